"""Whether one stretch of time was better for the clients than another.

Like is compared with like. An hour is paired only with the same hour of another day, since
neighbours keep hours, and a client only with itself, since drivers and rooms differ. A figure has
changed if the difference is large enough to matter, and large against its scatter from day to day.
tools/history/verdicts.py measures how often that is right.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import sqrt
from typing import NamedTuple

from cflagent.daemon.history.meter import LINKS_KEPT
from cflagent.daemon.history.records import Link, Links

FEWEST_HOURS = 3
WHOLE_DAY_HOURS = 22
# Standard errors that make a change clear. Over part of a day it takes more, since neighbours who
# merely start their evening later look better there.
_Z_WHOLE_DAY, _Z_PART = 2.0, 3.0
_RUNS_OF_HOURS = 1.5  # a busy hour makes the next one likelier, so sums vary this much more


class Sample(NamedTuple):
    """A period, less what is not compared."""

    hour_of_day: int
    busy: float | None
    conflicts: float | None
    links: Links


class Figure(NamedTuple):
    name: str
    before: float
    after: float
    change: int  # 1: better. -1: worse. 0: not clearly either


class Comparison(NamedTuple):
    figures: tuple[Figure, ...]
    hours: int  # of the day, that both sides have
    clients: int


class _Scale(NamedTuple):
    better: int  # the sign of a change for the better
    least: float  # the smallest change that matters
    least_share: float  # and as a share of the figure; 0 where ratios mean nothing


_SCALES = {
    "busy": _Scale(-1, 0.01, 0.35),
    "conflicts": _Scale(-1, 0.5, 0.35),
    "signal_dbm": _Scale(1, 3.0, 0.0),
    "rate_mbps": _Scale(1, 1.0, 0.15),
    "retries": _Scale(-1, 0.02, 0.35),
}
_Side = list[list[float]]  # for each hour of the day, the value on each day
Readings = Iterable[tuple[int, float | None]]  # the hour of the day, and the value


def compare(before: Sequence[Sample], after: Sequence[Sample]) -> Comparison:
    def of_air(name: str, read: Callable[[Sample], float | None]) -> Figure | None:
        return _figure(
            name, *([(s.hour_of_day, read(s)) for s in side] for side in (before, after))
        )

    busy, conflicts = of_air("busy", lambda s: s.busy), of_air("conflicts", lambda s: s.conflicts)
    if busy and conflicts:  # a conflict costs only the airtime that it takes, and that is known
        conflicts = conflicts._replace(change=0)
    by_client = [_of_client(tag, before, after) for tag in _regulars(before, after)]
    of_clients = [
        _of_most([figure for figure in column if figure]) for column in zip(*by_client, strict=True)
    ]
    return Comparison(
        tuple(figure for figure in (busy, conflicts, *of_clients) if figure),
        len({s.hour_of_day for s in before} & {s.hour_of_day for s in after}),
        sum(map(any, by_client)),
    )


def _regulars(before: Sequence[Sample], after: Sequence[Sample]) -> list[int]:
    """The clients that were there most, on both sides."""
    first, second = (Counter(t for s in side for t in s.links.tags()) for side in (before, after))
    return [tag for tag, _ in (first & second).most_common(LINKS_KEPT)]


def _of_client(tag: int, *sides: Sequence[Sample]) -> list[Figure | None]:
    links = [[(s.hour_of_day, link) for s in side if (link := s.links.get(tag))] for side in sides]
    return [
        _figure(name, *([(hour, link[at]) for hour, link in side] for side in links))
        for at, name in enumerate(Link._fields)
    ]


def _of_most(figures: list[Figure]) -> Figure | None:
    """One client that is carried to another room says nothing of the channel."""
    if not figures:
        return None
    names, befores, afters, changes = zip(*figures, strict=True)
    change = next((sign for sign in (1, -1) if 2 * changes.count(sign) > len(changes)), 0)
    return Figure(names[0], _mean(befores), _mean(afters), change)


def _figure(name: str, before: Readings, after: Readings) -> Figure | None:
    first, second = _by_hour(before), _by_hour(after)
    hours = sorted(first.keys() & second.keys())
    if len(hours) < FEWEST_HOURS:
        return None
    sides = [first[hour] for hour in hours], [second[hour] for hour in hours]
    old, new = (_mean([_mean(days) for days in side]) for side in sides)
    scale = _SCALES[name]
    relative = scale.least_share > 0
    # What happens only in the evening is not watered down by the empty night.
    levels = [_mean(first[hour]) + _mean(second[hour]) for hour in hours]
    in_use = _worth(levels) / len(hours) if relative and any(levels) else 1.0
    clear = abs(new - old) >= max(scale.least * in_use, scale.least_share * (old + new) / 2)
    if clear:
        error, freedom = _error_by_days(*sides, relative) or _error_by_hours(*sides, relative)
        z = _Z_WHOLE_DAY if len(hours) >= WHOLE_DAY_HOURS else _Z_PART
        clear = freedom >= 1.5 and abs(new - old) > _student(z, freedom) * error
    return Figure(name, old, new, scale.better * (1 if new > old else -1) if clear else 0)


def _error_by_days(before: _Side, after: _Side, relative: bool) -> tuple[float, float] | None:
    """The standard error of the difference and its degrees of freedom, from how the same hour
    varies between days. None until most hours have been seen twice on one side."""
    if 2 * sum(len(old) + len(new) > 2 for old, new in zip(before, after, strict=True)) < len(
        before
    ):
        return None
    # If `relative`, scatter grows with the level, and both sides are scaled to the same one.
    levels = [sum(map(_mean, side)) for side in (before, after)]
    squares = spread = 0.0
    weights: list[float] = []
    for side, level in zip((before, after), levels, strict=True):
        gain = _mean(levels) / level if relative and level else 1.0
        for days in side:
            mean = _mean(days)
            size = (mean * gain) ** 2 if relative else 1.0
            squares += sum(((value - mean) * gain) ** 2 for value in days)
            weights += [size] * (len(days) - 1)
            spread += size / len(days)
    if not sum(weights):
        return None
    return sqrt(_RUNS_OF_HOURS * squares / sum(weights) * spread) / len(before), _worth(weights)


def _error_by_hours(before: _Side, after: _Side, relative: bool) -> tuple[float, float]:
    """The same from one day on each side, by how far the hours disagree on the change."""
    pairs = [(_mean(old), _mean(new)) for old, new in zip(before, after, strict=True)]
    weights = [abs(old + new) if relative else 1.0 for old, new in pairs]
    change = sum(new - old for old, new in pairs) / sum(weights)
    squares = sum(
        (new - old - change * w) ** 2 for (old, new), w in zip(pairs, weights, strict=True)
    )
    freedom = _worth(weights) - 1
    return sqrt(squares * (1 + 1 / max(freedom, 1))) / len(pairs), freedom


def _worth(weights: list[float]) -> float:
    """As many readings of equal weight. Quiet hours count for little."""
    return sum(weights) ** 2 / sum(weight * weight for weight in weights)


def _student(z: float, freedom: float) -> float:
    """The value of Student's t that is as rare as `z`, by the Cornish-Fisher series."""
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)


def _by_hour(readings: Readings) -> dict[int, list[float]]:
    found: dict[int, list[float]] = {}
    for hour, value in readings:
        if value is not None:
            found.setdefault(hour, []).append(value)
    return found


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)
