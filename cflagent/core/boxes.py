"""From one look at the air to who is there: BSSs form radios, radios form boxes, and a box is
this one, another of the user's, or a stranger's.

No one sign is proof. Addresses are close in a batch, providers give all their customers one SSID,
and some firmware gives every box one WPS identity. So signs are weighed in points, for and against.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from cflagent.core.channels import Channel
from cflagent.core.radios import MOST_BSSS, addresses_apart, belongs, group
from cflagent.core.ssids import extends, is_common, stem

Whose = Literal["this", "yours", "stranger"]

_ENOUGH = 2  # points
_ONE_READING_DB = 3.0  # that single readings differ by, beyond what means do
_SAME_SIGNAL_DB = 2.0
_SELDOM_A_STRANGER_DBM = -65.0  # so few are this loud that equal signals are hardly chance
_USUAL_OVER_DB = 8.0  # of a box's 2.4 GHz signal over its 5 GHz one
_COMPARED = 16  # radios that follow one in the order of addresses; bounds the work


class Bss(NamedTuple):
    at: int  # its place in the caller's own list
    bssid: int  # 0 if unknown
    channel: Channel  # its primary alone
    ssid: str = ""
    signal_dbm: float | None = None
    width_mhz: int | None = None
    radio_id: int = 0  # as in Sighting
    device: str = ""  # its WPS identity


Radio = list[Bss]
Box = list[Radio]


def find_radios(bsss: Sequence[Bss]) -> list[Radio]:
    """Each with its loudest named BSS first."""
    # In the order of their ends, the addresses of one radio are together even across a carry.
    ordered = sorted(bsss, key=lambda bss: (not bss.bssid, bss.bssid & 0xFFFF, _faintness(bss)))
    radios = group(ordered, lambda bss: bss.channel, fits)
    return [sorted(radio, key=lambda bss: (not bss.ssid, _faintness(bss))) for radio in radios]


def _faintness(bss: Bss) -> float:
    return -(bss.signal_dbm or -200)


def fits(radio: Radio, bss: Bss) -> bool:
    """Whether a BSS is of this radio. Without addresses, its width, name and signal must tell."""
    first = radio[0]
    if bss.radio_id and bss.radio_id == first.radio_id:
        return True
    gaps = [
        abs(bss.signal_dbm - b.signal_dbm)
        for b in radio[:MOST_BSSS]
        if b.signal_dbm and bss.signal_dbm
    ]
    if bss.bssid and first.bssid:
        return belongs(radio, bss, min(gaps, default=0) - _ONE_READING_DB)
    if bss.width_mhz != first.width_mhz or any(bss.ssid == b.ssid != "" for b in radio[:MOST_BSSS]):
        return False
    if _akin(_names([first]), _names([bss])):
        return max(gaps, default=0) <= 3 * _SAME_SIGNAL_DB
    if not gaps or max(gaps) > _SAME_SIGNAL_DB:
        return False
    return _faintness(bss) <= -_SELDOM_A_STRANGER_DBM


def _names(bsss: Sequence[Bss]) -> set[str]:
    """The stems of the names that tell an owner."""
    return {
        stem(bss.ssid) for bss in bsss[:MOST_BSSS] if bss.ssid.strip() and not is_common(bss.ssid)
    }


def _akin(names: set[str], others: set[str]) -> bool:
    return any(name == other or extends(name, other) for name in names for other in others)


def find_boxes(radios: Sequence[Radio]) -> list[Box]:
    """The best-founded pairs are joined first, since a box has room for only so many radios."""
    names = [_names(radio) for radio in radios]
    pairs = sorted(
        (-points, apart, i, j)
        for i, j in set(_likely_pairs(radios, names))
        for points, apart in [_one_box(radios[i], radios[j], names[i], names[j])]
        if points >= _ENOUGH
    )
    boxes = [[i] for i in range(len(radios))]
    for *_, i, j in pairs:
        one, other = boxes[i], boxes[j]
        if all(_has_room(radios[a][0].channel, radios[b][0].channel) for a in one for b in other):
            one += other
            for member in other:
                boxes[member] = one
    return [[radios[j] for j in box] for i, box in enumerate(boxes) if box[0] == i]


def _likely_pairs(radios: Sequence[Radio], names: Sequence[set[str]]) -> Iterator[tuple[int, int]]:
    """Those that lie close by address, or share a name or a WPS identity."""
    ends = sorted((radio[0].bssid & 0xFFFF, i) for i, radio in enumerate(radios) if radio[0].bssid)
    runs: dict[str | None, list[int]] = {None: [i for _, i in ends]}
    for i, radio in enumerate(radios):
        for mark in names[i] | {bss.device for bss in radio if bss.device}:
            runs.setdefault(mark, []).append(i)
    for run in runs.values():
        for at, i in enumerate(run):
            for j in run[at + 1 : at + 1 + _COMPARED]:
                if _has_room(radios[i][0].channel, radios[j][0].channel):
                    yield min(i, j), max(i, j)


def _has_room(one: Channel, other: Channel) -> bool:
    """A box has one radio for each band, or one for each half of 5 GHz."""
    return one.band != other.band or (
        one.band == "5" and (one.number < 100) != (other.number < 100)
    )


def _one_box(one: Radio, other: Radio, names: set[str], others: set[str]) -> tuple[int, float]:
    """The points for two radios being in one box, and a distance that decides between equals."""
    low, high = sorted((one[0], other[0]), key=lambda bss: bss.channel.primary_mhz)
    over_db = low.signal_dbm - high.signal_dbm if low.signal_dbm and high.signal_dbm else 0
    # Walls take more from the higher band, though a box may send louder there.
    points = -sum((over_db < -12, over_db < -20, over_db > 25, over_db > 35))
    shared = {bss.ssid for bss in one if bss.ssid} & {bss.ssid for bss in other}
    alike = bool(names & others or (shared and not names | others))
    points += 1 if alike or _akin(names, others) else -bool(names and others)
    points += 2 * bool({bss.device for bss in one if bss.device} & {bss.device for bss in other})
    points -= low.channel.band == high.channel.band  # few boxes have two radios in one band
    if not (low.bssid and high.bssid):
        return points + alike, abs(over_db - _USUAL_OVER_DB)
    counted = (addresses_apart(a.bssid, b.bssid) for a in one[:4] for b in other[:4])
    apart = min((number for number in counted if number is not None), default=1 << 16)
    return points + (apart <= 4) + (apart <= 16) + (apart <= 64), apart


def whose(boxes: Sequence[Box], known: Sequence[Bss]) -> list[Whose]:
    """`known` are BSSs of the user's, the first of them in this box.

    A box with a known name is the user's too. But where it and this box each have a name that no
    other has, they are two homes, and what they share is their provider's hotspot.
    """
    members = [{bss for radio in box for bss in radio} for box in boxes]
    names = [_names(sorted(bsss)) for bsss in members]
    uses = Counter(name for box in names for name in box)
    sure, ours = set(known), {name for bss in known for name in _names([bss])}
    apart = [any(uses[name] == 1 for name in box - ours) for box in names]
    home = next((at for at, bsss in enumerate(members) if bsss.intersection(known[:1])), None)
    found: list[Whose] = []
    for at, bsss in enumerate(members):
        named = home is not None and names[at] & ours and not (apart[at] and apart[home])
        if at == home:
            found.append("this")
        else:
            found.append("yours" if bsss & sure or named else "stranger")
    return found
