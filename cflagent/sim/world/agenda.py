"""Virtual time, and what is due in it."""

import heapq
from collections.abc import Callable
from itertools import count
from math import inf


class Agenda:
    def __init__(self) -> None:
        self.now_s = 0.0
        self.next_event_s = inf
        self._due: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()

    def at(self, at_s: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._due, (at_s, next(self._order), action))
        self.next_event_s = self._due[0][0]

    def advance(self, now_s: float) -> None:
        due = self._due
        while due and due[0][0] <= now_s:
            at_s, _, action = heapq.heappop(due)
            self.next_event_s = due[0][0] if due else inf
            self.now_s = max(at_s, self.now_s)
            action()
        if now_s > self.now_s:
            self.now_s = now_s
