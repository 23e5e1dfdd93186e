"""The worlds: site files, which are the same for every seed, and buildings made from the seed."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from math import exp, log
from pathlib import Path
from random import Random

from cflagent.sim.scenario import Ap, Scenario, Traffic
from cflagent.sim.sites.generators import (
    Campus,
    Flats,
    block_of_flats,
    campus,
    directed_boolean,
    rows_of_houses,
)
from cflagent.sim.sites.load import load_scenario
from cflagent.sim.sites.spectrum import channel

_SITES = Path(__file__).with_name("sites")
_THREE = tuple(channel("2.4", number) for number in (1, 6, 11))
_NINE = tuple(channel("5", number) for number in (*range(36, 49, 4), *range(149, 166, 4)))
_FOUR_WIDE = tuple(channel("5", number, 40) for number in (36, 44, 149, 157))


def _flats(building: Flats, channels=_THREE) -> Callable[[int], Scenario]:
    return partial(block_of_flats, building=building, channels=channels)


FILES = {path.stem: path for path in [*sorted(_SITES.glob("*.yaml")), _SITES / "office-grid.csv"]}
_LARGE = {
    "tower": _flats(Flats(floors=12, rows=2, columns=2)),
    "one-storey": _flats(Flats(floors=1, rows=7, columns=7, flat_m=10)),
    "mostly-foreign": _flats(Flats(floors=4, rows=2, columns=10, foreign_share=0.7)),
    "offices-40mhz": _flats(Flats(3, 3, 6, wall_db=8, floor_db=20), _FOUR_WIDE),
    "thin-walls-5g": _flats(Flats(4, 2, 6, wall_db=4, floor_db=10), _NINE),
    "campus": campus,
}
# Small enough to run for days, and to judge in ns-3.
_SMALL = {
    "flats": _flats(Flats(4, 2, 4)),
    "houses": rows_of_houses,
    "open-office": _flats(Flats(1, 5, 6, flat_m=20, wall_db=3)),
    "flats-40mhz": _flats(Flats(4, 2, 4), _FOUR_WIDE),
    "small-campus": partial(campus, grounds=Campus(buildings=3)),
}
_OTHERS = {"boolean": directed_boolean, "roomy": _flats(Flats(3, 2, 8), _NINE)}
LARGE, SMALL = (*FILES, *_LARGE), tuple(_SMALL)


@lru_cache(maxsize=2)
def build(world: str, seed: int) -> Scenario:
    if world in FILES:
        return load_scenario(FILES[world])
    return (_LARGE | _SMALL | _OTHERS)[world](seed)


def uneven_loads(aps: int, seed: int) -> list[float]:
    """Log-normal, so that a few APs carry most of the traffic: median 6%, at most 70%."""
    rng = Random(f"loads {seed}")
    return [min(exp(rng.gauss(log(0.06), 1.4)), 0.7) for _ in range(aps)]


def with_traffic(scenario: Scenario, loads: list[float], traffic: Traffic) -> Scenario:
    aps = [
        replace(ap, load=load, traffic=traffic, clients=1)
        for ap, load in zip(scenario.aps, loads, strict=True)
    ]
    return replace(scenario, aps=aps)


def with_twins(scenario: Scenario, twins: dict[int, Ap], host_dbm: float) -> Scenario:
    """Adds a foreign AP beside each of these hosts, which is heard wherever its host is."""
    places = {host: len(scenario.aps) + n for n, host in enumerate(twins)}
    hears = [
        {**heard, **{places[j]: dbm for j, dbm in heard.items() if j in places}}
        for heard in scenario.hears
    ]
    for host, place in places.items():
        hears[host][place] = host_dbm
    aps = [*scenario.aps, *twins.values()]
    return replace(scenario, aps=aps, hears=hears + [{} for _ in twins], terrain=None)
