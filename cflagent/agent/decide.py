"""The deciding step of a round: which move is wanted, and whether anything holds it.

The law comes first, then the way back, the operator's order, radar channels, and the policy. Two
corrections overrule the policy: they reunite BSSs, and bring the radio into `channels`.
"""

from random import Random
from typing import NamedTuple

from cflagent.agent import explain, holds
from cflagent.agent.holds import Case, Hold, Verdict
from cflagent.agent.pins import Pin, shapes
from cflagent.agent.radar.planner import Planner
from cflagent.agent.radar.recovery import Recovery
from cflagent.agent.radio import RadioStatus
from cflagent.agent.state import State
from cflagent.agent.switch import Attempt
from cflagent.agent.view import PlannedMove
from cflagent.core.candidates import dfs_state
from cflagent.core.channels import Channel, blocks
from cflagent.core.policy import Decision, Options, Situation
from cflagent.core.reasons import Reason
from cflagent.core.sensing.air import Air

_UNLISTED = "it is not in `channels`"
_NARROWED = "radar has left it narrower than it was set"
_DEAF = Hold(
    Reason.SENSOR_UNKNOWN,
    "its scans hear neighbours on this channel that its sensor misses, so the driver probably "
    "withholds their beacons and every channel would look clean; try another `sensor`",
)
_AT_REST = (Reason.NO_CANDIDATES, Reason.LEAST_BAD, Reason.SEARCHING, Reason.SATISFIED)
_NOT_THE_PINS = (Reason.PAUSED, Reason.DRY_RUN, Reason.LEFT_ALONE, Reason.BACKING_OFF)


class Go(NamedTuple):
    """A move that nothing stands in the way of."""

    decision: Decision
    target: Channel
    why: str
    scores: str = ""


