"""The deciding step of a round: ask the policy, put corrections first, and apply restraint."""

from math import inf
from random import Random
from typing import NamedTuple

from cflagent.agent import corrections, explain
from cflagent.agent.clients.history import Stations
from cflagent.agent.clients.verifier import Verifier
from cflagent.agent.holds import Hold, Verdict
from cflagent.agent.open_channels import Spectrum
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.agent.restraint import Deferral, Restraint
from cflagent.agent.senses import Senses
from cflagent.agent.switcher import Attempt
from cflagent.agent.view import PlannedMove
from cflagent.core.adaptive.decide import AdaptivePolicy
from cflagent.core.cap import DAY_S
from cflagent.core.cfl import CflPolicy
from cflagent.core.channels import Channel
from cflagent.core.policy import Decision, Options, Policy, Situation
from cflagent.core.reasons import Reason
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings

_UNLISTED = "it is not in `channels`"


class Go(NamedTuple):
    """A move that nothing stands in the way of."""

    decision: Decision
    target: Channel
    why: str
    scores: str = ""


class Decider:
    def __init__(
        self,
        radio: Radio,
        settings: Settings,
        rng: Random,
        air: Air,
        senses: Senses,
        spectrum: Spectrum,
        restraint: Restraint,
    ) -> None:
        self._settings = settings
        self._radio = radio
        self._rng = rng
        self._air = air
        self._senses = senses
        self._spectrum = spectrum
        self._restraint = restraint
        self._deferral = Deferral()
        self.entered_list_at_s = -inf
        self.policy = _make_policy(settings, rng)
        self.would_move: PlannedMove | None = None  # in a dry run

    def reconfigure(self, settings: Settings) -> None:
        before, self._settings = self._settings, settings
        if (settings.policy, settings.a, settings.b) != (before.policy, before.a, before.b):
            progress, self.policy = self.policy.progress, _make_policy(settings, self._rng)
            self.policy.progress = progress
        if settings.channels != before.channels:
            self.start_afresh()

    def start_afresh(self) -> None:
        """Wherever the radio is next, no operator has overruled the agent to put it there."""
        self.entered_list_at_s = -inf

    def moved(self, reason: Reason, now_s: float) -> None:
        self._deferral.reset()
        self.policy.moved(reason)
        if reason is Reason.LISTED_CHANNEL:
            self.entered_list_at_s = now_s

    def go_back(self, status: RadioStatus, verifier: Verifier, now_s: float) -> Hold | Go | None:
        """Undo a harmful move. None if that can never be done."""
        assert verifier.current is not None
        harm, target = verifier.harm, corrections.way_back(verifier.current.origin, status.channel)
        decision = Decision(Reason.GO_BACK, target=target, urgent=True)
        closed = self._spectrum.return_objection(target, status, self._settings)
        if closed and closed[0] in ("regulatory", "dfs"):
            verifier.give_up(closed[1], now_s)
            return None
        hold = self._restraint.objection(status, self._settings, decision, now_s)
        if hold := hold or (closed and Hold(Reason.RADAR, closed[1])):
            return Hold(hold.reason, f"{harm}; it would go back to {target}, but {hold.why}")
        return Go(decision, target, harm)

    def decide(
        self, status: RadioStatus, options: Options, split_by: Attempt | None, now_s: float
    ) -> Verdict | Go:
        settings, policy, senses = self._settings, self.policy, self._senses
        busy = policy.gentle and senses.client_kbps >= settings.busy_clients_kbps > 0
        situation = Situation(
            now_s,
            settings.period_s,
            self._air,
            options,
            # On some drivers one scan turns radar detection off until the next switch.
            senses.can_scan(status, settings, now_s) and not self._spectrum.on_dfs,
            policy.gentle and not busy and self._restraint.may_explore(status, settings, now_s),
        )
        if status.split and split_by:
            decision = corrections.reunite(split_by, options, self._air)
        else:
            decision = policy.decide(situation)
            if (
                not decision.target
                and options.working not in options.channels
                and self._must_enter_list(situation)
            ):
                urgent = decision.urgent
                decision = corrections.enter_list(situation, policy.gentle)._replace(urgent=urgent)
        if not busy:
            self._deferral.reset()
        if not (decision.target or decision.wish):
            self.would_move = None
            if not decision.scan:
                return decision
        return self._carry_out(status, situation, decision, busy)

    def last_objection(
        self,
        go: Go,
        status: RadioStatus,
        present: Stations,
        unlisted: RadioError | None,
        now_s: float,
    ) -> Hold | None:
        """After the roll call, which may have found new clients, or failed with `unlisted`."""
        spectrum, settings, target = self._spectrum, self._settings, go.target
        if go.decision.reason is Reason.GO_BACK:
            hold = None
        elif unlisted:
            hold = Hold(Reason.CLIENTS_AT_RISK, f"it could not verify the move: {unlisted}")
        elif target not in spectrum.options(status, settings, now_s).channels:
            bar = spectrum.barred.get(target)
            hold = Hold(Reason.NO_CANDIDATES, bar.why if bar else "that has just been ruled out")
        else:
            hold = self._restraint.objection(status, settings, go.decision, now_s, present)
        if not hold and spectrum.needs_check(target) and not self._is_deserted():
            hold = Hold(Reason.CLIENTS_BUSY, "a client came, and a radar check would drop it")
        return hold and Hold(hold.reason, f"it would move to {target}, but {hold.why}")

    def _is_deserted(self) -> bool:
        try:
            return self._radio.status().clients == 0
        except RadioError:
            return False

    def _must_enter_list(self, situation: Situation) -> bool:
        """Once: if somebody moves the radio out again that day, the agent does not fight them."""
        listed, options = self._settings.channels, situation.options
        outside = bool(listed and options.working.number not in listed and options.channels)
        return outside and situation.now_s - self.entered_list_at_s > DAY_S

    def _carry_out(
        self, status: RadioStatus, situation: Situation, decision: Decision, busy: bool
    ) -> Verdict | Go:
        settings, now_s = self._settings, situation.now_s
        wanted = decision.target or decision.wish
        hold = self._restraint.objection(status, settings, decision, now_s) if wanted else None
        if hold is None and busy:
            hold = self._deferral.objection(settings, now_s, urgent=decision.urgent)
            if hold and not wanted and decision.reason is not Reason.LEARNING:
                return decision
        # A move that is held needs no last look at its target, but a dry run names none without.
        named = self.would_move.target if self.would_move else None
        checks = status.observe_only and decision.target != named
        if decision.scan and (hold is None or (not busy and (checks or not decision.target))):
            if not self._senses.scan(decision.scan, settings.period_s, now_s):
                decision = Decision(Reason.LEARNING) if decision.target else decision
            elif decision.target:
                decision = self.policy.reconsider(situation, decision)
            if wanted and not (decision.target or decision.wish):
                return decision
        if hold:
            return self._held(hold, status, decision)
        if target := decision.target:
            why = self._why(decision.reason, status.channel, target)
            return Go(decision, target, why, explain.scores(self._air, situation.options))
        if decision.reason is Reason.LISTED_CHANNEL:
            return Hold(Reason.LEARNING, f"{_UNLISTED}; it is scanning those that are")
        return decision

    def _held(self, hold: Hold, status: RadioStatus, decision: Decision) -> Hold:
        wanted = decision.target or decision.wish
        heard = wanted and (not self.policy.gentle or wanted.number in self._air.looked_at_s)
        if status.observe_only:
            if not heard or (self.would_move and self.would_move.target != wanted):
                self.would_move = None
            if heard and decision.target:
                self.would_move = PlannedMove(decision.target, decision.reason)
        aim = "look for a better channel to move to" if wanted else "scan"
        aim = f"move to {wanted}" if heard else aim
        listing = decision.reason is Reason.LISTED_CHANNEL
        trouble = _UNLISTED if listing else explain.trouble(self._air, status.channel)
        return Hold(hold.reason, f"{trouble}; it would {aim}, but {hold.why}")

    def _why(self, reason: Reason, working: Channel, target: Channel) -> str:
        if reason is Reason.LISTED_CHANNEL:
            return f"{working} is not in `channels`, and {target} is the best of those"
        return explain.judgement(reason, self._air, working, target)


def _make_policy(settings: Settings, rng: Random) -> Policy:
    if settings.policy == "cfl":
        return CflPolicy(rng, settings.a, settings.b)
    return AdaptivePolicy(rng)
