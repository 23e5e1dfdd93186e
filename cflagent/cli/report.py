"""`cflagent report`: one file to attach to a bug report."""

import argparse
import json
import os

from cflagent.core.errors import InputError
from cflagent.core.words import printable
from cflagent.daemon.options import add_config_argument
from cflagent.daemon.status.bug_report import MARK, gather


def configure(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "-o",
        "--output",
        default="cflagent-report.json",
        metavar="FILE",
        help="where to write it, or - for standard output (default: %(default)s)",
    )


def execute(args: argparse.Namespace) -> int:
    if args.output != "-":
        _refuse_to_overwrite(args.output)
    report = gather(args.config)
    text = json.dumps(report, indent=1)
    if args.output == "-":
        print(text)
        return 0
    with open(args.output, "w") as file:
        print(text, file=file)
    print(f"Wrote {printable(args.output)}, with addresses and SSIDs replaced.")
    if error := report["status"].get("error"):
        print(f"It lacks the daemon's own status: {printable(error)}.")
    if os.geteuid():
        print("Run it with sudo to include all that hostapd and the driver can tell.")
    return 0


def _refuse_to_overwrite(path: str) -> None:
    if os.path.isfile(path) and os.path.getsize(path):
        with open(path, "rb") as file:
            if MARK.encode() not in file.read(40):
                raise InputError(f"{path} exists and is not a report; name another with --output")
