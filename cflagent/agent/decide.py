"""The deciding step of a round: which move is wanted, and whether anything holds it.

Corrections come before the policy. They put right where the radio is, whatever the air is like.
"""

from typing import NamedTuple

from cflagent.agent import explain, holds
from cflagent.agent.holds import Case, Hold, Verdict
from cflagent.agent.radio import RadioStatus
from cflagent.agent.state import State
from cflagent.agent.switch import Attempt
from cflagent.agent.view import PlannedMove
from cflagent.core.channels import Channel, blocks
from cflagent.core.policy import Decision, Options, Situation
from cflagent.core.reasons import Reason
from cflagent.core.sensing.air import Air

_UNLISTED = "it is not in `channels`"


class Go(NamedTuple):
    """A move that nothing stands in the way of."""

    decision: Decision
    target: Channel
    why: str
    scores: str = ""


class Decider:
    def __init__(self, state: State) -> None:
        self._state = state
        self.would_move: PlannedMove | None = None  # in a dry run

    def go_back(self, case: Case) -> Hold | Go | None:
        """Undo a harmful move. None if that can never be done."""
        state, verifier = self._state, self._state.verifier
        assert verifier.current is not None
        harm, target = verifier.harm, _way_back(verifier.current.origin, case.status.channel)
        decision = Decision(Reason.GO_BACK, target=target, urgent=True)
        case = case._replace(move=decision)
        if hold := holds.before_asking(case):
            return hold
        closed = state.spectrum.return_objection(target, case.status, state.settings)
        if closed and closed[0] in ("regulatory", "dfs"):
            verifier.give_up(closed[1], case.now_s)
            return None
        if hold := holds.before_moving(case) or (closed and Hold(Reason.RADAR, closed[1])):
            return Hold(hold.reason, f"{harm}; it would go back to {target}, but {hold.why}")
        return Go(decision, target, harm)

    def decide(self, case: Case, options: Options) -> Verdict | Go:
        state, status, now_s = self._state, case.status, case.now_s
        settings, policy = state.settings, state.aims.policy
        if not state.senses.satisfied and (hold := self._nothing_to_decide(case, options)):
            return hold
        busy = state.clients_are_busy
        situation = Situation(
            now_s,
            settings.period_s,
            state.air,
            options,
            # On some drivers one scan turns radar detection off until the next switch.
            state.senses.can_scan(status, settings, now_s) and not state.spectrum.on_dfs,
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
                decision = _enter_list(situation, policy.gentle)._replace(urgent=decision.urgent)
        if not busy:
            state.deferral.reset()
        if not (decision.target or decision.wish):
            self.would_move = None
            if not decision.scan:
                return decision
        return self._carry_out(case._replace(move=decision), situation, decision)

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
                if bar.cause == "harmed_clients":
                    why = f"{trouble}; channel {bar.number} is ruled out, since {bar.why}"
                    return Hold(Reason.CLIENTS_AT_RISK, why)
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
    """Where it came from, at the width that it has now: a switch may have cost it some."""
    shapes = blocks(origin.band, origin.number, working.width_mhz)
    return origin if origin in shapes or not shapes else shapes[0]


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
