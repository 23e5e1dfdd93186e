import json
import subprocess
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from statistics import fmean

import pytest

from cflagent.sim.outcome import mean_conflicts
from cflagent.sim.sites.generators import Flats, block_of_flats
from cflagent.sim.world.building import World
from tests.sites import ONE, SIX, clique, ours, theirs
from tools.benchmark import baselines
from tools.benchmark.results import Results, best_variants
from tools.benchmark.site import Site


def site_of(scenario):
    return Site(scenario, World(scenario, 1).plan())


def test_random_and_central_agree_with_trying_every_plan():
    scenario = block_of_flats(3, Flats(2, 2, 2, foreign_share=0.2), threshold_dbm=-70)
    site = site_of(scenario)
    every = [
        mean_conflicts(scenario, site.as_channels(dict(zip(site.managed, plan, strict=True))))
        for plan in product(range(3), repeat=len(site.managed))
    ]
    assert site.random_conflicts() == pytest.approx(fmean(every))
    assert site.cost(baselines.anneal(site, Random(1)).plan) == pytest.approx(min(every))


def test_acs_sees_only_the_aps_that_booted_before():
    site = site_of(clique(ours(), ours(), theirs(ONE)))
    in_turn, together = (baselines.acs(site, Random(1), together=t, ties="first") for t in (0, 1))
    assert (sorted(in_turn.plan.values()), sorted(together.plan.values())) == ([1, 2], [1, 1])


def test_openwifi_weighs_a_foreign_ap_as_two_of_its_own():
    site = site_of(clique(ours(), ours(), theirs(ONE), channels=[ONE, SIX]))
    assert baselines.openwifi(site, Random(1), both_ways=False, ties="first").plan == {0: 1, 1: 1}


def test_the_script_moves_only_those_who_hear():
    site = site_of(replace(clique(ours(), ours()), hears=[{1: -60.0}, {}]))
    result = baselines.least_crowded(site, Random(1), period_s=60, ties="stay")
    assert (result.plan, result.switches) == ({0: 1, 1: 0}, 1)


def test_with_loads_the_script_and_the_annealer_share_with_the_lightest():
    scenario = clique(ours(), theirs(ONE), theirs(SIX), theirs(SIX), channels=[ONE, SIX])
    site = Site(scenario, World(scenario, 1).plan(), [0.1, 0.5, 0.1, 0.1])
    assert baselines.least_crowded(site, Random(1), period_s=60, ties="stay").plan == {0: 1}
    assert baselines.anneal(site, Random(1)).plan == {0: 1}


def test_the_installer_gives_a_triangular_grid_the_honeycomb():
    places = [(20 * x + 10 * y, 17.3 * y, 0) for x in range(3) for y in range(3)]
    site = site_of(clique(*[ours(position_m=at) for at in places]))
    plan = baselines.honeycomb(site, Random(1)).plan
    assert len({(plan[3 * x + y], (x - y) % 3) for x in range(3) for y in range(3)}) == 3


def test_gain_is_against_the_best_plan_known_and_the_best_variant_counts(tmp_path):
    def row(policy, seed, conflicts, variant=""):
        place = {"world": "flats-2g", "seed": seed, "random": 6.0, "cost": conflicts}
        return {**place, "policy": policy, "variant": variant, "conflicts": conflicts}

    rows = [row("annealer", 1, 3), row("annealer", 2, 2)]
    (tmp_path / "baselines.jsonl").write_text("\n".join(map(json.dumps, rows)))
    variants = [row("OpenWiFi", 1, 5, "worse"), row("OpenWiFi", 1, 3, "better")]
    (best,) = Results(tmp_path).with_gains(best_variants(variants))
    assert (best["variant"], best["gain"]) == ("better", 0.75)


def test_the_command_writes_tables_and_plots(tmp_path):
    command = [sys.executable, "-m", "tools.benchmark", "--seeds", "1", "--jobs", "1"]
    command += ["--only", "no_scan", "throughput", "--judge", "model", "--out", tmp_path]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    tables = (tmp_path / "tables.md").read_text(encoding="utf-8")
    assert all(words in tables for words in ("honeycomb | 1 |", "without scans | 1 | 0."))
    assert (tmp_path / "benchmark-even.png").read_bytes().startswith(b"\x89PNG")
