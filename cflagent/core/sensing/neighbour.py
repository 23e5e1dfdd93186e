"""One foreign BSS: where it is, and how loud."""

from math import inf, sqrt

from cflagent.core.channels import Channel
from cflagent.core.observations import Sighting
from cflagent.core.sensing.score import chance_it_hears_us, chance_we_hear

HYSTERESIS_DB = 2.0  # a neighbour that was loud stays so until this far under the threshold
_MEMORY = 256  # samples in the mean; long, since a real change is caught by _STEP_RUN
_STEP_RUN = 4  # this many outliers in a row, all on one side, are a change and not fading
_REWEIGH_DB = 0.25
_MOST_DEPARTURES = 6


class Neighbour:
    __slots__ = (
        "_run",
        "_samples",
        "_weighed_dbm",
        "bss_count",
        "bssid",
        "channel",
        "claim",
        "claim_at_s",
        "confirmed",
        "departures",
        "ever_confirmed",
        "follows",
        "heard_at_s",
        "heard_here",
        "heard_on",
        "hears_us",
        "looks",
        "loud",
        "missed",
        "moved_at_s",
        "no_news",
        "present",
        "radio_id",
        "signal_dbm",
        "ssid",
        "variance",
        "we_hear",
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
        # Hearing this very object again changes nothing, as in a simulation or a crowd.
        self.no_news: Sighting | None = None
        self.signal_dbm = signal_dbm
        self.loud = False  # at or above the threshold, with hysteresis
        self.we_hear = 0.0  # the probability that it reaches us at or above the threshold
        self.hears_us = 0.0  # the same for us reaching it, which a radio can only guess
        self.departures = 0  # from our channel, less its arrivals there
        self.claim: float | None = None  # the busy share in its BSS Load
        self.claim_at_s = -inf  # when that last changed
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
        self.we_hear = chance_we_hear(over_db, doubt_db)
        self.hears_us = chance_it_hears_us(over_db, self.departures)
        self._weighed_dbm = self.signal_dbm

    def _doubt_db(self) -> float:
        """The standard error of `signal_dbm`."""
        return sqrt(self.variance / self._samples)

    def count_departure(self, left: bool, threshold_dbm: float) -> None:
        """It has left our channel, or else joined it."""
        departures = self.departures + (1 if left else -1)
        self.departures = min(max(departures, -_MOST_DEPARTURES), _MOST_DEPARTURES)
        self.weigh(threshold_dbm)
