"""`cflagent resume`."""

import argparse

from cflagent.cli.terminal import unsaved
from cflagent.core.words import printable
from cflagent.daemon.options import add_client_arguments, ask_daemon

configure = add_client_arguments


def execute(args: argparse.Namespace) -> int:
    reply = ask_daemon(args, "resume")
    print(f"Resumed {printable(args.interface or 'every radio')}.")
    for name in reply.get("unpinned", ()):
        print(f"{printable(name)} is no longer pinned, and may move again.")
    for line in unsaved(reply, "That"):
        print(line)
    return 0
