"""Made-up sites, reproducible from a seed: the paper's random graphs, flats, houses, a campus."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

from cflagent.core.channels import Channel, narrow
from cflagent.core.settings import Settings
from cflagent.sim.analysis.colouring import chromatic_number, conflict_graph
from cflagent.sim.limits import TooHardError
from cflagent.sim.scenario import Ap, Scenario
from cflagent.sim.sites.entries import Position
from cflagent.sim.sites.modelled import in_band
from cflagent.sim.sites.names import numbered
from cflagent.sim.sites.propagation import PathLoss, links_from_positions
from cflagent.sim.sites.spectrum import slots
from cflagent.sim.sites.terrain import Terrain, Walls

Start = Literal["random", "same"]  # same: every managed AP on the first channel

PAPER_POWERS_DBM = (12.0, 14.0, 16.0, 18.0, 20.0)
_ONE_SIX_ELEVEN = tuple(narrow("2.4", number) for number in (1, 6, 11))
# The 802.11ax residential model beyond its breakpoint: free space to 5 m, then an exponent of 3.5.
_RESIDENTIAL = PathLoss(3.5, 40.05 - 15 * math.log10(5))
_STOREY_M = 3.0
CORRIDOR_APS, WINGS = 6, 2  # the largest building of a campus


def exact_colours(hears: Sequence[Mapping[int, float]], threshold_dbm: float) -> int:
    """The chromatic number of the conflict graph."""
    bounds = chromatic_number(conflict_graph(hears, threshold_dbm))
    if bounds.exact is None:
        raise TooHardError(
            f"the site needs from {bounds.lower} to {bounds.upper} colours, and the exact number "
            "was not found in time; give a number of colours"
        )
    return max(bounds.exact, 1)


def directed_boolean(
    seed: int,
    density: float = 0.5,
    threshold_dbm: float = -15.0,
    side_m: float = 10.0,
    colours: int | None = None,
) -> Scenario:
    """Poisson points, `density` to the square metre, with the paper's powers and path loss.

    By default there are exactly as many colours as the conflict graph needs.
    """
    rng = random.Random(f"boolean {seed}")
    positions: list[Position] = []
    powers: list[float] = []
    x_m = 0.0
    while (x_m := x_m + rng.expovariate(density * side_m)) < side_m:
        positions.append((x_m, rng.uniform(0, side_m), 0.0))
        powers.append(rng.choice(PAPER_POWERS_DBM))
    hears = links_from_positions(positions, powers, PathLoss(), threshold_dbm, seed)
    names = numbered(len(positions))
    return Scenario(
        name="Directed Boolean Model",
        channels=slots(colours or exact_colours(hears, threshold_dbm)),
        aps=[
            Ap(name, position_m=at, power_dbm=dbm)
            for name, at, dbm in zip(names, positions, powers, strict=True)
        ],
        hears=hears,
        settings=Settings(threshold_dbm=threshold_dbm),
        terrain=Terrain(PathLoss(), seed),
    )


@dataclass(frozen=True)
class Flats:
    """A building with one AP somewhere in each flat."""

    floors: int = 5
    rows: int = 2
    columns: int = 10
    flat_m: float = 7.0  # the side of a square flat
    storey_m: float = 3.0
    wall_db: float = 5.0
    floor_db: float = 15.0
    shadowing_db: float = 4.0
    foreign_share: float = 0.0
    start: Start = "random"


def block_of_flats(
    seed: int,
    building: Flats | None = None,
    channels: Sequence[Channel] = _ONE_SIX_ELEVEN,
    threshold_dbm: float = -82.0,
) -> Scenario:
    flats = building or Flats()
    rng = random.Random(f"flats {seed}")
    positions = [
        (
            (column + rng.uniform(0.1, 0.9)) * flats.flat_m,
            (row + rng.uniform(0.1, 0.9)) * flats.flat_m,
            floor * flats.storey_m + 1,
        )
        for floor, row, column in product(*map(range, (flats.floors, flats.rows, flats.columns)))
    ]
    terrain = Terrain(
        PathLoss(exponent=3.0, at_1m_db=40.0, shadowing_db=flats.shadowing_db),
        seed,
        Walls(
            (flats.flat_m, flats.flat_m, flats.storey_m),
            (flats.wall_db, flats.wall_db, flats.floor_db),
        ),
        home_m=flats.flat_m,
    )
    aps = _aps(positions, flats, channels, rng)
    return _site("Block of flats", aps, terrain, channels, threshold_dbm)


@dataclass(frozen=True)
class Houses:
    """Rows of houses of four rooms, so far apart that clients hear APs which their own cannot."""

    rows: int = 4
    columns: int = 8
    house_m: float = 20.0  # the side of a square plot
    wall_db: float = 5.0
    shadowing_db: float = 4.0
    foreign_share: float = 0.0
    start: Start = "random"


def rows_of_houses(
    seed: int,
    street: Houses | None = None,
    channels: Sequence[Channel] = _ONE_SIX_ELEVEN,
    threshold_dbm: float = -82.0,
) -> Scenario:
    houses = street or Houses()
    rng, side_m = random.Random(f"houses {seed}"), houses.house_m
    positions = [
        ((column + rng.uniform(0.1, 0.9)) * side_m, (row + rng.uniform(0.1, 0.9)) * side_m, 1.0)
        for row, column in product(range(houses.rows), range(houses.columns))
    ]
    model = in_band(replace(_RESIDENTIAL, shadowing_db=houses.shadowing_db), channels[0])
    walls = Walls((side_m / 2, side_m / 2, _STOREY_M), (houses.wall_db, houses.wall_db, 0.0))
    aps = _aps(positions, houses, channels, rng)
    return _site(
        "Rows of houses", aps, Terrain(model, seed, walls, side_m), channels, threshold_dbm
    )


@dataclass(frozen=True)
class Campus:
    """Buildings of uneven size and height, with APs along their corridors."""

    buildings: int = 6
    floors: int = 3  # at most
    spacing_m: float = 15.0  # between the APs of a corridor
    wall_db: float = 3.0
    floor_db: float = 15.0
    shadowing_db: float = 4.0
    foreign_share: float = 0.0
    start: Start = "random"


def campus(
    seed: int,
    grounds: Campus | None = None,
    channels: Sequence[Channel] = _ONE_SIX_ELEVEN,
    threshold_dbm: float = -82.0,
) -> Scenario:
    plan = grounds or Campus()
    rng, step_m = random.Random(f"campus {seed}"), plan.spacing_m
    plot_m, per_row = (CORRIDOR_APS + 1) * step_m, math.ceil(math.sqrt(plan.buildings))
    positions: list[Position] = []
    for building in range(plan.buildings):
        length, wings = rng.randint(2, CORRIDOR_APS), rng.randint(1, WINGS)
        columns, rows = (length, wings) if rng.random() < 0.5 else (wings, length)
        west_m = building % per_row * plot_m + rng.uniform(0, plot_m - columns * step_m)
        south_m = building // per_row * plot_m + rng.uniform(0, plot_m - rows * step_m)
        positions += [
            (
                west_m + (column + rng.uniform(0.2, 0.8)) * step_m,
                south_m + (row + rng.uniform(0.2, 0.8)) * step_m,
                floor * _STOREY_M + 2.5,
            )
            for floor, row, column in product(
                *map(range, (rng.randint(1, plan.floors), rows, columns))
            )
        ]
    model = in_band(PathLoss(3.0, 40.0, plan.shadowing_db), channels[0])
    walls = Walls((step_m / 2, step_m / 2, _STOREY_M), (plan.wall_db, plan.wall_db, plan.floor_db))
    aps = _aps(positions, plan, channels, rng)
    return _site("Campus", aps, Terrain(model, seed, walls), channels, threshold_dbm)


def _aps(
    positions: Sequence[Position],
    plan: Flats | Houses | Campus,
    channels: Sequence[Channel],
    rng: random.Random,
) -> list[Ap]:
    count = len(positions)
    powers = [rng.choice(PAPER_POWERS_DBM) for _ in positions]
    foreign = set(rng.sample(range(count), min(round(plan.foreign_share * count), count - 1)))
    return [
        Ap(
            name,
            rng.choice(channels) if plan.start == "random" or i in foreign else channels[0],
            managed=i not in foreign,
            position_m=positions[i],
            power_dbm=powers[i],
        )
        for i, name in enumerate(numbered(count))
    ]


def _site(
    name: str,
    aps: Sequence[Ap],
    terrain: Terrain,
    channels: Sequence[Channel],
    threshold_dbm: float,
) -> Scenario:
    hears = terrain.links_among(aps, channels[0], threshold_dbm)
    settings = Settings(threshold_dbm=threshold_dbm)
    return Scenario(name, tuple(channels), aps, hears, settings, terrain=terrain)
