"""A scenario cut down to what the baselines need: who hears whom, and channels by index."""

from collections.abc import Sequence
from random import Random

from cflagent.core.channels import Channel, overlaps
from cflagent.sim.outcome import Plan
from cflagent.sim.scenario import Scenario


class Site:
    """The scenario's channels must not overlap one another. Without `loads`, each AP counts 1."""

    def __init__(self, scenario: Scenario, start: Plan, loads: Sequence[float] = ()) -> None:
        threshold_dbm = scenario.settings.threshold_dbm
        self._channels = scenario.channels
        self._start = start
        self.loads = loads or [1] * len(start)
        self.positions = [ap.position_m for ap in scenario.aps]
        self.colours = range(len(scenario.channels))
        self.managed = [i for i, ap in enumerate(scenario.aps) if ap.managed and start[i]]
        self.start = {i: scenario.channels.index(start[i]) for i in self.managed}
        loud = {
            i: [j for j, dbm in scenario.hears[i].items() if dbm >= threshold_dbm and start[j]]
            for i in self.managed
        }
        # The managed APs that each hears, and those with a link either way, once for each way.
        self.hears = {i: [j for j in heard if j in loud] for i, heard in loud.items()}
        self.links = {i: list(heard) for i, heard in self.hears.items()}
        for i, heard in self.hears.items():
            for j in heard:
                self.links[j].append(i)
        # The foreign APs that each hears on each channel.
        self.foreign = {
            i: [
                sum(self.loads[j] for j in heard if j not in loud and overlaps(c, start[j]))
                for c in self._channels
            ]
            for i, heard in loud.items()
        }

    def crowds(self, others: list[int], plan: dict[int, int], base: list[float]) -> list[float]:
        """`base`, plus each of `others` that has a channel in `plan`, on that channel."""
        counts = list(base)
        for j in others:
            if j in plan:
                counts[plan[j]] += self.loads[j]
        return counts

    def cost(self, plan: dict[int, int]) -> float:
        """Conflicts for each AP, or with loads, the airtime that is shared."""
        shared = {i: self.crowds(self.hears[i], plan, self.foreign[i])[plan[i]] for i in plan}
        return sum(self.loads[i] * load for i, load in shared.items()) / len(self.managed)

    def random_conflicts(self) -> float:
        """The exact mean over all random plans."""
        total = sum(
            sum(self.loads[j] for j in self.hears[i]) + sum(self.foreign[i]) for i in self.managed
        )
        return total / len(self.colours) / len(self.managed)

    def random_plan(self, rng: Random) -> dict[int, int]:
        return {i: rng.choice(self.colours) for i in self.managed}

    def as_channels(self, plan: dict[int, int]) -> list[Channel | None]:
        return [self._channels[plan[i]] if i in plan else c for i, c in enumerate(self._start)]
