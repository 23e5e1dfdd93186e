"""Two agents and their foreign neighbours under random faults, for days."""

from collections import Counter
from dataclasses import dataclass, field
from random import Random
from statistics import median_low

from cflagent.core.observations import Sighting
from cflagent.core.sensing.neighbours import CAPACITY
from cflagent.core.settings import Settings
from cflagent.sim.scenario import Ap, Scenario
from cflagent.sim.sites.spectrum import channel
from tools.soak.chaos import Chaos
from tools.soak.checks import BrokenPromiseError, Referee, size_of
from tools.soak.rig import boxes, run

SITES = {
    "2.4 GHz": [channel("2.4", number) for number in (1, 6, 11)],
    "5 GHz, 80 MHz, DFS": [channel("5", number, 80) for number in (36, 52, 100, 149)],
}
_ALLOWED_GROWTH = 1.1


@dataclass
class Findings:
    faults: Counter[str] = field(default_factory=Counter)
    switches: int = 0
    fullest_hour: int = 0
    fullest_day: int = 0
    saves: int = 0
    # Of the agent that is never restarted: when full, on the first day, on the last, and at most.
    sizes_bytes: tuple[int, ...] = ()


def soak(site: str, seed: int, days: int) -> Findings:
    """Raises BrokenPromiseError at the first thing that must never happen."""
    rng, channels = Random(f"soak {seed}"), SITES[site]
    aps = [Ap("steady", channels[0]), Ap("crashing", channels[0], survey="clearing")]
    aps += [Ap(f"foreign{n}", channels[-(n % 2)], managed=False, ssids=n + 1) for n in range(3)]
    hears = [{j: rng.uniform(-84, -50) for j in range(len(aps)) if j != i} for i in range(len(aps))]
    scenario = Scenario(site, tuple(channels), aps, hears, Settings(), 2.0, 0.1)
    group = boxes(scenario, seed)
    referees = [Referee(box) for box in group]
    full_bytes = _size_when_full(scenario, seed)
    storms = [Chaos(b, r, rng, crashes=b.index > 0) for b, r in zip(group, referees, strict=True)]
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
        sum(referee.switches for referee in referees),
        max(referee.fullest_hour for referee in referees),
        max(referee.fullest_day for referee in referees),
        sum(box.saves for box in group),
        (full_bytes, median_low(sizes[:24]), median_low(sizes[-24:]), max(sizes)),
    )


def _size_when_full(scenario: Scenario, seed: int) -> int:
    """What an agent holds after a few minutes with more neighbours than it has room for."""
    box = boxes(scenario, seed)[0]
    box.radio.forged = lambda on: [
        Sighting(n << 8 | n << 24, on, -60.0 - n / 100, 90, f"{n:32}") for n in range(2 * CAPACITY)
    ]
    run([box], 300)
    return size_of(box.agent)
