"""What the commands that concern the daemon have in common."""

import argparse
from typing import Any

from cflagent.core.errors import InputError
from cflagent.daemon import control
from cflagent.daemon.config import file as config
from cflagent.daemon.config.sources import configured_runtime_dir
from cflagent.daemon.runtime import places_to_look


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        metavar="FILE",
        help=f"the daemon's config (default: {config.DEFAULT_PATH}, if it exists)",
    )


def add_client_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("interface", nargs="?", metavar="INTERFACE", help="default: every radio")
    add_config_argument(parser)


def ask_daemon(
    args: argparse.Namespace, command: str, for_s: float | None = None, **more: int | None
) -> dict[str, Any]:
    try:
        configured = configured_runtime_dir(args.config)
    except InputError as unreadable:
        if args.config:
            raise
        # A daemon goes on running when its config is broken, and that is when people ask.
        try:
            return control.ask(places_to_look(None), command, args.interface, for_s, **more)
        except control.NoDaemonError:
            raise unreadable from None
    return control.ask(places_to_look(configured), command, args.interface, for_s, **more)
