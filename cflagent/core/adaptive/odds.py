"""How likely a move that gains nothing is, and how large and lasting a gain must be."""

from collections.abc import Sequence
from math import exp, log

from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.sensing.score import WEIGHTS


def sideways_odds(losses: Sequence[float], moves: float) -> list[float]:
    """For each other channel, from how much worse it is than the working one."""
    common = TUNING.odds_base + TUNING.odds_per_move * moves
    common += TUNING.odds_per_choice * log(len(losses) or 1)
    return [common + TUNING.odds_per_loss * max(loss, -TUNING.margin) for loss in losses]


def passing_odds(
    more_conflicts: Sequence[float], tries: Sequence[int], moves: float
) -> list[float]:
    """For each other channel, where a clean plan seems possible."""
    common = TUNING.pass_odds_base + TUNING.pass_odds_per_move * moves
    return [
        common + TUNING.pass_odds_per_conflict * more + TUNING.pass_odds_per_try * tried
        for more, tried in zip(more_conflicts, tries, strict=True)
    ]


def chances(odds: Sequence[float]) -> list[float]:
    """Each channel's probability in one round. Staying has odds of 0."""
    weights = [exp(min(value, 30.0)) for value in odds]
    scale = TUNING.sideways_chance / (1 + sum(weights))
    return [scale * weight for weight in weights]


def margin(airtime: float, load_error: float, settled: bool) -> float:
    """By how much another channel must be better, where ours has this airtime score.

    `load_error` is the standard error of the difference in load, or 0 if load plays no part.
    """
    unsure = TUNING.margin_errors * load_error / WEIGHTS.typical_load
    least = TUNING.settled_margin if settled else TUNING.margin
    return least + TUNING.margin_per_airtime * airtime + unsure


def patience_rounds(recent_moves: float) -> float:
    """How long a settled radio wants a gain to last, after so many recent moves for gains."""
    return float(TUNING.patience_rounds * TUNING.patience_growth ** min(recent_moves, 8.0))
