import math
import subprocess
import sys

import pytest

from cflagent.core.channels import narrow
from cflagent.core.errors import InputError
from cflagent.sim.scenario import ApEvent, Interference, LoadEvent, Radar
from cflagent.sim.sites.load import load_scenario
from tests.sim.sites.samples import DIMACS, LINKS, POSITIONS, SCENARIO

PAIR = "aps: [{name: a, position_m: [0, 0]}, {name: b, position_m: [10, 0]}]\n"


def numbers(channels):
    return [channel.number for channel in channels]


def test_a_scenario(load):
    site = load(SCENARIO + "policy: cfl\nfading_db: 4\nbeacon_loss: 0.2\n", "s.yaml")
    assert [(ap.name, ap.managed) for ap in site.aps] == [("Büro", True), ("no", False)]
    assert site.aps[1].channel in site.channels
    assert (site.name, site.settings.policy, site.settings.threshold_dbm) == ("Café", "cfl", -80.5)
    assert (site.fading_db, site.beacon_loss) == (4, 0.2)


def test_paths_are_relative_to_the_scenario(load, tmp_path):
    (tmp_path / "site" / "data").mkdir(parents=True)
    (tmp_path / "site" / "data" / "l.csv").write_text(LINKS, encoding="utf-16")
    assert load("links: data\\l.csv", "site/s.yaml").hears == load(LINKS).hears


def test_listed_aps_amend_a_table_of_positions(load):
    load(POSITIONS, "p.csv")
    listed = "[{name: Büro, managed: false}, {name: new, position_m: [1, 1]}]"
    site = load(f"positions: p.csv\naps: {listed}", "s.yaml")
    assert [ap.managed for ap in site.aps] == [True, False, True, True]
    assert site.aps[1].position_m == (10, -3.5, 1)


def test_links_in_the_scenario(load):
    links = "[{from: a, to: b, rssi_dbm: -60}, {from: b, to: c, rssi_dbm: -70, both_ways: yes}]"
    assert load(f"aps: [a, b, c]\nlinks: {links}", "s.yaml").hears == [
        {},
        {0: -60, 2: -70},
        {1: -70},
    ]


def test_links_in_the_scenario_name_its_aps_as_a_table_does(load):
    listed = load("links: [{from: ap10, to: ap2, rssi_dbm: -60}]", "s.yaml")
    table = load("from,to,rssi_dbm\nap10,ap2,-60\n")
    assert (listed.aps, listed.hears) == (table.aps, table.hears)


def test_a_width_that_the_files_channels_lack_is_blamed_on_the_option(load):
    with pytest.raises(InputError, match=r"^--width_mhz: .*no 80 MHz channel 1 .*--band"):
        load(PAIR + "channels: [1, 6]", "s.yaml", width_mhz=80)


def test_power_and_path_loss(load):
    site = load(PAIR + "power_dbm: 17.5\npath_loss: {exponent: 3, at_1m_db: 40}", "s.yaml")
    assert site.hears == [{1: -52.5}, {0: -52.5}]


def test_higher_bands_lose_more(load):
    low, high = (load(PAIR, "s.yaml", band=band).hears[0][1] for band in ("2.4", "5"))
    assert low - high == pytest.approx(20 * math.log10(5180 / 2412))


