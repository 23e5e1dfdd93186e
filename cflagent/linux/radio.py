"""A real access point as a Radio: hostapd moves it, and the kernel tells what happened."""

import contextlib
import os
from collections.abc import Sequence

from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.core.channels import Channel
from cflagent.core.observations import (
    BeaconReport,
    Permit,
    RequestMode,
    Scan,
    Sighting,
    Station,
    Survey,
)
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings
from cflagent.linux.ap_state import Picture, key_of, radio_key, take_picture
from cflagent.linux.beacons.listener import Listener
from cflagent.linux.claim import Claim
from cflagent.linux.clients import Clients
from cflagent.linux.hostapd import beacon_reports, commands, control, events
from cflagent.linux.hostapd.config import HostConfig
from cflagent.linux.hostapd.config_files import ConfigFinder
from cflagent.linux.hostapd.status import link_name, parse_status
from cflagent.linux.mover import Mover
from cflagent.linux.nl80211 import wiphy
from cflagent.linux.nl80211.kernel import Kernel
from cflagent.linux.scanner import Scanner

_CLAIM_TIMEOUT_S = 0.5
NEEDS_MULTI_LINK = "it is part of a Wi-Fi 7 multi-link AP"


def held_by(pid: int) -> str:
    if pid == os.getpid():
        return "this daemon already manages the radio under another interface name"
    return f"another cflagent{f' (pid {pid})' if pid else ''} already manages this radio"


