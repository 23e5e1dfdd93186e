"""KML maps: WiGLE's exports, and pins that were set by hand. Each placemark becomes a table's row.

The file is searched, not parsed: wardriving tools put strangers' SSIDs into it as they came, so
it is often not well-formed XML.
"""

import re
from collections.abc import Iterator

from cflagent.core.errors import InputError
from cflagent.sim.limits import MAX_APS, TOO_MANY_APS
from cflagent.sim.sites.layouts import Kind
from cflagent.text.table import Table

_LONGEST_PLACEMARK = 20_000  # characters that are searched
_MOST_PLACEMARKS = 5 * MAX_APS  # a drive also finds Bluetooth devices and masts
_NOT_WIFI = re.compile(r"Type: *(BT|BLE|GSM|W?CDMA|UMTS|LTE|NR)|\[(BT|LE)\]")
_ADDRESS = re.compile(r"(?i)(?:BSSID|Network ID|MAC): *(\w{1,2}(?::[0-9a-f]{1,2}){5}|\S*)")
_POINT = re.compile(r"<Point\b.{0,500}?<coordinates>\s*([^,<]*),\s*([^,<\s]*)", re.DOTALL)
_SIGHTING_COLUMNS = ("mac", "ssid", "channel", "frequency", "rssi", "latitude", "longitude")
_PIN_COLUMNS = ("name", "latitude", "longitude")


def is_kml(text: str) -> bool:
    return text[:1000].lstrip().startswith("<") and "<kml" in text[:10_000]


def open_kml(text: str, source: str) -> tuple[Kind, Table]:
    placemarks = text.count("<Placemark")
    if placemarks > _MOST_PLACEMARKS:
        raise InputError(f"{source}: more than the limit of {_MOST_PLACEMARKS:,} placemarks")
    sightings = _ADDRESS.search(text) is not None
    if not sightings and min(placemarks, text.count("<Point")) > MAX_APS:
        raise InputError(f"{source}: {TOO_MANY_APS}")
    rows, line = [], 1
    for number, placemark in _placemarks(text):
        cells = _sighting(placemark) if sightings else _pin(placemark)
        if cells:
            # A row stands on its placemark's line, so that a message leads to the right place.
            quoted = ('"' + " ".join(cell.split()).replace('"', '""') + '"' for cell in cells)
            rows.append("\n" * max(number - line, 0) + "\t".join(quoted) + "\n")
            line = max(number, line) + 1
    if not rows:
        raise InputError(f"{source}: the KML file has no placemark of a Wi-Fi AP")
    if not re.search(r"</kml\s*>", text[-1000:]):
        raise InputError(f"{source}: the KML file is cut short; export it again")
    keys = _SIGHTING_COLUMNS if sightings else _PIN_COLUMNS
    table = Table("".join(rows), source, "\t", 0, keys, {key: i for i, key in enumerate(keys)})
    return "wigle" if sightings else "positions", table


def _placemarks(text: str) -> Iterator[tuple[int, str]]:
    line, start = 1, 0
    while (found := text.find("<Placemark", start + 1)) >= 0:
        line += text.count("\n", start, found)
        start = found
        end = text.find("<Placemark", start + 1, start + _LONGEST_PLACEMARK)
        yield line, text[start : end if end > 0 else start + _LONGEST_PLACEMARK]


def _element(placemark: str, tag: str) -> str:
    inner = placemark.partition(f"<{tag}>")[2].partition(f"</{tag}>")[0].strip()
    if inner.startswith("<![CDATA["):
        return inner.removeprefix("<![CDATA[").removesuffix("]]>")
    import html  # which a router may lack

    return html.unescape(inner)


def _degrees(placemark: str) -> tuple[str, str]:
    """Latitude first, which KML has second."""
    point = _POINT.search(placemark)
    return (point[2], point[1]) if point else ("", "")


def _pin(placemark: str) -> tuple[str, ...] | None:
    return (_element(placemark, "name"), *_degrees(placemark)) if "<Point" in placemark else None


def _sighting(placemark: str) -> tuple[str, ...] | None:
    about = re.sub(r"<[^<>]*>", " ", _element(placemark, "description"))
    address = _ADDRESS.search(about)
    if not address or address[1].count(":") != 5 or _NOT_WIFI.search(about):
        return None

    def number(label: str) -> str:
        found = re.search(rf"(?i)(?:{label}): *(-?\d+)", about)
        return found[1] if found else ""

    mac = ":".join(part.zfill(2) for part in address[1].split(":"))
    tuning = number("Channel"), number("Frequency")
    signal = number("Signal|RSSI")
    signal = signal if signal.startswith("-") else "0"  # no reading, as phones write it
    return mac, _element(placemark, "name"), *tuning, signal, *_degrees(placemark)
