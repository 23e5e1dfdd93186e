from dataclasses import replace
from statistics import mode

import pytest

from cflagent.sim.outcome import mean_conflicts
from cflagent.sim.runner import simulate
from cflagent.sim.scenario import ApEvent, Radar
from cflagent.sim.sites.generators import Flats, block_of_flats
from cflagent.sim.sites.spectrum import channel
from tests.sites import ONE, SIX, clique, ours, theirs


@pytest.fixture(scope="module")
def flats():
    site = block_of_flats(1, Flats(2, 2, 3, foreign_share=0.3))
    events = [ApEvent(100, "leave", 0), ApEvent(200, "join", 0, SIX), ApEvent(250, "leave", 5)]
    return replace(site, fading_db=2.0, beacon_loss=0.1, events=events)


def test_a_seed_decides_everything_and_progress_nothing(flats):
    shown = []
    assert simulate(flats, 1, 600) == simulate(flats, 1, 600, shown.append)
    assert simulate(flats, 2, 600).switches != simulate(flats, 1, 600).switches
    assert shown == sorted(shown) != []


def test_the_running_count_of_conflicts_is_the_true_one(flats):
    outcome = simulate(flats, 1, 600)
    assert outcome.timeline[0][1] == pytest.approx(mean_conflicts(flats, outcome.start))
    assert outcome.timeline[-1][1] == pytest.approx(mean_conflicts(flats, outcome.end))


def test_only_managed_aps_switch(flats):
    moved = {switch.ap for switch in simulate(flats, 1, 600).switches}
    assert {flats.aps[index].managed for index in moved} == {True}


def test_rounds_are_not_in_step():
    switches = simulate(clique(*[ours()] * 6, policy="cfl"), 1, 600).switches
    busiest = mode(switch.ap for switch in switches)
    assert len({int(switch.time_s % 10) for switch in switches if switch.ap == busiest}) > 5


def test_clean_is_when_no_managed_ap_first_had_a_conflict():
    assert simulate(clique(ours(SIX), theirs(), theirs()), 1, 60).clean_at_s == 0
    outcome = simulate(clique(ours(), theirs()), 1, 600)
    assert outcome.clean_at_s == outcome.switches[0].time_s > 10


def test_an_ap_whose_agent_failed_stays_and_is_still_heard():
    outcome = simulate(clique(ours(), ours(), events=[ApEvent(0, "fail", 0)]), 1, 600)
    assert (outcome.end[0], [switch.ap for switch in outcome.switches]) == (ONE, [1])


def test_hostapds_move_after_radar_is_listed():
    low, radar = channel("5", 36), channel("5", 52)
    site = clique(ours(radar), channels=[low, radar], events=[Radar(50, radar)])
    assert simulate(site, 1, 600).switches == ((50, 0, radar, low, "radar"),)
