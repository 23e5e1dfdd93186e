"""What client reports (802.11k) are worth in rows of houses, and what they cost."""

import argparse
import sys
from collections.abc import Sequence
from typing import NamedTuple

from cflagent.sim.outcome import Plan
from cflagent.sim.runner import Simulation
from cflagent.sim.scenario import Scenario
from cflagent.sim.sites.generators import rows_of_houses
from cflagent.sim.sites.placed_stations import with_stations
from tools.benchmark import ns3
from tools.benchmark.ns3.measures import Judge

HOUR_S, WEEK_S = 3600.0, 604_800.0
ANSWERING = {"none": 0.0, "a third": 1 / 3, "all": 1.0}
JUDGED_AT_S = 3 * HOUR_S
BUSY_SHARE = 1 / 2


class Trial(NamedTuple):
    worth: ns3.Worth
    first_hour_switches: float  # for each AP


def houses(seed: int, answering: float) -> Scenario:
    return with_stations(rows_of_houses(seed), seed, reporting_share=answering)


def settle(scenario: Scenario, seed: int) -> tuple[Plan, float]:
    simulation = Simulation(scenario, seed)
    simulation.run_until(HOUR_S)
    switches = len(simulation.outcome().switches) / len(scenario.aps)
    simulation.run_until(JUDGED_AT_S)
    return simulation.outcome().end, switches


def trial(seed: int, answering: float, judge: Judge, sets: int) -> Trial:
    scenario = houses(seed, answering)
    plan, switches = settle(scenario, seed)
    busy = ns3.even_sets(len(plan), BUSY_SHARE, sets, seed)
    return Trial(ns3.summarise(ns3.rates_mbps(judge, ns3.links_of(scenario), plan, busy)), switches)


def throughput(seeds: Sequence[int], judge: Judge, sets: int) -> None:
    print("| Clients answering | Mean | Geometric mean | Worst eighth | First-hour switches |")
    print("|---" * 5 + "|")
    baseline = None
    for name, answering in ANSWERING.items():
        trials = [trial(seed, answering, judge, sets) for seed in seeds]
        measures = list(zip(*(each.worth for each in trials), strict=True))
        cells = [f"{ns3.estimate(values).value:.1f}" for values in measures]
        if baseline:
            gains = map(ns3.gain, measures, baseline)
            cells = [f"{cell} ({gain:+.1%})" for cell, gain in zip(cells, gains, strict=True)]
        baseline = baseline or measures
        switches = ns3.estimate([each.first_hour_switches for each in trials])
        print(f"| {name} | {' | '.join(cells)} | {switches:.2f} |", flush=True)


def second_week(seeds: Sequence[int]) -> None:
    """With every client answering."""
    for seed in seeds:
        simulation = Simulation(houses(seed, 1.0), seed)
        totals = []
        for end_s in (HOUR_S, WEEK_S, 2 * WEEK_S):
            simulation.run_until(end_s)
            views = [agent.view(end_s) for agent in simulation.agents.values()]
            asked = [(mode, n) for view in views for (mode, _), n in view.beacon_requests.items()]
            tables = sum(n for mode, n in asked if mode == "table")
            counts = len(simulation.outcome().switches), tables, sum(n for _, n in asked) - tables
            totals.append([count / len(views) for count in counts])
        hour, first, both = totals
        week = [after - before for before, after in zip(first, both, strict=True)]
        for when, counts in ("first hour", hour), ("first week", first), ("second week", week):
            line = "{:.2f} switches, {:.0f} tables and {:.0f} measurements".format(*counts)
            print(f"seed {seed}, {when}, for each AP: {line}", flush=True)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.clients", description=__doc__)
    add = parser.add_argument
    add("--seeds", type=int, default=16, help="sites (default: 16)")
    add("--first-seed", type=int, default=101, help="those under 101 served for tuning")
    add("--sets", type=int, default=8, help="of busy APs, for each site (default: 8)")
    add("--model", action="store_true", help="judge by the quick model instead of ns-3")
    add("--weeks", action="store_true", help="count switches and requests over two weeks instead")
    args = parser.parse_args(argv)
    if min(args.seeds, args.sets) < 1 or args.first_seed < 0:
        parser.error("--seeds and --sets must be at least 1, and --first-seed at least 0")
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    try:
        if args.weeks:
            second_week(seeds)
        else:
            throughput(seeds, ns3.model_mbps if args.model else ns3.ns3_mbps, args.sets)
    except ns3.JudgeError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
