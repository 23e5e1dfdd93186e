"""Whom the check after a move finds, and whom it does not blame."""

import json
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from cflagent.agent.clients.roster import MOST_AWAY
from cflagent.agent.view import ClientCounts
from cflagent.core.reasons import Reason
from cflagent.sim.scenario import Crowd, Interference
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
from tests.sites import ONE, SIX, client, lone, ours, theirs, told, wait
from tools import client_trials as trials

SAVED = Path(__file__).parents[1] / "daemon" / "format1-with-lessons"


@pytest.mark.parametrize("case", [name for name in trials.SHUT_OUT if "45" not in name])
def test_a_client_that_cannot_follow_is_served_again(case):
    box = trials.SHUT_OUT[case](1)
    assert 0 < trials.longest_shut_out_s(box, (3 if "100" in case else 1.3) * HOUR_S) < 400


@pytest.mark.parametrize("case", trials.HELD)
def test_clients_that_can_use_every_channel_hold_the_radio_for_less_than_a_day(case):
    assert trials.longest_held_s(trials.HELD[case](1), chases=2) < DAY_S


@pytest.mark.parametrize("case", trials.HELD)
def test_a_jam_is_left_whatever_came_before(case):
    assert trials.jam_left_after_s(trials.HELD[case](2), 2) < 900


def test_guests_who_leave_at_a_switch_are_no_reason_to_go_back():
    box = trials.home(1, neighbour_from_s=2 * HOUR_S, crowd=Crowd(30, 600))
    cell = box.world.cells[0]
    wait(box, 2 * HOUR_S)
    until(box, lambda: box.agent.switching_for, 0.2)
    cell.walk_out(max((c for c in cell.clients if c.connected), key=lambda c: c.listed_at_s))
    (move,) = wait(box, 1200).moves
    assert (move.clients.lost, move.clients.unverified > 0) == (0, True)


def test_but_many_at_once_are():
    box = trials.home(1, neighbour_from_s=2 * HOUR_S, crowd=Crowd(30, 600))
    wait(box, 2 * HOUR_S)
    guests = [box.world.cells[0].add(STUCK) for _ in range(12)]
    for guest in guests:
        guest.listed_at_s = box.world.now_s
    until(box, lambda: path(box))
    wait(box, 150)
    assert all(guest.connected for guest in guests)


def test_when_nobody_returns_no_channel_stays_barred():
    box = crowded(client(), channels=[ONE, SIX])
    until(box, lambda: box.agent.switching_for, 0.2)
    box.world.cells[0].walk_out(first(box))
    assert (wait(box, 1500).satisfied, path(box)) == (True, [6, 1, 6])
    assert "6 is not to blame" in told(box)


@pytest.mark.parametrize("kind", [{}, {"dual_band": True}])
def test_a_client_that_the_box_sees_elsewhere_is_not_lost(kind):
    view = wait(crowded(client(roams="at_switch", **kind)), 1200)
    assert [move.clients for move in view.moves] == [ClientCounts(elsewhere=1)]


def test_a_phone_that_rejoins_under_a_new_address_is_not_lost():
    view = wait(crowded(client(reconnects=True, changes_address=True)), 1200)
    assert [move.clients for move in view.moves] == [ClientCounts(reconnected=1)]


def test_a_stranger_does_not_pass_for_a_device_with_a_fixed_address():
    box = crowded(STUCK, channels=[ONE, SIX])
    until(box, lambda: path(box))
    box.world.cells[0].add(client(private_address=True)).listed_at_s = box.world.now_s
    wait(box, 150)
    assert first(box).connected


def test_a_client_that_gives_no_sign_of_life_is_unverified_and_never_followed():
    box = lone(ours(quirks=frozenset({"false_acks"})), theirs(ONE), stations=[client()])
    stations = box.radio.stations
    box.radio.stations = lambda: [s._replace(rx_packets=7) for s in stations()]
    assert [move.clients for move in wait(box, 1800).moves] == [ClientCounts(unverified=1)]


