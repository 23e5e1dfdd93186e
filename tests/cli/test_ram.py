import random
import resource
import subprocess
import sys

import pytest

from cflagent.cli import simulate
from cflagent.cli.main import main


def test_a_crowd_is_refused_before_it_is_simulated(tmp_path):
    rng, cap_bytes = random.Random(1), 600 * 2**20
    rows = "".join(f"{rng.uniform(0, 35):.1f},{rng.uniform(0, 35):.1f}\n" for _ in range(800))
    (tmp_path / "site.csv").write_text("x,y\n" + rows)
    done = subprocess.run(
        [sys.executable, "-m", "cflagent", "simulate", tmp_path / "site.csv"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap_bytes, cap_bytes)),
        capture_output=True,
        text=True,
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "800 APs with 639,200 links would need about" in line
    assert "this machine allows 0.55 GB" in line


def test_what_no_estimate_foresaw_ends_in_one_line(monkeypatch, capsys):
    before = resource.getrlimit(resource.RLIMIT_AS)
    monkeypatch.setattr(simulate, "run_trial", lambda *_: bytearray(3 * 2**30))
    assert main(["simulate"]) == 2
    assert "ran out of memory" in capsys.readouterr().err
    assert resource.getrlimit(resource.RLIMIT_AS) == before


@pytest.mark.parametrize("command", ["simulate", "analyze"])
def test_demands_count_towards_the_memory(tmp_path, capsys, command):
    aps = ", ".join(f"{{name: {n}, demand: 1000}}" for n in range(50))
    (tmp_path / "site.yaml").write_text(f"colours: 1000\nlinks: []\naps: [{aps}]\n")
    assert main([command, str(tmp_path / "site.yaml")]) == 2
    assert "would need about" in capsys.readouterr().err
