"""`cflagent pin`."""

import argparse

from cflagent.cli.overrule import add_arguments, overrule


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("interface", metavar="INTERFACE", help="the radio")
    parser.add_argument(
        "channel",
        nargs="?",
        type=int,
        metavar="CHANNEL",
        help="the number of the primary channel (default: the present one)",
    )
    add_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    return overrule(args, "pin", args.channel)
