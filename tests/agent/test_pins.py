"""The operator's orders: carried out at once, within the law, and verified like any move."""

import pytest

from cflagent.agent.pins import Pin, quote, undo_number
from cflagent.core.reasons import Reason
from tests.agent.homes import HOUR_S, STUCK, crowded, first, path, until
from tests.agent.test_radar import B36, B52, B100, B149, NIGHT, home, outages, strike
from tests.sites import ELEVEN, ONE, SIX, client, lone, ours, theirs, wait


def order(box, number, reason=Reason.PIN, serial=1):
    """As the daemon gives it: again to each new agent, and waking the one that runs."""
    restart = type(box).restart

    def restart_with_pin(**how):
        restart(box, **how)
        box.agent.pin = Pin(number, reason, serial)

    box.restart, box.due_s = restart_with_pin, box.world.now_s
    box.agent.pin = Pin(number, reason, serial)


def test_a_pin_moves_at_once_past_every_wait_and_holds_until_it_is_lifted():
    more = {"quiet_hours": NIGHT, "max_switches_per_hour": 0, "period_s": 600}
    box = lone(ours(load=0.3), theirs(SIX), stations=[client()], **more)
    wait(box, 700)
    box.radio.deaf = True
    order(box, 6)
    assert wait(box, 10).channel == SIX
    box.radio.deaf = False
    view = wait(box, 4 * HOUR_S)
    assert (view.reason, view.channel, view.moves[0].clients.followed) == (Reason.PINNED, SIX, 1)
    box.agent.pin = None
    assert wait(box, 700).reason is not Reason.PINNED


def test_undo_returns_to_the_channel_before_the_last_move_once():
    box = crowded(client())
    assert undo_number(wait(box, 5)) is None
    assert undo_number(wait(box, 600)) == 1
    order(box, 1, Reason.UNDO)
    view = wait(box, HOUR_S)
    assert (view.channel, view.moves[-1].reason, undo_number(view)) == (ONE, Reason.UNDO, None)


def test_a_move_that_was_taken_back_is_not_undone_again():
    box = crowded(STUCK, channels=[ONE, SIX])
    assert (undo_number(wait(box, 600)), path(box)) == (None, [6, 1])


def test_an_undo_while_a_client_is_missing_is_the_way_back():
    box = crowded(STUCK, channels=[ONE, SIX])
    until(box, lambda: path(box))
    order(box, 1, Reason.UNDO)
    view = wait(box, 600)
    assert (path(box), first(box).connected) == ([6, 1], True)
    assert "harmed_clients" in [entry.cause for entry in view.ruled_out]


@pytest.mark.parametrize("cap", [0, 10])
def test_a_pin_that_loses_a_client_is_taken_back_and_not_tried_again(cap):
    box = lone(ours(), stations=[STUCK], max_switches_per_hour=cap)
    wait(box, 60)
    order(box, 11)
    wait(box, 600)
    box.restart()
    view = wait(box, 3 * HOUR_S)
    assert (path(box), first(box).connected) == ([11, 1], True)
    assert "pinned to 11, but a move there harmed a client" in view.explanation
    order(box, 11, serial=2)
    assert wait(box, 10).channel == ELEVEN


def test_a_pin_is_restored_after_a_power_cut_once_the_clients_are_back():
    box = lone(ours(), stations=[client(boot_s=100)])
    wait(box, 60)
    order(box, 11)
    wait(box, 900)
    box.world.cut_power(0, 60)
    assert wait(box, 150).channel == ONE
    assert wait(box, 100).channel == ELEVEN


def test_a_person_who_moves_a_pinned_radio_is_not_fought():
    box = lone(ours())
    wait(box, 60)
    order(box, 11)
    wait(box, 60)
    box.world.switch(0, SIX, "operator")
    view = wait(box, HOUR_S)
    assert (view.channel, "it has been moved" in view.explanation) == (SIX, True)


def test_a_pin_to_a_radar_channel_says_its_cost_and_keeps_the_width():
    box = home(dfs=False, max_outage_s_per_day=0)
    told = quote(wait(box, 60), box.settings, 52)
    assert (told.target, told.outage_s, told.power_loss_db, len(told.costs)) == (B52, 60, 3, 2)
    order(box, 52)
    view = wait(box, 300)
    assert (view.channel, view.failures, first(box).connected) == (B52, {}, True)


def test_after_radar_a_pin_waits_for_the_law_and_for_an_idle_hour():
    box = home(quiet_hours=NIGHT)
    wait(box, 6 * HOUR_S)
    order(box, 100)
    wait(box, HOUR_S)
    strike(box)
    view = wait(box, 600)
    assert "30 minutes" in quote(view, box.settings, 100).refusal
    order(box, 100, serial=1)
    assert (wait(box, 12 * HOUR_S).channel, len(outages(box))) == (B36, 1)
    assert wait(box, 10 * HOUR_S).channel == B100


@pytest.mark.parametrize(
    ("number", "words"),
    [(116, "weather"), (132, "not allowed"), (6, "no 80 MHz"), (165, "not allowed")],
)
def test_no_order_passes_the_law(number, words):
    box = home()
    assert words in quote(wait(box, 60), box.settings, number).refusal
    order(box, number)
    assert (wait(box, 600).channel, box.view().reason) == (B36, Reason.PINNED)


def test_no_order_passes_the_agents_own_record_of_radar():
    box = home(at=B100, country="US")
    wait(box, 600)
    strike(box)
    wait(box, 60)
    box.ap.forget_radar()
    order(box, 100)
    assert wait(box, 1600).channel in (B36, B149)


def test_a_pin_whose_check_meets_radar_causes_no_more_outages_while_clients_are_busy():
    box = home(dfs=False, ap={"load": 0.1})
    wait(box, 60)
    order(box, 52)
    wait(box, 30)
    strike(box)
    assert (wait(box, 3 * HOUR_S).channel, len(outages(box))) == (B36, 1)
