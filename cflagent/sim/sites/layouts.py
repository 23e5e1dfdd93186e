"""What kind of table a file holds, and which column is which."""

from collections.abc import Mapping, Sequence
from typing import Literal

from cflagent.core.errors import InputError
from cflagent.text.decode import Warn, ignore
from cflagent.text.table import (
    SEPARATORS,
    Row,
    Table,
    find_columns,
    is_comment,
    is_number,
    top_rows,
    whole_headings,
)
from cflagent.text.values import parse_number, quote

Kind = Literal["links", "positions", "wigle"]


def _words(text: str, *units: str) -> list[str]:
    return [word + unit for word in text.split() for unit in ("", *units)]


def _axis(letters: str, others: str) -> list[str]:
    """Metres come first, since floor-plan tools give a bare x in pixels beside x_m."""
    stems = [
        stem
        for letter in letters.split()
        for word in ("", "pos", "position", "coord", "coordinate", "loc", "location", "ap", "map")
        for stem in (letter + word, word + letter)
    ]
    units = ("m", "metres", "meters", "", "ft", "feet", "cm", "mm", "km", "inches", "px", "pixels")
    return [stem + unit for unit in units for stem in (*stems, *others.split())]


def _in_band(*numbers: str) -> list[str]:
    """As in `Channel (5 GHz)`, `5G channel` and `Frequency_5`."""
    return [
        spelling
        for word in ("channel", "chan", "ch", "frequency", "freq", "frequencymhz")
        for number in numbers
        for band in (number, f"{number}g", f"{number}ghz")
        for spelling in (word + band, band + word, f"radio{band}{word}", f"{band}radio{word}")
        if band != "2"
    ]


_COLUMNS: Mapping[str, Sequence[str]] = {
    "from": _words("from source src tx transmitter sender", "ap"),
    "to": _words("to target destination dst rx receiver listener", "ap"),
    "rssi": _words("rssi signal signalstrength level rss", "dbm") + _words("dbm"),
    "x": _axis("x east", "easting eastings e ecoord ecoordinate"),
    "y": _axis("y north", "northing northings n ncoord ncoordinate"),
    "z": _axis("z", "height mountingheight"),
    "floor": _words("floor storey story level", "id", "no", "nr", "number", "index"),
    "latitude": _words("latitude lat currentlatitude trilat gpslat gpslatitude", "deg"),
    "longitude": _words(
        "longitude lon long lng currentlongitude trilong gpslon gpslongitude", "deg"
    ),
    "name": _words("name apname ap hostname devicename accesspoint id apid label mac bssid netid"),
    "power": _words("power txpower transmitpower", "dbm"),
    "channel": _words("channel chan ch"),
    "managed": _words("managed"),
    "mac": _words("mac bssid"),
    "ssid": _words("ssid"),
    "type": _words("type"),
    "frequency": _words("frequency freq", "mhz", "ghz"),
    "band": _words("band", "ghz"),
    "channel_2.4": _in_band("24", "2"),
    "channel_5": _in_band("5"),
    "channel_6": _in_band("6"),
}
_REMARKED = ("x", "y", "z", "floor", "latitude", "longitude")
_ABOUT_AN_AP = (
    "z floor name power managed ssid channel frequency band channel_2.4 channel_5 channel_6"
)
# The columns that a kind needs and those that it may have, in the order in which kinds are tried.
# Latitude comes before x, since tables that have both give x in a map projection's own unit.
_KINDS: Sequence[tuple[Kind, str, str]] = (
    ("wigle", "mac rssi latitude longitude", "ssid channel type frequency"),
    ("links", "from to rssi", ""),
    ("positions", "latitude longitude", _ABOUT_AN_AP),
    ("positions", "x y", _ABOUT_AN_AP),
)
_EXPECTED = "expected the columns from,to,rssi_dbm, or x,y,z, or latitude,longitude"


def open_table(
    text: str, source: str, warn: Warn = ignore, separators: Sequence[str] = SEPARATORS
) -> tuple[Kind, Table]:
    tops = {separator: top_rows(text, source, separator) for separator in separators}
    # `from, to, rssi` also splits at its spaces, and a title may hold any word, so spaces are last.
    for separator in sorted(separators, key=" ".__eq__):
        for row in _likely_headers(tops[separator]):
            if found := _from_header(text, source, separator, row, tops):
                return found
    for separator, rows in tops.items():
        if found := _from_shape(text, source, separator, rows, warn):
            return found
    raise _not_a_table(text, source, tops)


def _likely_headers(rows: list[Row]) -> list[Row]:
    """Upwards from the first numbers, since a title may name the columns too."""
    first = next((i for i, row in enumerate(rows) if "n" in _shape(row)), len(rows))
    return [*reversed(rows[:first]), *rows[first:]]


def _as_header(separator: str, row: Row) -> tuple[Row, dict[str, list[int]]]:
    """The row's headings, and the known columns among them."""
    if separator == " " and row.cells[0] in ("#", "%", "//"):
        row = Row(row.number, row.cells[1:])  # as numpy, gnuplot and MATLAB write a header
    row = whole_headings(row, separator)
    found = find_columns(row, _COLUMNS, _REMARKED)
    if separator == " " and len(row.cells) > 2 * len(found):
        return row, {}  # a sentence
    return row, found


