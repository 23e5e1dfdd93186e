"""The state machine itself: the phases that it passes through, and the table of holds."""

from itertools import groupby

import pytest

from cflagent.agent import holds
from cflagent.agent.agent import Phase
from cflagent.agent.pins import Pin
from cflagent.core.reasons import Fault, Reason
from tests.agent.homes import STUCK, crowded, until
from tests.sites import ELEVEN, ONE, SIX, client, wait

WATCHING, DOWN, CALLING_ROLL, SWITCHING, COUNTING = Phase


def phases(box, duration_s):
    seen = [box.agent.phase]
    for _ in range(int(duration_s * 2)):
        wait(box, 0.5)
        seen.append(box.agent.phase)
    return [phase for phase, _ in groupby(seen)]


def in_phase(phase, *stations, **more):
    box = crowded(*(stations or [client(dozes=True)]), **more)
    until(box, lambda: box.agent.phase is phase, 0.2)
    box.asked = []
    box.radio.on_request = box.asked.append
    return box


def test_a_move_with_clients_passes_through_every_phase_in_order():
    assert phases(crowded(client()), 200) == [WATCHING, CALLING_ROLL, SWITCHING, COUNTING, WATCHING]


def test_a_move_with_none_has_nobody_to_call_or_count():
    assert phases(crowded(), 200) == [WATCHING, SWITCHING, WATCHING]


def test_the_way_back_waits_for_no_roll_call():
    box = in_phase(COUNTING, STUCK, channels=[ONE, SIX])
    assert phases(box, 300)[:3] == [COUNTING, WATCHING, SWITCHING]


@pytest.mark.parametrize("phase", [WATCHING, CALLING_ROLL, SWITCHING, COUNTING])
def test_an_ap_that_stops_answering_ends_any_phase(phase):
    box = in_phase(phase)
    box.radio.hostapd = Fault.TIMEOUT
    assert (phases(box, 60)[-1], box.asked) == (DOWN, [])
    box.radio.hostapd = None
    assert phases(box, 15)[:2] == [DOWN, WATCHING]


UPSETS = {
    "a pause": lambda box: setattr(box.agent, "paused", True),
    "a pin": lambda box: setattr(box.agent, "pin", Pin(1)),
    "new settings": lambda box: box.agent.reconfigure(box.settings),
    "an operator's move": lambda box: box.world.switch(0, ELEVEN, "operator"),
    "a mesh link": lambda box: box.radio.quirks.update(leave_alone="it has a mesh link"),
    "unreadable rules": lambda box: setattr(box.radio, "rules_unreadable", True),
    "an unreadable list": lambda box: setattr(box.radio, "stations_unreadable", True),
    "a client that falls silent": lambda box: box.world.cells[0].walk_out(
        box.world.cells[0].clients[0]
    ),
}


@pytest.mark.parametrize("upset", UPSETS)
def test_no_switch_follows_a_roll_call_during_which_something_changed(upset):
    box = in_phase(CALLING_ROLL)
    UPSETS[upset](box)
    until(box, lambda: box.agent.phase is not CALLING_ROLL, 0.2)
    assert (box.agent.phase, box.asked) == (WATCHING, [])


@pytest.mark.parametrize("phase", [SWITCHING, COUNTING])
def test_a_pause_does_not_abandon_a_move_that_has_been_sent(phase):
    box = in_phase(phase)
    box.agent.paused = True
    view = wait(box, 120)
    assert (view.reason, view.client_totals.followed) == (Reason.PAUSED, 1)


@pytest.mark.parametrize(
    ("before", "after"), [(WATCHING, SWITCHING), (WATCHING, COUNTING), (COUNTING, SWITCHING)]
)
def test_no_phase_can_be_skipped(before, after):
    with pytest.raises(AssertionError):
        in_phase(before).agent._enter(after)


def test_a_dry_run_the_law_and_a_pause_spare_no_kind_of_move():
    binding = {rule.check.__name__ for rule in holds.RULES if not rule.spares}
    assert {"_dry_run", "_unlawful", "_paused", "_not_ours_to_move", "_rules_unknown"} <= binding
