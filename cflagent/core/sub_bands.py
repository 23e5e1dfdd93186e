"""The parts of a band that a client either supports whole or not at all.

They follow the global operating classes of IEEE 802.11, table E-4.
"""

from cflagent.core.channels import Band, Channel, frequency_mhz

_SUB_BANDS: dict[Band, tuple[tuple[int, int], ...]] = {
    "2.4": ((1, 11), (12, 13), (14, 14)),
    "5": ((36, 48), (52, 64), (100, 144), (149, 165), (169, 177)),
}

RADAR_SPAN_MHZ = 5260, 5720  # channels 52 to 144

# The first and last primary channel of each class. Those for 80 MHz and wider, and those for
# 6 GHz, span their whole band, and so say nothing about any one channel.
_CLASSES: dict[int, tuple[Band, int, int]] = {
    **dict.fromkeys((81, 83, 84), ("2.4", 1, 13)),
    82: ("2.4", 14, 14),
    **dict.fromkeys((115, 116, 117), ("5", 36, 48)),
    **dict.fromkeys((118, 119, 120), ("5", 52, 64)),
    **dict.fromkeys((121, 122, 123), ("5", 100, 144)),
    124: ("5", 149, 161),
    125: ("5", 149, 177),
    **dict.fromkeys((126, 127), ("5", 149, 161)),  # 165 and up came later, with class 125
}


def sub_band_mhz(channel: Channel) -> tuple[int, int] | None:
    """The first and last 20 MHz channel of this primary's sub-band, if the band has any."""
    for first, last in _SUB_BANDS.get(channel.band, ()):
        if first <= channel.number <= last:
            return frequency_mhz(channel.band, first), frequency_mhz(channel.band, last)
    return None


def is_radar_channel(channel: Channel) -> bool:
    """Whether any part of it lies where most countries require radar checks."""
    first_mhz, last_mhz = RADAR_SPAN_MHZ
    return channel.band == "5" and any(first_mhz <= mhz <= last_mhz for mhz in channel.members_mhz)


def is_unsupported(channel: Channel, classes: frozenset[int], working: Channel) -> bool:
    """Whether a client's operating classes show that it cannot use a channel.

    A list that lacks the channel on which the client works now is not believed.
    """
    return _covers(classes, working) and not _covers(classes, channel)


def _covers(classes: frozenset[int], channel: Channel) -> bool:
    spans = filter(None, map(_CLASSES.get, classes))
    return any(
        band == channel.band and first <= channel.number <= last for band, first, last in spans
    )
