"""The classic BPF program with which the kernel thins out a sensor's beacons."""

from collections.abc import Sequence
from itertools import count, repeat

from cflagent.linux.beacons.parser import BEACON_FRAME_CONTROL, BSSID
from cflagent.linux.socket_filter import Step

MAX_PACKET_BYTES = 4096
TRICKLE = 1 / 64  # of a muted BSS's beacons, and an eighth of that in a crowd
# In each of the two lists. A jump spans 255 instructions, and before Linux 6.8 a 32-bit kernel
# gives a socket 10 kB for the old filter and the new one together.
MAX_KEYS = 240

_CONSTANT, _WORD, _BYTE, _LENGTH, _RECALL = 0x00, 0x20, 0x30, 0x80, 0x60  # load A
_WORD_AT_X, _HALF_AT_X, _BYTE_AT_X = 0x40, 0x48, 0x50
_CONSTANT_TO_X, _RECALL_TO_X, _A_TO_X, _STORE = 0x01, 0x61, 0x07, 0x02
_ADD, _ADD_X, _TIMES, _OR_X, _LEFT, _RIGHT = 0x04, 0x0C, 0x24, 0x4C, 0x64, 0x74
_SKIP, _IF_EQUAL, _IF_ABOVE, _RETURN = 0x05, 0x15, 0x25, 0x06
# Loading a word from these places calls a function of the kernel's.
_FIND_ATTRIBUTE, _RANDOM = 0xFFFFF000 + 12, 0xFFFFF000 + 56
_KEEP, _DROP = (_RETURN, 0, 0, MAX_PACKET_BYTES), (_RETURN, 0, 0, 0)
_MIX_ADDRESS, _MIX_LENGTH, _MIX = 0x27D4EB2F, 0x165667B1, 0x61C88647
_TO_KEY = (_TIMES, 0, 0, _MIX), (_RIGHT, 0, 0, 1)

# A program begins with one of these two, which leave in X where the 802.11 frame starts.
BEHIND_RADIOTAP: Sequence[Step] = (
    (_BYTE, 0, 0, 3),
    (_LEFT, 0, 0, 8),
    (_A_TO_X, 0, 0, 0),
    (_BYTE, 0, 0, 2),
    (_OR_X, 0, 0, 0),
    (_A_TO_X, 0, 0, 0),
)


def in_attribute(kind: int, attributes_offset: int) -> Sequence[Step]:
    return (
        (_CONSTANT, 0, 0, attributes_offset),
        (_CONSTANT_TO_X, 0, 0, kind),
        (_WORD, 0, 0, _FIND_ATTRIBUTE),
        (_ADD, 0, 0, 4),
        (_A_TO_X, 0, 0, 0),
    )


def filter_key(address: bytes, packet_bytes: int = 0) -> int:
    """As the program works it out. With 31 bits, the kernel compares it in one instruction."""
    high, low = divmod(int.from_bytes(address, "big"), 1 << 32)
    return (high * _MIX_ADDRESS + low + packet_bytes * _MIX_LENGTH) * _MIX % (1 << 32) >> 1


def beacon_filter(
    find_frame: Sequence[Step],
    muted: Sequence[int] = (),
    share: float = 1.0,
    exempt: Sequence[int] = (),
) -> list[Step]:
    """Passes beacons alone: a trickle of the `muted`, all of the `exempt`, a `share` of the rest.

    The keys of the muted are made with a length, and those of the exempt without.
    """
    program = [
        *find_frame,
        (_BYTE_AT_X, 0, 0, 0),
        (_IF_EQUAL, 1, 0, BEACON_FRAME_CONTROL),
        _DROP,
        (_HALF_AT_X, 0, 0, BSSID.start),
        (_TIMES, 0, 0, _MIX_ADDRESS),
        (_STORE, 0, 0, 0),
        (_WORD_AT_X, 0, 0, BSSID.start + 2),
        (_RECALL_TO_X, 0, 0, 0),
        (_ADD_X, 0, 0, 0),
        (_STORE, 0, 0, 0),  # the address, as one word
    ]
    if muted:
        program += (_A_TO_X, 0, 0, 0), (_LENGTH, 0, 0, 0), (_TIMES, 0, 0, _MIX_LENGTH)
        program += (_ADD_X, 0, 0, 0), *_TO_KEY, *_if_among(muted, skip=1)
        trickle = _sample(TRICKLE if len(muted) <= MAX_KEYS // 2 else TRICKLE / 8)
        program += (_SKIP, 0, 0, len(trickle)), *trickle
    if share < 1:
        program += (_RECALL, 0, 0, 0), *_TO_KEY, *_if_among(exempt, skip=2), *_sample(share)
    return [*program, _KEEP]


def _if_among(keys: Sequence[int], skip: int) -> list[Step]:
    """Skips that many of the instructions that follow."""
    return list(zip(repeat(_IF_EQUAL), count(len(keys) - 1 + skip, -1), repeat(0), keys))


def _sample(share: float) -> list[Step]:
    return [(_WORD, 0, 0, _RANDOM), (_IF_ABOVE, 1, 0, int(share * (1 << 32))), _KEEP, _DROP]
