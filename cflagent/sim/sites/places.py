"""Where a table puts each AP, and which rows only pretend to know.

Inventories mark an unknown place with an empty cell, a word, or a number such as -1, 0 or 9999.
Taken as they stand, those numbers would pile APs on one point and invent conflicts.
"""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cflagent.core.words import count
from cflagent.sim.limits import MAX_COORDINATE_M
from cflagent.sim.sites.entries import Position
from cflagent.text.decode import Warn
from cflagent.text.table import Row, Table, heading, is_number, without_remark
from cflagent.text.values import parse_number, plain_minus, quote

STOREY_M = 3.0
MAPS_APART_M = 10_000.0  # out of range at any power
# Columns whose every value may have an origin of its own.
_MAP_COLUMNS = {
    key: [word + ending for word in words.split() for ending in ("", "id", "name", "no")]
    for key, words in (
        ("site", "site campus"),
        ("building", "building bldg"),
        ("map", "map floorplan floormap"),
    )
}
_UNITS_M = {
    **{"mm": 0.001, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "feet": 0.3048, "inches": 0.0254},
    **dict.fromkeys(("metres", "meters", "m"), 1.0),
    **dict.fromkeys(("px", "pixels"), math.nan),
}
_NO_VALUE = ("", "na", "nan", "null", "none", "nil", "unknown", "notknown", "tbd", "tbc")
_DECLARED = re.compile(
    r"(?i)(?<![\d.])(-?\d{1,9}) *(?:=|:|if|for|means|when) *(?:unknown|not |none|missing|n/?a)"
)
_NINES = {float(sign + "9" * digits) for sign in "+-" for digits in range(2, 11)}
_MARKERS = {0.0, -1.0, *_NINES}
_GROUND = ("g", "gf", "ground", "groundfloor", "eg")
_FAR_M = 10_000.0
_PILE = 3  # APs on one point; two may well be the radios of one box


class Cells(NamedTuple):
    """A row's place in the table's own units. None: the cell says that it is not known."""

    row: int
    name: str
    x: float | None  # or the latitude
    y: float | None  # or the longitude
    z: float | None
    floor: float | None


def has_no_value(cell: str) -> bool:
    return not cell[-1:].isdigit() and heading(cell) in _NO_VALUE


