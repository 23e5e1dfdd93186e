"""Scans and surveys, taken only where harmless and believed only where they prove something."""

import contextlib
import errno
import time

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import Scan, Survey
from cflagent.core.reasons import Fault
from cflagent.linux import chip
from cflagent.linux.ap_state import Picture
from cflagent.linux.beacons.listener import Listener
from cflagent.linux.beacons.tally import MAX_SIGHTINGS
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Kernel

_BEACON_INTERVAL_S = 0.1
LONGEST_START_S = 660.0  # of another AP; one that is silent for longer is meant to be
_UNABLE = "the driver cannot scan while it serves"
_REFUSALS: dict[int | None, str] = {
    errno.EBUSY: "the radio is busy",
    errno.EOPNOTSUPP: _UNABLE,
    errno.EPERM: "it needs CAP_NET_ADMIN",
}


class Scanner:
    def __init__(self, kernel: Kernel, listener: Listener) -> None:
        self._kernel = kernel
        self._listener = listener
        self._trial_refused = False
        self._has_heard = False
        self._starting_since_s: dict[int, float] = {}  # by address

    def obstacle(self, picture: Picture) -> str:
        """Why it must not scan now, as a clause; empty if it may."""
        driver, channel = picture.driver, picture.channel
        worth_a_try = driver.scans == "always" and not self._trial_refused
        if not picture.wiphy.rules or not (picture.wiphy.can_scan or worth_a_try):
            return _UNABLE
        # mt7915 and mt76x2 come back from a scan with their radar detector off.
        if picture.wiphy.needs_radar_detection(channel):
            return "a scan would interrupt radar detection on this channel"
        if driver.scans == "never":
            return f"{driver.name} has hung in scans"
        if driver.short_6ghz_scans and channel.band == "6":
            return f"{driver.name} scans 6 GHz too briefly to hear a beacon"
        if driver.scans == "without_clients" and any(b.clients for b in picture.status.bsses):
            return f"{driver.name} scans so slowly that clients may drop"
        return ""

    def scan(self, picture: Picture, channel: Channel) -> Scan:
        failed = f"no scan of channel {channel}"
        if reason := self.obstacle(picture):
            raise RadioError(Fault.SCAN, f"{failed}: {reason}")
        assert picture.main  # or there would be no rules
        try:
            with chip.turn(picture.chip) as ours:
                if not ours or self._another_is_starting(picture):
                    raise RadioError(Fault.SCAN, f"{failed}: another AP of the chip is starting")
                started_s = time.monotonic()
                with self._listener.away_on(channel.primary_mhz):
                    off_channel_s = self._kernel.scan(picture.main, channel.primary_mhz)
            heard = self._kernel.heard_since(picture.main.ifindex, started_s)
        except OSError as error:
            self._trial_refused |= error.errno == errno.EOPNOTSUPP
            cause = _REFUSALS.get(error.errno, error.strerror)
            raise RadioError(Fault.SCAN, f"{failed}: {cause}") from error
        if off_channel_s < _BEACON_INTERVAL_S:
            cause = f"it ended after {off_channel_s * 1000:.0f} ms, too soon to hear every beacon"
            raise RadioError(Fault.SCAN, f"{failed}: {cause}")
        own = picture.own_bssids
        # The cache also takes in the working channel's beacons, just before and after.
        sightings = [s for s in heard if s.bssid not in own and overlaps(s.channel, channel)]
        self._has_heard |= any(s.channel.number != picture.channel.number for s in sightings)
        if picture.driver.scans_may_be_deaf and channel.band == "5" and not self._has_heard:
            cause = f"no scan has heard anybody yet, and {picture.driver.name} may be at fault"
            raise RadioError(Fault.SCAN, f"{failed}: {cause}")
        sightings.sort(key=lambda sighting: sighting.signal_dbm, reverse=True)
        return Scan(sightings[:MAX_SIGHTINGS], self.survey(picture, channel), off_channel_s)

    def survey(self, picture: Picture, channel: Channel) -> Survey | None:
        if picture.main and picture.driver.survey != "harmful":
            with contextlib.suppress(OSError):
                if picture.driver.survey == "late":
                    self._kernel.survey(picture.main.ifindex, channel.primary_mhz)
                survey = self._kernel.survey(picture.main.ifindex, channel.primary_mhz)
                if survey and picture.driver.own_rx_only:
                    return survey._replace(rx_ms=None, own_rx_ms=survey.own_rx_ms or survey.rx_ms)
                return survey
        return None

    def _another_is_starting(self, picture: Picture) -> bool:
        """Whether an AP on another radio of the chip may be about to begin a radar check."""
        if len(picture.wiphy.radios) < 2:
            return False
        now_s, since_s = time.monotonic(), self._starting_since_s
        self._starting_since_s = since_s = {
            each.address: since_s.get(each.address, now_s)
            for each in self._kernel.interfaces(picture.status.bsses[0].interface)
            if (each.wiphy, each.type, each.up) == (picture.chip, messages.TYPE_AP, True)
            and not (each.mhz if each.multi_link else each.has_ssid)
        }
        return any(now_s - each < LONGEST_START_S for each in since_s.values())
