"""What the measured daemon hears."""

import random
from collections.abc import Iterator
from functools import cache

from tools.router.site import RADIOS, Air
from tools.standin import frames
from tools.standin.hostapd import Hostapd

NEIGHBOURS = 50
_TIM, _LOAD = frames.element(5, 0, 2, 0, 0), frames.element(11, bytes(5))


@cache
def _plain(index: int, number: int) -> bytes:
    return frames.home_router_beacon(0x0A0000000000 + (index + 1) * 0x01010100 % (1 << 40), number)


def neighbour_beacon(index: int, number: int, tick: int = 0) -> bytes:
    """As on the air, no two in a row are alike.

    The clock and the DTIM count run, the load changes each second, and now and then one neighbour
    in five has frames waiting for more clients, which makes its beacon longer.
    """
    frame = _plain(index, number)
    waiting = bytes([tick % 256] * (2 if index % 5 == 0 and tick % 7 == 0 else 1))
    body = frame[32:].replace(_TIM, frames.element(5, tick % 2, 2, 0, waiting), 1)
    body = body.replace(_LOAD, frames.element(11, 1, 0, 10 + (tick // 10 + index) % 9, 0, 0), 1)
    return frame[:24] + (tick * 102_400).to_bytes(8, "little") + body


def street(
    neighbours: int = NEIGHBOURS, forged_per_s: int = 0, forged_addresses: int = 1 << 40
) -> Air:
    """Each radio hears half of the neighbours and half of the forged beacons."""
    chance = random.Random(1)
    each = neighbours // len(RADIOS)

    def air(ap: Hostapd, tick: int) -> Iterator[tuple[bytes, int]]:
        first, number = list(RADIOS).index(ap.names[0]) * each, ap.channel.number
        for index in range(first, first + each):
            yield neighbour_beacon(index, number, tick), -60 + chance.randint(-3, 3)
        model = _plain(0, number)
        for _ in range(forged_per_s // 10 // len(RADIOS)):
            address = b"\6" + (chance.randrange(forged_addresses) * 0x10101 % (1 << 40)).to_bytes(
                5, "big"
            )
            yield model[:10] + address * 2 + model[22:], -30

    return air
