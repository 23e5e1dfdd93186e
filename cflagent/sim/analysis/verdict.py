"""All that `cflagent analyze` finds out about a site, within one time limit."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cflagent.sim.analysis import theorems
from cflagent.sim.analysis.colouring import Bounds, chromatic_number, least, share
from cflagent.sim.analysis.sensing_graph import (
    Air,
    clean_threshold_dbm,
    one_way_links,
    side_by_side,
)
from cflagent.sim.analysis.theorems import Component
from cflagent.sim.demand import Split, split
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.hidden_links import HiddenLink, hidden_links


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
    one_width: bool
    hidden: Sequence[HiddenLink]
    unsensed: Sequence[tuple[int, int]]  # (sender, listener): conflicts that neither end senses
    without_reports: "Verdict | None" = None  # on a site with clients

    @property
    def strongly_connected(self) -> bool:
        return len(self.components) == 1

    @property
    def theorem(self) -> int | None:
        """Which one is proven to apply."""
        as_in_the_paper = self.one_width and not (self.hears_foreign or self.unsensed)
        if self.strongly_connected and self.clean and as_in_the_paper:
            return 1
        return 2 if all(component.meets_theorem_2 for component in self.components) else None

    def log10_rounds(self, two_way: bool) -> float:
        settings = self.scenario.settings
        aps = sum(ap.demand for ap in self.scenario.aps if ap.managed)
        return theorems.log10_rounds(
            aps, len(self.scenario.channels), settings.a, settings.b, two_way
        )


def analyze(scenario: Scenario, time_limit_s: float, seed: int = 1) -> Verdict:
    parts = split(scenario, seed)
    verdict = _of_radios(parts.by_radio, time_limit_s)
    return verdict if parts.by_radio is scenario else _of_aps(verdict, parts)


def _of_aps(verdict: Verdict, parts: Split) -> Verdict:
    """What was found of an AP's radios, told of the AP. They are always in one component."""
    site, size = parts.site, len(parts.site.aps)

    def aps(radios: Sequence[int]) -> list[int]:
        return sorted({parts.owners[radio] for radio in radios})

    meetable = max(ap.demand for ap in site.aps if ap.managed) <= len(site.channels)
    return replace(
        verdict,
        scenario=site,
        conflict_pairs=_pairs(Air(site, site.settings.threshold_dbm)),
        hemmed_in=aps(verdict.hemmed_in),
        one_way=[link for link in verdict.one_way if max(link) < size],
        components=[replace(part, aps=aps(part.aps)) for part in verdict.components],
        outside=aps(verdict.outside),
        downstream=aps(verdict.downstream),
        clean_from_dbm=verdict.clean_from_dbm if meetable else None,
        hidden=hidden_links(site),
        unsensed=[link for link in verdict.unsensed if max(link) < size],
        without_reports=verdict.without_reports and _of_aps(verdict.without_reports, parts),
    )


def _pairs(air: Air) -> int:
    return sum(map(len, air.conflicts.values())) // 2


def _outside(components: Sequence[Component]) -> list[int]:
    return sorted(i for c in components if c.meets_theorem_2 is False for i in c.aps)


def _of_radios(scenario: Scenario, time_limit_s: float) -> Verdict:
    """The questions are taken in order of importance, and each leaves time for the next."""
    deadline = time.monotonic() + time_limit_s
    air = Air(scenario, scenario.settings.threshold_dbm)
    usable = len(air.apart)
    clean = air.has_clean_plan(share(deadline, 0.4))
    from_dbm = clean_threshold_dbm(scenario, clean, share(deadline, 0.3))
    chromatic = chromatic_number(air.conflicts, share(deadline, 0.8) - time.monotonic())
    most = len(side_by_side(air.channels))  # more than are usable, where widths differ
    if clean:
        chromatic = Bounds(chromatic.lower, min(chromatic.upper, most))
    elif clean is False and air.is_plain:
        chromatic = Bounds(max(chromatic.lower, usable + 1), chromatic.upper)
    elif chromatic.lower > most or (chromatic.upper <= usable and not air.foreign):
        clean = chromatic.upper <= usable
    components = theorems.components(air, chromatic, share(deadline, 0.5))
    if all(component.meets_theorem_2 for component in components):
        clean = True
    needed = _needed(air, clean, chromatic, share(deadline, 0.4))
    one_way = one_way_links(scenario)
    outside = _outside(components)
    verdict = Verdict(
        scenario=scenario,
        time_limit_s=time_limit_s,
        usable_channels=usable,
        conflict_pairs=_pairs(air),
        clean=clean,
        chromatic=chromatic,
        needed=needed,
        hears_foreign=bool(air.foreign),
        hemmed_in=air.hemmed_in(),
        one_way=one_way,
        two_way=sum(map(len, air.senses.values())) == 2 * _pairs(air),
        components=components,
        outside=outside,
        downstream=theorems.downstream(air, outside),
        clean_from_dbm=from_dbm,
        one_width=air.one_width,
        hidden=hidden_links(scenario),
        unsensed=air.unsensed,
    )
    del air  # on a dense site, room for the next
    if scenario.stations:
        verdict = replace(verdict, without_reports=_unaided(verdict, share(deadline, 0.5)))
    from_dbm = from_dbm and clean_threshold_dbm(scenario, clean, deadline, from_dbm)
    return replace(verdict, clean_from_dbm=from_dbm)


def _unaided(verdict: Verdict, deadline: float) -> Verdict:
    """The conflicts are the same without the clients' reports, but fewer are sensed."""
    air = Air(verdict.scenario, verdict.scenario.settings.threshold_dbm, reports=False)
    components = theorems.components(air, verdict.chromatic, deadline)
    return replace(
        verdict, components=components, outside=_outside(components), unsensed=air.unsensed
    )


def _needed(air: Air, clean: bool | None, chromatic: Bounds, deadline: float) -> Bounds:
    if air.is_plain:
        return chromatic
    usable = len(air.apart)
    if clean:
        return Bounds(usable, usable)  # which of them could be spared depends on who is on them
    lower = max(chromatic.lower * air.one_width, usable + (clean is False))
    return least(
        lambda count, by: air.has_clean_plan(by, spare=count - usable),
        Bounds(lower, usable + chromatic.upper),
        deadline,
    )
