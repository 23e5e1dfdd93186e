"""Polls of clients, and their outcomes, which on ath10k show nowhere but in these events.

A roll call sends hundreds in a second, so the request is packed by hand. The kernel
drops an event that finds the queue full: it never waits for a subscriber, as hostapd does.
"""

import contextlib
import os
import socket
import struct
import sys
from typing import NamedTuple

from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.attributes import Attributes, Schema
from cflagent.linux.nl80211.netlink import SOL_NETLINK
from cflagent.linux.socket_filter import attach_filter

_REQUEST = struct.Struct("=IHHIIBBH HHI HH6s2x")
_IFINDEX, _MAC = 3, 6
_EVENT: Schema = {"ifindex": (_IFINDEX, "uint32"), "mac": (_MAC, "cdata"), "ack": (92, "flag")}
_HEADERS_BYTES = 20
_ERROR_TYPE = (2).to_bytes(2, sys.byteorder)
_SO_RCVBUFFORCE, _NETLINK_NO_ENOBUFS = 33, 5
_QUEUE_BYTES = 1 << 20
_MOST_EVENTS = 4096  # in one reading
# Classic BPF: of all that the group carries, keep errors and this one command.
_FILTER = (
    (0x28, 0, 0, 4),  # A = the message's type
    (0x15, 2, 0, int.from_bytes(_ERROR_TYPE, "big")),
    (0x30, 0, 0, 16),  # A = its command
    (0x15, 0, 1, messages.PROBE_CLIENT),
    (0x06, 0, 0, 256),  # keep
    (0x06, 0, 0, 0),  # drop
)


class Outcome(NamedTuple):
    ifindex: int
    address: int
    acknowledged: bool


class PollSocket:
    """Hears of every poll on the host, hostapd's own too. Everything fails with OSError."""

    def __init__(self) -> None:
        self._netlink = messages.connect()
        self._socket = self._netlink.socket
        self._outcomes: list[Outcome] = []
        try:
            attach_filter(self._socket, _FILTER)
            self._socket.setsockopt(SOL_NETLINK, _NETLINK_NO_ENOBUFS, 1)
            with contextlib.suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _QUEUE_BYTES)
            self._netlink.join("mlme")
            self._socket.setblocking(False)
        except OSError:
            self.close()
            raise

    def send(self, ifindex: int, address: int) -> None:
        header = _REQUEST.size, self._netlink.family, 1, 0, 0, messages.PROBE_CLIENT, 1, 0
        mac = address.to_bytes(6, "big")
        self._socket.send(_REQUEST.pack(*header, 8, _IFINDEX, ifindex, 10, _MAC, mac))
        if code := self._read():  # the kernel has answered before `send` returns
            raise OSError(code, os.strerror(code))

    def outcomes(self) -> list[Outcome]:
        """Those since the last call."""
        self._read()
        outcomes, self._outcomes = self._outcomes, []
        return outcomes

    def close(self) -> None:
        self._netlink.close()

    def _read(self) -> int:
        """Empties the queue. Returns the errno of a refusal in it, or 0."""
        code = 0
        with contextlib.suppress(BlockingIOError):
            for _ in range(_MOST_EVENTS):
                message = self._socket.recv(256)
                if message[4:6] == _ERROR_TYPE:
                    code = -struct.unpack_from("=i", message, 16)[0]
                elif outcome := read_outcome(message):
                    self._outcomes.append(outcome)
        return code


def read_outcome(message: bytes) -> Outcome | None:
    """None for the reply to the request, which holds only a cookie."""
    get = Attributes(_EVENT, message[_HEADERS_BYTES:]).get_attr
    mac = get("mac")
    return Outcome(get("ifindex"), int.from_bytes(mac, "big"), get("ack", False)) if mac else None
