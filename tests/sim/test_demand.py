import json

import pytest

from cflagent.cli.main import main


@pytest.fixture
def ring(tmp_path, capsys):
    """Runs a command on a ring of five APs."""

    def run(command, *options, demands=(2,) * 5, more=""):
        aps = "".join(f"  - {{name: {n}, demand: {d}}}\n" for n, d in enumerate(demands))
        link = "  - {{from: {}, to: {}, rssi_dbm: -50, both_ways: true}}\n".format
        links = "".join(link(n, (n + 1) % 5) for n in range(5))
        (tmp_path / "ring.yaml").write_text(f"colours: 5\naps:\n{aps}links:\n{links}{more}")
        status = main([command, str(tmp_path / "ring.yaml"), "--json", *options])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


@pytest.mark.parametrize(
    ("demands", "needed"), [((2,) * 5, 5), ((1, 1, 1, 1, 4), 5), ((3,) * 5, 8), ((8,) * 5, 20)]
)
def test_the_colours_for_all_demands(ring, demands, needed):
    found = ring("analyze", "--time-limit", "10m", demands=demands)
    assert (found["chromatic_number"], found["colourable"]) == (needed, needed == 5)
    assert (found["ap_count"], found["conflict_pairs"]) == (5, 5)
    assert found["components"][0]["aps"] == list("01234")


@pytest.mark.parametrize("policy", ["adaptive", "cfl"])
def test_every_demand_is_met(ring, policy):
    found = ring("simulate", "--policy", policy, "--colours", "7", demands=(2, 2, 2, 1, 3))
    held = [set(ap["channels"]) for ap in found["aps"]]
    assert list(map(len, held)) == [2, 2, 2, 1, 3]
    assert not any(held[n] & held[n - 1] for n in range(5))
    assert all(ap["channel"] in ap["channels"] for ap in found["aps"])
    assert {switch["ap"] for switch in found["switches"]} <= set("01234")


@pytest.mark.parametrize("policy", ["adaptive", "cfl"])
def test_with_too_few_colours_an_ap_shares_with_others_and_never_with_itself(ring, policy):
    found = ring("simulate", "--policy", policy, "--colours", "3", "--duration", "10m")
    held = [set(ap["channels"]) for ap in found["aps"]]
    assert list(map(len, held)) == [2] * 5
    shared = [len(held[n] & held[n - 1]) + len(held[n] & held[(n + 1) % 5]) for n in range(5)]
    assert [ap["conflicts"] for ap in found["aps"]] == shared


def test_an_ap_leaves_with_all_its_colours(ring):
    found = ring("simulate", "--duration", "1m", more="events: [{at_s: 5, kind: leave, ap: 2}]\n")
    assert [len(ap["channels"]) for ap in found["aps"]] == [2, 2, 0, 2, 2]


def test_a_demand_above_the_colours(ring):
    assert "needs 2 colours at once, and there are only 1" in ring("simulate", "--colours", "1")
    assert ring("analyze", "--colours", "1")["chromatic_number"] == 5
    assert len(ring("analyze", "--colours", "chi")["channels"]) == 5
