"""One 802.11k beacon request through hostapd, and the reading of its answer.

hostapd passes on each report element as an event, whoever asked for it, so only those with our
client and token count. Their bytes come from the client: any at all must give a bounded result.
"""

import re
import struct
import time
from dataclasses import dataclass

from cflagent.core.channels import Band, Channel
from cflagent.core.observations import BeaconReport, ReportedBss, RequestMode, format_bssid
from cflagent.linux.beacons.operation import primary
from cflagent.linux.beacons.parser import parse_elements, ssid_text
from cflagent.linux.hostapd import control, events

MAX_HEARD = 128
ANSWER_S = 4.0  # for all of it
PAUSE_S = 0.5  # between its parts, for clients that do not mark the last one
_SAME_FRAME_S = 0.1
_DURATION_TU = 120  # over a beacon interval
_MAX_BODY_BYTES = 1024
_MODES = {"passive": 0, "active": 1, "table": 2}
_INCAPABLE, _LATE_OR_REFUSED = 0x02, 0x05
_FIXED_BYTES, _BODY_FIXED_BYTES = 26, 12
_BODY, _FRAGMENT, _LAST = 1, 2, 164  # subelements of a report
_DETAIL, _WANTED, _WANTED_EXTENSIONS, _CHANNELS = (
    2,
    10,
    11,
    51,
)  # and of a request, which has _LAST too
_SSID, _DS, _HT, _VHT, _EXTENSION = 0, 3, 61, 192, 255
_HE, _EHT = 36, 106
# The classes of 20 MHz channels. A request names one, and can list the channels of others.
_5GHZ_CLASSES = {
    115: range(36, 49, 4),
    118: range(52, 65, 4),
    121: range(100, 145, 4),
    125: range(149, 178, 4),
}
_6GHZ_CLASSES = range(131, 138)
_EVENT = re.compile(rb"BEACON-RESP-RX (\S+) ([0-9]{1,3}) ([0-9a-f]{2}) ?((?:[0-9a-f]{2})*)")


def request(path: str, address: int, mode: RequestMode, channel: Channel) -> BeaconReport:
    with events.subscription(path) as heard:
        body = request_body(mode, channel).hex()
        reply = control.request(path, f"REQ_BEACON {format_bssid(address)} {body}").strip()
        if not re.fullmatch("[0-9]{1,3}", reply):
            return BeaconReport("incapable")  # it did not offer this mode, so nothing was sent
        answer = Answer(address, int(reply), channel.band)
        deadline_s = latest_s = time.monotonic() + ANSWER_S
        while (left_s := deadline_s - time.monotonic()) > 0:
            batch = heard.read(left_s)
            if batch is None:
                break
            if sum(map(answer.add, batch)):
                pause_s = _SAME_FRAME_S if answer.in_last_frame else PAUSE_S
                deadline_s = min(latest_s, time.monotonic() + pause_s)
    return answer.report()


def request_body(mode: RequestMode, channel: Channel) -> bytes:
    """For any BSS and any SSID, with only the elements that name it and give its width."""
    operating_class = {"2.4": 81, "6": 131}.get(channel.band) or next(
        (number for number, members in _5GHZ_CLASSES.items() if channel.number in members), 115
    )
    number, lists = channel.number, b""
    if mode == "table":
        number = 255 if channel.band == "5" else 0
        if channel.band == "5":
            lists = b"".join(_subelement(_CHANNELS, n, *each) for n, each in _5GHZ_CLASSES.items())
    fixed = struct.pack("<BBHHB", operating_class, number, 0, _DURATION_TU, _MODES[mode])
    wanted = _subelement(_DETAIL, 1) + _subelement(_WANTED, _SSID, _DS, _HT, _VHT)
    if channel.band == "6":
        wanted += _subelement(_WANTED_EXTENSIONS, _EXTENSION, _HE, _EHT)
    return fixed + b"\xff" * 6 + wanted + lists + _subelement(_LAST, 1)


def _subelement(kind: int, *body: int) -> bytes:
    return bytes([kind, len(body), *body])


@dataclass
class _Heard:
    operating_class: int
    number: int
    rcpi: int
    elements: bytes = b""


class Answer:
    """Gathers the events that answer one request."""

    def __init__(self, address: int, token: int, band: Band) -> None:
        self._asked = format_bssid(address).encode(), token
        self._band = band
        self._heard: dict[int, _Heard] = {}
        self._modes: set[int] = set()
        self.in_last_frame = False

    def add(self, event: bytes) -> bool:
        """Whether the event was part of the answer."""
        found = _EVENT.match(event)
        if not found or (found[1], int(found[2])) != self._asked:
            return False
        mode = int(found[3], 16) & (_INCAPABLE | _LATE_OR_REFUSED)
        self._modes.add(mode)
        report = bytes.fromhex(found[4].decode())
        if not mode and len(report) >= _FIXED_BYTES:
            self._add_report(report)
        return True

    def report(self) -> BeaconReport:
        if 0 in self._modes:
            placed = (self._placed(bssid, heard) for bssid, heard in self._heard.items())
            return BeaconReport("answered", tuple(filter(None, placed)))
        if not self._modes:
            return BeaconReport("silent")
        return BeaconReport("incapable" if max(m & _INCAPABLE for m in self._modes) else "refused")

    def _add_report(self, report: bytes) -> None:
        parts = _subelements(report[_FIXED_BYTES:])
        self.in_last_frame |= parts.get(_LAST) == b"\1"
        bssid, body = int.from_bytes(report[15:21], "big"), parts.get(_BODY, b"")
        if not bssid or bssid >> 40 & 1:
            return  # how some clients say that they heard nobody
        fragment = parts.get(_FRAGMENT, b"")
        if len(fragment) == 2 and fragment[1] & 0x7F:  # only the first has the fixed fields
            if heard := self._heard.get(bssid):
                heard.elements = (heard.elements + body)[:_MAX_BODY_BYTES]
            return
        self._heard[bssid] = _Heard(report[0], report[1], report[13], body[_BODY_FIXED_BYTES:])
        if len(self._heard) > MAX_HEARD:
            # 255 stands for an unknown signal.
            del self._heard[min(self._heard, key=lambda each: (self._heard[each].rcpi + 1) % 256)]

    def _placed(self, bssid: int, heard: _Heard) -> ReportedBss | None:
        """Clients misstate the class, so it only tells 6 GHz from the bands with like numbers."""
        band: Band = "2.4" if heard.number <= 14 else "5"
        older_class = 81 <= heard.operating_class <= 130
        if heard.operating_class in _6GHZ_CLASSES or (self._band == "6" and not older_class):
            band = "6"
        channel = primary(band, heard.number)
        # The frame's own word comes first: on 2.4 GHz it is also heard on the channels beside.
        beacon = parse_elements(bssid, heard.elements, channel.primary_mhz if channel else 0)
        if beacon:
            return ReportedBss(bssid, beacon.channel, heard.rcpi, ssid_text(beacon.ssid))
        return ReportedBss(bssid, channel, heard.rcpi) if channel else None


def _subelements(data: bytes) -> dict[int, bytes]:
    """The first of each kind. One that is cut short keeps what it has."""
    found: dict[int, bytes] = {}
    while len(data) >= 2:
        found.setdefault(data[0], data[2 : 2 + data[1]])
        data = data[2 + data[1] :]
    return found
