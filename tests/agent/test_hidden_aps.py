"""The whole agent, in the simulator, with clients that have the faults of real ones."""

from dataclasses import replace
from pathlib import Path

import pytest

from cflagent.sim.runner import simulate
from cflagent.sim.sites.load import load_scenario

EXAMPLE = Path(__file__).parents[2] / "config" / "scenarios" / "hidden-terminal.yaml"


def outcome(fault, policy, hours=2):
    site = load_scenario(EXAMPLE)
    stations = [replace(station, report_fault=fault) for station in site.stations]
    settings = replace(site.settings, policy=policy)
    return simulate(replace(site, stations=stations, settings=settings), 1, hours * 3600)


@pytest.mark.parametrize("policy", ["adaptive", "cfl"])
@pytest.mark.parametrize("fault", ["none", "apple", "no_table", "stale", "table_only"])
def test_any_client_that_tells_what_it_hears_leads_to_the_clean_channel(fault, policy):
    assert outcome(fault, policy, hours=6 if fault == "table_only" else 2).end[0].number == 11


@pytest.mark.parametrize("fault", ["refuses", "silent", "own_ssid", "drops"])
def test_a_client_that_tells_nothing_changes_nothing(fault):
    assert not outcome(fault, "adaptive").switches


@pytest.mark.parametrize(("policy", "most"), [("adaptive", 6), ("cfl", 100)])
def test_a_liar_is_soon_ignored(policy, most):
    assert len(outcome("lies", policy, hours=12).switches) <= most
