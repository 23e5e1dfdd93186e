"""Visitors, who arrive at random and stay for a random time. No agent changes when they do."""

from random import Random

from cflagent.sim.scenario import Client, Crowd
from cflagent.sim.world.clients import Cell
from cflagent.sim.world.state import WorldState

_VISITOR_DBM = (-72.0, -45.0)
_PRIVATE_SHARE = 0.9  # of addresses; a guess, since older devices use their vendor's


class Visitors:
    """The crowd of one AP, which is at its mean size from the start."""

    def __init__(self, world: WorldState, cell: Cell, index: int, crowd: Crowd) -> None:
        self.open = True  # False: no more arrive
        self._world, self._cell, self._index, self._crowd = world, cell, index, crowd
        self._rng = Random(f"crowd {world.seed} {index} {world.now_s}")
        for _ in range(crowd.size):
            self._add(self._stay_s())
        if crowd.size:
            self._await_next()

    def _stay_s(self) -> float:
        return self._rng.expovariate(1 / self._crowd.stay_s)

    def _await_next(self) -> None:
        self._world.at(self._world.now_s + self._stay_s() / self._crowd.size, self._arrive)

    def _arrive(self) -> None:
        if self.open:
            self._add(0.0)
            self._await_next()

    def _add(self, connected_s: float) -> None:
        rng, crowd = self._rng, self._crowd
        spec = Client(
            "visitor",
            self._index,
            {self._index: rng.uniform(*_VISITOR_DBM)},
            dozes=rng.random() < crowd.dozing_share,
            signs_off=rng.random() < crowd.goodbye_share,
            private_address=rng.random() < _PRIVATE_SHARE,
            leaves_at_s=self._world.now_s + self._stay_s(),
        )
        self._cell.add(spec, connected_s).passing = True