class Decider:
    def __init__(self, state: State, recovery: Recovery, rng: Random) -> None:
        self._state = state
        self._recovery = recovery
        self.planner = Planner(state, rng)
        self.would_move: PlannedMove | None = None  # in a dry run

    def keep_the_law(self, case: Case) -> Go | None:
        """hostapd knows neither of radar before a reboot, nor of weather radar's long check."""
        state, working = self._state, case.status.channel
        bar = state.settings.dfs and state.spectrum.law(working, case.status.modes)
        if not bar or dfs_state(working, state.spectrum.permits) == "unavailable":
            return None  # with that state, hostapd is about to leave
        struck = state.spectrum.record.was_struck(working, case.now_s)
        strayed = bar[0] == "weather_radar" and not state.aims.is_home(working)
        target = self._recovery.free_refuge(case.status) if struck or strayed else None
        move = Decision(Reason.RESCUE, target=target, urgent=True)
        if target is None or holds.before_switching(case._replace(move=move)):
            return None
        return Go(move, target, f"it may not stay on {working}: {bar[1]}")

    def go_back(self, case: Case) -> Hold | Go | None:
        """Undo a harmful move. None if that can never be done."""
        state, verifier = self._state, self._state.verifier
        assert verifier.current is not None
        harm, target = verifier.harm, _way_back(verifier.current.origin, case.status.channel)
        decision = Decision(Reason.GO_BACK, target=target, urgent=True)
        case = case._replace(move=decision)
        if hold := holds.before_asking(case):
            return hold
        bar = state.spectrum.law(target, case.status.modes)
        checked = state.aims.order and not state.spectrum.needs_check(target)
        if state.spectrum.is_radar_channel(target) and not (state.settings.dfs or checked):
            bar = "dfs", "it is a radar channel, which needs `dfs: true`"
        hold = holds.before_moving(case)
        closed = bar or (hold and hold.reason is Reason.AWAITING_CHECK)
        if (
            closed
            and verifier.current.lost
            and (refuge := self._recovery.commonest_block(case.status))
        ):
            # Nearly every client can use that one, and a lost client cannot wait for the night.
            target, decision, bar = refuge, decision._replace(target=refuge), None
            hold = holds.before_moving(case._replace(move=decision))
        if bar and bar[0] != "radar":  # radar's bar ends
            verifier.give_up(bar[1], case.now_s)
            return None
        if hold:
            return Hold(hold.reason, f"{harm}; it would go back to {target}, but {hold.why}")
        return Go(decision, target, harm)

    def obey(self, case: Case, pin: Pin) -> Hold | Go | None:
        """None if there is no move to make, so that the table's own hold applies."""
        state, working = self._state, case.status.channel
        order, spectrum = state.aims.order, state.spectrum
        if order is None or order.state in ("harmful", "overruled"):
            return None
        if working.number == pin.number:
            if order.state == "new":
                state.aims.mark_order("standing")
                state.save(case.now_s)
            return None
        found = shapes(working, pin.number)
        found.sort(key=lambda channel: bool(spectrum.law(channel, case.status.modes)))
        hold: Hold | None = Hold(Reason.PINNED, f"there is no such {working.width_mhz} MHz channel")
        if found:
            case = case._replace(move=Decision(pin.reason, target=found[0], urgent=True))
            run = holds.before_moving if order.state == "new" else holds.before_switching
            hold = holds.before_asking(case) or run(case)
        if hold:
            reason = hold.reason if hold.reason in _NOT_THE_PINS else Reason.PINNED
            return Hold(reason, f"it is pinned to {pin.number}, but {hold.why}")
        assert case.move is not None
        what = "undid its last move" if pin.reason is Reason.UNDO else "pinned it there"
        return Go(case.move, found[0], f"the operator {what}")

    def decide(self, case: Case, options: Options) -> Verdict | Go:
        state, planner = self._state, self.planner
        air, working = state.air, options.working
        if air.sensor_misses_aps:
            self._ask_policy(case, options)  # which only scans, to see whether that has ended
            return _DEAF
        if working.band != "5" or not state.aims.policy.gentle or self._checks_sensor(case):
            return self._ask_policy(case, options)
        planned = None if case.status.split else planner.step(case, options)
        if isinstance(planned, Hold):
            return planned
        waiting = planner.waiting
        if planned and planned.target:
            if not (hold := holds.before_moving(case._replace(move=planned))):
                why = explain.judgement(planned.reason, air, working, planned.target)
                scores = explain.scores(air, options, planned.target)
                return Go(planned, planned.target, why, scores)
            waiting = planned.target, hold
        verdict = self._ask_policy(case, options)
        if waiting and not isinstance(verdict, Go) and verdict.reason in _AT_REST:
            target, hold = waiting
            reason = Reason.RESTORE if target.width_mhz > working.width_mhz else Reason.RADAR_CHECK
            self.would_move = PlannedMove(target, reason)
            trouble = _NARROWED if reason is Reason.RESTORE else explain.trouble(air, working)
            return Hold(hold.reason, f"{trouble}; it would move to {target}, but {hold.why}")
        return verdict

    def _ask_policy(self, case: Case, options: Options) -> Verdict | Go:
        state, status, now_s = self._state, case.status, case.now_s
        settings, policy = state.settings, state.aims.policy
        stuck = state.senses.satisfied is False and not self._checks_sensor(case)
        if stuck and (hold := self._nothing_to_decide(case, options)):
            return hold
        busy = state.clients_are_busy
        situation = Situation(
            now_s,
            settings.period_s,
            state.air,
            options,
            state.can_scan(status, now_s),
            policy.gentle and not busy and holds.may_explore(case),
        )
        if status.split and state.switcher.split_by:
            decision = _reunite(state.switcher.split_by, options, state.air)
        else:
            decision = policy.decide(situation)
            if (
                not decision.target
                and options.working not in options.channels
                and self._must_enter_list(situation)
            ):
                urgent = decision.urgent or len(settings.channels or ()) == 1  # as good as an order
                decision = _enter_list(situation, policy.gentle)._replace(urgent=urgent)
        if not busy:
            state.deferral.reset()
        if not (decision.target or decision.wish):
            self.would_move = None
            if not decision.scan:
                return decision
        return self._carry_out(case._replace(move=decision), situation, decision)

    def _checks_sensor(self, case: Case) -> bool:
        """The policy ends that doubt with scans, so it is asked even with nowhere to go."""
        state = self._state
        doubts = state.air.sensor_check.in_doubt and state.aims.policy.gentle
        return doubts and state.can_scan(case.status, case.now_s)

    def _nothing_to_decide(self, case: Case, options: Options) -> Hold | None:
        """For a radio that is not satisfied."""
        state = self._state
        if state.senses.followers.is_due(case.now_s) and not (
            case.status.split or state.air.too_busy
        ):
            why = "a neighbour came after it at its last move, and may do so again"
            return Hold(Reason.WAITING, why)
        if options.channels in ((), (options.working,)):
            trouble = explain.trouble(state.air, options.working)
            for bar in state.spectrum.barred.values():
                if bar.cause in ("harmed_clients", "unheard"):
                    why = f"{trouble}; channel {bar.number} is ruled out, since {bar.why}"
                    unheard = bar.cause == "unheard"
                    return Hold(Reason.NO_CANDIDATES if unheard else Reason.CLIENTS_AT_RISK, why)
            return Hold(Reason.NO_CANDIDATES, f"{trouble}; every other channel is ruled out")
        return None

    def _must_enter_list(self, situation: Situation) -> bool:
        listed, options = self._state.settings.channels, situation.options
        outside = bool(listed and options.working.number not in listed and options.channels)
        return outside and self._state.aims.may_enter_list(situation.now_s)

    def _carry_out(self, case: Case, situation: Situation, decision: Decision) -> Verdict | Go:
        state, status = self._state, case.status
        wanted = decision.target or decision.wish
        hold = holds.before_moving(case) if wanted else holds.clients_busy(case)
        if hold and not wanted and decision.reason is not Reason.LEARNING:
            return decision
        # A move that is held needs no last look at its target, but a dry run names none without.
        named = self.would_move.target if self.would_move else None
        looks = not decision.target or (status.observe_only and decision.target != named)
        if decision.scan and (hold is None or (looks and not state.clients_are_busy)):
            if not state.senses.scan(decision.scan, state.settings.period_s, case.now_s):
                decision = Decision(Reason.LEARNING) if decision.target else decision
            elif decision.target:
                decision = state.aims.policy.reconsider(situation, decision)
            if wanted and not (decision.target or decision.wish):
                return decision
        if hold:
            return self._held(hold, status, decision)
        if target := decision.target:
            why = self._why(decision.reason, status.channel, target)
            return Go(decision, target, why, explain.scores(state.air, situation.options))
        if decision.reason is Reason.LISTED_CHANNEL:
            return Hold(Reason.LEARNING, f"{_UNLISTED}; it is scanning those that are")
        return decision

    def _held(self, hold: Hold, status: RadioStatus, decision: Decision) -> Hold:
        air, gentle = self._state.air, self._state.aims.policy.gentle
        wanted = decision.target or decision.wish
        heard = wanted and (not gentle or wanted.number in air.looked_at_s)
        if status.observe_only:
            if not heard or (self.would_move and self.would_move.target != wanted):
                self.would_move = None
            if heard and decision.target:
                self.would_move = PlannedMove(decision.target, decision.reason)
        aim = "look for a better channel to move to" if wanted else "scan"
        aim = f"move to {wanted}" if heard else aim
        listing = decision.reason is Reason.LISTED_CHANNEL
        trouble = _UNLISTED if listing else explain.trouble(air, status.channel)
        return Hold(hold.reason, f"{trouble}; it would {aim}, but {hold.why}")

    def _why(self, reason: Reason, working: Channel, target: Channel) -> str:
        if reason is Reason.LISTED_CHANNEL:
            return f"{working} is not in `channels`, and {target} is the best of those"
        return explain.judgement(reason, self._state.air, working, target)


