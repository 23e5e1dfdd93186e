from dataclasses import replace
from random import Random

import pytest

from cflagent.agent.agent import Agent
from cflagent.agent.radio import ObservedRadio
from cflagent.agent.view import Move
from cflagent.core.observations import Sighting
from cflagent.core.reasons import Fault, Reason
from cflagent.sim.sites.spectrum import channel
from tests.agent.homes import until
from tests.sites import ELEVEN, ONE, SIX, client, lone, ours, theirs, told, wait


@pytest.fixture(params=["adaptive", "cfl"])
def box(request):
    """An AP that has every reason to move."""
    return lone(ours(), theirs(ONE), policy=request.param)


def hound(box):
    """Forged beacons wherever the radio goes, too unlike one another to pass for a follower."""

    def forged(on):
        moves = sum(isinstance(event, Move) for event in box.events)
        signal_dbm = -30.0 - 15 * (moves % 4)
        return [
            Sighting((moves * 5 + n) << 24, on, signal_dbm, 90)
            for n in range(5)
            if on == box.ap.channel
        ]

    box.radio.forged = forged


@pytest.mark.parametrize(
    ("part", "value", "fault", "reason"),
    [
        ("hostapd", Fault.UNREACHABLE, Fault.UNREACHABLE, Reason.RADIO_DOWN),
        ("hostapd", Fault.TIMEOUT, Fault.TIMEOUT, Reason.RADIO_DOWN),
        ("hostapd", Fault.BAD_STATUS, Fault.BAD_STATUS, Reason.RADIO_DOWN),
        ("deaf", True, Fault.SENSOR, Reason.SENSOR_UNKNOWN),
        ("rules_unreadable", True, Fault.REGULATORY, Reason.NO_CANDIDATES),
    ],
)
def test_while_something_fails_it_stays_says_so_once_and_resumes(box, part, value, fault, reason):
    setattr(box.radio, part, value)
    view = wait(box, 600)
    assert (box.ap.channel, view.reason, len(box.events)) == (ONE, reason, 1)
    assert view.satisfied is (False if part == "rules_unreadable" else None)
    assert view.failures[fault] > 40
    setattr(box.radio, part, None)
    assert wait(box, 600).satisfied
    assert "is working again" in told(box)


def test_a_failed_sensor_is_not_a_satisfied_one():
    box = lone(ours())
    assert wait(box, 60).satisfied
    box.radio.deaf = True
    assert wait(box, 15).satisfied is None


@pytest.mark.parametrize(
    ("switching", "fault"),
    [("refused", Fault.SWITCH_REFUSED), ("ignored", Fault.SWITCH_UNCONFIRMED)],
)
def test_a_failed_switch_is_retried_ever_more_slowly(box, switching, fault):
    box.radio.switching = switching
    view = wait(box, 1800)
    assert (view.moves, view.channel) == ((), ONE)
    assert 3 <= view.failures[fault] <= 8
    box.radio.switching = "works"
    assert wait(box, 7200).satisfied


def test_a_late_answer_that_was_a_yes_is_a_move(box):
    box.radio.switching = "late"
    view = wait(box, 600)
    assert (len(view.moves), view.failures, view.outside_changes) == (1, {}, 0)


def test_a_slow_disk_does_not_make_a_switch_fail():
    box = lone(ours(), theirs(ONE))
    box.radio.switching = "ignored"
    while not box.agent.switching_for:
        wait(box, 0.1)
    box.due_s += 60
    box.world.at(box.due_s + 1, lambda: box.world.place(0, SIX, "agent"))
    box.agent.reconfigure(box.settings)
    wait(box, 60.5)
    assert box.agent.switching_for


def test_bsss_left_behind_are_brought_together(box):
    box.radio.switching = "partial"
    while not box.radio.split:
        wait(box, 5)
    box.radio.switching = "works"
    view = wait(box, 600)
    assert (box.radio.split, view.failures[Fault.SWITCH_PARTIAL]) == (False, 1)
    assert view.switches[Reason.REUNITE] == 1


def test_a_lost_mode_is_reported(box):
    box.radio.switching = "degrades"
    assert wait(box, 600).failures[Fault.SWITCH_DEGRADED] == 1
    assert "lost he" in told(box)


def test_after_an_operators_change_it_waits_and_then_judges_the_new_channel():
    box = lone(ours(SIX), theirs(ONE))
    wait(box, 100)
    box.world.place(0, ONE, "operator")
    view = wait(box, 55)
    assert (view.reason, view.channel, view.outside_changes) == (Reason.OTHERS_ACTED, ONE, 1)
    assert wait(box, 200).satisfied


def test_a_width_that_an_operator_set_is_kept():
    five = [channel("5", n) for n in (36, 149)]
    box = lone(ours(five[0]), theirs(channel("5", 48)), channels=five)
    assert wait(box, 100).satisfied
    box.world.place(0, channel("5", 36, 80), "operator")
    assert wait(box, 900).channel == channel("5", 149, 80)


def test_a_new_regulatory_domain_takes_channels_away(box):
    box.agent.paused = True
    wait(box, 30)
    box.ap.permits, box.agent.paused = box.ap.permits[:9], False
    view = wait(box, 900)
    assert ({move.target for move in view.moves}, view.regulatory_changes) == ({SIX}, 1)


