"""The channels that a table of positions gives its APs, in one column or in one for each band."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cflagent.core.channels import Band, blocks, locate
from cflagent.sim.sites.places import has_no_value
from cflagent.sim.sites.spectrum import band_of
from cflagent.text.settings import BANDS
from cflagent.text.table import Row, Table, heading
from cflagent.text.values import parse_number, whole

# What controllers add to a channel: `36 (80 MHz)`, `149+`, `6/20`, `36E`, `11*`.
_DECORATED = re.compile(r"(?i)(?:ch(?:annel)?\.? *)?(\d+) *(?:[+*el-]|[+-]1|[/@(].*)?")


class Tuning(NamedTuple):
    """One radio of an AP. What the table does not state is None."""

    band: Band | None
    number: int | None

    def is_in(self, band: Band) -> bool:
        return self.band in (None, band) and (
            not self.number or bool(blocks(band, self.number, 20))
        )


Tunings = Sequence[Tuning]  # of all the radios of one AP
UNSTATED: Tunings = (Tuning(None, None),)


def read_tunings(table: Table, row: Row, abstract: bool) -> Tunings:
    """With `abstract` colours, a channel's number need not be one of Wi-Fi's."""
    if bands := [band for band in BANDS if f"channel_{band}" in table]:
        return [
            _checked(table, row, f"channel_{band}", band, False)
            for band in bands
            if not _is_off(table.cell(row, f"channel_{band}"))
        ]
    # Only the frequency tells 6 GHz apart, but the column may as well hold just the band.
    frequency = table.cell(row, "frequency")
    if exact := _at_frequency(frequency):
        return [exact]
    band = _band(table.cell(row, "band")) or _band(frequency)
    return [_checked(table, row, "channel", band, abstract)]


def lowest_band(tunings: Sequence[Tunings]) -> Band:
    stated = {tuning for radios in tunings for tuning in radios}
    bands = (band or (band_of([number]) if number else None) for band, number in stated)
    return min(filter(None, bands), default="2.4")


def _is_off(cell: str) -> bool:
    return has_no_value(cell) or heading(cell) in ("off", "disabled", "no")


def _checked(table: Table, row: Row, key: str, band: Band | None, abstract: bool) -> Tuning:
    cell = table.cell(row, key)
    if has_no_value(cell) or cell.lower() in ("auto", "0", "-1"):
        return Tuning(band, None)
    tuning = None if abstract and cell.isdecimal() and len(cell) < 4 else _at_frequency(cell)
    if tuning is None:
        bare = _DECORATED.fullmatch(cell)
        number = table.parse(row, key, lambda _: whole(parse_number(bare[1] if bare else cell)))
        tuning = Tuning(band, number)
    if not abstract and not any(map(tuning.is_in, [band] if band else BANDS)):
        where = f" on {band} GHz" if band else ""
        raise table.error(row, f"{cell} is no Wi-Fi channel{where}", key)
    return tuning


def _at_frequency(cell: str) -> Tuning | None:
    found = re.fullmatch(r"(?i)(\d)(?:[.,](\d{2,3})0*| ?(\d{3})(?:[.,]0*)?) *(?:[mg]hz)?", cell)
    place = found and locate(int(found[1] + (found[2] or found[3]).ljust(3, "0")))
    return Tuning(*place) if place else None


def _band(cell: str) -> Band | None:
    word = heading(cell).removesuffix("hz").removesuffix("g")
    names: dict[str, Band] = {"24": "2.4", "2": "2.4", "5": "5", "50": "5", "6": "6"}
    return names.get(word)