def _from_header(
    text: str, source: str, separator: str, row: Row, tops: Mapping[str, list[Row]]
) -> tuple[Kind, Table] | None:
    row, found = _as_header(separator, row)
    for kind, needed, optional in _kinds(text):
        if all(key in found for key in needed.split()):
            keys = [key for key in f"{needed} {optional}".split() if key in found]
            for key in keys:
                if len(found[key]) > 1:
                    name = quote(row.cells[found[key][0]])
                    raise InputError(f"{source}, row {row.number}: two columns are named {name}")
            columns = {key: found[key][0] for key in keys}
            unquoted = "ssid" if kind == "wigle" else ""
            separator = _separator_below(row, separator, tops)
            return kind, Table(text, source, separator, row.number, row.cells, columns, unquoted)
    return None


def _separator_below(header: Row, separator: str, tops: Mapping[str, list[Row]]) -> str:
    """A header in a comment is typed by hand, and a program may write the rows another way."""
    widths = {
        each: next((len(r.cells) for r in top if r.number > header.number and not is_comment(r)), 0)
        for each, top in tops.items()
    }
    fitting = (each for each, width in widths.items() if width == len(header.cells))
    return next(fitting, separator) if widths[separator] == 1 else separator


def _kinds(text: str) -> Sequence[tuple[Kind, str, str]]:
    """Sightings with a column missing must not pass for one AP to a row."""
    return _KINDS[:1] if "wiglewifi-" in text[:200].lower() else _KINDS


def _shape(row: Row) -> str:
    """`n` for each number and `w` for each word."""
    cells = list(row.cells)
    while not cells[-1]:
        cells.pop()
    return "".join("n" if is_number(cell) else "w" for cell in cells)


_SHAPES = {
    "nn": "x y",
    "nnn": "x y z",
    "wnn": "name x y",
    "wnnn": "name x y z",
    "wwn": "from to rssi",
}


def _from_shape(
    text: str, source: str, separator: str, top: list[Row], warn: Warn
) -> tuple[Kind, Table] | None:
    """A table with no header, known by where its numbers are."""
    rows = [row for row in top if not is_comment(row)]
    shapes = [_shape(row) for row in rows]
    shape = max(_SHAPES, key=shapes.count)
    if separator == " " and any(cell.endswith(",") for row in rows[-1:] for cell in row.cells):
        return None
    if 2 * shapes.count(shape) < len(shapes) - min(len(shapes) - 1, 5):
        return None
    # A damaged first row is an error, and not a title to be skipped.
    first = next(i for i, own in enumerate(shapes) if own == shape or _damaged(own, shape))
    if first and len(shapes[first - 1]) == len(shape):
        raise InputError(
            f"{source}, row {rows[first - 1].number}: these column names are not known; {_EXPECTED}"
        )
    data = [row for row, own in zip(rows, shapes, strict=True) if own == shape]
    _refuse_lookalikes(source, shape, data)
    keys = _SHAPES[shape].split()
    above = top[top.index(rows[first]) - 1]
    if above.number < rows[first].number and separator != " ":
        header, known = _as_header(separator, above)
        if len(header.cells) == len(shape) and is_comment(above):
            if known.keys() & {"x", "y", "latitude", "longitude", "from", "to"}:
                return None  # a header in a comment, and its other names must not be guessed
            warn(
                f"{source}, row {above.number}: these column names are not known, "
                f"so the columns are read as {','.join(keys)}"
            )
    columns = {key: index for index, key in enumerate(keys)}
    table = Table(text, source, separator, rows[first].number - 1, keys, columns)
    return "links" if shape == "wwn" else "positions", table


def _damaged(own: str, shape: str) -> bool:
    return "w" not in own or (len(own) >= len(shape) and own.count("n") >= shape.count("n") - 1 > 0)


def _refuse_lookalikes(source: str, shape: str, rows: list[Row]) -> None:
    numbers = [[parse_number(c, ".") for c in row.cells if is_number(c)] for row in rows]
    place = f"{source}, row {rows[0].number}"
    if shape == "nnn" and all(a % 1 == b % 1 == 0 and c <= -20 for a, b, c in numbers):
        raise InputError(
            f"{place}: these could be links or positions; add the header from,to,rssi_dbm or x,y,z"
        )
    if shape != "wwn" and len(numbers) > 1:
        axes = list(zip(*numbers, strict=True))[:2]
        if all(max(axis) - min(axis) < 0.5 and abs(axis[0]) <= 180 for axis in axes) and any(
            abs(axis[0]) > 5 and axis[0] % 1 for axis in axes
        ):
            raise InputError(
                f"{place}: these could be degrees or metres; "
                "add the header latitude,longitude or x,y"
            )


def _not_a_table(text: str, source: str, tops: Mapping[str, list[Row]]) -> InputError:
    headers = [_as_header(separator, row) for separator, top in tops.items() for row in top]
    headers = [(row, found) for row, found in headers if any(row.cells)]
    if not headers:
        return InputError(f"{source}, row 1: not a table; {_EXPECTED}")
    row, found = max(headers, key=lambda h: (len(h[1]), -h[0].number, len(h[0].cells)))
    kinds = _kinds(text)[1:] or _KINDS[:1]
    _, needed, _ = max(kinds, key=lambda kind: sum(key in found for key in kind[1].split()))
    missing = [key for key in needed.split() if key not in found]
    if len(missing) < len(needed.split()):
        return InputError(f"{source}, row {row.number}: the header has no column '{missing[0]}'")
    if "w" not in _shape(row):
        cause = f"{len(row.cells)} columns of numbers need a header"
    else:
        cause = "not a scenario, a DIMACS graph or a known table"
    return InputError(f"{source}, row {row.number}: {cause}; {_EXPECTED}")
