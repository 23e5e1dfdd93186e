"""`iwinfo wlan0 scan` and `iwlist wlan0 scan`, which both print numbered cells."""

import re
from collections.abc import Mapping
from typing import Any

from cflagent.survey.elements import country_code, with_elements
from cflagent.survey.network import Network
from cflagent.survey.scans import fields
from cflagent.survey.scans.fields import Block, Reading, first

_CELL = r"(?:\S+\s+Scan completed ?:\s*)?Cell \d+ [-\u2013\u2014] Address:"
_INTERFACE = r"\S+\s+ESSID: "
_OTHER = rf"{_INTERFACE}|[^\s:]+\s+(?:IEEE 802|Scan completed|\d+ channels)|BSS \S+ ?\(on "
_KEPT_BY_GREP = r"ESSID:|Channel:|Frequency:|Quality[:=]|Signal(?: level[:=]|:)|Mode: "
_MESH_MODES = ("Mesh", "Mesh Point", "Ad-Hoc")
_QUOTED = '["\u201c\u201d](.*)["\u201c\u201d]'


def escape_line_breaks(text: str) -> str:
    """iwinfo prints an SSID as it is, so one with a line break could pass for other fields."""
    name = (
        r'(?s)(?<=ESSID: ")(?![^\n]{0,99}"\n\s*Mode: \w+ +[FC])(.{1,32}?)(?="\n\s*Mode: \w+ +[FC])'
    )
    return re.sub(name, lambda match: match[1].replace("\n", "\\x0a"), text)


def read(lines: list[str]) -> Reading:
    cells = list(fields.records(lines, _CELL, _OTHER))
    iwinfo = any(re.match(r"Signal: |Mode: .*Channel: ", line) for cell in cells for line in cell)
    reading = Reading("iwinfo" if iwinfo or not cells else "iwlist")
    if cells:
        networks = [_cell(cell) for cell in cells]
        reading.scans.append(_settle_widths(networks) if iwinfo else networks)
        named = sum(line.lstrip().startswith("ESSID:") for line in lines)
        reading.warnings += fields.beheaded(named - len(cells))
        if sum(len(re.findall(r"Cell \d+ - Address:", line)) for line in lines) > len(cells):
            reading.warnings.append("some cells have lost their line breaks, and are left out")
    uplinks = set()
    for record in fields.records(lines, _INTERFACE, _CELL):
        mode, interface = first(r"Mode: (\S+)", record), _interface(record)
        if mode == "Master" or mode in _MESH_MODES:
            reading.own.append(interface._replace(mesh=mode != "Master"))
        elif mode == "Client" and interface.bssid:
            uplinks.add(interface.bssid)
    reading.scans = [fields.with_links(scan, uplinks) for scan in reading.scans]
    return reading


def read_filtered(lines: list[str]) -> Reading:
    """What grep left, without the lines that open each cell. A field that comes again opens one."""
    cells: list[dict[str, str]] = []
    for line in map(str.strip, lines):
        if re.match(_INTERFACE, line):
            return Reading("iwinfo")  # these would be the fields of the device itself
        if key := re.match(_KEPT_BY_GREP, line):
            if not cells or key[0] in cells[-1]:
                cells.append({"": ""})
            cells[-1][key[0]] = line
    fields.check_sightings(len(cells))
    networks = [_cell(list(cell.values())) for cell in cells]
    telling = any("ESSID:" in cell or "Frequency:" in cell for cell in cells)
    tool = "iwinfo" if any("Signal:" in cell or "Mode: " in cell for cell in cells) else "iwlist"
    return Reading(tool, [networks] if telling and any(n.channel for n in networks) else [])


def _settle_widths(networks: list[Network]) -> list[Network]:
    """If this iwinfo prints HT elements at all, an AP without one is from before 802.11n."""
    if not any(network.width_known for network in networks):
        return networks
    return (
        [
            network._replace(width_known=True)
            if network.channel and network.channel.band != "6"
            else network
            for network in networks[:-1]  # the last may have been cut short
        ]
        + networks[-1:]
    )


def _name(value: str | None) -> str | None:
    if value is None:
        return None
    if quoted := re.match(_QUOTED, value):
        return "" if quoted[1] == "<hidden>" else fields.unescaped(quoted[1])
    return "" if re.match("$|unknown|off/any", value) else fields.unescaped(value.lstrip('"'))


