"""One radio at one moment: hostapd's account of it, checked against the kernel's.

Where they differ the kernel is right. hostapd reports a new channel as soon as it starts to count
down, and stays ENABLED when its interface is taken away.
"""

import os
import zlib
from typing import NamedTuple

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Band, Channel
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd.status import Status
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface, Kernel

_STATES = {
    "DISABLED": "the AP is disabled",
    "DFS": "the AP is checking for radar",
    "ACS": "hostapd is choosing a channel",
    "NO_IR": "the regulatory domain forbids the AP's channel",
}
# Interfaces, by nl80211 type, whose channel somebody else decides.
_LINKS = {
    1: "an ad-hoc link",
    2: "a station",
    5: "a WDS link",
    7: "a mesh link",
    8: "a Wi-Fi Direct client",
    9: "a Wi-Fi Direct group",
    11: "an OCB link",
}


class Picture(NamedTuple):
    status: Status
    channel: Channel
    main: Interface | None  # None on a kernel without nl80211
    siblings: tuple[Interface, ...]  # every interface of the same chip, `main` too

    @property
    def access_points(self) -> list[Interface]:
        """The interfaces of its BSSs, even those that STATUS had no room for."""
        listed = {bss.interface for bss in self.status.bsses}
        unlisted = self._in_band() if self.status.maybe_more else []
        return [i for i in self.siblings if i.name in listed or i in unlisted]

    @property
    def own_bssids(self) -> frozenset[int]:
        listed = [bss.bssid for bss in self.status.bsses]
        return frozenset(listed + [interface.address for interface in self.siblings])

    @property
    def split(self) -> bool:
        return any(i.channel and i.channel != self.channel for i in self.access_points)

    @property
    def multi_link(self) -> bool:
        return self.status.multi_link or any(i.multi_link for i in self.access_points)

    @property
    def leave_alone(self) -> str:
        own = self.access_points
        if self.multi_link:
            return "it is part of a Wi-Fi 7 multi-link AP"
        for other in self.siblings:
            if other.up and other.type in _LINKS:
                return f"{other.name} is {_LINKS[other.type]} on the same radio"
        for other in self._in_band():
            if other not in own:
                return f"{other.name} shares the radio and would not follow a switch"
        return ""

    def _in_band(self) -> list[Interface]:
        band = self.channel.band
        return [i for i in self.siblings if i.type == messages.TYPE_AP and i.band == band]


def _interfaces(kernel: Kernel, beside: str) -> list[Interface] | None:
    """None on a kernel without nl80211."""
    try:
        return kernel.interfaces(beside)
    except FileNotFoundError:
        return None
    except OSError as error:
        message = f"the kernel does not list its wireless interfaces: {error.strerror}"
        raise RadioError(Fault.NOT_SERVING, message) from error


def take_picture(status: Status, kernel: Kernel) -> Picture:
    """Raises RadioError unless the AP is on the air."""
    if status.state != "ENABLED":
        message = _STATES.get(status.state, f"the AP is starting (state {status.state})")
        if status.state == "DFS" and status.cac_left_s is not None:
            message += f", for {status.cac_left_s} s more"
        raise RadioError(Fault.NOT_SERVING, message)
    name = status.bsses[0].interface
    interfaces = _interfaces(kernel, name)
    main = next((interface for interface in interfaces or () if interface.name == name), None)
    if interfaces is not None:
        if main is None:
            raise RadioError(Fault.NOT_SERVING, f"the interface {name} is gone")
        beaconing = main.mhz or main.has_ssid or main.multi_link
        if not (main.up and main.type == messages.TYPE_AP and beaconing):
            raise RadioError(Fault.NOT_SERVING, f"the interface {name} is not on the air")
    channel = main.channel if main and main.mhz else status.channel
    if channel is None:
        raise RadioError(Fault.BAD_STATUS, "the AP is on a channel or width that is not supported")
    siblings = tuple(i for i in interfaces or () if main and i.wiphy == main.wiphy)
    return Picture(status, channel, main, siblings)


def radio_key(wiphy: int, band: Band) -> str:
    """Names a physical radio. A Wi-Fi 7 chip is one wiphy with a radio for each band."""
    return f"phy{wiphy}/{band}"


def key_of(picture: Picture, directory: str) -> str:
    if picture.main:
        return radio_key(picture.main.wiphy, picture.channel.band)
    path = os.path.join(os.path.realpath(directory), picture.status.bsses[0].interface)
    return f"{zlib.crc32(os.fsencode(path)):08x}"
