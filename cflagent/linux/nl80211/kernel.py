"""Questions to the kernel's Wi-Fi stack. Each fails with OSError, and the next starts afresh."""

import contextlib
import errno
import re
import socket
import struct
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from cflagent.core.channels import Band, Channel, locate
from cflagent.core.observations import Sighting, Station, Survey
from cflagent.linux import netdev
from cflagent.linux.beacons.parser import parse_elements
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.netlink import Message, Netlink, decode
from cflagent.linux.nl80211.polls import Outcome, PollSocket
from cflagent.linux.nl80211.stations import read_station
from cflagent.linux.nl80211.wiphy import Regulatory, Wiphy, merge, read_part, read_regulatory

SCAN_TIMEOUT_S = 3.0
DWELL_TU = 120  # over the usual beacon interval; left alone, ath11k stays 30 ms on 6 GHz
_HIGHEST_POWER_MBM = 4000
_NETLINK_HEADER_BYTES = 16
# A radar channel's state, and then for how many milliseconds it has been in it.
_DFS_AGE = re.compile(
    b"(%b....)%b...." % (struct.pack("=HH", 8, 7), struct.pack("=HH", 8, 8)), re.DOTALL
)


class Interface(NamedTuple):
    """A wireless interface. A multi-link one is listed once for each of its links."""

    name: str
    ifindex: int
    wiphy: int
    type: int
    address: int
    up: bool = True
    mhz: int = 0  # 0 while it is off the air, and where the driver does not tell
    channel: Channel | None = None  # None too for a frequency or width that is not handled
    has_ssid: bool = False
    link_id: int | None = None
    mld_address: int = 0  # of a multi-link interface as a whole
    power_dbm: float | None = None
    punctured: bool = False
    radio_mask: int = 0  # the radios of its wiphy that it is tied to; 0 for any

    @property
    def multi_link(self) -> bool:
        return self.link_id is not None

    @property
    def band(self) -> Band | None:
        return self.channel.band if self.channel else None