class Places:
    def __init__(self, table: Table) -> None:
        self._table = table
        self.in_degrees = "latitude" in table
        self._axes = ("latitude", "longitude") if self.in_degrees else ("x", "y")
        keys = [key for key in (*self._axes, "z", "floor") if key in table]
        self._unit = {key: _unit(table.title(key)) for key in keys}
        self._declared = {
            key: set(map(float, _DECLARED.findall(plain_minus(table.title(key))))) for key in keys
        }
        # As in `z (floor)`.
        counts = "z" in table and re.search(r"(?i)[(\[] *(floor|stor|level)", table.title("z"))
        self._floor_key = "z" if counts else "floor"
        self._rows: list[Cells] = []
        found = (key for key, spellings in _MAP_COLUMNS.items() if table.find(key, spellings))
        self._maps: dict[str, list[str]] = {key: [] for key in found if not self.in_degrees}

    def add(self, row: Row, name: str) -> None:
        x, y = (self._coordinate(row, key) for key in self._axes)
        z = None if self._floor_key == "z" else self._coordinate(row, "z")
        self._rows.append(Cells(row.number, name, x, y, z, self._floor(row)))
        for key, names in self._maps.items():
            names.append(self._table.cell(row, key).casefold())

    def _coordinate(self, row: Row, key: str) -> float | None:
        table = self._table
        if has_no_value(table.cell(row, key)):
            return None
        if key in ("latitude", "longitude"):
            most = 90 if key == "latitude" else 180
            value = table.number(row, key, unit="\u00b0")
            if value in self._declared[key] or (value in _NINES and abs(value) > most):
                return None
            return table.number(row, key, -most, most, "\u00b0")
        unit = self._unit[key]
        if math.isnan(_UNITS_M[unit]):
            raise table.error(row, "pixels have no size; multiply by the plan's scale in m", key)
        value = table.number(row, key, unit=unit)
        if value in self._declared[key] or (value in _NINES and value <= -999):
            return None
        return table.number(row, key, -MAX_COORDINATE_M, MAX_COORDINATE_M, unit)

    def _floor(self, row: Row) -> float | None:
        table, key = self._table, self._floor_key
        if has_no_value(table.cell(row, key)):
            return None
        floor = table.parse(row, key, _parse_floor)
        return None if floor in self._declared[key] else floor

    def positions(self, warn: Warn) -> list[Position | None]:
        """For each row: x, y and z in metres, or latitude, longitude and z. None if unknown."""
        rows = self._rows
        heights_m = _heights_m(rows, _UNITS_M[self._unit.get("z", "m")])
        points = [
            None if row.x is None or row.y is None or z_m is None else (row.x, row.y, z_m)
            for row, z_m in zip(rows, heights_m, strict=True)
        ]
        marked = self._marked(points)
        scale_x, scale_y = (1 if self.in_degrees else _UNITS_M[self._unit[k]] for k in self._axes)
        placed = [
            (at[0] * scale_x, at[1] * scale_y, at[2]) if at and at[:2] not in marked else None
            for at in points
        ]
        for key, names in self._maps.items():
            if apart := _side_by_side(placed, names):
                placed = apart
                warn(
                    f"{self._table.source}, column {quote(self._table.title(key))}: its "
                    f"{len(set(names)):,} maps lie on top of each other, so they are set out of "
                    "each other's range; if they are floors, name the column floor, and if they "
                    "share one origin, remove it"
                )
        self._warn_of_piles(placed, warn)
        levels = sorted({row.z for row, at in zip(rows, placed, strict=True) if at and row.z})
        bare_z = "z" in self._table and self._table.heading("z") == "z"
        if bare_z and len(levels) >= 3 and levels == list(range(1, len(levels) + 1)):
            warn(f"{self._table.source}: z is read as metres; if it counts floors, name it floor")
        return placed

    def _marked(self, points: Sequence[Position | None]) -> set[tuple[float, float]]:
        """The points such as -1,-1 that this table uses for `unknown`."""
        suspects: dict[float, set[tuple[str, float]]] = defaultdict(set)
        others: list[Position] = []
        for row, at in zip(self._rows, points, strict=True):
            if at and at[0] == at[1] and at[0] in _MARKERS:
                suspects[at[0]].add((row.name or str(row.row), at[2]))
            elif at:
                others.append(at)
        return {
            (value, value)
            for value, aps in suspects.items()
            if self.in_degrees or _marks_unknown(value, [z_m for _, z_m in aps], others)
        }

    def _warn_of_piles(self, points: Sequence[Position | None], warn: Warn) -> None:
        rows: dict[Position, dict[str, int]] = defaultdict(dict)
        for row, at in zip(self._rows, points, strict=True):
            if at:
                rows[at].setdefault(row.name or str(row.row), row.row)
        piles = [aps for at, aps in rows.items() if len(aps) >= (2 if at[:2] == (0, 0) else _PILE)]
        if piles:
            largest = max(piles, key=len)
            warn(
                f"{self._table.source}, row {min(largest.values())}: {count(len(largest), 'AP')} "
                "stand on this one point; if their place is unknown, leave their coordinates empty"
            )


def _side_by_side(
    points: Sequence[Position | None], names: Sequence[str]
) -> list[Position | None] | None:
    """None if the maps already lie apart, on one grid or on different floors."""
    maps: dict[str, list[Position]] = defaultdict(list)
    for name, at in zip(names, points, strict=True):
        if at:
            maps[name].append(at)
    extents = {
        name: [
            (min(axis) - pad, max(axis) + pad)
            for axis, pad in zip(zip(*ats, strict=True), (5, 5, 1), strict=True)
        ]
        for name, ats in maps.items()
    }
    named = [extent for name, extent in extents.items() if name]
    if not any(_covers(a, b) for at, a in enumerate(named) for b in named[at + 1 : at + 9]):
        return None
    shifts_m, edge_m = {}, 0.0
    for name, ((west_m, east_m), *_) in extents.items():
        shifts_m[name] = edge_m - west_m
        edge_m += east_m - west_m + MAPS_APART_M
    return [
        at and (at[0] + shifts_m[name], *at[1:]) for name, at in zip(names, points, strict=True)
    ]


