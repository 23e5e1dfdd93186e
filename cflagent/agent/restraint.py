"""What stands in the way of a move that is wanted: the cap, the clients and the time of day."""

from collections.abc import Callable
from math import inf

from cflagent.agent.clients.history import ClientHistory, Stations
from cflagent.agent.holds import Hold
from cflagent.agent.radio import RadioStatus
from cflagent.agent.switcher import Switcher
from cflagent.core.cap import DAY_S
from cflagent.core.policy import Decision
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings
from cflagent.core.words import duration

# Seconds since local midnight at a time on the agent's clock; None while the clock is not set.
TimeOfDay = Callable[[float], float | None]

_RESERVED_SWITCHES = 2  # of the cap, never spent on exploring, so that real trouble can be left
_URGENT_SHARE = 0.1  # of max_defer_s: clients on a channel that just got worse gain by moving
_OPEN_ROUNDS = 12  # after the wait, long enough to look around and move


class Restraint:
    def __init__(
        self, switcher: Switcher, history: ClientHistory, time_of_day: TimeOfDay | None
    ) -> None:
        self._switcher = switcher
        self._history = history
        self._time_of_day = time_of_day

    def may_explore(self, status: RadioStatus, settings: Settings, now_s: float) -> bool:
        """Whether a move that only might pay off is affordable."""
        return (
            self._switcher.cap.left(settings, now_s) > _RESERVED_SWITCHES + (status.clients != 0)
            and not status.observe_only
            and not (settings.quiet_hours and self._outside_quiet_hours(settings, now_s))
            and not (self._history.records and self._history.objection())
        )

    def objection(
        self,
        status: RadioStatus,
        settings: Settings,
        decision: Decision,
        now_s: float,
        present: Stations | None = None,
    ) -> Hold | None:
        """The `why` continues "it would move, but"."""
        if status.observe_only:
            return Hold(Reason.DRY_RUN, "this is a dry run")
        going_back = decision.reason is Reason.GO_BACK
        if settings.policy != "cfl":
            left = self._switcher.cap.left(settings, now_s)
            if not left:
                return Hold(Reason.SWITCH_CAP, "it has used all the switches that its cap allows")
            if left == 1 and status.clients != 0 and not going_back:
                why = "its cap would leave no switch for going back if a client were lost"
                return Hold(Reason.SWITCH_CAP, why)
        if wait_s := self._switcher.wait_s(decision.reason, now_s):
            why = f"the last switch failed, so it waits {duration(wait_s)} more"
            return Hold(Reason.BACKING_OFF, why)
        if going_back:
            return None
        if why := self._history.objection(present):
            return Hold(Reason.CLIENTS_AT_RISK, why)
        if not decision.urgent and (why := self._outside_quiet_hours(settings, now_s)):
            return Hold(Reason.QUIET_HOURS, why)
        return None

    def _outside_quiet_hours(self, settings: Settings, now_s: float) -> str:
        if not settings.quiet_hours:
            return ""
        time_s = self._time_of_day(now_s) if self._time_of_day else None
        if time_s is None:
            return "`quiet_hours` is set, and the time of day is not known yet"
        start_s, end_s = settings.quiet_hours
        if (time_s - start_s) % DAY_S < ((end_s - start_s) % DAY_S or DAY_S):
            return ""
        return f"that can wait for `quiet_hours`, in {duration((start_s - time_s) % DAY_S)}"


class Deferral:
    """Makes moves and scans wait while clients are busy, but not for ever."""

    def __init__(self) -> None:
        self._since_s: float | None = None
        self._open_until_s = -inf

    def reset(self) -> None:
        self._since_s, self._open_until_s = None, -inf

    def objection(self, settings: Settings, now_s: float, *, urgent: bool) -> Hold | None:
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
