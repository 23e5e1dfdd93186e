"""What `pin` and `undo` share: say the cost, give the order, and see the radio arrive."""

import argparse
import sys
import time

from cflagent.cli.terminal import Json, unsaved, wrap
from cflagent.core.errors import UserError
from cflagent.daemon.options import add_config_argument, ask_daemon

_PATIENCE_S = 45.0  # for a roll call, a switch, and a restart of the AP where that is needed
_POLL_S = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "-y", "--yes", action="store_true", help="do not ask, even if the move has a cost"
    )
    parser.add_argument(
        "-n", "--quote", action="store_true", help="only say what it would do and cost"
    )


def overrule(args: argparse.Namespace, command: str, channel: int | None = None) -> int:
    quote = ask_daemon(args, "quote", channel=channel, undo=command == "undo")
    name = args.interface = quote["interface"]
    if quote["refusal"]:
        raise UserError(f"{name}: {quote['refusal']}")
    route = f"moves from {quote['from']} to" if quote["moves"] else "stays on"
    if args.quote or quote["costs"]:
        _say(f"{name} {route} {quote['to']} at {quote['width_mhz']} MHz, if you go ahead.")
    for cost in quote["costs"]:
        print(*wrap(cost, "  Cost: "), sep="\n", flush=True)
    if args.quote:
        return 0
    if quote["costs"] and not args.yes and not _agreed():
        raise UserError("nothing was changed")
    # By number, or a move made meanwhile would be undone in place of the one that was quoted.
    reply = ask_daemon(args, command, channel=quote["to"])
    _say(f"Pinned {name} to {reply['to']}. To let it choose again: cflagent resume {name}")
    if reply["unpaused"]:
        _say("That replaces its pause.")
    print(*unsaved(reply, "The pin") or ["This outlasts a restart."], sep="\n", flush=True)
    if reply["moves"] and reply["dry_run"]:
        _say("This is a dry run, so it moves there only when the dry run ends.")
    elif reply["moves"]:
        _await_arrival(args, reply)
    return 0


def _say(text: str) -> None:
    print(*wrap(text), sep="\n", flush=True)


def _agreed() -> bool:
    """A script has nobody to ask, and its author has decided."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return True
    try:
        return input("Go ahead? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def _await_arrival(args: argparse.Namespace, order: Json) -> None:
    name, number = order["interface"], order["to"]
    deadline_s = time.monotonic() + _PATIENCE_S
    while True:
        (radio,) = ask_daemon(args, "status")["radios"]
        if radio["channel"] == number:
            return _say(
                f"It is on {number}. 'cflagent status {name}' tells if its clients followed."
            )
        if radio["radar"] and any(b["state"] == "checking" for b in radio["radar"]["blocks"]):
            return _say(f"Its radar check has begun. To follow it: cflagent status {name}")
        if time.monotonic() > deadline_s or not radio["pin"]:
            why = radio["explanation"]
            raise UserError(f"{name} has not reached {number} yet, and is {why}")
        time.sleep(_POLL_S)
