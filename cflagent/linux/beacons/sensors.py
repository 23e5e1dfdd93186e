"""The two ways to hear beacons. Each gives a socket, and says how to read one datagram from it.

Both last as long as their sockets, so a daemon that is killed leaves nothing behind.
"""

import contextlib
import errno
import socket
import struct
from collections.abc import Sequence
from typing import Protocol

from cflagent.linux import netdev
from cflagent.linux.beacons.kernel_filter import BEHIND_RADIOTAP, beacon_filter, in_attribute
from cflagent.linux.beacons.radiotap import parse_radiotap
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.netlink import SOL_NETLINK, Netlink
from cflagent.linux.socket_filter import Step, attach_filter

MONITOR_NAME = "cflmon%d"  # the kernel picks the first free number
_QUEUE_BYTES = 1 << 20
_SO_RCVBUFFORCE, _NETLINK_NO_ENOBUFS = 33, 5
_ETH_P_ALL = 3
_ATTRIBUTES_OFFSET = 20  # the netlink and generic netlink headers
_unpack_attribute = struct.Struct("=HH").unpack_from
_unpack_int = struct.Struct("=i").unpack_from
# After the wiphy come the frequency, its offset, the signal and the frame, since Linux 5.8.
_unpack_usual = struct.Struct("=28x4si8x4siHH").unpack_from
_USUAL_HEADERS = tuple(
    struct.pack("=HH", 8, kind) for kind in (messages.ATTR_FREQUENCY, messages.ATTR_SIGNAL)
)
_USUAL_FRAME_AT = 56

Heard = tuple[bytes, int | None, int]  # frame, signal in dBm, frequency in MHz


class Sensor(Protocol):
    find_frame: Sequence[Step]  # begins a filter for its socket

    def open(self) -> socket.socket:
        """Start, or start again after the socket failed. Raises OSError."""

    def unwrap(self, packet: bytes) -> Heard | None: ...

    def close(self) -> None: ...


def attach_beacon_filter(receiver: socket.socket) -> None:
    attach_filter(receiver, beacon_filter(BEHIND_RADIOTAP))


def _widen_queue(receiver: socket.socket) -> None:
    """Frames are read in batches, so the kernel must hold a batch."""
    with contextlib.suppress(OSError):
        receiver.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _QUEUE_BYTES)


class RegistrationSensor:
    """The kernel copies to us each beacon that the AP's own interface receives."""

    find_frame = in_attribute(messages.ATTR_FRAME, _ATTRIBUTES_OFFSET)

    def __init__(self, wiphy: int) -> None:
        self._wiphy = wiphy
        self._netlink: Netlink | None = None

    def open(self) -> socket.socket:
        self.close()
        netlink = self._netlink = messages.connect()
        _widen_queue(netlink.socket)
        # A queue that overflows has lost some frames, but is far from silent: that is no failure.
        netlink.socket.setsockopt(SOL_NETLINK, _NETLINK_NO_ENOBUFS, 1)
        netlink.request(messages.REGISTER_BEACONS, wiphy=self._wiphy)
        return netlink.socket

    @staticmethod
    def unwrap(packet: bytes) -> Heard | None:
        # By hand, since this runs for every frame that is heard.
        if len(packet) > _USUAL_FRAME_AT:
            first, mhz, second, signal_dbm, length, kind = _unpack_usual(packet)
            if kind == messages.ATTR_FRAME and (first, second) == _USUAL_HEADERS:
                return packet[_USUAL_FRAME_AT : _USUAL_FRAME_AT - 4 + length], signal_dbm, mhz
        frame, signal_dbm, mhz = b"", None, 0
        at, last = _ATTRIBUTES_OFFSET, len(packet) - 8
        while at <= last:
            length, kind = _unpack_attribute(packet, at)
            if kind == messages.ATTR_FRAME:
                frame = packet[at + 4 : at + length]
            elif kind == messages.ATTR_SIGNAL:
                signal_dbm = _unpack_int(packet, at + 4)[0]
            elif kind == messages.ATTR_FREQUENCY:
                mhz = _unpack_int(packet, at + 4)[0]
            at += length + 3 & ~3 or 4
        return frame, signal_dbm, mhz

    def close(self) -> None:
        if self._netlink:
            self._netlink.close()
            self._netlink = None


class MonitorSensor:
    """A monitor interface beside the AP.

    Adding and removing one has crashed drivers, so it is made once, and again only if it is gone.
    """

    find_frame = BEHIND_RADIOTAP

    def __init__(self, wiphy: int) -> None:
        self._wiphy = wiphy
        self._owner: Netlink | None = None  # the kernel removes the interface when this closes
        self._index = 0
        self._receiver: socket.socket | None = None

    def open(self) -> socket.socket:
        if self._receiver:
            self._receiver.close()
        # First, so that no interface is made by a process that could not read from it.
        receiver = self._receiver = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        attach_beacon_filter(receiver)
        _widen_queue(receiver)
        name = self._present_name() or self._create()
        if not netdev.is_up(name):
            netdev.bring_up(name)
        receiver.bind((name, _ETH_P_ALL))
        return receiver

    @staticmethod
    def unwrap(packet: bytes) -> Heard | None:
        reception = parse_radiotap(packet)
        if reception is None or reception.bad_fcs or reception.sent:
            return None
        return reception[:3]

    def close(self) -> None:
        if self._receiver:
            self._receiver.close()
        if self._owner:
            with contextlib.suppress(OSError):
                self._owner.request(messages.DEL_INTERFACE, ifindex=self._index)
            self._owner.close()
        self._receiver, self._owner, self._index = None, None, 0

    def _present_name(self) -> str:
        try:
            return socket.if_indextoname(self._index)
        except OSError:
            return ""

    def _create(self) -> str:
        if self._owner:
            self._owner.close()
        self._owner = messages.connect()
        replies = self._owner.request(
            messages.NEW_INTERFACE,
            wiphy=self._wiphy,
            ifname=MONITOR_NAME,
            iftype=messages.TYPE_MONITOR,
            monitor_flags=True,
            socket_owner=True,
        )
        if not replies:
            raise OSError(errno.ENODEV, "the driver did not name the new interface")
        self._index = replies[0].get_attr("ifindex")
        return str(replies[0].get_attr("ifname"))
