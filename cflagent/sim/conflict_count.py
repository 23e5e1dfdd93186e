"""Keeps count of the world's conflicts as it changes, at the cost of one AP's links a change."""

from cflagent.core.channels import Channel, overlaps
from cflagent.sim.outcome import conflicts
from cflagent.sim.world import World


class Tally:
    def __init__(self, world: World) -> None:
        self._world = world
        found = conflicts(world.scenario, world.plan())
        self._total = sum(map(len, found.values()))
        self._managed = len(found)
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
        aps, hears = world.aps, world.scenario.hears
        threshold_dbm = world.scenario.settings.threshold_dbm
        others = [
            other
            for other in world.heard_by[index]
            if hears[other][index] >= threshold_dbm and aps[other].spec.managed
        ]
        if aps[index].spec.managed:
            others += [other for other, dbm in hears[index].items() if dbm >= threshold_dbm]
        return sum(aps[other].on and overlaps(aps[other].channel, channel) for other in others)

    def _record(self) -> None:
        self.timeline.append((self._world.now_s, self._total / max(self._managed, 1)))
        if self.clean_at_s is None and self._managed and not self._total:
            self.clean_at_s = self._world.now_s
