"""How likely a move that gains nothing is, and how long one that gains must wait."""

from collections.abc import Sequence
from math import exp, log
from typing import NamedTuple

from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.policy import Progress

_CROWD = 5.0  # a higher score makes near ties no rarer


class Company(NamedTuple):
    """The neighbours that may hear us."""

    agents: float  # the share of them that have ever changed channel
    stir: float  # the share that did so lately


def sideways_odds(
    losses: Sequence[float], score: float, progress: Progress, company: Company
) -> list[float]:
    """For each other channel, from how much worse it is than the working one's `score`."""
    moves = progress.moves
    common = (
        TUNING.odds_base
        + TUNING.odds_per_move * moves
        + TUNING.odds_per_agents * company.agents
        + TUNING.odds_per_stir * company.stir
        + TUNING.odds_per_crowd * min(score, _CROWD)
        + TUNING.odds_per_choice * log(len(losses))
        + TUNING.odds_when_settled * progress.settled
    )
    per_loss = TUNING.odds_per_loss + TUNING.odds_per_loss_and_move * moves
    return [common + per_loss * max(loss, -TUNING.settled_margin) for loss in losses]


def passing_odds(
    more_conflicts: Sequence[float], tries: Sequence[int], progress: Progress
) -> list[float]:
    """For each other channel, where a clean plan seems possible."""
    common = TUNING.pass_odds_base + TUNING.pass_odds_per_move * progress.moves
    return [
        common + TUNING.pass_odds_per_conflict * more + TUNING.pass_odds_per_try * tried
        for more, tried in zip(more_conflicts, tries, strict=True)
    ]


def chances(odds: Sequence[float]) -> list[float]:
    """Each channel's probability in one round. Staying has odds of 0."""
    weights = [exp(min(value, 30.0)) for value in odds]
    scale = TUNING.sideways_chance / (1 + sum(weights))
    return [scale * weight for weight in weights]


def patience_rounds(recent_moves: float) -> float:
    """How long a settled radio wants a gain to last, after so many recent moves for gains."""
    return float(TUNING.patience_rounds * TUNING.patience_growth ** min(recent_moves, 8.0))
