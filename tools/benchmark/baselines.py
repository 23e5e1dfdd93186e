"""Other ways to choose channels, reimplemented from their descriptions.

Each knows without error or delay whom an AP hears, and every load where loads differ. Each
comes in variants, of which the benchmark reports the best for each world.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import product
from math import dist, log, sqrt
from random import Random
from statistics import median
from typing import NamedTuple

from tools.benchmark.site import Site

HOUR_S = 3600.0
_SWEEPS = 20_000
_HOT, _COLD = 1.0, 0.08


class Result(NamedTuple):
    plan: dict[int, int]
    switches: int = 0  # of APs already in service
    last_switch_s: float = 0.0


def lightest(counts: list[float], ties: str, current: int | None, rng: Random) -> int:
    best = [colour for colour, count in enumerate(counts) if count == min(counts)]
    if ties == "stay" and current in best:
        return current
    return rng.choice(best) if ties == "any" else best[0]


def at_random(site: Site, rng: Random) -> Result:
    return Result(site.random_plan(rng))


def acs(site: Site, rng: Random, *, together: bool, ties: str) -> Result:
    """hostapd takes the channel that is least busy at boot.

    At its best every neighbour is equally busy, the foreign ones are up already, and `chanlist`
    keeps it to the site's channels, so that the busy share is a count of neighbours.
    """
    plan: dict[int, int] = {}
    for i in rng.sample(site.managed, len(site.managed)):
        counts = site.crowds([] if together else site.hears[i], plan, site.foreign[i])
        plan[i] = lightest(counts, ties, None, rng)
    return Result(plan)


def least_crowded(site: Site, rng: Random, *, period_s: float, ties: str) -> Result:
    """A script on each AP that scans every channel, and takes the one with fewest neighbours."""
    plan, switches, last_s = dict(site.start), 0, 0.0
    phases = sorted((rng.random(), i) for i in site.managed)
    for turn, (phase, i) in product(range(int(HOUR_S / period_s)), phases):
        best = lightest(site.crowds(site.hears[i], plan, site.foreign[i]), ties, plan[i], rng)
        if best != plan[i]:
            plan[i], switches, last_s = best, switches + 1, (turn + phase) * period_s
    return Result(plan, switches, last_s)


def openwifi(site: Site, rng: Random, *, both_ways: bool, ties: str) -> Result:
    """One pass, most crowded first: a foreign AP weighs 2, one already assigned 1, the rest 0."""
    near = {i: sorted(set(site.links[i])) if both_ways else site.hears[i] for i in site.managed}
    plan: dict[int, int] = {}
    for i in sorted(
        site.managed, key=lambda i: (-len(near[i]) - sum(site.foreign[i]), rng.random())
    ):
        counts = site.crowds(near[i], plan, [2 * count for count in site.foreign[i]])
        plan[i] = lightest(counts, ties, site.start[i], rng)
    return Result(plan, _changes(site, plan))


def anneal(site: Site, rng: Random) -> Result:
    """A controller that knows every link and load, and minimises the airtime that is shared."""
    loads = site.loads
    pairs = {i: Counter[int]() for i in site.managed}
    for i, links in site.links.items():
        for j in links:
            pairs[i][j] += loads[i] * loads[j]
    fixed = {i: [loads[i] * load for load in site.foreign[i]] for i in site.managed}
    top, usual = max(loads) ** 2, median(loads) ** 2
    return _anneal(site, rng, pairs, fixed, _HOT * sqrt(top * usual), _COLD * usual**2 / top)


def honeycomb(site: Site, rng: Random) -> Result:
    """An installer with a floor plan keeps APs on one channel as far apart as they can be."""
    at = site.positions
    pairs = {i: {j: dist(at[i], at[j]) ** -3 for j in site.managed if j != i} for i in site.managed}
    nearest = median(max(costs.values()) for costs in pairs.values())
    pairs = {i: {j: c for j, c in cs.items() if c > nearest / 100} for i, cs in pairs.items()}
    fixed = {i: [0.0] * len(site.colours) for i in site.managed}
    return Result(_anneal(site, rng, pairs, fixed, nearest / 2, nearest / 100, _SWEEPS // 10).plan)


def _anneal(
    site: Site, rng: Random, pairs, fixed, hot: float, cold: float, sweeps: int = _SWEEPS
) -> Result:
    """`pairs[i][j]` is the cost of one channel for both, and `fixed[i]` that of each for i."""
    plan = site.random_plan(rng)
    costs = {i: list(fixed[i]) for i in site.managed}
    for i, others in pairs.items():
        for j, cost in others.items():
            costs[i][plan[j]] += cost
    colours, uniform = len(site.colours), rng.random
    best, level, lowest = dict(plan), 0.0, 0.0
    for sweep in range(sweeps):
        heat = hot * (cold / hot) ** (sweep / sweeps)
        for i, cost in costs.items():
            old = plan[i]
            new = (old + 1 + int(uniform() * (colours - 1))) % colours
            rise = cost[new] - cost[old]
            if rise <= 0 or rise < -heat * log(1 - uniform()):
                plan[i] = new
                for j, shared in pairs[i].items():
                    costs[j][old] -= shared
                    costs[j][new] += shared
                level += rise
                if level < lowest:
                    best, lowest = dict(plan), level
    return Result(best, _changes(site, best))


def _changes(site: Site, plan: dict[int, int]) -> int:
    return sum(plan[i] != site.start[i] for i in plan)


# What tables and pictures call them. The keys also seed their random choices.
NAMES = {
    "random": "Random channels",
    "honeycomb": "An installer's honeycomb",
    "ACS, all at once": "hostapd's choice, all booting at once",
    "ACS, one by one": "hostapd's choice at boot",
    "least crowded": "A least-crowded script",
    "annealer": "A central optimiser",
}
_TIES = ("stay", "first", "any")
BASELINES: dict[str, dict[str, Callable[[Site, Random], Result]]] = {
    "random": {str(draw): at_random for draw in range(3)},
    "ACS, all at once": {t: partial(acs, together=True, ties=t) for t in _TIES[1:]},
    "ACS, one by one": {t: partial(acs, together=False, ties=t) for t in _TIES[1:]},
    "OpenWiFi": {
        f"{ties}, {'both ways' if both else 'one way'}": partial(
            openwifi, both_ways=both, ties=ties
        )
        for both, ties in product((False, True), _TIES)
    },
    "least crowded": {
        f"{ties}, {minutes} min": partial(least_crowded, period_s=60 * minutes, ties=ties)
        for minutes, ties in product((1, 5, 15), _TIES)
    },
    "honeycomb": {"": honeycomb},
    "annealer": {"": anneal},
}
