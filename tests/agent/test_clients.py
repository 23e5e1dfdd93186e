"""What moves do to clients: counted, undone if harmful, and learnt from."""

import json
from dataclasses import replace

import pytest

from cflagent.agent.radio import RadioError
from cflagent.agent.view import ClientCounts
from cflagent.core.reasons import Fault, Reason
from cflagent.sim.sites.spectrum import channel
from tests.agent.homes import (
    DAY_S,
    HOUR_S,
    SLOW,
    STUCK,
    crowded,
    first,
    moves,
    path,
    reasons,
    until,
)
from tests.sites import ELEVEN, ONE, SIX, client, lone, ours, theirs, told, wait


@pytest.mark.parametrize("policy", ["adaptive", "cfl"])
def test_each_kind_of_client_is_counted(policy):
    box = crowded(client(), client(dozes=True), client(reconnects=True), policy=policy)
    view = wait(box, 1200)
    assert [move.clients for move in view.moves] == [ClientCounts(2, 1, 0)] == [view.client_totals]
    assert "2 followed, 1 reconnected, 0 lost" in told(box)
    assert (view.satisfied, view.failures) == (True, {})


@pytest.mark.parametrize("policy", ["adaptive", "cfl"])
@pytest.mark.parametrize("dozes", [False, True])
def test_a_client_that_works_on_one_channel_is_served_again_for_good(policy, dozes):
    box = crowded(replace(STUCK, dozes=dozes), policy=policy, **SLOW)
    view = wait(box, 20 * DAY_S)
    assert sorted(path(box)) == [1, 1, 6, 11]
    assert (first(box).connected, view.client_totals.lost) == (True, 2)
    assert (view.switches[Reason.GO_BACK], view.failures) == (2, {Fault.SWITCH_HARMFUL: 2})
    assert (view.reason, "cannot use it" in view.explanation) == (Reason.CLIENTS_AT_RISK, True)


@pytest.mark.parametrize("period_s", [1, 10, 600])
def test_a_lost_client_waits_minutes_at_most_whatever_the_period(period_s):
    box = crowded(STUCK, period_s=period_s)
    until(box, lambda: first(box).lost_at_s, step_s=min(period_s, 10))
    until(box, lambda: not first(box).connected)
    lost_at_s = first(box).lost_at_s
    until(box, lambda: first(box).connected)
    assert box.world.now_s - lost_at_s < 160


def test_the_radio_does_not_move_while_a_client_that_it_lost_is_away():
    box = crowded(STUCK, **SLOW)
    until(box, lambda: path(box)[1:] and first(box).connected, 5)
    box.world.cells[0].walk_out(first(box))
    view = wait(box, 19 * HOUR_S)
    assert (len(path(box)), view.reason) == (2, Reason.CLIENTS_AT_RISK)
    assert wait(box, 3 * HOUR_S).satisfied  # once may have been chance


def test_a_client_lost_twice_holds_the_radio_while_away_until_it_has_stopped_coming():
    box = crowded(STUCK, **SLOW)
    wait(box, 12 * HOUR_S)
    box.world.cells[0].walk_out(first(box))
    assert (wait(box, 2.5 * DAY_S).reason, len(path(box))) == (Reason.CLIENTS_AT_RISK, 4)
    assert wait(box, DAY_S).satisfied


