"""Finds out whether the daemon can start on this Python, by starting one.

Routers' Pythons lack modules and functions that no list foresees. The trial daemon lives in a
temporary folder, opens no port, and has one radio, which is absent. It stops at once.
"""

import os
import tempfile
from contextlib import ExitStack

from cflagent.daemon.config.file import Config, MetricsConfig
from cflagent.daemon.log import Log, describe_bug

# Through these it would report to the real service's manager.
_OF_THE_SERVICE = ("NOTIFY_SOCKET", "CFLAGENT_PROCD_INSTANCE")


class _Bugs(Log):
    """Keeps what would have been logged as a bug, and shows nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def _write(self, priority: int, text: str) -> None:
        if text.endswith("report this bug"):
            self.lines.append(text)


def obstacle(config: Config) -> str:
    """Why the daemon would not start or work, as a clause; empty if it would."""
    log = _Bugs()
    with ExitStack() as stack:
        for name in os.environ.keys() & _OF_THE_SERVICE:
            stack.callback(os.environ.__setitem__, name, os.environ.pop(name))
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="cflagent-"))
        except OSError as error:
            return f"cannot be tried without a temporary folder: {error.strerror}"
        try:
            _start_and_stop(config, folder, log)
        except ModuleNotFoundError as error:
            return f"needs the Python module '{error.name}', which is not installed"
        except Exception as error:
            log.error(describe_bug(error))
    return f"fails in a trial start: {log.lines[0]}" if log.lines else ""


def _start_and_stop(config: Config, folder: str, log: Log) -> None:
    from cflagent.daemon.clock import Clock
    from cflagent.daemon.service import Daemon
    from cflagent.daemon.signals import Signal, SignalQueue
    from cflagent.linux.backend import LinuxBackend

    textfile = os.path.join(folder, "metrics.prom") if any(config.metrics) else None
    trial = Config(
        radios={"cflagent-trial": config.defaults},
        hostapd_dir=folder,
        state_dir=os.path.join(folder, "state"),
        runtime_dir=folder,
        metrics=MetricsConfig(None, textfile),
    )
    signals = SignalQueue()
    signals.put(Signal.STOP)
    Daemon(trial, lambda: trial, LinuxBackend(folder, exclusive=False), Clock(), log).run(signals)
