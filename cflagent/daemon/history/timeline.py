"""The history's own time, and its dates.

A router has no date until it finds a time server, and any clock may be set wrongly for a while. So
records are timed on a line that only runs on: the time that the machine has been up, over all its
boots. Each boot has one date, which is corrected whenever the wall clock disagrees with it. That
dates what was recorded before the clock was set, and no jump can reorder or expire a record.
"""

import time
from bisect import bisect_right

from cflagent.daemon.clock import BootTime
from cflagent.daemon.history.ledger import Ledger
from cflagent.daemon.history.records import Boot, Period, time_of

HOUR_S = 3600
_JUMP_S = 30.0


class Timeline:
    def __init__(self, ledger: Ledger, boot: BootTime, now_s: float) -> None:
        """`now_s` is on the agents' clock."""
        self._ledger = ledger
        self._boots = list(ledger.read(Boot))
        ends_s = [period.at_s + period.span_s for period in ledger.read(Period, last=1)]
        end_s = max([0, *ends_s, *map(time_of, ledger.newest())])
        if not (self._boots and boot.boot_id and self._boots[-1].boot_id == boot.boot_id):
            self._boots.append(Boot(end_s + 1, boot.boot_id, None))
            ledger.add(self._boots[-1])
        self._ahead_s = max(self._boots[-1].at_s + boot.uptime_s, end_s) - now_s
        # Only simulated radios that are sped up can have run for longer than the machine.
        self._outran = end_s > self._boots[-1].at_s + boot.uptime_s + _JUMP_S

    def at_s(self, now_s: float) -> int:
        """A time on the agents' clock, on this line."""
        return max(int(now_s + self._ahead_s), 0)

    def set_date(self, now_s: float, unix_s: float | None) -> None:
        if unix_s is None:
            return
        boot = self._boots[-1]
        if self._outran and (then_unix_s := self.unix_s(self.at_s(now_s))):
            self._ahead_s += (unix_s - then_unix_s) % (
                24 * HOUR_S
            )  # so that evenings stay evenings
        self._outran = False
        booted_unix_s = round(unix_s - (now_s + self._ahead_s - boot.at_s))
        if boot.unix_s is None or abs(booted_unix_s - boot.unix_s) > _JUMP_S:
            self._boots[-1] = boot._replace(unix_s=booted_unix_s)
            self._ledger.add(self._boots[-1])

    def unix_s(self, at_s: int) -> int | None:
        boot = self._boot_of(at_s)
        return None if boot is None or boot.unix_s is None else boot.unix_s + at_s - boot.at_s

    def age_s(self, at_s: int, now_s: float) -> int:
        """Time that the machine spent switched off counts where dates can tell it."""
        now = self.at_s(now_s)
        then_unix_s, now_unix_s = self.unix_s(at_s), self.unix_s(now)
        by_date_s = now_unix_s - then_unix_s if then_unix_s and now_unix_s else 0
        return max(now - at_s, by_date_s, 0)

    def hour(self, at_s: int) -> int:
        """Counts the hours of the local clock. It goes on counting when summer time ends."""
        if (unix_s := self.unix_s(at_s)) is None:
            return at_s // HOUR_S
        return (unix_s + time.localtime(unix_s).tm_gmtoff % HOUR_S) // HOUR_S

    def hour_of_day(self, at_s: int) -> int:
        """0 to 23. A boot with no date has 24 numbers of its own, which match no other's."""
        if (unix_s := self.unix_s(at_s)) is not None:
            return time.localtime(unix_s).tm_hour
        boot = self._boot_of(at_s)
        return 24 * (1 + (boot.at_s if boot else 0)) + at_s // HOUR_S % 24

    def _boot_of(self, at_s: int) -> Boot | None:
        after = bisect_right(self._boots, at_s, key=lambda boot: boot.at_s)
        return self._boots[after - 1] if after else None