def _covers(one: Sequence[tuple[float, float]], other: Sequence[tuple[float, float]]) -> bool:
    """Whether two boxes share more than half of the smaller, along every axis."""
    return all(
        2 * (min(a[1], b[1]) - max(a[0], b[0])) > min(a[1] - a[0], b[1] - b[0])
        for a, b in zip(one, other, strict=True)
    )


def _unit(title: str) -> str:
    words = re.findall("[a-z]+", title.lower())
    stem = heading(without_remark(title))
    return next((unit for unit in _UNITS_M if stem.endswith(unit) or unit in words[1:]), "m")


def _parse_floor(cell: str) -> float:
    """From `2`, `2nd floor`, `L2`, `2F`, `ground` or `B1`."""
    word = heading(cell)
    if is_number(cell):
        floor = parse_number(cell)
    elif word in _GROUND:
        floor = 0
    elif under := re.fullmatch(r"(?:b|basement)(\d?)f?", word):
        floor = -int(under[1] or 1)
    elif above := re.fullmatch(r"(?:l|level|f|fl|floor)?(\d+)(?:st|nd|rd|th)?(?:f|floor)?", word):
        floor = int(above[1][:9]) * (-1 if re.search(r"(^|\s)-\d", plain_minus(cell)) else 1)
    else:
        raise ValueError(f"{quote(cell)} is not a floor's number")
    if not -100 <= floor <= 1000:
        raise ValueError(f"must be from -100 to 1,000, not {floor:.10g}")
    return floor


def _heights_m(rows: Sequence[Cells], unit_m: float) -> list[float | None]:
    """A height beside a floor is above that floor, unless the heights grow with the floors."""
    floors = {row.floor for row in rows if row.floor is not None}
    top = max((abs(floor) for floor in floors - _NINES), default=None)
    if top is not None and top < 50:
        floors -= _NINES  # no building has a 99th floor and no 50th
    by_floor: dict[float | None, list[float]] = defaultdict(list)
    for row in rows:
        if row.z is not None:
            by_floor[row.floor].append(row.z * unit_m)
    known = sorted(floor for floor in floors if floor in by_floor)
    absolute = bool(by_floor) and len(floors) <= 1
    if len(known) > 1:
        rise_m = statistics.median(by_floor[known[-1]]) - statistics.median(by_floor[known[0]])
        absolute = rise_m >= 2 * (known[-1] - known[0])
    if absolute:
        return [None if row.z is None else row.z * unit_m for row in rows]
    if not floors:
        return [0.0] * len(rows)
    return [
        row.floor * STOREY_M + (row.z or 0) * unit_m
        if row.floor is not None and row.floor in floors
        else None
        for row in rows
    ]


def _marks_unknown(value: float, heights_m: Sequence[float], others: Sequence[Position]) -> bool:
    """Whether the APs at (value, value) are there for want of a real place."""
    if not others:
        return value != 0 and len(heights_m) > 1
    # One AP above the other on each floor is no pile.
    if sum(aps - 1 for aps in Counter(heights_m).values()) >= _PILE - 1:
        return True
    axes = [[at[axis] for at in others] for axis in (0, 1)]
    outside = math.hypot(*(max(min(axis) - value, value - max(axis), 0) for axis in axes))
    across = math.hypot(*(max(axis) - min(axis) for axis in axes))
    if value == -1:
        return min(map(min, axes)) >= 0
    if value == 0:
        return outside > max(_FAR_M, across)
    return outside > max(across, 100)
