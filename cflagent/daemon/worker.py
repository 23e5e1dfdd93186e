"""One radio's thread. It alone touches the radio and the agent; others read what it publishes."""

import math
import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from cflagent.agent.agent import Agent
from cflagent.agent.radio import Backend, ObservedRadio, Radio
from cflagent.agent.view import AgentView, Counts, Event, Notice
from cflagent.core.errors import UserError
from cflagent.core.reasons import Fault, Reason
from cflagent.core.settings import Settings
from cflagent.daemon.clock import Clock, boot_time
from cflagent.daemon.history.ledger import Ledger
from cflagent.daemon.history.recorder import Recorder
from cflagent.daemon.log import Log, describe_bug
from cflagent.daemon.pauses import Pauses
from cflagent.daemon.pins import Pins
from cflagent.daemon.radio_log import RadioLog
from cflagent.daemon.state import HISTORY_PREFIX, RADIO_PREFIX, NoState
from cflagent.daemon.status.search import Search
from cflagent.daemon.status.snapshot import RadioSnapshot
from cflagent.daemon.wall_clock import WallClock

# Longer than any call to a radio, a switch by restart that is rolled back included.
STALLED_S = 180.0


class Context(NamedTuple):
    """What all the workers share."""

    backend: Backend
    clock: Clock
    wall_clock: WallClock
    log: Log
    store: NoState
    pauses: Pauses
    pins: Pins
    dry_run: bool
    dry_run_scans: bool
    new_rng: Callable[[], random.Random] = random.Random

    def time_of_day_s(self, now_s: float) -> float | None:
        """On simulated radios that are sped up, the day passes faster too."""
        return self.wall_clock.time_of_day_s(ahead_s=now_s - now_s / self.clock.speed)

    def unix_s(self, now_s: float) -> float | None:
        unix_s = self.wall_clock.unix_s()
        return unix_s and unix_s + now_s - now_s / self.clock.speed


