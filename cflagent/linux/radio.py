"""A real access point as a Radio: hostapd moves it, and the kernel tells what happened."""

import contextlib
import errno
import os
import time
from collections.abc import Sequence

from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import Permit, Scan, Sighting, Survey
from cflagent.core.reasons import Fault
from cflagent.core.settings import SensorName
from cflagent.core.words import printable
from cflagent.linux.ap_state import Picture, key_of, radio_key, take_picture
from cflagent.linux.beacons.listener import Listener
from cflagent.linux.beacons.tally import MAX_SIGHTINGS
from cflagent.linux.claim import Claim
from cflagent.linux.hostapd import commands, control, restart
from cflagent.linux.hostapd.status import Status, parse_status
from cflagent.linux.nl80211 import wiphy
from cflagent.linux.nl80211.kernel import Kernel
from cflagent.linux.nl80211.stations import ClientMeter

_CLAIM_TIMEOUT_S = 0.5
_RESCUE_ATTEMPTS = 3
_SCAN_REFUSALS: dict[int | None, str] = {
    errno.EBUSY: "the radio is busy, or may not leave its radar channel",
    errno.EOPNOTSUPP: "the driver cannot scan while it serves",
    errno.EPERM: "it needs CAP_NET_ADMIN",
}


def held_by(pid: int) -> str:
    if pid == os.getpid():
        return "this daemon already manages the radio under another interface name"
    return f"another cflagent{f' (pid {pid})' if pid else ''} already manages this radio"


