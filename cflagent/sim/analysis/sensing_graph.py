"""Who senses whom at one threshold, and whether a plan exists in which nobody is disturbed.

A plan is clean when no managed AP, and no client of one, is disturbed by another AP on overlapping
spectrum. Foreign APs stay where they are, and what they hear does not count.
"""

import math
from collections.abc import Sequence

from cflagent.core.channels import Channel, blocks, overlaps
from cflagent.sim.analysis.colouring import Bounds, fits, fits_lists, least, separate, share
from cflagent.sim.analysis.graphs import Graph
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.hidden_links import hidden_links


def side_by_side(channels: Sequence[Channel]) -> list[Channel]:
    """As many of the channels as can be used at once without overlap."""
    chosen: list[Channel] = []
    for channel in sorted(channels, key=lambda c: c.centre_mhz + c.width_mhz // 2):
        if not chosen or not overlaps(channel, chosen[-1]):
            chosen.append(channel)
    return chosen


def covered(channel: Channel | None, channels: Sequence[Channel]) -> int:
    """Which of `channels` it overlaps, as a bit mask."""
    return sum(1 << i for i, other in enumerate(channels) if channel and overlaps(channel, other))


def choices(scenario: Scenario, own: Channel) -> Sequence[Channel]:
    """Where an AP may go. One that is wider or narrower than the site's channels stays so."""
    if own.width_mhz == scenario.channels[0].width_mhz:
        return scenario.channels
    shapes = (b for c in scenario.channels for b in blocks(c.band, c.number, own.width_mhz))
    return list({shape.centre_mhz: shape for shape in shapes}.values()) or [own]


class Air:
    def __init__(self, scenario: Scenario, threshold_dbm: float, reports: bool = True) -> None:
        """Without `reports`, no AP learns what its clients hear."""
        self.scenario = scenario
        aps, usual = scenario.aps, scenario.channels[0]
        own = {i: ap.channel or usual for i, ap in enumerate(aps) if ap.managed}
        by_width = {c.width_mhz: choices(scenario, c) for c in sorted({usual, *own.values()})}
        widths = sorted({channel.width_mhz for channel in own.values()}) or [usual.width_mhz]
        self.one_width = len(widths) == 1
        self.channels = [channel for width in widths for channel in by_width[width]]
        self.apart = side_by_side(by_width[widths[-1]])
        fitting = {
            width: sum(1 << n for n, c in enumerate(self.channels) if c.width_mhz == width)
            for width in widths
        }
        masks = {c: covered(c, self.channels) for c in {a.channel for a in aps if not a.managed}}
        self._allowed = {i: fitting[channel.width_mhz] for i, channel in own.items()}
        # For each managed AP: the managed APs that it senses, and the foreign ones in its way.
        self.senses: dict[int, list[int]] = {i: [] for i in own}
        self.foreign: dict[int, list[int]] = {}
        graph: dict[int, set[int]] = {i: set() for i in own}
        self.conflicts: Graph = graph

        def add(j: int, i: int, sensed: bool) -> bool:
            """Whether j can disturb i at all."""
            if j in graph:
                graph[i].add(j)
                graph[j].add(i)
                if sensed:
                    self.senses[i].append(j)
            elif mask := masks[aps[j].channel] & fitting[own[i].width_mhz]:
                self.foreign.setdefault(i, []).append(j)
                self._allowed[i] &= ~mask
            else:
                return False
            return True

        for i in graph:
            for j, signal_dbm in scenario.hears[i].items():
                if signal_dbm >= threshold_dbm:
                    add(j, i, True)
        hidden = {
            (link.sender, link.ap): reports and link.reported
            for link in hidden_links(scenario, threshold_dbm)
        }
        missed = [link for link, sensed in hidden.items() if add(*link, sensed) and not sensed]
        # (sender, listener) of the conflicts that neither end can sense, so that none resolves.
        self.unsensed = [(j, i) for j, i in missed if i not in self.senses.get(j, ())]

    @property
    def is_plain(self) -> bool:
        """A clean plan is then just a colouring of the conflict graph."""
        return self.one_width and not self.foreign

    def hemmed_in(self) -> list[int]:
        """The managed APs that hear a foreign AP on every channel."""
        return [i for i, allowed in self._allowed.items() if not allowed]

    def has_clean_plan(self, deadline: float, spare: int = 0) -> bool | None:
        """With `spare` more channels, if any, that nobody uses yet. None if time ran out."""
        if self.is_plain:
            # Channels of one width lie along a line, so overlapping ones add nothing.
            return fits(self.conflicts, len(self.apart) + spare, deadline)
        channels = self.channels
        clashes = [covered(channel, channels) for channel in channels]
        added = separate(len(channels) + spare)[len(channels) :]
        allowed = {i: mask | sum(added) for i, mask in self._allowed.items()}
        room = len(side_by_side(channels)) + spare
        return fits_lists(self.conflicts, allowed, clashes + added, deadline, room)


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


def known_one_way(scenario: Scenario, links: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Without the links from foreign APs at which nothing was measured."""
    return [link for link in links if scenario.aps[link[0]].managed or scenario.hears[link[0]]]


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

    None if no threshold is the lowest, because even the weakest link leaves a clean plan, or
    because none gives one: no threshold changes what clients hear.
    """
    signals = signal_range_dbm(scenario)
    if signals is None:
        return None
    weakest, own_dbm = math.floor(signals[0]), scenario.settings.threshold_dbm
    lower, upper = known or (weakest, math.floor(signals[1]) + 1)
    in_doubt = scenario.stations and not (clean or known)
    if in_doubt and not Air(scenario, upper).has_clean_plan(share(deadline, 0.3)):
        return None
    if clean:
        upper = max(min(upper, math.ceil(own_dbm)), lower)
    elif clean is False:
        lower = max(lower, math.floor(own_dbm) + 1)
    found = least(
        lambda dbm, by: Air(scenario, dbm).has_clean_plan(by), Bounds(lower, upper), deadline
    )
    return None if found.upper == weakest else found
