"""What a channel costs. Lower is better, and 1 is one neighbour that shares it both ways.

    score = the neighbours, each weighed + the airtime in use beyond what typical ones would use

With no load known that is a plain count. Loudness beyond the threshold adds nothing: APs that hear
each other well take turns, and it is the distant ones that collide.
"""

from math import erfc, exp, sqrt


class Weights:
    """The tuned numbers of the score. `python -m tools.benchmark.ablate` tests them."""

    asymmetry_db: float = 2.6  # how far a link's two directions differ, through unequal powers
    odds_per_departure: float = 0.3  # a neighbour that keeps off our channel probably hears us
    unmoved_agent_chance: float = 0.4  # of being an agent, where no neighbour has ever moved
    courtesy: float = 0.72  # weight of our harm to a neighbour, which is only a guess
    typical_load: float = 0.04  # share of airtime: so much more of it costs one more neighbour
    harmless_interference: float = 0.1  # share of airtime that beacons and faint APs can fill
    too_busy: float = 0.35  # share of airtime: interference that dissatisfies by itself
    idle_hours_weight: float = 0.05  # of a load sample, taken while our own clients are idle
    load_drift: float = 0.008  # share of airtime, per root of a day: gives a memory of days


WEIGHTS = Weights()


def chance_we_hear(over_db: float, error_db: float) -> float:
    """That a signal measured so far over the threshold, with this standard error, is over it."""
    return _above_zero(over_db, error_db) if error_db else float(over_db >= 0)


def chance_it_hears_us(over_db: float, departures: int) -> float:
    """A radio cannot measure this, but a link is about as strong both ways.

    `departures` is how much more often the neighbour has left our channel than joined it.
    """
    chance = _above_zero(over_db, WEIGHTS.asymmetry_db)
    favoured = chance * exp(WEIGHTS.odds_per_departure * departures)
    return favoured / (favoured + 1 - chance)


def chance_of_agent(share_moved: float) -> float:
    """That a neighbour which has never moved runs an agent, given the share of those that have."""
    return min(WEIGHTS.unmoved_agent_chance + share_moved**2, 1.0)


def neighbour_score(we_hear: float, it_hears_us: float, is_agent: float) -> float:
    """What it costs us, and what we cost it. Agents return that favour."""
    return (we_hear + WEIGHTS.courtesy * is_agent * it_hears_us) / (1 + WEIGHTS.courtesy)


def airtime_score(load: float, neighbours: int, interference: float) -> float:
    """`load` is the share of airtime that those neighbours use when our clients need it."""
    heavy = max(load - neighbours * WEIGHTS.typical_load, 0.0)
    jammed = max(interference - WEIGHTS.harmless_interference, 0.0)
    return (heavy + jammed) / WEIGHTS.typical_load


def _above_zero(mean: float, deviation: float) -> float:
    return erfc(-mean / deviation / sqrt(2)) / 2
