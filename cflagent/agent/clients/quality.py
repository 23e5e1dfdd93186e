"""Whether a move left the clients clearly and lastingly worse off.

Drivers count differently, so each client is compared only with itself. One that is carried to
another room looks worse off too, so it takes most of them.
"""

from collections.abc import Mapping
from typing import NamedTuple

from cflagent.agent.clients.history import Stations
from cflagent.core.observations import Station

_WEAKER_DB = 8.0  # channels of one band differ by a few dB through fading alone
_SLOWER = 0.5
_TRAFFIC_PACKETS = 20  # the rate of a few frames says little: idle links use the lowest
_READINGS = 3


class Link(NamedTuple):
    """A client's link before a move."""

    signal_dbm: float | None = None
    tx_rate_mbps: float | None = None


class QualityWatch:
    def __init__(self, before: Mapping[int, Link]) -> None:
        self._before = before
        self._last: Stations = {}
        self._bad_readings: dict[int, int] = {}  # in a row, of each client that could be compared
        self.worse_since_s: float | None = None

    def read(self, stations: Stations, now_s: float) -> None:
        for client, link in self._before.items():
            if client not in stations:
                self._bad_readings.pop(client, None)
            elif client in self._last:
                worse = _is_worse(link, self._last[client], stations[client])
                if worse is not None:
                    self._bad_readings[client] = (
                        self._bad_readings.get(client, 0) + 1 if worse else 0
                    )
        self._last = stations
        if not self._most_had(1):
            self.worse_since_s = None
        elif self.worse_since_s is None:
            self.worse_since_s = now_s

    def has_lasted(self, duration_s: float, now_s: float) -> bool:
        since_s = self.worse_since_s
        return since_s is not None and now_s - since_s >= duration_s and self._most_had(_READINGS)

    def _most_had(self, bad_readings: int) -> bool:
        counts = self._bad_readings.values()
        return 2 * sum(count >= bad_readings for count in counts) > len(counts)


def _is_worse(before: Link, earlier: Station, now: Station) -> bool | None:
    """None if no frame since the earlier reading can tell."""
    findings = []
    received = _gain(earlier.rx_packets, now.rx_packets)
    if before.signal_dbm is not None and now.signal_dbm is not None and received != 0:
        findings.append(now.signal_dbm <= before.signal_dbm - _WEAKER_DB)
    sent = _gain(earlier.tx_packets, now.tx_packets)
    if before.tx_rate_mbps and now.tx_rate_mbps and (sent or 0) >= _TRAFFIC_PACKETS:
        findings.append(now.tx_rate_mbps <= before.tx_rate_mbps * _SLOWER)
    return any(findings) if findings else None


def _gain(earlier: int | None, now: int | None) -> int | None:
    return None if earlier is None or now is None else now - earlier
