"""The plan: each channel's probability in a round. It changes nothing, and keeps nothing.

Theory of operation. A satisfied radio stays. A dissatisfied one has two kinds of move.

- An improving move goes to a channel that is clean, or better by a margin.
- A sideways move goes to one that is about as good, and is made only while moves are cheap. Radios
  that only improve get stuck four fifths of the way to a good plan, and a sideways move makes room
  for a neighbour. Every move makes the next sideways one several times less likely, and time
  slowly forgives them. So a radio explores whenever it first can, comes to rest, and never stops
  for good. Where a clean plan seems possible, it hands its conflict on with more persistence.

It is in one of three phases.

    LEARNING ---- has heard every channel ---> SEARCHING ---- SEARCH_ROUNDS ---> SETTLED
                                                   ^-- `search`, or put on another channel --'

LEARNING takes only a clean channel. SEARCHING takes any gain at once. SETTLED wants a gain to
last, and far longer after each such move, so that it chases neither hotspots nor bursts of load.
On a jammed channel that wait is never more than a few minutes, whatever came before.
"""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from math import hypot
from typing import NamedTuple

from cflagent.core.adaptive import odds
from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.channels import Channel
from cflagent.core.policy import Progress, Situation
from cflagent.core.reasons import Reason

# What every channel keeps in a round, as the paper's proof needs: about one move in two years.
FLOOR = 2e-7

Losses = Mapping[Channel, float]  # by how much each known channel is worse than the working one


class Phase(Enum):
    LEARNING = auto()
    SEARCHING = auto()
    SETTLED = auto()


class Past(NamedTuple):
    """What the radio remembers of its own moves."""

    progress: Progress
    left_at_s: float  # when it last changed channel
    tries: Mapping[Channel, int]  # how often it has left each channel
    explored: bool  # its last move was a gamble
    wish: Channel | None  # of its last plan
    jam_began_s: float  # the latest spell of jamming, on this channel or those just before it


class Moves(NamedTuple):
    reason: Reason
    chances: Mapping[Channel, float]  # in one round, above the floor
    wish: Channel | None = None  # the target, if the move is an improving one


class Plan(NamedTuple):
    phase: Phase
    others: Sequence[Channel]
    chances: Sequence[float]  # of moving to each of `others`, above the floor
    total: float  # of moving at all
    reason: Reason  # for such a move
    wish: Channel | None
    passed_to: bool  # its conflict may be one that an agent has passed on


_STAY = Moves(Reason.SIDEWAYS, {})


def make_plan(situation: Situation, past: Past, lot: float) -> Plan:
    """For a radio that is not satisfied. `lot`, from 0 up to 1, breaks a tie."""
    air, options, working = situation.air, situation.options, situation.options.working
    others = [channel for channel in options.channels if channel != working]
    losses = _losses(situation, past, others)
    if situation.can_scan and len(losses) < len(others):
        phase = Phase.LEARNING
    else:
        phase = Phase.SETTLED if past.progress.settled else Phase.SEARCHING

    # A hidden AP cannot hear a sideways move, and we hear of its own moves only minutes later.
    # Learnt loads are too rough to tell a tie from a loss, and improving alone does well there.
    explores = situation.may_explore and phase is not Phase.LEARNING
    explores = explores and not air.hidden and not air.is_loaded(options.probes, working)
    roomy = _is_roomy(situation)
    # After a pass it does not turn back while the neighbour that it joined may yet leave.
    has_passed = explores and roomy and past.explored
    has_passed = has_passed and situation.now_s < past.left_at_s + 2 * _hold_s(situation)

    moves = improving_move(situation, past, losses, lot, phase is Phase.LEARNING or has_passed)
    if not moves and explores:
        moves = (passing_move if roomy else sideways_move)(situation, past, losses)
    reason, chances, wish = moves or _STAY
    listed = [chances.get(channel, 0.0) for channel in others]
    passed_to = roomy and all(bss.moved_at_s is not None for bss in air.contenders(working))
    return Plan(phase, others, listed, sum(listed) + FLOOR * len(others), reason, wish, passed_to)


def improving_move(
    situation: Situation, past: Past, losses: Losses, lot: float, only_clean: bool
) -> Moves | None:
    """To the channel that is better by the most, beyond its margin."""
    air, settled = situation.air, past.progress.settled
    gains = {c: -loss - _margin(situation, c, settled) for c, loss in losses.items() if loss < 0}
    better = {channel: round(gain, 2) for channel, gain in gains.items() if gain > 0}
    if not better:
        return None
    # Radios that hear the same must not all pick the same, yet each keeps to its pick.
    ties = [channel for channel, gain in better.items() if gain == max(better.values())]
    best = past.wish if past.wish in ties else ties[int(lot * len(ties))]
    reason = Reason.CLEAN_CHANNEL if air.is_clean(best) else Reason.BETTER_CHANNEL
    if best.number not in air.looked_at_s and best.number not in air.reported:
        reason = Reason.VISIT
    if only_clean and reason is not Reason.CLEAN_CHANNEL:
        return None
    return Moves(reason, {best: TUNING.improving_chance}, best)


