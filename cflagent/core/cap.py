"""The cap on switches, over sliding windows of an hour and a day."""

from bisect import bisect_left

from cflagent.core.settings import Settings

HOUR_S = 3600.0
DAY_S = 86_400.0


class SwitchCap:
    def __init__(self) -> None:
        self.times_s: list[float] = []  # of the last day's switches, oldest first

    def recent(self, now_s: float) -> list[float]:
        while self.times_s and now_s - self.times_s[0] > DAY_S:
            del self.times_s[0]
        return self.times_s

    def left(self, settings: Settings, now_s: float) -> int:
        if not self.times_s:  # the usual case, asked in every round
            return min(settings.max_switches_per_hour, settings.max_switches_per_day)
        times_s = self.recent(now_s)
        this_hour = len(times_s) - bisect_left(times_s, now_s - HOUR_S)
        hourly = settings.max_switches_per_hour - this_hour
        return max(min(hourly, settings.max_switches_per_day - len(times_s)), 0)

    def spend(self, now_s: float) -> None:
        self.recent(now_s).append(now_s)

    def refund(self) -> None:
        """The last switch certainly never began."""
        del self.times_s[-1:]
