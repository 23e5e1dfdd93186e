"""The output of the usual scan tools, told apart by its contents.

People paste it with prompts and prose around it, cut it short, blank out addresses and put
several scans in one file. So each reader picks out what it knows and passes over the rest, and
whatever looks like a network and cannot be read brings a warning.
"""

import os
import re
from contextlib import suppress
from typing import NamedTuple

from cflagent.core.errors import InputError
from cflagent.core.words import count
from cflagent.survey.network import Network, merge
from cflagent.survey.scans import cells, documents, headed, iw, macos, netsh, nmcli, nmcli_terse
from cflagent.survey.scans.fields import Reading, TooMuchError, lines_of
from cflagent.text.decode import decode
from cflagent.text.packed import GZIP, gunzipped

MAX_BYTES = 8 << 20
TOOLS = (
    "iw, iwinfo, iwlist, nmcli, netsh, airport, system_profiler, "
    "WiFiAnalyzer, Termux or airodump-ng"
)

_MOST_LINES = 200_000
_MOST_WARNINGS = 6
_COLOURS = r"\x1b(?:\[[0-9;?]*[A-Za-z]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[=>]|\(B)"
_EMPTY = {
    "iwinfo": r'(?m)^[ \t]*No scan results|"results"\s*:\s*\[\s*\]',
    "iwlist": r"(?m)^\S+ +No scan results",
    "WiFiAnalyzer": r"\A[^\n]*SSID\|BSSID\|Strength[^\n]*\s*\Z",
    "airodump-ng": r"\A\s*BSSID, First time seen.*\s*(?:Station MAC|\Z)",
    "netsh": r"There are 0 networks",
    "nmcli": r"\A\s*(?:IN-USE|\*) +B?SSID .{0,200} SECURITY\s*\Z",
}
# What people save instead of a scan, and the remedy.
_MISTAKES = (
    (r"(?m)^[ \t]*SSID \d+ ?:", "names no channels; run netsh wlan show networks mode=bssid"),
    (r"(?i)location permission|ms-settings:privacy-location", "holds netsh's refusal to scan; "
     "turn on Location in Windows' privacy settings"),
    (r"(?m)^[ \t]*GUID\s*:", "shows one connection; run netsh wlan show networks mode=bssid"),
    (r"airport command line tool is deprecated", "holds no scan, since this macOS has withdrawn "
     "airport; run system_profiler SPAirPortDataType"),
    (r"agrCtlRSSI", "shows one connection; run airport -s"),
    (r"SPAirPortDataType|Supported PHY Modes", "lists no networks; turn Wi-Fi on and scan again"),
    (r'"API_ERROR"', "holds Termux's refusal to scan; turn on Location, and let Termux:API use it"),
    (r"Operation not permitted", "holds a refusal to scan; run the scan with sudo"),
    (r"resource busy|Network is down|Scanning not possible|support scanning|command failed:",
     "holds the message of a scan that failed; bring the interface up and scan again"),
    (r"(?m)^[ \t]*Connected to \S+ \(on ", "shows one connection; run iw dev wlan0 scan"),
)  # fmt: skip


class NotAScan(InputError):
    """The file is no output of any scan tool that is known here."""


class ScanFile(NamedTuple):
    tool: str  # the one that gave most networks, if the file has the output of several
    networks: tuple[Network, ...]
    own: tuple[Network, ...]  # the scanning device's AP interfaces, if the file lists them too
    warnings: tuple[str, ...]


def read_scan(source: str | os.PathLike[str] | bytes, name: str | None = None) -> ScanFile:
    """Read a file, or its bytes. `name` is what errors call it."""
    if not isinstance(source, bytes):
        name = name or os.fspath(source)
        try:
            with open(source, "rb") as file:
                source = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    name = name or "the scan"
    text = _text(source, name)
    try:
        readings = _readings(text)
    except nmcli_terse.AmbiguousError as error:
        raise InputError(f"{name}: {error}") from None
    except TooMuchError as error:
        raise _too_much(name, str(error)) from None
    if not readings:
        return _without_networks(text, name)
    scans = [scan for reading in readings for scan in reading.scans]
    own = merge([reading.own for reading in readings])
    ours = {network.bssid for network in own} - {None}
    networks = [network for network in merge(scans) if network.bssid not in ours]
    warnings = [*dict.fromkeys(warning for reading in readings for warning in reading.warnings)]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"and {len(warnings) - _MOST_WARNINGS:,} more such warnings"]
    tool = max(readings, key=lambda reading: sum(map(len, reading.scans))).tool
    return ScanFile(tool, tuple(networks), tuple(own), (*warnings, *_doubts(networks)))


