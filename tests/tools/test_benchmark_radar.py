import json
import subprocess
import sys
from pathlib import Path

import pytest

from cflagent.core.sub_bands import is_radar_channel
from cflagent.sim.world.regulations import power_loss_db
from tools.benchmark.radar.tables import render
from tools.benchmark.radar.worlds import WORLDS, build, managed_aps
from tools.benchmark.results import Results


@pytest.mark.parametrize("world", WORLDS)
def test_agents_start_off_radar_with_clients_and_no_block_costs_power(world):
    site = build(world, 1000, 8)
    ours = managed_aps(site)
    assert len(ours) == (1 if "one" in world else 8)
    assert not any(is_radar_channel(site.aps[ap].channel) for ap in ours)
    assert {station.ap for station in site.stations} >= set(ours)
    assert not any(power_loss_db(site, ap, block) for ap in ours for block in site.channels)


def test_the_share_is_of_what_the_optimiser_gains_from_radar_blocks(tmp_path):
    def write(part, *rows):
        places = [{"world": "DE all", "seed": seed, "worst_eighth": 1} for seed in (1, 2)]
        lines = [json.dumps(place | row) for place in places for row in rows]
        (tmp_path / f"{part}.jsonl").write_text("\n".join(lines))

    write("yardsticks_x", {"policy": "radar-free", "mean": 100}, {"policy": "perfect", "mean": 200})
    write("mbps_calm_x", {"mean": 175})
    assert "| +75% ± 0% | 0.75 ± 0.00 |" in render(Results(tmp_path), "x")


def test_one_agent_wins_a_radar_block_and_wins_it_back(tmp_path):
    command = [sys.executable, "-m", "tools.benchmark.radar", "--quick", "--only", "hit"]
    command += ["--worlds", "DE one", "--first-seed", "1003", "--seeds", "1", "--out", tmp_path]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    tables = (tmp_path / "8-aps" / "tables.md").read_text(encoding="utf-8")
    assert "| 1.00 ± " in tables
    assert "| DE one | 1 | 1 | 1 | 1 | 1 |" in tables
