"""The values that all scan tools print, each in its own spelling."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from cflagent.core.channels import Band, blocks, locate, narrow
from cflagent.core.words import count
from cflagent.linux.beacons.operation import operating_channel, paired, primary
from cflagent.linux.beacons.parser import ssid_text
from cflagent.survey.network import MAX_NETWORKS, Network

# An address, perhaps with digits blanked out. macOS leaves out leading zeros.
ADDRESS = r"[\w*?#.]{1,2}(?::[\w*?#.]{1,2}){5}"
_REDACTED = r"(?i)[<\[(]\s*(?:ssid )?(?:redacted|removed|censored)\s*[>\])]"
_LONGEST_LINE = 1000  # no tool prints more, and it bounds the work of every pattern
_LOWEST = {"2.4": 1, "5": 32, "6": 1}
_SIDE_CODES = {1: 1, -1: 3}
_WIDTH_CODES = {20: 0, 40: 1, 80: 2, 160: 3, 8080: 3, 320: 4}

MAX_SIGHTINGS = 2 * MAX_NETWORKS  # in all the scans of one file


class TooMuchError(Exception):
    """The text holds more than any scan does. Its message says of what."""


def check_sightings(number: int) -> None:
    if number > MAX_SIGHTINGS:
        raise TooMuchError(f"{MAX_SIGHTINGS:,} entries")


@dataclass
class Reading:
    """What one tool's reader found in a text."""

    tool: str
    scans: list[list[Network]] = field(default_factory=list)
    own: list[Network] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _added: int = 0

    def __bool__(self) -> bool:
        return any(self.scans) or bool(self.own)

    def add(self, network: Network) -> None:
        self._added += 1
        check_sightings(self._added)
        if not self.scans:
            self.scans.append([])
        self.scans[-1].append(network)


def lines_of(text: str) -> list[str]:
    return [line[:_LONGEST_LINE].rstrip() for line in text.split("\n")]


def records(lines: Iterable[str], start: str, stop: str) -> Iterator[list[str]]:
    """Runs of stripped lines, each from one that matches `start`. Pastes lose their indentation."""
    starts, stops = re.compile(start).match, re.compile(stop).match
    record: list[str] = []
    number = 0
    for line in map(str.strip, lines):
        if begins := starts(line):
            check_sightings(number := number + 1)
        if record and (begins or stops(line)):
            yield record
            record = []
        if line and (begins or record):
            record.append(line)
    if record:
        yield record


def with_links(networks: Iterable[Network], bssids: Collection[int | None]) -> list[Network]:
    """Mark those that the scanning device is a client of."""
    return [n._replace(associated=True) if n.bssid and n.bssid in bssids else n for n in networks]


def left_out(line_number: int) -> str:
    return f"line {line_number} is no whole row, and is left out"


def beheaded(number: int) -> list[str]:
    """The warning for so many networks whose fields stand there without their first line."""
    return [f"left out {count(number, 'network')} whose first line is missing"] * (number > 0)


def first(pattern: str, lines: Iterable[str]) -> str | None:
    """The one group of the pattern, from the first line that starts with it."""
    matches = re.compile(pattern).match
    return next((match[1] for line in lines if (match := matches(line))), None)


def bssid_from(text: object) -> int | None:
    """None for an address that was blanked out, in part or whole."""
    parts = re.split("[:-]", str(text).strip())
    if len(parts) != 6 or not all(re.fullmatch("[0-9a-fA-F]{1,2}", part) for part in parts):
        return None
    bssid = int.from_bytes(bytes(int(part, 16) for part in parts), "big")
    return bssid if 0 < bssid < 0xFFFF_FFFF_FFFF else None


def ssid_from(text: object) -> str | None:
    if not isinstance(text, str) or re.fullmatch(_REDACTED, text):
        return None
    return text.encode(errors="backslashreplace").decode().rstrip("\0")


def unescaped(text: str | None) -> str | None:
    r"""An SSID whose bytes beyond plain ASCII are written as \xNN."""
    if text is None:
        return None
    raw = text.encode(errors="backslashreplace")
    raw = re.sub(rb"\\x([0-9a-fA-F]{2})", lambda match: bytes([int(match[1], 16)]), raw)
    return ssid_from(ssid_text(raw))


def number_from(text: object) -> float | None:
    """The number that a value starts with."""
    match = re.match(r"\s*([-+\u2212\u2013]?)(\d{1,10}(?:[.,]\d{1,6})?)", str(text), re.ASCII)
    if not match:
        return None
    value = float(match[2].replace(",", "."))
    return value if match[1] in "+" else -value


def whole(text: object) -> int:
    return int(number_from(text) or 0)


def dbm_from(text: object) -> float | None:
    """Drivers that have no reading print 0, -256 and the like."""
    dbm = number_from(text)
    if dbm is None or not -128 < dbm < 0:
        return None
    return int(dbm) if dbm.is_integer() else dbm


def with_percent(network: Network, percent: float | None, full_dbm: float = -50) -> Network:
    """The usual scales are straight, from 0% at -100 dBm to 100% at `full_dbm`."""
    if percent is None or not 0 <= percent <= 100:
        return network
    dbm = -100 + (full_dbm + 100) * percent / 100
    return network._replace(signal_percent=round(percent), percent_as_dbm=dbm)


