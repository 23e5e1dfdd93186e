"""Generic netlink: pyroute2 writes the requests, which go over a plain socket with a time-out.

pyroute2's own sockets differ from one release to the next, and can wait for ever.
"""

import errno
import os
import socket
import struct
from collections.abc import Iterator
from typing import Any

from cflagent.imports import import_alone
from cflagent.linux.nl80211.attributes import Attributes, Schema

TIMEOUT_S = 10.0  # a survey can hold some drivers for three seconds
SOL_NETLINK = 270
_NETLINK_GENERIC, _ADD_MEMBERSHIP = 16, 1
_REQUEST, _ACK, _DUMP = 0x1, 0x4, 0x300
_ERROR, _DONE, _CONTROLLER = 2, 3, 16
_GET_FAMILY = 3
_HEADER = struct.Struct("=IHHII")
_GENERIC_HEADER_BYTES = 4
_MAX_DATAGRAM_BYTES = 65536


_pyroute2 = import_alone("pyroute2.netlink")


class Message(Attributes):
    """One that has come from the kernel. `message["cmd"]` is its command."""

    __slots__ = ("_header",)

    def __init__(self, schema: Schema, data: bytes) -> None:
        super().__init__(schema, data[_HEADER.size + _GENERIC_HEADER_BYTES :])
        self._header = {"cmd": int.from_bytes(data[_HEADER.size : _HEADER.size + 1], "big")}

    def __getitem__(self, field: str) -> int:
        return self._header[field]


def message_class(schema: Schema, base: Any = _pyroute2.genlmsg) -> Any:
    """A pyroute2 class that writes messages with these attributes, and serves `decode` too."""
    members: dict[str, Any] = {"__slots__": (), "schema": schema}
    nla_map = []
    for name, (number, kind) in schema.items():
        if not isinstance(kind, str):
            many = isinstance(kind, list)
            members[f"{name}_nla"] = message_class(kind[0] if many else kind, _pyroute2.nla)
            kind = f"{'*' if many else ''}{name}_nla"
        nla_map.append((number, name, kind))
    made = type("Message", (base,), {**members, "nla_map": tuple(nla_map)})
    made()  # builds its tables now, before several threads can race to
    return made


def decode(kind: Any, data: bytes) -> Message:
    return Message(kind.schema, data)


_Family = message_class(
    {
        "id": (1, "uint16"),
        "name": (2, "asciiz"),
        "groups": (7, [{"name": (1, "asciiz"), "id": (2, "uint32")}]),
    }
)


class Netlink:
    """One socket to one family. Everything fails with OSError, ENOENT if there is no family."""

    def __init__(self, family: str, kind: Any) -> None:
        self._kind = kind
        self._sequence = 0
        self.socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, _NETLINK_GENERIC)
        try:
            self.socket.settimeout(TIMEOUT_S)
            self.socket.bind((0, 0))
            parts = self._exchange(_Family, _CONTROLLER, _GET_FAMILY, _ACK, {"name": family})
        except OSError:
            self.socket.close()
            raise
        found = decode(_Family, parts[0])
        self.family: int = found.get_attr("id")
        self._groups = {g.get_attr("name"): g.get_attr("id") for g in found.get_attr("groups", ())}

    def request(self, command: int, **attributes: Any) -> list[Message]:
        parts = self._exchange(self._kind, self.family, command, _ACK, attributes)
        return [decode(self._kind, part) for part in parts]

    def dump(self, command: int, **attributes: Any) -> list[bytes]:
        """The parts of the answer, left for the caller to `decode`."""
        return self._exchange(self._kind, self.family, command, _DUMP, attributes)

    def join(self, group: str) -> None:
        self.socket.setsockopt(SOL_NETLINK, _ADD_MEMBERSHIP, self._groups[group])

    def events(self, timeout_s: float) -> list[Message]:
        self.socket.settimeout(timeout_s)
        try:
            return [decode(self._kind, part) for _, _, part in self._receive()]
        finally:
            self.socket.settimeout(TIMEOUT_S)

    def close(self) -> None:
        self.socket.close()

    def _exchange(
        self, kind: Any, family: int, command: int, flags: int, attributes: dict[str, Any]
    ) -> list[bytes]:
        self._sequence = self._sequence % 0xFFFFFFFF + 1
        message = kind()
        message["cmd"] = command
        message["attrs"] = [[name, value] for name, value in attributes.items()]
        message["header"].update(
            type=family, flags=_REQUEST | flags, sequence_number=self._sequence
        )
        message.encode()
        self.socket.send(message.data)
        parts: list[bytes] = []
        while True:
            for part_type, sequence, part in self._receive():
                if sequence != self._sequence:
                    continue  # an event, or the late answer to a request that timed out
                if part_type not in (_ERROR, _DONE):
                    parts.append(part)
                elif code := -struct.unpack_from("=i", part, _HEADER.size)[0]:
                    raise OSError(code, os.strerror(code))
                else:
                    return parts

    def _receive(self) -> Iterator[tuple[int, int, bytes]]:
        try:
            data = self.socket.recv(_MAX_DATAGRAM_BYTES)
        except TimeoutError:
            raise OSError(errno.ETIMEDOUT, "the kernel did not answer") from None
        at = 0
        while at + _HEADER.size <= len(data):
            length, part_type, _, sequence, _ = _HEADER.unpack_from(data, at)
            yield part_type, sequence, data[at : at + length]
            at += max(length + 3 & ~3, _HEADER.size)
