"""APs that need several abstract colours at once.

As in the paper, such an AP becomes one radio for each colour that it needs. Its radios hear one
another and every radio of its neighbours, so a clean plan for the radios meets every demand, and
the agent, the theorems and the colouring need know nothing of demands.

An AP's first radio keeps the AP's index. The further radios come after all the APs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from cflagent.core.channels import Channel, narrow
from cflagent.sim.limits import MAX_APS, MAX_LINKS, TooHardError
from cflagent.sim.outcome import Outcome, Plan
from cflagent.sim.scenario import (
    Ap,
    ApEvent,
    Interference,
    Links,
    PowerCut,
    Scenario,
    ScriptedEvent,
)

_OVER_THRESHOLD_DB = 20.0  # at least, between the radios of one AP, so that no fading parts them


@dataclass(frozen=True)
class Split:
    site: Scenario
    by_radio: Scenario  # `site` itself, if no AP needs more than one colour
    radios: Sequence[Sequence[int]]  # of each AP
    owners: Sequence[int]  # each radio's AP

    def joined(self, outcome: Outcome) -> Outcome:
        """The outcome of `by_radio`, told of the site's APs."""
        if self.by_radio is self.site:
            return outcome
        size = len(self.site.aps)
        managed = [ap.demand for ap in self.site.aps if ap.managed]

        def further(plan: Plan) -> dict[int, tuple[Channel, ...]]:
            return {
                i: tuple(filter(None, (plan[radio] for radio in radios[1:])))
                for i, radios in enumerate(self.radios)
            }

        return replace(
            outcome,
            scenario=self.site,
            start=outcome.start[:size],
            end=outcome.end[:size],
            further_start=further(outcome.start),
            further_end=further(outcome.end),
            switches=[switch._replace(ap=self.owners[switch.ap]) for switch in outcome.switches],
            outages={i: found for i, found in outcome.outages.items() if i < size},
            unserved=sorted({(self.owners[radio], name) for radio, name in outcome.unserved}),
            timeline=[(t, mean * sum(managed) / len(managed)) for t, mean in outcome.timeline],
        )


def split(site: Scenario, seed: int = 1) -> Split:
    demands = [ap.demand for ap in site.aps]
    if max(demands, default=1) == 1:
        return Split(site, site, [(i,) for i in range(len(demands))], range(len(demands)))
    hears = linked_radios(site.hears, demands, site.settings.threshold_dbm)
    radios = _numbered(demands)
    owners = [*range(len(demands)), *(i for i, own in enumerate(radios) for _ in own[1:])]
    rng = Random(f"demand {seed}")
    firsts = [replace(ap, channel=ap.channel or rng.choice(site.channels)) for ap in site.aps]
    aps = [replace(ap, demand=1) for ap in firsts]
    aps += [_further_radio(ap, k, site) for ap in firsts for k in range(1, ap.demand)]
    stations = [
        replace(client, ap=radio, hears=_spread(client.hears, radios))
        for client in site.stations
        for radio in radios[client.ap]
    ]
    events = [each for event in site.events for each in _for_radios(event, radios, site)]
    by_radio = replace(site, aps=aps, hears=hears, stations=stations, events=events)
    return Split(site, by_radio, radios, owners)


def count_links(hears: Links, demands: Sequence[int]) -> int:
    """Between radios, without making them."""
    if max(demands, default=1) == 1:
        return sum(map(len, hears))
    return sum(
        demand * (demand - 1 + sum(demands[j] for j in heard))
        for demand, heard in zip(demands, hears, strict=True)
    )


def linked_radios(hears: Links, demands: Sequence[int], threshold_dbm: float) -> Links:
    """What each radio hears."""
    if max(demands, default=1) == 1:
        return hears
    if sum(demands) > MAX_APS or count_links(hears, demands) > MAX_LINKS:
        raise TooHardError(
            f"with a radio for each colour in demand, it passes the limit of {MAX_APS:,} APs "
            f"or {MAX_LINKS:,} links"
        )
    loudest_dbm = max((max(heard.values()) for heard in hears if heard), default=threshold_dbm)
    inside_dbm = max(loudest_dbm, threshold_dbm + _OVER_THRESHOLD_DB)
    radios = _numbered(demands)
    linked: list[Mapping[int, float]] = [{}] * sum(demands)
    for own, heard in zip(radios, hears, strict=True):
        outside = _spread(heard, radios)
        for radio in own:
            linked[radio] = outside | {other: inside_dbm for other in own if other != radio}
    return linked


def _numbered(demands: Sequence[int]) -> list[Sequence[int]]:
    radios: list[Sequence[int]] = []
    free = len(demands)
    for i, demand in enumerate(demands):
        radios.append((i, *range(free, free + demand - 1)))
        free += demand - 1
    return radios


def _spread(heard: Mapping[int, float], radios: Sequence[Sequence[int]]) -> dict[int, float]:
    return {radio: signal_dbm for j, signal_dbm in heard.items() for radio in radios[j]}


def _shifted(first: Channel | None, steps: int, site: Scenario) -> Channel | None:
    """An AP starts on its `channel` and on the colours that follow it."""
    if first is None or not steps:
        return first
    return narrow("slot", (first.number - 1 + steps) % len(site.channels) + 1)


def _further_radio(ap: Ap, k: int, site: Scenario) -> Ap:
    channel = _shifted(ap.channel, k, site)
    return replace(
        ap, name=f"{ap.name} #{k + 1}", channel=channel, demand=1, follows=None, crowd=None
    )


def _for_radios(
    event: ScriptedEvent, radios: Sequence[Sequence[int]], site: Scenario
) -> list[ScriptedEvent]:
    if isinstance(event, ApEvent):
        return [
            replace(event, ap=radio, channel=_shifted(event.channel, k, site))
            for k, radio in enumerate(radios[event.ap])
        ]
    if isinstance(event, PowerCut):
        return [replace(event, ap=radio) for radio in radios[event.ap]]
    if isinstance(event, Interference) and event.aps is not None:
        return [replace(event, aps=tuple(radio for i in event.aps for radio in radios[i]))]
    return [event]
