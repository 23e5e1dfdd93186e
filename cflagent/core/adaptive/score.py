"""What a channel costs. Lower is better, and 1 is one neighbour that shares it both ways.

    score = the neighbours, each weighed + the airtime in use beyond what typical ones would use

With no load known that is a plain count. Loudness beyond the threshold adds nothing: APs that hear
each other well take turns, and it is the distant ones that collide.
"""

from math import erfc, exp, sqrt

from cflagent.core.adaptive.tuning import TUNING


def chance_we_hear(over_db: float, error_db: float) -> float:
    """That a signal measured so far over the threshold, with this standard error, is over it."""
    return _above_zero(over_db, error_db) if error_db else float(over_db >= 0)


def chance_it_hears_us(over_db: float, departures: int) -> float:
    """A radio cannot measure this, but a link is about as strong both ways.

    `departures` is how much more often the neighbour has left our channel than joined it.
    """
    chance = _above_zero(over_db, TUNING.asymmetry_db)
    favoured = chance * exp(TUNING.odds_per_departure * departures)
    return favoured / (favoured + 1 - chance)


def chance_of_agent(share_moved: float) -> float:
    """That a neighbour which has never moved runs an agent, given the share of those that have."""
    return min(TUNING.unmoved_agent_chance + share_moved**2, 1.0)


def neighbour_score(we_hear: float, it_hears_us: float, is_agent: float) -> float:
    """What it costs us, and what we cost it. Agents return that favour."""
    return (we_hear + TUNING.courtesy * is_agent * it_hears_us) / (1 + TUNING.courtesy)


def airtime_score(load: float, neighbours: int, interference: float) -> float:
    """`load` is the share of airtime that those neighbours use when our clients need it."""
    heavy = max(load - neighbours * TUNING.typical_load, 0.0)
    jammed = max(interference - TUNING.harmless_interference, 0.0)
    return (heavy + jammed) / TUNING.typical_load


def margin(airtime: float, load_error: float, settled: bool) -> float:
    """By how much another channel must be better, where ours has this airtime score.

    `load_error` is the standard error of the difference in load, or 0 if load plays no part.
    """
    unsure = TUNING.margin_errors * load_error / TUNING.typical_load
    least = TUNING.settled_margin if settled else TUNING.margin
    return least + TUNING.margin_per_airtime * airtime + unsure


def _above_zero(mean: float, deviation: float) -> float:
    return erfc(-mean / deviation / sqrt(2)) / 2