def test_a_later_good_move_clears_a_channel():
    box = crowded(client(), channels=[ONE, SIX])
    until(box, lambda: box.agent.switching_for, 0.2)
    cell = box.world.cells[0]
    cell.walk_out(first(box))
    until(box, lambda: path(box)[1:])
    cell.walk_in(first(box))
    wait(box, 600)
    assert box.agent.snapshot(box.world.now_s)["clients"]["lessons"]
    assert wait(box, 2 * HOUR_S).channel == SIX
    assert not box.agent.snapshot(box.world.now_s)["clients"]["lessons"]


def test_even_a_proof_fades():
    box = crowded(STUCK, channels=[ONE, SIX], period_s=1800)
    assert len(wait(box, 29 * DAY_S).moves) == 4
    wait(box, 20 * DAY_S)
    assert (len(path(box)), first(box).connected) == (6, True)


def test_a_proof_keeps_the_radio_even_on_a_jammed_channel():
    box = crowded(STUCK)
    wait(box, HOUR_S)
    assert trials.jam_left_after_s(box, 1) > HOUR_S
    assert first(box).drops == 2


def test_strangers_who_come_and_go_cannot_fill_its_memory():
    box = lone(ours(crowd=Crowd(20, 60)))
    wait(box, HOUR_S)
    assert box.saves < 10
    roster = box.agent._state.roster
    assert len(roster.known) - len(roster.listed) == MOST_AWAY


def test_a_client_that_a_request_dropped_is_left_in_peace_after_a_restart():
    box = lone(ours(), theirs(SIX), stations=[client(reports=True, report_fault="drops")])
    for _ in range(6):
        wait(box, HOUR_S)
        box.restart()
    assert first(box).drops == 1


def opened(name, *aps, stations=(), **more):
    """With the state that the second release saved, and the clients that it knew."""
    box = lone(*aps, stations=stations, **more)
    for one, address in zip(
        box.world.cells[0].clients, (0xA526F248F9B, 0xACCD7018930), strict=False
    ):
        one.address = address
    box.agent.restore(json.loads((SAVED / f"radio-{name}.json").read_text())["data"], 0.0, 0.0)
    box.save(box.agent.snapshot(0.0))
    box.restart()  # so that what is carried over is saved in the present form too
    return box


def test_a_client_that_pinned_the_radio_under_the_second_release_still_does():
    box = opened("pinned", ours(), theirs(ONE), stations=[STUCK], **SLOW)
    view = wait(box, 10 * DAY_S)
    assert (path(box), len(view.moves), view.reason) == ([], 4, Reason.CLIENTS_AT_RISK)


def test_a_channel_that_the_second_release_avoided_stays_avoided_for_as_long():
    box = opened("avoiding", ours(), theirs(ONE), channels=[ONE, SIX], **SLOW)
    assert reasons(wait(box, 21 * HOUR_S))[6] == "harmed_clients"
    assert wait(box, 4 * HOUR_S).channel == SIX


def test_a_client_that_reconnected_under_the_second_release_is_a_cost_and_no_veto():
    stations = [client(), client(reconnects=True)]
    box = opened("reconnecting", ours(load=0.005), theirs(ONE), stations=stations)
    assert wait(box, 2 * HOUR_S).reason in (Reason.CLIENTS_BUSY, Reason.WAITING)
    box.world.set_load(0, 0.0, 0)
    assert wait(box, HOUR_S).channel.number == 11


def test_a_way_back_that_the_second_release_had_begun_is_finished():
    stations = [client(only_channels=frozenset({6})), client()]
    box = opened("harmed", ours(ONE), stations=stations)
    wait(box, 300)
    assert (path(box), first(box).connected) == ([6], True)


