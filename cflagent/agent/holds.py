"""The rules that keep a radio where it is, whatever its policy would like."""

from math import inf
from typing import NamedTuple

from cflagent.agent.radio import RadioStatus
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings

_URGENT_SHARE = 0.1  # of max_defer_s: clients on a channel that just got worse gain by moving
_OPEN_ROUNDS = 12  # after the wait, long enough to look around and move


class Hold(NamedTuple):
    reason: Reason
    why: str


def standing_hold(status: RadioStatus, settings: Settings, on_dfs: bool) -> Hold | None:
    """Why this radio is not ours to move at all, if it is not."""
    if status.leave_alone:
        return Hold(Reason.LEFT_ALONE, status.leave_alone)
    if not status.can_announce and not settings.switch_by_restart:
        return Hold(
            Reason.LEFT_ALONE,
            "its driver cannot announce a switch; `switch_by_restart: true` allows moving by a "
            "restart, which drops clients",
        )
    if on_dfs and not (settings.dfs or settings.leave_dfs):
        return Hold(
            Reason.ON_DFS_CHANNEL,
            "this is a radar (DFS) channel and it could not come back; set `dfs: true` or "
            "`leave_dfs: true` to let it move",
        )
    return None


class Deferral:
    """Makes moves and scans wait while clients are busy, but not for ever."""

    def __init__(self) -> None:
        self._since_s: float | None = None
        self._open_until_s = -inf

    def reset(self) -> None:
        self._since_s, self._open_until_s = None, -inf

    def wait_s(self, settings: Settings, now_s: float, *, urgent: bool) -> float:
        """How much longer something that is wanted now must wait for busy clients."""
        if now_s < self._open_until_s:
            return 0.0
        if self._since_s is None:
            self._since_s = now_s
        limit_s = settings.max_defer_s * (_URGENT_SHARE if urgent else 1)
        left_s = self._since_s + limit_s - now_s
        if left_s <= 0:
            self._since_s, self._open_until_s = None, now_s + _OPEN_ROUNDS * settings.period_s
        return max(left_s, 0.0)
