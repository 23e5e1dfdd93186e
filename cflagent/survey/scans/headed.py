"""Scans whose fields are known by their headings: WiFiAnalyzer, Termux and airodump-ng.

Another such tool needs only its headings in _SPELLINGS.
"""

import csv
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from cflagent.core.channels import blocks
from cflagent.survey.network import Network
from cflagent.survey.scans import fields
from cflagent.survey.scans.fields import ADDRESS, Reading
from cflagent.text.table import heading

_SPELLINGS = {
    "bssid": "bssid",
    "ssid": "ssid essid",
    "signal": "strength rssi power pwr bestquality signal signaldbm",
    "channel": "primarychannel channel ch",
    "frequency": "primaryfrequency frequencymhz frequency",
    "centre": "centerfrequency centerfrequencymhz",
    "width": "widthrange channelbandwidthmhz width",
    "state": "supplicantstate",
}
_FIELDS = {spelling: field for field, text in _SPELLINGS.items() for spelling in text.split()}
_TOOLS = {"strength": "WiFiAnalyzer", "frequencymhz": "Termux", "essid": "airodump-ng"}
_SEPARATORS = "|\t;,"
_NO_NAME = r"\*hidden\*|\*\*\*|<length: *\d+>"
_WITHHELD = 0x020000000000  # Android's address for an app that may not know the real one

# WiFiAnalyzer's rows, for where the headings were left out or translated.
_BARE_ROW = re.compile(
    rf"(?:\d[^|]{{8,24}}:\d\d\|)?(?P<ssid>.{{0,128}})\|(?P<bssid>{ADDRESS})\|(?P<signal>\S\d+ ?\w+)"
    r"\|\d+\|(?P<frequency>\d{4}) ?\w+\|(?:\d+\|(?P<centre>\d{4}) ?\w+\|)?(?P<width>\d+)"
)
# What airodump-ng shows between the channel and the name. Any of it may be blank.
_ON_SCREEN = (
    r"-?\d+ ?e? ?\.?(?: +(?:OPN|WEP\d*|WPA\d?|[CG]CMP|TKIP|PSK|MGT|SAE|OWE|SKA|CMAC)\b){0,4}"
)


class _Layout(NamedTuple):
    tool: str
    separator: str  # a space on airodump-ng's screen
    fields: list[str]  # of each column; empty where it is of no use
    padded: bool  # so that spaces around a name are no part of it


def read(lines: list[str]) -> Reading:
    reading = Reading("WiFiAnalyzer")
    layout: _Layout | None = None
    tried = 0
    for number, line in enumerate(lines, 1):
        heads = "ssid" in line.lower() and "SSID:" not in line and not re.search(ADDRESS, line)
        likely = heads and any(separator in line for separator in (*_SEPARATORS, " PWR "))
        fields.check_sightings(tried := tried + likely)
        if likely and (found := _layout(line)):
            layout, reading.tool = found, found.tool
            reading.scans.append([])
        elif heads and re.search("Station MAC|STATION", line):
            layout = None  # airodump-ng goes on to the clients
        elif layout and (row := _row(line, layout)):
            reading.add(_network(row, escaped=layout.tool == "airodump-ng"))
        elif "|" in line and (bare := _BARE_ROW.match(line.lstrip())):
            reading.add(_network(bare.groupdict()))
        elif layout and layout.separator in line and re.search(ADDRESS, line):
            reading.warnings.append(fields.left_out(number))
    channels = [n.channel.number for scan in reading.scans for n in scan if n.channel]
    if reading.tool == "airodump-ng" and len(set(channels)) == 1:
        reading.warnings.append(
            f"all of its networks are on channel {channels[0]}; if airodump-ng listened only "
            "there, the other channels merely look empty"
        )
    return reading


