import itertools
import json
import math
import random

import pytest

from cflagent.core.channels import narrow
from cflagent.core.settings import Settings
from cflagent.sim.analysis import colouring, sat_worker
from cflagent.sim.analysis.verdict import analyze
from cflagent.sim.analysis.wording import describe
from cflagent.sim.outcome import mean_conflicts
from cflagent.sim.scenario import Ap, Client, Scenario
from cflagent.sim.sites.spectrum import channel, slots

PLENTY_S = 600


def verdict(links, colours, foreign=""):
    """`ab` is heard both ways, and `a>b` only by b. Foreign APs are on colour 1."""
    names = sorted(set(links) - set(" >"))
    hears = [{} for _ in names]
    for link in links.split():
        sender, listener = names.index(link[0]), names.index(link[-1])
        hears[listener][sender] = -60
        if ">" not in link:
            hears[sender][listener] = -60
    aps = [Ap(name, narrow("slot", 1), managed=name not in foreign) for name in names]
    return analyze(Scenario("test", slots(colours), aps, hears), PLENTY_S)


def test_a_one_way_ring_meets_theorem_1():
    found = verdict("a>b b>c c>a", 3)
    assert (found.strongly_connected, found.theorem, found.chromatic.exact) == (True, 1, 3)
    assert sorted(found.one_way) == [(0, 1), (1, 2), (2, 0)]


def test_no_promise_without_a_clean_plan():
    found = verdict("ab bc ca", 2)
    assert (found.strongly_connected, found.clean, found.theorem) == (True, False, None)


def test_a_radio_between_two_deaf_ones_needs_a_third_colour():
    found = verdict("a>c b>c c>d", 2)
    assert (found.clean, found.theorem, found.outside, found.downstream) == (True, None, [2], [3])
    assert "Outside both theorems: c.\n  Those can keep disturbing d." in describe(found)
    assert verdict("a>c b>c c>d", 3).theorem == 2


def test_a_radio_outside_counts_once_however_many_hear_it():
    assert verdict("bc a>b a>c", 3).theorem == 2


def test_a_foreign_ap_takes_a_colour_away():
    found = verdict("ab af bf", 2, foreign="f")
    assert (found.chromatic.exact, found.clean, found.needed.exact) == (2, False, 3)
    assert verdict("ab af bf", 3, foreign="f").theorem == 2


def test_what_a_foreign_ap_hears_does_not_count():
    assert verdict("ab a>f b>f", 2, foreign="f").theorem == 1


def test_the_bounds_on_rounds():
    found, gamma = verdict("a>b b>c c>a", 3), 0.1 / 12
    assert found.log10_rounds(False) == pytest.approx(math.log10(27 * gamma**-81 * math.log(100)))
    assert found.log10_rounds(True) == pytest.approx(math.log10(3 * gamma**-6 * math.log(100)))


def random_site(seed):
    rng = random.Random(seed)
    channels = rng.choice([(1, 6), (1, 6, 11), (1, 3, 5, 7), (1, 4, 6, 9)])
    aps = [Ap(f"m{i}") for i in range(5)]
    aps += [Ap(f"f{i}", narrow("2.4", rng.randint(1, 13)), False) for i in range(seed % 3)]
    share = rng.uniform(0.15, 0.7)
    hears = [
        {j: rng.uniform(-86, -76) for j in range(len(aps)) if j != i and rng.random() < share}
        for i in range(len(aps))
    ]
    return Scenario("test", tuple(narrow("2.4", number) for number in channels), aps, hears)


def has_clean_plan(site, threshold_dbm):
    site = Scenario("", site.channels, site.aps, site.hears, Settings(threshold_dbm=threshold_dbm))
    plans = itertools.product(*(site.channels if ap.managed else [ap.channel] for ap in site.aps))
    return any(not mean_conflicts(site, plan) for plan in plans)


@pytest.mark.parametrize("seed", range(60))
def test_against_trying_every_plan(seed, monkeypatch):
    def in_this_process(command, input, **_):
        answer = json.dumps(sat_worker.colourable(json.loads(input)))
        return colouring.subprocess.CompletedProcess(command, 0, answer)

    monkeypatch.setattr(colouring.subprocess, "run", in_this_process)
    site = random_site(seed)
    found = analyze(site, PLENTY_S)
    assert found.clean == has_clean_plan(site, -82)
    assert found.clean or not found.theorem
    if found.clean_from_dbm:
        lowest_dbm = found.clean_from_dbm.exact
        assert has_clean_plan(site, lowest_dbm)
        assert not has_clean_plan(site, lowest_dbm - 1)
    else:
        assert has_clean_plan(site, -100)
    assert max(map(len, describe(found).splitlines())) < 80


def with_a_client(reports, foreign=False, others=()):
    """The client of a hears b, and the two APs do not hear each other."""
    aps = [Ap("a"), Ap("b", narrow("slot", 1), managed=not foreign)]
    clients = [Client("phone", 0, {0: -60, 1: -62}, reports=reports), *others]
    return analyze(Scenario("test", slots(2), aps, [{}, {}], stations=clients), PLENTY_S)


@pytest.mark.parametrize("foreign", [False, True])
def test_a_report_lets_the_theorems_hold(foreign):
    found = with_a_client(True, foreign)
    assert (found.theorem, found.unsensed, found.chromatic.exact) == (2, [], 2 - foreign)
    assert (found.without_reports.theorem, found.without_reports.unsensed) == (None, [(1, 0)])
    assert "phone hears b at -62 dBm and its own a at -60: reported" in describe(found)
    silent = with_a_client(False, foreign)
    assert (silent.clean, silent.theorem, silent.outside) == (True, None, [0])
    assert "every conflict to be sensed" in describe(silent)


def test_undisturbed_clients_outweigh_one_that_suffers():
    others = [Client(f"tv{n}", 0, {0: -40, 1: -90}, reports=True) for n in range(4)]
    assert [link.reported for link in with_a_client(True, others=others).hidden] == [False]


@pytest.mark.parametrize("seed", range(15))
def test_mixed_widths_against_trying_every_plan(seed):
    rng, numbers = random.Random(seed), (36, 40, 44, 48, 149)
    aps = [Ap(f"m{i}", channel("5", 36, rng.choice((20, 20, 40, 80)))) for i in range(4)]
    hears = [{j: -60 for j in range(4) if j != i and rng.random() < 0.7} for i in range(4)]
    site = Scenario("test", tuple(channel("5", number) for number in numbers), aps, hears)
    choices = [{channel("5", number, ap.channel.width_mhz) for number in numbers} for ap in aps]
    found = analyze(site, PLENTY_S)
    assert found.clean == any(not mean_conflicts(site, p) for p in itertools.product(*choices))
    assert found.clean or not found.theorem
