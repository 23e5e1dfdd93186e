"""Which APs are busy together, and what their rates add up to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cflagent.core.channels import Channel
from cflagent.sim.outcome import Plan
from tools.benchmark.ns3.links import Floats, Links, Mask, groups

Judge = Callable[[Links, Sequence[Channel], int], Floats]

STARVED_MBPS = 1.0  # the least that a client counts for in the geometric mean, which 0 would wipe


class Worth(NamedTuple):
    """In Mbit/s, over the clients' mean rates. A client counts as often as it was busy."""

    mean: float
    geometric_mean: float
    worst_eighth: float


class Estimate(NamedTuple):
    value: float
    error: float  # standard error; NaN from a single sample

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} ± {self.error:{spec.lstrip('+')}}"


def even_sets(aps: int, share: float, count: int, seed: int) -> Mask:
    """[set, AP]: each AP is busy in the same share of the sets, drawn independently of the rest."""
    return loaded_sets([share] * aps, count, seed)


def loaded_sets(loads: Sequence[float], count: int, seed: int) -> Mask:
    """[set, AP]: each AP is busy in its load's share of the sets, rounded at random."""
    rng = np.random.default_rng(seed)
    turns = np.floor(np.array(loads) * count + rng.random(len(loads)))
    return rng.permuted(np.arange(count)[:, None] < turns, axis=0)


def rates_mbps(judge: Judge, links: Links, plan: Plan, busy_sets: Mask) -> Floats:
    """[set, AP], and NaN where the AP is idle or off."""
    rates = np.full(busy_sets.shape, np.nan)
    for run, (row, busy) in enumerate(zip(rates, busy_sets, strict=True), 1):
        for aps, channels in groups(links, plan, busy):
            row[aps] = judge(links.among(aps), channels, run)
    return rates


def summarise(rates: Floats, aps: Sequence[int] | None = None) -> Worth:
    """`aps` are those whose clients count; by default, all."""
    rates = rates if aps is None else rates[:, aps]
    turns = np.isfinite(rates).sum(axis=0)
    if not turns.any():
        raise ValueError("none of these APs was ever busy")
    means = np.nansum(rates, axis=0)[turns > 0] / turns[turns > 0]
    order = np.argsort(means)
    means, shares = means[order], turns[turns > 0][order] / turns.sum()
    in_eighth = np.diff(np.minimum(np.cumsum(shares), 1 / 8), prepend=0)
    return Worth(
        float(shares @ means),
        float(np.exp(shares @ np.log(np.maximum(means, STARVED_MBPS)))),
        float(8 * in_eighth @ means),
    )


def estimate(values: Sequence[float]) -> Estimate:
    """The mean over independent sites."""
    spread = np.std(values, ddof=1) if len(values) > 1 else np.nan
    return Estimate(float(np.mean(values)), float(spread / np.sqrt(len(values))))


def gain(after: Sequence[float], before: Sequence[float]) -> Estimate:
    """The relative rise of the mean over independent sites, each judged both ways."""
    base = np.mean(before)
    ratio = np.mean(after) / base
    residuals = (np.array(after) - ratio * np.array(before)) / base
    return Estimate(float(ratio - 1), estimate(residuals.tolist()).error)
