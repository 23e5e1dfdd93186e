"""What a channel plan is worth to clients, in Mbit/s.

    links = links_of(scenario)
    busy = even_sets(links.count, share=1 / 2, count=12, seed=1)  # the same for every plan
    worth = summarise(rates_mbps(ns3_mbps, links, plan, busy))

`model_mbps` stands in for `ns3_mbps` while designing. `python -m tools.benchmark.ns3` says how
closely it follows.
"""

from tools.benchmark.ns3.judge import JudgeError, ns3_mbps
from tools.benchmark.ns3.links import Links, links_of
from tools.benchmark.ns3.measures import (
    Estimate,
    Worth,
    estimate,
    even_sets,
    gain,
    loaded_sets,
    rates_mbps,
    summarise,
)
from tools.benchmark.ns3.model import model_mbps

__all__ = [
    "Estimate",
    "JudgeError",
    "Links",
    "Worth",
    "estimate",
    "even_sets",
    "gain",
    "links_of",
    "loaded_sets",
    "model_mbps",
    "ns3_mbps",
    "rates_mbps",
    "summarise",
]
