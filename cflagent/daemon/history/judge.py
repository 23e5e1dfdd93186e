"""The verdict on each change of channel, and on the time since the dry run.

A change is judged by the stay before it against the stay after it, up to a week of each. Changes
that follow each other within the hour are one search for a channel, and share one verdict. The
hour in which a change fell counts for neither side.
"""

import threading
from bisect import bisect_left
from math import inf
from typing import Literal, NamedTuple

from cflagent.core.words import count
from cflagent.daemon.history.compare import (
    FEWEST_HOURS,
    WHOLE_DAY_HOURS,
    Comparison,
    Figure,
    Sample,
    compare,
)
from cflagent.daemon.history.ledger import Ledger
from cflagent.daemon.history.meter import weighted_means
from cflagent.daemon.history.records import Change, Links, Period
from cflagent.daemon.history.timeline import HOUR_S, Timeline

_SETTLED_S = HOUR_S  # a shorter stay on a channel is a step in a search, and is not judged
_DAY_S = 24 * HOUR_S
_WEEK_S = 7 * _DAY_S
_SHORTEST_SAMPLE_S = 900
_WORDS = {
    "busy": "busy air {:.0%} to {:.0%}",
    "conflicts": "conflicts {:.1f} to {:.1f}",
    "signal_dbm": "signal {:.0f} to {:.0f} dBm",
    "rate_mbps": "rate {:.0f} to {:.0f} Mbit/s",
    "retries": "retries {:.0%} to {:.0%}",
}
_NOTHING = Comparison((), 0, 0)


class Verdict(NamedTuple):
    word: Literal["better", "worse", "no_clear_change", "too_early"]
    final: bool  # more time will not change it
    text: str
    comparison: Comparison = _NOTHING


class _Search(NamedTuple):
    """One change, or several in quick succession, with the stays on either side."""

    first: Change
    last: Change
    changes: int
    from_s: float
    to_s: float


