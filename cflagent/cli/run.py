"""`cflagent run`: wires real or simulated radios into the daemon.

Most imports are inside the functions: a signal must be safe during the seconds that they take on a
router, and a real access point must never load the simulator.
"""

import argparse

from cflagent.agent.radio import Backend
from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.daemon.clock import Clock
from cflagent.daemon.config.file import Config, load_config
from cflagent.daemon.config.sources import read_config
from cflagent.daemon.log import Log
from cflagent.daemon.options import add_config_argument
from cflagent.daemon.signals import SignalQueue

_EMBEDDED = ""
_MAX_SPEED = 1000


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


def execute(args: argparse.Namespace) -> int:
    if args.scan and not args.dry_run:
        raise InputError("--scan is for a dry run; add --dry-run, or set `scan` in the config")
    if args.speed is not None and args.fake is None:
        raise InputError("--speed is for simulated radios; add --fake")
    if args.speed is not None and not 1 <= args.speed <= _MAX_SPEED:
        raise InputError(f"--speed must be from 1 to {_MAX_SPEED}, not {args.speed:g}")
    signals, log = SignalQueue(), Log()
    signals.install_handlers()
    from cflagent.daemon.service import Daemon

    base = Settings()

    def read() -> Config:
        # The default file is about this machine's own radios, not about simulated ones.
        return read_config(args.config) if args.fake is None else load_config(args.config, base)

    if args.fake is None:
        config = read()
        backend, clock = _real(config, exclusive=args.scan or not args.dry_run)
    else:
        backend, clock, base = _simulated(args.fake, args.speed or 1.0, log)
        config = read()
    Daemon(config, read, backend, clock, log, args.dry_run, args.scan).run(signals)
    return 0


def _real(config: Config, exclusive: bool) -> tuple[Backend, Clock]:
    """Even a scan needs the radio to itself, or it could spoil another daemon's switch."""
    from cflagent.linux.backend import LinuxBackend

    return LinuxBackend(config.hostapd_dir, exclusive), Clock()


def _simulated(path: str, speed: float, log: Log) -> tuple[Backend, Clock, Settings]:
    from cflagent.sim.live import LiveBackend
    from cflagent.sim.runner import agent_settings
    from cflagent.sim.sites.load import load_scenario

    scenario = load_scenario(path or None, warn=log.warning)
    clock = Clock(speed)
    return LiveBackend(scenario, clock.now_s), clock, agent_settings(scenario)
