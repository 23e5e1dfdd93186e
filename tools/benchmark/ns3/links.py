"""The signal between every pair of radios at a site with one client for each AP."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from cflagent.core.channels import Channel, overlaps
from cflagent.sim.outcome import Plan
from cflagent.sim.scenario import Scenario

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

UNHEARD_DBM = -150.0
_NEGLIGIBLE_DBM = -101.0  # 7 dB under the noise, where ns-3 itself drops a signal
_CLIENT_WEAKER_DB = 3.0  # a client's transmit power, under its AP's
_BESIDE_DBM = -50.0  # an AP's signal at a client that the scenario does not describe


@dataclass(frozen=True)
class Links:
    signal_dbm: Floats  # [sender, receiver]: the N APs, and then their N clients

    @property
    def count(self) -> int:
        return len(self.signal_dbm) // 2

    def among(self, aps: Sequence[int]) -> "Links":
        nodes = [*aps, *(ap + self.count for ap in aps)]
        return Links(self.signal_dbm[np.ix_(nodes, nodes)])


def links_of(scenario: Scenario) -> Links:
    """Each AP serves the first of its stations, or failing that a client right beside it.

    A scenario holds only what APs send. Paths are taken to be the same both ways, and two clients
    to be as far apart as each is, on average, from the other's AP.
    """
    n = len(scenario.aps)
    clients = {client.ap: client.hears for client in reversed(scenario.stations)}
    at_ap, at_client = np.full((2, n, n), UNHEARD_DBM)
    for ap, heard in enumerate(scenario.hears):
        at_ap[list(heard), ap] = list(heard.values())
        there = clients.get(ap) or {**heard, ap: _BESIDE_DBM}
        at_client[list(there), ap] = list(there.values())
    back = at_client.T - _CLIENT_WEAKER_DB
    return Links(np.block([[at_ap, at_client], [back, (back + back.T) / 2]]))


def groups(links: Links, plan: Plan, busy: Mask) -> Iterator[tuple[list[int], list[Channel]]]:
    """The busy APs, in groups that cannot disturb one another, with their channels."""
    channels = {ap: channel for ap, channel in enumerate(plan) if channel and busy[ap]}
    n = links.count
    near = links.signal_dbm.reshape(2, n, 2, n).max(axis=(0, 2)) > _NEGLIGIBLE_DBM
    graph = nx.empty_graph(channels)
    graph.add_edges_from(
        (one, other)
        for one, other in np.argwhere(near & busy & busy[:, None]).tolist()
        if one in channels and other in channels and overlaps(channels[one], channels[other])
    )
    for group in map(sorted, nx.connected_components(graph)):
        yield group, [channels[ap] for ap in group]
