"""From a driver's survey counters to the share of airtime that others used.

Counters may run on, clear when read, restart, or never change. A reading is believed only if its
active time matches the time really spent listening. Most drivers cannot tell the frames of their
own clients from a neighbour's, so a reading has both a safe lower bound and a best guess.
"""

from typing import NamedTuple

from cflagent.core.observations import Survey

_SLOWEST_MS_PER_BYTE = 0.016  # small frames at the lowest rate
_USUAL_MS_PER_BYTE = 1 / 6000  # 48 Mbit/s
_OVERHEAD = 1.15  # preambles and gaps count as busy, but not as receiving or sending
_OWN_BEACONS = 0.15  # allowed for when the driver does not count its sending


_Counts = tuple[float, float, float | None, float | None, float | None]  # as in Survey


class Reading(NamedTuple):
    """Shares of the time spent listening."""

    others: float  # at least this much was not the radio's own traffic
    not_wifi: float  # at least this much of that was no Wi-Fi frame at all
    wifi: float  # the best guess at the Wi-Fi traffic of others
    guessed: float  # what that guess took off as own traffic without a counter to prove it
    busy: float  # the best guess at all that was not its own; `others` is 0 under its load


class SurveyReader:
    def __init__(self) -> None:
        self._counters: dict[int, Survey] = {}  # by channel number

    def begin(self, number: int, survey: Survey | None) -> None:
        """Note where the counters stand."""
        if survey is not None:
            self._counters[number] = survey

    def read_round(
        self, number: int, survey: Survey | None, spent_s: float, own_bytes: int | None
    ) -> Reading | None:
        """`own_bytes` went to and from clients in that time; None if that is unknown."""
        counted = self._interval(number, survey, spent_s)
        if counted is None:
            return None
        active_ms, busy_ms, rx_ms, tx_ms, own_rx_ms = counted
        most_ms = active_ms if own_bytes is None else own_bytes * _SLOWEST_MS_PER_BYTE
        usual_ms = (own_bytes or 0) * _USUAL_MS_PER_BYTE
        # Some drivers report a counter that they never advance, so 0 is as good as none.
        if tx_ms:
            sent_ms, guess_ms = tx_ms, max(usual_ms - tx_ms, min(tx_ms, most_ms))
        else:
            sent_ms, tx_ms, guess_ms = most_ms + _OWN_BEACONS * active_ms, 0.0, usual_ms
        if own_rx_ms:
            received_ms, guess_ms = own_rx_ms, guess_ms if not tx_ms else 0.0
        else:
            received_ms, own_rx_ms = min(rx_ms or most_ms, most_ms), 0.0
        # This runs in every round of every simulated radio, and `max` would double its time.
        others = (busy_ms - _OVERHEAD * (sent_ms + received_ms)) / active_ms
        others = 0.0 if others < 0 else others if others < 1 else 1.0
        not_wifi = (busy_ms - _OVERHEAD * (sent_ms + rx_ms)) / active_ms if rx_ms else 0.0
        not_wifi = not_wifi if not_wifi > 0 else 0.0
        own_ms = tx_ms + own_rx_ms + guess_ms
        wifi = (busy_ms - own_ms) / active_ms - not_wifi
        busy = (busy_ms - _OVERHEAD * own_ms) / active_ms if tx_ms else 0.0
        busy = others if busy < others else busy if busy < 1 else 1.0
        return Reading(others, not_wifi, wifi if wifi > 0 else 0.0, guess_ms / active_ms, busy)

    def read_scan(self, number: int, survey: Survey | None, spent_s: float) -> Reading | None:
        counted = self._interval(number, survey, spent_s)
        if counted is None:
            return None
        active_ms, busy_ms, rx_ms, _, _ = counted
        busy = min(busy_ms / active_ms, 1.0)
        not_wifi = max(busy - _OVERHEAD * rx_ms / active_ms, 0.0) if rx_ms else 0.0
        return Reading(busy, not_wifi, busy - not_wifi, 0.0, busy)

    def _interval(self, number: int, survey: Survey | None, spent_s: float) -> _Counts | None:
        """The counters of just the last `spent_s`, or None if they cannot be had."""
        if survey is None:
            return None
        before = self._counters.get(number)
        self._counters[number] = survey
        if survey == before:
            return None
        spent_ms = spent_s * 1000
        active, busy, rx, tx, own_rx = survey
        if before and abs(active - before[0] - spent_ms) < abs(active - spent_ms):
            active, busy = active - before[0], busy - before[1]
            rx, tx = _rise(rx, before[2]), _rise(tx, before[3])
            own_rx = own_rx and _rise(own_rx, before[4])
        timely = 0 < spent_ms / 2 < active < spent_ms * 2
        return (active, busy, rx, tx, own_rx) if timely and 0 <= busy <= active * 1.05 else None


def _rise(now: float | None, before: float | None) -> float | None:
    return None if now is None or before is None or now < before else now - before


def usual_airtime(own_bytes: int, spent_s: float) -> float:
    """A guess at the share of the time that this much of the radio's own traffic took."""
    return own_bytes * _USUAL_MS_PER_BYTE / (spent_s * 1000)
