"""Which radios the operator has paused, and for how long. It outlasts restarts and reboots.

A timed pause counts down on the agents' clock, so setting the date changes nothing. Only the time
that the machine was switched off is taken from the wall clock, once that has been set.
"""

import threading
from math import inf
from typing import Any

from cflagent.daemon.clock import Clock, boot_time
from cflagent.daemon.state import NoState
from cflagent.daemon.wall_clock import WallClock

_NAME = "paused"
_ALL = ""  # stands for every radio without an entry of its own, also those that come later
_OVER = -inf
# The most that a power cut can add to a pause, on a machine that never learns the date.
_SAVE_EVERY_S = 1800.0
RETRY_S = 60.0  # after a save that failed


class Pauses:
    def __init__(self, store: NoState, clock: Clock, wall_clock: WallClock) -> None:
        self._store = store
        self._clock = clock
        self._wall_clock = wall_clock
        self._lock = threading.Lock()  # for changes
        # When each pause ends. Replaced and never changed, so that any thread may read it.
        self._ends_s = {_ALL: _OVER}
        self._ends_unix_s: dict[str, float] = {}  # from before a reboot, and not yet applied
        self._saved_at_s = 0.0
        self.unsaved = ""  # why a reboot would bring back other pauses than these, as a clause

    def load(self) -> None:
        self._store.load(_NAME, self._restore)
        self.unsaved = self._store.unsaved(_NAME)

    def left_s(self, interface: str | None) -> float:
        """0 if it is not paused, and infinite until `resume`. None means a radio yet to come."""
        ends_s = self._ends_s
        return max(ends_s.get(interface or _ALL, ends_s[_ALL]) - self._clock.now_s(), 0.0)

    def pause(self, interface: str | None, for_s: float = inf) -> None:
        """None means every radio, but does not shorten a pause that one radio was given."""
        end_s = self._clock.now_s() + for_s
        with self._lock:
            if interface is None:
                kept = {name: at_s for name, at_s in self._ends_s.items() if at_s > end_s}
            else:
                kept = self._ends_s
            self._change(kept | {interface or _ALL: end_s})

    def resume(self, interface: str | None) -> None:
        with self._lock:
            self._change({_ALL: _OVER} if interface is None else self._ends_s | {interface: _OVER})

    def expire(self) -> list[str | None]:
        """Called every few seconds. Gives the pauses that have run out since the last call."""
        with self._lock:
            now_s = self._clock.now_s()
            if self._ends_unix_s and (unix_s := self._wall_clock.unix_s()) is not None:
                self._ends_s = {
                    name: min(at_s, now_s + self._ends_unix_s.get(name, inf) - unix_s)
                    for name, at_s in self._ends_s.items()
                }
                self._ends_unix_s = {}
            ended = [name for name, at_s in self._ends_s.items() if _OVER < at_s <= now_s]
            since_s = (now_s - self._saved_at_s) / self._clock.speed
            if ended:
                self._change(self._ends_s | dict.fromkeys(ended, _OVER))
            elif (self._timed() and since_s >= _SAVE_EVERY_S) or (
                self.unsaved and since_s >= RETRY_S
            ):
                self._save()
        return [name or None for name in ended]

    def close(self) -> None:
        with self._lock:
            if self._timed() or self.unsaved:
                self._save()

    def _timed(self) -> dict[str, float]:
        return {name: at_s for name, at_s in self._ends_s.items() if _OVER < at_s < inf}

    def _change(self, ends_s: dict[str, float]) -> None:
        ends_s = {n: at_s for n, at_s in ends_s.items() if n == _ALL or at_s != ends_s[_ALL]}
        if ends_s != self._ends_s or self.unsaved:
            self._ends_unix_s = {
                name: at_s
                for name, at_s in self._ends_unix_s.items()
                if ends_s.get(name) == self._ends_s.get(name)
            }
            self._ends_s = ends_s
            self._save()

    def _save(self) -> None:
        self._saved_at_s = now_s = self._clock.now_s()
        everything = self._ends_s[_ALL] > _OVER
        others = [name for name, at_s in self._ends_s.items() if (at_s > _OVER) != everything]
        data: dict[str, Any] = {"all": everything, "except": sorted(others)}
        if timed := self._timed():
            unix_s = self._wall_clock.unix_s()
            by_date = {} if unix_s is None else {n: unix_s + s - now_s for n, s in timed.items()}
            data |= {
                "left_s": {name: at_s - now_s for name, at_s in timed.items()},
                "endless": sorted(name for name, at_s in self._ends_s.items() if at_s == inf),
                "ends_unix_s": by_date | self._ends_unix_s,
                # In this boot, the count alone is exact.
                "boot_id": "" if self._ends_unix_s else boot_time().boot_id,
            }
        self.unsaved = self._store.save(_NAME, data)

    def _restore(self, data: dict[str, Any], elapsed_s: float) -> None:
        match {"left_s": {}, "endless": [], "ends_unix_s": {}} | data:
            case {
                "all": bool(everything),
                "except": list(others),
                "endless": list(endless),
                "left_s": dict(left_s),
                "ends_unix_s": dict(ends_unix_s),
            } if all(isinstance(name, str) for name in others + endless) and all(
                abs(value) < inf for value in (*left_s.values(), *ends_unix_s.values())
            ):
                saved_at_s = self._clock.now_s() - elapsed_s
                self._ends_s = (
                    {_ALL: inf if everything else _OVER}
                    | dict.fromkeys(others, _OVER if everything else inf)
                    | dict.fromkeys(endless, inf)
                    | {name: saved_at_s + value for name, value in left_s.items()}
                )
                boot_id = boot_time().boot_id
                if not boot_id or data.get("boot_id") != boot_id:
                    self._ends_unix_s = {n: s for n, s in ends_unix_s.items() if n in left_s}
            case _:
                raise ValueError("not a list of paused radios")
