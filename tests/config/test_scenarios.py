"""The example scenarios, and the pages that describe scenarios."""

import re
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pytest

from cflagent.cli.main import main
from cflagent.core.settings import Settings
from cflagent.sim.analysis.verdict import analyze
from cflagent.sim.outcome import mean_conflicts
from cflagent.sim.runner import Simulation, simulate
from cflagent.sim.scenario import BssLoadStyle, Quirk, ReportFault, Roaming, SurveyStyle, Traffic
from cflagent.sim.sites.events import EVENT_KEYS
from cflagent.sim.sites.generated import GENERATOR_KEYS
from cflagent.sim.sites.listed import AP_KEYS, CROWD_KEYS
from cflagent.sim.sites.load import SCENARIO_KEYS, load_scenario
from cflagent.sim.sites.stations import MADE_UP_KEYS, STATION_KEYS

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "config" / "scenarios"


def page():
    paths = (ROOT / "docs" / name for name in ("scenarios.md", "simulator.md"))
    return "".join(path.read_text(encoding="utf-8") for path in paths)


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.iterdir()))
def test_every_example_runs_without_a_warning_and_is_listed(name, tmp_path, capsys):
    report = tmp_path / "report.html"
    assert (
        main(["simulate", str(EXAMPLES / name), "--duration", "1m", "--report", str(report)]) == 0
    )
    assert "warning" not in capsys.readouterr().err
    assert "<svg" in report.read_text()
    assert name in page()


def test_the_hidden_terminal_is_promised_a_schedule_and_finds_it():
    site = load_scenario(EXAMPLES / "tdma-hidden-terminal.yaml")
    verdict = analyze(site, 600)
    assert (verdict.strongly_connected, verdict.theorem, verdict.one_way) == (False, 2, [(1, 0)])
    for seed in range(5):
        outcome = simulate(site, seed, 3600)
        assert mean_conflicts(site, outcome.start) > mean_conflicts(site, outcome.end) == 0


def test_the_eventful_hour_drives_aps_off_their_channels():
    site = load_scenario(EXAMPLES / "events.yaml")
    outcome = simulate(site, 1, 3600)
    moves = [(s.time_s // 600, site.aps[s.ap].name, s.origin.number) for s in outcome.switches]
    assert {(1, "hall", 36), (2, "study", 52)} <= set(moves)
    assert 149 not in [channel.number for channel in outcome.end if channel]


def test_the_hidden_terminals_are_escaped_only_with_the_clients_reports():
    site = load_scenario(EXAMPLES / "hidden-terminal.yaml")
    deaf = replace(site, settings=replace(site.settings, client_reports=False))
    assert [simulate(one, 1, 6 * 3600).end[0].number for one in (site, deaf)] == [11, 1]


def test_the_awkward_home_ends_with_every_client_served_at_full_power():
    simulation = Simulation(load_scenario(EXAMPLES / "home.yaml"), 1)
    simulation.run_until(6 * 3600)
    assert {switch.target.number for switch in simulation.outcome().switches} == {44, 36}
    assert not simulation.world.unserved()


def test_the_demo_runs_at_the_daemons_own_threshold():
    assert load_scenario(None).settings == Settings()


def test_the_page_has_every_key_and_value():
    keys = {*SCENARIO_KEYS, *AP_KEYS, *EVENT_KEYS, *STATION_KEYS, *CROWD_KEYS, *GENERATOR_KEYS}
    keys.update(
        MADE_UP_KEYS, *GENERATOR_KEYS.values(), *(k for pair in EVENT_KEYS.values() for k in pair)
    )
    keys.update(*map(get_args, (BssLoadStyle, Quirk, ReportFault, Roaming, SurveyStyle, Traffic)))
    assert not keys - set(re.findall(r"`(\w+)`", page()))
