"""`cflagent pause`."""

import argparse

from cflagent.cli.terminal import unsaved
from cflagent.core.errors import UserError
from cflagent.core.words import duration, printable
from cflagent.daemon.client import MAX_PAUSE_S
from cflagent.daemon.options import add_client_arguments, ask_daemon
from cflagent.text.values import parse_duration, quote


def configure(parser: argparse.ArgumentParser) -> None:
    add_client_arguments(parser)
    parser.add_argument(
        "--for",
        dest="for_s",
        type=_length_s,
        metavar="TIME",
        help="resume after this long, such as 90m or 2h (default: not until 'cflagent resume')",
    )


def execute(args: argparse.Namespace) -> int:
    reply = ask_daemon(args, "pause", args.for_s)
    if reply.get("for_s") != args.for_s:
        raise UserError("the daemon is too old for --for, and has paused with no end; restart it")
    which = printable(args.interface or "")
    length = f" for {duration(args.for_s)}" if args.for_s else ""
    print(f"Paused {which or 'every radio'}{length}: listening goes on, but not moves or scans.")
    for name in reply.get("paused_longer", ()):
        print(f"{printable(name)} keeps its own, longer pause.")
    way_back = f"To undo it: cflagent resume {which}".rstrip()
    if warning := unsaved(reply, "The pause"):
        print(*warning, way_back, sep="\n")
    else:
        print(f"This outlasts a restart. {way_back}")
    return 0


def _length_s(text: str) -> float:
    try:
        length_s = parse_duration(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if not 0 < length_s <= MAX_PAUSE_S:
        raise argparse.ArgumentTypeError(f"{quote(text)} must be above 0 and at most a year")
    return length_s
