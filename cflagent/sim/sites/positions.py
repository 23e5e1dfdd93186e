"""Tables of positions, in metres or in degrees."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cflagent.core.channels import Channel
from cflagent.core.errors import InputError
from cflagent.core.words import count
from cflagent.sim.limits import MAX_APS, TOO_MANY_APS
from cflagent.sim.scenario import Ap
from cflagent.sim.sites.entries import POWER_DBM, Entry, Position
from cflagent.sim.sites.names import numbered, parse_name
from cflagent.sim.sites.places import Places, has_no_value
from cflagent.sim.sites.propagation import Floats
from cflagent.sim.sites.spectrum import Spectrum
from cflagent.sim.sites.tunings import UNSTATED, Tunings, lowest_band, read_tunings
from cflagent.text.decode import Warn
from cflagent.text.table import Row, Table
from cflagent.text.values import parse_truth

__all__ = ["lowest_band", "read_degrees", "read_positions", "to_metres", "tuned"]

_EARTH_M = 6_371_009.0
_WIDEST_RADIANS = 0.3  # from the middle; there the projection stretches distances by 1.5%
_ROWS_NAMED = 5


def read_positions(
    table: Table, spectrum: Spectrum, warn: Warn, keep_unplaced: bool = False
) -> tuple[list[Entry], list[Tunings]]:
    """APs whose place is unknown are left out, unless measured links make a place needless."""
    entries: list[Entry] = []
    tunings: list[Tunings] = []
    numbers: list[int] = []
    places = Places(table)
    table.limit_rows(MAX_APS, TOO_MANY_APS)
    for row in table:
        if row.cells[0].lower() in ("total", "totals", "sum", "mean", "average"):
            raise table.error(row, "this looks like a row of totals; remove it")
        if len(entries) == MAX_APS:
            raise table.error(row, TOO_MANY_APS)
        entries.append(_entry(table, row))
        places.add(row, entries[-1].ap.name)
        tunings.append(read_tunings(table, row, spectrum.band == "slot"))
        numbers.append(row.number)
    if not entries:
        raise InputError(f"{table.source}: the table has a header and no rows")
    if not any(tunings):
        tunings = [UNSTATED] * len(entries)  # the bands' columns are there to be filled in
    points = _in_metres(places, table.source, warn)
    if not keep_unplaced and not all(points):
        unplaced = [number for number, at in zip(numbers, points, strict=True) if not at]
        if not any(points):
            raise InputError(f"{table.source}, row {unplaced[0]}: no AP has a known place")
        rows = ", ".join(map(str, unplaced[:_ROWS_NAMED])) + ", ..." * (len(unplaced) > _ROWS_NAMED)
        warn(
            f"{table.source}, row{'s' * (len(unplaced) > 1)} {rows}: "
            f"left out {count(len(unplaced), 'AP')} whose place is unknown"
        )
    kept = [i for i, at in enumerate(points) if at or keep_unplaced]
    names = [e.ap.name or name for e, name in zip(entries, numbered(len(entries)), strict=True)]
    return [
        replace(entries[i], ap=replace(entries[i].ap, name=names[i], position_m=points[i]))
        for i in kept
    ], [tunings[i] for i in kept]


def _in_metres(places: Places, source: str, warn: Warn) -> list[Position | None]:
    points = places.positions(warn)
    known = np.array([at for at in points if at])
    if len(known) and places.in_degrees:
        projected = iter(to_metres(known, source))
        return [at and next(projected) for at in points]
    if len(known) and 0 < np.ptp(known[:, :2], axis=0).max() < 0.5:
        warn(
            f"{source}: all APs are within half a metre; "
            "if these are degrees, name the columns longitude and latitude"
        )
    return points


def read_degrees(table: Table, row: Row) -> tuple[float, float]:
    return (
        table.number(row, "latitude", -90, 90, "\u00b0"),
        table.number(row, "longitude", -180, 180, "\u00b0"),
    )


def _entry(table: Table, row: Row) -> Entry:
    name = table.cell(row, "name") and table.parse(row, "name", parse_name)
    managed = not table.cell(row, "managed") or table.parse(row, "managed", _parse_flag)
    unstated = has_no_value(table.cell(row, "power")) or table.cell(row, "power").lower() == "auto"
    power_dbm = None if unstated else table.number(row, "power", *POWER_DBM, "dBm")
    return Entry(Ap(name, managed=managed), power_dbm, table.cell(row, "ssid"))


def _parse_flag(cell: str) -> bool:
    return parse_truth({"1": "yes", "y": "yes", "0": "no", "n": "no"}.get(cell.lower(), cell))


def _named_apart(entries: Sequence[Entry]) -> list[Entry]:
    """Public lists repeat names."""
    seen: Counter[str] = Counter()
    unique: dict[str, Entry] = {}
    for entry in entries:
        base = name = entry.ap.name
        while name in unique:
            seen[base] += 1
            name = f"{base} ({seen[base] + 1})"
        unique[name] = entry if name == base else replace(entry, ap=replace(entry.ap, name=name))
    return list(unique.values())


def to_metres(points: Floats, source: str) -> list[Position]:
    """East and north of the site's middle, by a projection that keeps distances from there."""
    latitude, longitude = np.radians(points[:, 0]), np.radians(points[:, 1])
    middle = np.median(latitude)
    # Measured from the first AP, so that a site may straddle the 180th meridian.
    east = (longitude - longitude[0] + np.pi) % (2 * np.pi) - np.pi
    east -= np.median(east)
    x = np.cos(latitude) * np.sin(east)
    y = np.cos(middle) * np.sin(latitude) - np.sin(middle) * np.cos(latitude) * np.cos(east)
    up = np.sin(middle) * np.sin(latitude) + np.cos(middle) * np.cos(latitude) * np.cos(east)
    angle = np.arctan2(np.hypot(x, y), up)
    far = int(angle.argmax())
    if angle[far] > _WIDEST_RADIANS:
        raise InputError(
            f"{source}: the AP at {points[far, 0]:g}, {points[far, 1]:g} is "
            f"{angle[far] * _EARTH_M / 1000:,.0f} km from the rest; mend it, or split the site"
        )
    scale = _EARTH_M / np.sinc(angle / np.pi)
    return [(a, b, c) for a, b, c in np.column_stack((x * scale, y * scale, points[:, 2])).tolist()]