class Worker:
    def __init__(self, context: Context, interface: str, settings: Settings) -> None:
        self.interface = interface
        self.device: str | None = None  # OpenWrt's name for the radio
        self.settings = settings  # the wanted ones; the thread takes them up between steps
        self._context = context
        self._clock = context.clock
        self._radio_log = RadioLog(interface, context.log)
        self._search_wanted = False
        self._search: Search | None = None
        self._history: Recorder | None = None
        self._flush_due = False
        self._radio: Radio | None = None
        self._agent: Agent | None = None
        self._applied = settings
        self._memory: dict[str, Any] | None = None  # carried over while the radio is reopened
        self._view: AgentView | None = None
        self._counts = Counts()  # which outlast a reopening of the radio
        self._bugs = 0
        self._last_bug = ""
        self._busy_since_s: float | None = None
        self.served_at_s = 0.0  # when a step last began that found the AP serving, in real time
        self._due_s = math.inf  # on the agents' clock
        self._wake = threading.Event()
        self._stopping = False
        self.tried = threading.Event()  # to open the radio, at least once
        self.refusal = ""  # why the backend will not hand the radio over: another daemon has it
        self._thread = threading.Thread(target=self._run, name=interface, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def reconfigure(self, settings: Settings) -> None:
        self.settings = settings
        self._wake.set()

    def apply_orders(self) -> None:
        """The operator's pause and pin reach the agent at once, even in the middle of a round."""
        if agent := self._agent:
            agent.paused = self._context.pauses.left_s(self.interface) > 0
            agent.pin = self._context.pins.held.get(self.interface)

    def wake(self) -> None:
        self._wake.set()

    def request_search(self) -> None:
        self._search = Search(self._clock.now_s(), self._view.channel if self._view else None)
        self._search_wanted = True
        self._wake.set()

    def wake_if_overdue(self) -> None:
        """Its sleep may be timed by the wall clock (see signals.py), which can be set back."""
        if self._clock.now_s() > self._due_s:
            self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def join(self, timeout_s: float) -> bool:
        self._thread.join(max(timeout_s, 0.0))
        return not self._thread.is_alive()

    @property
    def may_restart_ap(self) -> bool:
        """Whether ending the process in the middle of a step could leave the AP off the air."""
        return self._applied.switch_by_restart and not self._context.dry_run

    @property
    def stalled_s(self) -> float:
        since_s = self._busy_since_s
        busy_s = 0.0 if since_s is None else time.monotonic() - since_s
        return busy_s if busy_s > STALLED_S else 0.0

    def snapshot(self) -> RadioSnapshot:
        view = self._view or self._view_before_opening()
        pause_left_s = self._context.pauses.left_s(self.interface)
        pin = self._context.pins.held.get(self.interface)
        if view.reason is Reason.PINNED and not pin:  # a released pin is as stale as an ended pause
            view = replace(view, reason=Reason.PAUSED)
        if not pause_left_s:
            view = view.resumed()
        failures = Counter(view.failures)
        failures[Fault.INTERNAL] += self._bugs
        return RadioSnapshot(
            interface=self.interface,
            device=self.device,
            settings=self._applied,
            view=view,
            failures=failures,
            pause_left_s=pause_left_s,
            pin=pin,
            stalled_s=self.stalled_s,
            history=self._history,
            search=self._search,
        )

    def _view_before_opening(self) -> AgentView:
        return AgentView(
            policy=self._applied.policy,
            reason=Reason.LEFT_ALONE if self.refusal else Reason.STARTING,
            explanation=f"left alone: {self.refusal}" if self.refusal else "starting",
        )

    def _run(self) -> None:
        while not self._stopping:
            began_s = self._busy_since_s = time.monotonic()
            try:
                due_s = self.step()
                if self._view and self._view.channel:
                    self.served_at_s = began_s
            except Exception as error:
                if isinstance(error, UserError) and self._radio is None:
                    self.refusal, self._view = str(error).removeprefix(f"{self.interface}: "), None
                else:
                    self._report(error)
                self.tried.set()
                due_s = self._clock.now_s() + self.settings.period_s
            self._busy_since_s = None
            self._due_s = due_s
            self._wake.wait(self._clock.real_s_until(due_s))
            self._due_s = math.inf
            self._wake.clear()
        try:
            self.finish()
        except Exception as error:
            self._report(error)

    def finish(self) -> None:
        """Its thread's last act. This and `step` are public for tools that run in virtual time."""
        if self._history:
            self._history.close()
        self._close()

    def step(self) -> float:
        """Do what is due, and give the time of the next step."""
        settings = self.settings
        # A radio reads these two only when it is opened.
        if (settings.sensor, settings.multi_link) != (
            self._applied.sensor,
            self._applied.multi_link,
        ):
            self._close()
        agent = self._agent or self._open(settings)
        if settings != self._applied:
            agent.reconfigure(settings)
            self._applied = settings
        self.apply_orders()
        if self._search_wanted:
            self._search_wanted = False
            agent.search()
        try:
            return agent.step(self._clock.now_s())
        finally:
            now_s = self._clock.now_s()
            view = self._publish(agent, now_s)
            self._radio_log.decision(view, now_s)
            if search := self._search:
                search.follow(view, now_s)
            if self._history:
                self._history.observe(view, now_s, self._context.unix_s(now_s))
            if view.reason is not Reason.SWITCHING:  # which must not wait for flash
                self._flush_history()

    def _publish(self, agent: Agent, now_s: float) -> AgentView:
        self._view = agent.view(now_s)
        return self._view

    def _open(self, settings: Settings) -> Agent:
        context = self._context
        if self._radio is None:
            radio = context.backend.open(self.interface, settings)
            self.refusal = ""
            self.tried.set()
            self._radio = ObservedRadio(radio, context.dry_run_scans) if context.dry_run else radio
        self._history = self._history or self._open_history()
        agent = Agent(
            self._radio,
            settings,
            context.new_rng(),
            self._on_event,
            self._save,
            context.time_of_day_s,
            self._counts,
        )

        def restore(snapshot: dict[str, Any], elapsed_s: float) -> None:
            agent.restore(snapshot, self._clock.now_s(), elapsed_s)

        memory, self._memory = self._memory, None
        if memory:
            restore(memory, 0.0)
        elif not context.dry_run:
            context.store.load(self._state_name, restore)
        self._agent, self._applied = agent, settings
        self._publish(agent, self._clock.now_s())
        return agent

    def _open_history(self) -> Recorder:
        ledger = Ledger(self._context.store, HISTORY_PREFIX + self.interface)
        ledger.load()
        now_s = self._clock.now_s()
        return Recorder(ledger, boot_time(), now_s, self._context.dry_run, self._on_event)

    def _close(self) -> None:
        agent, radio = self._agent, self._radio
        self._agent = self._radio = None
        try:
            if agent:
                self._memory = agent.snapshot(self._clock.now_s())
                # A radio that never served, or that another daemon runs, has nothing to add.
                if self._view and self._view.candidates:
                    self._save(self._memory)
                self._flush_due |= self.served_at_s > 0
                self._flush_history()
        finally:
            if radio:
                radio.close()

    @property
    def _state_name(self) -> str:
        return RADIO_PREFIX + self.interface

    def _save(self, snapshot: dict[str, Any]) -> None:
        if not self._context.dry_run:
            self._context.store.save(self._state_name, snapshot)
        self._flush_due = True

    def _flush_history(self) -> None:
        """Only after the agent has saved its memory, so that writes to flash at most double."""
        if self._flush_due and self._history:
            self._flush_due = False
            self._history.ledger.flush()

    def _on_event(self, event: Event) -> None:
        self._radio_log.event(event, self._clock.now_s())
        if self._history:
            self._history.event(event)

    def _report(self, error: Exception) -> None:
        self._bugs += 1
        if (bug := describe_bug(error)) != self._last_bug:
            self._last_bug = bug
            self._on_event(Notice(f"a round failed, and will be tried again: {bug}", warning=True))
