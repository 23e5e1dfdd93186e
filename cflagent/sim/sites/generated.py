"""A scenario's `generate` key."""

from collections.abc import Callable, Mapping
from typing import Any

from cflagent.sim.limits import MAX_APS, TOO_MANY_APS
from cflagent.sim.scenario import Scenario
from cflagent.sim.sites.generators import (
    CORRIDOR_APS,
    WINGS,
    Campus,
    Flats,
    Houses,
    block_of_flats,
    campus,
    directed_boolean,
    rows_of_houses,
)
from cflagent.sim.sites.spectrum import Spectrum
from cflagent.text.node import Node

_Readers = Mapping[str, Callable[[Node], Any]]

_GRID_KEYS: _Readers = {
    "rows": lambda node: node.integer(1, MAX_APS),
    "columns": lambda node: node.integer(1, MAX_APS),
}
_STOREY_KEYS: _Readers = {
    "floors": lambda node: node.integer(1, MAX_APS),
    "floor_db": lambda node: node.number(0, 100),
}
_BUILDING_KEYS: _Readers = {
    "wall_db": lambda node: node.number(0, 100),
    "shadowing_db": lambda node: node.number(0, 20),
    "foreign_share": lambda node: node.number(0, 1),
    "start": lambda node: node.choice(("random", "same")),
}
GENERATOR_KEYS: Mapping[str, _Readers] = {
    "boolean": {
        "density": lambda node: node.number(1e-6, 1000),
        "side_m": lambda node: node.number(0.1, 100_000),
    },
    "flats": {
        **_GRID_KEYS,
        **_STOREY_KEYS,
        "flat_m": lambda node: node.number(1, 1000),
        "storey_m": lambda node: node.number(2, 100),
        **_BUILDING_KEYS,
    },
    "houses": {**_GRID_KEYS, "house_m": lambda node: node.number(1, 1000), **_BUILDING_KEYS},
    "campus": {
        "buildings": lambda node: node.integer(1, MAX_APS),
        **_STOREY_KEYS,
        "spacing_m": lambda node: node.number(1, 1000),
        **_BUILDING_KEYS,
    },
}
# These stand for the scenario's own `stations`, so that `--generate` can ask for some.
_STATION_KEYS = {
    "stations": "per_ap",
    "reporting_share": "reporting_share",
    "faulty_share": "faulty_share",
}


def read_generator(node: Node) -> tuple[str, dict[str, Any]]:
    """The kind and its arguments, from `flats` or `{kind: flats, floors: 3}`."""
    if isinstance(node.value, str):
        return node.choice(GENERATOR_KEYS), {}
    every_key = ["kind", *_STATION_KEYS, *(k for keys in GENERATOR_KEYS.values() for k in keys)]
    kind = node.mapping(every_key, required=["kind"])["kind"].choice(GENERATOR_KEYS)
    readers = GENERATOR_KEYS[kind]
    found = node.mapping(["kind", *readers, *_STATION_KEYS])
    return kind, {key: read(found[key]) for key, read in readers.items() if key in found}


def stations_of(node: Node) -> Node | None:
    """What a generator's keys say in place of the scenario's `stations`."""
    found = node.value if isinstance(node.value, dict) else {}
    given = {meaning: found[key] for key, meaning in _STATION_KEYS.items() if key in found}
    return Node(given, node.source, node.line, node.key) if given else None


def generate(node: Node, spectrum: Spectrum, threshold_dbm: float, seed: int) -> Scenario:
    kind, given = read_generator(node)

    def limit(count: float) -> None:
        if count > MAX_APS:
            raise node.error(TOO_MANY_APS)

    if kind == "flats":
        flats = Flats(**given)
        limit(flats.floors * flats.rows * flats.columns)
        return block_of_flats(seed, flats, spectrum.channels, threshold_dbm)
    if kind == "houses":
        houses = Houses(**given)
        limit(houses.rows * houses.columns)
        return rows_of_houses(seed, houses, spectrum.channels, threshold_dbm)
    if kind == "campus":
        grounds = Campus(**given)
        limit(grounds.buildings * grounds.floors * CORRIDOR_APS * WINGS)
        return campus(seed, grounds, spectrum.channels, threshold_dbm)
    limit(given.get("density", 0.5) * given.get("side_m", 10) ** 2)
    site = directed_boolean(seed, threshold_dbm=threshold_dbm, colours=1, **given)
    if not site.aps:
        raise node.error("this seed draws no AP at all; raise the density or the side")
    return site
