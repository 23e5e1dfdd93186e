"""`cflagent history`: what befell each radio, hour by hour."""

import argparse
import json
from collections.abc import Iterator
from heapq import merge

from cflagent.cli.terminal import Json, event_lines, percent, when, wrap
from cflagent.daemon.options import add_client_arguments, ask_daemon

_HOURS_SHOWN = 24
_HEADING = f"  {'':16} channel conflicts  busy  kbit/s clients  dBm Mbit/s retries"


def configure(parser: argparse.ArgumentParser) -> None:
    add_client_arguments(parser)
    parser.add_argument(
        "--hours", type=int, metavar="N", help="only the last N hours (default: two weeks)"
    )
    parser.add_argument("--events", action="store_true", help="leave out the hourly figures")
    parser.add_argument("--json", action="store_true", help="print everything, as JSON")


def execute(args: argparse.Namespace) -> int:
    report = ask_daemon(args, "history", hours=args.hours)
    if args.json:
        print(json.dumps(report, indent=2))
        return 0
    blocks = ["\n".join(_radio(radio, args.events)) for radio in report["radios"]]
    print("\n\n".join(blocks) or "No radio has been found yet; 'cflagent check' tells why.")
    if not report["lasting"]:
        print("\nThis ends with the daemon: simulated radios save nothing unless state_dir is set.")
    return 0


def _radio(radio: Json, only_events: bool) -> Iterator[str]:
    device = f" ({radio['device']})" if radio["device"] else ""
    yield from wrap(f"{radio['interface']}{device}, oldest first")
    hours = [] if only_events else radio["hours"]
    rows = 0
    for entry in merge(hours, radio["events"], key=lambda entry: -entry["age_s"]):
        if "kind" in entry:
            yield from event_lines(entry)
            continue
        if rows % _HOURS_SHOWN == 0:
            yield _HEADING
        rows += 1
        yield _hour(entry)
    if not radio["events"]:
        yield "  No change of channel, outage, lost client or interference is on record."
    if any(hour["dry_run"] for hour in hours):
        yield "  * in a dry run"
    if verdict := radio["since_dry_run"]:
        yield from wrap(verdict["text"], "  Since the dry run: ", "    ")


def _hour(hour: Json) -> str:
    def figure(name: str, digits: int) -> str:
        return "-" if hour[name] is None else f"{hour[name]:,.{digits}f}"

    return (
        f"  {when(hour):16}{'*' if hour['dry_run'] else ' '}{hour['channel']:>7} "
        f"{figure('conflicts', 1):>9} {percent(hour['busy']):>5} {figure('traffic_kbps', 0):>7} "
        f"{figure('clients', 1):>7} {figure('signal_dbm', 0):>4} {figure('rate_mbps', 0):>6} "
        f"{percent(hour['retries']):>7}"
    )