class Kernel:
    """For one thread. It connects when first used."""

    def __init__(self) -> None:
        self._netlink: Netlink | None = None
        self._polls: PollSocket | None = None
        self._wiphy_parts: dict[bytes, Wiphy] = {}
        self._last_wiphy: dict[int, Wiphy] = {}

    def interfaces(self, beside: str = "") -> list[Interface]:
        """The wireless interfaces: at least those of the chip that has `beside`, or else all.

        Raises FileNotFoundError on a kernel without nl80211.
        """
        try:
            only = {"ifindex": socket.if_nametoindex(beside)} if beside else {}
        except OSError:
            only = {}
        dump = self._dump(messages.GET_INTERFACE, **only)
        return [
            _interface(message, place)
            for message in dump
            if message.get_attr("ifname")
            for place in message.get_attr("links") or [message]
        ]

    def wiphy(self, index: int) -> Wiphy:
        # Only a split dump has 6 GHz, DFS states and width limits.
        with self._connected() as netlink:
            dump = netlink.dump(messages.GET_WIPHY, wiphy=index, split_dump=True)
        # It has a part for every channel, and decoding is slow. Few differ from the last time.
        known, parts = self._wiphy_parts, {}
        for part in dump:
            if (body := part[_NETLINK_HEADER_BYTES:]) not in known:
                body = b"".join(_DFS_AGE.split(body))
            parts[body] = known.get(body) or read_part(part)
        if parts != known or index not in self._last_wiphy:
            self._wiphy_parts, self._last_wiphy = parts, {index: merge(parts.values())}
        return self._last_wiphy[index]

    def last_wiphy(self, index: int) -> Wiphy:
        """The last answer of `wiphy`, which is too slow to ask for at every step."""
        return self._last_wiphy.get(index) or self.wiphy(index)

    def regulatory(self, wiphy: int) -> Regulatory:
        self_managed = self.last_wiphy(wiphy).self_managed
        with self._connected() as netlink:
            own = hosts = netlink.request(messages.GET_REG, wiphy=wiphy)[0]
            if own.get_attr("wiphy") is not None and not self_managed:
                hosts = netlink.request(messages.GET_REG)[0]
        return read_regulatory(own, hosts)

    def stations(self, ifindex: int) -> list[Station]:
        """The clients of an interface that have been let in."""
        dump = self._dump(messages.GET_STATION, ifindex=ifindex)
        return [station for message in dump if (station := read_station(message))]

    def probe_client(self, ifindex: int, address: int) -> None:
        self._polls = self._polls or PollSocket()
        self._polls.send(ifindex, address)

    def poll_outcomes(self) -> list[Outcome]:
        """Of the polls that have ended since the last call."""
        return self._polls.outcomes() if self._polls else []

    def survey(self, ifindex: int, mhz: int) -> Survey | None:
        with self._connected() as netlink:
            dump = netlink.dump(messages.GET_SURVEY, ifindex=ifindex)
        wanted = struct.pack("=I", mhz)  # spares decoding every other channel's part
        for part in dump:
            entry = wanted in part and decode(messages.Nl80211Message, part).get_attr("survey")
            if entry and entry.get_attr("mhz") == mhz:
                counters = [entry.get_attr(name) for name in Survey._fields]
                return None if None in counters[:2] else Survey(*counters)
        return None

    def scan(self, interface: Interface, mhz: int) -> float:
        """Listen on one frequency, sending nothing. Returns how many seconds that took."""
        with contextlib.closing(messages.connect()) as events:
            events.join("scan")
            started_s = time.monotonic()
            try:
                self._start_scan(interface.ifindex, mhz, dwell_tu=DWELL_TU)
            except OSError as error:
                if error.errno != errno.EOPNOTSUPP:
                    raise
                # Older kernels refuse a dwell time unless the driver promises to keep it.
                started_s = time.monotonic()
                self._start_scan(interface.ifindex, mhz)
            try:
                _await_scan(events, interface.ifindex, started_s + SCAN_TIMEOUT_S)
            except TimeoutError:
                with contextlib.suppress(OSError), self._connected() as netlink:
                    netlink.request(messages.ABORT_SCAN, ifindex=interface.ifindex)
                raise OSError(errno.ETIMEDOUT, "the driver did not finish it") from None
            return time.monotonic() - started_s

    def heard_since(self, ifindex: int, since_s: float) -> list[Sighting]:
        """The BSSs in the kernel's scan cache that were heard after this monotonic time."""
        with self._connected() as netlink:
            dump = netlink.dump(messages.GET_SCAN, ifindex=ifindex)
        max_age_ms = (time.monotonic() - since_s) * 1000
        sightings, unmeasured = [], False
        for part in dump:
            message = decode(messages.Nl80211Message, part)
            get = (message.get_attr("bss") or message).get_attr
            if get("age_ms", max_age_ms + 1) > max_age_ms:
                continue
            if not get("signal_mbm"):
                # The kernel also lists, unheard, the other links that a multi-link AP names.
                unmeasured = True
                continue
            elements = get("beacon_elements") or get("elements", b"")
            if beacon := parse_elements(int.from_bytes(get("bssid"), "big"), elements, get("mhz")):
                sightings.append(beacon.sighting(get("signal_mbm") / 100, 1))
        if unmeasured and not sightings:
            raise OSError(errno.ENODATA, "the driver gives no signal strength")
        return sightings

    def close(self) -> None:
        for connection in (self._netlink, self._polls):
            if connection:
                connection.close()
        self._netlink = self._polls = None

    def _start_scan(self, ifindex: int, mhz: int, **dwell: int) -> None:
        with self._connected() as netlink:
            netlink.request(
                messages.TRIGGER_SCAN,
                ifindex=ifindex,
                scan_flags=messages.SCAN_FLAG_AP,
                scan_mhz={"attrs": [["only", mhz]]},
                **dwell,
            )

    def _dump(self, command: int, **attributes: Any) -> list[Message]:
        with self._connected() as netlink:
            parts = netlink.dump(command, **attributes)
        return [decode(messages.Nl80211Message, part) for part in parts]

    @contextlib.contextmanager
    def _connected(self) -> Iterator[Netlink]:
        self._netlink = self._netlink or messages.connect()
        try:
            yield self._netlink
        except OSError as error:
            # A dump may be half read, or the module reloaded under another id.
            self._netlink.close()
            self._netlink = None
            if error.errno == errno.ENOENT:
                self.close()
            raise


def _await_scan(events: Netlink, ifindex: int, deadline_s: float) -> None:
    while (left_s := deadline_s - time.monotonic()) > 0:
        for event in events.events(left_s):
            if event.get_attr("ifindex") != ifindex:
                continue
            if event["cmd"] == messages.NEW_SCAN_RESULTS:
                return
            if event["cmd"] == messages.SCAN_ABORTED:
                raise OSError(errno.ECANCELED, "the driver broke it off")
    raise TimeoutError


def _interface(message: Message, link: Message) -> Interface:
    """`link` is the message itself unless the interface is a multi-link one."""
    get, of_link = message.get_attr, link.get_attr
    name, mhz = get("ifname"), of_link("mhz", 0)
    place, width_mhz = locate(mhz), messages.WIDTHS_MHZ.get(of_link("width", 0))
    channel = None
    if place and width_mhz:
        channel = Channel(*place, width_mhz, of_link("centre_mhz", mhz), of_link("centre2_mhz", 0))
    power_mbm = of_link("power_mbm", 0)
    return Interface(
        name=name,
        ifindex=get("ifindex"),
        wiphy=get("wiphy"),
        type=get("iftype"),
        address=int.from_bytes(of_link("mac", b""), "big"),
        up=netdev.is_up(name),
        mhz=mhz,
        channel=channel,
        has_ssid=bool(get("ssid")),
        link_id=of_link("link_id"),
        mld_address=0 if link is message else int.from_bytes(get("mac", b""), "big"),
        # Drivers that do not know give 0, or the lowest or highest number that they have.
        power_dbm=power_mbm / 100 if 0 < power_mbm <= _HIGHEST_POWER_MBM else None,
        punctured=bool(of_link("punctured")),
        radio_mask=get("radio_mask", 0),
    )
