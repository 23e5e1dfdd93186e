"""`cflagent undo`."""

import argparse

from cflagent.cli.overrule import add_arguments, overrule


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "interface", nargs="?", metavar="INTERFACE", help="default: the radio that moved last"
    )
    add_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    return overrule(args, "undo")
