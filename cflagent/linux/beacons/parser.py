"""The one beacon parser, for live sensing, scan results and capture files.

Any bytes at all give a Beacon or None. It walks the elements once, and reads nothing of them but
their headers and KEPT_BYTES, on which outline.py depends.
"""

from typing import NamedTuple

from cflagent.core.channels import Channel
from cflagent.core.observations import BssLoad, Sighting
from cflagent.linux.beacons.operation import announced_channel, co_hosted_bits, operating_channel

BEACON_FRAME_CONTROL = 0x80
BSSID = slice(16, 22)
_HAS_HT_CONTROL = 0x80
_ELEMENTS_OFFSET = 36  # the header, then timestamp, interval and capabilities

_SSID, _DS, _CSA, _ECSA, _HT, _OFFSET, _MULTIPLE_BSSID, _BSSID_INDEX = 0, 3, 37, 60, 61, 62, 71, 85
BSS_LOAD = 11
_VHT, _WIDE_SWITCH, _SWITCH_WRAPPER, EXTENSION = 192, 194, 196, 255
_HE, _EHT, _BANDWIDTH_INDICATION = 256 + 36, 256 + 106, 256 + 135  # extension elements

# How much of each element's body is kept.
KEPT_BYTES = {
    _SSID: 32,
    _DS: 1,
    BSS_LOAD: 3,
    _CSA: 3,
    _ECSA: 4,
    _HT: 4,
    _OFFSET: 1,
    _MULTIPLE_BSSID: 1,
    _BSSID_INDEX: 1,
    _VHT: 3,
    _WIDE_SWITCH: 3,
    _SWITCH_WRAPPER: 255,
    _HE: 15,
    _EHT: 10,
    _BANDWIDTH_INDICATION: 4,
}


class Beacon(NamedTuple):
    bssid: int
    channel: Channel
    ssid: bytes
    moving_to: Channel | None
    radio_id: int
    load: bytes = b""  # the start of its BSS Load element

    # The load changes every few seconds, and is no news about what the BSS is or where.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Beacon) and self[:5] == other[:5]

    def __ne__(self, other: object) -> bool:
        return not isinstance(other, Beacon) or self[:5] != other[:5]

    def __hash__(self) -> int:
        return hash(self[:5])

    def sighting(self, signal_dbm: float, beacons: int) -> Sighting:
        bssid, channel, ssid, moving_to, radio_id, raw = self
        load = BssLoad(raw[0] | raw[1] << 8, raw[2] / 255) if len(raw) == 3 else None
        text = ssid_text(ssid)
        return Sighting(bssid, channel, signal_dbm, beacons, text, moving_to, radio_id, load)


def ssid_text(ssid: bytes) -> str:
    """A hidden network's is empty. The rest is a stranger's text, not yet safe to show."""
    return ssid.rstrip(b"\0").decode(errors="backslashreplace")


def beacon_bssid(frame: bytes) -> int | None:
    """The BSSID of a frame that has a beacon's header, whatever follows it."""
    if len(frame) < 22 or frame[0] != BEACON_FRAME_CONTROL:
        return None
    return int.from_bytes(frame[BSSID], "big")


def parse_beacon(frame: bytes, heard_mhz: int = 0) -> Beacon | None:
    """Read an 802.11 frame without its checksum. None unless it is a beacon with a channel."""
    bssid = beacon_bssid(frame)
    if bssid is None:
        return None
    return parse_elements(bssid, frame, heard_mhz, elements_offset(frame))


def elements_offset(frame: bytes) -> int:
    return _ELEMENTS_OFFSET + 4 if frame[1] & _HAS_HT_CONTROL else _ELEMENTS_OFFSET


def parse_elements(bssid: int, data: bytes, heard_mhz: int, start: int = 0) -> Beacon | None:
    """Read a beacon of which only the elements are at hand."""
    if not bssid or bssid >> 40 & 1:
        return None  # no transmitter has a group address
    found = _elements(data, start)
    # An index marks the kernel's copy of a BSS that rides in another's beacon and sends nothing.
    if _SSID not in found or _BSSID_INDEX in found:
        return None
    get = found.get
    he = get(_HE, b"")
    channel = operating_channel(
        get(_DS, b""), get(_HT, b""), get(_VHT, b""), he, get(_EHT, b""), heard_mhz
    )
    if channel is None:
        return None
    moving_to = _moving_to(channel, found) if _CSA in found or _ECSA in found else None
    indicator = get(_MULTIPLE_BSSID)
    bits = indicator[0] if indicator else co_hosted_bits(he) if he else 0
    radio_id = bssid >> bits << bits if 1 <= bits <= 8 else 0
    return Beacon(bssid, channel, found[_SSID], moving_to, radio_id, get(BSS_LOAD, b""))


def _elements(data: bytes, at: int) -> dict[int, bytes]:
    """The first of each wanted element. Real APs leave junk at the end, so that only stops it."""
    found: dict[int, bytes] = {}
    size = len(data)
    while at + 1 < size:
        kind = data[at]
        body = at + 2
        at = body + data[at + 1]
        if at > size:
            break
        if kind == EXTENSION and body < at:
            kind = 256 + data[body]
            body += 1
        if kind in KEPT_BYTES and kind not in found:
            end = body + KEPT_BYTES[kind]
            found[kind] = data[body : end if end < at else at]
    return found


def _moving_to(channel: Channel, found: dict[int, bytes]) -> Channel | None:
    get = (found | _elements(found.get(_SWITCH_WRAPPER, b""), 0)).get
    parts = (_CSA, _ECSA, _OFFSET, _WIDE_SWITCH, _BANDWIDTH_INDICATION)
    return announced_channel(channel, *(get(kind, b"") for kind in parts))
