"""`max_outage_s_per_day`: what radar checks have cost connected clients in the last 24 hours.

A check is charged in full and saved before it is sent, so no crash can lose the charge. It is put
right afterwards, by how long the AP was really off the air.
"""

from math import ceil
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.core.cap import DAY_S

RESTART_S = 5.0  # hostapd stops and starts the AP around a check


class OutageBudget:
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
