"""Band arithmetic: where a channel lies in the spectrum, and what it overlaps.

A channel occupies exactly its width around its centre. So on 2.4 GHz, 20 MHz channels overlap
when their numbers differ by three or less. Abstract colours (TDMA slots) overlap only themselves.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

Band = Literal["2.4", "5", "6", "slot"]

WIDTHS_MHZ = (20, 40, 80, 160, 320)

# Runs of adjacent 20 MHz channels, first and last. Wide channels are aligned within a run.
_RUNS: dict[Band, tuple[tuple[int, int], ...]] = {
    "5": ((36, 64), (100, 144), (149, 177)),
    "6": ((1, 233),),
}


class Channel(NamedTuple):
    """A primary channel and the block of spectrum around it."""

    band: Band
    number: int
    width_mhz: int
    centre_mhz: int
    centre2_mhz: int = 0  # the second half of an 80+80 channel, whose width_mhz is 80
    punctured: int = 0  # a bit for each member that a Wi-Fi 7 AP leaves unused, lowest first

    @property
    def primary_mhz(self) -> int:
        return frequency_mhz(self.band, self.number)

    @property
    def secondary_offset(self) -> int:
        """+1 for the lower channel of a 40 MHz pair, -1 for the upper, 0 at 20 MHz."""
        if self.width_mhz == 20:
            return 0
        position = (self.primary_mhz - self.centre_mhz + self.width_mhz // 2) // 20
        return -1 if position % 2 else 1

    @property
    def members_mhz(self) -> tuple[int, ...]:
        """The centres of the 20 MHz channels that it is made of."""
        return _members_mhz(self.width_mhz, self.centre_mhz, self.centre2_mhz)

    def __str__(self) -> str:
        if self.centre2_mhz:
            return f"{self.number} (80+80 MHz)"
        return f"{self.number} ({self.width_mhz} MHz)" if self.width_mhz > 20 else str(self.number)


@lru_cache(maxsize=256)
def _members_mhz(width_mhz: int, *centres_mhz: int) -> tuple[int, ...]:
    reach = width_mhz // 2 - 10
    return tuple(m for c in centres_mhz if c for m in range(c - reach, c + reach + 1, 20))


def frequency_mhz(band: Band, number: int) -> int:
    """The frequency that a channel number, or a centre index, stands for."""
    if band == "2.4":
        return 2484 if number == 14 else 2407 + 5 * number
    if band == "5":
        return (4000 if 182 <= number <= 196 else 5000) + 5 * number
    if band == "6":
        return 5935 if number == 2 else 5950 + 5 * number
    return 20 * number


def locate(mhz: int) -> tuple[Band, int] | None:
    """The band and channel number of a frequency, or None if it is no Wi-Fi channel."""
    if mhz == 2484:
        return "2.4", 14
    if 2412 <= mhz <= 2472 and mhz % 5 == 2:
        return "2.4", (mhz - 2407) // 5
    if mhz % 5:
        return None
    if 4910 <= mhz <= 4980:
        return "5", (mhz - 4000) // 5
    if 5005 <= mhz <= 5905:
        return "5", (mhz - 5000) // 5
    if mhz == 5935:
        return "6", 2
    if 5955 <= mhz <= 7115:
        return "6", (mhz - 5950) // 5
    return None


def narrow(band: Band, number: int) -> Channel:
    """The 20 MHz channel with this number."""
    return Channel(band, number, 20, frequency_mhz(band, number))


def blocks(band: Band, number: int, width_mhz: int) -> tuple[Channel, ...]:
    """Every standard channel of this width with this primary, lowest first.

    There can be two at 40 MHz on 2.4 GHz (above and below) and at 320 MHz, and there can be none.
    """
    primary = frequency_mhz(band, number)
    if band == "slot":
        centres = [primary] if width_mhz == 20 and number > 0 else []
    elif band == "2.4":
        if width_mhz == 20:
            centres = [primary] if 1 <= number <= 14 else []
        else:
            others = [n for n in (number - 4, number + 4) if 1 <= n <= 13 and 1 <= number <= 13]
            centres = [primary + (n - number) * 5 // 2 for n in others if width_mhz == 40]
    elif band == "6" and number == 2:
        centres = [primary] if width_mhz == 20 else []
    elif width_mhz not in WIDTHS_MHZ:
        centres = []
    else:
        span = width_mhz // 5 - 4
        stride = min(width_mhz, 160) // 5  # 320 MHz blocks overlap by half
        centres = [
            frequency_mhz(band, low) + width_mhz // 2 - 10
            for first, last in _RUNS[band]
            for low in range(first, last - span + 1, stride)
            if low <= number <= low + span and (number - low) % 4 == 0
        ]
    return tuple(Channel(band, number, width_mhz, centre) for centre in centres)


def _in_use_mhz(channel: Channel) -> list[int]:
    return [mhz for bit, mhz in enumerate(channel.members_mhz) if not channel.punctured >> bit & 1]


@lru_cache(maxsize=4096)
def overlaps(one: Channel, other: Channel) -> bool:
    """Whether two channels share any spectrum."""
    if one.band != other.band:
        return False
    if one.punctured or other.punctured:
        return any(abs(a - b) < 20 for a in _in_use_mhz(one) for b in _in_use_mhz(other))
    reach = (one.width_mhz + other.width_mhz) / 2
    return any(
        abs(a - b) < reach
        for a in (one.centre_mhz, one.centre2_mhz)
        for b in (other.centre_mhz, other.centre2_mhz)
        if a and b
    )
