"""The path loss between any two points of a site: distance, walls and shadows."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cflagent.core.channels import Channel
from cflagent.sim.limits import TooHardError
from cflagent.sim.scenario import Ap, Scenario
from cflagent.sim.sites.entries import Hears, Position
from cflagent.sim.sites.propagation import (
    Floats,
    Indices,
    Obstacles,
    PathLoss,
    links_from_positions,
    normal_by_pair,
)
from cflagent.sim.world.physics import linking_threshold_dbm

UNHEARD_DB = 200.0


@dataclass(frozen=True)
class Walls:
    """Walls and floors on a regular grid that starts at the origin. Each triple is x, y, z."""

    pitch_m: Position
    crossing_db: Position


@dataclass(frozen=True)
class Terrain:
    model: PathLoss
    seed: int
    walls: Walls | None = None
    home_m: float | None = None  # the side of the square homes, on a grid, that clients keep to

    def links_among(self, aps: Sequence[Ap], channel: Channel, threshold_dbm: float) -> Hears:
        positions_m = [ap.position_m for ap in aps if ap.position_m]
        return self.links(positions_m, [ap.power_dbm for ap in aps], channel, threshold_dbm)

    def links(
        self,
        positions_m: Sequence[Position],
        powers_dbm: Sequence[float],
        channel: Channel,
        threshold_dbm: float,
    ) -> Hears:
        """All that a receiver could hear. Only where that is too much does the threshold cut it."""
        physical_dbm = linking_threshold_dbm(channel, threshold_dbm)
        if threshold_dbm > physical_dbm:
            with suppress(TooHardError):
                return self._links(positions_m, powers_dbm, physical_dbm)
        return self._links(positions_m, powers_dbm, max(threshold_dbm, physical_dbm))

    def loss_db(self, positions_m: Sequence[Position], one: Indices, other: Indices) -> Floats:
        """A pair's shadow goes by its two indexes, so more points at the end change nothing."""
        points = np.array(positions_m, dtype=float)
        loss_db = self.model.loss_db(np.linalg.norm(points[one] - points[other], axis=1))
        if obstacles := self._obstacles(points, 0.0):
            loss_db += obstacles.loss_db(one, other)
        shadow_db = self.model.shadowing_db * normal_by_pair(one, other, self.seed)
        return np.maximum(loss_db + shadow_db, 0.0)

    def _links(
        self, positions_m: Sequence[Position], powers_dbm: Sequence[float], threshold_dbm: float
    ) -> Hears:
        if not positions_m:
            return []
        budget_db = self.model.budget_db(max(powers_dbm), threshold_dbm)
        obstacles = self._obstacles(np.array(positions_m, dtype=float), budget_db)
        return links_from_positions(
            positions_m, powers_dbm, self.model, threshold_dbm, self.seed, obstacles
        )

    def _obstacles(self, points: Floats, budget_db: float) -> Obstacles | None:
        if not self.walls:
            return None
        pitch_m, crossing_db = np.array(self.walls.pitch_m), np.array(self.walls.crossing_db)
        rooms = np.floor(points / pitch_m)

        def loss_db(one: Indices, other: Indices) -> Floats:
            total: Floats = (np.abs(rooms[one] - rooms[other]) * crossing_db).sum(axis=1)
            return total

        # Along each axis, how many rooms apart two points can be and still have a link.
        apart = np.arange(1, np.ptp(rooms) + 2)[:, None]
        least_db = apart * crossing_db + self.model.loss_db((apart - 1) * pitch_m)
        reach = (least_db <= budget_db).sum(axis=0)
        return Obstacles(loss_db, (rooms + 0.5) / np.maximum(reach, 1))


def path_loss_db(scenario: Scenario) -> Floats:
    """The loss between every two radios, however far apart: the APs, and then the stations.

    A site of measured links knows only those links, and gives UNHEARD_DB for all other pairs.
    """
    count = len(scenario.aps) + len(scenario.stations)
    positions_m = [ap.position_m for ap in scenario.aps] + [s.position_m for s in scenario.stations]
    if isinstance(scenario.terrain, Terrain) and all(positions_m):
        one, other = np.divmod(np.arange(count * count), count)
        known = [at for at in positions_m if at]
        loss_db = scenario.terrain.loss_db(known, one, other).reshape(count, count)
    else:
        loss_db = np.full((count, count), UNHEARD_DB)
        for listener, heard in enumerate([*scenario.hears, *(s.hears for s in scenario.stations)]):
            for sender, signal_dbm in heard.items():
                loss_db[sender, listener] = scenario.aps[sender].power_dbm - signal_dbm
        loss_db = np.where(loss_db == UNHEARD_DB, loss_db.T, loss_db)
    np.fill_diagonal(loss_db, 0.0)
    return loss_db
