"""The date and the local time of day, for `quiet_hours` and for a pause that spans a reboot.

Nothing else reads the wall clock. It may jump, and until it has been set it counts as unknown.
"""

import os
import time

from cflagent.text.times import DAY_S

_EARLIEST_S = 1_735_689_600  # the start of 2025: an earlier date is a clock that nobody has set
# Without a hardware clock, a machine boots into the last time that it saved, which looks right.
# Each pair is a sign of a time service, and the file that it makes once it has set the clock.
_TIME_SERVICES = (
    ("etc/hotplug.d/ntp/25-dnsmasqsec", "var/state/dnsmasqsec"),  # OpenWrt
    ("run/systemd/timesync", "run/systemd/timesync/synchronized"),
)


class WallClock:
    def __init__(self, root: str = "/") -> None:
        self._root = root
        self._zone_is_fixed = "TZ" in os.environ
        self._zone = ""
        self._synchronised = False
        self.refresh()

    def refresh(self) -> None:
        """Take up a new time zone, or a clock that has just been set. For the main thread."""
        self._synchronised = self._synchronised or self._is_synchronised()
        zone = "" if self._zone_is_fixed else self._openwrt_zone()
        if zone and zone != self._zone:
            os.environ["TZ"] = zone
        elif self._zone and not zone:
            del os.environ["TZ"]
        self._zone = zone
        # A cross-compiled Python has no tzset. mktime must read the zone afresh just as that does.
        time.mktime(time.gmtime(_EARLIEST_S))

    def unix_s(self) -> float | None:
        now_s = time.time()
        return now_s if self._synchronised and now_s >= _EARLIEST_S else None

    def time_of_day_s(self, ahead_s: float = 0.0) -> float | None:
        """What a clock on the wall shows, in seconds after midnight."""
        if (now_s := self.unix_s()) is None:
            return None
        now_s += ahead_s
        return (now_s + time.localtime(now_s).tm_gmtoff) % DAY_S

    def _is_synchronised(self) -> bool:
        flags = [flag for sign, flag in _TIME_SERVICES if self._has(sign)]
        return not flags or self._has("sys/class/rtc/rtc0") or any(map(self._has, flags))

    def _openwrt_zone(self) -> str:
        """A POSIX rule such as CET-1CEST,M3.5.0,M10.5.0/3. Few C libraries look there."""
        try:
            with open(os.path.join(self._root, "etc/TZ"), "rb") as file:
                zone = file.readline(200).decode("ascii").strip()
        except (OSError, ValueError):
            return ""
        return zone if zone.isprintable() else ""

    def _has(self, path: str) -> bool:
        return os.path.exists(os.path.join(self._root, path))
