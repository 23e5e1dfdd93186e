"""The agent's own record of radar. The kernel forgets its own at a reboot or a restart of the AP.

The law bars a channel for 30 minutes after radar. Where radar keeps coming, the agent stays away
for longer each time, since every eviction costs a switch and every return a check.
"""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Any, NamedTuple

from cflagent.agent import saved_values as saved
from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.observations import Permit

NON_OCCUPANCY_S = 1800.0
_WAITS_S = (NON_OCCUPANCY_S, 20 * HOUR_S, 4 * DAY_S, 16 * DAY_S, 30 * DAY_S)  # by the count of hits
_FORGIVEN_S = 3 * DAY_S  # after a wait, each such time without radar takes one hit off the count


class _Hits(NamedTuple):
    number: int  # 0: radar is only suspected
    at_s: float  # of the last

    @property
    def until_s(self) -> float:
        return self.at_s + _WAITS_S[min(max(self.number, 1), len(_WAITS_S)) - 1]

    def is_fresh(self, now_s: float) -> bool:
        """Radar was really seen, and the law still bars the channel for it."""
        return self.number > 0 and now_s - self.at_s < NON_OCCUPANCY_S

    def remembered(self, now_s: float) -> int:
        return max(self.number - int(max(now_s - self.until_s, 0.0) / _FORGIVEN_S), 0)


class RadarRecord:
    def __init__(self) -> None:
        self._hits: dict[int, _Hits] = {}  # by MHz
        self._review_at_s = inf
        self.seen_at_s = -inf  # the last time, anywhere
        self.barred_mhz: frozenset[int] = frozenset()  # by law
        self.avoided_mhz: frozenset[int] = frozenset()  # by the agent's choice, or by law

    def news(self, before: Sequence[Permit] | None, permits: Sequence[Permit]) -> list[int]:
        """The frequencies that the kernel has newly barred."""
        known = {p.mhz for p in before if p.dfs == "unavailable"} if before else self.barred_mhz
        return [p.mhz for p in permits if p.dfs == "unavailable" and p.mhz not in known]

    def strike(self, frequencies_mhz: Iterable[int], now_s: float) -> None:
        for mhz in frequencies_mhz:
            hits = self._hits.get(mhz)
            again = hits and hits.is_fresh(now_s)  # the same radar, told twice
            self._hits[mhz] = _Hits((hits.remembered(now_s) if hits else 0) + (not again), now_s)
        self.seen_at_s, self._review_at_s = now_s, -inf
        self.review(now_s)

    def suspect(self, frequencies_mhz: Iterable[int], now_s: float) -> None:
        """It may have been radar, so the law is kept. No more is held against the block."""
        for mhz in frequencies_mhz:
            if mhz not in self.barred_mhz:
                hits = self._hits.get(mhz)
                self._hits[mhz] = _Hits(0 if hits is None else hits.remembered(now_s), now_s)
        self._review_at_s = -inf
        self.review(now_s)

    def review(self, now_s: float) -> None:
        """Let time pass."""
        if now_s < self._review_at_s:
            return
        self._hits = {
            mhz: hits
            for mhz, hits in self._hits.items()
            if hits.remembered(now_s) or now_s < hits.until_s
        }
        by_law = {mhz: hits.at_s + NON_OCCUPANCY_S for mhz, hits in self._hits.items()}
        by_choice = {mhz: hits.until_s for mhz, hits in self._hits.items()}
        self.barred_mhz = frozenset(mhz for mhz, until_s in by_law.items() if until_s > now_s)
        self.avoided_mhz = frozenset(mhz for mhz, until_s in by_choice.items() if until_s > now_s)
        ends_s = (*by_law.values(), *by_choice.values())
        self._review_at_s = min((end_s for end_s in ends_s if end_s > now_s), default=inf)

    def hits(self, channel: Channel, now_s: float) -> int:
        return max((hits.remembered(now_s) for hits in self._on(channel)), default=0)

    def wait_s(self, channel: Channel, now_s: float) -> float:
        return max([0.0, *(hits.until_s - now_s for hits in self._on(channel))])

    def was_struck(self, channel: Channel, now_s: float) -> bool:
        return any(hits.is_fresh(now_s) for hits in self._on(channel))

    def _on(self, channel: Channel) -> list[_Hits]:
        return [self._hits[mhz] for mhz in channel.members_mhz if mhz in self._hits]

    def save(self, now_s: float) -> saved.Data:
        rows = [[mhz, n, saved.age_s(at_s, now_s)] for mhz, (n, at_s) in self._hits.items()]
        left = [[mhz, int(NON_OCCUPANCY_S) - age_s] for mhz, _, age_s in rows]
        return {"radar": [row for row in left if row[1] > 0], "radar_hits": rows}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        for mhz, left_s in data["radar"]:  # all that earlier state has
            age_s = NON_OCCUPANCY_S - saved.number(left_s)
            self._hits[saved.whole(mhz)] = _Hits(1, saved.moment_s(age_s, taken_at_s))
        for mhz, number, age_s in data.get("radar_hits", ()):
            at_s = saved.moment_s(age_s, taken_at_s)
            self._hits[saved.whole(mhz)] = _Hits(saved.whole(number), at_s)
        self._review_at_s = -inf
        self.review(now_s)
