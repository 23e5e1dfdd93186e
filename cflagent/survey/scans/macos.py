"""`airport -s`, which macOS 14.4 withdrew, and `system_profiler SPAirPortDataType`."""

import re
from collections.abc import Mapping
from typing import Any

from cflagent.linux.beacons.parser import ssid_text
from cflagent.survey.elements import country_code, with_elements
from cflagent.survey.network import Network, loudness
from cflagent.survey.scans import fields
from cflagent.survey.scans.fields import ADDRESS, Reading

AIRPORT_HEADING = re.compile(r"\s*SSID\s+(?:BSSID\s+)?RSSI\s+CHANNEL")
# Read from the right, since the SSID on the left can hold anything.
_AIRPORT_ROW = re.compile(
    r"(?:(.*\S)\s+)?([-\u2212]\d{1,3}|0)\s+(\d{1,3}(?:,[+-]?\d{1,3})?)\s+[YN](?:\s+(\S\S))?(?:\s.*)?"
)
_CHANNEL_FLAGS_MHZ = {0x2: 20, 0x4: 40, 0x400: 80, 0x800: 160}
_FLAG_2GHZ, _FLAG_5GHZ, _FLAG_EXTENDS_ABOVE, _FLAG_6GHZ = 0x8, 0x10, 0x200, 0x2000
_SAME_SIGNAL_DB = 4


def _with_channel(network: Network, value: object) -> Network:
    """From `6`, `6,+1`, `36,80` or `36 (5GHz, 80MHz)`."""
    text = str(value)
    band = fields.band_from(fields.first(r".*\((\d)(?:[.,]4)? ?GHz", [text]))
    network = fields.placed(network, fields.first(r"\s*(\d+)", [text]), band=band)
    suffix = fields.whole(fields.first(r"\d+, ?([+-]?\d+)", [text]))
    if abs(suffix) == 1:
        return fields.widened(network, 40, suffix)
    return fields.widened(network, fields.width_from(text) or suffix)


def read_airport(lines: list[str]) -> Reading:
    reading = Reading("airport")
    headed = False
    for number, line in enumerate(lines, 1):
        if AIRPORT_HEADING.match(line):
            reading.scans.append([])
            headed = True
        elif row := _AIRPORT_ROW.fullmatch(line.strip()):
            reading.add(_airport_network(row))
        elif headed and re.search(rf"\s{ADDRESS}(?:\s|$)|\s-\d\d\s+\d", line):
            reading.warnings.append(fields.left_out(number))
    return reading


def _airport_network(row: re.Match[str]) -> Network:
    name, bssid = row[1] or "", None
    if addressed := re.fullmatch(rf"(?:(.*\S)\s+)?({ADDRESS})", name):
        name, bssid = addressed[1] or "", fields.bssid_from(addressed[2])
    network = Network(bssid, fields.ssid_from(name), country=country_code(row[4]))
    return _with_channel(network._replace(signal_dbm=fields.dbm_from(row[2])), row[3])


def airport_entry(entry: Mapping[str, Any]) -> Network:
    """One BSS of `airport -s -x`."""
    raw = entry.get("SSID")
    ssid = ssid_text(raw) if isinstance(raw, bytes) else fields.ssid_from(entry.get("SSID_STR"))
    network = Network(fields.bssid_from(entry.get("BSSID")), ssid)
    network = network._replace(signal_dbm=fields.dbm_from(entry["RSSI"]))
    flags = fields.whole(entry.get("CHANNEL_FLAGS"))
    ghz = 6 if flags & _FLAG_6GHZ else 5 if flags & _FLAG_5GHZ else 2 if flags & _FLAG_2GHZ else 0
    network = fields.placed(network, entry["CHANNEL"], band=fields.band_from(ghz))
    if isinstance(entry.get("IE"), bytes):
        network = with_elements(network, entry["IE"])
    if network.width_known:
        return network
    width_mhz = max((mhz for flag, mhz in _CHANNEL_FLAGS_MHZ.items() if flags & flag), default=0)
    side = (1 if flags & _FLAG_EXTENDS_ABOVE else -1) if (ghz, width_mhz) == (2, 40) else 0
    return fields.widened(network, width_mhz, side)


def profiler_entry(entry: Mapping[str, Any], associated: bool) -> Network:
    network = Network(
        fields.bssid_from(entry.get("spairport_network_bssid")),
        fields.ssid_from(entry.get("_name", "")),
        signal_dbm=fields.dbm_from(entry.get("spairport_signal_noise")),
        associated=associated,
        country=country_code(entry.get("spairport_network_country_code")),
    )
    return _with_channel(network, entry["spairport_network_channel"])


def read_profiler(lines: list[str]) -> Reading:
    """The text form: a line with a name and a colon, and under it that network's fields."""
    reading = Reading("system_profiler")
    entries: list[tuple[dict[str, str], bool, int]] = []
    previous, scan = "", 0
    for line in filter(None, map(str.strip, lines)):
        label, _, value = (part.strip() for part in line.partition(":"))
        if line.endswith(":"):
            current = previous == "Current Network Information:"
            scan += current or (previous, line[:2]) == ("Interfaces:", "en")
            entries.append(({"_name": line[:-1]}, current, scan))
        elif entries and (key := _profiler_key(label, value)):
            entries[-1][0].setdefault(key, value)
        previous = line
    scans: dict[int, list[Network]] = {}
    for entry, current, scan in entries:
        channel = entry.get("spairport_network_channel")
        if channel and ("GHz" in channel or "mode" in entry):
            scans.setdefault(scan, []).append(profiler_entry(entry, current))
    reading.scans = [without_echo(networks) for networks in scans.values()]
    return reading


def _profiler_key(label: str, value: str) -> str | None:
    """The System Information app translates the labels, so shapes count as well."""
    if label == "Channel" or re.fullmatch(r"\d+ \(\d ?GHz[^)]*\)", value):
        return "spairport_network_channel"
    if re.match(r"\S+ dBm ?/", value):
        return "spairport_signal_noise"
    keys = {"BSSID": "spairport_network_bssid", "Country Code": "spairport_network_country_code"}
    return "mode" if label == "PHY Mode" else keys.get(label)


def without_echo(networks: list[Network]) -> list[Network]:
    """system_profiler often lists the network in use among the others too."""
    current = next((network for network in networks if network.associated), None)
    if current is None:
        return networks

    def apart_db(network: Network) -> float:
        return abs(loudness(network) - loudness(current))

    echoes = [
        network
        for network in networks
        if not network.associated and network[:3] == current[:3]
        if network.ssid or network.signal_dbm is None or apart_db(network) <= _SAME_SIGNAL_DB
    ]
    echo = min(echoes, key=apart_db, default=None)
    return [network for network in networks if network is not echo]
