"""Power, the user's list, quiet hours and dry runs."""

from dataclasses import replace
from random import Random

import pytest

from cflagent.agent.agent import Agent
from cflagent.agent.radio import ObservedRadio
from cflagent.core.observations import HostRules
from cflagent.core.reasons import Fault, Reason
from cflagent.sim.runner import Simulation
from cflagent.sim.sites.load import load_scenario
from cflagent.sim.sites.spectrum import channel
from tests.sites import ELEVEN, ONE, SIX, client, lone, ours, theirs, wait

HOUR_S, DAY_S = 3600, 86_400
THIRTEEN = channel("2.4", 13)
LOW, RADAR, HIGH = (channel("5", number, 80) for number in (36, 52, 149))


def simulated(tmp_path, text, duration_s):
    """The first AP's switches and view."""
    (path := tmp_path / "site.yaml").write_text(text)
    simulation = Simulation(load_scenario(path), 1)
    simulation.run_until(duration_s)
    return simulation.outcome().switches, simulation.agents[0].view(duration_s)


def test_a_repeater_in_a_scenario_file_is_left_in_peace_on_days_two_and_three(tmp_path):
    text = """
channels: [1, 6, 11]
links: [{from: extender, to: router, rssi_dbm: -55, both_ways: true}]
aps:
  - {name: router, channel: 6, clients: 4}
  - {name: extender, channel: 6, managed: false, follows: router}
"""
    switches, view = simulated(tmp_path, text, 3 * DAY_S)
    ours_s = [switch.time_s for switch in switches if switch.ap == 0]
    assert (len(ours_s) <= 3, max(ours_s) < DAY_S, view.reason) == (True, True, Reason.FOLLOWER)


@pytest.mark.parametrize(("limit_dbm", "end"), [(13, 36), (20, 149), (23, 149)])
def test_power_is_kept(tmp_path, limit_dbm, end):
    text = f"""
channels: [36, 149]
width_mhz: 80
power_dbm: 23
power_limits_dbm: {{149: 23, 157: {limit_dbm}}}
links: [{{from: next-door, to: home, rssi_dbm: -80, both_ways: true}}]
aps:
  - {{name: home, channel: 36, clients: 3}}
  - {{name: next-door, channel: 36, managed: false}}
"""
    _, view = simulated(tmp_path, text, HOUR_S)
    assert view.channel.number == end
    assert any("10 dB under" in entry.why for entry in view.ruled_out) is (end == 36)


@pytest.mark.parametrize(
    ("listed", "width_mhz", "start", "ends"),
    [([149, 157], 40, 169, {157}), ([1, 6, 11], 20, 13, {6, 11})],
)
def test_an_ap_outside_its_list_moves_into_it_once(tmp_path, listed, width_mhz, start, ends):
    text = f"""
channels: {listed}
width_mhz: {width_mhz}
links: [{{from: far-away, to: home, rssi_dbm: -90}}]
aps:
  - {{name: home, channel: {start}}}
  - {{name: far-away, channel: {listed[0]}, managed: false}}
"""
    (switch,), view = simulated(tmp_path, text, DAY_S)
    assert (switch.reason, view.channel.number in ends, view.remarks) == (
        "listed_channel",
        True,
        (),
    )


def test_another_primary_of_the_same_block_is_confirmed_only_once_it_is_in_use():
    box = lone(ours(channel("5", 44, 80)), channels=[LOW])
    box.radio.switching = "ignored"
    view = wait(box, 300)
    assert (view.moves, Fault.SWITCH_UNCONFIRMED in view.failures) == ((), True)
    box.radio.switching = "works"
    assert wait(box, HOUR_S).channel == LOW


def test_it_does_not_fight_whoever_moves_it_out_again_but_mends_a_restart():
    box = lone(ours(THIRTEEN))
    assert wait(box, 900).channel != THIRTEEN
    box.world.place(0, THIRTEEN, "operator")
    view = wait(box, 2 * HOUR_S)
    assert (view.channel, view.remarks) == (THIRTEEN, ("channel 13 is not in `channels`",))
    box.world.place(0, THIRTEEN, "operator", 30)
    assert wait(box, 900).channel != THIRTEEN


def test_with_no_list_an_uncommon_channel_gets_only_a_remark():
    view = wait(lone(ours(THIRTEEN), channels_listed=False), HOUR_S)
    assert view.moves == ()
    assert "many clients cannot see" in view.remarks[0]


def test_hostapds_own_list_binds_it():
    five = [channel("5", number) for number in (36, 40, 44, 48, 149, 153)]
    rules = HostRules(frozenset(c.primary_mhz for c in five[:4]), min_power_dbm=20)
    crowd = map(theirs, five[:4])
    box = lone(ours(five[0], host_rules=rules), *crowd, channels=five, channels_listed=False)
    view = wait(box, HOUR_S)
    assert [c.channel.number for c in view.candidates] == [36, 40, 44, 48]
    assert "chanlist" in {entry.number: entry.why for entry in view.ruled_out}[149]