def _too_much(name: str, limit: str) -> NotAScan:
    return NotAScan(f"{name}: has more than the limit of {limit}; keep only the latest scans")


def _text(data: bytes, name: str) -> str:
    if data.startswith(GZIP):
        try:
            data = gunzipped(data, name, MAX_BYTES)
        except InputError as error:
            raise NotAScan(str(error)) from None
    if len(data) > MAX_BYTES:
        raise NotAScan(f"{name}: is larger than {MAX_BYTES >> 20} MB, which no scan is")
    if codec := netsh.code_page(data):
        with suppress(LookupError):
            data = data.decode(codec, "replace").encode()
    try:
        text = decode(data, name)
    except InputError as error:
        raise NotAScan(str(error)) from None
    if text.count("\n") > _MOST_LINES:
        raise _too_much(name, f"{_MOST_LINES:,} lines")
    text = re.sub(_COLOURS, "", text)
    text = re.sub(r"(?i)\[/?(?:code|quote)\]|</?(?:pre|code)>", "", text)
    # Quoted in a mail or a forum, or made a comment.
    filled = len(re.findall(r"(?m)^[ \t]*\S", text))
    for mark in (r"(?:[ \t]*>)+", r"[ \t]*(?:#|//)"):
        if len(re.findall(rf"(?m)^{mark}", text)) > 0.6 * filled:
            text = re.sub(rf"(?m)^{mark} ?", "", text)
    return cells.escape_line_breaks(text)


def _readings(text: str) -> list[Reading]:
    lines = lines_of(text)
    marked = (iw.read, cells.read, netsh.read, nmcli.read_table, nmcli.read_multiline, headed.read)
    readings = [documents.read(text), macos.read_profiler(lines), *(read(lines) for read in marked)]
    if any(map(macos.AIRPORT_HEADING.match, lines)):
        readings.append(macos.read_airport(lines))
    # Nothing marks these forms, so an SSID in another tool's output could pass for one of them.
    unmarked = (
        iw.read_wpa_cli,
        macos.read_airport,
        nmcli.read_bare_table,
        iw.read_filtered,
        cells.read_filtered,
        nmcli_terse.read,
    )
    for read in unmarked:
        if not any(any(reading.scans) for reading in readings):
            readings.append(read(lines))
    return [reading for reading in readings if reading]


def _without_networks(text: str, name: str) -> ScanFile:
    for tool, pattern in _EMPTY.items():
        if re.search(pattern, text):
            return ScanFile(tool, (), (), ("the scan found no networks",))
    for pattern, problem in _MISTAKES:
        if re.search(pattern, text):
            raise InputError(f"{name}: {problem}")
    if not text.strip():
        raise NotAScan(f"{name}: is empty")
    raise NotAScan(f"{name}: is not a pcap or pcapng file, and holds no scan by {TOOLS}")


def _doubts(networks: list[Network]) -> list[str]:
    doubts = []
    if unplaced := sum(network.channel is None for network in networks):
        doubts.append(f"no channel on 2.4, 5 or 6 GHz is given for {count(unplaced, 'network')}")
    guessed = sorted({n.channel.number for n in networks if n.channel and n.band_guessed})
    if guessed and any(n.channel and n.channel.band == "6" for n in networks):
        doubts.append(
            f"the scan reached 6 GHz but names no bands; channel {', '.join(map(str, guessed))} "
            "is taken to be on 2.4 or 5 GHz, and may be on 6 GHz"
        )
    return doubts
