"""Take each rule of the adaptive policy out in turn, and measure what it was worth.

Each rule is tried in the experiment where it should matter, on the same worlds and seeds with and
without it. The seeds are not those of the benchmark, so it is safe to tune on them.
"""

import argparse
import os
from functools import partial
from pathlib import Path

from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.sensing.score import WEIGHTS
from tools.benchmark import ns3, trials
from tools.benchmark.results import Results, place_of
from tools.benchmark.throughput import judge
from tools.benchmark.worlds import SMALL

_FIRST_SEED = 1001
# The experiment, and the values that take the rule out. Odds keep their usual sum.
RULES: dict[str, tuple[str, dict[str, float]]] = {
    "sideways moves": ("hour", {"sideways_chance": 0}),
    "guessing who hears us": ("hour", {"asymmetry_db": 0.01}),
    "learning from departures": ("hour", {"odds_per_departure": 0}),
    "telling agents from others": ("hour", {"unmoved_agent_chance": 1}),
    "less daring among many channels": ("hour", {"odds_per_choice": 0, "odds_base": 10.8}),
    "passing a conflict on": ("boolean", {"roomy_neighbours": 0}),
    "tiring of passing": ("boolean", {"pass_odds_per_move": 0}),
    "passing to new channels": ("boolean", {"pass_odds_per_try": 0}),
    "growing patience": ("restless", {"patience_growth": 1}),
    "learning load": ("quiet_nights", {"typical_load": 1.0, "harmless_interference": 1.0}),
    "doubt about load": ("constant_load", {"margin_errors": 0}),
    "a margin that grows with load": ("quiet_nights", {"margin_per_airtime": 0}),
    "distrust of old visits": ("no_scan", {"stale_penalty": 0}),
}


def trial(part: str, changes: dict[str, float], world: str, seed: int) -> trials.Rows:
    for numbers in TUNING, WEIGHTS:
        vars(numbers).clear()  # back to the class's values
    for name, value in changes.items():
        setattr(TUNING if hasattr(TUNING, name) else WEIGHTS, name, value)
    (row,) = getattr(trials, part)(world, seed)
    if part == "boolean":
        return [{"clean": float(row["clean_at_s"] is not None)}]
    if part in ("quiet_nights", "constant_load"):
        row["Mbit/s"] = judge(world, seed, [row["plan"]], True, "model")["mean"]
    return [row]


def measure(results: Results, part: str, changes: dict[str, float], seeds: int, jobs: int):
    worlds = ("boolean",) if part == "boolean" else SMALL
    sites = [(worlds[n % len(worlds)], _FIRST_SEED + n) for n in range(seeds)]
    name = " ".join([part, *(f"{key}={value}" for key, value in changes.items())])
    results.run(name, partial(trial, part, changes), sites, jobs)
    rows = [row for row in results.read(name) if place_of(row) in sites]
    if part in ("hour", "rollout", "no_scan"):
        results.run("baselines", trials.baselines, sites, jobs)
        return results.with_gains(rows)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.ablate", description=__doc__)
    add = parser.add_argument
    add("rules", nargs="*", metavar="RULE", help="a part of a rule's name (default: all)")
    add("--seeds", type=int, default=20)
    add("--out", type=Path, default=Path("build/ablate"), help="runs that it holds are kept")
    add("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    results = Results(args.out)
    for rule, (part, changes) in RULES.items():
        if args.rules and not any(words in rule for words in args.rules):
            continue
        usual, without = (measure(results, part, c, args.seeds, args.jobs) for c in ({}, changes))
        effects = []
        for key in filter(usual[0].__contains__, ("gain", "clean", "Mbit/s", "switches")):
            changed = [b[key] - a[key] for a, b in zip(usual, without, strict=True)]
            effects.append(f"{key} {ns3.estimate(changed):+.3f}")
        print(f"Without {rule} ({part}): {', '.join(effects)}", flush=True)


if __name__ == "__main__":
    main()
