"""Keeps one worker for each radio that should have one, as radios and the config come and go."""

import time
from collections.abc import Callable, Mapping

from cflagent.agent.radio import Backend
from cflagent.core.settings import Settings
from cflagent.core.words import duration
from cflagent.daemon.config.file import Config
from cflagent.daemon.config.review import CFL_WARNING
from cflagent.daemon.log import Log
from cflagent.daemon.worker import STALLED_S, Worker

# A radio that was found is kept this long after it vanishes, which outlasts a restart of hostapd.
FORGET_S = 600.0
ALIAS_S = 10.0
_STOP_S = 3.0
_STOP_DURING_RESTART_S = 80.0  # inside systemd's default patience

UNMANAGED = "its wifi-device is disabled in /etc/config/cflagent, or netifd has not named it yet"
UNLISTED = "not managed, since `radios` in the config lists only others"


class Supervisor:
    def __init__(
        self, backend: Backend, new_worker: Callable[[str, Settings], Worker], log: Log
    ) -> None:
        self._backend = backend
        self._new_worker = new_worker
        self._log = log
        # Replaced and never changed, so that other threads may walk it.
        self.workers: Mapping[str, Worker] = {}
        self._leaving: dict[str, Worker] = {}
        self._seen_at_s: dict[str, float] = {}
        self._unmanaged: set[str] = set()
        self.unlisted: list[str] = []  # radios that are there, but not under `radios`
        self._problems: dict[str, str] = {}

    def reconcile(self, config: Config) -> None:
        listed = list(config.radios) or self._present()
        wanted = config.managed(listed)
        self._leaving = {name: w for name, w in self._leaving.items() if not w.join(0)}
        unmanaged = set(listed) - wanted.keys()
        for name in sorted(unmanaged - self._unmanaged):
            self._log.info(f"{name}: left alone: {UNMANAGED}")
        self._unmanaged = unmanaged
        unlisted = sorted(set(self._backend.discover()) - set(listed)) if config.radios else []
        if new := [name for name in unlisted if name not in self.unlisted]:
            more = f" (and {len(new) - 8:,} more)" if new[8:] else ""
            self._log.warning(f"{', '.join(new[:8])}{more}: {UNLISTED}")
        self.unlisted = unlisted
        for name in self.workers.keys() - set(wanted):
            if name not in unmanaged and name not in unlisted:
                gone = "is gone, or is now found under another name"
                why = "is not in the config" if config.radios else gone
                self._log.info(f"{name}: {why}; no longer watching it")
            self._leaving[name] = self.workers[name]
            self._leaving[name].stop()
        self.workers = {
            name: self._worker_for(name, settings)
            for name, settings in wanted.items()
            if name not in self._leaving  # its last thread still has the radio and the state file
        }
        for name, worker in self.workers.items():
            worker.device = config.device_of(name)

    def refusal(self, timeout_s: float) -> str:
        """If other daemons turn out to have every one of the radios, what was said of the first."""
        deadline_s = time.monotonic() + timeout_s
        for worker in self.workers.values():
            worker.tried.wait(deadline_s - time.monotonic())
            if not worker.refusal:
                return ""
        return next((f"{name}: {worker.refusal}" for name, worker in self.workers.items()), "")

    def wake_overdue(self) -> None:
        for worker in self.workers.values():
            worker.wake_if_overdue()

    def log_problems(self) -> None:
        """What a worker cannot say itself, once when it begins and once when it ends."""
        problems = {
            worker.interface: worker.refusal or f"stuck in one round for over {duration(STALLED_S)}"
            for worker in self._all_workers()
            if worker.refusal or worker.stalled_s
        }
        for name, problem in problems.items() - self._problems.items():
            self._log.warning(f"{name}: {problem}")
        for name in (self._problems.keys() - problems.keys()) & self.workers.keys():
            self._log.info(f"{name}: at work again")
        self._problems = problems

    def longest_stall_s(self) -> float:
        return max((worker.stalled_s for worker in self._all_workers()), default=0.0)

    def stop(self) -> None:
        began_s = time.monotonic()
        for worker in self._all_workers():
            worker.stop()
        late = []
        for worker in self._all_workers():
            timeout_s = _STOP_DURING_RESTART_S if worker.may_restart_ap else _STOP_S
            if not worker.join(began_s + timeout_s - time.monotonic()):
                late.append(worker.interface)
        if late:
            names = ", ".join(late[:8]) + (f" and {len(late) - 8:,} more" if late[8:] else "")
            self._log.warning(f"{names}: still waiting for an answer; stopping anyway")

    def _all_workers(self) -> list[Worker]:
        return [*self.workers.values(), *self._leaving.values()]

    def _present(self) -> list[str]:
        self._seen_at_s |= dict.fromkeys(self._backend.discover(), time.monotonic())
        self._seen_at_s = {
            name: at_s for name, at_s in self._seen_at_s.items() if self._may_return(name, at_s)
        }
        return sorted(self._seen_at_s)

    def _may_return(self, name: str, seen_at_s: float) -> bool:
        # One that still serves but is not listed is now another SSID of a radio that is.
        worker = self.workers.get(name)
        alias = worker is not None and worker.served_at_s > seen_at_s + ALIAS_S
        return not alias and time.monotonic() - seen_at_s < FORGET_S

    def _worker_for(self, name: str, settings: Settings) -> Worker:
        worker = self.workers.get(name)
        if worker and worker.settings == settings:
            return worker
        if self._backend.real and settings.policy == "cfl":
            self._log.warning(f"{name}: {CFL_WARNING}")
        if worker:
            worker.reconfigure(settings)
            return worker
        self._log.info(
            f"{name}: watching it with policy {settings.policy}, a round every "
            f"{settings.period_s:g} s, threshold {settings.threshold_dbm:g} dBm"
        )
        worker = self._new_worker(name, settings)
        worker.start()
        self.workers = {**self.workers, name: worker}  # at once, in case the next one fails
        return worker
