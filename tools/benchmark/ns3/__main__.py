"""Say how closely the quick model follows ns-3, on random plans."""

import argparse
import sys
from random import Random

import numpy as np

from cflagent.sim.sites.generators import Flats, block_of_flats, rows_of_houses
from cflagent.sim.sites.placed_stations import with_stations
from tools.benchmark import ns3


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.ns3", description=__doc__)
    parser.add_argument("--sets", type=int, default=12, help="of busy APs (default: 12)")
    sets = max(parser.parse_args().sets, 2)
    for site in rows_of_houses(1), block_of_flats(1, Flats(floors=4, columns=4)):
        links, rng = ns3.links_of(with_stations(site, 1)), Random(1)
        plan = [rng.choice(site.channels) for _ in site.aps]
        busy = ns3.even_sets(links.count, 1 / 2, sets, 1)
        try:
            judged = ns3.rates_mbps(ns3.ns3_mbps, links, plan, busy)
        except ns3.JudgeError as error:
            sys.exit(str(error))
        modelled = ns3.rates_mbps(ns3.model_mbps, links, plan, busy)
        single = np.corrcoef(judged[busy], modelled[busy])[0, 1]
        means = np.corrcoef(np.nanmean(judged, axis=0), np.nanmean(modelled, axis=0))[0, 1]
        print(f"{site.name}: r = {means:.2f} for clients' means, {single:.2f} for single runs")
        for name, rates in ("ns-3", judged), ("model", modelled):
            line = "mean {:.1f}, geometric mean {:.1f}, worst eighth {:.1f} Mbit/s"
            print(f"  {name}: {line.format(*ns3.summarise(rates))}")


if __name__ == "__main__":
    main()
