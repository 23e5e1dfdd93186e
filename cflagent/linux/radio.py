"""A real access point as a Radio: hostapd moves it, and the kernel tells what happened."""

import contextlib
import os
import time
from collections.abc import Collection, Mapping, Sequence

from cflagent.agent.radio import RadarOutageError, RadioError, RadioStatus
from cflagent.core.channels import Channel
from cflagent.core.observations import (
    BeaconReport,
    Permit,
    RequestMode,
    Scan,
    Sighting,
    Station,
    Survey,
    Whereabouts,
)
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings
from cflagent.linux.ap_state import Picture, any_picture, key_of, radio_key, take_picture
from cflagent.linux.beacons.listener import Listener
from cflagent.linux.claim import Claim
from cflagent.linux.clients import Clients
from cflagent.linux.fallback import Fallback, Options
from cflagent.linux.hostapd import beacon_reports, commands, control, events
from cflagent.linux.hostapd.config import HostConfig
from cflagent.linux.hostapd.config_files import ConfigFinder
from cflagent.linux.hostapd.status import Status, link_name, parse_status
from cflagent.linux.mover import Mover, step_aside
from cflagent.linux.nl80211 import wiphy
from cflagent.linux.nl80211.kernel import Kernel
from cflagent.linux.nl80211.wiphy import Regulatory
from cflagent.linux.outage import OutageWatch
from cflagent.linux.scanner import Scanner
from cflagent.linux.whereabouts import look_for

