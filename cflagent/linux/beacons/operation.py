"""From the operation elements of a beacon to the spectrum that its sender uses.

The newest generation's element wins. One that contradicts the primary channel is ignored, which
leaves the width that an older client would use. All arguments are strangers' bytes, of any length.
"""

from functools import lru_cache

from cflagent.core.channels import Band, Channel, blocks, frequency_mhz, locate, narrow

# Global operating classes: band, width, and the side of the secondary channel where it is fixed.
_CLASSES: dict[int, tuple[Band, int, int]] = {
    **dict.fromkeys((81, 82), ("2.4", 20, 0)),
    83: ("2.4", 40, 1),
    84: ("2.4", 40, -1),
    **dict.fromkeys((115, 118, 121, 124, 125), ("5", 20, 0)),
    **dict.fromkeys((116, 117, 119, 120, 122, 123, 126, 127), ("5", 40, 0)),
    **dict.fromkeys((128, 130), ("5", 80, 0)),
    129: ("5", 160, 0),
    131: ("6", 20, 0),
    132: ("6", 40, 0),
    133: ("6", 80, 0),
    134: ("6", 160, 0),
    135: ("6", 80, 0),
    136: ("6", 20, 0),
    137: ("6", 320, 0),
}
_SIDES = {1: 1, 3: -1}  # the secondary channel offset field
_HE_HAS_VHT, _HE_CO_HOSTED, _HE_HAS_6GHZ = 0x40, 0x80, 0x02
_EHT_HAS_PUNCTURES = 0x02


def primary(band: Band, number: int) -> Channel | None:
    """The 20 MHz channel with this number, if there is one."""
    return narrow(band, number) if locate(frequency_mhz(band, number)) == (band, number) else None