class LinuxRadio:
    def __init__(
        self, directory: str, interface: str, sensor: SensorName, kernel: Kernel, exclusive: bool
    ) -> None:
        self._directory = directory
        self._interface = interface
        self._path = control.socket_path(directory, interface)
        self._kernel = kernel
        self._claim = Claim() if exclusive else None
        self._listener = Listener(sensor)
        self._meter = ClientMeter()
        self._picture: Picture | None = None  # from the last status(), if that succeeded
        self._holder: int | None = None
        self._can_scan: dict[int, bool] = {}  # by wiphy
        # The AP as it was before a restart that we caused, until it is seen to be back.
        self._way_back: Picture | None = None
        self._rescues_left = 0

    def claim(self) -> int | None:
        """Take the radio now if it can be told which it is. Returns any other holder's pid."""
        if self._claim is None:
            return None
        # The kernel first: it answers even while hostapd hangs.
        with contextlib.suppress(OSError):
            for interface in self._kernel.interfaces(self._interface):
                if interface.name == self._interface and interface.band:
                    return self._claim.take(radio_key(interface.wiphy, interface.band))
        with contextlib.suppress(OSError, RadioError):
            status = parse_status(control.request(self._path, "STATUS", _CLAIM_TIMEOUT_S))
            return self._claim.take(key_of(take_picture(status, self._kernel), self._directory))
        return None

    def status(self) -> RadioStatus:
        try:
            picture = self._look()
        except RadioError:
            self._listener.interrupt()
            raise
        clients, client_bytes = self._meter.read(picture, self._kernel)
        modes = picture.status.modes
        if picture.channel.band == "6":
            modes -= {"ht", "vht"}  # they do not exist there, and hostapd's flags come and go
        return RadioStatus(
            channel=picture.channel,
            modes=modes,
            clients=clients,
            client_bytes=client_bytes,
            can_announce=self._can_announce(),
            can_scan=self._scans_while_serving(picture),
            split=picture.split,
            leave_alone=self._leave_alone(picture),
        )

    def permits(self) -> Sequence[Permit]:
        picture = self._picture or self._look()
        if picture.main is None:
            raise RadioError(Fault.REGULATORY, "this kernel has no nl80211 to ask for channels")
        try:
            abilities = self._kernel.wiphy(picture.main.wiphy)
            regulatory = self._kernel.regulatory(picture.main.wiphy)
        except OSError as error:
            message = f"the kernel does not tell the allowed channels: {error.strerror}"
            raise RadioError(Fault.REGULATORY, message) from error
        return wiphy.permits(abilities, regulatory, picture.channel, picture.status.outdoors)

    def listen(self) -> list[Sighting]:
        picture = self._picture or self._look()
        if self._holder is not None:
            self._listener.close()  # a second monitor would burden a radio that is not ours
            raise RadioError(Fault.SENSOR, held_by(self._holder))
        return self._listener.listen(picture)

    def survey(self) -> Survey | None:
        return self._survey_of(self._picture.channel) if self._picture else None

    def scan(self, channel: Channel) -> Scan:
        picture = self._picture or self._look()
        if reason := self._leave_alone(picture):
            raise RadioError(Fault.SCAN, reason)
        if picture.main is None:
            raise RadioError(Fault.SCAN, "this kernel has no nl80211 to scan with")
        started_s = time.monotonic()
        try:
            with self._listener.away_on(channel.primary_mhz):
                off_channel_s = self._kernel.scan(picture.main, channel.primary_mhz)
            heard = self._kernel.heard_since(picture.main.ifindex, started_s)
        except OSError as error:
            cause = _SCAN_REFUSALS.get(error.errno, error.strerror)
            raise RadioError(Fault.SCAN, f"no scan of channel {channel}: {cause}") from error
        own = picture.own_bssids
        # The cache also takes in the working channel's beacons, just before and after.
        sightings = [s for s in heard if s.bssid not in own and overlaps(s.channel, channel)]
        sightings.sort(key=lambda sighting: sighting.signal_dbm, reverse=True)
        return Scan(sightings[:MAX_SIGHTINGS], self._survey_of(channel), off_channel_s)

    def switch(self, target: Channel) -> None:
        picture, modes = self._prepare_move(target)
        command = commands.chan_switch(target, modes, commands.countdown_beacons(picture.status))
        reply = control.request(self._path, command)
        if reply != "OK\n":
            answer = printable(reply.strip()[:40])
            message = f"hostapd answered {answer} to '{command}'; its log has the cause"
            raise RadioError(Fault.SWITCH_REFUSED, message)
        # For a radar check hostapd restarts the AP, and says OK even if it then stays down.
        with contextlib.suppress(RadioError):
            if self._ask().state not in restart.RETURNED_STATES:
                self._way_back, self._rescues_left = picture, _RESCUE_ATTEMPTS

    def restart_on(self, target: Channel) -> None:
        picture, modes = self._prepare_move(target)
        self._way_back, self._rescues_left = picture, _RESCUE_ATTEMPTS
        try:
            restart.restart(self._main_path(picture), picture.channel, target, modes)
        finally:
            self._picture = None
            self._listener.interrupt()
            with contextlib.suppress(RadioError):
                if self._ask().state in restart.RETURNED_STATES:
                    self._way_back = None

    def close(self) -> None:
        self._listener.close()
        self._kernel.close()
        if self._claim:
            self._claim.release()

    def _ask(self) -> Status:
        return parse_status(control.request(self._path, "STATUS"))

    def _look(self) -> Picture:
        self._picture = None
        if self._way_back:
            self._rescue(self._way_back)
        picture = take_picture(self._ask(), self._kernel)
        if self._claim:
            try:
                self._holder = self._claim.take(key_of(picture, self._directory))
            except OSError as error:
                message = f"the radio cannot be locked: {error.strerror}"
                raise RadioError(Fault.INTERNAL, message) from error
        self._picture = picture
        return picture

    def _rescue(self, before: Picture) -> None:
        """Start an AP that our own move left down; never one that somebody else disabled."""
        path = self._main_path(before)
        state = parse_status(control.request(path, "STATUS")).state
        if state in restart.RETURNED_STATES or not self._rescues_left:
            self._way_back = None
        elif state == "DISABLED":
            self._rescues_left -= 1
            if restart.put_back(path, before.channel, before.status.modes):
                self._way_back = None
                message = f"the AP stayed down after a switch, and was put back on {before.channel}"
                raise RadioError(Fault.SWITCH_ROLLED_BACK, message)

    def _main_path(self, picture: Picture) -> str:
        """Only the first BSS's socket outlives DISABLE."""
        path = control.socket_path(self._directory, picture.status.bsses[0].interface)
        return path if os.path.exists(path) else self._path

    def _prepare_move(self, target: Channel) -> tuple[Picture, frozenset[str]]:
        # A fresh look also keeps the command out of the queue of a hostapd that is not reading,
        # where it could be obeyed hours later.
        picture = self._look()
        if reason := self._leave_alone(picture):
            raise RadioError(Fault.SWITCH_REFUSED, reason)
        if target == picture.channel and not picture.split:
            raise RadioError(Fault.SWITCH_REFUSED, f"the AP is on channel {target} already")
        # STATUS gives one BSS's modes, but the command sets them for the whole radio.
        modes = picture.status.modes
        for name in {bss.interface for bss in picture.status.bsses} - {self._interface}:
            path = control.socket_path(self._directory, name)
            try:
                modes |= parse_status(control.request(path, "STATUS")).modes
            except RadioError as error:
                if error.fault is not Fault.UNREACHABLE:  # a BSS need not have a socket
                    raise
        return picture, modes

    def _leave_alone(self, picture: Picture) -> str:
        return picture.leave_alone if self._holder is None else held_by(self._holder)

    def _can_announce(self) -> bool:
        flags = control.request(self._path, "DRIVER_FLAGS").split()
        # The list starts with the flags in hex. With no list, trying a switch does no harm.
        return "AP_CSA" in flags or not (flags and flags[0].endswith(":"))

    def _scans_while_serving(self, picture: Picture) -> bool:
        if picture.main is None:
            return False
        index = picture.main.wiphy
        if index not in self._can_scan:
            with contextlib.suppress(OSError):
                self._can_scan = {index: self._kernel.wiphy(index).can_scan}
        return self._can_scan.get(index, False)

    def _survey_of(self, channel: Channel) -> Survey | None:
        if self._picture and self._picture.main:
            with contextlib.suppress(OSError):
                return self._kernel.survey(self._picture.main.ifindex, channel.primary_mhz)
        return None
