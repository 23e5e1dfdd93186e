"""Each neighbour's usual share of airtime, at the times when our own clients need the air.

A survey measures only the sum over the neighbours on a channel. A Kalman filter shares each such
sample out among them, so a load goes with its AP when that changes channel, and comes with a
standard error. One more unknown is the error in the guess at the radio's own traffic, which would
otherwise be blamed on whoever shares the working channel.
"""

from collections.abc import Iterable, Sequence
from math import sqrt
from typing import NamedTuple

from cflagent.core.sensing.score import WEIGHTS

MOST_TRACKED = 40  # the work for a sample grows with the square of this
MOST_IN_SAMPLE = 16

_OWN = -1  # in place of a BSSID
_UNKNOWN_VARIANCE = 0.2**2  # of a load that was never measured; loads reach about 0.7
_SAMPLE_VARIANCE = 0.2**2  # of one scan, or of some minutes on the working channel
_BEACONS_ALONE = 0.01  # for each neighbour; a sample under this shows no traffic


class Load(NamedTuple):
    share: float
    error: float  # standard error


class LoadLearner:
    def __init__(self) -> None:
        self.clients_seen = False  # our own clients have used the air at some time
        self.version = 0  # stays 0 for as long as no traffic has been heard
        self._places = {_OWN: 0}  # the least recently sampled neighbour comes first
        self._means = [0.0]
        self._covariance = [[_UNKNOWN_VARIANCE]]
        self._aged_at_s: float | None = None

    def weight(self, in_use: bool) -> float:
        """What a sample counts for, by whether our own clients are using the air."""
        if in_use and not self.clients_seen:
            # So far it has learnt of idle hours only, which now count for little.
            self.clients_seen = True
            self._forget(1.0)
        return WEIGHTS.idle_hours_weight if self.clients_seen and not in_use else 1.0

    def add(
        self, bssids: Sequence[int], share: float, guessed: float, weight: float, now_s: float
    ) -> None:
        """Together these neighbours used `share`, after `guessed` was taken off as our own."""
        if not bssids or not (self.version or share > _BEACONS_ALONE * len(bssids)):
            return
        if self._aged_at_s is None:
            self._aged_at_s = now_s
        elif (elapsed_s := now_s - self._aged_at_s) > 3600:
            self._aged_at_s = now_s
            self._forget(min(elapsed_s / 86_400 * WEIGHTS.load_drift**2 / _UNKNOWN_VARIANCE, 1.0))
        places = [self._place(bssid) for bssid in bssids[:MOST_IN_SAMPLE]]
        rows = self._covariance
        links: list[float] = list(map(sum, zip(*[rows[at] for at in places], strict=True)))
        if guessed:
            links = [link + guessed * own for link, own in zip(links, rows[0], strict=True)]
        spread = sum([links[at] for at in places]) + guessed * links[0] + _SAMPLE_VARIANCE / weight
        surprise = share - sum([self._means[at] for at in places]) - guessed * self._means[0]
        for at, link in enumerate(links):
            if gain := link / spread:
                self._means[at] += gain * surprise
                rows[at] = [old - gain * new for old, new in zip(rows[at], links, strict=True)]
        self.version += 1

    def share(self, bssids: Sequence[int]) -> float:
        """Of these neighbours together. One that was never measured is taken to be typical."""
        places, means, typical = self._places, self._means, WEIGHTS.typical_load
        return max(sum([means[places[b]] if b in places else typical for b in bssids]), 0.0)

    def of(self, bssids: Sequence[int]) -> Load:
        places = [self._places[bssid] for bssid in bssids if bssid in self._places]
        variance = max(sum([self._covariance[i][j] for i in places for j in places]), 0.0)
        unknown = len(bssids) - len(places)
        return Load(self.share(bssids), sqrt(variance + unknown * _UNKNOWN_VARIANCE))

    def remembered(self) -> list[tuple[int, Load]]:
        return [
            (bssid, Load(self._means[at], sqrt(max(self._covariance[at][at], 0.0))))
            for bssid, at in self._places.items()
            if bssid != _OWN
        ]

    def recall(self, loads: Iterable[tuple[int, Load]]) -> None:
        for bssid, (share, error) in loads:
            at = self._place(bssid)
            self._means[at], self._covariance[at][at] = share, min(error**2, _UNKNOWN_VARIANCE)
            self.version += 1

    def _place(self, bssid: int) -> int:
        rows = self._covariance
        at = self._places.pop(bssid, None)
        if at is None:
            if len(rows) > MOST_TRACKED:
                at = self._places.pop(next(key for key in self._places if key != _OWN))
            else:
                at = len(rows)
                self._means.append(0.0)
                rows[:] = [*([*row, 0.0] for row in rows), []]
            rows[at] = [0.0] * len(rows)
            for row in rows:
                row[at] = 0.0
            self._means[at], rows[at][at] = WEIGHTS.typical_load, _UNKNOWN_VARIANCE
        self._places[bssid] = at
        return at

    def _forget(self, share: float) -> None:
        """Go this share of the way back to being sure of nothing."""
        self._covariance = [[(1 - share) * value for value in row] for row in self._covariance]
        for at, row in enumerate(self._covariance):
            row[at] += share * _UNKNOWN_VARIANCE
