"""Whether one stretch of time was better for the clients than another.

Like is compared with like. An hour is paired only with the same hour of another day, since
neighbours keep hours, and a client only with itself, since drivers and rooms differ. A figure has
changed if the difference is large enough to matter, and large against its scatter from one pair of
hours to the next.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import sqrt
from typing import NamedTuple

from cflagent.daemon.history.meter import LINKS_KEPT
from cflagent.daemon.history.records import Link, Links

FEWEST_HOURS = 3
# A verdict is looked at again and again, on four figures, so each test is strict: 1 in 200.
_Z = 2.8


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
    "busy": _Scale(-1, 0.01, 0.2),
    "conflicts": _Scale(-1, 0.5, 0.2),
    "signal_dbm": _Scale(1, 3.0, 0.0),
    "rate_mbps": _Scale(1, 1.0, 0.15),
    "retries": _Scale(-1, 0.02, 0.2),
}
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
    hours = first.keys() & second.keys()
    if len(hours) < FEWEST_HOURS:
        return None
    pairs: list[tuple[float, float]] = []
    for hour in hours:
        # As many pairs as the shorter side has days. The longer side's days are shared out.
        days = min(len(first[hour]), len(second[hour]))
        pairs += ((_mean(first[hour][d::days]), _mean(second[hour][d::days])) for d in range(days))
    old, new = (_mean(side) for side in zip(*pairs, strict=True))
    scale = _SCALES[name]
    matters = abs(new - old) >= max(scale.least, scale.least_share * (old + new) / 2)
    clear = matters and _beyond_chance(pairs, relative=scale.least_share > 0)
    return Figure(name, old, new, scale.better * (1 if new > old else -1) if clear else 0)


def _beyond_chance(pairs: list[tuple[float, float]], relative: bool) -> bool:
    """A paired t test. If `relative`, it is of a ratio, so that quiet hours count for little."""
    weights = [abs(old + new) if relative else 1.0 for old, new in pairs]
    change = sum(new - old for old, new in pairs) / sum(weights)
    scatter = sum(
        (new - old - change * w) ** 2 for (old, new), w in zip(pairs, weights, strict=True)
    )
    worth = sum(weights) ** 2 / sum(w * w for w in weights)  # as many pairs of equal weight
    if worth < 2.5:
        return False
    error = sqrt(scatter * worth / (worth - 1)) / sum(weights)
    return abs(change) > _student(worth - 1) * error


def _student(freedom: float) -> float:
    """The value of Student's t that is as rare as _Z, by the Cornish-Fisher series."""
    return _Z + (_Z**3 + _Z) / (4 * freedom) + (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / (96 * freedom**2)


def _by_hour(readings: Readings) -> dict[int, list[float]]:
    found: dict[int, list[float]] = {}
    for hour, value in readings:
        if value is not None:
            found.setdefault(hour, []).append(value)
    return found


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)
