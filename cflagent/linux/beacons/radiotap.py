"""The radiotap header that a monitor interface puts before each frame."""

from functools import lru_cache
from typing import NamedTuple

_FCS_INCLUDED, _BAD_FCS = 0x10, 0x40
_TX_FLAGS_PRESENT = 1 << 15
_FLAGS, _CHANNEL, _SIGNAL, _EXTENDED_CHANNEL = 1, 3, 5, 18
# Alignment and size of each field, by presence bit.
_FIELDS = (
    *((8, 8), (1, 1), (1, 1), (2, 4), (2, 2), (1, 1), (1, 1), (2, 2), (2, 2), (2, 2)),
    *((1, 1), (1, 1), (1, 1), (1, 1), (2, 2), (2, 2), (1, 1), (1, 1), (4, 8)),
    *((1, 3), (4, 8), (2, 12), (8, 12), (2, 12), (2, 12), (2, 6), (1, 1), (2, 4)),
)
_NEEDED = (1 << _EXTENDED_CHANNEL + 1) - 1
_TLVS, _RADIOTAP_NEXT, _VENDOR_NEXT = 1 << 28, 1 << 29, 1 << 30


class Reception(NamedTuple):
    """A frame, and what the receiver said of it."""

    frame: bytes  # without its checksum
    signal_dbm: int | None = None
    heard_mhz: int = 0
    fcs: bytes = b""  # where it was included
    bad_fcs: bool = False  # as flagged by the receiver
    sent: bool = False  # the receiver's own transmission


def signal_from(byte: int) -> int | None:
    """A signed byte as dBm. Drivers that have no reading give 0 or -128."""
    return None if byte in (0, 128) else byte - 256 if byte > 128 else byte


@lru_cache(maxsize=32)
def _layout(present: int, at: int) -> tuple[int, int, int, int]:
    """Offsets of the flags, the frequency and the signal (0 if absent), and where they end."""
    offsets = {}
    for bit, (alignment, size) in enumerate(_FIELDS):
        if present >> bit & 1:
            at += -at % alignment
            offsets[bit] = at
            at += size
    extended = offsets[_EXTENDED_CHANNEL] + 4 if _EXTENDED_CHANNEL in offsets else 0
    return offsets.get(_FLAGS, 0), offsets.get(_CHANNEL, extended), offsets.get(_SIGNAL, 0), at


def _strongest_antenna(header: bytes, fields_at: int) -> int | None:
    """Some drivers give no combined signal, only one for each antenna, in the later words."""
    signals = []
    at, known = fields_at, True  # `known`: this word is the first of a standard namespace
    for word_at in range(4, fields_at, 4):
        word = int.from_bytes(header[word_at : word_at + 4], "little")
        if known:
            _, _, signal_at, at = _layout(word & _TLVS - 1, at)
            if at > len(header):
                break
            signals.append(signal_from(header[signal_at]) if signal_at else None)
        if known and word & _TLVS:
            break
        if word & _VENDOR_NEXT:  # its header ends with the length of its fields
            at += at % 2 + 6
            at += int.from_bytes(header[at - 2 : at], "little")
        known = bool(word & _RADIOTAP_NEXT)
    return max((signal for signal in signals if signal is not None), default=None)


def parse_radiotap(packet: bytes, whole: bool = True) -> Reception | None:
    """Split a packet, or give None. One that is not `whole` was cut before its checksum."""
    if len(packet) < 8 or packet[0]:
        return None
    length = packet[2] | packet[3] << 8
    if length > len(packet):
        return None
    # Each antenna adds a presence word. The first word's signal is the combined one.
    at = 8
    while at < length and packet[at - 1] & 0x80:
        at += 4
    present = int.from_bytes(packet[4:7], "little")
    flags_at, mhz_at, signal_at, end = _layout(present & _NEEDED, at)
    if end > length:
        return None
    flags = packet[flags_at] if flags_at else 0
    stop = max(length, len(packet) - 4) if flags & _FCS_INCLUDED and whole else len(packet)
    signal_dbm = signal_from(packet[signal_at]) if signal_at else None
    if signal_dbm is None and at > 8:
        signal_dbm = _strongest_antenna(packet[:length], at)
    return Reception(
        packet[length:stop],
        signal_dbm,
        packet[mhz_at] | packet[mhz_at + 1] << 8 if mhz_at else 0,
        packet[stop:],
        bool(flags & _BAD_FCS),
        bool(present & _TX_FLAGS_PRESENT) and signal_dbm is None,
    )