def shaped(base: Channel, width_mhz: int, centre_mhz: int, centre2_mhz: int = 0) -> Channel | None:
    """`base`'s primary channel in this block, or None unless it is one of the block's members."""
    channel = Channel(base.band, base.number, width_mhz, centre_mhz, centre2_mhz)
    members = channel.members_mhz
    if base.primary_mhz not in members[: width_mhz // 20]:
        return None
    places = [locate(mhz) for mhz in members]
    return channel if all(place and place[0] == base.band for place in places) else None


def paired(base: Channel, side: int) -> Channel | None:
    """The 40 MHz channel with its secondary above (+1) or below (-1)."""
    return shaped(base, 40, base.primary_mhz + 10 * side) if side else None


def indexed(base: Channel, width_mhz: int, index: int, index2: int = 0) -> Channel | None:
    """As `shaped`, with the centres given as channel numbers."""
    centre2_mhz = frequency_mhz(base.band, index2) if index2 else 0
    return shaped(base, width_mhz, frequency_mhz(base.band, index), centre2_mhz)


def _segments(base: Channel, index0: int, index1: int) -> Channel | None:
    """80, 160 or 80+80 MHz, told apart by how far the second centre lies from the first."""
    if index1 and abs(index1 - index0) == 8:
        return indexed(base, 160, index1)
    return indexed(base, 80, index0, index1 if abs(index1 - index0) >= 16 else 0)


def _vht(base: Channel, info: bytes, ht_index: int = 0) -> Channel | None:
    if len(info) < 3 or base.band == "2.4":
        return None
    code, index0, index1 = info[:3]
    if code == 1:
        # An AP with fewer streams at 160 MHz than at 80 hides its second centre in the HT element.
        return _segments(base, index0, index1 or ht_index)
    if code == 2:  # this and the next are the first edition's encodings
        return indexed(base, 160, index0)
    return indexed(base, 80, index0, index1) if code == 3 else None


def _coded(base: Channel, code: int, index0: int, index1: int) -> Channel | None:
    """The width code and two centres that 6 GHz HE and EHT share."""
    if code > 4:
        return None
    if code == 3 and index1:
        return _segments(base, index0, index1)
    return indexed(base, 20 << code, index1 if code == 4 and index1 else index0)


def _he_parts(he: bytes) -> tuple[bytes, bytes, bytes]:
    """The optional tails of the HE operation element: VHT, co-hosting and 6 GHz information."""
    if len(he) < 6:
        return b"", b"", b""
    co_hosted = 9 if he[1] & _HE_HAS_VHT else 6
    six = co_hosted + bool(he[1] & _HE_CO_HOSTED)
    return he[6:co_hosted], he[co_hosted:six], he[six : six + 5] if he[2] & _HE_HAS_6GHZ else b""


def co_hosted_bits(he: bytes) -> int:
    """How many low bits vary among the BSSIDs of a radio that says so in its HE element."""
    indicator = _he_parts(he)[1]
    return indicator[0] if indicator else 0


def _stated_primary(ds: bytes, ht: bytes, heard_mhz: int) -> Channel | None:
    heard = locate(heard_mhz)
    number = (ds and ds[0]) or (ht and ht[0])
    if heard and (not number or heard[0] == "6"):
        # 802.11a beacons name no channel, and these elements cannot name one on 6 GHz.
        return narrow(*heard)
    return primary("2.4" if number <= 14 else "5", number) if number else None


@lru_cache(maxsize=512)
def operating_channel(
    ds: bytes, ht: bytes, vht: bytes, he: bytes, eht: bytes, heard_mhz: int
) -> Channel | None:
    """The channel that these element bodies state; `heard_mhz` counts only if they state none."""
    he_vht, _, six = _he_parts(he)
    if len(six) >= 4:
        base = primary("6", six[0])
        wide = base and _coded(base, six[1] & 3, six[2], six[3])
    else:
        base = _stated_primary(ds, ht, heard_mhz)
        wide = base and _below_6ghz(base, ht, vht or he_vht)
    if base and len(eht) >= 8 and eht[0] & 1:
        wide = _eht(base, eht) or wide
    return wide or base


def _eht(base: Channel, eht: bytes) -> Channel | None:
    channel = _coded(base, eht[5] & 7, eht[6], eht[7])
    if channel and channel.width_mhz >= 80 and len(eht) >= 10 and eht[0] & _EHT_HAS_PUNCTURES:
        members = channel.members_mhz
        punctured = (eht[8] | eht[9] << 8) & (1 << len(members)) - 1
        if not punctured >> members.index(base.primary_mhz) & 1:
            return channel._replace(punctured=punctured)
    return channel


def _below_6ghz(base: Channel, ht: bytes, vht: bytes) -> Channel | None:
    if len(ht) < 4 or ht[0] != base.number:
        return _vht(base, vht)
    ht_index = (ht[2] | ht[3] << 8) >> 5 & 0xFF
    return _vht(base, vht, ht_index) or paired(base, _SIDES.get(ht[1] & 3, 0))


def announced_channel(
    current: Channel, csa: bytes, ecsa: bytes, offset: bytes, wide: bytes, indication: bytes
) -> Channel | None:
    """Where a switch announcement leads. Where it names no width, the width is taken to stay."""
    band, width_mhz, side = current.band, current.width_mhz, 0
    if len(ecsa) >= 4:
        number = ecsa[2]
        band, width_mhz, side = _CLASSES.get(ecsa[1], (band, width_mhz, side))
    elif len(csa) >= 3:
        number = csa[1]
    else:
        return None
    if band != "6":
        band = "2.4" if number <= 14 else "5"
    base = primary(band, number)
    if base is None:
        return None
    if len(indication) >= 4 and (found := _coded(base, indication[1] & 7, *indication[2:4])):
        return found
    if len(wide) >= 3 and (found := _vht(base, wide) if wide[0] else indexed(base, 40, wide[1])):
        return found
    if offset:
        side = _SIDES.get(offset[0], 0)
        if width_mhz <= 40 or not side:
            return paired(base, side) or base
    shapes = blocks(band, number, width_mhz)
    return paired(base, side if width_mhz == 40 else 0) or (shapes[0] if shapes else base)
