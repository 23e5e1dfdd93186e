import numpy as np
import pytest

from cflagent.core.channels import narrow
from cflagent.sim.scenario import Ap, Client, Scenario
from tools.benchmark import ns3
from tools.benchmark.ns3 import judge

ONE, SIX = narrow("2.4", 1), narrow("2.4", 6)


def modelled(plan, hears, first_client=None):
    stations = [Client("phone", 0, first_client)] if first_client else []
    site = Scenario(
        "", (ONE, SIX), [Ap(str(i)) for i in range(len(plan))], hears, stations=stations
    )
    everyone = np.ones((1, len(plan)), dtype=bool)
    return ns3.rates_mbps(ns3.model_mbps, ns3.links_of(site), plan, everyone)[0]


def test_the_model_gives_what_ns3_gives_in_the_textbook_cases():
    pair, chain = [{1: -70}, {0: -70}], [{1: -70}, {0: -70, 2: -70}, {1: -70}]
    assert modelled([ONE, SIX], pair) == pytest.approx([61, 61], abs=2)
    assert modelled([ONE, ONE], pair) == pytest.approx([31, 31], abs=2)
    assert modelled([ONE] * 3, chain) == pytest.approx([59, 1, 59], abs=4)
    assert modelled([ONE, ONE], [{}, {}], {0: -65, 1: -72}) == pytest.approx([9, 61], abs=2)


def test_busy_sets_follow_the_loads():
    assert ns3.even_sets(5, 1 / 2, 12, seed=1).sum(axis=0).tolist() == [6] * 5
    assert ns3.loaded_sets([0, 0.25, 1], 8, seed=1).sum(axis=0).tolist() == [0, 2, 8]


def test_a_starved_client_counts_as_one_in_the_geometric_mean():
    rates = np.array([[0, 16, 16, np.nan], [0, 16, np.nan, 16], [np.nan, 16, 16, 16]])
    assert ns3.summarise(rates) == pytest.approx((16 * 7 / 9, 16 ** (7 / 9), 0))
    assert ns3.summarise(rates, aps=[1]) == pytest.approx((16, 16, 16))


def test_pairing_takes_out_the_differences_between_sites():
    assert ns3.gain([11, 110], [10, 100]) == pytest.approx((0.1, 0))
    assert f"{ns3.estimate([1, 3]):.1f}" == "2.0 ± 1.0"


def test_a_missing_compiler_names_the_packages(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CFLAGENT_NS3_CACHE", str(tmp_path))
    with pytest.raises(ns3.JudgeError, match=r"apt install g\+\+ libns3-dev"):
        judge._program.__wrapped__()
