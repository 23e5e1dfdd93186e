"""One run of each experiment. All that they report is the world's truth, not the agent's belief."""

from collections import Counter
from dataclasses import replace
from random import Random
from typing import Any

from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.channels import Channel, overlaps
from cflagent.core.sub_bands import is_radar_channel
from cflagent.sim.outcome import Outcome, Plan, conflicts
from cflagent.sim.runner import Simulation
from cflagent.sim.scenario import Client, Radar, Scenario
from cflagent.sim.sites.spectrum import channel
from tools.benchmark import ns3
from tools.benchmark.baselines import anneal
from tools.benchmark.radar.worlds import build, is_lone, managed_aps
from tools.benchmark.results import mean
from tools.benchmark.site import Site
from tools.benchmark.throughput import BUSY_SHARE, JUDGES
from tools.benchmark.trials import Rows

SETTLED_S, WEEK_S = 3 * DAY_S, 7 * DAY_S
HIT_AT_S, RECOVERY_S = SETTLED_S + 20 * HOUR_S, 2 * DAY_S
RADAR_EVERY_S = 3 * HOUR_S
_SAMPLE_S = 10.0

Saved = list[list[int]]  # a plan, as the lowest channel and the width of each AP's block


def calm(world: str, seed: int, aps: int, long_seeds: range) -> Rows:
    """No radar: the plan after three days, and the cost. Long seeds run for two weeks."""
    simulation = Simulation(build(world, seed, aps), seed)
    simulation.run_until(SETTLED_S)
    row = {"plan": _saved(simulation.world.plan())}
    spans = {"days": (0.0, SETTLED_S)}
    if seed in long_seeds:
        simulation.run_until(2 * WEEK_S)
        spans |= {"week 1": (0.0, WEEK_S), "week 2": (WEEK_S, 2 * WEEK_S)}
    outcome = simulation.outcome()
    return [row | {name: _costs(outcome, *span) for name, span in spans.items()}]


def hit(world: str, seed: int, aps: int) -> Rows:
    """On the fourth evening, radar strikes the radar block that most agents are on."""
    scenario = build(world, seed, aps)
    simulation = Simulation(scenario, seed)
    simulation.run_until(HIT_AT_S)
    before = simulation.world.plan()
    used = Counter(_block(before[ap]) for ap in managed_aps(scenario))
    block = next((block for block, _ in used.most_common() if is_radar_channel(block)), None)
    victims = [ap for ap in managed_aps(scenario) if block and overlaps(before[ap], block)]
    for ap in victims:
        simulation.world.hostapd.radar(ap, block)
    simulation.run_until(HIT_AT_S + RECOVERY_S)
    outcome = simulation.outcome()
    had, has = conflicts(scenario, before), conflicts(scenario, outcome.end)
    evicted = []
    for ap in victims:
        later = [s for s in outcome.switches if s.ap == ap and s.time_s > HIT_AT_S]
        back = (s.time_s - HIT_AT_S for s in later if is_radar_channel(s.target))
        on_air = not any(one.cause == "radar" for one in outcome.outages.get(ap, ()))
        evicted.append(
            {
                "announced": on_air,
                "back_s": next(back, None),
                "same block": overlaps(outcome.end[ap], block),
                "as good": len(has[ap]) <= len(had[ap]),
            }
        )
    return [{"plan": _saved(outcome.end), "evicted": evicted}]


def returning_radar(world: str, seed: int, aps: int) -> Rows:
    """Radar keeps striking the emptiest radar block, and the agent is allowed no other."""
    scenario = build(world, seed, aps)
    (ours,) = managed_aps(scenario)
    crowds = _site(scenario, scenario.channels).foreign[ours]
    blocks = zip(crowds, scenario.channels, strict=True)
    _, block = min(pair for pair in blocks if is_radar_channel(pair[1]))
    scenario = replace(
        scenario,
        channels=(*scenario.starts, block),
        channels_listed=True,
        events=[Radar(RADAR_EVERY_S, block, (ours,), every_s=RADAR_EVERY_S)],
    )
    simulation = Simulation(scenario, seed)
    simulation.run_until(WEEK_S)
    return [{"evictions": sum(s.reason == "radar" for s in simulation.outcome().switches)}]