@pytest.mark.parametrize("reboot", [False, True])
@pytest.mark.parametrize("every_s", [45, 100, 170])
def test_restarts_neither_strand_a_client_nor_lose_the_lesson(every_s, reboot):
    box = crowded(STUCK)
    for _ in range(4000 // every_s):
        wait(box, every_s)
        box.restart(reboot=reboot)
    wait(box, 2000)
    assert (first(box).connected, first(box).drops) == (True, 2)


def test_a_crash_just_as_the_switch_is_sent_strands_nobody():
    box = crowded(STUCK, channels=[ONE, SIX])
    until(box, lambda: box.agent.switching_for, 0.2)
    box.restart()
    wait(box, 300)
    assert (box.ap.channel, first(box).connected, first(box).drops) == (ONE, True, 1)


def test_no_address_is_saved_or_shown():
    box = crowded(STUCK, client())
    until(box, lambda: box.view().reason is Reason.VERIFYING)
    saved = [box.agent.snapshot(box.world.now_s)]
    view = wait(box, 2000)
    saved.append(box.agent.snapshot(box.world.now_s))
    assert saved[0]["clients"]["current"]["expected"] and saved[1]["clients"]["lessons"]
    text = json.dumps(saved) + told(box) + repr(view)
    for station in box.world.cells[0].clients:
        raw = station.address.to_bytes(6, "big")
        assert not any(form in text for form in (str(station.address), raw.hex(), raw.hex(":")))


def test_a_client_that_walked_out_before_the_move_is_not_missed():
    box = crowded(client(), client())
    wait(box, 5)
    box.world.cells[0].walk_out(first(box))
    assert [move.clients for move in wait(box, 1200).moves] == [ClientCounts(1, 0, 0)]


def test_a_client_that_walks_out_during_the_move_costs_one_detour():
    box = crowded(client())
    until(box, lambda: box.agent.switching_for, 0.2)
    box.world.cells[0].walk_out(first(box))
    view = wait(box, 2 * HOUR_S)
    assert (len(view.moves), view.moves[1].reason, view.satisfied) == (3, Reason.GO_BACK, True)


def test_going_back_is_never_undone():
    box = crowded(STUCK, channels=[ONE, SIX])
    until(box, lambda: box.ap.channel == SIX)
    box.world.cells[0].add(client(only_channels=frozenset({6})))
    view = wait(box, 0.9 * HOUR_S)
    assert (path(box), view.client_totals.lost, 1 in reasons(view)) == ([6, 1], 1, False)


def test_a_client_that_reconnects_is_no_veto():
    box = crowded(client(reconnects=True, dozes=True))
    for _ in range(4):  # a neighbour turns up wherever it has come to rest
        assert wait(box, 6 * HOUR_S).satisfied
        box.world.place(1, box.ap.channel, "operator")
    assert box.view().client_totals == ClientCounts(reconnected=4)


@pytest.mark.parametrize(("idle_after_h", "moves_after_h"), [(3, 3), (48, 12)])
def test_a_reconnection_waits_until_that_client_is_idle_but_not_for_ever(
    idle_after_h, moves_after_h
):
    box = lone(ours(load=0.005), theirs(ONE), stations=[client(reconnects=True)])
    wait(box, 600)
    box.world.place(1, box.ap.channel, "operator")
    box.world.at(idle_after_h * HOUR_S, lambda: box.world.set_load(0, 0.0, 0))
    wait(box, 14 * HOUR_S)
    assert moves_after_h < moves(box)[1].at_s / HOUR_S < moves_after_h + 1


def test_clients_that_are_lastingly_worse_off_bring_it_back_and_twice_rules_the_channel_out():
    box = crowded(client(fades_db={6: 14}), channels=[ONE, SIX], **SLOW)
    view = wait(box, 12 * HOUR_S)
    assert (path(box), reasons(view)[6]) == ([6, 1, 6, 1], "harmed_clients")
    assert "worse off" in view.moves[-1].explanation
    for _ in range(8):
        wait(box, DAY_S)
        box.restart()
    assert len(path(box)) == 4


@pytest.mark.parametrize("dozes", [False, True])
@pytest.mark.parametrize(
    ("signal_dbm", "fade_db", "end"),
    [(-60, 3, SIX), (-60, 10, SIX), (-35, 20, SIX), (-60, 25, ONE)],
)
def test_one_client_of_three_counts_only_if_it_is_far_worse_off(signal_dbm, fade_db, end, dozes):
    faded = client(signal_dbm=signal_dbm, fades_db={6: fade_db}, dozes=dozes)
    assert wait(crowded(faded, client(), client(), channels=[ONE, SIX]), 1800).channel == end


def test_a_client_that_is_no_better_after_going_back_rules_nothing_out():
    box = crowded(client(), channels=[ONE, SIX])
    until(box, lambda: box.agent.switching_for, 0.2)
    stations = box.radio.stations  # it has been carried to the garden
    box.radio.stations = lambda: [s._replace(signal_dbm=s.signal_dbm - 20) for s in stations()]
    wait(box, 1800)
    assert path(box) == [6, 1, 6]


@pytest.mark.parametrize("window", ["max_switches_per_hour", "max_switches_per_day"])
def test_a_cap_of_two_has_room_for_one_move_and_the_way_back(window):
    box = crowded(STUCK, **{window: 2})
    view = wait(box, 3000)
    assert (len(view.moves), first(box).connected, view.reason) == (2, True, Reason.SWITCH_CAP)


def test_with_a_cap_of_one_it_moves_only_while_it_has_no_client():
    box = crowded(client(), max_switches_per_hour=1)
    view = wait(box, HOUR_S)
    assert (view.moves, view.reason) == ((), Reason.SWITCH_CAP)
    assert "going back" in view.explanation and "a cap of 2" in view.remarks[0]
    box.world.cells[0].walk_out(first(box))
    assert wait(box, HOUR_S).satisfied


@pytest.mark.parametrize(("part", "value"), [("deaf", True), ("switching", "refused")])
def test_going_back_needs_no_sensor_and_outlasts_a_refusal(part, value):
    box = crowded(STUCK, channels=[ONE, SIX])
    until(box, lambda: moves(box))
    setattr(box.radio, part, value)
    wait(box, 200)
    box.radio.switching = "works"
    wait(box, 400)
    assert (box.ap.channel, first(box).connected) == (ONE, True)


def test_going_back_waits_for_a_pause_and_yields_to_an_operator():
    box = crowded(STUCK)
    until(box, lambda: moves(box))
    box.agent.paused = True
    assert len(wait(box, 600).moves) == 1
    box.world.place(0, SIX if box.ap.channel == ELEVEN else ELEVEN, "operator")
    box.agent.paused = False
    assert len(wait(box, 600).moves) == 1


@pytest.mark.parametrize(("rejoins_after_s", "moves_after_s"), [(200, 200), (9999, 300)])
def test_after_the_ap_restarts_it_waits_for_its_clients_for_five_minutes_at_most(
    rejoins_after_s, moves_after_s
):
    box = crowded(client())
    box.agent.paused = True
    wait(box, 60)
    box.world.cells[0].walk_out(first(box))
    box.world.place(0, ONE, "operator", 20)
    box.world.at(80 + rejoins_after_s, lambda: box.world.cells[0].walk_in(first(box)))
    box.agent.paused = False
    view = wait(box, 190)
    assert (view.reason, view.scans) == (Reason.VERIFYING, 0)
    assert 0 < wait(box, 400).moves[0].at_s - 80 - moves_after_s < 100


def test_a_switch_that_is_rolled_back_is_reported_in_the_radios_own_words():
    box = lone(ours(quirks=frozenset({"stuck_switch"})), theirs(ONE), stations=[client()])
    view = wait(box, HOUR_S)
    assert (view.failures, first(box).connected) == ({Fault.SWITCH_ROLLED_BACK: 1}, True)


@pytest.mark.parametrize("cap", [2, 3, 4, 10])
@pytest.mark.parametrize("joins_later", [False, True])
def test_switches_that_leave_bsss_behind_strand_nobody(cap, joins_later):
    box = crowded(*[STUCK] * (not joins_later), max_switches_per_hour=cap)
    box.radio.switching = "partial"
    until(box, lambda: box.radio.split and box.ap.channel != ONE)
    if joins_later:
        box.world.cells[0].add(client(only_channels=frozenset({box.ap.channel.number})))
    wait(box, 3000)
    assert first(box).connected


def test_a_move_that_could_not_be_verified_is_not_made():
    def unreadable():
        raise RadioError(Fault.STATIONS, "the kernel did not answer")

    box = crowded(client())
    box.radio.stations = unreadable
    assert wait(box, 900).moves == ()
    del box.radio.stations
    assert wait(box, 900).satisfied


FIVE = [channel("5", number) for number in (36, 149, 153, 157)]
LOW_ONLY = client(only_channels=frozenset({36, 40, 44, 48}))


def test_a_channel_that_a_client_says_it_lacks_is_not_tried_while_it_is_there():
    stations = [replace(LOW_ONLY, says_channels=True)]
    box = lone(ours(FIVE[0]), theirs(FIVE[0]), channels=FIVE, stations=stations)
    view = wait(box, HOUR_S)
    assert (view.moves, reasons(view)[149]) == ((), "unsupported")
    box.world.cells[0].walk_out(first(box))
    assert wait(box, HOUR_S).satisfied


def test_a_channel_that_is_ruled_out_has_no_probability():
    box = crowded(STUCK, channels=[ONE, SIX])
    until(box, lambda: len(path(box)) == 2)
    view = wait(box, 300)
    assert [(bool(c.barred), c.probability) for c in view.candidates][1] == (True, 0.0)


def test_a_loss_in_another_sub_band_rules_out_all_of_it():
    box = lone(ours(FIVE[0]), theirs(FIVE[0]), channels=FIVE, stations=[LOW_ONLY], **SLOW)
    until(box, lambda: path(box)[1:] and first(box).connected, 5)
    assert [reasons(wait(box, 600))[n] for n in (149, 153, 157)] == ["harmed_clients"] * 3
    wait(box, 20 * DAY_S)
    assert (len(path(box)), first(box).connected) == (4, True)


def test_it_says_so_when_there_is_no_way_back():
    radar, low = channel("5", 52), FIVE[0]
    stations = [client(only_channels=frozenset({52}))]
    box = lone(ours(radar), theirs(radar), channels=[low, radar], stations=stations)
    box.agent.reconfigure(replace(box.settings, dfs=False, leave_dfs=True, channels=(36,)))
    wait(box, HOUR_S)
    assert path(box) == [36]
    assert "cannot go back to 52: it is a radar channel" in told(box)


@pytest.mark.parametrize("allowed", [False, True])
def test_a_switch_known_to_drop_everyone_needs_the_opt_in_of_a_restart(allowed):
    quirks = frozenset({"switch_drops_clients"})
    box = lone(ours(quirks=quirks), theirs(ONE), stations=[client()], switch_by_restart=allowed)
    view = wait(box, HOUR_S)
    assert view.client_totals == ClientCounts(reconnected=allowed)
    assert view.reason is (Reason.SATISFIED if allowed else Reason.LEFT_ALONE)


def test_a_way_back_that_the_driver_refuses_is_made_by_restart_where_that_is_allowed():
    ap = ours(quirks=frozenset({"one_switch"}))
    box = lone(ap, theirs(ONE), stations=[STUCK], channels=[ONE, SIX], switch_by_restart=True)
    wait(box, 400)
    assert (path(box), first(box).connected) == ([6, 1], True)


def test_under_cfl_moves_that_clients_follow_are_not_saved():
    box = lone(
        ours(), *map(theirs, (ONE, SIX, ELEVEN)), stations=[client(dozes=True)], policy="cfl"
    )
    wait(box, 1800)
    assert len(moves(box)) > 10 > box.saves
