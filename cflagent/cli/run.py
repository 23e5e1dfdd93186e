"""`cflagent run`: wires real or simulated radios into the daemon.

Most imports are inside the functions: a signal must be safe during the seconds that they take on a
router, and a real access point must never load the simulator.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cflagent.agent.radio import Backend
from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.daemon.clock import Clock
from cflagent.daemon.config.file import Config, load_config
from cflagent.daemon.config.sources import read_config
from cflagent.daemon.log import Log
from cflagent.daemon.openwrt import uci
from cflagent.daemon.options import add_config_argument
from cflagent.daemon.signals import SignalQueue
from cflagent.text.node import Node

_EMBEDDED = ""
_MAX_SPEED = 1000

# The config, a way to read it again, the radios and their clock.
_Parts = tuple[Config, Callable[[], Config], Backend, Clock]


def configure(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "--dry-run", action="store_true", help="listen and report, but never switch or scan"
    )
    parser.add_argument(
        "--scan",
        action="store_true",
        help="with --dry-run: also scan the other channels, and name the move that it would make",
    )
    fake = parser.add_argument_group("with no Wi-Fi hardware")
    fake.add_argument(
        "--fake",
        nargs="?",
        const=_EMBEDDED,
        metavar="SCENARIO",
        help="run on a simulated site, with a radio for each AP (default: the embedded scenario)",
    )
    fake.add_argument(
        "--speed", type=float, metavar="N", help="run that site N times faster than real time"
    )
    fake.add_argument(
        "--router",
        action="store_true",
        default=None,
        help="simulate one dual-band home router, as a UCI file for --config also does",
    )
    fake.add_argument(
        "--country", metavar="CODE", help="that country's rules (default for the router: DE)"
    )


def execute(args: argparse.Namespace) -> int:
    for option in ("speed", "router", "country"):
        if getattr(args, option) is not None and args.fake is None:
            raise InputError(f"--{option} is for simulated radios; add --fake")
    if args.router and args.fake:
        raise InputError("give either a scenario or --router, not both")
    if args.speed is not None and not 1 <= args.speed <= _MAX_SPEED:
        raise InputError(f"--speed must be from 1 to {_MAX_SPEED}, not {args.speed:g}")
    signals, log = SignalQueue(), Log()
    signals.install_handlers()
    from cflagent.daemon.openwrt.standby import keep_trying
    from cflagent.daemon.service import Daemon

    def run() -> None:
        config, read, backend, clock = _real(args) if args.fake is None else _simulated(args, log)
        if args.scan and not (args.dry_run or config.dry_run):
            raise InputError("--scan is for a dry run; add --dry-run, or set `scan` in the config")
        Daemon(config, read, backend, clock, log, args.dry_run, args.scan).run(signals)

    keep_trying(run, signals, log)
    return 0


def _real(args: argparse.Namespace) -> _Parts:
    from cflagent.linux.backend import LinuxBackend

    read = partial(read_config, args.config)
    config = read()
    # Even a scan needs the radio to itself, or it could spoil another daemon's switch.
    exclusive = args.scan or config.dry_run_scan or not (args.dry_run or config.dry_run)
    return config, read, LinuxBackend(config.hostapd_dir, exclusive), Clock()


def _simulated(args: argparse.Namespace, log: Log) -> _Parts:
    """The default config is about this machine's own radios, so only a named one is read."""
    from cflagent.daemon.wall_clock import WallClock
    from cflagent.sim.home_router import HomeRouter
    from cflagent.sim.live import LiveBackend
    from cflagent.sim.runner import agent_settings
    from cflagent.sim.sites.load import load_scenario

    clock = Clock(args.speed or 1.0)
    start = partial(LiveBackend, clock=clock.now_s, time_of_day_s=WallClock().time_of_day_s() or 0)
    country = None if args.country is None else Node(args.country, "--country", 0, "")
    in_uci = args.config is not None and uci.is_uci(args.config)
    backend: Backend
    if args.router or (in_uci and not args.fake):
        wireless = {s.name: s.options for s in uci.wifi_devices(args.config)} if in_uci else {}
        router = HomeRouter(wireless, country, start)
        backend, devices, base = router, router.devices, Settings()
    else:
        options = {"country": country} if country else {}
        site = load_scenario(args.fake or None, options=options, warn=log.warning)
        backend, base = start(site), agent_settings(site)
        names = (ap.name for ap in site.aps if ap.managed and in_uci)
        devices = {name: f"radio{index}" for index, name in enumerate(names)}

    def read() -> Config:
        if in_uci:
            return uci.apply(load_config(None, base), args.config, devices.get)
        return replace(load_config(args.config, base), device_of=devices.get)

    return read(), read, backend, clock