def test_events(load):
    site = load(
        PAIR
        + """channels: [36, 52]
events:
  - {at_s: 1h, kind: fail, ap: a}
  - {at_s: 10, kind: join, ap: b, channel: 52}
  - {at_s: 20, kind: leave, ap: b}
  - {at_s: 30, kind: load, ap: a, load: 0.5}
  - {at_s: 40, kind: interference, channel: 36, busy: 0.7, duration_s: 1m, aps: [b]}
  - {at_s: 50, kind: radar, channel: 52}
""",
        "s.yaml",
    )
    assert site.events == [
        ApEvent(10, "join", 1, narrow("5", 52)),
        ApEvent(20, "leave", 1),
        LoadEvent(30, 0, 0.5, 1),
        Interference(40, narrow("5", 36), 0.7, 60, (1,)),
        Radar(50, narrow("5", 52)),
        ApEvent(3600, "fail", 0),
    ]
    assert [ap.on for ap in site.aps] == [True, False]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 6, 11]),
        ({"channels": "1,5,9,13"}, [1, 5, 9, 13]),
        ({"colours": 2}, [1, 2]),
        ({"colours": "chi"}, [1, 2]),
        ({"band": "5 GHz", "width_mhz": 80}, [36, 149]),
    ],
)
def test_options_replace_the_files_channels(load, options, expected):
    site = load(SCENARIO, "s.yaml", **options)
    assert numbers(site.channels) == expected
    assert all(ap.channel in site.channels for ap in site.aps)


def test_chi_is_just_enough_colours(load):
    assert len(load(DIMACS, "g.col", colours="chi").channels) == 3


def test_a_foreign_ap_has_its_own_width(load):
    aps = "[a, {name: b, managed: false, channel: 44, width_mhz: 80}]"
    foreign = load(f"channels: [36, 149]\nlinks: []\naps: {aps}", "s.yaml").aps[1]
    assert foreign.channel.members_mhz == (5180, 5200, 5220, 5240)


REFUSED = [
    ("chanels: [1]", "line 1: unknown key 'chanels'; did you mean 'channels'"),
    ("name: x", "there are no APs"),
    ("links: []", "there are no APs"),
    ("links: missing.csv", "line 1: links: missing.csv: cannot read it"),
    ("links: s.yaml", "line 1: links: that file is not a table"),
    ("links: l.csv\naps: [Café, Buro]", "l.csv, row 2, column 'to': 'Büro' is not among .* 'Buro'"),
    ("links: l.csv\npower_dbm: 3", "line 2: power_dbm: has no effect"),
    ("aps: [a, b]", "'a' has no position_m"),
    ("links: []\naps:\n- a\n- a", "line 4: .*already used on line 3"),
    ("links: []\naps: [{name: a, managed: no}]", "at least one must be managed"),
    ("links: []\ncolours: 2\naps: [{name: a, channel: 3}]", "the colours are 1 to 2, not 3"),
    (PAIR + "colours: 3\nchannels: [1]", "line 3: channels: does not go with colours"),
    (PAIR + "channels: [6, 36]", "different bands"),
    (PAIR + "power_dbm: 17,5", "'17,5' is ambiguous; write 17.5"),
    (PAIR + "events: [{at_s: 1, kind: leave, ap: c}]", "line 2: ap: 'c' is not among"),
    (PAIR + "events: [{at_s: 1, kind: leave}]", "the key 'ap' is missing"),
    (PAIR + "events: [{at_s: 1, kind: radar, channel: 6}]", "radar is found only on 5 GHz"),
    ("generate: {kind: flats, floors: 9999, rows: 9999}", "more than the limit of 100,000 APs"),
    ("generate: {kind: boolean, side_m: 9999}", "more than the limit of 100,000 APs"),
    ("aps:\n" + "- name: a\n" * 100_002, "more than the limit of 100,000 APs"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals(load, text, cause):
    load(LINKS, "l.csv")
    with pytest.raises(InputError, match=cause):
        load(text, "s.yaml")


def test_a_shared_world(shared):
    site = load_scenario(shared / "worlds" / "flats-5g.yaml")
    assert (len(site.aps), len(site.channels), site.aps[0].channel.number) == (100, 9, 153)
    assert site.hears[0][4] == -91


def test_the_embedded_site_loads_without_what_a_router_lacks():
    code = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys('pathlib urllib decimal numpy xml'.split()))\n"
        "import cflagent.sim.live, cflagent.sim.runner\n"
        "from cflagent.sim.sites.load import load_scenario\n"
        "print(len(load_scenario(None).aps))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "30\n"
