"""The encoding of OpenWrt's message bus, ubus (libubox's blob.h and blobmsg.h).

An attribute is a big-endian word that holds its kind and length, then its payload, padded to four
bytes. A "blobmsg" is an attribute whose payload starts with a name, and it carries what JSON can.
Decoding raises ValueError.
"""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

NULL, ARRAY, TABLE, STRING, INT64, INT32, INT16, BOOLEAN, DOUBLE = range(9)
_NAMED = 0x80
_NUMBERS = {INT64: ">q", INT32: ">i", INT16: ">h", BOOLEAN: ">?", DOUBLE: ">d"}
_MAX_DEPTH = 32


def attribute(kind: int, payload: bytes) -> bytes:
    return struct.pack(">I", kind << 24 | 4 + len(payload)) + payload + bytes(-len(payload) % 4)


def attributes(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and payload of each."""
    start = 0
    while start < len(data):
        length = int.from_bytes(data[start + 1 : start + 4], "big")
        if length < 4 or start + length > len(data):
            raise ValueError("an attribute is cut short")
        yield data[start] & ~_NAMED, data[start + 4 : start + length]
        start += length + -length % 4


def c_string(text: str) -> bytes:
    """A zero byte, which an SSID may hold, would end the string early."""
    return text.replace("\0", "\ufffd").encode(errors="replace") + b"\0"


def encode(table: Mapping[str, Any]) -> bytes:
    """An iterator counts as a list, so that a long one need never be whole in memory."""
    data = bytearray()
    for name, value in table.items():
        _append(data, name, value)
    return bytes(data)


def decode(data: bytes) -> dict[str, Any]:
    try:
        return dict(_decode(data, 0))
    except struct.error:
        raise ValueError("a number has the wrong size") from None


def _append(data: bytearray, name: str, value: Any) -> None:
    start, label = len(data), c_string(name)
    data += struct.pack(">IH", 0, len(label) - 1) + label  # its kind and length come last
    data += bytes(-len(data) % 4)
    if value is None:
        kind = NULL
    elif isinstance(value, str):
        kind = STRING
        data += c_string(value)
    elif isinstance(value, dict):
        kind = TABLE
        for key, item in value.items():
            _append(data, key, item)
    elif isinstance(value, list | tuple | Iterator):
        kind = ARRAY
        for item in value:
            _append(data, "", item)
    else:
        kind = _number_kind(value)
        data += struct.pack(_NUMBERS[kind], value)
    struct.pack_into(">I", data, start, (_NAMED | kind) << 24 | len(data) - start)
    data += bytes(-len(data) % 4)


def _number_kind(value: float) -> int:
    if isinstance(value, bool):
        return BOOLEAN
    if isinstance(value, int) and -(2**63) <= value < 2**63:
        return INT32 if -(2**31) <= value < 2**31 else INT64
    return DOUBLE


def _decode(data: bytes, depth: int) -> Iterator[tuple[str, Any]]:
    if depth > _MAX_DEPTH:
        raise ValueError("nested too deeply")
    for kind, named in attributes(data):
        end = 2 + int.from_bytes(named[:2], "big")
        payload = named[(end + 4) & ~3 :]
        value: Any = None
        if kind == TABLE:
            value = dict(_decode(payload, depth + 1))
        elif kind == ARRAY:
            value = [item for _, item in _decode(payload, depth + 1)]
        elif kind == STRING:
            value = payload[:-1].decode(errors="replace")
        elif kind in _NUMBERS:
            (value,) = struct.unpack(_NUMBERS[kind], payload)
        yield named[2:end].decode(errors="replace"), value