class LinuxRadio:
    """Of the settings it reads `sensor` and `multi_link`, once."""

    def __init__(
        self, directory: str, interface: str, settings: Settings, kernel: Kernel, exclusive: bool
    ) -> None:
        self._directory = directory
        self._interface = interface
        self._path = control.socket_path(directory, interface)
        self._multi_link = settings.multi_link
        self._kernel = kernel
        self._claim = Claim(self._path) if exclusive else None
        self._listener = Listener(settings.sensor)
        self._scanner = Scanner(kernel, self._listener)
        self._clients = Clients(directory, kernel)
        self._mover = Mover(directory, self._path)
        self._configs = ConfigFinder(self._path)
        self._can_subscribe = events.is_possible()
        self._picture: Picture | None = None  # from the last look, if that succeeded
        self._holder: int | None = None
        # On 2.4 GHz: the side on which its secondary channel must stay, or 0 for either.
        self.kept_side = 0

    def claim(self) -> int | None:
        """Take the radio now if it can be told which it is. Returns any other holder's pid."""
        if self._claim is None:
            return None
        # The kernel first: it answers even while hostapd hangs.
        with contextlib.suppress(OSError):
            for each in self._kernel.interfaces(self._interface):
                if link_name(each.name, each.link_id) == self._interface and each.channel:
                    abilities = self._kernel.last_wiphy(each.wiphy)
                    return self._claim.take(radio_key(each.wiphy, abilities, each.channel))
        with contextlib.suppress(OSError, RadioError):
            status = parse_status(control.request(self._path, "STATUS", _CLAIM_TIMEOUT_S))
            return self._claim.take(key_of(take_picture(status, self._kernel), self._directory))
        return None

    @property
    def picture(self) -> Picture:
        return self._picture or self._look()

    @property
    def config(self) -> HostConfig:
        return self._configs.read(self.picture)

    @property
    def scan_obstacle(self) -> str:
        return self._scanner.obstacle(self.picture)

    def status(self) -> RadioStatus:
        try:
            picture = self._look()
        except RadioError:
            self._listener.interrupt()
            raise
        clients, client_bytes = self._clients.count(picture)
        channel, modes, config = picture.channel, picture.status.modes, self.config
        if channel.band == "6":
            modes -= {"ht", "vht"}  # they do not exist there, and hostapd's flags come and go
        flags = control.request(self._path, "DRIVER_FLAGS").split()
        # The list starts with the flags in hex. With no list, a switch is worth a try.
        advertised = "AP_CSA" in flags or not (flags and flags[0].endswith(":"))
        if channel.band == "2.4" and channel.secondary_offset:
            # After narrowing for a client, hostapd widens to the side that it started with.
            narrows = config.coexistence and "HT_2040_COEX" in flags
            self.kept_side = channel.secondary_offset if narrows else 0
        return RadioStatus(
            channel=channel,
            modes=modes,
            clients=clients,
            client_bytes=client_bytes,
            can_announce=advertised
            and picture.driver.announces
            and not self._mover.announcing_hangs,
            can_scan=not self._scanner.obstacle(picture),
            split=picture.split,
            leave_alone=self._leave_alone(picture),
            power_dbm=picture.main.power_dbm
            if picture.main and picture.driver.tells_power
            else None,
            host_rules=config.rules,
            drops_clients=self._drops_clients(channel),
            bssids=frozenset(interface.address for interface in picture.access_points),
            # With no config to go by it is tried: hostapd sends no request to an unable client.
            can_request_reports=config.has_802_11k is not False and self._can_subscribe,
        )

    def permits(self) -> Sequence[Permit]:
        picture = self.picture
        if picture.main is None:
            raise RadioError(Fault.REGULATORY, "this kernel has no nl80211 to ask for channels")
        try:
            abilities = self._kernel.wiphy(picture.main.wiphy)
            regulatory = self._kernel.regulatory(picture.main.wiphy)
        except OSError as error:
            message = f"the kernel does not tell the allowed channels: {error.strerror}"
            raise RadioError(Fault.REGULATORY, message) from error
        self._picture = picture._replace(wiphy=abilities)
        outdoors = picture.status.outdoors or self.config.outdoors  # STATUS tells from 2.11 on
        permits = wiphy.permits(abilities, regulatory, picture.channel, outdoors)
        if self.kept_side > 0:
            return [permit._replace(ht40_below=False) for permit in permits]
        if self.kept_side < 0:
            return [permit._replace(ht40_above=False) for permit in permits]
        return permits

    def listen(self) -> list[Sighting]:
        picture = self.picture
        if self._holder is not None:
            self._listener.close()  # a second monitor would burden a radio that is not ours
            raise RadioError(Fault.SENSOR, held_by(self._holder))
        return self._listener.listen(picture)

    def survey(self) -> Survey | None:
        return self._scanner.survey(self._picture, self._picture.channel) if self._picture else None

    def scan(self, channel: Channel) -> Scan:
        picture = self.picture
        if reason := self._leave_alone(picture):
            raise RadioError(Fault.SCAN, reason)
        return self._scanner.scan(picture, channel)

    def stations(self) -> Sequence[Station]:
        return self._clients.stations(self.picture)

    def poll_station(self, address: int) -> None:
        self._clients.poll(address)

    def request_report(self, address: int, mode: RequestMode, channel: Channel) -> BeaconReport:
        path = self._clients.socket_of(self.picture, address)
        if self._holder is not None:
            raise RadioError(Fault.SCAN, held_by(self._holder))
        if path is None:
            return BeaconReport("silent")
        return beacon_reports.request(path, address, mode, channel)

    def switch(self, target: Channel) -> None:
        self._mover.switch(self._prepare_move(target), target)

    def restart_on(self, target: Channel) -> None:
        picture = self._prepare_move(target)
        try:
            self._mover.restart_on(picture, target)
        finally:
            self._picture = None
            self._listener.interrupt()

    def close(self) -> None:
        self._listener.close()
        self._kernel.close()
        if self._claim:
            self._claim.release()

    def _look(self) -> Picture:
        self._picture = None
        self._mover.rescue()
        picture = take_picture(parse_status(control.request(self._path, "STATUS")), self._kernel)
        self._mover.review(picture)
        if self._claim:
            try:
                self._holder = self._claim.take(key_of(picture, self._directory))
            except OSError as error:
                message = f"the radio cannot be locked: {error.strerror}"
                raise RadioError(Fault.INTERNAL, message) from error
        self._picture = picture
        return picture

    def _prepare_move(self, target: Channel) -> Picture:
        # A fresh look also keeps the command out of the queue of a hostapd that is not reading,
        # where it could be obeyed hours later.
        picture = self._look()
        if reason := self._leave_alone(picture):
            raise RadioError(Fault.SWITCH_REFUSED, reason)
        if target == picture.channel and not picture.split:
            raise RadioError(Fault.SWITCH_REFUSED, f"the AP is on channel {target} already")
        return picture

    def _leave_alone(self, picture: Picture) -> str:
        if self._holder is not None:
            return held_by(self._holder)
        if picture.multi_link:
            if not self._multi_link:
                return NEEDS_MULTI_LINK
            links = [bss.socket_name for bss in picture.status.bsses if bss.link_id is not None]
            paths = [control.socket_path(self._directory, name) for name in links]
            if not (paths and all(map(os.path.exists, paths))):
                return "moving one link of a multi-link AP needs hostapd 2.12"
            if not (picture.main and picture.main.mhz):
                return "the kernel does not tell the channel of each link of this multi-link AP"
        return picture.obstacle

    def _drops_clients(self, channel: Channel) -> str:
        if channel.width_mhz == 320 and commands.strands_6e_clients(control.version(self._path)):
            return "hostapd before 2.12 announces a 320 MHz switch so that Wi-Fi 6E clients miss it"
        return ""
