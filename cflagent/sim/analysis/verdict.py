"""All that `cflagent analyze` finds out about a site, within one time limit."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from cflagent.sim.analysis import theorems
from cflagent.sim.analysis.colouring import Bounds, chromatic_number, least, share
from cflagent.sim.analysis.sensing_graph import Air, clean_threshold_dbm, one_way_links
from cflagent.sim.analysis.theorems import Component
from cflagent.sim.scenario import Scenario


@dataclass(frozen=True)
class Verdict:
    scenario: Scenario
    time_limit_s: float
    usable_channels: int  # side by side
    conflict_pairs: int  # of managed APs
    clean: bool | None  # a clean plan exists; None: not proven either way
    chromatic: Bounds  # of the managed APs among themselves
    needed: Bounds  # channels for a clean plan, with the foreign APs where they are
    hears_foreign: bool
    hemmed_in: Sequence[int]
    one_way: Sequence[tuple[int, int]]
    two_way: bool  # among the managed APs
    components: Sequence[Component]
    outside: Sequence[int]  # in components that fail Theorem 2's condition
    downstream: Sequence[int]  # their own component meets it, and they sense one that fails
    clean_from_dbm: Bounds | None

    @property
    def strongly_connected(self) -> bool:
        return len(self.components) == 1

    @property
    def theorem(self) -> int | None:
        """Which one is proven to apply."""
        if self.strongly_connected and self.clean and not self.hears_foreign:
            return 1
        return 2 if all(component.meets_theorem_2 for component in self.components) else None

    def log10_rounds(self, two_way: bool) -> float:
        settings, aps = self.scenario.settings, sum(len(c.aps) for c in self.components)
        return theorems.log10_rounds(
            aps, len(self.scenario.channels), settings.a, settings.b, two_way
        )


def analyze(scenario: Scenario, time_limit_s: float) -> Verdict:
    """The questions are taken in order of importance, and each leaves time for the next."""
    deadline = time.monotonic() + time_limit_s
    air = Air(scenario, scenario.settings.threshold_dbm)
    usable = len(air.apart)
    clean = air.has_clean_plan(share(deadline, 0.4))
    from_dbm = clean_threshold_dbm(scenario, clean, share(deadline, 0.3))
    chromatic = chromatic_number(air.conflicts, share(deadline, 0.8) - time.monotonic())
    if clean:
        chromatic = Bounds(chromatic.lower, min(chromatic.upper, usable))
    elif clean is False and not air.foreign:
        chromatic = Bounds(max(chromatic.lower, usable + 1), chromatic.upper)
    elif chromatic.lower > usable or (chromatic.upper <= usable and not air.foreign):
        clean = chromatic.upper <= usable
    components = theorems.components(air, chromatic, share(deadline, 0.5))
    if all(component.meets_theorem_2 for component in components):
        clean = True
    needed = _needed(air, clean, chromatic, share(deadline, 0.4))
    one_way = one_way_links(scenario)
    outside = sorted(i for c in components if c.meets_theorem_2 is False for i in c.aps)
    return Verdict(
        scenario=scenario,
        time_limit_s=time_limit_s,
        usable_channels=usable,
        conflict_pairs=sum(map(len, air.conflicts.values())) // 2,
        clean=clean,
        chromatic=chromatic,
        needed=needed,
        hears_foreign=bool(air.foreign),
        hemmed_in=air.hemmed_in(),
        one_way=one_way,
        two_way=not any(j in air.senses and i in air.senses for j, i in one_way),
        components=components,
        outside=outside,
        downstream=theorems.downstream(air, outside),
        clean_from_dbm=from_dbm and clean_threshold_dbm(scenario, clean, deadline, from_dbm),
    )


def _needed(air: Air, clean: bool | None, chromatic: Bounds, deadline: float) -> Bounds:
    if not air.foreign:
        return chromatic
    usable = len(air.apart)
    if clean:
        return Bounds(usable, usable)  # which of them could be spared depends on who is on them
    lower = max(chromatic.lower, usable + (clean is False))
    return least(
        lambda count, by: air.has_clean_plan(by, spare=count - usable),
        Bounds(lower, usable + chromatic.upper),
        deadline,
    )
