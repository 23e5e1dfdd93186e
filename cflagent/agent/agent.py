"""One radio's agent. Each round it senses, verifies its last move, holds or decides, and switches.

It is handed the time and a random source, and never sleeps: `step` says when to call it again.
When anything is unknown it stays where it is, and says why.
"""

from collections.abc import Callable
from contextlib import suppress
from random import Random
from typing import Any

from cflagent.agent import explain
from cflagent.agent.clients.roll_call import RollCall
from cflagent.agent.clients.verifier import rejoin_s
from cflagent.agent.decider import Go
from cflagent.agent.describe import Describer
from cflagent.agent.holds import PAUSED, STARTING, Cooldown, Hold, Verdict, standing_hold
from cflagent.agent.parts import Parts
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.agent.restraint import TimeOfDay
from cflagent.agent.switcher import POLL_S
from cflagent.agent.view import AgentView, Event
from cflagent.core.channels import Channel
from cflagent.core.policy import Options
from cflagent.core.reasons import Fault, Reason
from cflagent.core.settings import Settings

JITTER = 0.2  # of the period, either way, so that neighbours' rounds never lock together
_AFTER_OTHERS_ROUNDS = 6
_AFTER_RADAR_ROUNDS = 30
_VERIFYING_PERIOD_S = 10.0  # at most: a lost client must not wait out a long period
_OFF_THE_AIR = (Fault.UNREACHABLE, Fault.NOT_SERVING, Fault.SWITCH_ROLLED_BACK)
# Arrivals in a row that make a follower. Under `cfl`, whose moves are blind, agents collide often.
_FOLLOWER_ARRIVALS, _FOLLOWER_ARRIVALS_CFL = 3, 5