def _way_back(origin: Channel, working: Channel) -> Channel:
    """Where it came from, no wider than it is now: a switch may have cost it some width."""
    found = blocks(origin.band, origin.number, working.width_mhz)
    return found[0] if found and working.width_mhz < origin.width_mhz else origin


def _reunite(split_by: Attempt, options: Options, air: Air) -> Decision:
    # Some versions of hostapd refuse the whole switch if any BSS is already on the target.
    used = (split_by.before.channel, split_by.target)
    target = min(
        options.channels or used,
        key=lambda c: (c == options.working, c in used, air.score(c, options.working)),
    )
    if target not in options.channels:
        return Decision(Reason.LEAST_BAD)
    return Decision(Reason.REUNITE, target=target, wish=target, urgent=True)


def _enter_list(situation: Situation, may_scan: bool) -> Decision:
    """Toward the best of the user's `channels`. It is one move, so all are scanned first."""
    air, options = situation.air, situation.options
    if may_scan and situation.can_scan:
        for channel in options.channels:
            for probe in options.probes[channel]:
                if probe.number not in air.looked_at_s:
                    return Decision(Reason.LISTED_CHANNEL, scan=probe)
    target = min(
        options.channels, key=lambda c: (c in options.costly, air.score(c, options.working))
    )
    return Decision(Reason.LISTED_CHANNEL, target=target, wish=target)