def _cell(cell: list[str]) -> Network:
    rest = [line for line in cell[1:] if not line.startswith("ESSID")]

    def value(label: str, pattern: str = r"\S+") -> str | None:
        return first(rf"(?:.*[\s(])?{label}\s*({pattern})", rest)

    network = Network(
        fields.bssid_from(cell[0].partition("Address:")[2]),
        _name(first(r"ESSID\s*[:=]\s*(.*)", cell)),
        mesh=value("Mode:") in _MESH_MODES,
    )
    network = fields.placed(
        network,
        value("(?<!Primary )Channel[:= ]", r"\d+") or value("Primary Channel:"),
        value("Frequency[:=]", r"[\d.,]+ ?[GM]Hz"),
        fields.band_from(value("Band:")),
    )
    level = value("Signal(?: level)?[:=]", r"\S+(?: dBm)?") or ""
    if "/" not in level and re.search(r"dBm|\d\d", level):  # one digit and no unit is a cut line
        network = network._replace(signal_dbm=fields.dbm_from(level))
    if network.signal_dbm is None:
        network = _with_ratio(network, level if "/" in level else value("Quality[:=]"))
    raw = (re.match(r"IE: Unknown: ((?:[0-9A-Fa-f]{2}){2,})$", line) for line in rest)
    elements = [bytes.fromhex(match[1]) for match in raw if match]
    whole = b"".join(element for element in elements if len(element) == element[1] + 2)
    return with_elements(fields.with_operations(network, rest), whole)


def _with_ratio(network: Network, text: str | None) -> Network:
    ratio = re.fullmatch(r"(\d{1,3})/([1-9]\d{0,2})", text or "")
    if not ratio or not 0 < int(ratio[1]) <= int(ratio[2]):
        return network
    network = fields.with_percent(network, 100 * int(ratio[1]) / int(ratio[2]))
    # Linux's own scale has 70 steps of 1 dB, from -110 dBm.
    return network._replace(percent_as_dbm=int(ratio[1]) - 110) if ratio[2] == "70" else network


def _interface(record: list[str]) -> Network:
    network = Network(
        fields.bssid_from(first(r"Access Point: (\S+)", record)),
        _name(record[0].partition("ESSID: ")[2]),
    )
    number = first(r"Mode: .*Channel: (\d+)", record)
    network = fields.placed(network, number, first(r"Mode: .*\(([\d.]+) GHz", record))
    mode = first(r"Mode: .*HT Mode: (\S+)", record)
    return _with_mode(network, mode, first(r"Center Channel 1: (\d+)", record))


def _with_mode(network: Network, mode: object, centre: object) -> Network:
    """`mode` is OpenWrt's htmode, such as HT40 or HE80."""
    width_mhz = 20 if mode == "NOHT" else fields.whole(re.sub(r"^\D+", "", str(mode)))
    index = fields.whole(centre)
    if network.channel and index and width_mhz > 20:
        return fields.operating(network, None, None, None, (width_mhz, index, 0))
    return fields.widened(network, width_mhz)


def is_ubus_entry(entry: Mapping[str, Any]) -> bool:
    return "bssid" in entry and all(
        any(key in entry for key in keys)
        for keys in (("channel", "mhz"), ("quality", "signal", "dbm", "htmode"))
    )


def read_ubus_entry(entry: Mapping[str, Any], reading: Reading) -> None:
    """One BSS of `ubus call iwinfo scan` or `iwinfo -j`, or the answer to `info`."""
    network = fields.placed(
        Network(
            fields.bssid_from(entry["bssid"]),
            fields.ssid_from(entry.get("ssid", "")),
            country=country_code(entry.get("country")),
            mesh=entry.get("mode") in _MESH_MODES,
        ),
        entry.get("channel"),
        entry.get("mhz") or entry.get("frequency") or entry.get("freq"),
        fields.band_from(entry.get("band")),
    )
    if "htmode" in entry or "txpower" in entry:
        if entry.get("mode") == "Master" or network.mesh:
            reading.own.append(_with_mode(network, entry.get("htmode"), entry.get("center_chan1")))
        return
    signal = fields.number_from(entry.get("signal", entry.get("dbm"))) or 0
    # ubus has no signed numbers, and some of its clients show them so.
    network = network._replace(signal_dbm=fields.dbm_from(signal - 2**32 * (signal > 2**31)))
    if network.signal_dbm is None:
        network = _with_ratio(network, f"{entry.get('quality')}/{entry.get('quality_max')}")
    ht, vht, he, eht = (_table(entry, name) for name in ("ht", "vht", "he", "eht"))
    offset = ht.get("secondary_channel_offset", ht.get("secondary_chan_off"))
    side = None if offset is None else fields.side_from(offset)
    reading.add(fields.operating(network, side, _block(vht), _block(he), _block(eht)))


def _table(entry: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    table = entry.get(f"{name}_operation", entry.get(name))
    return table if isinstance(table, dict) else {}


def _block(table: Mapping[str, Any]) -> Block | None:
    width = table.get("channel_width", table.get("chan_width"))
    one, two = (table.get(f"center_freq_{n}", table.get(f"center_chan_{n}")) for n in (1, 2))
    width_mhz = fields.width_from(width) or fields.whole(width)
    return (width_mhz, fields.whole(one), fields.whole(two)) if width_mhz else None
