"""`cflagent search`."""

import argparse

from cflagent.core.words import printable
from cflagent.daemon.options import add_client_arguments, ask_daemon

configure = add_client_arguments


def execute(args: argparse.Namespace) -> int:
    obstacles = ask_daemon(args, "search")["radios"]
    print(f"Asked {printable(args.interface or 'every radio')} for a new search.")
    for name, obstacle in obstacles.items():
        if obstacle:
            print(printable(f"{name}: {obstacle}."))
    print("The cap on switches and busy clients still count. To follow it: cflagent status")
    return 0
