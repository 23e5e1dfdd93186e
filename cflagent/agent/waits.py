"""A reason to stay, and the kinds of wait that need a memory."""

from math import inf
from typing import NamedTuple

from cflagent.core.cap import HOUR_S
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings
from cflagent.core.words import duration

_URGENT_SHARE = 0.1  # of max_defer_s: clients on a channel that just got worse gain by moving
_OPEN_ROUNDS = 12  # after the wait, long enough to look around and move


class Hold(NamedTuple):
    reason: Reason
    why: str


class Cooldown:
    """A hold that ends by itself."""

    def __init__(self) -> None:
        self._hold: Hold | None = None
        self._until_s = -inf

    def start(self, hold: Hold, until_s: float) -> None:
        if until_s > self._until_s:
            self._hold, self._until_s = hold, until_s

    def hold(self, now_s: float) -> Hold | None:
        return self._hold if now_s < self._until_s else None


class Deferral:
    """Makes moves and scans wait while clients are busy, but not for ever."""

    def __init__(self) -> None:
        self._since_s: float | None = None
        self._open_until_s = -inf

    def reset(self) -> None:
        self._since_s, self._open_until_s = None, -inf

    def hold(self, settings: Settings, now_s: float, *, urgent: bool) -> Hold | None:
        """For something that is wanted now, while the clients are busy."""
        if now_s < self._open_until_s:
            return None
        if self._since_s is None:
            self._since_s = now_s
        limit_s = settings.max_defer_s * (_URGENT_SHARE if urgent else 1)
        left_s = self._since_s + limit_s - now_s
        if left_s <= 0:
            self._since_s, self._open_until_s = None, now_s + _OPEN_ROUNDS * settings.period_s
            return None
        why = f"its clients are busy, so it waits up to {duration(left_s)}"
        return Hold(Reason.CLIENTS_BUSY, why)


class Patience:
    """Bounds a wait for a good moment. It starts again if nothing was wanted for an hour."""

    def __init__(self) -> None:
        self._since_s = self._asked_at_s = -inf

    def waited_s(self, now_s: float) -> float:
        if now_s - self._asked_at_s > HOUR_S:
            self._since_s = now_s
        self._asked_at_s = now_s
        return now_s - self._since_s
