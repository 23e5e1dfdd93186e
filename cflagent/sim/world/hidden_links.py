"""Hidden links: an AP disturbs another AP's client, and that other AP cannot hear it."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from cflagent.core.sensing.client_reports import DISSATISFYING, harm
from cflagent.sim.scenario import Scenario


class HiddenLink(NamedTuple):
    sender: int
    ap: int  # that the client belongs to
    client: int  # index into Scenario.stations
    signal_dbm: float  # at the client
    reported: bool  # 802.11k reports make the AP count the sender as a conflict


def hidden_links(scenario: Scenario, threshold_dbm: float | None = None) -> list[HiddenLink]:
    """Those that end at managed APs, weighed as the agent weighs its clients' reports.

    The agent takes the mean over the clients that report, so several that are undisturbed can
    outweigh one that suffers.
    """
    if threshold_dbm is None:
        threshold_dbm = scenario.settings.threshold_dbm
    found: list[HiddenLink] = []
    reporters: Counter[int] = Counter()
    reported: dict[tuple[int, int], float] = defaultdict(float)
    for index, client in enumerate(scenario.stations):
        i = client.ap
        if not scenario.aps[i].managed or i not in client.hears:
            continue
        reports = client.reports and scenario.settings.client_reports
        reporters[i] += reports
        for j, signal_dbm in client.hears.items():
            if j != i and scenario.hears[i].get(j, -math.inf) < threshold_dbm:
                weight = harm(client.hears[i], signal_dbm)
                if reports and weight:
                    reported[j, i] += weight
                if weight >= DISSATISFYING:
                    found.append(HiddenLink(j, i, index, signal_dbm, False))
    return [
        link._replace(reported=reported[link[:2]] >= DISSATISFYING * max(reporters[link.ap], 1))
        for link in found
    ]
