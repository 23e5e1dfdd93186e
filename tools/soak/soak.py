"""Two agents and their foreign neighbours under random faults, for days."""

from collections import Counter
from dataclasses import dataclass, field, replace
from random import Random
from statistics import median_low
from typing import Any

from cflagent.core.observations import HostRules, Sighting
from cflagent.core.sensing.neighbours import CAPACITY
from cflagent.core.settings import Settings
from cflagent.sim.scenario import Ap, Client, Crowd, Scenario
from cflagent.sim.sites.spectrum import channel
from cflagent.sim.world.crowds import Visitors
from tools.soak.chaos import Chaos
from tools.soak.checks import BrokenPromiseError, Referee, size_of
from tools.soak.rig import boxes, run

SITES: dict[str, Scenario] = {
    site.name: site
    for site in (
        Scenario("2.4 GHz", tuple(channel("2.4", number) for number in (1, 6, 11)), (), ()),
        Scenario(
            "5 GHz, 80 MHz, DFS",
            tuple(channel("5", number, 80) for number in (36, 52, 100, 116, 149)),
            (),
            (),
            power_limits_dbm={128: 10, 149: 18},
        ),
        Scenario(
            "5 GHz, hostapd's chanlist",
            tuple(channel("5", number) for number in (149, 153, 157, 161, 36, 40)),
            (),
            (),
            channels_listed=False,
            power_limits_dbm={153: 18, 157: 10},
            indoor_only=frozenset({36, 40, 44, 48}),
        ),
        *(
            Scenario(
                f"{country}, {width_mhz} MHz, outages",
                tuple(channel("5", number, width_mhz) for number in numbers),
                (),
                (),
                Settings(dfs=True, max_outage_s_per_day=180, quiet_hours=quiet_hours),
                channels_listed=False,
                country=country,
            )
            for country, width_mhz, numbers, quiet_hours in (
                ("DE", 80, (36, 52, 100, 116), (3600, 6 * 3600)),
                ("US", 80, (36, 52, 100, 116, 132, 149), None),
                ("DE", 160, (36, 100), (3600, 6 * 3600)),
            )
        ),
    )
}
_ALLOWED_GROWTH = 1.1
_FAULT_GAP_S = 900.0  # the mean
_CALMER_GAP_S = 3600.0  # where radar checks must find their calm hours
# Caps so low that they often bind, and moves even where they drop clients.
_SECOND_AGENT: dict[str, Any] = {
    "max_switches_per_hour": 4,
    "max_switches_per_day": 16,
    "switch_by_restart": True,
}


@dataclass
class Findings:
    faults: Counter[str] = field(default_factory=Counter)
    variety: Counter[str] = field(default_factory=Counter)  # of drivers' quirks and of clients
    clients_lost: int = 0  # by an agent's move
    recoveries_s: tuple[float, ...] = ()  # of those that the agent got back, sorted
    switches: int = 0
    fullest_hour: int = 0
    fullest_day: int = 0
    saves: int = 0
    checks: int = 0  # for radar, that dropped idle clients
    longest_outage_s: float = 0.0  # by those, in any day
    rescues: int = 0
    # Of the agent that is never restarted: when full, on the first day, on the last, and at most.
    sizes_bytes: tuple[int, ...] = ()


def soak(site: str, seed: int, days: int) -> Findings:
    """Raises BrokenPromiseError at the first thing that must never happen."""
    rng = Random(f"soak {seed}")
    scenario = _populated(SITES[site], rng)
    group = boxes(scenario, seed)
    group[1].settings = replace(group[1].settings, **_SECOND_AGENT)
    group[1].restart()
    referees = [Referee(box) for box in group]
    full_bytes = _size_when_full(scenario, seed)
    gap_s = _CALMER_GAP_S if scenario.country else _FAULT_GAP_S
    storms = [Chaos(box, rng, gap_s, crashes=box.index > 0) for box in group]
    sizes = []
    for _ in range(days * 24):
        run(group, 3600)
        for box in group:
            box.view()
            box.events.clear()
        sizes.append(size_of(group[0].agent))
        if sizes[-1] > _ALLOWED_GROWTH * full_bytes:
            raise BrokenPromiseError(
                f"the agent grew to {sizes[-1]:,} bytes; full is {full_bytes:,}"
            )
    return Findings(
        sum((storm.counts for storm in storms), Counter()),
        sum((storm.variety for storm in storms), Counter()),
        sum(referee.clients.lost for referee in referees),
        tuple(sorted(s for referee in referees for s in referee.clients.recoveries_s)),
        sum(referee.switches for referee in referees),
        max(referee.fullest_hour for referee in referees),
        max(referee.fullest_day for referee in referees),
        sum(box.saves for box in group),
        sum(referee.radar.checks for referee in referees),
        max(referee.radar.fullest_day_s for referee in referees),
        sum(referee.rescues for referee in referees),
        (full_bytes, median_low(sizes[:24]), median_low(sizes[-24:]), max(sizes)),
    )


def _populated(site: Scenario, rng: Random) -> Scenario:
    first, last = site.channels[0], site.channels[-1]
    listed_mhz = frozenset(channel.primary_mhz for channel in site.channels)
    rules = HostRules(None if site.country else listed_mhz)
    aps = [
        Ap("steady", first, host_rules=rules),
        Ap("crashing", first, survey="clearing", host_rules=rules),
        Ap("fixed", first, managed=False, load=0.1, traffic="daily"),
        Ap("restless", last, managed=False, ssids=2, moves_every_s=6 * 3600),
        Ap("hotspot", last, managed=False, hotspot=True, load=0.2, traffic="bursty"),
        Ap("repeater", managed=False, ssids=3, follows=1, follow_delay_s=rng.uniform(0, 120)),
    ]
    if site.country:  # homes, with clients that are always there
        for index, quirks in enumerate((["one_channel_list"], ["only_radio"])):
            aps[index] = replace(aps[index], load=0.1, traffic="evenings", quirks=frozenset(quirks))
        # With OpenWrt's list, a primary that is not its block's lowest leaves hostapd no refuge.
        aps[0] = replace(aps[0], channel=first._replace(number=40))
        kinds: list[dict[str, Any]] = [{"boot_s": 90.0}, {"dozes": True}, {"dual_band": True}]
        residents = [Client("resident", i, {i: -55.0}, **kind) for i in (0, 1) for kind in kinds]
        site = replace(site, stations=residents)
    hears = [{j: rng.uniform(-84, -50) for j in range(len(aps)) if j != i} for i in range(len(aps))]
    return replace(site, aps=aps, hears=hears, fading_db=2.0, beacon_loss=0.1)


def _size_when_full(scenario: Scenario, seed: int) -> int:
    """What an agent holds after a crowd, and two minutes of more neighbours than it can keep."""
    box = boxes(scenario, seed)[0]
    Visitors(box.world, box.world.cells[box.index], box.index, Crowd(100, 300.0))
    run([box], 480)
    box.radio.forged = lambda on: [
        Sighting(n << 8 | n << 24, on, -60.0 - n / 100, 90, f"{n:32}") for n in range(2 * CAPACITY)
    ]
    run([box], 120)
    return size_of(box.agent)