@pytest.mark.parametrize(
    ("quirks", "words"),
    [({"leave_alone": "it has a mesh link"}, "mesh"), ({"can_announce": False}, "by_restart")],
)
def test_some_radios_are_left_alone(box, quirks, words):
    box.radio.quirks = quirks
    view = wait(box, 600)
    assert (view.reason, view.moves, view.scans) == (Reason.LEFT_ALONE, (), 0)
    assert words in view.explanation


def test_switching_by_restart_is_opt_in():
    box = lone(ours(), theirs(ONE), switch_by_restart=True)
    box.radio.quirks = {"can_announce": False}
    view = wait(box, 600)
    assert (len(view.moves), view.satisfied) == (1, True)


def test_a_pause_stops_moves_and_scans_but_not_sensing(box):
    box.agent.paused = True
    view = wait(box, 600)
    assert (view.reason, view.satisfied, view.scans, view.moves) == (Reason.PAUSED, False, 0, ())


def test_a_dry_run_says_what_it_would_do(box):
    box.agent = Agent(ObservedRadio(box.radio), box.settings, Random(1))
    views = [wait(box, 10) for _ in range(400)]
    assert any("move to" in view.explanation for view in views)
    assert any(
        "move to 6" in view.explanation or "move to 11" in view.explanation for view in views
    ) is (box.settings.policy == "cfl")
    assert (box.ap.channel, views[-1].scans, views[-1].failures) == (ONE, 0, {})


@pytest.mark.parametrize("crashes", [False, True])
def test_forged_beacons_cannot_push_it_past_its_cap(crashes):
    box, times_s = lone(ours(), max_switches_per_hour=3, max_switches_per_day=5), []
    box.radio.on_switch = lambda _: times_s.append(box.world.now_s)
    hound(box)
    for _ in range(100):
        wait(box, 300)
        if crashes:
            box.restart()
    assert len(times_s) == 5
    assert min(b - a for a, b in zip(times_s, times_s[3:], strict=False)) > 3600
    assert wait(box, 100).switches_left == 0


def test_a_cap_of_zero_never_moves():
    view = wait(lone(ours(), theirs(ONE), max_switches_per_hour=0), 3600)
    assert (view.reason, view.moves) == (Reason.SWITCH_CAP, ())


def test_new_settings_apply_at_once():
    box = lone(ours(), theirs(ONE), threshold_dbm=-50)
    assert wait(box, 100).satisfied
    box.agent.reconfigure(replace(box.settings, threshold_dbm=-70, channels=(1, 11)))
    assert [move.target for move in wait(box, 200).moves] == [ELEVEN]


def test_a_hostile_ssid_stays_text():
    box = lone(ours())
    box.radio.forged = lambda on: [Sighting(1, ONE, -90.0, 90, "\x1b[2J\nx")]
    assert wait(box, 60).neighbours[0].ssid.isprintable()


@pytest.mark.parametrize("upset", ["time-out", "restart"])
def test_the_wait_after_an_operator_overruled_it_outlasts_an_upset(upset):
    thirteen = channel("2.4", 13)
    box = lone(ours(thirteen))
    wait(box, 900)
    box.world.place(0, thirteen, "operator")
    wait(box, 600)
    if upset == "restart":
        box.restart()
    else:
        box.radio.hostapd = Fault.TIMEOUT
        wait(box, 20)
        box.radio.hostapd = None
    assert wait(box, 3600).channel == thirteen


def test_radar_during_the_roll_call_stops_the_switch():
    low, radar = (channel("5", number, 80) for number in (36, 52))
    box = lone(ours(low), theirs(low), channels=[low, radar], stations=[client(dozes=True)])
    box.ap.mark(radar, "usable", "available")
    asked = []
    box.radio.on_request = asked.append
    until(box, lambda: "who is there" in box.view().explanation, 0.2)
    box.ap.mark(channel("5", 100, 80), "usable", "unavailable")
    assert (wait(box, 60).reason, asked) == (Reason.RADAR, [])


def test_a_crash_after_a_refused_switch_keeps_the_refund_and_the_search():
    box = lone(ours(), theirs(ONE))
    box.radio.switching = "refused"
    until(box, lambda: box.view().failures)
    before = box.agent.snapshot(box.world.now_s)
    box.restart()
    assert box.view().switches_left == 10
    after = box.agent.snapshot(box.world.now_s)
    assert (after["channel"], after["search"]) == (before["channel"], before["search"])


def test_bsss_reunited_on_the_old_channel_are_no_move_to_blame():
    box = lone(ours(load=0.001), theirs(ONE), stations=[client()], channels=[ONE, SIX])
    box.radio.switching = "partial"
    until(box, lambda: box.ap.channel == SIX)
    box.radio.switching = "works"
    stations = box.radio.stations
    until(box, lambda: box.ap.channel == ONE)
    box.radio.stations = lambda: [s._replace(signal_dbm=s.signal_dbm - 12) for s in stations()]
    box.agent.paused = True
    wait(box, 6 * 3600)
    assert box.saves < 12
    assert Fault.SWITCH_HARMFUL not in box.view().failures
