"""The graphs that the experiments run on."""

import math
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.sim.analysis.colouring import Bounds
from cflagent.sim.analysis.sensing_graph import Air
from cflagent.sim.analysis.theorems import components
from cflagent.sim.scenario import Ap, Scenario
from cflagent.sim.sites.entries import Position
from cflagent.sim.sites.generators import PAPER_POWERS_DBM, directed_boolean, exact_colours
from cflagent.sim.sites.load import load_scenario
from cflagent.sim.sites.propagation import PathLoss, links_from_positions
from cflagent.sim.sites.spectrum import slots
from tools.paper.twin import Problem

MANHATTAN_APS = 81
_SIDE_M = 400  # of the made-up stand-in: wide enough for the paper's 11 channels to colour it
_MANHATTAN_LOSS = PathLoss(exponent=4.3, at_1m_db=0.0)


@dataclass(frozen=True)
class Sample:
    """A graph with exactly as many colours as it needs."""

    problem: Problem
    within_theorem_2: int  # vertices whose component meets its condition


def sample(scenario: Scenario) -> Sample:
    air = Air(scenario, scenario.settings.threshold_dbm)
    chi = len(scenario.channels)
    parts = components(air, Bounds(chi, chi), time.monotonic() + 600)
    arcs = [(j, i) for i, heard in air.senses.items() for j in heard]
    within = sum(len(part.aps) for part in parts if part.meets_theorem_2)
    return Sample(Problem(len(scenario.aps), arcs, chi), within)


def boolean_samples(count: int, density: float, threshold_dbm: float) -> list[Sample]:
    """Seeds 0, 1, 2 and so on, so that every threshold is tried on the same points."""
    scenarios = (directed_boolean(seed, density, threshold_dbm) for seed in range(count))
    return [sample(scenario) for scenario in scenarios if scenario.aps]


def stand_ins(path: str | None) -> dict[str, list[Position]]:
    """Positions in place of the paper's Manhattan, whose own are lost, by what they are."""
    rng = random.Random("stand-in")
    made_up = [
        (rng.uniform(0, _SIDE_M), rng.uniform(0, _SIDE_M), 0.0) for _ in range(MANHATTAN_APS)
    ]
    found = {f"{MANHATTAN_APS} random points on {_SIDE_M} m by {_SIDE_M} m": made_up}
    if path:
        places = _densest(path)
        radius_m = math.dist(places[0], places[-1])
        found[f"{MANHATTAN_APS} of the table's positions, within {radius_m:.0f} m"] = places
    return found


def _densest(path: str) -> list[Position]:
    """The 81 distinct positions of a table that lie within the smallest circle around one."""
    places = sorted({ap.position_m for ap in load_scenario(path).aps if ap.position_m})
    if len(places) < MANHATTAN_APS:
        raise InputError(f"{path}: the stand-in needs at least {MANHATTAN_APS} distinct positions")
    points = np.array(places)
    radii = [np.sort(np.linalg.norm(points - at, axis=1))[MANHATTAN_APS - 1] for at in points]
    centre = places[int(np.argmin(radii))]
    return sorted(places, key=lambda place: math.dist(place, centre))[:MANHATTAN_APS]


def stand_in_samples(count: int, places: Sequence[Position], threshold_dbm: float) -> list[Sample]:
    """The positions stay, and the powers are drawn anew for each graph."""
    aps = [Ap(str(i)) for i in range(len(places))]
    found = []
    for seed in range(count):
        powers = random.Random(seed).choices(PAPER_POWERS_DBM, k=len(places))
        hears = links_from_positions(places, powers, _MANHATTAN_LOSS, threshold_dbm, seed)
        colours = slots(exact_colours(hears, threshold_dbm))
        found.append(
            sample(Scenario("", colours, aps, hears, Settings(threshold_dbm=threshold_dbm)))
        )
    return found
