"""What the commands that concern the daemon have in common."""

import argparse

from cflagent.core.errors import InputError
from cflagent.daemon.client import DeniedError, NoDaemonError, ask
from cflagent.daemon.config import places

TYPE_CHECKING = False  # see client.py
if TYPE_CHECKING:
    from typing import Any


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        metavar="FILE",
        help=f"the daemon's config (default: {places.YAML_PATH}, if it exists)",
    )


def add_client_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("interface", nargs="?", metavar="INTERFACE", help="default: every radio")
    add_config_argument(parser)


def ask_daemon(
    args: argparse.Namespace, command: str, for_s: float | None = None, **more: int | None
) -> "dict[str, Any]":
    def ask_in(folders: list[str]) -> "dict[str, Any]":
        return ask(folders, command, args.interface, for_s, **more)

    if folder := places.likely_runtime_dir(args.config):
        try:
            return ask_in([folder])
        except (NoDaemonError, DeniedError):
            pass
    from cflagent.daemon.config.sources import configured_runtime_dir
    from cflagent.daemon.runtime import places_to_look

    try:
        configured = configured_runtime_dir(args.config)
    except InputError as unreadable:
        if args.config:
            raise
        # A daemon goes on running when its config is broken, and that is when people ask.
        try:
            return ask_in(places_to_look(None))
        except NoDaemonError:
            raise unreadable from None
    return ask_in(places_to_look(configured))
