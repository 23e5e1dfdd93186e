"""The scenario keys for clients, traffic, foreign APs and a country's rules."""

from dataclasses import replace

import pytest

from cflagent.core.errors import InputError
from cflagent.core.observations import HostRules
from cflagent.sim.runner import simulate
from cflagent.sim.sites.load import load_scenario
from cflagent.sim.sites.terrain import UNHEARD_DB, path_loss_db

TWO = "aps: [a, b]\nlinks: []\n"
PLACED = "aps: [{name: a, position_m: [0, 0]}, {name: b, position_m: [90, 0]}]\n"


@pytest.fixture
def site(load):
    return lambda text, **options: load(text, "s.yaml", **options)


def test_links_may_end_at_a_station(site, warnings):
    found = site("""
stations: [{name: phone, ap: home, reports: true}, {name: tv, ap: home, only_channels: 1-3}]
links:
  - {from: home, to: phone, rssi_dbm: -60, both_ways: true}
  - {from: other, to: phone, rssi_dbm: -70}
""")
    phone, tv = found.stations
    assert ([ap.name for ap in found.aps], found.hears) == (["home", "other"], [{}, {}])
    assert (phone.hears, phone.reports) == ({0: -60, 1: -70}, True)
    assert (tv.hears, tv.reports, tv.only_channels) == ({0: -55}, False, {1, 2, 3})
    assert path_loss_db(found)[1].tolist() == [UNHEARD_DB, 0, 90, UNHEARD_DB]
    assert not warnings


def test_a_table_of_links_may_too_and_a_link_from_a_station_is_remarked(site, tmp_path, warnings):
    (tmp_path / "l.csv").write_text("from,to,rssi_dbm\nb,phone,-70\nphone,a,-50\n")
    found = site("aps: [a, b]\nlinks: l.csv\nstations: [{name: phone, ap: a}]")
    assert found.stations[0].hears == {0: -55, 1: -70}
    assert "'phone' to 'a' is left out" in warnings[0]


def test_a_placed_station_hears_by_the_model(site):
    found = site(PLACED + "stations: [{name: p, ap: a, position_m: [45, 0]}, {name: q, ap: b}]")
    between, near = found.stations
    assert between.hears[0] == between.hears[1] > found.hears[0][1]
    assert near.hears[1] > -70


@pytest.mark.parametrize("kind", ["flats, floors: 2", "houses", "campus, buildings: 2", "boolean"])
def test_stations_change_no_ap_and_agree_with_the_path_loss(site, kind):
    bare = site(f"generate: {{kind: {kind}}}\nstations: 0", seed=3)
    found = site(f"generate: {{kind: {kind}, stations: 2, reporting_share: 0.3}}", seed=3)
    assert replace(found, stations=[]) == bare
    assert len(found.stations) == 2 * len(found.aps)
    assert 0 < sum(station.reports for station in found.stations) < len(found.stations) * 0.6
    loss_db = path_loss_db(found)
    assert (loss_db == loss_db.T).all()
    for listener, heard in enumerate([*found.hears, *(s.hears for s in found.stations)]):
        modelled = {j: found.aps[j].power_dbm - loss_db[listener, j] for j in range(len(found.aps))}
        assert heard == pytest.approx({j: modelled[j] for j in heard})
        loud_dbm = found.settings.threshold_dbm - 12
        assert {j for j, dbm in modelled.items() if dbm > loud_dbm} - {listener} <= heard.keys()


def test_clients_in_houses_hear_hidden_aps(site):
    found = site("generate: houses")
    hidden = [
        (station, other)
        for station in found.stations
        for other, dbm in station.hears.items()
        if other != station.ap and dbm >= -82 > found.hears[station.ap].get(other, -200)
    ]
    assert len(hidden) > len(found.stations) / 4


@pytest.mark.parametrize("text", [PLACED, "generate: {kind: flats, floors: 1}\n"])
def test_modelled_links_do_not_depend_on_the_threshold(site, text):
    assert site(text + "threshold_dbm: -50").hears == site(text + "threshold_dbm: -90").hears


