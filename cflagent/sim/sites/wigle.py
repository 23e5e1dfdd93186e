"""WiGLE exports: many sightings of each AP, among those of other kinds of radio."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from cflagent.core.channels import locate
from cflagent.core.errors import InputError
from cflagent.core.words import count
from cflagent.sim.limits import MAX_APS, TOO_MANY_APS
from cflagent.sim.scenario import Ap
from cflagent.sim.sites.entries import Entry, Position
from cflagent.sim.sites.names import parse_name
from cflagent.sim.sites.positions import read_degrees, to_metres
from cflagent.sim.sites.spectrum import band_of
from cflagent.sim.sites.tunings import UNSTATED, Tuning, Tunings
from cflagent.text.decode import Warn
from cflagent.text.table import Row, Table, heading
from cflagent.text.values import quote

_OTHER_RADIOS = ("bt", "ble", "gsm", "cdma", "umts", "wcdma", "lte", "nr", "5g", "cell")


@dataclass
class _Sightings:
    """One BSSID. It is placed at the mean of where it was seen, weighted by signal amplitude."""

    origin: tuple[float, float]
    ssid: str = ""
    weight: float = 0.0
    north: float = 0.0
    east: float = 0.0
    tunings: Counter[Tuning] = field(default_factory=Counter)

    def add(self, latitude: float, longitude: float, signal_dbm: float) -> None:
        weight = 10 ** (signal_dbm / 20)
        self.weight += weight
        self.north += weight * (latitude - self.origin[0])
        self.east += weight * ((longitude - self.origin[1] + 180) % 360 - 180)

    def point(self) -> Position:
        latitude, longitude = self.origin
        return latitude + self.north / self.weight, longitude + self.east / self.weight, 0.0


def read_wigle(table: Table, warn: Warn) -> tuple[list[Entry], list[Tunings]]:
    seen: dict[str, _Sightings] = {}
    unplaced: list[int] = []
    strange: list[int] = []
    for row in table:
        kind = heading(table.cell(row, "type")) if "type" in table else "wifi"
        if kind != "wifi":
            if kind not in _OTHER_RADIOS:
                strange.append(row.number)
            continue
        mac = table.parse(row, "mac", _parse_mac)
        has_fix = table.cell(row, "latitude") or table.cell(row, "longitude")
        place = read_degrees(table, row) if has_fix else (0.0, 0.0)
        if place == (0, 0):
            unplaced.append(row.number)
            continue
        if mac not in seen and len(seen) == MAX_APS:
            raise table.error(row, TOO_MANY_APS)
        sightings = seen.get(mac) or seen.setdefault(mac, _Sightings(place))
        # Phones write 0 where they have no reading, which must not count as the strongest.
        sightings.add(*place, table.number(row, "rssi", -200, 0, "dBm") or -100)
        sightings.ssid = sightings.ssid or table.cell(row, "ssid")
        if tuning := _wigle_tuning(table, row):
            sightings.tunings[tuning] += 1
    if not seen:
        raise InputError(f"{table.source}: there are no Wi-Fi sightings with a position")
    for rows, why in ((unplaced, "with no GPS fix"), (strange, "cut short or of an unknown Type")):
        if rows:
            warn(f"{table.source}, row {rows[0]}: left out {count(len(rows), 'sighting')} {why}")
    macs = sorted(seen)
    if not any(sightings.tunings for sightings in seen.values()):
        warn(f"{table.source}: it gives no channels, so all APs are taken to be in one band")
    points = to_metres(np.array([seen[mac].point() for mac in macs]), table.source)
    entries = [
        Entry(Ap(mac, position_m=point), ssid=seen[mac].ssid)
        for mac, point in zip(macs, points, strict=True)
    ]
    tunings = [[t for t, _ in seen[mac].tunings.most_common(1)] or UNSTATED for mac in macs]
    return entries, tunings


def _parse_mac(cell: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}", mac := parse_name(cell)):
        raise ValueError(f"{quote(cell)} is not a MAC address")
    return mac


def _wigle_tuning(table: Table, row: Row) -> Tuning | None:
    # Only the frequency tells 6 GHz apart, and some versions put it in the channel's column.
    for key in ("frequency", "channel"):
        if table.cell(row, key):
            number = int(table.number(row, key))
            if found := locate(number):
                return Tuning(*found)
            if key == "channel" and band_of([number]):
                return Tuning(None, number)
    return None
