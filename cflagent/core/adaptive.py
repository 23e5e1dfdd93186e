"""`policy: adaptive`: a CFL learner whose probabilities come from what it overhears.

As in the paper, a satisfied radio stays put and a dissatisfied one draws from a probability per
channel, none of them zero. What differs is how those are set:

- A clean or better channel is taken, after a scan of it has agreed.
- For its first rounds the radio searches: it may also move to a channel that is a little worse,
  which lets its neighbours improve (search.py).
- Then it settles, and only a clear gain moves it. An upheaval starts another search.

Times are in rounds, margins in score (see air.py).
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from math import exp
from random import Random
from typing import NamedTuple

from cflagent.core.channels import Channel
from cflagent.core.learner import draw
from cflagent.core.passing import Passing
from cflagent.core.policy import Decision, Options, Progress, Situation
from cflagent.core.reasons import Reason
from cflagent.core.scanning import ScanPlanner
from cflagent.core.search import SEARCH_ROUNDS, SETTLED_AFTER, Search
from cflagent.core.vigil import Vigil
from cflagent.core.visiting import VISITS, Belief, from_visits

_PLAN_ROUNDS = 5
_QUIET_ROUNDS = 60  # with nobody moving for this long, scans thin out even during a search

# The probability, in one round, of taking the best other channel.
_P_CLEAN = 0.9
_P_BETTER = 0.75
# What every channel keeps: a move a month at the default period, nearly always to a close second.
_P_CHANCE = 4e-6
FLOOR = 2e-7

# Where signals fade by more than this, a channel is scanned so many times before a move.
_STEADY_DB, _CHECKS = 2.0, 3

_SEARCH_MARGIN = 0.12
_SETTLED_MARGIN = 0.45
_MARGIN_PER_BUSY = 0.3  # load comes and goes, so it must differ by a share of itself

_RETURN_PENALTY = 0.6  # for the channel just left; halved after _RETURN_ROUNDS
_RETURN_ROUNDS = 4.0
_COSTLY_PENALTY = 0.5

_UPHEAVAL = 0.5  # the share of neighbours on the move that calls for a new search
_STALE_ROUNDS = 720  # the side channels of a wide one are scanned again before a move


class _Plan(NamedTuple):
    """A round's probabilities, and what to call the outcome."""

    others: tuple[Channel, ...]
    p: list[float]  # of moving to each of `others`; the rest of the probability stays
    best: Channel | None
    move: Reason | None  # why `best` would be taken; None if only by chance
    stay: Reason
    for_load: bool  # only busy air speaks for the move


