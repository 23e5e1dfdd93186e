"""The signal between every pair of radios at a site with one client for each AP."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from cflagent.core.channels import Channel, overlaps
from cflagent.sim.outcome import Plan
from cflagent.sim.scenario import Scenario
from cflagent.sim.sites.terrain import path_loss_db
from cflagent.sim.world.client_link import CLIENT_POWER_DBM

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_NEGLIGIBLE_DBM = -101.0  # 7 dB under the noise, where ns-3 itself drops a signal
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
    """Each AP serves the first of its stations, or failing that a client right beside it."""
    n = len(scenario.aps)
    stations = {client.ap: n + at for at, client in reversed(list(enumerate(scenario.stations)))}
    nodes = [*range(n), *(stations.get(ap, ap) for ap in range(n))]
    loss_db = path_loss_db(scenario)[np.ix_(nodes, nodes)]
    for ap in set(range(n)) - set(stations):
        loss_db[ap, n + ap] = loss_db[n + ap, ap] = scenario.aps[ap].power_dbm - _BESIDE_DBM
    powers_dbm = np.array([ap.power_dbm for ap in scenario.aps] + [CLIENT_POWER_DBM] * n)
    return Links(powers_dbm[:, None] - loss_db)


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
