"""Reads netlink attributes by a schema, each only when it is asked for.

pyroute2 decodes some twenty times slower, which on a router is seconds for one list of channels.
"""

import struct
import sys
from collections.abc import Iterator
from typing import Any

# Attribute name -> (number, type). A type is one of pyroute2's, a schema, or [schema] for a list.
Schema = dict[str, tuple[int, Any]]

_unpack_header = struct.Struct("=HH").unpack_from
_NUMBER_BITS = 0x3FFF  # the others are flags


class Attributes:
    __slots__ = ("_data", "_first", "_schema")

    def __init__(self, schema: Schema, data: bytes) -> None:
        self._schema, self._data = schema, data
        self._first = dict(reversed(list(_split(data))))

    def get_attr(self, name: str, default: Any = None) -> Any:
        number, kind = self._schema[name]
        return _value(kind, self._first[number]) if number in self._first else default

    def get_attrs(self, name: str) -> list[Any]:
        """Of an attribute that may come several times."""
        number, kind = self._schema[name]
        return [_value(kind, body) for each, body in _split(self._data) if each == number]


def _split(data: bytes) -> Iterator[tuple[int, bytes]]:
    at, last = 0, len(data) - 4
    while at <= last:
        length, number = _unpack_header(data, at)
        if length < 4:
            return
        yield number & _NUMBER_BITS, data[at + 4 : at + length]
        at += length + 3 & ~3


def _value(kind: Any, body: bytes) -> Any:
    if isinstance(kind, dict):
        return Attributes(kind, body)
    if isinstance(kind, list):
        return [Attributes(kind[0], item) for _, item in _split(body)]
    if kind == "flag":
        return True
    if kind == "cdata":
        return body
    if kind == "asciiz":
        return body.partition(b"\0")[0].decode(errors="surrogateescape")
    return int.from_bytes(body, sys.byteorder, signed=kind.startswith("int"))
