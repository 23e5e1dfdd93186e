"""The decision: each round's probability for every channel, and the draw.

Theory of operation. A satisfied radio stays. A dissatisfied one has two kinds of move.

- An improving move goes to a channel that is clean, or better by a margin.
- A sideways move goes to one that is about as good, and is made only while moves are cheap. Radios
  that only improve get stuck four fifths of the way to a good plan, and a sideways move makes room
  for a neighbour. Every move makes the next sideways one several times less likely, and time
  slowly forgives them. So a radio explores whenever it first can, comes to rest, and never stops
  for good. Where a clean plan seems possible, it hands its conflict on with more persistence.

It is in one of three phases.

    LEARNING ---- has heard every channel ---> SEARCHING ---- search_rounds ---> SETTLED
                                                   ^-- `search`, or put on another channel --'

LEARNING takes only a clean channel. SEARCHING takes any gain at once. SETTLED wants a gain to
last, and far longer after each such move, so that it chases neither hotspots nor bursts of load.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from math import inf
from random import Random
from typing import NamedTuple

from cflagent.core.adaptive import odds
from cflagent.core.adaptive.scan_schedule import ScanSchedule
from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.channels import Channel
from cflagent.core.learner import draw
from cflagent.core.policy import Decision, Options, Progress, Situation
from cflagent.core.reasons import Reason

# What every channel keeps in a round, as the paper's proof needs: about one move in two years.
FLOOR = 2e-7
_WORSE = 0.4  # a rise in the working channel's score that only a newcomer explains
_URGENT_ROUNDS = 30
_AT_REST_ROUNDS = 90  # between plans, while nothing new is heard and nobody may be reacting
_UNINVITED = 1000  # as many unanswered moves: a displaced radio explores only if others move too


class Phase(Enum):
    LEARNING = auto()
    SEARCHING = auto()
    SETTLED = auto()


_STAYS = {
    Phase.LEARNING: Reason.LEARNING,
    Phase.SEARCHING: Reason.SEARCHING,
    Phase.SETTLED: Reason.LEAST_BAD,
}
_SATISFIED = Decision(Reason.SATISFIED, satisfied=True)


class _Plan(NamedTuple):
    phase: Phase
    others: Sequence[Channel]
    chances: Sequence[float]  # of moving to each of `others`, above the floor
    total: float  # of moving at all
    reason: Reason  # for such a move
    wish: Channel | None = None  # the target, if the move is an improving one


class AdaptivePolicy:
    gentle = True

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._scans = ScanSchedule()
        self._progress = Progress()
        self._rounds = 0  # that `_progress` has not been aged by yet
        self._options: Options | None = None
        self._plan: _Plan | None = None  # None while satisfied
        self._plan_key: object = None
        self._replan_at_s = -inf
        self._left_at_s = self._answered_at_s = self._worse_at_s = -inf
        self._tries: Counter[Channel] = Counter()
        self._explored = False  # its last move was a gamble
        self._passed_to = False  # its conflict may be one that an agent has passed on
        self._usual: float | None = None  # the working channel's score, load aside
        self._gain_since_s: float | None = None

    @property
    def progress(self) -> Progress:
        if rounds := self._rounds:
            before, self._rounds = self._progress, 0
            self._progress = Progress(
                min(before.rounds + rounds, TUNING.search_rounds),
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
        if not air.too_busy and not air.crowd(options.working, working=True).loud:
            self._plan, self._usual, self._gain_since_s, self._explored = None, 0.0, None, False
            probe = self._scans.choose(situation, satisfied=True)
            return Decision(Reason.SATISFIED, True, None, probe) if probe else _SATISFIED

        plan = self._current_plan(situation)
        urgent = self._is_urgent(situation)
        if plan.wish and not self._has_lasted(situation):
            probe = self._scans.choose(situation, satisfied=False)
            # An urgent wish is made known, so that the wait for busy clients runs meanwhile.
            return Decision(
                Reason.WAITING, False, None, probe, plan.wish if urgent else None, urgent
            )
        if self._rng.random() >= plan.total:
            probe = self._scans.choose(situation, satisfied=False)
            stay = Reason.REDRAWN if plan.wish else _STAYS[plan.phase]
            return Decision(stay, False, None, probe, plan.wish, urgent)
        at = draw([(FLOOR + chance) / plan.total for chance in plan.chances], self._rng)
        target = plan.others[at]
        if plan.chances[at] < FLOOR:
            return Decision(Reason.CHANCE, target=target, wish=plan.wish)
        probe, last = self._scans.before_move(situation, target)
        if not last:
            return Decision(Reason.LEARNING, False, None, probe, plan.wish, urgent)
        return Decision(plan.reason, False, target, probe, plan.wish, urgent)

    def reconsider(self, situation: Situation, decision: Decision) -> Decision:
        before, plan = self._plan, self._current_plan(situation)
        if before and decision.target in plan.others:
            at = plan.others.index(decision.target)
            still_likely = plan.chances[at] >= before.chances[at] * self._rng.random()
            if still_likely and plan.wish in (before.wish, decision.target) and plan.chances[at]:
                return decision._replace(reason=plan.reason)
        return Decision(_STAYS[plan.phase])

    def moved(self, reason: Reason) -> None:
        rounds, moves, unanswered, late_moves = self.progress
        gamble = reason in (Reason.SIDEWAYS, Reason.VISIT)
        chased = self._progress.settled and not (gamble or self._explored or self._passed_to)
        unanswered += reason is Reason.SIDEWAYS
        self.progress = Progress(rounds, moves + 1, unanswered, late_moves + chased)
        self._explored = gamble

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

    def _take_options(self, situation: Situation) -> None:
        before, self._options = self._options, situation.options
        if before and before.working != self._options.working:
            self._left_at_s = self._answered_at_s = situation.now_s
            self._worse_at_s = -inf
            self._usual = self._gain_since_s = None
            self._tries[before.working] += 1
            self._scans.hurry(situation.now_s)

    def _is_urgent(self, situation: Situation) -> bool:
        return situation.now_s < self._worse_at_s + _URGENT_ROUNDS * situation.period_s

    def _has_lasted(self, situation: Situation) -> bool:
        if not self._progress.settled or self._explored or self._gain_since_s is None:
            return True
        late_moves = 0.0 if self._passed_to else self._progress.late_moves
        wait_s = odds.patience_rounds(late_moves) * situation.period_s
        return situation.now_s >= self._gain_since_s + wait_s

    def _current_plan(self, situation: Situation) -> _Plan:
        """A plan holds until something that it rests on changes."""
        air, now_s, period_s = situation.air, situation.now_s, situation.period_s
        settled = self._progress.rounds + self._rounds >= TUNING.search_rounds
        key = (air.version, situation.options, situation.can_scan, situation.may_explore, settled)
        if self._plan is None or key != self._plan_key or now_s >= self._replan_at_s:
            self._take_news(situation)
            self._plan, self._plan_key = self._make_plan(situation), key
            if not self._plan.wish:
                self._gain_since_s = None
            elif self._gain_since_s is None:
                self._gain_since_s = self._worse_at_s if self._is_urgent(situation) else now_s
            calm_s = now_s - max(air.neighbours.stirred_at_s, self._left_at_s)
            half_s = self._reaction_s(situation) / 2
            self._replan_at_s = now_s + (
                half_s if calm_s < 6 * half_s else _AT_REST_ROUNDS * period_s
            )
        return self._plan

    def _take_news(self, situation: Situation) -> None:
        """Notice a neighbour's move, and a working channel that has become worse."""
        air, working = situation.air, situation.options.working
        answered = air.neighbours.stirred_at_s > self._answered_at_s
        if self.progress.unanswered and answered and air.has_distant_agent():
            self._progress = self._progress._replace(unanswered=0)
        score = air.crowd(working, working=True).score + air.too_busy
        if self._usual is not None and score > self._usual + _WORSE:
            self._worse_at_s = situation.now_s
            self._scans.look_around()
        if self._usual is None or not self._usual < score <= self._usual + _WORSE:
            self._usual = score

    def _reaction_s(self, situation: Situation) -> float:
        """How long neighbours need to notice a move. Settled ones do not scan in every round."""
        slowdown = TUNING.scan_gap_rounds if self._progress.settled else 1
        return TUNING.reaction_rounds * slowdown * situation.period_s

    def _make_plan(self, situation: Situation) -> _Plan:
        air, options, working = situation.air, situation.options, situation.options.working
        others = [channel for channel in options.channels if channel != working]
        score = air.score(working, working)
        losses = {
            channel: expected - score
            for channel in others
            if (expected := self._expected_score(situation, channel, score)) is not None
        }
        if situation.can_scan and len(losses) < len(others):
            phase = Phase.LEARNING
        else:
            phase = Phase.SETTLED if self._progress.settled else Phase.SEARCHING

        def plan(reason: Reason, chances: Mapping[Channel, float], wish: Channel | None) -> _Plan:
            listed = [chances.get(channel, 0.0) for channel in others]
            return _Plan(phase, others, listed, sum(listed) + FLOOR * len(others), reason, wish)

        # A hidden AP cannot hear a sideways move, and we hear of its own moves only minutes later.
        # Learnt loads are too rough to tell a tie from a loss, and improving alone does well there.
        explores = situation.may_explore and phase is not Phase.LEARNING
        explores = explores and not air.hidden and not air.is_loaded(options)
        roomy = situation.can_scan and air.is_roomy(working, len(options.channels))
        passes = explores and roomy
        self._passed_to = roomy and all(b.moved_at_s is not None for b in air.contenders(working))
        # After a pass it does not turn back while the neighbour that it joined may yet leave.
        holds = passes and situation.now_s < self._left_at_s + 2 * _hold_s(situation)
        settled = self._progress.settled
        gains = {
            c: -loss - air.margin(c, working, settled) for c, loss in losses.items() if loss < 0
        }
        if better := [channel for channel, gain in gains.items() if gain > 0]:
            # Radios that hear the same must not all pick the same, yet each keeps to its pick.
            kept = self._plan.wish if self._plan else None
            best = max(better, key=lambda c: (round(gains[c], 2), c == kept, self._rng.random()))
            reason = Reason.CLEAN_CHANNEL if air.is_clean(best) else Reason.BETTER_CHANNEL
            if best.number not in air.looked_at_s:
                reason = Reason.VISIT
            if reason is Reason.CLEAN_CHANNEL or not (
                phase is Phase.LEARNING or (holds and self._explored)
            ):
                return plan(reason, {best: TUNING.improving_chance}, best)
        chances = self._explore(situation, losses, passes) if explores else {}
        return plan(Reason.SIDEWAYS, chances, None)

    def _expected_score(self, situation: Situation, channel: Channel, ours: float) -> float | None:
        """With what speaks against going there. None if it is not known well enough."""
        air, options = situation.air, situation.options
        score = air.score(channel, options.working)
        if situation.can_scan:
            if any(probe.number not in air.looked_at_s for probe in options.probes[channel]):
                return None
        elif (visited_at_s := air.looked_at_s.get(channel.number)) is None:
            if self._progress.moves >= TUNING.visits and not self._progress.settled:
                return None
            score = max(score, ours / 2)  # hopeful, so that it goes to look
        else:
            score += TUNING.stale_penalty * air.share_moved_since(visited_at_s)
        if channel in options.costly:
            score += min(ours / 4, 1 / 2)  # going there interrupts service
        return score

    def _explore(
        self, situation: Situation, losses: Mapping[Channel, float], passes: bool
    ) -> dict[Channel, float]:
        """The chance of a sideways move to each channel."""
        air, options, progress = situation.air, situation.options, self._progress
        working, reaction_s = options.working, self._reaction_s(situation)
        conflicts = air.crowd(working, working=True).loud
        # Moves that nobody reacts to are waste. A last conflict is worth a try on each channel.
        tries = len(losses) if conflicts == 1 or passes else 1
        if progress.unanswered >= tries * (2 if passes and air.has_distant_agent() else 1):
            return {}
        if situation.now_s < self._left_at_s + (_hold_s(situation) if passes else 2 * reaction_s):
            return {}
        cheap = [c for c in losses if c not in options.costly and c.number in air.looked_at_s]
        if passes:
            more = [air.crowd(c).loud - conflicts for c in cheap]
            found = odds.passing_odds(more, [self._tries[c] for c in cheap], progress.moves)
        else:
            if not air.has_distant_agent():  # so nobody is known who could repay a loss
                cheap = [c for c in cheap if losses[c] < TUNING.margin and not self._tries[c]]
            found = odds.sideways_odds([losses[c] for c in cheap], progress.moves)
        return dict(zip(cheap, odds.chances(found), strict=True))


def _hold_s(situation: Situation) -> float:
    """Long enough for a neighbour that we joined to notice, scan every channel and leave."""
    return (2 * TUNING.reaction_rounds + len(situation.options.channels)) * situation.period_s
