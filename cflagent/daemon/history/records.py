"""What a history holds. Each record is one line of JSON, in memory as on disk.

A line is a list: the kind's letter, then the fields in order. That order is the saved format, so a
new field goes last and has a default. Every `at_s` is on the history's own `Timeline`.
"""

import json
import struct
from binascii import a2b_base64, b2a_base64
from collections.abc import Iterable
from math import isfinite
from typing import NamedTuple, TypeVar


class Boot(NamedTuple):
    """The machine was switched on. A later line for the same moment replaces an earlier one."""

    at_s: int
    boot_id: str
    unix_s: int | None  # None if the clock was never set in that boot


class Period(NamedTuple):
    """Means over an hour of the clock, or over the part of one before or after a restart."""

    at_s: int
    span_s: int
    measured_s: int
    dry_run: bool
    channel: int
    conflicts: float | None
    busy: float | None
    interference: float | None
    traffic_kbps: float | None
    clients: float | None
    signal_dbm: float | None
    rate_mbps: float | None
    retries: float | None
    links: str  # see `pack_links`


class Change(NamedTuple):
    at_s: int
    origin: int
    origin_width_mhz: int
    target: int
    target_width_mhz: int
    by: str
    reason: str | None
    explanation: str | None
    # On the channel that it left, at that moment.
    conflicts: int | None
    interference: float


class RollCall(NamedTuple):
    """What became of the clients at the change before it."""

    at_s: int
    channel: int
    counts: dict[str, int]


class Downtime(NamedTuple):
    at_s: int
    duration_s: int
    cause: str


class Spell(NamedTuple):
    """Of interference."""

    at_s: int
    duration_s: int
    channel: int
    share: float  # at its worst


Record = Boot | Period | Change | RollCall | Downtime | Spell
R = TypeVar("R", bound=Record)
LETTERS: dict[type[Record], str] = {
    Boot: "b",
    Period: "p",
    Change: "c",
    RollCall: "r",
    Downtime: "d",
    Spell: "s",
}


def encode(record: Record) -> bytes:
    return json.dumps([LETTERS[type(record)], *record], separators=(",", ":")).encode() + b"\n"


def decode(kind: type[R], line: bytes) -> R | None:
    """None if the line is damaged. Fields that a later version added are passed over."""
    try:
        record: R = kind(*json.loads(line)[1 : 1 + len(kind._fields)])
    except (ValueError, TypeError, RecursionError):
        return None
    return record if all(map(_fits, record, kind.__annotations__.values())) else None


def _fits(value: object, wanted: type) -> bool:
    if isinstance(value, dict):
        return wanted == dict[str, int] and all(_fits(n, int) for n in value.values())
    if isinstance(value, int | float) and not (abs(value) < 1e11 and isfinite(value)):
        return False
    return wanted != dict[str, int] and isinstance(value, wanted)


def time_of(line: bytes) -> int:
    """A record's `at_s`, without the cost of decoding it."""
    return int(line[5 : line.index(b",", 5)])


class Link(NamedTuple):
    """One client's means."""

    signal_dbm: float | None
    rate_mbps: float | None
    retries: float | None  # for each frame sent to it


_LINK = struct.Struct(">HBHB")  # the client's tag, then each figure scaled, and 0 for unknown
_SCALES = ((-2, 255), (10, 65_535), (100, 255))


def pack_links(links: Iterable[tuple[int, Link]]) -> str:
    """Eight characters for each client, since these are most of what goes to flash."""
    packed = b"".join(
        _LINK.pack(
            tag,
            *(
                0 if value is None else min(max(round(value * scale), 0) + 1, most)
                for value, (scale, most) in zip(link, _SCALES, strict=True)
            ),
        )
        for tag, link in links
    )
    return b2a_base64(packed, newline=False).decode()


class Links:
    """A period's clients, left packed until one is asked for."""

    __slots__ = ("_packed",)

    def __init__(self, text: str) -> None:
        try:
            packed = a2b_base64(text)
        except ValueError:
            packed = b""
        self._packed = b"" if len(packed) % _LINK.size else packed

    def tags(self) -> list[int]:
        return [entry[0] for entry in _LINK.iter_unpack(self._packed)]

    def get(self, tag: int) -> Link | None:
        for found, signal, rate, retries in _LINK.iter_unpack(self._packed):
            if found == tag:
                return Link(
                    (signal - 1) / _SCALES[0][0] if signal else None,
                    (rate - 1) / _SCALES[1][0] if rate else None,
                    (retries - 1) / _SCALES[2][0] if retries else None,
                )
        return None
