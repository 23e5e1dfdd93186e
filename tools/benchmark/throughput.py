"""What the plans of the other experiments are worth to clients: one client to each AP."""

from statistics import fmean
from typing import Any

from cflagent.sim.sites.placed_stations import with_stations
from tools.benchmark import ns3
from tools.benchmark.worlds import build, uneven_loads

# Each judge, and how many sets of busy APs it is shown.
JUDGES = {"ns-3": (ns3.ns3_mbps, 6), "model": (ns3.model_mbps, 60)}
BUSY_SHARE = 1 / 3


def judge(world: str, seed: int, plans: list[list[int]], loaded: bool, name: str) -> dict[str, Any]:
    """The mean over these plans. Every plan of a world and seed meets the same busy sets."""
    scenario = with_stations(build(world, seed), seed, reporting_share=0.0)
    links, (rates_of, sets) = ns3.links_of(scenario), JUDGES[name]
    if loaded:  # fewer APs are busy at once, so it takes more sets, and they cost less
        busy = ns3.loaded_sets(uneven_loads(links.count, seed), 4 * sets, seed)
    else:
        busy = ns3.even_sets(links.count, BUSY_SHARE, sets, seed)
    channels = {channel.number: channel for channel in scenario.channels}
    worths = [
        ns3.summarise(ns3.rates_mbps(rates_of, links, [channels[n] for n in plan], busy))
        for plan in plans
    ]
    return dict(zip(ns3.Worth._fields, map(fmean, zip(*worths, strict=True)), strict=True))
