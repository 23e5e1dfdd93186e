"""Who senses whom at one threshold, and whether a plan exists in which nobody is disturbed.

A plan is clean when no managed AP hears another AP on overlapping spectrum. Foreign APs stay
where they are, and what they hear does not count.
"""

import math
from collections.abc import Sequence

from cflagent.core.channels import Channel, overlaps
from cflagent.sim.analysis.colouring import Bounds, fits, fits_lists, least, separate
from cflagent.sim.analysis.graphs import Graph
from cflagent.sim.scenario import Scenario


def side_by_side(channels: Sequence[Channel]) -> list[Channel]:
    """As many of the channels as can be used at once without overlap."""
    chosen: list[Channel] = []
    for channel in sorted(channels, key=lambda c: c.centre_mhz):
        if not chosen or not overlaps(channel, chosen[-1]):
            chosen.append(channel)
    return chosen


def covered(channel: Channel | None, channels: Sequence[Channel]) -> int:
    """Which of `channels` it overlaps, as a bit mask."""
    return sum(1 << i for i, other in enumerate(channels) if channel and overlaps(channel, other))


class Air:
    def __init__(self, scenario: Scenario, threshold_dbm: float) -> None:
        self.scenario = scenario
        self.apart = side_by_side(scenario.channels)
        aps = scenario.aps
        masks = {
            c: covered(c, scenario.channels) for c in {a.channel for a in aps if not a.managed}
        }
        # For each managed AP: the managed APs that it senses, and the foreign ones in its way.
        self.senses: dict[int, list[int]] = {}
        self.foreign: dict[int, list[int]] = {}
        self._blocked: dict[int, int] = {}
        graph: dict[int, set[int]] = {i: set() for i, ap in enumerate(aps) if ap.managed}
        for i in graph:
            loud = [j for j, signal_dbm in scenario.hears[i].items() if signal_dbm >= threshold_dbm]
            self.senses[i] = [j for j in loud if j in graph]
            graph[i].update(self.senses[i])
            for j in self.senses[i]:
                graph[j].add(i)
            for j in loud:
                if j not in graph and masks[aps[j].channel]:
                    self.foreign.setdefault(i, []).append(j)
                    self._blocked[i] = self._blocked.get(i, 0) | masks[aps[j].channel]
        self.conflicts: Graph = graph

    def hemmed_in(self) -> list[int]:
        """The managed APs that hear a foreign AP on every channel."""
        every = (1 << len(self.scenario.channels)) - 1
        return [i for i, blocked in self._blocked.items() if blocked == every]

    def has_clean_plan(self, deadline: float, spare: int = 0) -> bool | None:
        """With `spare` more channels, if any, that nobody uses yet. None if time ran out."""
        if not self.foreign:
            # Channels of one width lie along a line, so overlapping ones add nothing.
            return fits(self.conflicts, len(self.apart) + spare, deadline)
        channels = self.scenario.channels
        clashes = [covered(channel, channels) for channel in channels]
        clashes += separate(len(channels) + spare)[len(channels) :]
        every = (1 << len(clashes)) - 1
        allowed = {i: every & ~self._blocked.get(i, 0) for i in self.conflicts}
        return fits_lists(self.conflicts, allowed, clashes, deadline, len(self.apart) + spare)


def one_way_links(scenario: Scenario) -> list[tuple[int, int]]:
    """(sender, listener) where the sender does not hear the listener, and one is managed."""
    threshold_dbm, aps = scenario.settings.threshold_dbm, scenario.aps
    return [
        (j, i)
        for i, heard in enumerate(scenario.hears)
        for j, signal_dbm in heard.items()
        if signal_dbm >= threshold_dbm > scenario.hears[j].get(i, -math.inf)
        and (aps[i].managed or aps[j].managed)
    ]


def signal_range_dbm(scenario: Scenario) -> tuple[float, float] | None:
    """The weakest and the strongest signal at any managed AP."""
    heard = [h.values() for h, ap in zip(scenario.hears, scenario.aps, strict=True) if ap.managed]
    if not any(heard):
        return None
    return min(min(h) for h in heard if h), max(max(h) for h in heard if h)


def clean_threshold_dbm(
    scenario: Scenario, clean: bool | None, deadline: float, known: Bounds | None = None
) -> Bounds | None:
    """The lowest whole threshold with a clean plan, given whether the site's own has one.

    None if no threshold is the lowest, because even the weakest link leaves a clean plan.
    """
    signals = signal_range_dbm(scenario)
    if signals is None:
        return None
    weakest, own_dbm = math.floor(signals[0]), scenario.settings.threshold_dbm
    lower, upper = known or (weakest, math.floor(signals[1]) + 1)
    if clean:
        upper = max(min(upper, math.ceil(own_dbm)), lower)
    elif clean is False:
        lower = max(lower, math.floor(own_dbm) + 1)
    found = least(
        lambda dbm, by: Air(scenario, dbm).has_clean_plan(by), Bounds(lower, upper), deadline
    )
    return None if found.upper == weakest else found
