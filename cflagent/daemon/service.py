"""The daemon's main thread: it starts the parts, takes the signals, and keeps watch."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from cflagent import __version__
from cflagent.agent.radio import Backend
from cflagent.core.errors import UserError
from cflagent.core.words import count
from cflagent.daemon import control
from cflagent.daemon.clock import Clock
from cflagent.daemon.commands import Commands
from cflagent.daemon.config.file import DEFAULT_RUNTIME_DIR, DEFAULT_STATE_DIR, RESTART_KEYS, Config
from cflagent.daemon.log import Log, describe_bug
from cflagent.daemon.notify import Notifier
from cflagent.daemon.openwrt.procd import Procd
from cflagent.daemon.pauses import Pauses
from cflagent.daemon.pins import Pins
from cflagent.daemon.runtime import choose_runtime_dir, exclusive_use
from cflagent.daemon.signals import Signal, SignalQueue
from cflagent.daemon.state import NoState, StateStore
from cflagent.daemon.status.exporter import Exporter
from cflagent.daemon.status.snapshot import Snapshot
from cflagent.daemon.supervisor import Supervisor
from cflagent.daemon.wall_clock import WallClock
from cflagent.daemon.worker import Context, Worker

TICK_S = 2.0
_OPENING_S = 10.0
# A thread cannot be killed, so only a restart cures one that stays stuck. That costs the other
# radios a few rounds, hence the patience.
GIVE_UP_S = 300.0
# Just too small for a huge page, which Linux may give to glibc's 8 MB and which then counts whole.
# musl's 128 kB would not hold the recursion that Python allows.
_STACK_BYTES = 1984 * 1024


class Daemon:
    def __init__(
        self,
        config: Config,
        reread: Callable[[], Config],
        backend: Backend,
        clock: Clock,
        log: Log,
        dry_run: bool = False,
        dry_run_scans: bool = False,
    ) -> None:
        self._config = config
        self._reread = reread
        self._backend = backend
        self._clock = clock
        self._flags = {"dry_run": dry_run, "dry_run_scan": dry_run_scans}
        self._dry_run = dry_run = dry_run or config.dry_run
        dry_run_scans = dry_run and (dry_run_scans or config.dry_run_scan)
        self._log = log
        log.level = config.log_level
        self._notifier = Notifier()
        self._runtime_dir = choose_runtime_dir(config.runtime_dir, backend.real)
        self._store = NoState()
        if backend.real or config.state_dir:
            state_dir = config.state_dir or DEFAULT_STATE_DIR
            self._store = StateStore(state_dir, self._runtime_dir, self._log, dry_run)
        self._wall_clock = WallClock()
        self._pauses = Pauses(self._store, clock, self._wall_clock)
        self._pins = Pins(self._store)
        self._context = Context(
            backend,
            clock,
            self._wall_clock,
            log,
            self._store,
            self._pauses,
            self._pins,
            dry_run,
            dry_run_scans,
        )
        self._supervisor = Supervisor(backend, partial(Worker, self._context), self._log)
        self._commands = Commands(self._context, self._supervisor, self.snapshot)
        self._exporter = Exporter(self.snapshot, self._log)
        self._reload_error: str | None = None
        self._restart_needed: list[str] = []
        self._summary = ""
        self._last_bug = ""

    def run(self, signals: SignalQueue) -> None:
        """Until told to stop. Raises UserError if another daemon is already doing the job."""
        threading.stack_size(_STACK_BYTES)
        with exclusive_use(self._runtime_dir), closing(self._store):
            self._store.claim()
            self._log_start()
            try:
                self._supervisor.reconcile(self._config)
                if refusal := self._supervisor.refusal(_OPENING_S):
                    raise UserError(refusal)
                self._maintain()
                handle = self._commands.handle
                answer = partial(control.answer, handle)
                with (
                    control.serving(self._runtime_dir, handle, self._log),
                    closing(Procd(answer, self._log)) as procd,
                ):
                    self._notifier.ready()
                    self._loop(signals, procd)
            finally:
                self._notifier.stopping()
                self._supervisor.stop()
                self._pauses.close()
                self._pins.retry(at_once=True)
                self._exporter.close()
        self._log.info("stopped; every radio stays on its present channel")

    def snapshot(self) -> Snapshot:
        radios = [worker.snapshot() for worker in self._supervisor.workers.values()]
        now_s = self._clock.now_s()
        return Snapshot(
            now_s=now_s,
            unix_s=self._context.unix_s(now_s),
            speed=self._clock.speed,
            dry_run=self._dry_run,
            dry_run_scans=self._context.dry_run_scans,
            simulated=not self._backend.real,
            paused=self._pauses.left_s(None) > 0,
            config_path=self._config.path or self._config.uci_path,
            time_of_day_s=self._context.time_of_day_s(now_s),
            reload_error=self._reload_error,
            restart_needed=self._restart_needed,
            metrics_url=self._exporter.url,
            state_failures=self._store.failures,
            state_damaged=self._store.damaged,
            unlisted=self._supervisor.unlisted,
            radios=radios,
        )

    def _log_start(self) -> None:
        files = " and ".join(self._config.sources)
        source = f"the config {files}" if files else "no config file"
        self._log.info(f"cflagent {__version__} is starting with {source}")
        if self._dry_run:
            senses = "listens, scans" if self._context.dry_run_scans else "listens"
            self._log.info(f"this is a dry run: it {senses} and reports, and changes nothing")
        if not self._backend.real:
            self._log.info("the radios are simulated; try 'cflagent status' in another terminal")
        self._pauses.load()
        self._pins.load()

    def _loop(self, signals: SignalQueue, procd: Procd) -> None:
        tick_s = min(TICK_S, self._notifier.watchdog_s / 4 or TICK_S)
        while True:
            if self._supervisor.longest_stall_s() < GIVE_UP_S:
                self._notifier.alive()
                procd.alive()
            received = signals.wait(tick_s)
            if received is Signal.STOP:
                return
            if received is Signal.RELOAD:
                self._notifier.reloading()
                self._reload()
            self._maintain()
            if received is Signal.RELOAD:
                self._notifier.ready()

    def _maintain(self) -> None:
        try:
            self._wall_clock.refresh()
            for interface in self._pauses.expire():
                self._log.info(f"{interface or 'every radio'}: the timed pause is over")
            self._pins.retry()
            self._supervisor.wake_overdue()
            self._supervisor.reconcile(self._config)
            self._supervisor.log_problems()
            self._summarise()
            self._exporter.maintain(self._config.metrics, time.monotonic())
        except ModuleNotFoundError:
            raise
        except Exception as error:
            if (bug := describe_bug(error)) != self._last_bug:
                self._last_bug = bug
                self._log.error(bug)

    def _summarise(self) -> None:
        radios = len(self._supervisor.workers)
        summary = f"watching {count(radios, 'radio')}" if radios else "waiting for a radio"
        if summary == self._summary:
            return
        self._summary = summary
        self._notifier.status(f"{summary}, as a dry run" if self._dry_run else summary)
        if not radios and self._backend.real:
            self._log.warning(
                f"found no radio in {self._config.hostapd_dir}, and will keep looking; "
                "'cflagent check' tells why"
            )

    def _reload(self) -> None:
        try:
            config = self._reread()
        except Exception as error:
            cause = str(error) if isinstance(error, UserError) else describe_bug(error)
            self._reload_error = cause
            self._log.error(f"not reloaded, and the old config stays in force: {cause}")
            return
        kept = {key: getattr(self._config, key) for key in RESTART_KEYS}
        before, after = self._at_start(self._config), self._at_start(config)
        changed = self._restart_needed = [key for key in kept if before[key] != after[key]]
        self._config = replace(config, **kept)
        self._reload_error = None
        self._log.level = config.log_level
        files = " and ".join(config.sources)
        self._log.info(f"reloaded {files or 'the defaults, since there is no config file'}")
        if changed:
            self._log.warning(f"the change of {' and '.join(changed)} needs a restart")

    def _at_start(self, config: Config) -> dict[str, object]:
        """What each of RESTART_KEYS comes to. Writing out a default or a flag changes nothing."""
        others = {"state_dir": DEFAULT_STATE_DIR, "runtime_dir": DEFAULT_RUNTIME_DIR, **self._flags}
        return {key: getattr(config, key) or others.get(key) for key in RESTART_KEYS}
