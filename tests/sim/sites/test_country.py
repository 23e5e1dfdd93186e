"""`country`, `dfs`, and the channels that a site has when it lists none."""

import json

import pytest

from cflagent.cli.main import main
from cflagent.core.errors import InputError
from cflagent.sim.runner import simulate
from cflagent.sim.sites.load import load_scenario
from cflagent.sim.world.building import World
from cflagent.sim.world.regulations import country_of
from cflagent.survey import regdb

PAIR = "links: [{from: b, to: a, rssi_dbm: -60, both_ways: true}]\n"
WIDE = "band: 5\nwidth_mhz: 80\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr(regdb, "SYSTEM_PATH", str(tmp_path / "absent"))
    country_of.cache_clear()

    def read(text, **more):
        (path := tmp_path / "site.yaml").write_text(PAIR + text)
        return load_scenario(path, **more)

    return read


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (WIDE + "country: DE", [36]),
        (WIDE + "country: de\npower_dbm: 15", [36, 149]),
        (WIDE + "country: DE\ndfs: true", [36, 52, 100]),
        (WIDE + "country: NO\ndfs: true", [36, 52, 100]),
        (WIDE + "country: US", [36, 149]),
        (WIDE + "country: US\ndfs: true", [36, 52, 100, 116, 132, 149]),
        (WIDE + "dfs: true", [36, 52, 100, 116, 132, 149]),
        ("width_mhz: 160\ncountry: US\ndfs: true", [36, 100]),
        ("band: 6", [5, 21, 37, 53, 69, 85]),
        ("country: US", [1, 6, 11]),
    ],
)
def test_the_channels_of_a_site_that_lists_none(site, text, numbers):
    assert [channel.number for channel in site(text).channels] == numbers


def test_a_site_starts_alike_with_and_without_radar_channels(site):
    sites = [site(f"{WIDE}country: US\ndfs: {dfs}") for dfs in ("true", "false")]
    on, off = ([World(one, seed).start for seed in range(9)] for one in sites)
    assert on == off


def test_a_forbidden_channel_is_left_out_of_the_list(site):
    warnings = []
    found = site("channels: [1, 13]\ncountry: US", warn=warnings.append)
    assert [channel.number for channel in found.channels] == [1]
    assert "line 2: channels: left out, as US forbids it: 13" in warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("country: Germany", "line 2: country: .*'Germany' are not known; give two letters"),
        ("country: UK", "write GB"),
        ("country: DE\ncolours: 3", "does not go with colours"),
        ("country: CN\nband: 6", "CN allows none"),
        ("country: US\naps: [{name: a, channel: 13}, b]", "'a' starts on channel 13, which US"),
    ],
)
def test_refusals(site, text, words):
    with pytest.raises(InputError, match=words):
        site(text)


@pytest.mark.parametrize(
    ("text", "start", "listed"),
    [("band: 5\ndfs: true", 100, range(100, 141, 4)), ("band: 6", 101, range(101, 118, 4))],
)
def test_hostapds_list_binds_a_site_that_lists_no_channels(site, text, start, listed):
    aps = f"{{name: a, channel: {start}, chanlist: {list(listed)}}}"
    found = site(f"{text}\naps: [{aps}, {{name: b, channel: {start}, managed: false}}]")
    for seed in range(3):
        assert simulate(found, seed, 3600).end[0].number in listed


def test_the_options_and_the_outages_in_json(tmp_path, capsys):
    (path := tmp_path / "site.yaml").write_text(
        f"{PAIR}{WIDE}aps: [{{name: a, channel: 52}}, {{name: b, channel: 36}}]\n"
        "events: [{at_s: 10, kind: power_cut, ap: a, duration_s: 20}]"
    )
    options = [str(path), "--country", "DE", "--dfs", "--max-outage", "3m", "--json"]
    assert main(["simulate", *options, "--duration", "50s"]) == 0
    first, second = json.loads(capsys.readouterr().out)["aps"]
    assert [(one["time_s"], one["duration_s"]) for one in first["outages"]] == [(30, 20)]
    assert second["outages"] == []
    assert main(["analyze", *options]) == 0
    assert json.loads(capsys.readouterr().out)["channels"] == [36, 52, 100]
