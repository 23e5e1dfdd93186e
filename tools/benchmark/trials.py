"""One run of each experiment, on one world and seed. Each returns rows of plain values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import Any

from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.channels import overlaps
from cflagent.sim.outcome import Plan, conflicts, mean_conflicts
from cflagent.sim.runner import Simulation
from cflagent.sim.scenario import Ap, LoadEvent, Scenario, Traffic
from cflagent.sim.sites.site_wide import rolled_out
from cflagent.sim.world.building import World
from cflagent.sim.world.physics import BYTES_PER_S
from tools.benchmark.baselines import BASELINES
from tools.benchmark.site import Site
from tools.benchmark.worlds import build, uneven_loads, with_traffic, with_twins

Rows = list[dict[str, Any]]

_LIGHT_LOAD = 720_000 / 8 / BYTES_PER_S
_ROLLOUT_GAP_S = 600.0
_BESIDE_DBM = -45.0


def baselines(world: str, seed: int, loads: Sequence[float] = ()) -> Rows:
    scenario = build(world, seed)
    site = Site(scenario, World(scenario, seed).plan(), loads)
    rows = []
    for policy, variants in BASELINES.items():
        for variant, choose in (
            variants.items() if policy != "honeycomb" or all(site.positions) else ()
        ):
            result = choose(site, Random(f"{policy} {variant} {seed}"))
            rows.append(
                {
                    "policy": policy,
                    "variant": variant,
                    "random": site.random_conflicts(),
                    "cost": site.cost(result.plan),
                    "switches": result.switches / len(site.managed),
                    **describe(scenario, site.as_channels(result.plan)),
                }
            )
    return rows


def load_baselines(world: str, seed: int) -> Rows:
    return baselines(world, seed, uneven_loads(len(build(world, seed).aps), seed))


def rollout(world: str, seed: int) -> Rows:
    """One agent starts every ten minutes. There is light traffic in the evenings."""
    scenario = build(world, seed)
    scenario = with_traffic(scenario, [_LIGHT_LOAD] * len(scenario.aps), "evenings")
    scenario = replace(scenario, aps=rolled_out(scenario.aps, _ROLLOUT_GAP_S, seed))
    return _run(scenario, seed, max(ap.agent_from_s for ap in scenario.aps) + DAY_S)


def busy_start(world: str, seed: int) -> Rows:
    """All start together under light traffic, which ends after two hours; then four idle hours."""
    scenario = build(world, seed)
    scenario = with_traffic(scenario, [_LIGHT_LOAD] * len(scenario.aps), "constant")
    events = [LoadEvent(2 * HOUR_S, ap, 0.0, 1) for ap in range(len(scenario.aps))]
    return _run(replace(scenario, events=events), seed, 6 * HOUR_S)


def quiet_nights(world: str, seed: int) -> Rows:
    return _uneven(world, seed, "daily")


def constant_load(world: str, seed: int) -> Rows:
    return _uneven(world, seed, "constant")


def hour(world: str, seed: int) -> Rows:
    return _run(build(world, seed), seed, HOUR_S)


idle_start = hour  # in the small worlds, where it can be judged beside another checkout


def cfl(world: str, seed: int) -> Rows:
    return _run(_with(build(world, seed), policy="cfl"), seed, HOUR_S)


def no_scan(world: str, seed: int) -> Rows:
    return _run(_with(build(world, seed), scan=False), seed, HOUR_S)


def fading(world: str, seed: int) -> Rows:
    return _run(replace(build(world, seed), fading_db=4.0, beacon_loss=0.2), seed, HOUR_S)


def second_week(world: str, seed: int) -> Rows:
    """Uneven daily loads, and nobody comes or goes."""
    scenario = build(world, seed)
    scenario = with_traffic(scenario, uneven_loads(len(scenario.aps), seed), "daily")
    return _run(scenario, seed, 14 * DAY_S, from_s=7 * DAY_S)


def restless(world: str, seed: int, from_s: float = DAY_S) -> Rows:
    """Beside every fourth AP is a hotspot, and beside another a foreign AP that moves every 6 h."""
    scenario = build(world, seed)
    hosts = Random(f"restless {seed}").sample(range(len(scenario.aps)), len(scenario.aps) // 2)
    kinds = ({"hotspot": True}, {"moves_every_s": 6 * HOUR_S})
    twins = {h: Ap(f"foreign{h}", managed=False, **kinds[n % 2]) for n, h in enumerate(hosts)}
    return _run(with_twins(scenario, twins, _BESIDE_DBM), seed, from_s + 2 * DAY_S, from_s)


def restless_later(world: str, seed: int) -> Rows:
    return restless(world, seed, 7 * DAY_S)


def boolean(world: str, seed: int) -> Rows:
    simulation = Simulation(build(world, seed), seed)
    simulation.run_until(DAY_S, stop_when_clean=True)
    return [{"policy": "adaptive", "clean_at_s": simulation.outcome().clean_at_s}]


def intruder(world: str, seed: int) -> Rows:
    """A foreign AP starts on the channel of a settled one that has a clean channel to go to."""
    site = build(world, seed)
    twins = {host: Ap(f"intruder{host}", managed=False, on=False) for host in range(len(site.aps))}
    scenario = with_twins(site, twins, _BESIDE_DBM)
    simulation, at_s = Simulation(scenario, seed), DAY_S
    simulation.run_until(at_s)
    plan = simulation.world.plan()
    victim = next((host for host in twins if _has_clean_alternative(scenario, plan, host)), None)
    if victim is None:
        return []
    twin = len(site.aps) + victim
    simulation.world.place(twin, plan[victim], "join")
    hit = {i for i, who in conflicts(scenario, simulation.world.plan()).items() if twin in who}
    simulation.run_until(at_s + HOUR_S)
    after = [switch for switch in simulation.outcome().switches if switch.time_s > at_s]
    gone_s = next((switch.time_s - at_s for switch in after if switch.ap == victim), None)
    others = len({switch.ap for switch in after} - hit)
    return [{"policy": "adaptive", "gone_s": gone_s, "others_moved": others}]


def describe(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    numbers = [channel and channel.number for channel in plan]
    return {"conflicts": mean_conflicts(scenario, plan), "plan": numbers}


def _uneven(world: str, seed: int, traffic: Traffic) -> Rows:
    scenario = build(world, seed)
    loaded = with_traffic(scenario, uneven_loads(len(scenario.aps), seed), traffic)
    return _run(loaded, seed, 3 * DAY_S)


def _has_clean_alternative(scenario: Scenario, plan: Plan, index: int) -> bool:
    threshold_dbm = scenario.settings.threshold_dbm
    taken = [plan[j] for j, dbm in scenario.hears[index].items() if dbm >= threshold_dbm]
    return any(
        not any(other and overlaps(channel, other) for other in (plan[index], *taken))
        for channel in scenario.channels
    )


def _with(scenario: Scenario, **settings: Any) -> Scenario:
    return replace(scenario, settings=replace(scenario.settings, **settings))


def _run(scenario: Scenario, seed: int, to_s: float, from_s: float = 0.0) -> Rows:
    """The plan at the end, with the switches and scans that came after `from_s`."""
    simulation = Simulation(scenario, seed)
    simulation.run_until(from_s)
    before = simulation.outcome()
    simulation.run_until(to_s)
    after, aps = simulation.outcome(), len(simulation.agents)
    switches = after.switches[len(before.switches) :]
    return [
        {
            "policy": scenario.settings.policy,
            "variant": "",
            "switches": len(switches) / aps,
            "most_switches": max(Counter(s.ap for s in switches).values(), default=0),
            "reasons": Counter(switch.reason for switch in switches),
            "off_channel": (after.off_channel_s - before.off_channel_s) / aps / (to_s - from_s),
            **describe(scenario, after.end),
        }
    ]
