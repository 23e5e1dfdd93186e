"""`cflagent simulate`: many agents on one site, in virtual time."""

import argparse
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import get_args

from tqdm import tqdm

from cflagent.cli.output import OutputFile, print_json, write_file
from cflagent.cli.site_options import add_site_arguments, opened_site
from cflagent.core.errors import InputError
from cflagent.core.settings import PolicyName, Settings
from cflagent.sim.outcome import Outcome
from cflagent.sim.report.plan import CSV_COLUMNS, as_csv
from cflagent.sim.report.summary import as_json, as_text
from cflagent.sim.scenario import Scenario
from cflagent.sim.sites.ram import simulation_bytes
from cflagent.sim.trial import run_trial
from cflagent.text.node import Node

_LONGEST_S = 366 * 86_400
_REPORT = OutputFile("report", "--report site.html", "<!DOCTYPE html", (".html", ".htm"))
_PLAN = OutputFile("plan", "--csv plan.csv", ",".join(CSV_COLUMNS))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--policy", choices=get_args(PolicyName), help="default: the scenario's, else adaptive"
    )
    parser.add_argument(
        "--duration", default="1h", metavar="TIME", help="as in 90s, 20m, 1h or 2d (default: 1h)"
    )
    parser.add_argument("--list", action="store_true", help="list every AP's channel")
    parser.add_argument("--csv", metavar="FILE.csv", help="also write the plan; - prints only that")
    parser.add_argument("--json", action="store_true", help="print JSON for programs")
    parser.add_argument("--report", metavar="FILE.html", help="also write a page with pictures")
    add_site_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    duration_s = Node(args.duration, "--duration", 0, "").duration_s(1, _LONGEST_S)
    _check_destinations(args)
    with opened_site(args, simulation_bytes) as scenario:
        if args.policy:
            scenario = replace(scenario, settings=replace(scenario.settings, policy=args.policy))
        with _without_collector():
            outcome = _run(scenario, args.seed, duration_s)
        _show(outcome, args)
        if args.csv not in (None, "-"):
            plan = as_csv(outcome)
            # Without the mark, Excel takes UTF-8 for a code page.
            write_file(Path(args.csv), plan if plan.isascii() else "\ufeff" + plan)
            print(f"The plan is in {args.csv}", file=sys.stderr)
        if args.report is not None:
            from cflagent.sim.report.page import render_report  # slow to import

            write_file(Path(args.report), render_report(outcome))
            print(f"The report is in {args.report}", file=sys.stderr)
    return 0


def _check_destinations(args: argparse.Namespace) -> None:
    if args.csv == "-" and args.json:
        raise InputError("--json and '--csv -' both print; give the CSV a file")
    paths = [Path(name).resolve() for name in (args.csv, args.report, args.save) if name]
    if len(set(paths)) < len(paths):
        raise InputError("--csv, --report and --save each need a file of their own")
    if args.csv not in (None, "-"):
        _PLAN.check(Path(args.csv), args.scenario)
    if args.report is not None:
        _REPORT.check(Path(args.report), args.scenario)


def _show(outcome: Outcome, args: argparse.Namespace) -> None:
    if args.json:
        print_json(as_json(outcome))
    elif args.csv == "-":
        print(as_csv(outcome), end="")
    else:
        print(as_text(outcome, args.list))
        usual_dbm = Settings().threshold_dbm
        is_demo = args.scenario is args.generate is args.threshold_dbm is None
        if is_demo and outcome.scenario.settings.threshold_dbm != usual_dbm:
            print(f"This demo's threshold is not the daemon's; try --threshold {usual_dbm:g}.")


def _run(scenario: Scenario, seed: int, duration_s: float) -> Outcome:
    # On a terminal the bar comes soon and goes again. In a log it is a line now and then.
    live = sys.stderr.isatty()
    with tqdm(
        total=duration_s,
        bar_format="simulating {percentage:3.0f}% |{bar}| {remaining} left"
        + ("" if live else "\n"),
        delay=1 if live else 15,
        mininterval=0.2 if live else 15,
        maxinterval=60,
        leave=False,
    ) as bar:

        def show(now_s: float) -> None:
            bar.update(now_s - bar.n)

        return run_trial(scenario, seed, duration_s, show)


@contextmanager
def _without_collector() -> Iterator[None]:
    """A run leaves no cyclic garbage, and looking for it costs more the larger the site is."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
        gc.collect()  # the agents, whose room the output needs
