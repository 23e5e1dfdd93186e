"""How busy each channel has been in the last minutes, and how much of that is interference.

Interference is airtime that no known neighbour can have used: all of it on a channel with no
neighbour, and otherwise what was not Wi-Fi. That errs low, so that the radio's own traffic is never
a reason to move. Busy air is only shown and recorded, so it is the best guess. The neighbours' own
share is learnt far more slowly, in load.py.
"""

from cflagent.core.sensing.survey import Reading

_ROUND_GAIN = 0.1  # slow enough that one burst changes little
_SCAN_GAIN = 0.33  # so that one short look cannot make a channel too busy
_SURPRISE = 0.25  # a scan that is off by this much is worth repeating
_STALE_ROUNDS = 6  # without a reading, after which the working channel's figures are dropped


class RecentAirtime:
    def __init__(self) -> None:
        self.busy: dict[int, float] = {}  # by channel number
        self.interference: dict[int, float] = {}
        self.trusted = False  # the working channel's counters keep time
        self._latest: tuple[int, float] | None = None  # the working channel, and its interference
        self._unread_rounds = 0

    def add_round(self, number: int, reading: Reading | None, has_neighbours: bool) -> None:
        self.trusted = reading is not None
        if self._latest and self._latest[0] != number:
            # The radio left, perhaps before the slow mean had caught up with what drove it away.
            left, share = self._latest
            self.interference[left] = max(self.interference[left], share)
            self._latest = None
        if reading is not None:
            self._latest = number, self._add(number, reading, has_neighbours, _ROUND_GAIN)
            self._unread_rounds = 0
            return
        self._unread_rounds += 1
        if not self._latest or self._unread_rounds > _STALE_ROUNDS:
            self.busy.pop(number, None)
            self.interference.pop(number, None)
            self._latest = None

    def add_scan(self, number: int, reading: Reading, has_neighbours: bool) -> bool:
        """True if the reading was a surprise."""
        before = self.interference.setdefault(number, reading.not_wifi)
        return abs(self._add(number, reading, has_neighbours, _SCAN_GAIN) - before) > _SURPRISE

    def _add(self, number: int, reading: Reading, has_neighbours: bool, gain: float) -> float:
        # Both means start from idle, so that one reading cannot move the radio.
        unexplained = reading[1] if has_neighbours else reading[0]
        before = self.busy.get(number, 0.0)
        self.busy[number] = before + gain * (reading.busy - before)
        before = self.interference.get(number, 0.0)
        self.interference[number] = before + gain * (unexplained - before)
        return unexplained
