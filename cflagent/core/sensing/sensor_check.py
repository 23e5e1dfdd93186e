"""Finds out whether the sensor misses loud APs, as it does where firmware withholds beacons.

Such a sensor shows clean air, and unheard neighbours' traffic looks like a jam. A scan takes
another path through the driver, so now and then the radio scans its own primary and compares.

- An AP is missed when a scan hears it loud, the sensor then hears nothing of it for whole rounds,
  and the next scan hears it again. One that has just arrived, or just left, cannot do that.
- A check counts against the sensor if it missed at least as many loud APs as it heard. It takes
  several such checks, so neither fading nor one odd AP is proof.
- A sensor that hears nobody on a new or a jammed channel is in doubt until it has been checked.
- The verdict ends when the sensor hears most of the APs, or when no check has upheld it for a day.
"""

from collections.abc import Sequence, Set
from math import inf

from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.sensing.neighbour import Neighbour

_STRIKES = 3  # checks against the sensor that make the verdict
_BLANKS = 3  # checks in a row that end a doubt; a scan hears one beacon, and may lose it
_ROUNDS_APART = 6  # for the sensor to hear what a scan has found
_SILENT_GAP_S = HOUR_S  # between checks while the sensor hears nobody loud, and else a day
_NOBODY: Set[int] = frozenset()


class SensorCheck:
    def __init__(self) -> None:
        self.misses = False  # the verdict
        self.in_doubt = True  # it takes more checks to believe the sensor, or to find it wanting
        self._number: int | None = None  # the working channel
        self._heard: Set[int] = _NOBODY  # by the sensor, in the latest round
        self._unheard: Set[int] = _NOBODY  # by the sensor, since a scan heard them
        self._strikes = self._blanks = self._rounds = 0
        self._checked_at_s = self._upheld_at_s = -inf
        self._scanned = False  # since the latest round ended

    def is_due(self, now_s: float) -> bool:
        """Whether to scan the working primary in this round."""
        if self.in_doubt:
            return self._rounds >= _ROUNDS_APART or not self._unheard
        return now_s - self._checked_at_s > (DAY_S if self._heard else _SILENT_GAP_S)

    def doubt(self) -> None:
        self._blanks = 0
        self._review()

    def note_round(self, number: int, loud: Sequence[Neighbour], now_s: float) -> None:
        """`loud` are the neighbours known on the working channel."""
        if number != self._number:
            self._number, self._checked_at_s = number, now_s
            self._unheard, self._strikes, self._blanks = _NOBODY, 0, 0
        heard = self._heard = {b.bssid for b in loud if b.heard_at_s == now_s} if loud else _NOBODY
        # A scan may open the firmware's filter, so the round that held one proves nothing.
        scanned, self._scanned = self._scanned, False
        if self._unheard or self.misses:
            self._rounds += 1
            self.misses = now_s < self._upheld_at_s + DAY_S
            if not scanned and len(self._unheard - heard) < len(heard):
                self._unheard, self._strikes = _NOBODY, 0
                self.misses, self._upheld_at_s = False, -inf
        if self.in_doubt or not heard:
            self._review()

    def note_scan(self, loud: Sequence[Neighbour], now_s: float) -> None:
        """Of the working primary, at the same `now_s` as the round before it."""
        missed = {bss.bssid for bss in loud if bss.heard_at_s == now_s} - self._heard
        if len(missed) < len(self._heard):
            missed.clear()
        self._scanned, self._checked_at_s, self._rounds = True, now_s, 0
        if missed & self._unheard:
            self._strikes, self._blanks = self._strikes + 1, 0
            if self._strikes >= _STRIKES:
                self.misses, self._upheld_at_s = True, now_s
        elif missed and not self._unheard:
            self._blanks = 0
        else:
            self._blanks += 1
        self._unheard = missed or self._unheard
        if self._blanks >= _BLANKS:
            self._unheard, self._strikes = _NOBODY, 0
        self._review()

    def _review(self) -> None:
        is_open = self._blanks < _BLANKS and self._strikes < _STRIKES
        self.in_doubt = is_open and (bool(self._unheard) or not self._heard)
