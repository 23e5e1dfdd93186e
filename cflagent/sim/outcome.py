"""What a simulated run produced, and how plans are measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cflagent.agent.view import ClientCounts
from cflagent.core.candidates import RuledOut
from cflagent.core.channels import Channel, overlaps
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.ap_state import Outage
from cflagent.sim.world.hidden_links import HiddenLink, hidden_links
from cflagent.sim.world.regulations import power_loss_db

Plan = Sequence[Channel | None]  # by AP index; None while it is off


class Switch(NamedTuple):
    time_s: float
    ap: int
    origin: Channel
    target: Channel
    reason: str


class Standing(NamedTuple):
    """An agent's own account at the end of a run."""

    reason: str
    explanation: str
    followers: tuple[str, ...]  # the SSIDs of APs that go wherever it goes
    ruled_out: tuple[RuledOut, ...]  # of the site's channels
    clients: ClientCounts


class State(NamedTuple):
    """A plan, and who is disturbed in it."""

    held: Sequence[Sequence[Channel]]  # by each AP: one channel, more with a demand, none while off
    # For each managed AP that is on, an AP that it hears, once for each channel that they share.
    conflicts: Mapping[int, Sequence[int]]
    hidden: Mapping[int, Sequence[HiddenLink]]  # one link for each hidden AP on its channel


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    seed: int
    duration_s: float
    start: Plan
    end: Plan
    switches: Sequence[Switch]  # in time order; the agents' own, and hostapd's after radar
    timeline: Sequence[tuple[float, float]]  # (time_s, mean conflicts) at 0 and at every change
    clean_at_s: float | None  # when first no managed AP had a conflict
    off_channel_s: float  # spent scanning, all APs together
    # The other colours of APs whose demand is above one.
    further_start: Mapping[int, Sequence[Channel]] = field(default_factory=dict)
    further_end: Mapping[int, Sequence[Channel]] = field(default_factory=dict)
    standings: Mapping[int, Standing] = field(default_factory=dict)
    # The AP and name of each client that is there at the end, and cannot use that AP.
    unserved: Sequence[tuple[int, str]] = ()
    outages: Mapping[int, Sequence[Outage]] = field(default_factory=dict)  # by AP
    # At each managed AP, at the end, the share of airtime that others take on its channel.
    busy_shares: Mapping[int, float] = field(default_factory=dict)

    @cached_property
    def before(self) -> State:
        return _state(self.scenario, self.start, self.further_start)

    @cached_property
    def after(self) -> State:
        return _state(self.scenario, self.end, self.further_end)


def _state(scenario: Scenario, plan: Plan, further: Mapping[int, Sequence[Channel]]) -> State:
    held = [(first, *further.get(i, ())) if first else () for i, first in enumerate(plan)]

    def shared(i: int, j: int) -> int:
        return sum(overlaps(own, other) for own in held[i] for other in held[j])

    threshold_dbm = scenario.settings.threshold_dbm
    found = conflicts(scenario, plan)
    if further:
        for i in found:
            loud = (j for j, signal_dbm in scenario.hears[i].items() if signal_dbm >= threshold_dbm)
            found[i] = [j for j in loud for _ in range(shared(i, j))]
    hidden: dict[int, dict[int, HiddenLink]] = {}
    # Of several clients that hear one AP, the last stands for all, and is one that reports.
    for link in sorted(hidden_links(scenario), key=lambda link: (link.reported, link.signal_dbm)):
        if shared(link.ap, link.sender):
            hidden.setdefault(link.ap, {})[link.sender] = link
    return State(held, found, {i: list(links.values()) for i, links in hidden.items()})


def conflicts(scenario: Scenario, plan: Plan) -> dict[int, list[int]]:
    """For each managed AP that is on, the overlapping APs it hears at or above the threshold."""
    # A channel's power limit may make an AP quieter than the site's links say.
    least_dbm = [
        scenario.settings.threshold_dbm + (power_loss_db(scenario, j, channel) if channel else 0)
        for j, channel in enumerate(plan)
    ]
    return {
        i: [
            j
            for j, signal_dbm in scenario.hears[i].items()
            if signal_dbm >= least_dbm[j] and (other := plan[j]) and overlaps(own, other)
        ]
        for i, own in enumerate(plan)
        if own and scenario.aps[i].managed
    }


def mean_conflicts(scenario: Scenario, plan: Plan) -> float:
    found = conflicts(scenario, plan)
    return sum(map(len, found.values())) / max(len(found), 1)