_BRIEF_TIMEOUT_S = 0.5  # at the start and the end, which must not wait for a hung hostapd
_REREAD_DOMAIN_S = 60.0
_LOOK_AGAIN_S = 0.25
SETTLE_S = 2.0  # between two switches: a client drops an AP that it does not hear settle down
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
        self._outages = OutageWatch()
        self._fallback = Fallback()
        self._configs = ConfigFinder()
        self._can_subscribe = events.is_possible()
        self._picture: Picture | None = None  # from the last look, if that succeeded
        self._off_air: Picture | None = None  # from the last look, if that found a radar outage
        self._first_path = self._path  # of the first BSS, the only one that outlives an outage
        self._domain, self._domain_read_s = Regulatory("00", ""), float("-inf")
        self._permitted: tuple[object, Sequence[Permit]] = None, ()  # slow to work out on a router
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
            status = parse_status(control.request(self._path, "STATUS", _BRIEF_TIMEOUT_S))
            return self._claim.take(key_of(take_picture(status, self._kernel), self._directory))
        return None

    @property
    def picture(self) -> Picture:
        return self._picture or self._look()

    @property
    def config(self) -> HostConfig:
        return self._config_of(self.picture)

    @property
    def scan_obstacle(self) -> str:
        return self._scanner.obstacle(self.picture)

    def status(self) -> RadioStatus:
        try:
            picture = self._look()
        except RadioError:
            self._listener.interrupt()
            raise
        clients, client_bytes = self._clients.count(picture, not self._mover.awaits_switch)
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
        if picture.main and time.monotonic() - self._domain_read_s > _REREAD_DOMAIN_S:
            with contextlib.suppress(OSError):  # `permits` reports it
                self._read_domain(picture)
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
            # A multi-link client is polled on its first link, whichever one has moved.
            acks_prove=picture.driver.acks_prove and not picture.multi_link,
            country=self._domain.country if self._domain.country.isalpha() else "",
            dfs_region=self._domain.dfs_region,
            background_radar=self._checks_in_background(picture),
        )

    def permits(self) -> Sequence[Permit]:
        permits = self._permits(self._with_latest_rules(self._picture or self._look_anyhow()))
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

    def whereabouts(self, addresses: Collection[int]) -> Mapping[int, Whereabouts]:
        picture = self._picture or self._off_air
        if not addresses or picture is None or picture.main is None:
            return {}
        own = [each for ap in picture.access_points for each in picture.carriers(ap)]
        return look_for(addresses, own, self._kernel)

    def switch(self, target: Channel) -> None:
        picture = self._prepare_move(self._look(), target)
        if aside := step_aside(picture, target):
            # Both are seen through, so that the caller never finds the AP on the channel between.
            self._see_through(picture, aside)
            time.sleep(SETTLE_S)
            self._see_through(self._prepare_move(self._look(), target), target)
        else:
            self._mover.switch(picture, target)

    def restart_on(self, target: Channel) -> None:
        picture = self._prepare_move(self._look(), target)
        try:
            self._mover.restart_on(picture, target)
        finally:
            self._picture = None
            self._listener.interrupt()

    def rescue(self, target: Channel) -> None:
        picture = self._look_anyhow()
        if picture is self._picture:
            raise RadioError(Fault.SWITCH_REFUSED, f"the AP is on the air, on {picture.channel}")
        if not self._mover.start_on(self._prepare_move(picture, target), target):
            self._outages.rescue_failed()
            message = f"the AP did not come up on channel {target}; see hostapd's log"
            raise RadioError(Fault.SWITCH_UNCONFIRMED, message)

    def set_fallback(self, channels: Sequence[Channel]) -> None:
        picture = self._look_anyhow()
        if self._holder is not None:
            raise RadioError(Fault.SWITCH_REFUSED, held_by(self._holder))
        if picture.channel.band != "5":
            return
        if channels:
            self._fallback.point_at(self._first_path, self._options(picture), channels)
        else:
            self._fallback.restore(self._first_path, self._options(picture))

    def close(self) -> None:
        if self._fallback.steered:
            with contextlib.suppress(RadioError):
                picture = any_picture(self._read_status(_BRIEF_TIMEOUT_S), self._kernel)
                self._fallback.restore(self._first_path, self._options(picture))
        self._listener.close()
        self._kernel.close()
        if self._claim:
            self._claim.release()

    def _look(self) -> Picture:
        """Raises RadioError unless the AP is on the air.

        Every order follows a fresh look. That keeps it out of the queue of a hostapd that is not
        reading, where it could be obeyed hours later.
        """
        self._picture = self._off_air = None
        self._mover.mend()
        status = self._read_status()
        self._raise_outage(status)
        picture = take_picture(status, self._kernel)
        self._outages.on_the_air(picture)
        self._mover.review(picture)
        self._take_claim(picture)
        self._picture = picture
        return picture

    def _look_anyhow(self) -> Picture:
        """The same, but an AP that radar keeps off the air will do too."""
        try:
            return self._look()
        except RadarOutageError:
            assert self._off_air
            return self._off_air

    def _read_status(self, timeout_s: float | None = None) -> Status:
        if self._first_path != self._path and not os.path.exists(self._path):
            with contextlib.suppress(RadioError):
                status = parse_status(control.request(self._first_path, "STATUS", timeout_s))
                if status.state != "ENABLED":
                    return status
        status = parse_status(control.request(self._path, "STATUS", timeout_s))
        first = control.bss_path(self._directory, status.bsses[0])
        self._first_path = first if os.path.exists(first) else self._path
        return status

    def _raise_outage(self, status: Status) -> None:
        disabled = status.state == "DISABLED" and self._outages.suspects_radar
        if status.channel is None or not (disabled or status.state == "DFS"):
            return
        picture = any_picture(status, self._kernel)
        if disabled:
            with contextlib.suppress(RadioError):
                picture = self._with_latest_rules(picture)
        if outage := self._outages.off_the_air(picture):
            self._mover.note_outage(outage.check_left_s)
            self._take_claim(picture)
            self._off_air, outage.host_rules = picture, self._config_of(picture).rules
            raise outage

    def _take_claim(self, picture: Picture) -> None:
        if self._claim:
            try:
                self._holder = self._claim.take(key_of(picture, self._directory))
            except OSError as error:
                message = f"the radio cannot be locked: {error.strerror}"
                raise RadioError(Fault.INTERNAL, message) from error

    def _with_latest_rules(self, picture: Picture) -> Picture:
        if picture.main is None:
            raise RadioError(Fault.REGULATORY, "this kernel has no nl80211 to ask for channels")
        try:
            latest = picture._replace(wiphy=self._kernel.wiphy(picture.chip))
            self._read_domain(picture)
        except OSError as error:
            message = f"the kernel does not tell the allowed channels: {error.strerror}"
            raise RadioError(Fault.REGULATORY, message) from error
        if picture is self._picture:
            self._picture = latest
        return latest

    def _read_domain(self, picture: Picture) -> None:
        self._domain, self._domain_read_s = self._kernel.regulatory(picture.chip), time.monotonic()

    def _permits(self, picture: Picture) -> list[Permit]:
        # STATUS tells of an outdoor AP from 2.11 on.
        outdoors = picture.status.outdoors or self._config_of(picture).outdoors
        grounds = picture.wiphy, self._domain, picture.channel, outdoors
        if grounds != self._permitted[0]:
            self._permitted = grounds, tuple(wiphy.permits(*grounds))
        return list(self._permitted[1])

    def _config_of(self, picture: Picture) -> HostConfig:
        return self._configs.read(self._first_path, picture)

    def _options(self, picture: Picture, target: Channel | None = None) -> Options:
        """During a countdown, hostapd's channel is the one that radar could drive it from."""
        if self._domain_read_s == float("-inf"):
            picture = self._with_latest_rules(picture)
        permits = {permit.mhz: permit for permit in self._permits(picture)}
        channel = target or picture.status.channel or picture.channel
        return Options(channel, permits, self._config_of(picture), picture.driver.resizes_in_place)

    def _checks_in_background(self, picture: Picture) -> bool:
        return self._config_of(picture).background_radar and picture.wiphy.checks_in_background

    def _prepare_move(self, picture: Picture, target: Channel) -> Picture:
        if reason := self._leave_alone(picture):
            raise RadioError(Fault.SWITCH_REFUSED, reason)
        if picture is self._picture and target == picture.channel and not picture.split:
            raise RadioError(Fault.SWITCH_REFUSED, f"the AP is on channel {target} already")
        if not picture.wiphy.needs_radar_detection(target):
            return picture
        picture = self._with_latest_rules(picture)  # any radio of the host changes the states
        if any(each.dfs == "unavailable" for each in picture.wiphy.members(target)):
            # hostapd would answer OK, and restart on a block of its own choice.
            raise RadioError(Fault.SWITCH_REFUSED, f"radar has been seen on channel {target}")
        options = self._options(picture, target)
        self._fallback.prepare(self._first_path, options)
        in_background = self._checks_in_background(picture) and picture.wiphy.needs_check(target)
        if in_background and not self._fallback.has_block_to_wait_on(options):
            message = f"hostapd has no {target.width_mhz} MHz block to serve on while it checks"
            raise RadioError(Fault.SWITCH_REFUSED, f"{message}; turn off its background checks")
        return picture

    def _see_through(self, picture: Picture, target: Channel) -> None:
        self._mover.switch(picture, target)
        while self._mover.awaits_switch:
            time.sleep(_LOOK_AGAIN_S)
            self._look()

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
