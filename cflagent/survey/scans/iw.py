"""`iw dev wlan0 scan`, also after grep; `iw dev` for the device's own APs; and `wpa_cli`."""

import re
from collections.abc import Iterator

from cflagent.core.channels import locate
from cflagent.core.observations import BssLoad
from cflagent.linux.beacons.operation import shaped
from cflagent.survey.elements import country_code
from cflagent.survey.network import Network
from cflagent.survey.scans import fields
from cflagent.survey.scans.fields import ADDRESS, Reading, first

_BSS = rf"BSS\s+(?:{ADDRESS}|.{{0,60}}\(on [^)]+\)|[<\[].*[>\]]$)"
# What other commands print, when they are pasted after a scan.
_OTHER = r"Connected to |Interface \S+$|Station \S+ \(on |Cell \d+ - |Wiphy |Survey data "
_KEPT_BY_GREP = r"(freq|signal|SSID|DS Parameter set|\* primary channel):"


def read(lines: list[str]) -> Reading:
    reading = Reading("iw")
    linked = {fields.bssid_from(line.split()[2]) for line in lines if _is_link(line)} - {None}
    for record in fields.records(lines, _BSS, _OTHER):
        network = _network(record)
        reading.add(network._replace(associated=network.associated or network.bssid in linked))
    if reading:
        tuned = sum(bool(re.match(r"\s*freq: \d", line)) for line in lines)
        reading.warnings += fields.beheaded(
            tuned - len(reading.scans[0]) - sum(map(_is_link, lines))
        )
    for record in fields.records(lines, r"Interface \S+$", rf"{_BSS}|phy#|Unnamed/"):
        if (kind := first(r"type (\S+)", record)) in ("AP", "mesh", "IBSS"):
            reading.own.append(_interface(record)._replace(mesh=kind != "AP"))
    return reading


def _is_link(line: str) -> bool:
    return bool(re.match(r"\s*Connected to \S+ \(on ", line))


def read_filtered(lines: list[str]) -> Reading:
    """What grep left, without the lines that open each BSS."""
    reading = Reading("iw")
    if not any(map(_is_link, lines)):
        records = list(_split_at_repeats(lines))
        fields.check_sightings(len(records))
        networks = list(map(_network, records))
        if any(network.channel for network in networks):
            reading.scans.append(networks)
    return reading


def _split_at_repeats(lines: list[str]) -> Iterator[list[str]]:
    """iw prints its fields in one order, so an earlier one starts the next BSS."""
    order = ["freq", "signal", "SSID", "DS Parameter set", "* primary channel"]
    record: list[str] = []
    reached = -1
    for line in map(str.strip, lines):
        if key := re.match(_KEPT_BY_GREP, line):
            if order.index(key[1]) <= reached:
                yield record
                record = []
            reached = order.index(key[1])
        if key or record:
            record.append(line)
    if record:
        yield record


def _network(record: list[str]) -> Network:
    mesh_id = first(r"MESH ID:\s*(.*)", record)
    network = Network(
        bssid=fields.bssid_from(first(r"BSS\s+([^\s(]+)", record[:1])),
        ssid=fields.unescaped(mesh_id or first(r"SSID:\s*(.*)", record)),
        signal_dbm=fields.dbm_from(first(r"signal:\s*(\S+) ?dBm", record)),
        associated=bool(re.match(r"BSS.*(?:--|\u2013|\u2014) (?:associated|joined)", record[0])),
        country=country_code(first(r"Country:\s*(\w\w)\b", record)),
        load=_load(record),
        device=(first(r"\* UUID: ([0-9a-f-]{36})", record) or "").replace("-", ""),
        mesh=mesh_id is not None or bool(first("capability: (IBSS)", record)),
    )
    percent = fields.number_from(first(r"signal:\s*(\d+)/100", record))
    number = first(r"(?:DS Parameter set: channel|\* primary channel:)\s*(\d+)", record)
    network = fields.placed(network, number, first(r"freq:\s*(\d{3,}\S*)", record))
    base = fields.with_percent(network, percent)
    network = fields.with_operations(base, record)

    def has(heading: str) -> bool:
        return any(line.startswith(heading) for line in record)

    if not network.channel or network.channel.band == "6":
        return network  # an older iw does not print the element that has the width there
    if network.channel.band == "5" and network.channel.width_mhz < 80:
        centred = has("* center freq segment 1")
        if has("VHT ") and not centred and network.channel.width_mhz == 40:
            return base  # cut off before the part that may make it wider
    # An AP from before 802.11n has no HT elements; the last of its others shows that none is cut.
    old = has("Supported rates") and not has("HT ") and (has("WMM") or has("Extended supported"))
    return network._replace(width_known=True) if old else network


def _load(record: list[str]) -> BssLoad | None:
    clients = first(r"\* station count: (\d{1,5})", record)
    busy = first(r"\* channel utili[sz]ation: (\d{1,3})/255", record)
    return BssLoad(int(clients), min(int(busy) / 255, 1)) if clients and busy else None


def _interface(record: list[str]) -> Network:
    network = Network(
        fields.bssid_from(first(r"addr (\S+)", record)),
        fields.unescaped(first(r"(?:ssid|meshid) (.*)", record)),
    )
    line = first(r"(?:- )?(channel \d+ \(.*)", record) or ""
    network = fields.placed(network, frequency=first(r"channel \d+ \((\d+)", [line]))
    centre_mhz = fields.whole(first(r".*center1: (\d+)", [line]))
    width_mhz = fields.width_from(first(r".*width: ([^,]*)", [line]))
    if network.channel and locate(centre_mhz) and width_mhz in (20, 40, 80, 160, 320):
        channel = shaped(network.channel, width_mhz, centre_mhz)
        return network._replace(channel=channel, width_known=True) if channel else network
    return network


def read_wpa_cli(lines: list[str]) -> Reading:
    """`wpa_cli scan_results`. Some drivers give a level on a scale of their own, which is left."""
    reading = Reading("wpa_cli")
    row = re.compile(rf"\s*({ADDRESS})\s+(\d{{4}})\s+(-?\d+)\s+(?:\[[^\]\s]*\])+(?:\s+(.*))?$")
    for match in filter(None, map(row.match, lines)):
        name = re.sub(r'\\(["\\])', lambda escape: f"\\x{ord(escape[1]):02x}", match[4] or "")
        network = Network(fields.bssid_from(match[1]), fields.unescaped(name))
        network = network._replace(signal_dbm=fields.dbm_from(match[3]))
        reading.add(fields.placed(network, frequency=match[2]))
    return reading
