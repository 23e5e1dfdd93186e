"""Run every policy on the same worlds and seeds, judge their plans, and print the tables."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from tools.benchmark import trials
from tools.benchmark.ns3 import JudgeError
from tools.benchmark.plots import draw
from tools.benchmark.released import other_checkout
from tools.benchmark.results import Place, Results, best_variants, grouped, place_of
from tools.benchmark.tables import render
from tools.benchmark.throughput import JUDGES, judge
from tools.benchmark.worlds import LARGE, SMALL

# `hour` runs every seed in every world. The others give each seed one world, in turn.
WORLDS = {
    "hour": LARGE,
    **dict.fromkeys(("fading", "no_scan", "cfl"), LARGE),
    **dict.fromkeys(("rollout", "idle_start", "busy_start"), SMALL),
    **dict.fromkeys(("quiet_nights", "constant_load"), SMALL),
    **dict.fromkeys(("restless", "restless_later", "second_week"), SMALL),
    "boolean": ("boolean",),
    "intruder": ("roomy",),
}
PARTS = (*WORLDS, "throughput")
_QUICK = ("rollout", "quiet_nights", "boolean", "intruder", "throughput")
_WITH_GAIN = ("hour", "fading", "no_scan", "cfl", "rollout", "idle_start", "busy_start")
# For each kind of load: the baselines, and the experiments whose plans are judged beside them.
_JUDGED = {
    "even": (
        "baselines",
        {
            "rollout": "cflagent, roll-out",
            "idle_start": "cflagent, idle start",
            "other_checkout": "other checkout",
        },
    ),
    "uneven": (
        "load_baselines",
        {
            "quiet_nights": "cflagent, quiet nights",
            "constant_load": "cflagent, constant load",
            "other_checkout": "other checkout",
        },
    ),
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark", description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="the main experiments on 3 seeds, in a few minutes")
    add("--seeds", type=int, help="default: 20")
    add("--only", nargs="*", choices=PARTS, help="the rest is read from OUT")
    add("--resume", action="store_true", help="keep the runs that OUT already holds")
    add("--judge", choices=JUDGES, default="ns-3", help="the model is quick, and needs no ns-3")
    add("--compare", type=Path, metavar="CHECKOUT", help="also judge the agent of that checkout")
    add("--out", type=Path, default=Path("build/benchmark"), help="default: build/benchmark")
    add("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    if args.seeds is None:
        args.seeds = 3 if args.quick else 20
    if args.only is None:
        args.only = _QUICK if args.quick else PARTS
    if min(args.seeds, args.jobs) < 1:
        parser.error("--seeds and --jobs must be at least 1")
    if args.compare and not (args.compare / "cflagent").is_dir():
        parser.error(f"{args.compare} is no checkout of cflagent")
    return args


def places(part: str, seeds: range) -> list[Place]:
    worlds = WORLDS[part]
    if part == "hour":
        return [(world, seed) for seed in seeds for world in worlds]
    if part == "boolean":  # a share of runs needs more of them
        seeds = range(seeds.start, seeds.start + 5 * len(seeds))
    return [(worlds[(seed - 1) % len(worlds)], seed) for seed in seeds]


def judge_all(rows: dict[Place, trials.Rows], loaded: bool, name: str, world: str, seed: int):
    return [
        {"policy": policy, **judge(world, seed, [row["plan"] for row in found], loaded, name)}
        for policy, found in grouped(rows[world, seed], lambda row: row["policy"]).items()
    ]


def throughput(results: Results, args: argparse.Namespace) -> None:
    sites = places("rollout", range(1, args.seeds + 1))
    if args.compare:
        results.run(
            "other_checkout", partial(other_checkout, checkout=args.compare), sites, args.jobs
        )
    for load, (baselines, ours) in _JUDGED.items():
        results.run(baselines, getattr(trials, baselines), sites, args.jobs)
        rows = [row for row in results.read(baselines) if row["policy"] != "ACS, all at once"]
        rows = best_variants(rows)
        rows += [
            row | {"policy": name} for part, name in ours.items() for row in results.read(part)
        ]
        part = f"mbps_{load}_{args.judge}"
        results.discard(part)  # the judge keeps its own answers
        trial = partial(judge_all, grouped(rows, place_of), load == "uneven", args.judge)
        results.run(part, trial, sites, args.jobs)
        title = f"Simulated buildings under {load} load, judged by {args.judge}"
        draw(results.read(part), title, results.folder / f"benchmark-{load}.png")


def main() -> None:
    args = parse()
    results = Results(args.out)
    for part in filter(WORLDS.__contains__, args.only):
        if not args.resume:
            results.discard(part)
        sites = places(part, range(1, args.seeds + 1))
        if part in _WITH_GAIN:
            results.run("baselines", trials.baselines, sites, args.jobs)
        results.run(part, getattr(trials, part), sites, args.jobs)
    try:
        if "throughput" in args.only:
            throughput(results, args)
    except JudgeError as error:
        sys.exit(f"{error}. Then add --resume, or use --judge model.")
    text = render(results)
    (args.out / "tables.md").write_text(text, encoding="utf-8")
    print(f"{text}\nThese tables and the plots are in {args.out}")


if __name__ == "__main__":
    main()
