"""A client of ubusd, OpenWrt's message bus: it calls other objects, and publishes one.

It speaks on the socket itself (ubus's ubusmsg.h). The feed's Python binding is an extra package in
C, a plugin for rpcd would need a router that has rpcd, and either that or the `ubus` command would
start a process for each call. Every failure is an OSError.
"""

import socket
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from cflagent.daemon.openwrt import blobmsg
from cflagent.daemon.openwrt.blobmsg import attribute, c_string

SOCKET_PATH = "/var/run/ubus/ubus.sock"
_TIMEOUT_S = 5.0
_MAX_BYTES = 2**20  # ubusd hangs up on a longer message

# Kinds of message, kinds of attribute in a message, and statuses.
HELLO, STATUS, DATA, LOOKUP, INVOKE, ADD_OBJECT = 0, 1, 2, 4, 5, 6
A_STATUS, A_PATH, A_OBJECT, A_METHOD, A_SIGNATURE, A_DATA = 1, 2, 3, 4, 6, 7
OK, INVALID_ARGUMENT, METHOD_NOT_FOUND, UNKNOWN_ERROR = 0, 2, 3, 9

Table = dict[str, Any]
# For each method, the blobmsg kind of each of its arguments.
Methods = Mapping[str, Mapping[str, int]]
# Turns a method and its arguments into the encoded reply, or into None if that fails.
Handler = Callable[[str, Table], bytes | None]


class Message(NamedTuple):
    kind: int
    sequence: int
    peer: int
    fields: Mapping[int, bytes]


def call(path: str, method: str, arguments: Table) -> Table:
    """As `ubus call`, on a connection of its own."""
    connection = Connection.open()
    try:
        target = connection.request(LOOKUP, {A_PATH: c_string(path)}).get(A_OBJECT, b"")
        fields = {A_OBJECT: target, A_METHOD: c_string(method), A_DATA: blobmsg.encode(arguments)}
        reply = connection.request(INVOKE, fields, int.from_bytes(target, "big"))
        return blobmsg.decode(reply.get(A_DATA, b""))
    except ValueError as error:
        raise OSError(f"{path} sent a bad reply: {error}") from None
    finally:
        connection.close()


class Connection:
    def __init__(self, stream: socket.socket) -> None:
        self._stream = stream
        self._sequence = 0

    @classmethod
    def open(cls) -> "Connection":
        stream = socket.socket(socket.AF_UNIX)
        try:
            stream.settimeout(_TIMEOUT_S)
            stream.connect(SOCKET_PATH)
        except OSError:
            stream.close()
            raise
        return cls(stream)

    def close(self) -> None:
        """Also wakes a thread that is in `serve`."""
        with suppress(OSError):
            self._stream.shutdown(socket.SHUT_RDWR)
        self._stream.close()

    def publish(self, path: str, methods: Methods) -> None:
        """The object lasts as long as the connection."""
        signature = blobmsg.encode({name: dict(kinds) for name, kinds in methods.items()})
        self.request(ADD_OBJECT, {A_PATH: c_string(path), A_SIGNATURE: signature})

    def serve(self, methods: Methods, handle: Handler) -> None:
        """Answers calls until the connection ends."""
        self._stream.settimeout(None)
        while True:
            asked = self.receive()
            if asked.kind != INVOKE:
                continue
            status, data = _answer(asked, methods, handle)
            reply = {A_OBJECT: asked.fields.get(A_OBJECT, b"")}
            if status == OK:
                self.send(asked._replace(kind=DATA, fields={**reply, A_DATA: data}))
            reply[A_STATUS] = struct.pack(">I", status)
            self.send(asked._replace(kind=STATUS, fields=reply))

    def request(self, kind: int, fields: Mapping[int, bytes], peer: int = 0) -> Mapping[int, bytes]:
        self._sequence += 1
        self.send(Message(kind, self._sequence, peer, fields))
        data: Mapping[int, bytes] = {}
        while True:
            reply = self.receive()
            if (reply.kind, reply.sequence) == (DATA, self._sequence):
                data = reply.fields
            elif (reply.kind, reply.sequence) == (STATUS, self._sequence):
                if status := int.from_bytes(reply.fields.get(A_STATUS, b""), "big"):
                    raise OSError(f"ubus answered with status {status}")
                return data

    def send(self, message: Message) -> None:
        body = b"".join(attribute(*field) for field in message.fields.items())
        head = struct.pack(">BBHI", 0, message.kind, message.sequence, message.peer)
        self._stream.sendall(head + attribute(0, body))

    def receive(self) -> Message:
        _, kind, sequence, peer, length = struct.unpack(">BBHII", self._read(12))
        if not 4 <= (length := length & 0xFFFFFF) <= _MAX_BYTES:
            raise OSError("ubusd sent a message of an impossible length")
        try:
            return Message(kind, sequence, peer, dict(blobmsg.attributes(self._read(length - 4))))
        except ValueError as error:
            raise OSError(f"ubusd sent a bad message: {error}") from None

    def _read(self, size: int) -> bytes:
        data = bytearray()
        while len(data) < size:
            if not (more := self._stream.recv(size - len(data))):
                raise OSError("ubusd closed the connection")
            data += more
        return bytes(data)


def _answer(asked: Message, methods: Methods, handle: Handler) -> tuple[int, bytes]:
    method = asked.fields.get(A_METHOD, b"")[:-1].decode(errors="replace")
    if method not in methods:
        return METHOD_NOT_FOUND, b""
    try:
        arguments = blobmsg.decode(asked.fields.get(A_DATA, b""))
    except ValueError:
        return INVALID_ARGUMENT, b""
    data = handle(method, arguments)
    if data is None or len(data) > _MAX_BYTES - 64:
        return UNKNOWN_ERROR, b""
    return OK, data
