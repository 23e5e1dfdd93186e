from typing import get_args

import pytest

from cflagent.agent.clients.verifier import Verifier
from cflagent.agent.journal import Journal
from cflagent.agent.open_channels import Spectrum
from cflagent.core import candidates
from cflagent.core.cap import SwitchCap
from cflagent.sim.scenario import Quirk
from tests.sites import SIX, client, lone, ours, theirs, wait
from tools.soak.checks import BrokenPromiseError, Referee
from tools.soak.soak import SITES, soak

FIVE = "5 GHz, 80 MHz, DFS"


def test_four_days_of_faults():
    found = soak(FIVE, 1, 4)
    assert len(found.faults) == 19
    assert len(found.variety.keys() & get_args(Quirk)) > 8
    assert found.switches > 20
    assert found.recoveries_s


@pytest.mark.parametrize("site", [site for site in SITES if site != FIVE])
def test_a_day_on_the_other_sites(site):
    assert soak(site, 1, 1).switches > 2


@pytest.mark.parametrize(
    ("owner", "name", "broken", "words"),
    [
        (SwitchCap, "left", lambda *_: 99, "switches in"),
        (Spectrum, "_radar_bar", lambda *_: None, "radar"),
        (candidates, "is_permitted", lambda *_: True, "forbidden|wide|mode"),
        (Verifier, "begin", lambda *_: None, "has been lost"),
    ],
)
def test_it_catches_a_broken_agent(monkeypatch, owner, name, broken, words):
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(BrokenPromiseError, match=words):
        soak(FIVE, 1, 30)


def test_it_catches_a_leak(monkeypatch):
    def hoard(journal, *_):
        vars(journal).setdefault("hoard", []).append(bytes(10_000))

    monkeypatch.setattr(Journal, "failed", hoard)
    with pytest.raises(BrokenPromiseError, match="grew"):
        soak(FIVE, 1, 2)


def test_a_client_that_the_agent_gets_back_is_counted_and_no_complaint():
    box = lone(ours(), theirs(), stations=[client(only_channels=frozenset({1}))])
    referee = Referee(box)
    wait(box, 3600)
    assert referee.clients.lost == len(referee.clients.recoveries_s) > 0


def test_a_client_that_the_operator_lost_is_not_held_against_the_agent():
    box = lone(ours(), stations=[client(only_channels=frozenset({1}))])
    referee = Referee(box)
    box.world.place(0, SIX, "operator")
    wait(box, 3600)
    assert (len(box.world.unserved()), referee.clients.lost) == (1, 0)
