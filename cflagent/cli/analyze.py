"""`cflagent analyze`: can this site be coloured, and do the theorems promise it."""

import argparse
from collections.abc import Sequence
from typing import Any

from cflagent.cli.output import print_json
from cflagent.cli.site_options import add_site_arguments, opened_site
from cflagent.sim.analysis.theorems import EPSILON
from cflagent.sim.analysis.verdict import Verdict, analyze
from cflagent.sim.analysis.wording import describe
from cflagent.sim.sites.ram import analysis_bytes
from cflagent.text.node import Node


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument(
        "--time-limit",
        default="20s",
        metavar="TIME",
        help="stop searching after this long, and give bounds (default: 20s)",
    )
    parser.add_argument("--json", action="store_true", help="print everything as JSON")


def execute(args: argparse.Namespace) -> int:
    time_limit_s = Node(args.time_limit, "--time-limit", 0, "").duration_s(0, 7 * 86_400)
    with opened_site(args, analysis_bytes) as scenario:
        verdict = analyze(scenario, time_limit_s, args.seed)
        if args.json:
            print_json(_as_json(verdict))
        else:
            print(describe(verdict))
    return 0


def _as_json(verdict: Verdict) -> dict[str, Any]:
    scenario, unaided = verdict.scenario, verdict.without_reports

    def names(aps: Sequence[int]) -> list[str]:
        return [scenario.aps[i].name for i in aps]

    return {
        "name": scenario.name,
        "ap_count": len(scenario.aps),
        "managed_count": sum(ap.managed for ap in scenario.aps),
        "channels": [channel.number for channel in scenario.channels],
        "usable_channels": verdict.usable_channels,
        "threshold_dbm": scenario.settings.threshold_dbm,
        "conflict_pairs": verdict.conflict_pairs,
        "colourable": verdict.clean,
        "chromatic_number": verdict.chromatic.exact,
        "chromatic_bounds": verdict.chromatic._asdict(),
        "channels_needed": verdict.needed._asdict(),
        "clean_threshold_dbm": verdict.clean_from_dbm and verdict.clean_from_dbm._asdict(),
        "strongly_connected": verdict.strongly_connected,
        "guaranteed": verdict.theorem is not None,
        "theorem": verdict.theorem,
        "rounds_bound": {
            "probability": 1 - EPSILON,
            "log10": round(verdict.log10_rounds(False), 2),
            "log10_two_way": round(verdict.log10_rounds(True), 2),
        },
        "outside_theorems": names(verdict.outside),
        "downstream": names(verdict.downstream),
        "hemmed_in": names(verdict.hemmed_in),
        "one_way_links": (
            {
                "from": scenario.aps[j].name,
                "to": scenario.aps[i].name,
                "rssi_dbm": round(scenario.hears[i][j], 2),
            }
            for j, i in verdict.one_way
        ),
        "hidden_links": (
            {
                "from": scenario.aps[link.sender].name,
                "to": scenario.aps[link.ap].name,
                "client": scenario.stations[link.client].name,
                "rssi_dbm": round(link.signal_dbm, 2),
                "reported": link.reported,
            }
            for link in verdict.hidden
        ),
        "unsensed_conflicts": len(verdict.unsensed),
        "without_reports": unaided
        and {
            "strongly_connected": unaided.strongly_connected,
            "guaranteed": unaided.theorem is not None,
            "theorem": unaided.theorem,
            "unsensed_conflicts": len(unaided.unsensed),
            "outside_theorems": names(unaided.outside),
        },
        "components": [
            {
                "aps": names(component.aps),
                "chromatic_bounds": component.chromatic._asdict(),
                "heard_outside": component.heard_outside,
                "meets_theorem_2": component.meets_theorem_2,
            }
            for component in verdict.components
        ],
    }