def band_from(text: object) -> Band | None:
    bands: dict[int, Band] = {2: "2.4", 5: "5", 6: "6"}
    return bands.get(whole(text))


def bands_with(number: int) -> list[Band]:
    """The bands in which this is a primary channel, lowest first."""
    every: tuple[Band, ...] = ("2.4", "5", "6")
    return [band for band in every if blocks(band, number, 20) and (band, number) != ("6", 2)]


def placed(
    network: Network, number: object = None, frequency: object = None, band: Band | None = None
) -> Network:
    """Give it its primary channel. A frequency, in MHz or GHz, outranks a channel number."""
    value = number_from(frequency) or 0
    mhz = round(value * 1000 if value < 100 else value)
    if place := locate(mhz):
        return network._replace(channel=narrow(*place))
    index = whole(number)
    if band:
        return network._replace(channel=primary(band, index) if index >= _LOWEST[band] else None)
    bands = bands_with(index)
    if not bands or mhz > 7200 or 700 < mhz < 1000:  # 60 GHz and sub-GHz number from 1 as well
        return network
    return network._replace(channel=narrow(bands[0], index), band_guessed=len(bands) > 1)


def widened(network: Network, width_mhz: int, side: int = 0) -> Network:
    """For tools that print a width and no centre.

    At 40 MHz on 2.4 GHz and at 320 MHz that can leave two blocks. The one nearer the middle of
    the band is the commoner on 2.4 GHz; at 320 MHz the lower is taken.
    """
    base = network.channel
    if base is None:
        return network
    shapes = blocks(base.band, base.number, width_mhz)
    if base.band == "2.4":
        shapes = tuple(sorted(shapes, key=lambda shape: abs(shape.centre_mhz - 2438)))
    channel = paired(base, side) or (shapes[0] if shapes else None)
    return network._replace(channel=channel, width_known=True) if channel else network


Block = tuple[int, int, int]  # an operation element's width in MHz and its two centre indices


def side_from(text: object) -> int:
    return {"above": 1, "below": -1}.get(str(text).strip().lower(), 0)


def operating(
    network: Network, side: int | None, vht: Block | None, he: Block | None, eht: Block | None
) -> Network:
    """From operation elements that a tool has spelled out, by the daemon's own rules.

    `side` is None where the HT element is not shown. The width 8080 means 80+80.
    """
    base = network.channel
    if base is None:
        return network
    ht_body = vht_body = he_body = eht_body = b""
    if side is not None:
        ht_body = bytes([base.number, _SIDE_CODES.get(side, 0), 0, 0])
    if base.band != "6" and he and not vht:
        vht, he = he, None
    if vht:
        # Tools mix up the names of 160 and 80+80, and the centres tell them apart anyway.
        code = 0 if vht[0] < 80 else 2 if vht[0] > 80 and not vht[2] else 1
        vht_body = bytes([code, *_indices(vht)])
    if he and base.band == "6" and he[0] in _WIDTH_CODES:
        he_body = bytes([0, 0, 2, 0, 0, 0, base.number, min(_WIDTH_CODES[he[0]], 3), *_indices(he)])
    if eht and eht[0] in _WIDTH_CODES:
        eht_body = bytes([1, 0, 0, 0, 0, _WIDTH_CODES[eht[0]], *_indices(eht)])
    ds = bytes([base.number])
    channel = operating_channel(ds, ht_body, vht_body, he_body, eht_body, base.primary_mhz) or base
    known = channel.width_mhz > 20 or bool(he_body if base.band == "6" else ht_body)
    return network._replace(channel=channel, width_known=known)


def _indices(block: Block) -> list[int]:
    return [index if 0 <= index < 256 else 0 for index in block[1:]]


def width_from(text: object) -> int:
    """The width in `80 MHz`, `1 (80 MHz)` or `80+80 or 160 MHz`; 0 if there is none."""
    match = re.search(r"(80\+80|\d{2,3}) ?MHz", str(text), re.IGNORECASE)
    return int(match[1].replace("+", "")) if match else 0


def sections(lines: Iterable[str]) -> dict[str, list[str]]:
    """The lines under the first HT, VHT, HE and EHT operation heading, in lower case."""
    found: dict[str, list[str]] = {}
    section: list[str] = []
    for line in lines:
        line = line.lower().lstrip("* \t")
        if heading := re.match(r"(v?ht|he|eht) (operation|capabilities):", line):
            section = []
            if heading[2] == "operation":
                found.setdefault(heading[1], section)
            line = line[heading.end() :].lstrip("* \t")
        section.append(line)
    return found


def with_operations(network: Network, lines: list[str]) -> Network:
    """Read the operation elements as iw and iwinfo both print them."""
    parts = sections(lines)
    offset = first(r"secondary channel offset:\s*(.+)", parts.get("ht", ()))
    shapes: list[Block | None] = []
    for part in (parts.get(name, []) for name in ("vht", "he", "eht")):
        width_mhz = width_from(first(r"channel width:(.*)", part))
        centres = [whole(line.partition(":")[2]) for line in part if line.startswith("center fr")]
        shapes.append((width_mhz, centres[0], sum(centres[1:2])) if width_mhz and centres else None)
    vht, he, eht = shapes
    return operating(network, None if offset is None else side_from(offset), vht, he, eht)
