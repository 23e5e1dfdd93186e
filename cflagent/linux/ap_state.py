"""One radio at one moment: hostapd's account of it, checked against the kernel's.

Where they differ the kernel is right. hostapd reports a new channel as soon as it starts to count
down, and stays ENABLED when its interface is taken away.
"""

import contextlib
import os
import zlib
from typing import NamedTuple

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Channel, locate
from cflagent.core.reasons import Fault
from cflagent.linux import drivers, netdev
from cflagent.linux.drivers import Driver
from cflagent.linux.hostapd.status import Bss, Status
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface, Kernel
from cflagent.linux.nl80211.wiphy import Wiphy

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
    wiphy: Wiphy  # as last read; empty if it could not be
    driver: Driver

    @property
    def access_points(self) -> list[Interface]:
        """The interfaces of its BSSs, even those that STATUS had no room for."""
        unlisted = self._on_the_air() if self.status.maybe_more else []
        bsses = self.status.bsses
        return [i for i in self.siblings if i in unlisted or any(_serves(i, b) for b in bsses)]

    @property
    def chip(self) -> int:
        return self.main.wiphy if self.main else -1

    def carriers(self, ap: Interface) -> list[Interface]:
        """Clients in a VLAN, and four-address ones, sit on interfaces with their AP's address."""
        vlans = (i for i in self.siblings if i.type == messages.TYPE_AP_VLAN)
        return [ap, *(v for v in vlans if v.address in (ap.address, ap.mld_address))]

    @property
    def own_bssids(self) -> frozenset[int]:
        """Those of the whole chip."""
        listed = [bss.bssid for bss in self.status.bsses]
        return frozenset(listed + [interface.address for interface in self.siblings])

    @property
    def split(self) -> bool:
        return any(i.channel and i.channel != self.channel for i in self.access_points)

    @property
    def multi_link(self) -> bool:
        return self.status.multi_link or any(i.multi_link for i in self.access_points)

    @property
    def foreign_spans(self) -> tuple[range, ...]:
        """The frequencies of the chip's other radios."""
        own = self.wiphy.radios_at(self.channel.primary_mhz)
        others = (spans for i, spans in enumerate(self.wiphy.radios) if own and not own >> i & 1)
        return tuple(span for spans in others for span in spans)

    @property
    def obstacle(self) -> str:
        """Why no setting could make it safe to move or scan, as a clause."""
        own = self.access_points
        for other in self.siblings:
            if other.up and other.type in _LINKS and self._shares_radio(other):
                return f"{other.name} is {_LINKS[other.type]} on the same radio"
        for other in self._on_the_air():
            if other not in own:
                return f"{other.name} shares the radio and would not follow a switch"
        if self.status.punctured or any(i.punctured for i in own):
            return "it leaves part of its channel unused (puncturing), which a switch would undo"
        return ""

    def _on_the_air(self) -> list[Interface]:
        aps = (i for i in self.siblings if i.type == messages.TYPE_AP and i.channel)
        return [i for i in aps if self._shares_radio(i)]

    def _shares_radio(self, other: Interface) -> bool:
        """True unless it is known to be on another of the chip's radios."""
        mhz = self.channel.primary_mhz
        if other_mhz := other.channel.primary_mhz if other.channel else other.mhz:
            return self.wiphy.one_radio(mhz, other_mhz)
        own = self.wiphy.radios_at(mhz)
        return not (own and other.radio_mask) or bool(own & other.radio_mask)


def _serves(interface: Interface, bss: Bss) -> bool:
    right_link = not interface.multi_link or interface.address == bss.bssid
    return interface.name == bss.interface and right_link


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
        raise RadioError(Fault.NOT_SERVING, message)
    return any_picture(status, kernel)


def any_picture(status: Status, kernel: Kernel) -> Picture:
    """Of an AP that hostapd has off the air too, on the channel that it means to use."""
    name, serving = status.bsses[0].interface, status.state == "ENABLED"
    interfaces = _interfaces(kernel, name)
    main = next((each for each in interfaces or () if _serves(each, status.bsses[0])), None)
    if interfaces is not None and serving:
        if main is None:
            raise RadioError(Fault.NOT_SERVING, f"the interface {name} is gone")
        beaconing = main.mhz or main.has_ssid or main.multi_link
        if not (main.up and main.type == messages.TYPE_AP and beaconing):
            raise RadioError(Fault.NOT_SERVING, f"the interface {name} is not on the air")
    channel = main.channel if serving and main and main.mhz else status.channel
    if channel is None:
        raise RadioError(Fault.BAD_STATUS, "the AP is on a channel or width that is not supported")
    siblings = tuple(i for i in interfaces or () if main and i.wiphy == main.wiphy)
    wiphy = Wiphy()
    if main:
        with contextlib.suppress(OSError):  # `permits` reports it
            wiphy = kernel.last_wiphy(main.wiphy)
    return Picture(status, channel, main, siblings, wiphy, drivers.known(netdev.driver(name)))


def radio_key(index: int, wiphy: Wiphy, channel: Channel) -> str:
    """Names a physical radio. A Wi-Fi 7 chip is one wiphy with a radio or two for each band."""
    places = ((rule.permit.mhz, locate(rule.permit.mhz)) for rule in wiphy.rules)
    masks = {wiphy.radios_at(mhz) for mhz, place in places if place and place[0] == channel.band}
    part = f"-{wiphy.radios_at(channel.primary_mhz)}" if len(masks - {0}) > 1 else ""
    return f"phy{index}/{channel.band}{part}"


def key_of(picture: Picture, directory: str) -> str:
    if picture.main:
        return radio_key(picture.main.wiphy, picture.wiphy, picture.channel)
    path = os.path.join(os.path.realpath(directory), picture.status.bsses[0].socket_name)
    return f"{zlib.crc32(os.fsencode(path)):08x}"
