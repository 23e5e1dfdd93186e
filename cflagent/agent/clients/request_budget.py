"""The limits on what one client is asked, and on what it can make the radio do."""

from math import inf
from typing import get_args

from cflagent.core.observations import RequestMode
from cflagent.core.settings import PolicyName

MEASUREMENTS_AT_ONCE = 60  # enough for one sweep of the whole 6 GHz band
MEASUREMENTS_PER_HOUR = 3
# Moves in a day after which a client is doubted. `cfl` may need dozens to find a clean channel.
MOVES_PER_DAY: dict[PolicyName, int] = {"adaptive": 6, "cfl": 100}

_HOUR_S, _DAY_S, _WEEK_S = 3600.0, 86_400.0, 604_800.0
_FIRST_WAIT_S = 60.0  # a client that is scanning refuses, and soon will not
_WAIT_FACTOR = 4


class Budget:
    """A token bucket for measurements, and a growing wait after each request that goes wrong."""

    __slots__ = ("_full_at_s", "_incapable", "_until_s", "_wait_s")

    def __init__(self, now_s: float, resting_until_s: float) -> None:
        self._full_at_s = now_s
        self._incapable: set[RequestMode] = set()
        self._wait_s: dict[RequestMode, float] = {}
        self._until_s: dict[RequestMode, float] = dict.fromkeys(
            get_args(RequestMode), resting_until_s
        )

    @property
    def measuring_mode(self) -> RequestMode:
        """An active measurement sends probes, so it is only for a client with no passive one."""
        if "passive" in self._incapable and (
            "active" not in self._incapable or self._until_s["active"] < self._until_s["passive"]
        ):
            return "active"
        return "passive"

    def allowed_at_s(self, mode: RequestMode) -> float:
        return self._until_s[mode]

    def affords_at_s(self, measurements: int) -> float:
        spare = max(MEASUREMENTS_AT_ONCE - measurements, 0)
        return self._full_at_s - spare * _HOUR_S / MEASUREMENTS_PER_HOUR

    def asked(self, mode: RequestMode, outcome: str, now_s: float) -> None:
        if mode != "table":
            self._full_at_s = max(self._full_at_s, now_s) + _HOUR_S / MEASUREMENTS_PER_HOUR
        if outcome == "incapable":
            self._incapable.add(mode)
            self._back_off(mode, _HOUR_S, _DAY_S, now_s)  # it may join again, and then be able
        elif outcome == "answered":
            self._incapable.discard(mode)
        else:
            self._back_off(mode, _FIRST_WAIT_S, _DAY_S, now_s)

    def cooperated(self, mode: RequestMode) -> None:
        self._wait_s.pop(mode, None)

    def dropped(self, now_s: float) -> float:
        """It left just after a request, which may be to blame. Returns when its rest ends."""
        for mode in self._until_s:
            self._back_off(mode, _DAY_S, _WEEK_S, now_s)
        return min(self._until_s.values())

    def _back_off(self, mode: RequestMode, least_s: float, most_s: float, now_s: float) -> None:
        wait_s = min(max(self._wait_s.get(mode, 0.0) * _WAIT_FACTOR, least_s), most_s)
        self._wait_s[mode], self._until_s[mode] = wait_s, now_s + wait_s


class Blame:
    """Counts the moves that reports were a cause of, by one client or by so many `clients`."""

    __slots__ = ("_clients", "_times_s", "doubted_until_s")

    def __init__(self, clients: int = 1) -> None:
        self.doubted_until_s = -inf
        self._clients = clients
        self._times_s: list[float] = []

    def charge(self, policy: PolicyName, now_s: float) -> None:
        self._times_s = [at_s for at_s in self._times_s if now_s - at_s < _DAY_S] + [now_s]
        if len(self._times_s) >= self._clients * MOVES_PER_DAY[policy]:
            self.doubted_until_s, self._times_s = now_s + _WEEK_S, []
