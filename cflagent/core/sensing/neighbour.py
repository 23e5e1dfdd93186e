"""One foreign BSS: how loud it is, and whether it shares a radio with another."""

from math import erfc, exp, sqrt

from cflagent.core.channels import Channel

HYSTERESIS_DB = 2.0  # a neighbour that was loud stays so until this far under the threshold
_MEMORY = 256  # samples in the mean; long, since a real change is caught by _STEP_RUN
_STEP_RUN = 4  # this many outliers in a row, all on one side, are a change and not fading
_REWEIGH_DB = 0.25
# How far the two directions of a link typically differ, mostly through unequal powers.
_ASYMMETRY_DB = 3.2
_STRONGEST_HINT = 3.0
_SAME_RADIO_DB = 6.0


class Neighbour:
    __slots__ = (
        "_run",
        "_samples",
        "_weighed_dbm",
        "bss_count",
        "bssid",
        "channel",
        "confirmed",
        "ever_confirmed",
        "follows",
        "heard_at_s",
        "heard_here",
        "heard_on",
        "hint",
        "inbound",
        "looks",
        "loud",
        "missed",
        "moved_at_s",
        "outbound",
        "present",
        "radio_id",
        "signal_dbm",
        "ssid",
        "variance",
    )

    def __init__(
        self, bssid: int, channel: Channel, signal_dbm: float, now_s: float, variance: float = 0.0
    ) -> None:
        self.bssid = bssid
        self.ssid = ""
        self.radio_id = 0
        self.bss_count = 1  # of its radio, while it is the one that stands for them all
        self.channel = channel
        self.present = True  # False: no longer where it was, and not yet found elsewhere
        self.heard_here = False  # since it came to this channel
        self.confirmed = False  # heard often enough there to be no stray
        self.ever_confirmed = False
        self.follows = False  # it goes wherever we go, so it is no reason to move
        self.heard_on = 0  # the channel number that it was last heard from
        self.heard_at_s = now_s
        self.moved_at_s: float | None = None
        self.looks = 0  # spells of listening that heard it
        self.missed = 0
        self.signal_dbm = signal_dbm
        self.loud = False  # at or above the threshold, with hysteresis
        self.inbound = 0.0  # the probability that it reaches us at or above the threshold
        self.outbound = 0.0  # the same for us reaching it, which a radio can only guess
        self.hint = 0.0  # what its moves add to the log-odds of that
        self._samples = 1
        self.variance = variance  # of one reading, in dB squared
        self._run = 0
        self._weighed_dbm = signal_dbm

    def measure(self, sample_dbm: float, threshold_dbm: float) -> bool:
        """Take one more reading of its signal. True if its weights changed."""
        error = sample_dbm - self.signal_dbm
        run = 0
        if abs(error) > 1 + 2 * sqrt(self.variance):
            side = 1 if error > 0 else -1
            run = self._run + side if self._run * side > 0 else side
        if abs(run) == _STEP_RUN:
            self.signal_dbm, self._samples, self._run = sample_dbm, 1, 0
            self.weigh(threshold_dbm)
            return True
        self._run = run
        if self._samples < _MEMORY:
            self._samples += 1
        self.signal_dbm += error / self._samples
        if -2 < run < 2:  # a step must not pass for wide fading, and so hide itself
            spread = min(error * error, 36 + 9 * self.variance)
            self.variance += (spread - self.variance) / min(self.looks + 3, 32)
        crossed = not self.loud and self.signal_dbm - self._doubt_db() >= threshold_dbm
        if crossed or abs(self.signal_dbm - self._weighed_dbm) > _REWEIGH_DB:
            self.weigh(threshold_dbm)
            return True
        return False

    def weigh(self, threshold_dbm: float) -> None:
        over_db = self.signal_dbm - threshold_dbm
        doubt_db = self._doubt_db()
        self.loud = over_db >= (-HYSTERESIS_DB if self.loud else doubt_db)
        self.inbound = _above(over_db, doubt_db) if doubt_db else float(over_db >= 0)
        prior = _above(over_db, _ASYMMETRY_DB)
        hinted = prior * exp(self.hint)
        self.outbound = hinted / (hinted + 1 - prior)
        self._weighed_dbm = self.signal_dbm

    def _doubt_db(self) -> float:
        """The standard error of `signal_dbm`."""
        return sqrt(self.variance / self._samples)

    def take_hint(self, log_odds: float, threshold_dbm: float) -> None:
        self.hint = min(max(self.hint + log_odds, -_STRONGEST_HINT), _STRONGEST_HINT)
        self.weigh(threshold_dbm)

    def shares_radio_with(self, other: "Neighbour") -> bool:
        """For two BSSs on one channel. Beacons rarely prove it, so go by how vendors number them.

        A radio's addresses count up in the last byte, or vary in the first or the fourth. Radios
        from one batch can look alike too, but they repeat an SSID or differ in signal.
        """
        if self.radio_id and self.radio_id == other.radio_id:
            return True
        if family(self.bssid) != family(other.bssid) or (self.ssid and self.ssid == other.ssid):
            return False
        apart = abs((self.bssid & 0xFF) - (other.bssid & 0xFF))
        same_fourth = not (self.bssid ^ other.bssid) & 0xFF0000
        return (apart == 0 or (same_fourth and apart < 16)) and (
            abs(self.signal_dbm - other.signal_dbm) <= _SAME_RADIO_DB
        )


def family(bssid: int) -> int:
    """The bytes that all addresses of one radio have in common."""
    return bssid & 0x00FFFF00FF00


def _above(mean: float, deviation: float) -> float:
    """The probability that a normal variable is positive."""
    return erfc(-mean / deviation / sqrt(2)) / 2
