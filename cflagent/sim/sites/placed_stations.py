"""Stations on a site whose links come from a model: where they are, and what they hear there."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import get_args

import numpy as np

from cflagent.sim.scenario import Client, ReportFault, Scenario
from cflagent.sim.sites.entries import Position
from cflagent.sim.sites.terrain import Terrain

_FARTHEST_M = 12.0  # from its AP, where there are no homes
_WEAKEST_DBM = -70.0  # and no farther than where its AP is this weak, shadows apart
_ABOVE_THRESHOLD_DB = 10.0  # in its place, with abstract colours
_FAULTS: Sequence[ReportFault] = [fault for fault in get_args(ReportFault) if fault != "none"]


def with_stations(
    scenario: Scenario,
    seed: int,
    per_ap: int = 1,
    reporting_share: float = 1.0,
    faulty_share: float = 0.0,
) -> Scenario:
    """The same site, with so many stations at each AP. The shares do not change where they are.

    `reporting_share` of them take beacon requests, and `faulty_share` of those have some fault.
    """
    rng = Random(f"reporting {seed}")
    stations = []
    for number in range(1, per_ap + 1):
        for index, ap in enumerate(scenario.aps):
            reports, faulty = rng.random() < reporting_share, rng.random() < faulty_share
            fault = rng.choice(_FAULTS)
            station = Client(f"{ap.name}-client{number}", index, {}, reports=reports)
            stations.append(replace(station, report_fault=fault) if reports and faulty else station)
    return replace(scenario, stations=placed(scenario, stations, seed))


def placed(scenario: Scenario, stations: Sequence[Client], seed: int) -> list[Client]:
    """Each with what it hears. One that has no position is put somewhere near its AP."""
    terrain, aps, count = scenario.terrain, scenario.aps, len(scenario.aps)
    assert isinstance(terrain, Terrain)
    if not stations:
        return []
    rng = Random(f"stations {seed}")
    places = [s.position_m or _near(scenario, terrain, s.ap, rng) for s in stations]
    positions_m = [*(ap.position_m for ap in aps if ap.position_m), *places]
    # Stations send no beacons, so they are given a power that leaves them unheard.
    powers_dbm = [*(ap.power_dbm for ap in aps), *[-math.inf] * len(places)]
    threshold_dbm = scenario.settings.threshold_dbm
    hears = terrain.links(positions_m, powers_dbm, scenario.channels[0], threshold_dbm)[count:]
    own = np.array([station.ap for station in stations])
    own_db = terrain.loss_db(positions_m, own, count + np.arange(len(places))).tolist()
    return [
        replace(s, position_m=at, hears={**heard, s.ap: aps[s.ap].power_dbm - loss_db})
        for s, at, heard, loss_db in zip(stations, places, hears, own_db, strict=True)
    ]


def _near(scenario: Scenario, terrain: Terrain, index: int, rng: Random) -> Position:
    ap = scenario.aps[index]
    assert ap.position_m
    x_m, y_m, z_m = ap.position_m
    if side_m := terrain.home_m:
        x_m, y_m = ((at // side_m + rng.uniform(0.02, 0.98)) * side_m for at in (x_m, y_m))
        return x_m, y_m, z_m
    weakest_dbm = _WEAKEST_DBM
    if scenario.channels[0].band == "slot":
        weakest_dbm = max(weakest_dbm, scenario.settings.threshold_dbm + _ABOVE_THRESHOLD_DB)
    radius_m = min(_FARTHEST_M, terrain.model.reach_m(ap.power_dbm - weakest_dbm))
    distance_m, angle = radius_m * math.sqrt(rng.random()), rng.uniform(0, math.tau)
    return x_m + distance_m * math.cos(angle), y_m + distance_m * math.sin(angle), z_m
