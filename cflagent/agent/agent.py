"""One radio's agent: a state machine that is handed the time and a random source.

It never sleeps: `step` says when to call it again. When anything is unknown it stays where it is,
and says why.

    DOWN <----- from any phase, when the AP does not answer or is off the air
     |
     v       a move is wanted            no hold             it arrived
    WATCHING ----------> CALLING_ROLL ----------> SWITCHING ----------> COUNTING
     ^                        | a hold                | it gave up         | all were heard,
     '------------------------'-----------------------'--------------------' or a round is due

WATCHING and DOWN take a step once a period, called a round. The others take one every second or so.
A round has these steps:

    read     the AP's status, the law (open_channels.py) and the clients (clients/)
    verify   what the last move did to the clients; harm is undone before all else
    sense    the air (senses.py)
    hold     holds.py has every reason not to move, in one table
    decide   decide.py asks the operator's pin, radar/ and the policy

The table of holds is run again at the last moment, since a roll call takes time. switch.py then
carries the move through. state.py has all that outlasts a step, and saves it.
"""

from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from math import inf
from random import Random
from typing import Any

from cflagent.agent import holds
from cflagent.agent.aims import Order
from cflagent.agent.decide import Decider, Go
from cflagent.agent.describe import Describer
from cflagent.agent.holds import PAUSED, STARTING, Case, Hold, Verdict
from cflagent.agent.pins import Pin
from cflagent.agent.radar.recovery import Recovery
from cflagent.agent.radio import RadarOutageError, Radio, RadioError, RadioStatus
from cflagent.agent.state import Save, State, TimeOfDay
from cflagent.agent.switch import POLL_S
from cflagent.agent.view import AgentView, Counts, Displacement, Displacer, Event
from cflagent.core.reasons import Fault, Reason
from cflagent.core.settings import Settings

JITTER = 0.2  # of the period, either way, so that neighbours' rounds never lock together
_AFTER_OTHERS_ROUNDS = 6
_AFTER_RADAR_ROUNDS = 30
_VERIFYING_PERIOD_S = 10.0  # at most: a lost client must not wait out a long period
# The longest roll call before these moves.
_HURRY_S = {Reason.GO_BACK: 0.0, Reason.RESCUE: 0.0, Reason.PIN: 5.0, Reason.UNDO: 5.0}
_CHOSEN = (Reason.CLEAN_CHANNEL, Reason.BETTER_CHANNEL, Reason.SIDEWAYS, Reason.VISIT)
_OFF_THE_AIR = (Fault.UNREACHABLE, Fault.NOT_SERVING, Fault.SWITCH_ROLLED_BACK)


class Phase(Enum):
    WATCHING = auto()
    DOWN = auto()
    CALLING_ROLL = auto()
    SWITCHING = auto()
    COUNTING = auto()


_MAY_FOLLOW = {
    Phase.WATCHING: (Phase.DOWN, Phase.CALLING_ROLL),
    Phase.DOWN: (Phase.WATCHING,),
    Phase.CALLING_ROLL: (Phase.WATCHING, Phase.DOWN, Phase.SWITCHING),
    Phase.SWITCHING: (Phase.WATCHING, Phase.DOWN, Phase.COUNTING),
    Phase.COUNTING: (Phase.WATCHING, Phase.DOWN),
}


