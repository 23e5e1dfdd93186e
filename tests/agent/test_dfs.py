from dataclasses import replace

import pytest

from cflagent.core.reasons import Reason
from cflagent.sim.sites.spectrum import channel
from tests.sites import client, lone, ours, theirs, wait

LOW, RADAR, HIGH = (channel("5", number, 80) for number in (36, 52, 149))


def test_no_radar_check_starts_while_a_client_is_connected():
    box = lone(ours(LOW, clients=1), theirs(LOW), channels=[LOW, RADAR])
    view = wait(box, 7200)
    assert (view.moves, view.candidates[1].barred) == ((), "a radar check would drop clients")
    box.world.set_load(0, 0.0, 0)
    view = wait(box, 900)
    assert (view.channel, view.failures) == (RADAR, {})


@pytest.mark.parametrize("reboot", [False, True])
def test_after_radar_it_keeps_off_and_then_returns(reboot):
    box = lone(ours(RADAR), theirs(LOW), channels=[LOW, RADAR])
    unmarked = box.ap.permits
    wait(box, 7200)
    box.world.radar(0, RADAR)
    view = wait(box, 200)
    assert (view.channel, view.reason, view.radar_events) == (LOW, Reason.RADAR, 1)
    if reboot:
        box.ap.permits = unmarked  # the kernel forgets
        box.restart(reboot=True)
    assert wait(box, 1590).moves == ()
    assert wait(box, 1200).channel == RADAR


def test_it_stays_where_hostapd_went_if_that_is_as_good():
    box = lone(ours(RADAR), channels=[LOW, RADAR])
    wait(box, 100)
    box.world.radar(0, RADAR)
    assert wait(box, 7200).moves == ()


@pytest.mark.parametrize(
    ("leave_dfs", "reports", "end", "words"),
    [(False, True, RADAR, "leave_dfs"), (True, False, RADAR, "not heard"), (True, True, HIGH, "")],
)
def test_with_dfs_off_it_leaves_only_on_request_and_for_a_channel_that_was_heard(
    leave_dfs, reports, end, words
):
    stations = [client(reports=reports, hears={1: -60.0, 2: -60.0})]
    aps = ours(RADAR), theirs(RADAR), theirs(LOW)
    box = lone(*aps, channels=[LOW, RADAR, HIGH], stations=stations)
    box.agent.reconfigure(replace(box.settings, dfs=False, leave_dfs=leave_dfs))
    view = wait(box, 7200)
    assert (view.channel, words in view.explanation) == (end, True)
