"""Measures how soon followers are recognised, and how often another agent is taken for one."""

import argparse
from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random

from cflagent.core.settings import Settings
from cflagent.sim.runner import Simulation
from cflagent.sim.scenario import Ap, Scenario
from cflagent.sim.sites.generators import Flats, block_of_flats
from cflagent.sim.sites.spectrum import channel

THREE = tuple(channel("2.4", number) for number in (1, 6, 11))
HOUR_S = 3600.0


def house(seed: int, neighbours: int, fading_db: float, **follower: object) -> Scenario:
    """A router, its follower, and some neighbours that stay where they are."""
    rng = Random(seed)
    aps = [
        Ap("router", rng.choice(THREE), clients=2),
        Ap("follower", managed=False, follows=0, **follower),
        *(Ap(f"n{n}", rng.choice(THREE), managed=False) for n in range(neighbours)),
    ]
    signals = {1: -55.0} | {n + 2: rng.uniform(-80, -50) for n in range(neighbours)}
    hears = [signals, *({0: signal_dbm} for signal_dbm in signals.values())]
    return Scenario("house", THREE, aps, hears, fading_db=fading_db)


def moves_caused(seeds: range, hours: float) -> None:
    print("real neighbours, address: runs by the number of moves")
    for neighbours, changes in product((0, 2, 5), (False, True)):
        found: Counter[int] = Counter()
        for seed, delay_s, fading_db in product(seeds, (0, 30, 120, 300), (0, 3)):
            follower = {
                "follow_delay_s": delay_s,
                "changes_address": changes,
                "ssids": 1 + seed % 3,
            }
            simulation = Simulation(house(seed, neighbours, fading_db, **follower), seed)
            simulation.run_until(hours * HOUR_S)
            found[len(simulation.outcome().switches)] += 1
        print(f"{neighbours}, {'new each time' if changes else 'fixed'}: {sorted(found.items())}")


def mistaken(scenario: Scenario, seed: int) -> tuple[int, int]:
    """How many agents had a follower at some time in the first hour, and at its end."""
    simulation, ever, now = Simulation(scenario, seed), set(), set()
    for minutes in range(2, 61, 2):
        simulation.run_until(60.0 * minutes)
        now = {
            index
            for index, agent in simulation.agents.items()
            if any(neighbour.follows for neighbour in agent.view(60.0 * minutes).neighbours)
        }
        ever |= now
    return len(ever), len(now)


def false_followers(seeds: range) -> None:
    print("a block of 40 flats with no follower: agents that saw one in the first hour, at its end")
    cases = {"default": Settings(), "scan: false": Settings(scan=False), "cfl": Settings("cfl")}
    for name, settings in cases.items():
        ever = end = agents = 0
        for seed in seeds:
            block = block_of_flats(seed, Flats(floors=4, rows=2, columns=5), THREE)
            aps = [replace(ap, clients=1) for ap in block.aps]
            counts = mistaken(replace(block, aps=aps, settings=settings), seed)
            ever, end = ever + counts[0], end + counts[1]
            agents += sum(ap.managed for ap in aps)
        print(f"{name}: {ever} and {end} of {agents}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--hours", type=float, default=6.0, help="for which a follower is fled")
    arguments = parser.parse_args()
    moves_caused(range(arguments.seeds), arguments.hours)
    false_followers(range(arguments.seeds))


if __name__ == "__main__":
    main()
