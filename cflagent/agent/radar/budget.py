"""What radar channels may cost: `max_outage_s_per_day`, and how often a radio leaves to look.

A check is charged in full and saved before it is sent, so no crash can lose the charge. It is put
right afterwards, by how long the AP was really off the air.
"""

from math import ceil, inf
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.core.cap import DAY_S, HOUR_S

RESTART_S = 5.0  # hostapd stops and starts the AP around a check
_FIRST_LOOK_GAP_S, _LONGEST_LOOK_GAP_S = 20 * HOUR_S, 30 * DAY_S


class OutageBudget:
    """What checks have cost connected clients in the last 24 hours."""

    def __init__(self) -> None:
        self._spent: list[tuple[float, float]] = []  # when each outage ended, and its length

    def spent_s(self, now_s: float) -> float:
        self._spent = [entry for entry in self._spent if entry[0] > now_s - DAY_S]
        return sum(length_s for _, length_s in self._spent)

    def charge(self, length_s: float, now_s: float) -> None:
        self._spent.append((now_s + length_s, length_s))

    def settle(self, length_s: float, now_s: float) -> None:
        """The outage that was charged last is over."""
        self._spent[-1:] = [(now_s, length_s)]

    def save(self, now_s: float) -> saved.Data:
        self.spent_s(now_s)
        return {"outages": [[ceil(end_s - now_s), ceil(s)] for end_s, s in self._spent]}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        self._spent = [
            (taken_at_s + min(saved.number(ends_in_s), DAY_S), abs(saved.number(length_s)))
            for ends_in_s, length_s in data.get("outages", ())
        ]


class Looks:
    """Spaces the moves off a radar channel to scan, ever wider, since most find nothing better."""

    def __init__(self) -> None:
        self.last_at_s = -inf
        self._gap_s = 0.0

    def is_due(self, now_s: float) -> bool:
        return now_s >= self.last_at_s + self._gap_s

    def note(self, now_s: float) -> None:
        self.last_at_s = now_s
        self._gap_s = min(max(3 * self._gap_s, _FIRST_LOOK_GAP_S), _LONGEST_LOOK_GAP_S)

    def save(self, now_s: float) -> saved.Data:
        return {"look": [saved.age_s(self.last_at_s, now_s), self._gap_s]} if self._gap_s else {}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        if "look" in data:
            age_s, gap_s = data["look"]
            self.last_at_s = saved.moment_s(age_s, taken_at_s)
            self._gap_s = min(abs(saved.number(gap_s)), _LONGEST_LOOK_GAP_S)
