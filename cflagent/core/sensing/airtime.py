"""The share of airtime that others use, from a driver's survey counters.

Counters may run on, clear when read, restart, or never change. A reading is believed only if its
active time matches the time really spent listening. Whatever might be the radio's own traffic is
taken off, so the estimate errs low and own traffic is never a reason to move.
"""

from cflagent.core.observations import Survey

_ROUND_GAIN = 0.1  # slow enough that one burst, or one download next door, changes little
_SCAN_GAIN = 0.33  # so that one short look cannot make a channel too busy
_SURPRISE = 0.25
_STALE_ROUNDS = 6
_WORST_MS_PER_BYTE = 0.016  # small frames at the lowest rate
_OWN_OVERHEAD = 1.15  # preambles and gaps count as busy, but not as receiving or sending
_OWN_BEACONS = 0.15  # allowed for when the driver does not count its sending


class BusyMeter:
    def __init__(self) -> None:
        self.shares: dict[int, float] = {}  # by channel number
        self._latest: tuple[int, float, float] | None = None  # working channel, share, and when
        self._counters: dict[int, Survey] = {}
        self._trusted = False  # the working channel's counters keep time

    def begin(self, number: int, survey: Survey | None) -> None:
        """Note where the counters stand at the start of a spell."""
        if survey is not None:
            self._counters[number] = survey

    def read_round(
        self, number: int, survey: Survey | None, spent_s: float, own: int | None, now_s: float
    ) -> None:
        """`own` is the bytes exchanged with clients during `spent_s`, or None if unknown."""
        spell = self._spell(number, survey, spent_s)
        self._trusted = spell is not None
        if self._latest and self._latest[0] != number:
            # The radio left, perhaps before the slow mean had caught up with what drove it away.
            left, share, _ = self._latest
            self.shares[left] = max(self.shares[left], share)
            self._latest = None
        if spell is not None:
            share = _foreign_share(spell, own)
            # From idle, so that one reading cannot move the radio.
            before = self.shares.get(number, 0.0)
            self.shares[number] = before + _ROUND_GAIN * (share - before)
            self._latest = number, share, now_s
        elif not self._latest or now_s - self._latest[2] > _STALE_ROUNDS * spent_s:
            self.shares.pop(number, None)
            self._latest = None

    def read_scan(self, number: int, survey: Survey | None, spent_s: float) -> bool:
        """True if the reading was a surprise, and is worth repeating."""
        spell = self._spell(number, survey, spent_s)
        if spell is None or not self._trusted:
            return False
        before = self.shares.get(number, 0.0)
        error = min(spell.busy_ms / spell.active_ms, 1.0) - before
        self.shares[number] = before + _SCAN_GAIN * error
        return abs(error) > _SURPRISE

    def _spell(self, number: int, survey: Survey | None, spent_s: float) -> Survey | None:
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
            survey = Survey(
                active - before[0],
                busy - before[1],
                _gain(rx, before[2]),
                _gain(tx, before[3]),
                _gain(own_rx, before[4]),
            )
        timely = 0 < spent_ms / 2 < survey[0] < spent_ms * 2
        return survey if timely and 0 <= survey[1] <= survey[0] * 1.05 else None


def _gain(now: float | None, before: float | None) -> float | None:
    return None if now is None or before is None or now < before else now - before


def _foreign_share(spell: Survey, own_bytes: int | None) -> float:
    active_ms, busy_ms, rx_ms, tx_ms, own_rx_ms = spell
    at_most_ms = active_ms if own_bytes is None else own_bytes * _WORST_MS_PER_BYTE
    # Some drivers report a counter that they never advance.
    if not own_rx_ms:
        own_rx_ms = min(rx_ms, at_most_ms) if rx_ms else at_most_ms
    if not tx_ms:
        tx_ms = at_most_ms + _OWN_BEACONS * active_ms
    return min(max((busy_ms - _OWN_OVERHEAD * (tx_ms + own_rx_ms)) / active_ms, 0.0), 1.0)