class Agent:
    def __init__(
        self,
        radio: Radio,
        settings: Settings,
        rng: Random,
        on_event: Callable[[Event], None] = lambda event: None,
        save: Callable[[dict[str, Any]], None] | None = None,
        time_of_day: TimeOfDay | None = None,
    ) -> None:
        self.paused = False
        self._radio = radio
        self._rng = rng
        self._parts = Parts(radio, settings, rng, on_event, save, time_of_day)
        self.journal = self._parts.journal
        self._describer = Describer(self._parts)
        self._cooldown = Cooldown()
        self._next_round_s = float("-inf")
        self._planned: tuple[Go, RadioStatus, RollCall] | None = None

    @property
    def switching_for(self) -> Reason | None:
        """The reason for the switch under way, if there is one."""
        attempt = self._parts.switcher.attempt
        return attempt.reason if attempt else None

    def step(self, now_s: float) -> float:
        """Do whatever is due, and return when to be called next."""
        parts = self._parts
        if parts.switcher.attempt:
            self._confirm(now_s)
        elif planned := self._planned:
            self._planned = None
            parts.verdict = self._resume_roll_call(*planned, now_s)
        elif now_s >= self._next_round_s:
            spread = 1 + JITTER * (2 * self._rng.random() - 1)
            self._next_round_s = now_s + parts.settings.period_s * spread
            parts.verdict = self._round(now_s)
            self.journal.rounds += 1
            self.journal.last_round_at_s = now_s
            parts.save_if_due(now_s)
        if parts.switcher.attempt or self._planned:
            return now_s + POLL_S
        if parts.verifier.current and parts.verifier.doubt:
            self._next_round_s = min(self._next_round_s, now_s + _VERIFYING_PERIOD_S)
        return self._next_round_s

    def search(self) -> None:
        """The operator asks for a new search."""
        self._parts.decider.policy.search()

    def reconfigure(self, settings: Settings) -> None:
        last_s = self.journal.last_round_at_s
        if settings.period_s < self._parts.settings.period_s and last_s is not None:
            self._next_round_s = min(self._next_round_s, last_s + settings.period_s)
        self._planned = None
        self._parts.reconfigure(settings)

    def snapshot(self, now_s: float) -> dict[str, Any]:
        return self._parts.snapshot(now_s)

    def restore(self, snapshot: Any, now_s: float, elapsed_s: float) -> None:
        """Before the first step. `elapsed_s` is a lower bound of the time since the snapshot."""
        self._parts.restore(snapshot, now_s, elapsed_s)

    def view(self, now_s: float) -> AgentView:
        return self._describer.view(self.paused, now_s)

    def _round(self, now_s: float) -> Verdict:
        parts, verifier = self._parts, self._parts.verifier
        parts.satisfied = None
        try:
            status = parts.status = self._radio.status()
        except RadioError as error:
            return self._radio_down(error, now_s)
        if self.journal.ailing:
            self.journal.worked("the access point")
        rules_unknown = self._read_rules(now_s)
        if status.channel != parts.channel:
            self._displaced(status.channel, now_s)
        parts.roster.refresh(status, now_s)
        if verifier.current or verifier.sent:
            verifier.step(status, parts.settings.period_s, now_s)
        options = parts.options = parts.spectrum.options(status, parts.settings, now_s)
        hold = self._hold(status, now_s)
        air_unknown = self._sense(status, options, hold is None, now_s)
        verdict: Verdict | Go | None = None
        if verifier.current and verifier.harm:  # this needs no sensor
            verdict = (
                rules_unknown
                or self._hands_off(status)
                or parts.decider.go_back(status, verifier, now_s)
            )
        verdict = (
            verdict
            or air_unknown
            or rules_unknown
            or (PAUSED if self.paused else hold)  # a pause may come while it listens
            or (None if parts.satisfied else self._stuck(status, options, now_s))
            or parts.decider.decide(status, options, parts.switcher.split_by, now_s)
        )
        if isinstance(verdict, Go):
            return self._call_roll(verdict, status, RollCall(parts.roster, now_s), now_s)
        return verdict

    def _radio_down(self, error: RadioError, now_s: float) -> Hold:
        parts = self._parts
        parts.status = parts.satisfied = parts.sensor_up = None
        parts.senses.interrupt()
        parts.verifier.interrupt(now_s)
        if error.fault in _OFF_THE_AIR:
            parts.decider.start_afresh()
        self._await_clients(error, now_s)
        self.journal.failed("the access point", error)
        return Hold(Reason.RADIO_DOWN, str(error))

    def _await_clients(self, error: RadioError, now_s: float) -> None:
        """A move before they have rejoined a restarted AP would lose them unnoticed."""
        if self._parts.roster.has_clients and error.fault in _OFF_THE_AIR:
            hold = Hold(Reason.VERIFYING, "the AP was down, and its clients may still be rejoining")
            self._cooldown.start(hold, now_s + rejoin_s(self._parts.settings.period_s))

    def _read_rules(self, now_s: float) -> Hold | None:
        parts = self._parts
        try:
            radar_mhz = parts.spectrum.read(self._radio.permits(), now_s)
        except RadioError as error:
            self.journal.failed("reading the regulatory rules", error)
            return Hold(Reason.NO_CANDIDATES, f"it cannot tell which channels are allowed: {error}")
        if self.journal.ailing:
            self.journal.worked("reading the regulatory rules")
        if radar_mhz:
            hold = Hold(Reason.RADAR, "radar was just seen, and hostapd deals with that")
            self._cooldown.start(hold, now_s + _AFTER_RADAR_ROUNDS * parts.settings.period_s)
            parts.decider.start_afresh()
            parts.save(now_s)
        return None

    def _displaced(self, channel: Channel, now_s: float) -> None:
        """The radio is on a channel that the agent did not send it to."""
        parts, before = self._parts, self._parts.channel
        parts.arrive(channel, now_s)
        if before is None:
            return
        if before.band != channel.band:
            parts.air.forget()
        parts.decider.policy.displaced()
        parts.switcher.split_by = None
        if parts.options is not None:  # otherwise it happened while no agent was running
            self.journal.outside_change(before, channel)
            parts.save(now_s)
            hold = Hold(Reason.OTHERS_ACTED, "somebody else just changed the channel")
            self._cooldown.start(hold, now_s + _AFTER_OTHERS_ROUNDS * parts.settings.period_s)

    def _sense(
        self, status: RadioStatus, options: Options, free: bool, now_s: float
    ) -> Hold | None:
        """Judge the working channel, or say why that cannot be done."""
        parts, air, gentle = self._parts, self._parts.air, self._parts.decider.policy.gentle
        try:
            if not parts.listen(status, now_s):
                return self._cooldown.hold(now_s) or STARTING
        except RadioError as error:
            return Hold(Reason.SENSOR_UNKNOWN, f"it cannot tell who is there: {error}")
        if gentle or status.clients:
            needed = _FOLLOWER_ARRIVALS if gentle else _FOLLOWER_ARRIVALS_CFL
            if parts.followers.observe(status.channel, needed, now_s):
                self.journal.followers_changed(len(parts.followers.remembered()))
                parts.save(now_s)
        else:  # with no client there is nobody to follow it, and the paper's rule stands
            parts.followers.clear()
        # Asking costs the clients something, so only a radio that could move does.
        may_ask = free and not (parts.history.records and parts.history.objection())
        parts.requests.step(status, options.channels, parts.settings, now_s, may_ask=may_ask)
        loud = air.crowd(status.channel, working=True).loud
        parts.satisfied = not (loud or (air.too_busy and gentle))
        return None

    def _hands_off(self, status: RadioStatus) -> Hold | None:
        """What stops even going back."""
        if self.paused:
            return PAUSED
        return standing_hold(status, self._parts.settings, on_dfs=False)

    def _hold(self, status: RadioStatus, now_s: float) -> Hold | None:
        """Why the policy is not even asked."""
        parts = self._parts
        if self.paused:
            return PAUSED
        if hold := standing_hold(status, parts.settings, parts.spectrum.on_dfs):
            return hold
        if hold := self._cooldown.hold(now_s):
            return hold
        if parts.verifier.current and (doubt := parts.verifier.doubt):
            return Hold(Reason.VERIFYING, doubt)
        if status.split and not parts.switcher.split_by:
            return Hold(Reason.LEFT_ALONE, "its BSSs are on different channels")
        return None

    def _stuck(self, status: RadioStatus, options: Options, now_s: float) -> Hold | None:
        """Why a radio that is not satisfied has nothing to decide."""
        parts = self._parts
        if parts.followers.is_due(now_s) and not status.split:
            why = "a neighbour came after it at its last move, and may do so again"
            return Hold(Reason.WAITING, why)
        if options.channels in ((), (options.working,)):
            trouble = explain.trouble(parts.air, options.working)
            return Hold(Reason.NO_CANDIDATES, f"{trouble}; every other channel is ruled out")
        return None

    def _resume_roll_call(
        self, go: Go, before: RadioStatus, roll_call: RollCall, now_s: float
    ) -> Hold:
        """Seconds have passed since the decision, so what it rested on is read again."""
        try:
            status = self._parts.status = self._radio.status()
        except RadioError as error:
            return self._radio_down(error, now_s)
        if (status.channel, status.split) != (before.channel, before.split):
            return STARTING
        hold = self._read_rules(now_s) or self._hands_off(status)
        if go.decision.reason is not Reason.GO_BACK:
            hold = hold or self._cooldown.hold(now_s)
        return hold or self._call_roll(go, status, roll_call, now_s)

    def _call_roll(self, go: Go, status: RadioStatus, roll_call: RollCall, now_s: float) -> Hold:
        """Switch, as soon as it is known which clients are there and that they allow it."""
        parts = self._parts
        present = roll_call.take(status, go.decision.reason is Reason.GO_BACK, now_s)
        if present is None:
            self._planned = go, status, roll_call
            return Hold(Reason.SWITCHING, f"{go.why}; it is asking its clients who is there")
        if hold := parts.decider.last_objection(go, status, present, roll_call.error, now_s):
            return hold
        reason = go.decision.reason
        parts.verifier.begin(status, go.target, present, reason is Reason.GO_BACK, now_s)
        full = f"{go.why} ({go.scores})" if go.scores else go.why
        parts.switcher.start(status, go.target, reason, full, now_s)
        return Hold(Reason.SWITCHING, go.why)

    def _confirm(self, now_s: float) -> None:
        parts = self._parts
        attempt, period_s = parts.switcher.attempt, parts.settings.period_s
        assert attempt is not None
        status, moved = parts.switcher.poll(period_s, now_s)
        if parts.switcher.attempt:
            return
        if not moved and parts.decider.policy.gentle:
            parts.save(now_s)
        if attempt.error and not moved:
            self._await_clients(attempt.error, now_s)
        # The next round needs a fair time to judge by, and those who moved together must not
        # stay in step.
        if self._next_round_s < now_s + period_s / 2:
            self._next_round_s = now_s + period_s * (0.5 + 1.5 * self._rng.random())
        parts.senses.interrupt()
        parts.status, parts.satisfied = status, None
        parts.verdict = Hold(Reason.BACKING_OFF, "the last switch failed")
        if status:
            parts.verifier.locate(status, now_s, by_our_switch=True)
        if status is None or not (moved or status.split or status.channel == parts.channel):
            return  # the next round finds out what became of the AP
        if moved:
            parts.verdict = Hold(Reason.STARTING, "it has just arrived, and is listening")
            parts.decider.moved(attempt.reason, now_s)
        if status.channel != parts.channel:
            parts.arrive(status.channel, now_s)
        parts.options = parts.spectrum.options(status, parts.settings, now_s)
        with suppress(RadioError):  # counted, and the next round reports it
            parts.listen(status, now_s)