def tuned(
    entries: Sequence[Entry],
    tunings: Sequence[Tunings],
    spectrum: Spectrum,
    source: str,
    warn: Warn,
) -> list[Entry]:
    """Start each AP on its channel. Those in other bands cannot interfere, and are left out."""
    abstract = spectrum.band == "slot"
    if abstract and any(
        band or not 1 <= (number or 1) <= len(spectrum.channels)
        for radios in tunings
        for band, number in radios
    ):
        return _named_apart(entries)  # Wi-Fi channels say nothing about abstract colours
    kept = []
    for entry, radios in zip(entries, tunings, strict=True):
        radio = next((radio for radio in radios if abstract or radio.is_in(spectrum.band)), None)
        if radio and radio.number:
            start = _start(entry.ap, radio.number, spectrum)
            kept.append(replace(entry, ap=replace(entry.ap, channel=start)))
        elif radio:
            kept.append(entry)
    if not kept:
        raise InputError(f"{source}: no AP is on {spectrum.band} GHz; choose another --band")
    if left_out := len(entries) - len(kept):
        warn(f"{source}: left out {count(left_out, 'AP')} not on {spectrum.band} GHz; see --band")
    return _named_apart(kept)


def _start(ap: Ap, number: int, spectrum: Spectrum) -> Channel | None:
    found = spectrum.place_foreign(number)
    return None if ap.managed and found.width_mhz != spectrum.width_mhz else found
