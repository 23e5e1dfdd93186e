"""Whether a move left clients clearly and lastingly worse off.

Drivers count differently, so each client is compared only with itself. One that is carried to
another room looks worse off too. So it takes most of them, or else one steady client that has been
far worse off ever since the switch.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from cflagent.agent.clients.client import Client
from cflagent.core.observations import Station

_WEAKER_DB, _SLOWER = 8.0, 0.5  # channels of one band differ by a few dB through fading alone
_FAR_WEAKER_DB, _FAR_SLOWER = 15.0, 0.25
_WEAK_DBM = -72.0  # above this, even a large drop costs a client little speed
_TRAFFIC_PACKETS = 20  # the rate of a few frames says little: idle links use the lowest
_READINGS = 3
_WORSE, _FAR_WORSE = 1, 2


class Link(NamedTuple):
    """A client's link before a move."""

    signal_dbm: float | None = None
    tx_rate_mbps: float | None = None


class QualityWatch:
    def __init__(self, before: Mapping[int, Link], steady: Collection[int]) -> None:
        self._before = before
        self._suspects = set(steady)  # until one is seen to be well
        self._last: dict[int, Station] = {}
        self._bad_readings: dict[int, int] = {}  # in a row, of each client that could be compared
        self._far_worse: set[int] = set()  # at their latest reading
        self.well: set[int] = set()  # the same
        self.worse_since_s: float | None = None

    @property
    def unsettled(self) -> Collection[int]:
        """The steady clients that have not been seen to be well."""
        return self._suspects

    def read(self, known: Mapping[int, Client], now_s: float) -> None:
        for key, link in self._before.items():
            station, last = key in known and known[key].station, self._last.pop(key, None)
            if not station:
                self._bad_readings.pop(key, None)
                continue
            self._last[key] = station
            if last and (harm := _harm(link, last, station)) is not None:
                self._bad_readings[key] = self._bad_readings.get(key, 0) + 1 if harm else 0
                (self._far_worse.add if harm == _FAR_WORSE else self._far_worse.discard)(key)
                (self.well.discard if harm else self.well.add)(key)
        self._suspects -= self.well
        if not self._harmed(1):
            self.worse_since_s = None
        elif self.worse_since_s is None:
            self.worse_since_s = now_s

    def harmed_for(self, duration_s: float, now_s: float) -> set[int]:
        since_s = self.worse_since_s
        lasted = since_s is not None and now_s - since_s >= duration_s
        return self._harmed(_READINGS) if lasted else set()

    def _harmed(self, readings: int) -> set[int]:
        worse = {key for key, count in self._bad_readings.items() if count >= readings}
        most = 2 * len(worse) > len(self._bad_readings)
        return worse if most else worse & self._far_worse & self._suspects


def _harm(before: Link, earlier: Station, now: Station) -> int | None:
    """0, _WORSE or _FAR_WORSE. None if no frame since the earlier reading can tell."""
    findings = []
    received = _gain(earlier.rx_packets, now.rx_packets)
    if before.signal_dbm is not None and now.signal_dbm is not None and received != 0:
        lost_db = before.signal_dbm - now.signal_dbm
        far = lost_db >= _FAR_WEAKER_DB and now.signal_dbm < _WEAK_DBM
        findings.append((lost_db >= _WEAKER_DB) + far)
    sent = _gain(earlier.tx_packets, now.tx_packets)
    if before.tx_rate_mbps and now.tx_rate_mbps and (sent or 0) >= _TRAFFIC_PACKETS:
        share = now.tx_rate_mbps / before.tx_rate_mbps
        findings.append((share <= _SLOWER) + (share <= _FAR_SLOWER))
    return max(findings, default=None)


def _gain(earlier: int | None, now: int | None) -> int | None:
    return None if earlier is None or now is None else now - earlier
