"""What the two theorems of Checco and Leith promise for a site.

They assume that every radio learns, and that colours do not overlap. Where that is not so they
are applied on the safe side. Theorem 1 is claimed only if no foreign AP is in the way. In Theorem
2 the colours are the channels that fit side by side, and a radio that a component hears from
outside counts once for each of those that it can cover. Both need every conflict to be sensed,
which a hidden AP's is only if a client reports it or the hidden AP hears back.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from cflagent.core.channels import Channel
from cflagent.core.learner import Learner
from cflagent.sim.analysis.colouring import Bounds, chromatic_number, fits, share
from cflagent.sim.analysis.graphs import strong_components, subgraph
from cflagent.sim.analysis.sensing_graph import Air, covered

EPSILON = 0.01  # the bounds hold with probability 1 - EPSILON


@dataclass(frozen=True)
class Component:
    """A strongly connected component of the sensing graph."""

    aps: Sequence[int]
    chromatic: Bounds
    heard_outside: int  # the theorem's deg(V)
    room: int  # the colours that those radios are sure to leave: D - deg(V)
    senses_all: bool = True  # each of its conflicts is sensed by one end at least

    @property
    def meets_theorem_2(self) -> bool | None:
        if not self.senses_all:
            return False
        if self.chromatic.upper <= self.room:
            return True
        return False if self.chromatic.lower > self.room else None


def components(air: Air, whole: Bounds, deadline: float) -> list[Component]:
    """Largest first. `whole` is the chromatic number of all the managed APs together."""
    scenario = air.scenario

    @cache
    def cover(channel: Channel | None) -> int:
        return covered(channel, air.apart).bit_count()

    widest = 1 if len(air.apart) == len(air.channels) else max(map(cover, air.channels))

    def weight(j: int) -> int:
        ap = scenario.aps[j]
        return max(cover(ap.channel), widest if ap.managed else 0)

    found = []
    unaware = {i for _, i in air.unsensed}
    # The small ones first: they are quick, and then a hard one may take all the time.
    for members in sorted(strong_components(air.senses), key=len):
        heard = {j for i in members for j in (*air.senses[i], *air.foreign.get(i, ()))} - members
        room = len(air.apart) - sum(map(weight, heard))
        alone = len(members) == len(air.conflicts)
        chromatic = whole if alone else _chromatic(air, members, room, whole, deadline)
        found.append(Component(sorted(members), chromatic, len(heard), room, not members & unaware))
    return sorted(found, key=lambda component: (-len(component.aps), component.aps[0]))


def _chromatic(air: Air, members: set[int], room: int, whole: Bounds, deadline: float) -> Bounds:
    if len(members) <= 2:  # each senses the other
        return Bounds(len(members), len(members))
    graph = subgraph(air.conflicts, members)
    lower, upper = chromatic_number(graph, share(deadline, 0.2) - time.monotonic())
    upper = min(upper, whole.upper)
    if lower <= room < upper and (enough := fits(graph, room, share(deadline, 0.5))) is not None:
        return Bounds(lower, room) if enough else Bounds(room + 1, upper)
    return Bounds(lower, upper)


def downstream(air: Air, sources: Sequence[int]) -> list[int]:
    """The other APs that sense any of `sources`, directly or through others."""
    reached, queue = set(sources), list(sources)
    for j in queue:
        listeners = [i for i in air.conflicts[j] - reached if j in air.senses[i]]
        reached.update(listeners)
        queue += listeners
    return sorted(queue[len(sources) :])


def log10_rounds(aps: int, channels: int, a: float, b: float, two_way: bool) -> float:
    """Theorem 1's bound on the rounds to a clean plan, as a power of ten."""
    factor, power = (aps, aps * (aps + 1) / 2) if two_way else (aps**3, aps**4)
    gamma = Learner(channels, a, b).floor
    return math.log10(factor * math.log(1 / EPSILON)) - power * math.log10(gamma)
