"""From positions and powers to who hears whom, in time and memory linear in the links."""

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cflagent.sim.limits import MAX_LINKS, MAX_PAIRS, TOO_MANY_LINKS, TooHardError
from cflagent.sim.sites.entries import Hears, Position

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# Links this far under the threshold are kept: fading lifts them, and agents weigh them.
MARGIN_DB = 12.0
SHADOWING_SIGMAS = 3.0  # draws are cut off here, which bounds how far an AP can be heard
_CHUNK = 200_000  # pairs handled at a time


@dataclass(frozen=True)
class PathLoss:
    """Loss in dB = at_1m_db + 10 * exponent * log10(metres). The defaults are the paper's."""

    exponent: float = 4.33
    at_1m_db: float = 11.5 + 20 * math.log10(2.412)
    shadowing_db: float = 0.0  # standard deviation; one draw for each pair, the same both ways

    def loss_db(self, distance_m: Floats) -> Floats:
        """Never negative, so that APs at one spot hear each other at their transmit power."""
        decades = np.log10(np.maximum(distance_m, 1e-9))
        return np.maximum(self.at_1m_db + 10 * self.exponent * decades, 0.0)

    def reach_m(self, budget_db: float) -> float:
        decades = (budget_db - self.at_1m_db) / (10 * self.exponent)
        return math.pow(10, min(max(decades, -3), 9))

    def budget_db(self, power_dbm: float, threshold_dbm: float) -> float:
        """The largest mean loss at which a link may still be kept."""
        return power_dbm - threshold_dbm + MARGIN_DB + SHADOWING_SIGMAS * self.shadowing_db


@dataclass(frozen=True)
class Obstacles:
    """Walls and floors. They shorten the range, so they also say where to look for pairs."""

    loss_db: Callable[[Indices, Indices], Floats]
    cells: Floats  # APs more than 1 apart on any of these three axes cannot hear each other


def links_from_positions(
    positions_m: Sequence[Position],
    powers_dbm: Sequence[float],
    model: PathLoss,
    threshold_dbm: float,
    seed: int,
    obstacles: Obstacles | None = None,
) -> Hears:
    if not positions_m:
        return []
    points, powers = np.array(positions_m, dtype=float), np.array(powers_dbm, dtype=float)
    reach_m = model.reach_m(model.budget_db(max(powers_dbm), threshold_dbm))
    found: list[tuple[Indices, Indices, Floats]] = []
    total = 0
    for one, other in _near_pairs(obstacles.cells if obstacles else points / reach_m):
        loss_db = model.loss_db(np.linalg.norm(points[one] - points[other], axis=1))
        if obstacles:
            loss_db += obstacles.loss_db(one, other)
        if model.shadowing_db:
            shadow_db = model.shadowing_db * normal_by_pair(one, other, seed)
            loss_db = np.maximum(loss_db + shadow_db, 0.0)
        for sender, listener in ((one, other), (other, one)):
            signal_dbm = powers[sender] - loss_db
            kept = signal_dbm >= threshold_dbm - MARGIN_DB
            found.append((listener[kept], sender[kept], signal_dbm[kept]))
            total += int(kept.sum())
        if total > MAX_LINKS:
            raise _crowded(TOO_MANY_LINKS)
    return _by_listener(len(points), found)


def _crowded(excess: str) -> TooHardError:
    return TooHardError(
        f"the APs are so close that there are {excess}; check the unit, or raise the threshold"
    )


def _by_listener(count: int, found: list[tuple[Indices, Indices, Floats]]) -> Hears:
    listeners, senders, signals = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.lexsort((senders, listeners))
    ends = np.searchsorted(listeners[order], np.arange(count + 1)).tolist()
    shared = np.arange(count).astype(object)  # one int object for each AP, not one for each link
    senders, signals = shared[senders[order]], signals[order]
    return [
        dict(zip(senders[start:end].tolist(), signals[start:end].tolist(), strict=True))
        for start, end in itertools.pairwise(ends)
    ]


def _near_pairs(points: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Each pair in the same or touching unit cells, once, a chunk at a time."""
    count = len(points)
    side = 2 * count + 2
    keys = np.zeros(count, dtype=np.int64)
    for axis in np.floor(points).T:
        # Empty stretches are squeezed to one cell, so the key cannot overflow.
        used, place = np.unique(axis, return_inverse=True)
        steps = np.minimum(np.diff(used, prepend=used[0] - 1), 2).astype(np.int64)
        keys = keys * side + np.cumsum(steps)[place]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    runs = []
    for x, y in ((0, 0), (0, 1), (1, -1), (1, 0), (1, 1)):
        # The three cells along the last axis are one run of the sorted keys.
        centre = keys + (x * side + y) * side
        first = np.searchsorted(keys, centre - 1) if x or y else np.arange(1, count + 1)
        runs.append((first, np.searchsorted(keys, centre + 1, side="right") - first))
    if sum(sizes.sum() for _, sizes in runs) > MAX_PAIRS:
        raise _crowded(f"more than the limit of {MAX_PAIRS:,} pairs to try")
    for first, sizes in runs:
        cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _CHUNK)) + 1
        for rows in np.split(np.arange(count), cuts):
            size = sizes[rows]
            one = np.repeat(rows, size)
            other = np.arange(len(one)) + np.repeat(first[rows] - np.cumsum(size) + size, size)
            yield order[one], order[other]


def normal_by_pair(one: Indices, other: Indices, seed: int) -> Floats:
    """Hashed, not drawn in turn, so that a site keeps its shadows when the threshold changes."""
    salt = np.uint64(random.Random(f"shadowing {seed}").getrandbits(64))
    state = (np.minimum(one, other) << 32 | np.maximum(one, other)).astype(np.uint64) ^ salt
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)) * 2:  # SplitMix64
        state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    radius = np.sqrt(-2 * np.log(((state >> np.uint64(32)) + 0.5) / 2**32))
    angle = 2 * np.pi * (state & np.uint64(2**32 - 1)) / 2**32
    normal: Floats = np.clip(radius * np.cos(angle), -SHADOWING_SIGMAS, SHADOWING_SIGMAS)
    return normal
