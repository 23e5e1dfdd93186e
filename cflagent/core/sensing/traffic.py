"""Turns each round and each scan into samples of airtime, from the survey or else from BSS Load."""

from collections.abc import Sequence

from cflagent.core.observations import Survey
from cflagent.core.sensing.airtime import RecentAirtime
from cflagent.core.sensing.load import LoadLearner
from cflagent.core.sensing.neighbour import Neighbour
from cflagent.core.sensing.survey import SurveyReader, usual_airtime

_SAMPLE_ROUNDS = 30  # loads last minutes, so this many rounds tell about as much as one scan
_IN_USE_KBPS = 100.0  # more than clients exchange while nobody uses them
_IN_USE_S = 120.0  # for this long after such a round
_CLAIM_LASTS_S = 3600.0  # a BSS Load that has not changed for this long is stuck


class Traffic:
    def __init__(self) -> None:
        self.reader = SurveyReader()
        self.recent = RecentAirtime()
        self.loads = LoadLearner()
        self._in_use_until_s = float("-inf")
        self._number: int | None = None  # the working channel
        # The sample under way on the working channel: of whom, and its sums.
        self._neighbours: Sequence[Neighbour] = ()
        self._rounds = 0
        self._weight = self._share = self._guessed = 0.0

    def add_round(
        self,
        number: int,
        neighbours: Sequence[Neighbour],
        survey: Survey | None,
        own_bytes: int | None,
        spent_s: float,
        now_s: float,
    ) -> None:
        """`neighbours` are the loud ones on the working channel."""
        self._number = number
        reading = self.reader.read_round(number, survey, spent_s, own_bytes)
        self.recent.add_round(number, reading, bool(neighbours))
        if own_bytes and own_bytes * 0.008 >= _IN_USE_KBPS * spent_s:
            self._in_use_until_s = now_s + _IN_USE_S
        if self._rounds >= _SAMPLE_ROUNDS or neighbours != self._neighbours:
            self._finish_sample(now_s)
            self._neighbours = neighbours
        if not neighbours or own_bytes is None:
            return
        if reading:
            share, guessed = reading.wifi, reading.guessed
        elif (claimed := _claimed(neighbours, now_s)) is not None:
            guessed = usual_airtime(own_bytes, spent_s)  # their figure includes our traffic
            share = max(claimed - guessed, 0.0)
        else:
            return
        weight = self.loads.weight(now_s < self._in_use_until_s)
        self._rounds += 1
        self._weight += weight
        self._share += weight * share
        self._guessed += weight * guessed

    def add_scan(
        self,
        number: int,
        neighbours: Sequence[Neighbour],
        survey: Survey | None,
        spent_s: float,
        now_s: float,
    ) -> bool:
        """True if the scan found a surprising amount of interference, and is worth repeating."""
        if number == self._number:  # its counters hold our own traffic, and the round reads them
            return False
        reading = self.reader.read_scan(number, survey, spent_s)
        if not self.recent.trusted:
            reading = None
        share = reading.wifi if reading else _claimed(neighbours, now_s)
        if share is not None:
            weight = self.loads.weight(now_s < self._in_use_until_s)
            self.loads.add([bss.bssid for bss in neighbours], share, 0.0, weight, now_s)
        return bool(reading and self.recent.add_scan(number, reading, bool(neighbours)))

    def _finish_sample(self, now_s: float) -> None:
        if weight := self._weight:
            bssids = [bss.bssid for bss in self._neighbours]
            share, guessed = self._share / weight, self._guessed / weight
            self.loads.add(bssids, share, guessed, weight / _SAMPLE_ROUNDS, now_s)
        self._rounds = 0
        self._weight = self._share = self._guessed = 0.0


def _claimed(neighbours: Sequence[Neighbour], now_s: float) -> float | None:
    """How busy the neighbours say that the air is. The median, since some of them lie."""
    since_s = now_s - _CLAIM_LASTS_S
    claims = [bss.claim for bss in neighbours if bss.claim is not None and bss.claim_at_s > since_s]
    return sorted(claims)[(len(claims) - 1) // 2] if claims else None
