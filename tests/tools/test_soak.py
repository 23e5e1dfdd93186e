from typing import get_args

import pytest

from cflagent.agent.clients.verifier import Verifier
from cflagent.agent.journal import Journal
from cflagent.agent.open_channels import Spectrum
from cflagent.core import candidates
from cflagent.core.cap import SwitchCap
from cflagent.sim.scenario import Quirk
from cflagent.sim.sites.spectrum import channel
from tests.sites import SIX, client, lone, ours, theirs, wait
from tools.soak.checks import BrokenPromiseError, Referee
from tools.soak.soak import SITES, soak

FIVE = "5 GHz, 80 MHz, DFS"
LOW, RADAR = channel("5", 36), channel("5", 52)


def test_four_days_of_faults():
    found = soak(FIVE, 1, 4)
    assert len(found.faults) == 19
    assert len(found.variety.keys() & get_args(Quirk)) > 8
    assert found.switches > 20
    assert found.recoveries_s


@pytest.mark.parametrize("site", [site for site in SITES if site != FIVE])
def test_a_day_on_the_other_sites(site):
    assert soak(site, 1, 1).switches > 2


def with_no_switch_left():
    box = lone(ours(), theirs(follows=0, follow_delay_s=60), max_switches_per_hour=1)
    return box, Referee(box)


def after_radar():
    box = lone(ours(RADAR), theirs(LOW), channels=[LOW, RADAR])
    referee = Referee(box)
    box.world.radar(0, RADAR)
    referee.radar_at_s[RADAR.primary_mhz] = 0.0
    return box, referee


def where_other_channels_lose_a_mode():
    box = lone(ours(), theirs())
    first, *others = box.ap.permits
    box.ap.permits = (first, *(p._replace(barred_modes=frozenset({"he"})) for p in others))
    return box, Referee(box)


def with_a_client_that_cannot_follow():
    box = lone(ours(), theirs(), stations=[client(only_channels=frozenset({1}))])
    return box, Referee(box)


@pytest.mark.parametrize(
    ("case", "owner", "name", "broken", "words"),
    [
        (with_no_switch_left, SwitchCap, "left", lambda *_: 99, "switches in"),
        (after_radar, Spectrum, "_radar_bar", lambda *_: None, "had radar"),
        (where_other_channels_lose_a_mode, candidates, "is_permitted", lambda *_: True, "mode"),
        (with_a_client_that_cannot_follow, Verifier, "begin", lambda *_: None, "has been lost"),
    ],
)
def test_the_referee_catches_only_a_broken_agent(monkeypatch, case, owner, name, broken, words):
    wait(case()[0], 1500)
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(BrokenPromiseError, match=words):
        wait(case()[0], 1500)


def test_it_catches_a_leak(monkeypatch):
    def hoard(journal, *_):
        vars(journal).setdefault("hoard", []).append(bytes(10_000))

    monkeypatch.setattr(Journal, "failed", hoard)
    with pytest.raises(BrokenPromiseError, match="grew"):
        soak(FIVE, 1, 2)


def test_a_client_that_the_agent_gets_back_is_counted_and_no_complaint():
    box, referee = with_a_client_that_cannot_follow()
    wait(box, 3600)
    assert referee.clients.lost == len(referee.clients.recoveries_s) > 0


def test_a_client_that_the_operator_lost_is_not_held_against_the_agent():
    box = lone(ours(), stations=[client(only_channels=frozenset({1}))])
    referee = Referee(box)
    box.world.place(0, SIX, "operator")
    wait(box, 3600)
    assert (len(box.world.unserved()), referee.clients.lost) == (1, 0)
