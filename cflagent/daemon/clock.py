"""The two clocks that time the daemon's work. Neither is the wall clock, which may jump."""

import time
from typing import NamedTuple


class Clock:
    """The agents' time: seconds since the start, sped up only for simulated radios."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._start_s = time.monotonic()

    def now_s(self) -> float:
        return (time.monotonic() - self._start_s) * self.speed

    def real_s_until(self, at_s: float) -> float:
        """Negative for a time that has passed."""
        return (at_s - self.now_s()) / self.speed


class BootTime(NamedTuple):
    """A moment that a later process can measure from."""

    boot_id: str  # empty where the system does not tell
    uptime_s: float

    def at_least_s_since(self, earlier: "BootTime") -> float:
        """A lower bound, so that an error can only make the switch cap stricter."""
        if not self.boot_id or not earlier.boot_id:
            return 0.0
        if self.boot_id != earlier.boot_id:
            return self.uptime_s
        return max(0.0, self.uptime_s - earlier.uptime_s)


def boot_time() -> BootTime:
    try:
        with open("/proc/sys/kernel/random/boot_id", "rb") as file:
            return BootTime(file.read().decode().strip(), time.clock_gettime(time.CLOCK_BOOTTIME))
    except OSError:
        return BootTime("", 0.0)


def dated(unix_s: float | None) -> dict[str, str | int | None]:
    """A moment for JSON: by the local clock, with its offset, and as Unix time."""
    if unix_s is None:
        return {"time": None, "unix_s": None}
    text = time.strftime("%Y-%m-%dT%H:%M:%S%z", time.localtime(unix_s))
    return {"time": f"{text[:-2]}:{text[-2:]}", "unix_s": int(unix_s)}
