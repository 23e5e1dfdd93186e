import pytest

from cflagent.agent.journal import Journal
from cflagent.agent.open_channels import Spectrum
from cflagent.core import candidates
from cflagent.core.cap import SwitchCap
from tools.soak.checks import BrokenPromiseError
from tools.soak.soak import SITES, soak

FIVE = "5 GHz, 80 MHz, DFS"


def test_thirty_days_of_faults():
    found = soak(FIVE, 1, 30)
    assert len(found.faults) == 15
    assert found.fullest_day == 24


@pytest.mark.parametrize("site", [site for site in SITES if site != FIVE])
def test_a_week_on_the_other_sites(site):
    assert soak(site, 1, 7).switches > 100


@pytest.mark.parametrize(
    ("owner", "name", "broken", "words"),
    [
        (SwitchCap, "left", lambda *_: 99, "switches in"),
        (Spectrum, "_bar", lambda *_: "", "radar"),
        (candidates, "_fits", lambda c, allowed: c.primary_mhz in allowed, "forbidden|wide|mode"),
    ],
)
def test_it_catches_a_broken_agent(monkeypatch, owner, name, broken, words):
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(BrokenPromiseError, match=words):
        soak(FIVE, 1, 10)


def test_it_catches_a_leak(monkeypatch):
    def hoard(journal, *_):
        vars(journal).setdefault("hoard", []).append(bytes(1000))

    monkeypatch.setattr(Journal, "failed", hoard)
    with pytest.raises(BrokenPromiseError, match="grew"):
        soak(FIVE, 1, 2)
