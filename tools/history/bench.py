"""The daemon's own worker on one simulated AP, in virtual time and with no thread."""

import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any

from cflagent.core.reasons import Reason
from cflagent.daemon import control
from cflagent.daemon.clock import Clock
from cflagent.daemon.history.document import Reader
from cflagent.daemon.log import Log
from cflagent.daemon.pauses import Pauses
from cflagent.daemon.pins import Pins
from cflagent.daemon.state import NoState, StateStore
from cflagent.daemon.wall_clock import WallClock
from cflagent.daemon.worker import Context, Worker
from cflagent.sim.live import LiveBackend
from cflagent.sim.runner import agent_settings
from cflagent.sim.sites.load import load_scenario

HOUR_S, DAY_S = 3600, 86_400
NAME = "ap"
_MIDNIGHT_UNIX_S = 1_800_000_000 // DAY_S * DAY_S


class _VirtualClock(Clock):
    at_s = 0.0

    def now_s(self) -> float:
        return self.at_s


class _VirtualWallClock(WallClock):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def unix_s(self) -> float:
        return _MIDNIGHT_UNIX_S + self._clock.now_s()


class _CountingStore(StateStore):
    """Counts what goes to state_dir, by the first word of the file's name."""

    def __init__(self, folder: Path) -> None:
        super().__init__(str(folder / "state"), str(folder / "run"), _Silence())
        self.writes: Counter[str] = Counter()
        self.written_bytes: Counter[str] = Counter()

    def write(self, path: str, write: Callable[[], None], otherwise: str) -> str:
        file = Path(path)
        before = file.stat() if file.exists() else None
        trouble = super().write(path, write, otherwise)
        if file.parent.name == "state":
            kind, after = file.name.partition("-")[0], file.stat()
            appended = before and before.st_ino == after.st_ino
            self.writes[kind] += 1
            self.written_bytes[kind] += after.st_size - (
                before.st_size if before and appended else 0
            )
        return trouble


class _Silence(Log):
    def _emit(self, priority: int, line: str) -> None:
        pass


class Bench:
    """`site` is a scenario whose first AP is named `ap`."""

    def __init__(self, folder: Path, site: str, seed: int) -> None:
        (folder / "site.yaml").write_text(site)
        self._scenario = load_scenario(folder / "site.yaml", seed)
        self._seed = seed
        self.clock = _VirtualClock()
        self._backend = LiveBackend(self._scenario, self.clock.now_s, seed)
        self.store = _CountingStore(folder)
        self._pins = Pins(NoState())
        self._worker: Worker | None = None

    def start(self, dry_run: bool = False) -> None:
        """As a restart of the daemon."""
        if self._worker:
            self._worker.finish()
        wall_clock = _VirtualWallClock(self.clock)
        pauses = Pauses(self.store, self.clock, wall_clock)
        shared = self._backend, self.clock, wall_clock, _Silence(), self.store, pauses
        context = Context(*shared, self._pins, dry_run, False, new_rng=lambda: Random(self._seed))
        self._worker = Worker(context, NAME, agent_settings(self._scenario))

    def run(self, length_s: float) -> None:
        assert self._worker
        end_s = self.clock.at_s + length_s
        while self.clock.at_s < end_s:
            self.clock.at_s = min(self._worker.step(), end_s)

    def pin(self, number: int) -> None:
        self._pins.pin(NAME, number, Reason.PIN)

    def history(self) -> dict[str, Any]:
        assert self._worker
        recorder = self._worker.snapshot().history
        assert recorder
        request = b'{"command": "history"}'
        reply = control.reply_to(lambda _: Reader(recorder, self.clock.at_s).history(None), request)
        found: dict[str, Any] = json.loads(reply)["result"]
        return found