def test_a_threshold_under_the_sensitivity_is_remarked(site, warnings):
    site(TWO + "threshold_dbm: -120")
    assert "line 3: threshold_dbm: no Wi-Fi receiver hears" in warnings[0]


def test_a_countrys_rules_and_hostapds(site):
    found = site("""
band: 5
power_dbm: 23
power_limits_dbm: {36: 20dBm, 149-157: 13}
indoor_only: 36-40
links: []
aps: [{name: a, chanlist: 36 44, acs_exclude_dfs: 1, min_tx_power: 15}]
""")
    assert found.power_limits_dbm == {36: 20, 149: 13, 153: 13, 157: 13}
    assert (found.indoor_only, found.aps[0].power_dbm) == ({36, 40}, 23)
    assert found.aps[0].host_rules == HostRules(frozenset({5180, 5220}), True, 15)
    assert not found.channels_listed


def test_every_ap_gives_way_to_an_aps_own_keys_and_a_rollout_to_its_own_time(site):
    found = site("""
every_ap: {load: 0.1, traffic: daily}
rollout_s: 10m
links: []
aps: [a, b, {name: c, load: 0.5, agent_from_s: 1d}, {name: d, follows: e}, {name: e, hotspot: yes}]
""")
    assert [(ap.load, ap.traffic) for ap in found.aps[1:3]] == [(0.1, "daily"), (0.5, "daily")]
    assert sorted(ap.agent_from_s for ap in found.aps if ap.managed) == [0, 600, 86_400]
    assert found.aps[3].follows == 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("links: []\naps: [a, {name: b, follows: c}]", "line 2: follows: 'c' is not among"),
        ("links: []\naps: [a, {name: b, follows: b}]", "line 2: follows: .* circle"),
        ("links: []\naps: [a, {name: b, follows: a, managed: true}]", "managed: false"),
        ("links: []\naps: [a, {name: b, follows: a, hotspot: true}]", "does not go with follows"),
        ("links: []\naps: [{name: a, follow_delay_s: 5}]", "needs follows"),
        ("links: []\naps: [{name: a, demand: 2}]", "demand: needs colours"),
        ("links: []\naps: [{name: a, quirks: stuck}]", "quirks: 'stuck' is not known"),
        (TWO + "power_dbm: 20", "has no effect"),
        (TWO + "power_limits_dbm: {149: 13}", "line 3: power_limits_dbm: .* no channel 149"),
        (TWO + "power_limits_dbm: {1: 13, 1-2: 9}", "channel 1 is given twice"),
        (TWO + "power_limits_dbm: {1:13}", "space after the colon"),
        (TWO + "power_limits_dbm: 13", "expected `key: value` pairs"),
        (TWO + "stations: [{name: p}]", "the key 'ap' is missing"),
        (TWO + "stations: [{name: p, ap: c}]", "ap: 'c' is not among"),
        (TWO + "stations: [{name: a, ap: b}]", "name of an AP too"),
        (TWO + "stations: [{name: p, ap: a}, {name: p, ap: b}]", "already used on line 3"),
        (TWO + "stations: [{name: p, ap: a, reports: no, report_fault: lies}]", "no effect"),
        (TWO + "stations: 2", "list each"),
        ("generate: {kind: flats, stations: 2000}", "limit of 100,000 stations"),
        ("generate: {kind: houses, stations: 1}\nstations: 2", "keep one of the two"),
    ],
)
def test_mistakes_are_named(site, text, words):
    with pytest.raises(InputError, match=words):
        site(text)


def test_an_ap_outside_the_channels_moves_in_only_if_they_were_listed(site):
    text = "links: []\naps: [{name: a, channel: 13}]\n"
    assert not simulate(site(text), 1, 600).switches
    assert len(simulate(site(text + "channels: [1, 6]"), 1, 600).switches) == 1


def test_a_beacon_under_the_sensitivity_causes_no_move(shared):
    assert not simulate(load_scenario(shared / "field" / "hears-118-dbm.yaml"), 1, 600).switches