def old_client(world: str, seed: int, aps: int) -> Rows:
    """A client that cannot use radar channels, and does not say so, lives here for a week."""
    scenario = build(world, seed, aps)
    (ours,) = managed_aps(scenario)
    stick = Client("stick", ours, {ours: -60.0}, no_radar_channels=True, dozes=seed % 2 == 0)
    simulation = Simulation(replace(scenario, stations=[*scenario.stations, stick]), seed)
    (state,) = (c for c in simulation.world.cells[ours].clients if c.spec is stick)
    served_at_s = longest_s = 0.0
    for step in range(1, int(WEEK_S / _SAMPLE_S) + 1):
        simulation.run_until(now_s := step * _SAMPLE_S)
        if not state.connected:
            longest_s = max(longest_s, now_s + _SAMPLE_S - served_at_s)
        else:
            served_at_s = now_s
    return [{"unserved_s": longest_s, "moves": len(simulation.outcome().switches)}]


def yardsticks(world: str, seed: int, aps: int, judge: str) -> Rows:
    """What the plans of an optimiser that knows every link are worth, without radar and with."""
    scenario, rows = build(world, seed, aps), []
    for policy, blocks in ("radar-free", scenario.starts), ("perfect", scenario.channels):
        site = _site(scenario, blocks)
        plans = [anneal(site, Random(seed)).plan]
        if is_lone(world):  # the mean over all that tie is less noisy than one of them
            ((ours, crowds),) = site.foreign.items()
            plans = [{ours: at} for at, crowd in enumerate(crowds) if crowd == min(crowds)]
        found = [worth(world, seed, aps, _saved(site.as_channels(p)), judge) for p in plans]
        rows.append({"policy": policy, **{key: mean(found, key) for key in ns3.Worth._fields}})
    return rows


def worth(world: str, seed: int, aps: int, saved: Saved, judge: str) -> dict[str, float]:
    """To the clients of managed APs. Every plan meets the same sets of busy APs."""
    scenario, (rates_of, sets) = build(world, seed, aps), JUDGES[judge]
    plan, ours = [channel("5", *block) for block in saved], managed_aps(scenario)
    links = ns3.links_of(replace(scenario, stations=scenario.stations[: len(plan)]))
    busy = ns3.even_sets(len(plan), BUSY_SHARE, sets, seed)
    if is_lone(world):  # it is always busy, and other blocks cannot matter to it
        busy[:, ours] = True
        busy &= [overlaps(block, plan[ours[0]]) for block in plan]
    return ns3.summarise(ns3.rates_mbps(rates_of, links, plan, busy), ours)._asdict()


def _site(scenario: Scenario, blocks: tuple[Channel, ...]) -> Site:
    return Site(replace(scenario, channels=blocks), [ap.channel for ap in scenario.aps])


def _block(at: Channel) -> Channel:
    """With its lowest channel as primary: ns-3 lets two APs share a block only if those agree."""
    return channel("5", at.number - (at.primary_mhz - at.members_mhz[0]) // 5, at.width_mhz)


def _saved(plan: Plan) -> Saved:
    return [[block.number, block.width_mhz] for block in map(_block, plan)]


def _costs(outcome: Outcome, from_s: float, to_s: float) -> dict[str, Any]:
    """For each managed AP."""
    ours = managed_aps(outcome.scenario)
    moves = Counter(s.ap for s in outcome.switches if from_s <= s.time_s < to_s)
    outages = [[o for o in outcome.outages.get(ap, ()) if from_s <= o.time_s < to_s] for ap in ours]
    return {
        "off_s": [sum(outage.duration_s for outage in each) for each in outages],
        "busy": sum(outage.busy for each in outages for outage in each),
        "moves": [moves[ap] for ap in ours],
    }
