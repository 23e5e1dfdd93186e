"""The decision in each round: keep the plan fresh, wait for a gain to last, and draw.

plan.py has the theory of operation. All that the policy remembers is here.
"""

from collections import Counter
from collections.abc import Mapping
from math import inf
from random import Random

from cflagent.core.adaptive import odds
from cflagent.core.adaptive.plan import FLOOR, Past, Phase, Plan, make_plan, reaction_s
from cflagent.core.adaptive.scan_schedule import ScanSchedule
from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.channels import Channel
from cflagent.core.learner import draw
from cflagent.core.policy import SEARCH_ROUNDS, Decision, Options, Progress, Situation
from cflagent.core.reasons import Reason

_UNINVITED = 1000  # as many unanswered moves: a displaced radio explores only if others move too
_STAYS = {
    Phase.LEARNING: Decision(Reason.LEARNING),
    Phase.SEARCHING: Decision(Reason.SEARCHING),
    Phase.SETTLED: Decision(Reason.LEAST_BAD),
}
_SATISFIED = Decision(Reason.SATISFIED, satisfied=True)


class AdaptivePolicy:
    gentle = True

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._scans = ScanSchedule()
        self._progress = Progress()
        self._rounds = 0  # that `_progress` has not been aged by yet
        self._options: Options | None = None
        self._plan: Plan | None = None  # None while satisfied
        self._rest = _STAYS[Phase.LEARNING]  # the answer in most rounds, under that plan
        self._plan_key: object = None
        self._replan_at_s = -inf
        self._left_at_s = self._answered_at_s = self._worse_at_s = self._urgent_until_s = -inf
        # A spell of jamming goes on for as long as the radio finds each new channel jammed too.
        self._jam_began_s = self._jammed_at_s = -inf
        self._tries: Counter[Channel] = Counter()
        self._explored = False  # its last move was a gamble
        self._chased = False  # or it counted among the late moves
        self._passed_to = False  # its conflict may be one that an agent has passed on
        self._usual: float | None = None  # the working channel's score, load aside
        self._gain_since_s: float | None = None

    @property
    def progress(self) -> Progress:
        if rounds := self._rounds:
            before, self._rounds = self._progress, 0
            self._progress = Progress(
                min(before.rounds + rounds, SEARCH_ROUNDS),
                max(before.moves - rounds / TUNING.rounds_per_move_forgiven, 0.0),
                before.unanswered,
                before.late_moves * 0.5 ** (rounds / TUNING.patience_half_life_rounds),
            )
        return self._progress

    @progress.setter
    def progress(self, value: Progress) -> None:
        self._progress, self._rounds, self._replan_at_s = value, 0, -inf

    def decide(self, situation: Situation) -> Decision:
        air, options = situation.air, situation.options
        self._rounds += 1
        if options is not self._options:
            self._take_options(situation)
        check, probe = air.sensor_check, None
        if situation.can_scan and check.is_due(situation.now_s):
            probe = options.probes[options.working][0]
        if not air.too_busy and not air.crowd(options.working, working=True).loud:
            self._plan, self._usual, self._gain_since_s, self._explored = None, 0.0, None, False
            if not check.misses:
                probe = probe or self._scans.choose(situation, satisfied=True)
                return Decision(Reason.SATISFIED, True, None, probe) if probe else _SATISFIED
        if probe or check.misses or (check.in_doubt and situation.can_scan):
            return Decision(Reason.LEARNING, scan=probe, urgent=air.too_busy)
        return self._decide_dissatisfied(situation)

    def reconsider(self, situation: Situation, decision: Decision) -> Decision:
        before, plan = self._plan, self._current_plan(situation)
        if before and decision.target in plan.others:
            at = plan.others.index(decision.target)
            still_likely = plan.chances[at] >= before.chances[at] * self._rng.random()
            if still_likely and plan.wish in (before.wish, decision.target) and plan.chances[at]:
                return decision._replace(reason=plan.reason)
        return self._rest

    def moved(self, reason: Reason) -> None:
        rounds, moves, unanswered, late_moves = self.progress
        gamble = reason in (Reason.SIDEWAYS, Reason.VISIT)
        chased = self._progress.settled and not (gamble or self._explored or self._passed_to)
        if reason is Reason.GO_BACK:  # the move that it undoes has chased nothing
            late_moves, chased = max(late_moves - self._chased, 0.0), False
        unanswered += reason is Reason.SIDEWAYS
        self.progress = Progress(rounds, moves + 1, unanswered, late_moves + chased)
        self._explored, self._chased = gamble, chased

    def search(self) -> None:
        self.progress = Progress()
        self._tries.clear()
        self._scans.look_around()

    def displaced(self) -> None:
        """After a power cut all APs are back where their configs say, and all search again."""
        self.search()
        self.progress = Progress(unanswered=_UNINVITED)

    def probabilities(self) -> Mapping[Channel, float]:
        if self._options is None:
            return {}
        if (plan := self._plan) is None:
            return {self._options.working: 1.0}
        moving = {c: FLOOR + chance for c, chance in zip(plan.others, plan.chances, strict=True)}
        return {**moving, self._options.working: 1 - plan.total}

    def _decide_dissatisfied(self, situation: Situation) -> Decision:
        if situation.air.too_busy:
            if situation.now_s - self._jammed_at_s > TUNING.jam_over_rounds * situation.period_s:
                self._jam_began_s = situation.now_s
            self._jammed_at_s = situation.now_s
        plan = self._current_plan(situation)
        urgent = situation.air.too_busy or situation.now_s < self._urgent_until_s
        if plan.wish and not self._has_lasted(situation):
            probe = self._scans.choose(situation, satisfied=False)
            # An urgent wish is made known, so that the wait for busy clients runs meanwhile.
            return Decision(
                Reason.WAITING, False, None, probe, plan.wish if urgent else None, urgent
            )
        if self._rng.random() >= plan.total:
            probe = self._scans.choose(situation, satisfied=False)
            if not (probe or plan.wish or urgent):
                return self._rest
            stay = Reason.REDRAWN if plan.wish else self._rest.reason
            return Decision(stay, False, None, probe, plan.wish, urgent)
        at = draw([(FLOOR + chance) / plan.total for chance in plan.chances], self._rng)
        target = plan.others[at]
        if plan.chances[at] < FLOOR:
            return Decision(Reason.CHANCE, target=target, wish=plan.wish)
        probe, last = self._scans.before_move(situation, target)
        if not last:
            return Decision(Reason.LEARNING, False, None, probe, plan.wish, urgent)
        return Decision(plan.reason, False, target, probe, plan.wish, urgent)

    def _take_options(self, situation: Situation) -> None:
        before, self._options = self._options, situation.options
        if before and before.working != self._options.working:
            self._left_at_s = self._answered_at_s = situation.now_s
            self._urgent_until_s = -inf
            self._usual = self._gain_since_s = None
            self._tries[before.working] += 1
            self._scans.hurry(situation.now_s)

    def _has_lasted(self, situation: Situation) -> bool:
        if not self._progress.settled or self._explored or self._gain_since_s is None:
            return True
        late_moves = 0.0 if self._passed_to else self._progress.late_moves
        wait_s = odds.patience_rounds(late_moves) * situation.period_s
        if situation.air.too_busy:
            wait_s = min(wait_s, TUNING.jam_patience_s)
        return situation.now_s >= self._gain_since_s + wait_s

    def _current_plan(self, situation: Situation) -> Plan:
        """A plan holds until something that it rests on changes."""
        air, now_s, period_s = situation.air, situation.now_s, situation.period_s
        settled = self._progress.rounds + self._rounds >= SEARCH_ROUNDS
        can_scan, may_explore = situation.can_scan, situation.may_explore
        key = (air.version, air.too_busy, situation.options, can_scan, may_explore, settled)
        if self._plan is None or key != self._plan_key or now_s >= self._replan_at_s:
            self._take_news(situation)
            wish = self._plan.wish if self._plan else None
            past = Past(
                self.progress, self._left_at_s, self._tries, self._explored, wish, self._jam_began_s
            )
            self._plan, self._plan_key = make_plan(situation, past, self._rng.random()), key
            self._passed_to, self._rest = self._plan.passed_to, _STAYS[self._plan.phase]
            if not self._plan.wish:
                self._gain_since_s = None
            elif self._gain_since_s is None:
                self._gain_since_s = self._worse_at_s if now_s < self._urgent_until_s else now_s
            calm_s = now_s - max(air.neighbours.stirred_at_s, self._left_at_s)
            half_s = reaction_s(situation, self._progress) / 2
            self._replan_at_s = now_s + (
                half_s if calm_s < 6 * half_s else TUNING.at_rest_rounds * period_s
            )
        return self._plan

    def _take_news(self, situation: Situation) -> None:
        """Notice a neighbour's move, and a working channel that has become worse."""
        air, working = situation.air, situation.options.working
        answered = air.neighbours.stirred_at_s > self._answered_at_s
        if self.progress.unanswered and answered and air.has_distant_agent():
            self._progress = self._progress._replace(unanswered=0)
        score = air.crowd(working, working=True).score + air.too_busy
        if self._usual is not None and score > self._usual + TUNING.worse:
            self._worse_at_s = situation.now_s
            self._urgent_until_s = situation.now_s + TUNING.urgent_rounds * situation.period_s
            self._scans.look_around()
        if self._usual is None or not self._usual < score <= self._usual + TUNING.worse:
            self._usual = score
