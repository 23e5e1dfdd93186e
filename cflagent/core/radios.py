"""Which BSSs come from one radio. boxes.py goes on from radios to boxes, and to whose they are.

A beacon rarely proves it. But vendors make a radio's addresses from one base, in these ways:

    count up at the end          Cisco, Aruba, hostapd      ..:0f:40  ..:0f:45
    mark the first byte local    OpenWrt, Ubiquiti, AVM     5c:e3:0e:..  6e:e3:0e:..
    vary the fourth byte         Ruckus, TP-Link            b4:b0:24:c3:..  b6:b0:24:d3:..
    vary the vendor's bytes      cable routers              90:5c:44:..  92:5c:14:..

Boxes from one batch have such addresses too, but they repeat an SSID or differ in signal.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Protocol, TypeVar

from cflagent.core.channels import Channel

_SAME_DB = 6.0  # between the signals of one radio; as much again for each further clue
MOST_BSSS = 16  # of one radio
_COMPARED = 8  # radios, for each BSS; bounds the work that forged addresses can cause

_FIRST, _SECOND, _THIRD, _FOURTH = 0xFF << 40, 0xFF << 32, 0xFF << 24, 0xFF << 16
_MIDDLE = _SECOND | _THIRD | _FOURTH
_LOCAL = 0x02 << 40

T = TypeVar("T")


class Beaconing(Protocol):
    """A BSS, in whichever record its hearer keeps."""

    @property
    def bssid(self) -> int: ...
    @property
    def channel(self) -> Channel: ...
    @property
    def ssid(self) -> str: ...


def is_private(address: int | None) -> bool:
    """Whether it is locally administered, as a phone's random one is."""
    return bool(address and address & _LOCAL)


def family(bssid: int) -> int:
    """The one byte that every vendor keeps, so that only addresses which share it are compared."""
    return bssid >> 8 & 0xFF


def addresses_apart(one: int, other: int) -> int | None:
    """How far a vendor counted from one address to the other. None if they have no one base."""
    differ = one ^ other
    apart = abs((one & 0xFFFF) - (other & 0xFFFF))
    if not differ & _MIDDLE:
        return apart
    varied = bool(differ & _SECOND) + bool(differ & _THIRD) + bool(differ & _FOURTH)
    # Addresses that were numbered by hand have a zero there, and their ends agree by no chance.
    if varied == 3 or (differ & (_SECOND | _THIRD) and not (one | other) & _FOURTH):
        return None
    # A vendor that both counts and varies a byte has left its own range, and must mark that.
    return apart if not apart or (varied == 1 and (one | other) & _LOCAL) else None


def one_radio(one: Beaconing, other: Beaconing, gap_db: float = 0.0) -> bool:
    """`gap_db` is how far their signals differ, where that is known."""
    if one.channel != other.channel:
        return False
    if one.bssid == other.bssid:
        return True
    apart = addresses_apart(one.bssid, other.bssid)
    if apart is None or apart >= MOST_BSSS:
        return False
    derived = bool((one.bssid ^ other.bssid) & _FIRST)  # no batch varies that byte
    if one.ssid and one.ssid == other.ssid:  # as for two kinds of security
        return derived and not (one.bssid ^ other.bssid) & ~_FIRST and gap_db <= _SAME_DB
    nameless = not (one.ssid and other.ssid)  # seldom a radio's only network
    return gap_db <= (1 + derived + nameless) * _SAME_DB


def belongs(radio: Sequence[Beaconing], bss: Beaconing, gap_db: float = 0.0) -> bool:
    """Whether a BSS can join those of a radio, none of which may have its SSID."""
    if not one_radio(radio[0], bss, gap_db):
        return False
    for other in radio[1:MOST_BSSS]:  # noqa: SIM110  # a generator takes twice as long
        if other.ssid == bss.ssid != "":
            return False
    return True


def group(
    bsss: Iterable[T], key: Callable[[T], Hashable], fits: Callable[[list[T], T], bool]
) -> list[list[T]]:
    """The BSSs of each radio, in the order given. Only those with one `key` are compared."""
    radios: list[list[T]] = []
    by_key: dict[Hashable, list[list[T]]] = {}
    for bss in bsss:
        kin = by_key.setdefault(key(bss), [])
        for radio in kin[: -_COMPARED - 1 : -1]:
            if fits(radio, bss):
                radio.append(bss)
                break
        else:
            kin.append([bss])
            radios.append(kin[-1])
    return radios
