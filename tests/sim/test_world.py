"""What happens with no agent's doing: traffic, roll-outs, and other people's APs."""

from dataclasses import replace
from itertools import pairwise

import pytest

from cflagent.sim.runner import Simulation, agent_settings, simulate
from cflagent.sim.sites.spectrum import channel
from cflagent.sim.world.building import World
from cflagent.sim.world.traffic import DAY_S, mean_load
from tests.sites import ELEVEN, ONE, SIX, clique, ours, theirs

HOUR_S = 3600


@pytest.mark.parametrize(
    ("traffic", "share"), [("constant", 1), ("daily", 0.67), ("evenings", 5 / 24), ("bursty", 1)]
)
def test_the_mean_load_is_as_documented_and_as_the_world_has_it(traffic, share):
    site = clique(ours(load=0.1, traffic=traffic))
    assert mean_load(site, 1, 0, 0, 30 * DAY_S) == pytest.approx(0.1 * share, rel=0.15)
    world, end_s = World(site, 1), 1.3 * DAY_S
    world.advance(end_s)
    assert world.aps[0].airtime_s(end_s) / end_s == pytest.approx(mean_load(site, 1, 0, 0, end_s))


def test_nights_are_quiet_and_households_differ():
    site = clique(*[ours(load=0.1, traffic="daily")] * 20)
    assert max(mean_load(site, 1, i, HOUR_S, 5 * HOUR_S) for i in range(20)) < 0.0011
    assert len({mean_load(site, 1, i, 20 * HOUR_S, 20 * HOUR_S) for i in range(20)}) == 20


def test_policies_meet_the_same_traffic_and_the_same_strangers():
    aps = ours(load=0.1, traffic="bursty"), theirs(moves_every_s=300), theirs(hotspot=True)

    def story(policy):
        simulation = Simulation(clique(*aps, policy=policy), 1)
        for minute in range(120):
            simulation.run_until(minute * 60.0)
            yield simulation.world.plan()[1:], simulation.world.aps[0].load

    assert list(story("cfl")) == list(story("adaptive"))


def test_an_agent_starts_when_it_is_installed():
    simulation = Simulation(clique(ours(agent_from_s=1000), theirs()), 1)
    simulation.run_until(999)
    assert not simulation.agents
    simulation.run_until(HOUR_S)
    assert simulation.outcome().switches[0].time_s > 1000


def test_a_hotspot_comes_on_any_channel_with_a_new_address():
    world, seen = World(clique(ours(), theirs(hotspot=True)), 1), []
    world.on_change = lambda *_: seen.append((world.plan()[1], world.aps[1].bssid))
    world.advance(10 * DAY_S)
    visits = [visit for visit in seen if visit[0]]
    assert {at for at, _ in seen} == {None, ONE, SIX, ELEVEN}
    assert len({bssid for _, bssid in visits}) == len(visits)


def test_foreign_moves_change_the_plan_and_are_not_our_switches():
    site = clique(ours(agent_from_s=DAY_S), theirs(moves_every_s=600))
    outcome = simulate(site, 1, 5 * HOUR_S)
    assert not outcome.switches
    assert sum(a[1] != b[1] for a, b in pairwise(outcome.timeline)) > 5


@pytest.mark.parametrize("changes_address", [False, True])
def test_a_follower_arrives_after_its_delay(changes_address):
    follower = theirs(ELEVEN, follows=0, follow_delay_s=30, changes_address=changes_address)
    world = World(clique(ours(), follower, theirs(follows=1)), 1)
    bssid = world.aps[1].bssid
    world.switch(0, SIX)
    world.advance(30)
    assert world.plan() == [SIX, ONE, ONE]
    world.advance(32)
    assert world.plan() == [SIX, SIX, SIX]
    assert (world.aps[1].bssid != bssid) == changes_address


def test_only_channels_that_the_scenario_lists_are_a_list_to_the_agent():
    site = clique(ours())
    assert agent_settings(site).channels == (1, 6, 11)
    assert agent_settings(replace(site, channels_listed=False)).channels is None
    six_ghz = replace(site, channels=(channel("6", 1),), channels_listed=False)
    assert agent_settings(six_ghz).channels is None
