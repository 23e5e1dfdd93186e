"""Small sites after reports from the field, run as `cflagent simulate` runs them."""

import pytest

from cflagent.sim.runner import Simulation
from cflagent.sim.sites.load import load_scenario

HOUR_S, DAY_S = 3600, 86_400


@pytest.fixture
def run(shared):
    def simulate(name, duration_s):
        simulation = Simulation(load_scenario(shared / "field" / f"{name}.yaml"), 1)
        simulation.run_until(duration_s)
        views = [agent.view(duration_s) for agent in simulation.agents.values()]
        return simulation.outcome(), views

    return simulate


@pytest.mark.parametrize(("name", "hours"), [("leaves", 0.5), ("leaves-and-freezes", 6)])
def test_a_guest_who_leaves_bars_nothing(run, name, hours):
    _, (view,) = run(name, hours * HOUR_S)
    assert view.satisfied and not any(candidate.barred for candidate in view.candidates)


def test_one_old_client_among_many_sleepers_is_served(run):
    outcome, (view,) = run("dozers", HOUR_S)
    assert (view.channel.number, len(outcome.unserved)) == (1, 0)


@pytest.mark.parametrize(("name", "jam_h", "jammed"), [("plug", 6, 11), ("jam-quiet", 21, 6)])
def test_a_jam_is_left_within_15_minutes(run, name, jam_h, jammed):
    outcome, (view,) = run(name, jam_h * HOUR_S + 900)
    assert (outcome.switches[-1].origin.number, view.satisfied) == (jammed, True)


def test_losses_of_power_do_not_add_up(run):
    assert run("power-ratchet", 2 * HOUR_S)[1][0].facts.status.power_dbm == 23


def test_a_crowded_block_in_germany_is_left_at_night_but_not_for_weather_channels(run):
    outcome, views = run("de-crowded-36", 8 * HOUR_S)
    assert {view.channel.number for view in views} == {52, 100}
    for outage in (one for aps in outcome.outages.values() for one in aps):
        assert 2 * HOUR_S <= outage.time_s <= 5 * HOUR_S - outage.duration_s


def test_a_block_is_in_use_again_after_radar(run):
    assert 100 in [view.channel.number for view in run("de-radar", 6 * HOUR_S)[1]]


def test_no_one_way_move_goes_to_a_channel_that_was_never_heard(run):
    assert run("de-on52-leave", 3 * HOUR_S)[0].switches == ()


def test_radar_that_keeps_coming_evicts_it_four_times_at_most(run):
    assert 2 <= run("radar-keeps-coming", 3 * DAY_S)[1][0].radar_events <= 4


def test_hostapds_list_binds_with_dfs_on(run):
    _, (view,) = run("chanlist-with-dfs", HOUR_S)
    assert [c.channel.number for c in view.candidates] == list(range(100, 141, 4))


def test_a_block_that_reaches_beyond_the_list_gets_a_remark(run):
    assert "also cover 120, 124, 128" in run("list-with-a-gap", 60)[1][0].remarks[0]