class Agent:
    def __init__(
        self,
        radio: Radio,
        settings: Settings,
        rng: Random,
        on_event: Callable[[Event], None] = lambda event: None,
        save: Save | None = None,
        time_of_day: TimeOfDay | None = None,
        counts: Counts | None = None,
    ) -> None:
        """`counts` are those of an earlier agent of this radio, which this one goes on from."""
        self.paused = False
        self.pin: Pin | None = None
        self._pin: Pin | None = None  # as it was at the last step
        self.counts = counts or Counts()
        self._radio = radio
        self._rng = rng
        self._new_state = partial(State, radio, rng, on_event, save, time_of_day, self.counts)
        self._adopt(self._new_state(settings))
        self._phase = Phase.WATCHING
        self._verdict: Verdict = STARTING
        self._next_round_s = self._served_at_s = -inf
        self._planned: tuple[Go, RadioStatus] | None = None  # while CALLING_ROLL

    @property
    def phase(self) -> Phase:
        return self._phase

    @property
    def switching_for(self) -> Reason | None:
        """The reason for the switch under way, if there is one."""
        attempt = self._state.switcher.attempt
        return attempt.reason if attempt else Reason.RESCUE if self._recovery.rescuing else None

    def step(self, now_s: float) -> float:
        """Do whatever is due, and return when to be called next."""
        if self.pin is not self._pin or self._next_round_s == -inf:
            self._take_order(self.pin)
        state, phase = self._state, self._phase
        if phase is Phase.SWITCHING:
            self._confirm(now_s)
        elif phase is Phase.CALLING_ROLL:
            self._verdict = self._resume_roll_call(now_s)
        elif phase is Phase.COUNTING:
            self._count(now_s)
        elif now_s >= self._next_round_s:
            spread = 1 + JITTER * (2 * self._rng.random() - 1)
            self._next_round_s = now_s + state.settings.period_s * spread
            self._verdict = self._round(now_s)
            self.counts.rounds += 1
            self.counts.last_round_at_s = now_s
            state.save_if_due(now_s)
        if self._phase is not Phase.WATCHING and self._phase is not Phase.DOWN:
            return now_s + POLL_S
        if state.roll_call.silent or (state.verifier.current and state.verifier.doubt(now_s)):
            self._next_round_s = min(self._next_round_s, now_s + _VERIFYING_PERIOD_S)
        return self._next_round_s

    def search(self) -> None:
        """The operator asks for a new search."""
        self._state.aims.policy.search()

    def reconfigure(self, settings: Settings) -> None:
        last_s = self.counts.last_round_at_s
        if settings.period_s < self._state.settings.period_s and last_s is not None:
            self._next_round_s = min(self._next_round_s, last_s + settings.period_s)
        if self._phase is Phase.CALLING_ROLL:
            self._enter(Phase.WATCHING)
        self._state.reconfigure(settings)

    def snapshot(self, now_s: float) -> dict[str, Any]:
        return self._state.snapshot(now_s)

    def restore(self, snapshot: Any, now_s: float, elapsed_s: float) -> None:
        """Before the first step. `elapsed_s` is a lower bound of the time since the snapshot.

        A damaged snapshot raises ValueError, and changes nothing.
        """
        state = self._new_state(self._state.settings)
        state.restore(snapshot, now_s - max(elapsed_s, 0.0), now_s)
        self._adopt(state)

    def view(self, now_s: float) -> AgentView:
        return self._describer.view(self._verdict, self.paused, now_s)

    def _adopt(self, state: State) -> None:
        self._state = state
        self._recovery = Recovery(state)
        self._decider = Decider(state, self._recovery, self._rng)
        self._describer = Describer(state, self._decider, self._recovery)

    def _take_order(self, pin: Pin | None) -> None:
        """The daemon saves the pin, and the agent what has become of it."""
        state, self._pin = self._state, pin
        order = state.aims.order
        if (pin and (pin.number, pin.serial)) == (order and order[:2]):
            return
        state.aims.order = pin and Order(pin.number, pin.serial, "new")
        state.switcher.forgive()
        self._next_round_s = -inf
        if self._phase is Phase.CALLING_ROLL:
            self._enter(Phase.WATCHING)

    def _enter(self, phase: Phase) -> None:
        """Every change of phase passes here."""
        if phase is not self._phase:
            assert phase in _MAY_FOLLOW[self._phase], f"{phase} cannot follow {self._phase}"
            self._phase, self._planned = phase, None

    def _case(self, status: RadioStatus, now_s: float) -> Case:
        return Case(self._state, status, now_s, self.paused)

    # A round.

    def _round(self, now_s: float) -> Verdict:
        state, verifier = self._state, self._state.verifier
        state.senses.satisfied = None
        try:
            status = state.take_status(now_s)
        except RadioError as error:
            return self._radio_down(error, now_s)
        was_down = self._phase is Phase.DOWN
        if was_down:
            self._enter(Phase.WATCHING)
            state.journal.worked("the access point")
        restarted = bool(state.journal.on_the_air(now_s)) or was_down
        self._read_rules(now_s)
        if status.channel != state.channel:
            self._displaced(status, restarted, now_s)
        state.aims.watch(status, state.settings.dfs, now_s)
        self._served_at_s = now_s
        state.roster.refresh(status, now_s)
        if state.roll_call.silent:
            with suppress(RadioError):  # counted
                state.roll_call.follow_up(status, now_s)
        if verifier.current or verifier.sent:
            verifier.step(status, state.settings.period_s, now_s)
        state.options = state.spectrum.options(status, now_s)
        self._recovery.steer(status, status.channel, now_s)
        case, hold = self._sense(status, now_s)
        verdict: Verdict | Go | None = None  # the first three need no sensor
        if state.spectrum.on_dfs:
            verdict = self._decider.keep_the_law(case)
        if verdict is None and verifier.current and verifier.harm:
            verdict = self._decider.go_back(case)
        if self._pin and not isinstance(verdict, Go) and (verdict is None or self._has_new_order()):
            verdict = self._decider.obey(case, self._pin) or verdict
        verdict = verdict or hold or self._decider.decide(case, state.options)
        if not isinstance(verdict, Go):
            return verdict
        self._enter(Phase.CALLING_ROLL)
        self._planned = verdict, status
        state.roll_call.begin(now_s)
        return self._call_roll(status, now_s)

    def _has_new_order(self) -> bool:
        order = self._state.aims.order
        return bool(order and order.state == "new")

    def _sense(self, status: RadioStatus, now_s: float) -> tuple[Case, Hold | None]:
        """Judge the working channel. The hold says why the policy is not to be asked."""
        state, senses = self._state, self._state.senses
        try:
            deaf = None if senses.listen(status, now_s) else state.cooldown.hold(now_s) or STARTING
        except RadioError as error:
            deaf = Hold(Reason.SENSOR_UNKNOWN, f"it cannot tell who is there: {error}")
        case = self._case(status, now_s)  # only now, since a pause may come while it listens
        if deaf:
            return case, deaf
        hold, gentle = holds.before_asking(case), state.aims.policy.gentle
        if senses.watch_followers(status, gentle, now_s):
            state.save(now_s)
        # Asking costs the clients something, so only a radio that could move does.
        free = hold is None or hold.reason is Reason.NO_CANDIDATES
        state.requests.step(
            status, state.spectrum.worth_hearing, state.settings, now_s, may_ask=free
        )
        senses.judge(status.channel, gentle)
        return case, PAUSED if self.paused else hold

    def _read_rules(self, now_s: float) -> None:
        state = self._state
        if state.spectrum.read(self._radio, now_s):
            self._after_radar(now_s)

    def _after_radar(self, now_s: float) -> None:
        state = self._state
        hold = Hold(Reason.RADAR, "radar was just seen, and hostapd deals with that")
        state.cooldown.start(hold, now_s + _AFTER_RADAR_ROUNDS * state.settings.period_s)
        state.aims.start_afresh()
        self._recovery.renew()
        state.save(now_s)

    def _displaced(self, status: RadioStatus, restarted: bool, now_s: float) -> None:
        """The radio is on a channel that the agent did not send it to."""
        state, before, channel = self._state, self._state.channel, status.channel
        state.arrive(channel, now_s)
        if before is None:
            return
        if before.band != channel.band:
            state.air.forget()
        watched = state.options is not None  # otherwise it happened while no agent was running
        by: Displacer = "person" if watched and not restarted else "hostapd"
        if by == "hostapd" or state.spectrum.is_radar_channel(channel):
            self._recovery.left_unseen(before, channel, now_s)
        # The radar may have been on a block that it had gone to check.
        if state.spectrum.record.seen_at_s >= (self._served_at_s if watched else now_s):
            by = "radar"
            state.aims.evicted(before)
            self._recovery.verify(status, before, now_s)
        elif before.number == channel.number and channel.width_mhz == 20:
            by = "hostapd"  # it gives way to neighbours so
            state.aims.placed(status, by_person=False)
        else:
            state.aims.placed(status, by_person=by == "person")
        state.switcher.split_by = None
        self._decider.planner.moved(before, Reason.OTHERS_ACTED, now_s)
        if watched:
            state.journal.displaced(Displacement(now_s, before, channel, by))
            state.save(now_s)
            hold = Hold(Reason.OTHERS_ACTED, "somebody else just changed the channel")
            state.cooldown.start(hold, now_s + _AFTER_OTHERS_ROUNDS * state.settings.period_s)

    def _radio_down(self, error: RadioError, now_s: float) -> Hold:
        state = self._state
        self._enter(Phase.DOWN)
        state.status = None
        state.senses.lose_radio()
        state.verifier.interrupt(now_s)
        state.calm.interrupt()
        self._recovery.renew()
        if error.fault in _OFF_THE_AIR:
            state.aims.start_afresh()
            state.roster.lose_ap()
            if state.last_status:
                state.journal.off_the_air("down", now_s)
        state.journal.failed("the access point", error)
        if isinstance(error, RadarOutageError):
            self._read_rules(now_s)
            if error.check_left_s is None and (channel := error.channel or state.channel):
                state.spectrum.infer_radar(channel, now_s)
            elif error.channel and state.channel:
                self._recovery.left_unseen(state.channel, error.channel, now_s)
            struck = state.spectrum.record.seen_at_s >= self._served_at_s > -inf
            state.journal.off_the_air("radar" if struck else "radar_check", now_s)
            self._recovery.rescue(error, self.paused, now_s)
        return Hold(Reason.RADIO_DOWN, str(error))

    # A move.

    def _resume_roll_call(self, now_s: float) -> Hold:
        """Seconds have passed since the decision, so what it rested on is read again."""
        assert self._planned is not None
        before = self._planned[1]
        try:
            status = self._state.take_status(now_s)
        except RadioError as error:
            return self._radio_down(error, now_s)
        if (status.channel, status.split) != (before.channel, before.split):
            self._enter(Phase.WATCHING)
            return STARTING
        self._read_rules(now_s)
        move = self._planned[0].decision
        if hold := holds.before_asking(self._case(status, now_s)._replace(move=move)):
            self._enter(Phase.WATCHING)
            return hold
        if move.reason in _CHOSEN and self._state.senses.is_beaten_to(
            self._planned[0].target, status.channel, now_s
        ):
            self._enter(Phase.WATCHING)
            return Hold(Reason.WAITING, "a neighbour has just moved to where it meant to go")
        return self._call_roll(status, now_s)

    def _call_roll(self, status: RadioStatus, now_s: float) -> Hold:
        """Switch, as soon as it is known which clients are there and that they allow it."""
        assert self._planned is not None
        state, go = self._state, self._planned[0]
        reason = go.decision.reason
        back, case = reason is Reason.GO_BACK, self._case(status, now_s)._replace(move=go.decision)
        try:
            if not state.roll_call.is_over(status, now_s, _HURRY_S.get(reason)):
                return Hold(Reason.SWITCHING, f"{go.why}; it is asking its clients who is there")
        except RadioError as error:
            case = case._replace(unlisted=error)
        if hold := holds.before_switching(case):
            self._enter(Phase.WATCHING)
            return Hold(hold.reason, f"it would move to {go.target}, but {hold.why}")
        if state.spectrum.is_radar_channel(go.target):
            self._recovery.steer(status, go.target, now_s)
        outage, ordered = state.spectrum.needs_check(go.target), reason in (Reason.PIN, Reason.UNDO)
        state.verifier.begin(status, go.target, now_s, back=back, outage=outage, ordered=ordered)
        self._enter(Phase.SWITCHING)
        full = f"{go.why} ({go.scores})" if go.scores else go.why
        state.switcher.start(status, go.target, reason, full, now_s)
        return Hold(Reason.SWITCHING, go.why)

    def _confirm(self, now_s: float) -> None:
        state = self._state
        attempt, period_s = state.switcher.attempt, state.settings.period_s
        if attempt is None:  # a bug cut its start short, and the next round sees where it is
            return self._enter(Phase.WATCHING)
        status, moved = state.switcher.poll(period_s, now_s)
        if state.switcher.attempt:
            if status is None:
                state.verifier.interrupt(now_s)
            return None
        if attempt.check_seen and attempt.reason in (Reason.PIN, Reason.UNDO):
            state.aims.mark_order("standing")  # the operator agreed to one outage, not to more
        if attempt.check_s:
            state.calm.interrupt()
            state.roster.lose_ap()
            self._recovery.renew()
        if state.spectrum.record.seen_at_s > self._served_at_s:
            self._after_radar(now_s)
        if status:
            state.verifier.locate(status, now_s, by_our_switch=True)
        self._enter(Phase.COUNTING if state.verifier.is_counting(now_s) else Phase.WATCHING)
        if not moved:
            state.save_switch(now_s)
            if attempt.error and attempt.error.fault in _OFF_THE_AIR:
                state.roster.lose_ap()
        # The next round needs a fair time to judge by, and those who moved together must not
        # stay in step.
        if self._next_round_s < now_s + period_s / 2:
            self._next_round_s = now_s + period_s * (0.5 + 1.5 * self._rng.random())
        state.senses.interrupt()
        state.status, state.last_status = status, status or state.last_status
        if status is None and attempt.check_s:
            self._next_round_s = now_s + POLL_S  # it may need a rescue
        self._verdict = Hold(Reason.BACKING_OFF, "the last switch failed")
        if status is None or not (moved or status.split or status.channel == state.channel):
            return None  # the next round finds out what became of the AP
        if moved:
            self._verdict = Hold(Reason.STARTING, "it has just arrived, and is listening")
            state.deferral.reset()
            state.aims.moved(attempt.reason, attempt.before.channel, attempt.target, status, now_s)
            self._decider.planner.moved(attempt.before.channel, attempt.reason, now_s)
            self._served_at_s = now_s
        if status.channel != state.channel:
            state.arrive(status.channel, now_s)
        state.options = state.spectrum.options(status, now_s)
        with suppress(RadioError):  # counted, and the next round reports it
            state.senses.listen(status, now_s)
        return None

    def _count(self, now_s: float) -> None:
        state = self._state
        try:
            status = self._radio.status()
        except RadioError as error:
            self._verdict = self._radio_down(error, now_s)
            return
        state.verifier.step(status, state.settings.period_s, now_s)
        if not state.verifier.is_counting(now_s) or now_s + POLL_S >= self._next_round_s:
            self._enter(Phase.WATCHING)