class AdaptivePolicy:
    gentle = True

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._scans = ScanPlanner()
        self._search = Search()
        self._visits_left = VISITS
        self._options: Options | None = None
        self._plan: _Plan | None = None  # None while satisfied
        self._plan_key: object = None
        self._whims: defaultdict[Channel, float] = defaultdict(rng.random)  # they break ties
        self._checks: Counter[Channel] = Counter()
        self._left: Channel | None = None
        self._left_at_s = float("-inf")
        self._vigil = Vigil()
        self._passing = Passing()
        self._shaken = False  # somebody else changed the channel since the last search began
        self._started_at_s: float | None = None

    @property
    def progress(self) -> Progress:
        search = self._search
        return Progress(min(search.rounds, SETTLED_AFTER), search.moves, search.gambles)

    @progress.setter
    def progress(self, value: Progress) -> None:
        self._search = Search(*value)

    def decide(self, situation: Situation) -> Decision:
        air, options = situation.air, situation.options
        self._search.rounds += 1
        self._scans.tick()
        if options is not self._options:
            self._follow(situation)
        satisfied = not air.too_busy and not air.crowd(options.working, working=True).loud
        if satisfied:
            self._plan = None
            self._vigil.reset(0.0)
            scan = self._scan(situation, satisfied=True)
            return Decision(Reason.SATISFIED, satisfied=True, scan=scan)

        plan = self._current_plan(situation)
        wish = plan.best if plan.move and plan.move is not Reason.SIDEWAYS else None
        urgent = self._vigil.urgent(situation)
        if self._vigil.load_may_pass(situation, for_load=plan.for_load):
            return Decision(Reason.WAITING, scan=self._scan(situation, satisfied=False))
        passing = wish and self._search.settled and self._vigil.may_pass(situation)
        moving = sum(plan.p)
        if self._rng.random() >= moving:
            scan = self._scan(situation, satisfied=False)
            return Decision(plan.stay, False, None, scan, wish, urgent)
        target = plan.others[draw([p / moving for p in plan.p], self._rng)]
        if target != plan.best or plan.move is None:
            return Decision(Reason.CHANCE, target=target, wish=wish)
        probe, ready = self._check(situation, target) if situation.can_scan else (None, True)
        if passing or not ready:
            reason = Reason.WAITING if passing else Reason.LEARNING
            return Decision(reason, False, None, probe, wish, urgent)
        return Decision(plan.move, False, target, probe, wish, urgent)

    def reconsider(self, situation: Situation, decision: Decision) -> Decision:
        plan = self._current_plan(situation)
        if plan.best == decision.target and plan.move:
            return decision._replace(reason=plan.move)
        return Decision(plan.stay)

    def moved(self, reason: Reason) -> None:
        self._search.moves += 1
        self._search.gambles += reason is Reason.SIDEWAYS
        self._visits_left -= reason is Reason.VISIT
        self._vigil.moved()
        self._passing.sideways = reason is Reason.SIDEWAYS

    def search(self) -> None:
        self._search, self._visits_left = Search(), VISITS

    def displaced(self) -> None:
        """Its neighbours are probably settled, so it only looks for its best place among them."""
        self._visits_left, self._shaken = VISITS, not self._search.open
        self._search.rounds = min(self._search.rounds, SEARCH_ROUNDS)

    def probabilities(self) -> Mapping[Channel, float]:
        if self._options is None:
            return {}
        moving = dict(zip(self._plan.others, self._plan.p, strict=True)) if self._plan else {}
        return {**moving, self._options.working: 1 - sum(moving.values())}

    def _follow(self, situation: Situation) -> None:
        """The radio has moved, or the channels open to it have changed."""
        before, self._options = self._options, situation.options
        if before is None:
            self._started_at_s = situation.now_s
            self._scans.sweep(self._options.channels)
        elif before.working != self._options.working:
            self._left, self._left_at_s = before.working, situation.now_s
            self._vigil.reset(None)
            self._passing.leave(before.working, situation.now_s)
            self._whims.clear()
            self._checks.clear()
            self._scans.sweep(())
        else:
            self._scans.sweep(c for c in self._options.channels if c not in before.channels)

    def _check(self, situation: Situation, target: Channel) -> tuple[Channel, bool]:
        """What to scan before a move, and whether that scan is the last one needed."""
        self._scans.spend()
        air, (primary, *sides) = situation.air, situation.options.probes[target]
        stale_s = situation.now_s - _STALE_ROUNDS * situation.period_s
        for side in sides if target.width_mhz > 20 else ():
            if air.looked_at_s[side.number] < stale_s:
                return side, False
        self._checks[target] += 1
        sure = self._checks[target] >= _CHECKS or air.neighbours.usual_variance() <= _STEADY_DB**2
        return primary, sure

    def _current_plan(self, situation: Situation) -> _Plan:
        air = situation.air
        # A plan holds until something that it rests on changes. During a search, time is one.
        key = (
            air.neighbours.version,
            len(air.looked_at_s),
            situation.options,
            situation.can_scan,
            situation.may_explore,
            self._passing.awaits_answer(situation),
            min(self._search.rounds, SETTLED_AFTER + _PLAN_ROUNDS) // _PLAN_ROUNDS,
        )
        if self._plan is None or key != self._plan_key or air.loaded():
            score = air.score(situation.options.working, situation.options.working)
            self._watch(situation, score)
            self._plan, self._plan_key = self._make_plan(situation, score), key
        return self._plan

    def _watch(self, situation: Situation, score: float) -> None:
        """Wake up if the working channel is worse than it was."""
        air, options = situation.air, situation.options
        rise = self._vigil.rise(situation, score)
        if rise and (self._plan is None or self._search.settled):
            self._scans.sweep(sorted(options.channels, key=lambda c: air.score(c, options.working)))
        if rise and self._search.settled:
            self._visits_left = VISITS
        # After a power cut every AP is back on the channel in its config, and they all move.
        if self._shaken and not self._search.settled:
            since_s = situation.now_s - _QUIET_ROUNDS * situation.period_s
            if air.share_moved_since(since_s) >= _UPHEAVAL:
                self._search, self._visits_left, self._shaken = Search(), VISITS, False

    def _make_plan(self, situation: Situation, score: float) -> _Plan:
        options = situation.options
        others = tuple(c for c in options.channels if c != options.working)
        stay = Reason.SEARCHING if self._search.open else Reason.LEAST_BAD
        beliefs = self._beliefs(situation, others)
        known = {c: b.score + self._reluctance(situation, c, score) for c, b in beliefs.items()}
        best = min(known, key=lambda c: (known[c], self._whims[c]), default=None)
        move, p_best = None, 0.0
        if best is not None:
            move, p_best = self._verdict(situation, best, known[best] - score, beliefs[best].guess)
        if move is not Reason.CLEAN_CHANNEL and self._search.open:
            instead = self._passing.propose(situation, self._search, known, self._whims, move)
            if instead:
                best, p_best = instead
                move = Reason.SIDEWAYS if p_best else None
        if len(known) < len(others) and situation.can_scan:
            stay = Reason.LEARNING
            if move is not Reason.CLEAN_CHANNEL:  # one not yet seen may be better still
                move, p_best = None, 0.0
        elif move and move is not Reason.SIDEWAYS:
            stay = Reason.REDRAWN
        chance = _P_CHANCE / max(len(others), 1)
        p = [
            FLOOR + chance * exp(min(2 * (score - known.get(c, score)), 0.0)) + p_best * (c == best)
            for c in others
        ]
        for_load = move is not Reason.SIDEWAYS and bool(
            move and best and _for_load(situation, best)
        )
        return _Plan(others, p, best, move, stay, for_load)

    def _beliefs(self, situation: Situation, others: tuple[Channel, ...]) -> dict[Channel, Belief]:
        """Of the channels that it knows, or can guess at."""
        air, options = situation.air, situation.options
        if not situation.can_scan:
            return from_visits(
                situation,
                others,
                may_visit=self._visits_left > 0,
                worse=self._vigil.urgent(situation),
                settled=self._search.settled,
            )
        return {
            channel: Belief(air.score(channel, options.working))
            for channel in others
            if all(probe.number in air.looked_at_s for probe in options.probes[channel])
        }

    def _reluctance(self, situation: Situation, channel: Channel, score: float) -> float:
        penalty = min(_COSTLY_PENALTY, score / 4) if channel in situation.options.costly else 0.0
        if channel == self._left and self._search.open:
            rounds = (situation.now_s - self._left_at_s) / situation.period_s
            penalty += _RETURN_PENALTY / (1 + rounds / _RETURN_ROUNDS)
        return penalty

    def _verdict(
        self, situation: Situation, best: Channel, loss: float, guess: bool
    ) -> tuple[Reason | None, float]:
        """Whether the best other channel is worth a move, and the probability to give it."""
        air, working = situation.air, situation.options.working
        if guess and loss < -_SEARCH_MARGIN:
            return Reason.VISIT, _P_BETTER
        if loss < -_SEARCH_MARGIN and air.is_clean(best):
            return Reason.CLEAN_CHANNEL, _P_CLEAN
        margin = _SETTLED_MARGIN if self._search.settled else _SEARCH_MARGIN
        if loss < -margin - _MARGIN_PER_BUSY * air.busy_score(working, working):
            return Reason.BETTER_CHANNEL, _P_BETTER
        affordable = situation.may_explore and best not in situation.options.costly
        if affordable and not guess and (p := self._search.p_sideways(situation, loss)):
            return Reason.SIDEWAYS, p
        return None, 0.0

    def _scan(self, situation: Situation, *, satisfied: bool) -> Channel | None:
        if not situation.can_scan:
            return None
        eager = False
        if not (self._search.settled or satisfied):
            stirred_at_s = situation.air.neighbours.stirred_at_s
            latest_s = max(stirred_at_s, self._left_at_s, self._started_at_s or 0.0)
            eager = situation.now_s - latest_s < _QUIET_ROUNDS * situation.period_s
        probe = self._scans.choose(situation, satisfied=satisfied, eager=eager)
        if probe is not None:
            self._scans.spend()
        return probe


def _for_load(situation: Situation, target: Channel) -> bool:
    air, working = situation.air, situation.options.working
    relief = air.crowd(working, working=True).score - air.crowd(target).score
    return air.loaded() and relief < _SETTLED_MARGIN and air.busy_score(working, working) > 0