def test_a_router_that_takes_seconds_for_each_step_still_accounts_for_its_clients():
    box = crowded(client())
    step = box.agent.step
    box.agent.step = lambda now_s: step(now_s) + 4
    assert [move.clients for move in wait(box, 600).moves] == [ClientCounts(followed=1)]


def test_a_client_that_has_stayed_away_for_a_day_does_not_keep_it_on_a_jammed_channel():
    box = crowded(STUCK)
    wait(box, HOUR_S)
    box.world.cells[0].walk_out(first(box))
    wait(box, 21 * HOUR_S)
    assert trials.jam_left_after_s(box, 1) < 900


def test_regulars_who_come_and_go_all_day_never_become_steady():
    regulars = [client(wanders=True, stay_s=900, away_s=900)] * 60
    box = lone(ours(), theirs(SIX), stations=regulars, period_s=60)
    wait(box, 26 * HOUR_S)
    box.world.place(1, ONE, "operator")
    assert wait(box, 1800).moves


@pytest.mark.parametrize("seed", [1, 2])
def test_a_client_that_cannot_follow_is_known_again_under_a_new_address_in_a_crowd(seed):
    camera = client(only_channels=frozenset({1}), changes_address=True)
    box = trials.home(seed, [camera], crowd=Crowd(30, 2700))
    assert 0 < trials.longest_shut_out_s(box, 3 * HOUR_S) < 400


@pytest.mark.parametrize(("phone", "tries"), [(False, 2), (True, 5)])
def test_it_takes_more_tries_to_believe_that_a_phone_cannot_follow(phone, tries):
    box = crowded(client(only_channels=frozenset({1}), private_address=phone), **SLOW)
    wait(box, 5 * DAY_S)
    assert (first(box).drops, first(box).connected) == (tries, True)


ROAMER = trials.HELD["a phone roams at every switch, unseen"]


def test_a_roaming_phone_that_thrice_returns_by_chance_does_not_keep_it_in_a_jam():
    assert trials.jam_left_after_s(ROAMER(210), 210) < 900


@pytest.mark.parametrize("seed", [1028, 1120])
def test_moves_that_were_undone_do_not_make_it_wait_longer_for_the_next(seed):
    assert trials.longest_held_s(ROAMER(seed)) < 3 * HOUR_S


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_phone_that_roams_between_sub_bands_costs_two_trips_if_it_stays_away(seed):
    phone = trials.station(roams="at_switch", bridged=False, away_s=5000)
    box = trials.home(seed, [phone], clients=2, channels=trials.BLOCKS)
    for _ in range(4):
        until(box, lambda: first(box).connected, 60)
        box.world.place(1, box.ap.channel, "operator")
        wait(box, 12 * HOUR_S)
    assert box.view().satisfied
    assert [move.reason for move in moves(box)].count(Reason.GO_BACK) == 2


def test_a_phone_that_once_walked_out_at_a_switch_counts_again_after_it_has_followed():
    box = crowded(client(private_address=True), client())
    until(box, lambda: box.agent.switching_for, 0.5)
    box.world.cells[0].walk_out(first(box))
    wait(box, HOUR_S)
    box.world.cells[0].walk_in(first(box))
    for lacks_the_rest in (False, True):
        wait(box, HOUR_S)
        if lacks_the_rest:
            first(box).spec = replace(
                first(box).spec, only_channels=frozenset({box.ap.channel.number})
            )
        box.world.place(1, box.ap.channel, "operator")
    wait(box, HOUR_S)
    assert (first(box).drops > 0, first(box).connected) == (True, True)


def test_guests_who_followed_at_the_first_try_do_not_send_it_back_into_a_jam_by_leaving():
    box = trials.home(1056, crowd=Crowd(100, 900))
    wait(box, Random(1056).uniform(30, 900))
    box.world.interfere(Interference(box.world.now_s, ONE, 0.8), box.world.interference.append)
    wait(box, 1800)
    assert [move.reason for move in moves(box)].count(Reason.GO_BACK) == 1
    assert box.ap.channel != ONE