def test_no_scan_starts_from_a_radar_channel():
    box = lone(ours(RADAR), theirs(RADAR), channels=[LOW, RADAR, HIGH])
    scan, origins = box.radio.scan, set()
    status = box.radio.status
    box.radio.status = lambda: status()._replace(can_scan=True)
    box.radio.scan = lambda probe: origins.add(box.ap.channel) or scan(probe)
    assert wait(box, HOUR_S).satisfied
    assert RADAR not in origins


@pytest.mark.parametrize("hours", [(2, 4), (23, 1)])
def test_an_optional_move_waits_for_quiet_hours(hours):
    box = lone(ours(THIRTEEN), quiet_hours=(hours[0] * HOUR_S, hours[1] * HOUR_S))
    box.agent.paused = True
    wait(box, 1.5 * HOUR_S)
    box.agent.paused = False
    assert wait(box, 900).reason is Reason.QUIET_HOURS
    (move,) = wait(box, 22 * HOUR_S).moves
    assert hours[0] * HOUR_S <= move.at_s < hours[0] * HOUR_S + 900


def test_quiet_hours_hold_neither_an_escape_nor_going_back():
    stations = [client(only_channels=frozenset({1}))]
    more = {"channels": [ONE, SIX], "stations": stations, "quiet_hours": (20 * HOUR_S, 21 * HOUR_S)}
    box = lone(ours(), theirs(on=False), **more)
    wait(box, 2 * HOUR_S)
    box.world.place(1, ONE, "join")
    assert [move.target for move in wait(box, HOUR_S).moves] == [SIX, ONE]


def test_quiet_hours_wait_for_the_clock_to_be_set():
    box = lone(ours(THIRTEEN), quiet_hours=(0, HOUR_S))
    box.agent = Agent(box.radio, box.settings, Random(1), time_of_day=lambda now_s: None)
    assert "not known yet" in wait(box, 900).explanation


def dry(scan):
    box = lone(ours(), theirs(ONE), theirs(SIX))
    box.agent = Agent(ObservedRadio(box.radio, scan), box.settings, Random(1))
    return box


def test_a_dry_run_that_scans_names_its_move_and_keeps_to_it():
    box = dry(scan=True)
    wait(box, 900)
    views = [wait(box, 120) for _ in range(60)]
    assert {(view.would_move.target, view.channel) for view in views} == {(ELEVEN, ONE)}
    assert "would move to 11" in views[-1].explanation
    assert 0 < views[-1].scans < views[-1].rounds / 2


def test_a_plain_dry_run_shows_no_figure_for_a_channel_never_heard():
    view = wait(dry(scan=False), 900)
    assert (view.would_move, view.scans) == (None, 0)
    assert [(c.probability, c.score) for c in view.candidates[1:]] == [(None, None)] * 2


def test_the_view_has_the_raw_facts_for_a_bug_report():
    box = lone(ours(), theirs(ONE))
    facts = [wait(box, 1) for _ in range(300)][-1].facts
    assert (facts.status.channel, facts.permits) == (box.ap.channel, tuple(box.ap.permits))
    assert facts.surveys[-1].counters.active_ms > 0
    assert Reason.SWITCHING in [decision.reason for decision in facts.decisions]


def test_the_sensor_stays_up_through_a_move():
    box = lone(ours(), theirs(ONE))
    wait(box, 11)
    views = [wait(box, 1) for _ in range(600)]
    assert views[-1].moves and all(view.sensor_up for view in views)
    box.radio.deaf = True
    assert wait(box, 15).sensor_up is False


def test_the_reason_is_not_paused_after_a_resume():
    box = lone(ours())
    box.agent.paused = True
    assert wait(box, 60).reason is Reason.PAUSED
    box.agent.paused = False
    assert box.view().reason is Reason.STARTING


def test_a_pause_during_the_roll_call_stops_the_move():
    box = lone(ours(), theirs(ONE), stations=[client(dozes=True)])
    while "who is there" not in wait(box, 0.5).explanation:
        assert box.world.now_s < 900
    box.agent.paused = True
    assert wait(box, 300).moves == ()


def test_a_new_list_is_entered_at_once():
    box = lone(ours())
    wait(box, 100)
    box.agent.reconfigure(replace(box.settings, channels=(11,)))
    assert wait(box, 600).channel == ELEVEN


def test_the_candidates_are_the_same_after_a_restart():
    forty_four = channel("5", 44, 80)
    box = lone(ours(forty_four), theirs(LOW), channels=[LOW, HIGH], channels_listed=False)
    before = [c.channel for c in wait(box, 900).candidates]
    box.restart()
    assert before == [c.channel for c in wait(box, 60).candidates] == [forty_four, HIGH]


def test_a_list_of_one_channel_does_not_wait_for_quiet_hours():
    box = lone(ours(), channels=[ELEVEN], quiet_hours=(2 * HOUR_S, 4 * HOUR_S))
    assert wait(box, 600).channel == ELEVEN


def test_a_radio_whose_driver_withholds_beacons_holds_still_and_says_so():
    box = lone(ours(quirks=frozenset({"withheld_beacons"})), theirs(ONE))
    view = wait(box, 3 * HOUR_S)
    assert (view.moves, view.satisfied, view.reason) == ((), None, Reason.SENSOR_UNKNOWN)
    assert "withholds" in view.explanation
