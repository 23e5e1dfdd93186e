"""Parses the command line and hands over to one command's module.

A command's module has `configure(parser)` and `execute(args) -> exit status`. Only the one that
was asked for is imported, which keeps numpy and scapy off the access point.
"""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Container, Iterable, Sequence

from cflagent import __version__
from cflagent.core.errors import InputError, UserError
from cflagent.core.words import printable

TYPE_CHECKING = False  # `typing` alone would add a tenth to `status` on a router
if TYPE_CHECKING:
    from typing import Any, NoReturn

COMMANDS = {
    "run": "run the daemon on this machine's access points",
    "status": "show what each radio hears, what it decided and why",
    "history": "show two weeks of moves, outages and hourly figures, and whether moves helped",
    "undo": "go back to the channel before the last move, and hold there",
    "pin": "move a radio to a channel, and hold it there",
    "pause": "stop moving and scanning, on one radio or all",
    "resume": "end a pause, a pin or an undo",
    "search": "ask one radio, or all, to look for a better channel",
    "check": "validate the config and test this machine; changes nothing",
    "report": "write one file for a bug report, with addresses and SSIDs replaced",
    "inspect": "advise a channel from a Wi-Fi scan or a capture",
    "simulate": "run many agents on a site in virtual time",
    "analyze": "tell whether a site has a plan with no conflicts, and if the agents must find it",
}


class _Formatter(argparse.HelpFormatter):
    def __init__(self, prog: str) -> None:
        # To find a width, argparse would load shutil and three compression libraries, even when
        # nobody asks for help. The daemon would carry them for life.
        super().__init__(prog, width=78)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: "Any") -> None:
        super().__init__(formatter_class=_Formatter, **options)
        # Before Python 3.14, `--threshold -70dBm` and `-70,5` would be taken for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> "NoReturn":
        raise InputError(f"{message}; see '{self.prog} --help'")


def build_parser(
    wanted: Container[str], listed: Iterable[str] = COMMANDS
) -> argparse.ArgumentParser:
    """Of the commands that are listed, only the wanted ones are imported and get their options."""
    parser = _Parser(
        prog="cflagent",
        description="Wi-Fi access points that agree on channels with no controller.",
    )
    parser.add_argument("--version", action="version", version=f"cflagent {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in listed:
        summary = COMMANDS[name]
        command = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + "."
        )
        if name in wanted:
            try:
                module = importlib.import_module(f"cflagent.cli.{name}")
            except ModuleNotFoundError as error:
                raise _missing(error) from None
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser


def _dispatch(argv: Sequence[str]) -> int:
    named = COMMANDS.keys() & argv[:1]
    args = build_parser(named, named or COMMANDS).parse_args(argv)
    try:
        status: int = args.execute(args)
    except ModuleNotFoundError as error:
        raise _missing(error) from None
    sys.stdout.flush()
    return status


def _missing(error: ModuleNotFoundError) -> UserError:
    return UserError(
        f"this command needs the Python module '{error.name}', which is not installed here; "
        "install cflagent with pip to get everything"
    )


def main(argv: Sequence[str] | None = None) -> int:
    # Strangers' SSIDs must not crash a terminal that knows only ASCII.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except UserError as error:
        print(f"cflagent: {printable(str(error))}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        # Output to a full disk, for one. A reader that has gone, as with `| head`, needs no word.
        if not isinstance(error, BrokenPipeError):
            place = f"{error.filename}: " if error.filename else ""
            print(f"cflagent: {printable(f'{place}{error.strerror or error}')}", file=sys.stderr)
        _abandon_output()
        return 1


def _abandon_output() -> None:
    """Or Python would complain of the same fault when it flushes at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
