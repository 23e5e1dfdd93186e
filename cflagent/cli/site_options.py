"""The arguments that name a site, shared by the commands that take one."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cflagent.cli.output import OutputFile, write_file
from cflagent.core.errors import InputError
from cflagent.core.words import printable
from cflagent.sim.limits import TooHardError
from cflagent.sim.scenario import Scenario
from cflagent.sim.sites.load import load_scenario
from cflagent.sim.sites.ram import DEFAULT_GB, GB, within_memory
from cflagent.text.node import Node

# Each option replaces the scenario key of the same meaning: option, key, placeholder, help.
_OPTIONS = (
    ("--channels", "channels", "LIST", "channels to choose from (default: 1,6,11)"),
    ("--colours", "colours", "N", "N abstract channels or slots; 'chi' for just enough"),
    ("--band", "band", "GHZ", "2.4, 5 or 6 (default: that of the channels)"),
    ("--width", "width_mhz", "MHZ", "channel width (default: 20)"),
    ("--country", "country", "CODE", "that country's channels, power limits and radar rules"),
    ("--max-outage", "max_outage_s_per_day", "TIME", "a day, for radar checks with idle clients"),
    ("--threshold", "threshold_dbm", "DBM", "the weakest signal that conflicts (default: -82)"),
    ("--power", "power_dbm", "DBM", "transmit power, for a table of positions (default: 20)"),
    ("--own", "own", "NAMES", "only APs with these names or SSIDs run an agent; * is a wildcard"),
)


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a folder with a scan or a status from each AP, a scenario (YAML), a table of links "
        "or positions, a WiGLE export or a DIMACS graph (default: a small block of flats)",
    )
    site = parser.add_argument_group("the site (these override a scenario)")
    site.add_argument(
        "--generate",
        metavar="KIND[,KEY=VALUE...]",
        help="make up a site: flats, houses, campus or boolean, as in flats,floors=3,stations=2",
    )
    site.add_argument(
        "--seed", type=int, default=1, metavar="N", help="for all that is random (default: 1)"
    )
    for option, key, placeholder, summary in _OPTIONS:
        site.add_argument(option, dest=key, metavar=placeholder, help=summary)
    site.add_argument("--dfs", action="store_true", help="may use radar channels")
    site.add_argument("--colors", dest="colours", help=argparse.SUPPRESS)
    site.add_argument("--encoding", metavar="NAME", help="of files that are not Unicode, as cp1250")
    site.add_argument("--save", metavar="FILE.yaml", help="write a folder's site as a scenario")
    parser.add_argument(
        "--memory",
        default=f"{DEFAULT_GB:g}",
        metavar="GB",
        help="refuse a site that needs more (default: %(default)s)",
    )


@contextmanager
def opened_site(
    args: argparse.Namespace, need_bytes: Callable[[Scenario], float]
) -> Iterator[Scenario]:
    """The site, for work that must fit in memory and is estimated by `need_bytes`."""
    source = args.scenario or ("--generate" if args.generate else "the demo")
    wanted_bytes = Node(args.memory, "--memory", 0, "").number(0.3, 10_000, "GB") * GB
    with within_memory(wanted_bytes, source) as budget:
        scenario = load_site(args)
        budget.check(scenario, need_bytes(scenario), source)
        try:
            yield scenario
        except TooHardError as error:
            raise InputError(f"{source}: {error}") from None


def load_site(args: argparse.Namespace) -> Scenario:
    options = {
        key: Node(getattr(args, key), option, 0, "")
        for option, key, _, _ in _OPTIONS
        if getattr(args, key) is not None
    }
    if args.dfs:
        options["dfs"] = Node("true", "--dfs", 0, "")
    if args.generate is not None:
        if args.scenario is not None:
            raise InputError("give either a file or --generate, not both")
        options["generate"] = _generator(args.generate)
    if args.scenario and os.path.isdir(args.scenario):
        return _load_fleet(args, options)
    if args.save is not None:
        raise InputError("--save makes a scenario from a folder of scans, and no folder is given")
    try:
        return load_scenario(args.scenario, args.seed, options, args.encoding, _warn)
    except InputError:
        if args.scenario and os.path.isfile(args.scenario):
            _refuse_one_ap(Path(args.scenario))
        raise


def _load_fleet(args: argparse.Namespace, options: dict[str, Node]) -> Scenario:
    from cflagent.sim.sites.fleet.site import SAVED_START, as_yaml, read_fleet

    if args.save is not None:
        OutputFile("scenario", "--save site.yaml", SAVED_START).check(Path(args.save), None)
    if getattr(args, "policy", None):
        options["policy"] = Node(args.policy, "--policy", 0, "")
    warnings: list[str] = []

    def warn(warning: str) -> None:
        warnings.append(warning)
        _warn(warning)

    root = read_fleet(Path(args.scenario), options, warn)
    scenario = load_scenario(args.scenario, args.seed, warn=warn, root=root)
    if args.save is not None:
        write_file(Path(args.save), as_yaml(root, warnings))
        print(f"The scenario is in {args.save}", file=sys.stderr)
    return scenario


def _refuse_one_ap(path: Path) -> None:
    from cflagent.sim.sites.fleet.folder import kind_of

    if kind := kind_of(path):
        advice = f"; for advice on this one, run 'cflagent inspect {path}'" * (kind == "scan")
        raise InputError(
            f"{path}: this is one AP's {kind}, and a site needs one from each AP: put them in a "
            f"folder, and give the folder{advice}"
        ) from None


def _generator(text: str) -> Node:
    kind, *settings = text.split(",")
    found = {"kind": Node(kind.strip(), "--generate", 0, "")}
    for setting in settings:
        key, _, value = (part.strip() for part in setting.partition("="))
        found[key] = Node(value, "--generate", 0, key)
    return Node(found, "--generate", 0, "")


def _warn(warning: str) -> None:
    print(f"cflagent: warning: {printable(warning)}", file=sys.stderr)