class Judge:
    """For any thread. A comparison costs a router a moment, so each is kept while it stands."""

    def __init__(self, ledger: Ledger, timeline: Timeline) -> None:
        self._ledger = ledger
        self._timeline = timeline
        self._lock = threading.Lock()
        self._state: object = None
        self._times_s: list[int] = []  # of the changes
        self._latest: tuple[_Search, Verdict] | None = None  # that was asked for
        self._final: dict[tuple[float, float], Verdict] = {}  # by the span that they cover
        self._since_dry_run: Verdict | None = None

    def of_change(self, change: Change) -> Verdict:
        with self._lock:
            self._refresh()
            latest = self._latest
            if not (latest and latest[0].first.at_s <= change.at_s <= latest[0].last.at_s):
                search = self._search_around(change)
                span = search.from_s, search.to_s
                latest = self._latest = search, self._final.get(span) or self._judge(search)
                if search.to_s < inf and latest[1].comparison.figures:
                    self._final[span] = latest[1]
        search, verdict = latest
        if search.last.reason == "go_back" and change.target == search.last.origin:
            return Verdict("worse", True, "Worse: it harmed clients, and was taken back.")
        return verdict

    def since_dry_run(self) -> Verdict | None:
        """None if there was no dry run, or nothing has been recorded since."""
        with self._lock:
            self._refresh()
            if self._since_dry_run is None and (span := self._ledger.dry_run_span()):
                self._since_dry_run = self._judge_since(*span)
            return self._since_dry_run

    def _refresh(self) -> None:
        if (state := self._ledger.newest()) != self._state:
            self._state, self._since_dry_run, self._latest = state, None, None
            self._times_s = times_s = self._ledger.times_s(Change)
            self._final = {span: kept for span, kept in self._final.items() if span[1] in times_s}

    def _search_around(self, change: Change) -> _Search:
        times_s = [-inf, *self._times_s, inf]
        start = bisect_left(times_s, change.at_s)
        end = start - 1
        first_s = last_s = float(change.at_s)
        while first_s - times_s[start - 1] < _SETTLED_S:
            start -= 1
            first_s = times_s[start]
        while times_s[end + 1] - last_s < _SETTLED_S:
            end += 1
            last_s = times_s[end]
        first = next(self._ledger.read(Change, first_s, last_s + 1), change)
        last = next(self._ledger.read(Change, first_s, last_s + 1, last=1), change)
        return _Search(first, last, end - start + 1, times_s[start - 1], times_s[end + 1])

    def _judge(self, search: _Search) -> Verdict:
        first, last = search.first, search.last
        if _is_return(search):
            return Verdict("too_early", True, "It cannot be judged: it was back within the hour.")
        before = self._samples(max(search.from_s, first.at_s - _WEEK_S), first.at_s)
        after = self._samples(last.at_s, min(search.to_s, last.at_s + _WEEK_S))
        lasted_s = self._newest_s() - last.at_s
        verdict = _verdict(before, after, lasted_s, search.to_s < inf or lasted_s >= _WEEK_S)
        if verdict.word == "worse" and self._had_just_spoilt(search):
            why = "but the old channel had just got worse too, so staying may have been no better"
            text = f"No clear change: {_figures(verdict.comparison)}, {why}."
            verdict = verdict._replace(word="no_clear_change", text=text)
        if search.changes > 1 and verdict.comparison.figures:
            together = f"{search.changes} changes from {first.origin} to {last.target}"
            verdict = verdict._replace(text=f"{verdict.text} This is for the {together} together.")
        return verdict

    def _judge_since(self, first_s: int, last_s: int) -> Verdict | None:
        newest_s = self._newest_s()
        after = self._samples(max(last_s + 1, newest_s - _WEEK_S), inf)
        if not after and not any(self._ledger.read(Period, last_s + 1)):
            return None
        before = self._samples(first_s, last_s + 1, only_dry=True)
        return _verdict(before, after, newest_s - last_s, over=False)

    def _newest_s(self) -> int:
        return max((p.at_s + p.span_s for p in self._ledger.read(Period, last=1)), default=0)

    def _samples(self, from_s: float, to_s: float, only_dry: bool = False) -> list[Sample]:
        return [
            Sample(
                self._timeline.hour_of_day(period.at_s + period.span_s // 2),
                period.busy,
                period.conflicts,
                Links(period.links),
            )
            for period in self._ledger.read(Period, from_s, to_s)
            if period.measured_s >= _SHORTEST_SAMPLE_S
            and (period.dry_run if only_dry else period.at_s + period.span_s <= to_s)
        ]

    def _had_just_spoilt(self, search: _Search) -> bool:
        """The days before a newcomer or interference arrived were not on offer any more."""
        left = search.first
        periods = self._ledger.read(Period, max(search.from_s, left.at_s - _WEEK_S), left.at_s)
        conflicts, interference = weighted_means(
            (((p.conflicts, p.interference), p.measured_s) for p in periods), 2
        )
        return left.by == "agent" and (
            (left.conflicts or 0) > (conflicts or 0) + 0.5
            or left.interference > (interference or 0) + 0.2
        )


def _is_return(search: _Search) -> bool:
    first, last = search.first, search.last
    same = (first.origin, first.origin_width_mhz) == (last.target, last.target_width_mhz)
    return same and search.changes > 1


def _verdict(before: list[Sample], after: list[Sample], lasted_s: float, over: bool) -> Verdict:
    hours_before = len({sample.hour_of_day for sample in before})
    if hours_before < FEWEST_HOURS:
        text = (
            f"It cannot be judged: under {FEWEST_HOURS} hours were recorded on the channel before."
        )
        return Verdict("too_early", True, text)
    found = compare(before, after)
    if not found.figures:
        if over:
            text = "It cannot be judged: too few of the same hours of the day were recorded."
            return Verdict("too_early", True, text)
        text = "Too early to say: it needs the same hours of the day as before."
        return Verdict("too_early", False, text)
    figures = _figures(found)
    if not (over or lasted_s >= _DAY_S or found.hours >= min(hours_before, WHOLE_DAY_HOURS)):
        return Verdict("too_early", False, f"Too early to say: so far {figures}.", found)
    changes = {figure.change for figure in found.figures} - {0}
    if changes == {1}:
        return Verdict("better", over, f"Better: {figures}.", found)
    if changes == {-1}:
        return Verdict("worse", over, f"Worse: {figures}.", found)
    mixed = ", since some figures are better and some worse" if changes else ""
    return Verdict("no_clear_change", over, f"No clear change{mixed}: {figures}.", found)


def _figures(found: Comparison) -> str:
    """Those that changed come first."""

    def words(figure: Figure) -> str:
        return _WORDS[figure.name].format(figure.before, figure.after)

    ordered = sorted(found.figures, key=lambda figure: not figure.change)
    clients = f" and {count(found.clients, 'client')}" if found.clients else ""
    return f"{', '.join(map(words, ordered))} (the same {found.hours} hours of the day{clients})"
