"""Measure what radar channels win at 80 MHz and what they cost, in Germany and the US."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from tools.benchmark.ns3 import JudgeError
from tools.benchmark.radar import trials
from tools.benchmark.radar.tables import render
from tools.benchmark.radar.worlds import WORLDS, is_lone
from tools.benchmark.results import Place, Results, place_of
from tools.benchmark.throughput import JUDGES
from tools.benchmark.trials import Rows

PARTS = ("calm", "hit", "returning_radar", "old_client")
_USUAL = {"seeds": 20, "long": 3, "aps": 16, "judge": "ns-3"}
_QUICK = {"seeds": 3, "long": 0, "aps": 8, "judge": "model"}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.radar", description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="3 seeds, 8 APs, no long runs, and the quick model")
    add("--seeds", type=int, help="default: 20")
    add("--first-seed", type=int, default=1, help="tune only from 1000 up (default: 1)")
    add("--aps", type=int, help="where all run an agent, a multiple of 8 (default: 16)")
    add("--long", type=int, help="seeds that run two weeks, and give those buildings radar (3)")
    add("--only", nargs="*", choices=PARTS, default=PARTS, help="the rest is read from OUT")
    add("--worlds", nargs="+", default=[""], metavar="WORD", help="DE, US, all, one or 'DE all'")
    add("--judge", choices=JUDGES, help="default: ns-3")
    add("--resume", action="store_true", help="keep the runs that OUT already holds")
    add("--out", type=Path, default=Path("build/radar"), help="default: build/radar")
    add("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    for name, value in (_QUICK if args.quick else _USUAL).items():
        if getattr(args, name) is None:
            setattr(args, name, value)
    if min(args.seeds, args.jobs) < 1 or args.first_seed < 0:
        parser.error("--seeds and --jobs must be at least 1, and --first-seed at least 0")
    if args.aps < 8 or args.aps % 8:
        parser.error("--aps must be a multiple of 8")
    args.worlds = [world for world in WORLDS if any(word in world for word in args.worlds)]
    if not args.worlds:
        parser.error(f"--worlds must be part of one of: {', '.join(WORLDS)}")
    return args


def run(results: Results, part: str, args: argparse.Namespace) -> None:
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    long_seeds, trial = seeds[: args.long], partial(getattr(trials, part), aps=args.aps)
    if part == "calm":
        trial = partial(trial, long_seeds=long_seeds)
    places = [
        (world, seed)
        for seed in seeds
        for world in args.worlds
        if is_lone(world) or part == "calm" or (part == "hit" and seed in long_seeds)
    ]
    if not args.resume:
        results.discard(part)
    results.run(part, trial, places, args.jobs)


def judge_plan(plans: dict[Place, trials.Saved], aps: int, name: str, *place) -> Rows:
    return [trials.worth(*place, aps, plans[place], name)]


def judge(results: Results, part: str, args: argparse.Namespace) -> None:
    plans = {place_of(row): row["plan"] for row in results.read(part)}
    yardsticks = partial(trials.yardsticks, aps=args.aps, judge=args.judge)
    results.run(f"yardsticks_{args.judge}", yardsticks, plans, args.jobs)
    name = f"mbps_{part}_{args.judge}"
    results.discard(name)  # ns-3's answers are kept by the judge
    results.run(name, partial(judge_plan, plans, args.aps, args.judge), plans, args.jobs)


def main() -> None:
    args = parse()
    results = Results(args.out / f"{args.aps}-aps")
    if not args.resume:
        results.discard(f"yardsticks_{args.judge}")
    for part in args.only:
        run(results, part, args)
    try:
        for part in ("calm", "hit"):
            judge(results, part, args)
    except JudgeError as error:
        sys.exit(f"{error}. Then add --resume, or use --judge model.")
    text = render(results, args.judge)
    (results.folder / "tables.md").write_text(text, encoding="utf-8")
    print(f"{text}\nThese tables, and each run's figures, are in {results.folder}")


if __name__ == "__main__":
    main()