def read_entry(entry: Mapping[str, object], reading: Reading) -> None:
    """One object of a JSON document."""
    names = [heading(key) for key in entry]
    if tool := _tool(names):
        row = dict(zip(map(_FIELDS.get, names), entry.values(), strict=True))
        if fields.bssid_from(row.get("bssid")) != _WITHHELD:
            reading.tool = tool
            reading.add(_network({field: value for field, value in row.items() if field}))


def _tool(names: Iterable[str]) -> str | None:
    """None unless these are the headings of a scan."""
    known = {name: _FIELDS[name] for name in names if name in _FIELDS}
    found = set(known.values())
    if not ("signal" in found and found & {"channel", "frequency"} and found & {"ssid", "bssid"}):
        return None
    tools = (tool for name, tool in _TOOLS.items() if name in known)
    return next(tools, "a table" if "bssid" in found else None)


def _layout(line: str) -> _Layout | None:
    for separator in _SEPARATORS + " " * (" PWR " in line):
        cells = line.split() if separator == " " else _cells(line, separator)
        names = list(map(heading, cells))
        if tool := _tool(names):
            padded = any(cell != cell.strip() for cell in cells[1:] + line.strip().split(separator))
            return _Layout(tool, separator, [_FIELDS.get(name, "") for name in names], padded)
    return None


def _cells(line: str, separator: str) -> list[str]:
    if re.search(rf'(?:^|[{separator}]) *"[^"]*"(?:[{separator}]|$)', line):
        with suppress(csv.Error):
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _row(line: str, layout: _Layout) -> dict[str, str] | None:
    _, separator, names, padded = layout
    if separator == " ":
        used = names.index("channel") + 1 if "channel" in names else 0
        *cells, rest = line.split(None, used) or [""]
        name = re.sub(f"^{_ON_SCREEN}", "", rest).strip()
        row = {**dict(zip(names, cells, strict=False)), "ssid": name}
    else:
        cells = _cells(line, separator)
        if "ssid" in names:  # these tools write a name as it is, separators and all
            at, surplus = names.index("ssid"), max(len(cells) - len(names), 0)
            later = cells[names.index("bssid") :] if "bssid" in names[at:] else []
            surplus = max((n for n, cell in enumerate(later) if _is_address(cell)), default=surplus)
            cells[at : at + surplus + 1] = [separator.join(cells[at : at + surplus + 1])]
        row = dict(zip(names, (cell.strip() if padded else cell for cell in cells), strict=False))
    whole = row.keys() >= set(names) - {"", "width", "centre"}
    address = row.get("bssid", "").strip()  # people blank it out
    likely = _is_address(address) if address else fields.dbm_from(row.get("signal"))
    return row if whole and likely else None


def _is_address(cell: str) -> bool:
    return re.fullmatch(rf"{ADDRESS}|<[^>]*>|(?:\w\w-){{5}}\w\w", cell.strip()) is not None


def _network(row: Mapping[str, object], escaped: bool = False) -> Network:
    def number(field: str) -> str:
        """Old versions of WiFiAnalyzer write the digits of the phone's language."""
        return re.sub(r"\d", lambda digit: str(int(digit[0])), str(row.get(field))[:20])

    name = fields.ssid_from(row.get("ssid"))
    if name and escaped:
        name = fields.unescaped(re.sub(r'\\([,"])', r"\1", name))
    signal_dbm = fields.dbm_from(number("signal"))
    network = Network(
        fields.bssid_from(row.get("bssid")),
        "" if re.fullmatch(_NO_NAME, name or "?") else name,
        signal_dbm=None if signal_dbm == -1 else signal_dbm,  # airodump-ng's "no reading"
        associated=row.get("state") == "COMPLETED",
    )
    network = fields.placed(network, number("channel"), number("frequency"))
    width_mhz, centre_mhz = fields.whole(number("width")), fields.whole(number("centre"))
    for shape in blocks(*network.channel[:2], width_mhz) if network.channel else ():
        if shape.centre_mhz == centre_mhz:
            return network._replace(channel=shape, width_known=True)
    return fields.widened(network, width_mhz)
