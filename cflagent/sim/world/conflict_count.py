"""Keeps count of the world's conflicts as it changes, at the cost of one AP's links a change."""

from cflagent.core.channels import Channel, overlaps
from cflagent.sim.world.building import World
from cflagent.sim.world.regulations import power_loss_db


class Tally:
    def __init__(self, world: World) -> None:
        self._world = world
        ours = [(index, ap) for index, ap in enumerate(world.aps) if ap.on and ap.spec.managed]
        self._total = sum(self._suffered(index, ap.channel) for index, ap in ours)
        self._managed = len(ours)
        self.timeline: list[tuple[float, float]] = []
        self.clean_at_s: float | None = None
        self._record()

    def update(self, index: int, before: Channel | None) -> None:
        ap = self._world.aps[index]
        after = ap.channel if ap.on else None
        self._total += self._involving(index, after) - self._involving(index, before)
        self._managed += ap.spec.managed * ((after is not None) - (before is not None))
        self._record()

    def _involving(self, index: int, channel: Channel | None) -> int:
        if channel is None:
            return 0
        world = self._world
        aps, scenario = world.aps, world.scenario
        hears = scenario.hears
        least_dbm = scenario.settings.threshold_dbm + power_loss_db(scenario, index, channel)
        victims = [
            aps[other] for other in world.heard_by[index] if hears[other][index] >= least_dbm
        ]
        caused = sum(ap.on and ap.spec.managed and overlaps(ap.channel, channel) for ap in victims)
        return caused + (self._suffered(index, channel) if aps[index].spec.managed else 0)

    def _suffered(self, index: int, channel: Channel) -> int:
        aps, scenario = self._world.aps, self._world.scenario
        threshold_dbm = scenario.settings.threshold_dbm
        return sum(
            ap.on and overlaps(ap.channel, channel)
            for other, signal_dbm in scenario.hears[index].items()
            if signal_dbm - (ap := aps[other]).power_loss_db >= threshold_dbm
        )

    def _record(self) -> None:
        self.timeline.append((self._world.now_s, self._total / max(self._managed, 1)))
        if self.clean_at_s is None and self._managed and not self._total:
            self.clean_at_s = self._world.now_s