def sideways_move(situation: Situation, past: Past, losses: Losses) -> Moves | None:
    """To a channel that is about as good, which may let a neighbour improve."""
    air, progress = situation.air, past.progress
    # Moves that nobody reacts to are waste. A last conflict is worth a try on each channel.
    last_conflict = air.crowd(situation.options.working, working=True).loud == 1
    if progress.unanswered >= (len(losses) if last_conflict else 1):
        return None
    if situation.now_s < past.left_at_s + 2 * reaction_s(situation, progress):
        return None
    cheap = _cheap(situation, losses)
    if not air.has_distant_agent():  # so nobody is known who could repay a loss
        cheap = [c for c in cheap if losses[c] < TUNING.margin and not past.tries.get(c)]
    return _gamble(cheap, odds.sideways_odds([losses[c] for c in cheap], progress.moves))


def passing_move(situation: Situation, past: Past, losses: Losses) -> Moves | None:
    """Where a clean plan seems possible: to a neighbour that may have a free channel."""
    air, progress = situation.air, past.progress
    if progress.unanswered >= len(losses) * (2 if air.has_distant_agent() else 1):
        return None
    if situation.now_s < past.left_at_s + _hold_s(situation):
        return None
    cheap = _cheap(situation, losses)
    conflicts = air.crowd(situation.options.working, working=True).loud
    more = [air.crowd(channel).loud - conflicts for channel in cheap]
    tries = [past.tries.get(channel, 0) for channel in cheap]
    return _gamble(cheap, odds.passing_odds(more, tries, progress.moves))


def visit_score(situation: Situation, past: Past, channel: Channel, ours: float) -> float | None:
    """What a radio that cannot scan expects of a channel. None if it will not go to look."""
    air, progress = situation.air, past.progress
    score = air.score(channel, situation.options.working)
    visited_at_s = air.looked_at_s.get(channel.number)
    if air.too_busy and (visited_at_s is None or visited_at_s < past.jam_began_s):
        # What jammed that channel before may be gone, so it is worth one look in each spell.
        return min(score, ours * TUNING.hope) if visited_at_s else max(score, ours * TUNING.hope)
    if visited_at_s is not None:
        return score + TUNING.stale_penalty * air.share_moved_since(visited_at_s)
    if channel.number in air.reported:
        return score
    if progress.moves >= TUNING.visits and not progress.settled:
        return None
    return max(score, ours * TUNING.hope)


def reaction_s(situation: Situation, progress: Progress) -> float:
    """How long neighbours need to notice a move. Settled ones do not scan in every round."""
    slowdown = TUNING.scan_gap_rounds if progress.settled else 1
    return TUNING.reaction_rounds * slowdown * situation.period_s


def _losses(situation: Situation, past: Past, others: Sequence[Channel]) -> Losses:
    air, options = situation.air, situation.options
    ours = air.score(options.working, options.working)
    losses = {}
    for channel in others:
        score = None
        if not situation.can_scan:
            score = visit_score(situation, past, channel, ours)
        elif all(probe.number in air.looked_at_s for probe in options.probes[channel]):
            score = air.score(channel, options.working)
        if score is not None:
            if channel in options.costly:
                score += min(ours * TUNING.costly_share, TUNING.costly_most)
            losses[channel] = score - ours
    return losses


def _margin(situation: Situation, channel: Channel, settled: bool) -> float:
    """By how much `channel` must beat the working one."""
    air, working = situation.air, situation.options.working
    ours, error, clean = air.airtime_score(working, working), 0.0, air.is_clean(channel)
    # A jam is certain, so doubt about the neighbours' loads is no reason to stay in it.
    if (ours or air.airtime_score(channel, working)) and not (clean or air.too_busy):
        error = hypot(air.load(channel).error, air.load(working).error)
    return odds.margin(ours, error, settled and not clean)


def _is_roomy(situation: Situation) -> bool:
    """Whether a plan without any conflict seems possible around here, and the count is all."""
    air, working = situation.air, situation.options.working
    channels = len(situation.options.channels)
    if not situation.can_scan or channels < TUNING.roomy_channels:
        return False
    if not air.crowd(working, working=True).loud or air.airtime_score(working, working):
        return False
    loud, close = air.count_loud()
    return 0 < loud < TUNING.roomy_neighbours * channels and close < channels


def _cheap(situation: Situation, losses: Losses) -> list[Channel]:
    """The channels that a gamble may go to."""
    costly, heard = situation.options.costly, situation.air.looked_at_s
    return [channel for channel in losses if channel not in costly and channel.number in heard]


def _gamble(channels: Sequence[Channel], their_odds: Sequence[float]) -> Moves:
    return Moves(Reason.SIDEWAYS, dict(zip(channels, odds.chances(their_odds), strict=True)))


def _hold_s(situation: Situation) -> float:
    """Long enough for a neighbour that we joined to notice, scan every channel and leave."""
    return (2 * TUNING.reaction_rounds + len(situation.options.channels)) * situation.period_s
