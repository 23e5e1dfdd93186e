"""Rules that one changed line would break unnoticed. Each test fails without its rule."""

import pytest

from cflagent.agent.radio import RadioError
from cflagent.core.adaptive.decide import AdaptivePolicy
from cflagent.core.reasons import Fault, Reason
from cflagent.sim.sites.spectrum import channel
from tests.agent.homes import HOUR_S, STUCK, crowded, first, moves, path, until
from tests.sites import ELEVEN, ONE, SIX, client, lone, ours, theirs, wait

LOW, RADAR = (channel("5", number, 80) for number in (36, 52))


def test_a_frame_from_before_the_switch_does_not_prove_that_a_client_followed():
    box = lone(ours(load=0.001), theirs(ONE), stations=[STUCK], channels=[ONE, SIX])
    wait(box, 900)
    assert (path(box), first(box).connected) == ([6, 1], True)


def test_time_with_the_ap_down_does_not_count_against_a_client():
    box = crowded(client(), channels=[ONE, SIX])
    until(box, lambda: box.agent.switching_for, 0.2)
    box.world.cells[0].walk_out(first(box))
    until(box, lambda: moves(box), 0.2)
    box.world.place(0, SIX, "operator", 600)
    wait(box, 670)
    box.world.cells[0].walk_in(first(box))
    assert (wait(box, 600).client_totals.lost, path(box)) == (0, [6])


def test_clients_are_verified_when_hostapd_lands_on_another_channel():
    box = crowded(STUCK, channels=[ONE, SIX])
    box.radio.switch = lambda target: box.world.switch(0, ELEVEN)
    until(box, lambda: box.ap.channel == ELEVEN)
    del box.radio.switch
    back = wait(box, 200).moves[0]
    assert (back.origin, back.target, back.reason) == (ELEVEN, ONE, Reason.GO_BACK)


def test_a_client_that_is_listed_but_silent_counts_as_away():
    box = crowded(STUCK)
    until(box, lambda: path(box)[1:] and first(box).connected)
    box.agent.paused = True
    wait(box, 1000)
    box.world.cells[0].walk_out(first(box))
    box.agent.paused = False
    wait(box, HOUR_S)
    assert len(path(box)) == 2


def test_clients_at_half_their_speed_make_the_radio_go_back():
    box = lone(ours(load=0.001), theirs(ONE), stations=[client()], channels=[ONE, SIX])
    stations = box.radio.stations
    box.radio.stations = lambda: [
        station._replace(tx_rate_mbps=100.0 if box.ap.channel == ONE else 45.0)
        for station in stations()
    ]
    wait(box, 1800)
    assert path(box) == [6, 1]


def test_an_unknown_number_of_clients_keeps_a_switch_for_going_back():
    box = crowded(max_switches_per_hour=1)
    box.radio.quirks = {"clients": None}
    assert wait(box, HOUR_S).moves == ()


@pytest.mark.parametrize(
    ("cap", "stations", "explores"),
    [(2, [], False), (3, [], True), (3, [client()], False), (4, [client()], True)],
)
def test_exploring_never_spends_the_last_switches(monkeypatch, cap, stations, explores):
    decide, allowed = AdaptivePolicy.decide, set()

    def spy(policy, situation):
        allowed.add(situation.may_explore)
        return decide(policy, situation)

    monkeypatch.setattr(AdaptivePolicy, "decide", spy)
    wait(lone(ours(), stations=stations, max_switches_per_hour=cap), 100)
    assert allowed == {explores}


@pytest.mark.parametrize(
    ("fault", "left"), [(Fault.SWITCH_REFUSED, 10), (Fault.TIMEOUT, 9), (Fault.BAD_STATUS, 9)]
)
def test_only_a_switch_that_certainly_never_began_is_refunded(fault, left):
    def fail(target):
        raise RadioError(fault, "hostapd is unwell")

    box = crowded()
    box.radio.switch = fail
    until(box, lambda: box.view().failures)
    assert box.view().switches_left == left


def test_going_back_does_not_wait_out_a_lost_mode():
    box = crowded(STUCK, channels=[ONE, SIX])
    box.radio.switching = "degrades"
    until(box, lambda: moves(box))
    wait(box, 200)
    assert first(box).connected


def test_no_radar_check_starts_while_the_number_of_clients_is_unknown():
    box = lone(ours(LOW), theirs(LOW), channels=[LOW, RADAR])
    box.radio.quirks = {"clients": None}
    view = wait(box, HOUR_S)
    assert (view.moves, {entry.number: entry.cause for entry in view.ruled_out}[52]) == (
        (),
        "radar_check",
    )


def test_it_does_not_go_back_to_a_channel_that_has_become_illegal():
    box, asked = crowded(STUCK, channels=[ONE, SIX]), []
    until(box, lambda: moves(box))
    box.radio.on_request = asked.append
    permits = box.radio.permits()
    box.radio.permits = lambda: permits[1:]
    wait(box, HOUR_S)
    assert asked == []


def test_there_is_a_last_look_for_clients_before_a_radar_check():
    def box_that_moves():
        return lone(ours(LOW), theirs(LOW), channels=[LOW, RADAR])

    rehearsal, asked_s = box_that_moves(), []
    rehearsal.radio.on_request = lambda target: asked_s.append(rehearsal.world.now_s)
    wait(rehearsal, HOUR_S)

    box = box_that_moves()
    scan = box.radio.scan

    def scan_as_a_client_comes(probe):
        if box.world.now_s == asked_s[0]:
            box.world.cells[0].add(client())
        return scan(probe)

    box.radio.scan = scan_as_a_client_comes
    assert (wait(box, HOUR_S).moves, first(box).drops) == ((), 0)
    assert box.view().reason is not Reason.SWITCHING
