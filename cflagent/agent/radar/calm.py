"""Whether the clients are idle enough for a minute off the air, and whether they usually are now.

Connected devices are never silent, and their standby traffic differs from site to site. So clients
are idle while they move less than a voice call does, or less than twice the least that they have
moved in the past day. They are never idle at `busy_clients_kbps`, or if their traffic is unknown.
"""

from math import inf
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.radio import RadioStatus
from cflagent.core.cap import HOUR_S
from cflagent.core.settings import Settings

_CALL_KBPS = 20.0
_SPELL_ROUNDS, _LONGEST_SPELL_S = 12, 120.0  # traffic is averaged over such a spell
_LEAST_OF_HOUR_S = 1200.0  # that must have been watched, for an hour to count


class Calm:
    def __init__(self) -> None:
        self.since_s = inf  # the clients have been idle since then
        self._usual_kbps: dict[int, float] = {}  # by hour of the day, over the last few days
        self._least_kbps: dict[int, float] = {}  # of any spell, when that hour last came
        self._last: tuple[float, int] | None = None  # a time, and the byte count then
        self._spell = self._hour_so_far = (0.0, 0.0)  # seconds and kilobits
        self._hour: int | None = None
        self._latest_kbps = inf

    def interrupt(self) -> None:
        """Clients that could not send were not idle."""
        self._last, self.since_s = None, inf

    def note(
        self, status: RadioStatus, settings: Settings, time_of_day_s: float | None, now_s: float
    ) -> None:
        if status.client_bytes is None:
            return self.interrupt()
        last, self._last = self._last, (now_s, status.client_bytes)
        if last is None or now_s <= last[0] or status.client_bytes < last[1]:
            return None
        spent_s, kilobits = now_s - last[0], (status.client_bytes - last[1]) * 0.008
        self._latest_kbps = kilobits / spent_s
        if self._latest_kbps >= _busy_kbps(settings):
            self.since_s = inf
        self._spell = seconds, total = self._spell[0] + spent_s, self._spell[1] + kilobits
        if seconds >= min(_SPELL_ROUNDS * settings.period_s, _LONGEST_SPELL_S):
            self._spell = 0.0, 0.0
            self._add_spell(seconds, total, time_of_day_s)
            idle = total / seconds < self._idle_kbps(settings)
            self.since_s = min(self.since_s, now_s) if idle else inf
        return None

    def idle_for_s(self, settings: Settings, now_s: float) -> float:
        """Negative while they are not idle."""
        return now_s - self.since_s if self._latest_kbps < self._idle_kbps(settings) else -inf

    def is_usually_idle(self, settings: Settings, time_of_day_s: float) -> bool:
        return self._usual_kbps.get(int(time_of_day_s / HOUR_S), inf) < self._idle_kbps(settings)

    def _idle_kbps(self, settings: Settings) -> float:
        standby_kbps = min(self._least_kbps.values(), default=0.0)
        return min(max(_CALL_KBPS, 2 * standby_kbps), _busy_kbps(settings))

    def _add_spell(self, seconds: float, kilobits: float, time_of_day_s: float | None) -> None:
        if time_of_day_s is None:
            return
        hour, kbps = int(time_of_day_s / HOUR_S), kilobits / seconds
        watched_s, total = self._hour_so_far
        if hour != self._hour:
            if self._hour is not None and watched_s >= _LEAST_OF_HOUR_S:
                mean_kbps = total / watched_s
                before_kbps = self._usual_kbps.get(self._hour, mean_kbps)
                self._usual_kbps[self._hour] = (before_kbps + mean_kbps) / 2
            self._hour, self._least_kbps[hour] = hour, kbps
            watched_s = total = 0.0
        self._hour_so_far = watched_s + seconds, total + kilobits
        self._least_kbps[hour] = min(self._least_kbps[hour], kbps)

    def save(self, now_s: float) -> saved.Data:
        rows = [
            [hour, round(kbps, 1), round(self._least_kbps[hour], 1)]
            for hour, kbps in self._usual_kbps.items()
        ]
        return {"traffic_by_hour": rows}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        for hour, usual_kbps, least_kbps in data.get("traffic_by_hour", ()):
            self._usual_kbps[saved.whole(hour, 25)] = abs(saved.number(usual_kbps))
            self._least_kbps[hour] = abs(saved.number(least_kbps))


def _busy_kbps(settings: Settings) -> float:
    """With `busy_clients_kbps: 0` moves never wait, but an outage still does."""
    return settings.busy_clients_kbps or Settings.busy_clients_kbps
