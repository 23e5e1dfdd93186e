"""A short soak, and that its referee objects to each thing that must never happen."""

from contextlib import nullcontext
from typing import get_args

import pytest

from cflagent.agent.agent import Agent
from cflagent.core.observations import HostRules
from cflagent.sim.scenario import Quirk
from cflagent.sim.sites.spectrum import channel
from tests.sites import ELEVEN, ONE, SIX, client, lone, ours, theirs, wait
from tools.soak.checks import BrokenPromiseError, Referee
from tools.soak.soak import SITES, soak

FIVE = "5 GHz, 80 MHz, DFS"
B36, B52, B100, B116 = (channel("5", number, 80) for number in (36, 52, 100, 116))


def test_three_days_of_faults():
    found = soak(FIVE, 1, 3)
    assert len(found.faults) == 23
    assert len(found.variety.keys() & get_args(Quirk)) > 8
    assert found.switches > 20


@pytest.mark.parametrize("site", [site for site in SITES if site != FIVE and "outages" not in site])
def test_a_day_on_the_other_sites(site):
    assert soak(site, 1, 1).switches > 2


def test_two_days_of_radar_checks_within_the_budget():
    found = soak("DE, 80 MHz, outages", 2, 2)
    assert found.checks > 1
    assert 60 < found.longest_outage_s <= 180


def play(box, *acts):
    """Act in the agent's place. A number is a wait, and a channel is a switch."""
    Referee(box)
    for act in acts:
        if isinstance(act, int):
            box.world.advance(box.world.now_s + act)
        elif callable(act):
            act(box)
        else:
            box.radio.switch(act)


def objects(words):
    return pytest.raises(BrokenPromiseError, match=words) if words else nullcontext()


def radar(box):
    box.world.radar(0, B52)
    box.radio.permits()


def scan(box):
    box.radio.scan(channel("5", 36))


def power_cut(box):
    box.world.cut_power(0, 1)


HOME = {"country": "DE", "dfs": True, "channels": [B36], "channels_listed": False}
PAYING = {**HOME, "country": "US", "max_outage_s_per_day": 130, "stations": [client()]}
THRICE = [B52, 100, B100, 100, B116]
LONG_CHECK = {"quirks": frozenset({"long_weather_check"})}


@pytest.mark.parametrize(
    ("ap", "site", "acts", "words"),
    [
        ({}, HOME, [B116], "on a check of 60 s"),
        (LONG_CHECK, HOME, [B116], ""),
        ({}, {**HOME, "country": "US"}, [B116], ""),
        ({}, HOME, [lambda box: box.radio.set_fallback([B116])], "pointed hostapd at 116"),
        ({}, HOME, [B52, 30, lambda box: box.radio.rescue(B116)], "on a check of 60 s"),
        ({}, HOME, [B52, 100, radar, power_cut, 1700, B52], "had radar 1700 s ago"),
        ({}, HOME, [B52, 100, radar, power_cut, 1800, B52], ""),
        ({}, HOME, [scan, B52, 100, scan], "scanned from a radar channel"),
        ({}, {**HOME, "dfs": False}, [B52], "needs DFS"),
        ({}, {**PAYING, "max_outage_s_per_day": 0}, [B52], "dropped clients"),
        ({"load": 0.1}, PAYING, [10, B52], "while clients were busy"),
        ({}, {**PAYING, "quiet_hours": (3600, 7200)}, [B52], "outside quiet hours"),
        ({}, {**PAYING, "quiet_hours": (80_000, 7200)}, [B52], ""),
        ({}, PAYING, THRICE, "took 18. s in a day"),
        ({}, PAYING, [B52, 100, power_cut, 100, *THRICE[2:]], "took 18. s in a day"),
        ({}, PAYING, [B52, 86_400, *THRICE[2:]], ""),
        ({}, {**PAYING, "stations": []}, THRICE, ""),
        ({"host_rules": HostRules(frozenset({5180}))}, HOME, [B52], "not in hostapd's chanlist"),
    ],
)
def test_the_referee_holds_the_law_and_the_budget(ap, site, acts, words):
    with objects(words):
        play(lone(ours(B36, **ap), **site), *acts)


@pytest.mark.parametrize(
    ("ap", "acts", "words"),
    [
        ({"quirks": frozenset({"one_channel_list"})}, [radar, 900], "was not rescued"),
        ({}, [radar, power_cut, 900], "stayed on 52"),
    ],
)
def test_the_referee_holds_the_agent_to_ending_what_hostapd_began(ap, acts, words):
    with objects(words):
        play(lone(ours(B52, **ap), **HOME), *acts)
    box = lone(ours(B52, **ap), **HOME)
    Referee(box)
    for act in acts[:-1]:
        wait(box, 60)
        act(box)
    assert wait(box, 900).channel not in (B52, None)


def bar_a_mode(box):
    box.ap.permits = tuple(p._replace(barred_modes=frozenset({"he"})) for p in box.ap.permits)


FIXED = {"stations": [client(only_channels=frozenset({1}))]}


@pytest.mark.parametrize(
    ("site", "acts", "words"),
    [
        ({"max_switches_per_hour": 1}, [SIX, 60, ELEVEN], "2 switches in an hour"),
        ({}, [bar_a_mode, SIX], "loses a mode"),
        (FIXED, [SIX, 3600], "has been lost"),
        (FIXED, [SIX, 100, ONE, 3600], ""),
        (FIXED, [lambda box: box.world.place(0, SIX, "operator"), 3600], ""),
    ],
)
def test_the_referee_holds_the_other_promises(site, acts, words):
    with objects(words):
        play(lone(ours(), **site), *acts)


def test_it_catches_a_leak(monkeypatch):
    step = Agent.step

    def hoard(agent, now_s):
        vars(agent).setdefault("hoard", []).append(bytes(10_000))
        return step(agent, now_s)

    monkeypatch.setattr(Agent, "step", hoard)
    with pytest.raises(BrokenPromiseError, match="grew"):
        soak(FIVE, 1, 1)


def test_a_client_that_the_agent_gets_back_is_counted_and_no_complaint():
    box = lone(ours(), theirs(), **FIXED)
    referee = Referee(box)
    wait(box, 3600)
    assert referee.clients.lost == len(referee.clients.recoveries_s) > 0
