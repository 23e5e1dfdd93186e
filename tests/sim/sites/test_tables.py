import math

import pytest

from cflagent.core.errors import InputError
from cflagent.sim.sites import links, positions, wigle
from cflagent.sim.sites.load import load_scenario
from tests.sim.sites.samples import BARE, DEGREES, DIMACS, LINKS, POSITIONS, WIGLE


def heard(site):
    return {
        (site.aps[j].name, ap.name): signal_dbm
        for ap, signals in zip(site.aps, site.hears, strict=True)
        for j, signal_dbm in signals.items()
    }


def apart_m(site, i, j):
    return math.dist(site.aps[i].position_m, site.aps[j].position_m)


def test_links_are_one_way(load):
    assert heard(load(LINKS)) == {
        ("Café", "Büro"): -61.5,
        ("Büro", "Café"): -63,
        ("Büro", "hall 2"): -70.25,
        ("hall 2", "007"): -88,
    }


def test_the_order_of_rows_and_columns_changes_nothing(load):
    header, *rows = (",".join(reversed(line.split(","))) for line in LINKS.splitlines())
    assert load("\n".join([header, *reversed(rows)])) == load(LINKS)


def test_links_without_a_header(load):
    assert load(LINKS.partition("\n")[2]) == load(LINKS)


def test_odd_links_are_used_with_a_warning(load, warnings):
    site = load("from,to,rssi\na,b,-50\na,b,-90\na,b,-60\nb,b,-10\nA,b,-70\n")
    assert heard(site) == {("a", "b"): -60, ("A", "b"): -70}
    assert warnings == [
        "site.csv, row 3: a link that is listed more than once gets the median",
        "site.csv, row 5: a link from an AP to itself is left out",
        "site.csv: 'a' and 'A' are two APs",
    ]


def test_positions_give_the_papers_path_loss(load):
    site = load(POSITIONS)
    loss_db = 43.3 + 11.5 + 20 * math.log10(2.412)
    assert heard(site) == pytest.approx(
        {("Café", "Büro"): 20 - loss_db, ("Büro", "Café"): 14.5 - loss_db}
    )
    assert [ap.channel.number for ap in site.aps] == [1, 6, 11]


@pytest.mark.parametrize(
    "text", [BARE, BARE.replace(",", "  "), "# x y z\n" + BARE.replace(",", " ")]
)
def test_positions_without_names(load, text):
    expected = [(0, -3.5, 1), (10, -3.5, 1), (-30.125, 1200, 4.5)]
    assert [ap.position_m for ap in load(text).aps] == expected


def test_a_table_with_nothing_on_2_4_ghz_picks_its_own_band(load):
    table = "x,y,channel\n0,0,36\n5,5,\n"
    assert {channel.band for channel in load(table).channels} == {"5"}
    with pytest.raises(InputError, match=r"no AP is on 2\.4 GHz"):
        load(table.replace(",\n", ",40\n"), channels="1,6")


def test_feet_and_floors(load):
    assert load("X (ft),Y (ft),Floor\n10,0,2\n").aps[0].position_m == pytest.approx((3.048, 0, 6))


def test_repeated_names_are_told_apart(load):
    assert [ap.name for ap in load("name,x,y\na,0,0\na,1,1\n,2,2\n").aps] == ["a", "a (2)", "ap2"]


def test_degrees_become_metres_and_win_over_a_projections_x_and_y(load):
    site = load(DEGREES)
    assert (apart_m(site, 0, 1), apart_m(site, 0, 2)) == pytest.approx((111.2, 111.2), abs=0.1)


def test_degrees_under_x_and_y_get_a_warning(load, warnings):
    load(POSITIONS)
    assert not warnings
    load("X,Y\n-6.26,53.34\n-6.27,53.35\n")
    assert "if these are degrees" in warnings[0]


def test_a_site_across_the_date_line(load):
    site = load("lat,lon\n-60,179.999\n-60,-179.999\n")
    assert apart_m(site, 0, 1) == pytest.approx(111.2, abs=0.1)


def test_manhattan(shared):
    site = load_scenario(shared / "sites" / "nyc-hotspots-manhattan.csv")
    assert len({ap.name for ap in site.aps}) == 1175
    assert apart_m(site, 0, 1) == pytest.approx(308.6, abs=1)  # by the file's own X and Y, in feet


def test_wigle_gives_one_ap_for_each_wifi_mac_in_the_band(load, warnings):
    site = load(WIGLE)
    found = [(ap.name, ap.channel.number) for ap in site.aps]
    assert found == [("02:00:00:00:0a:01", 1), ("02:00:00:00:0b:02", 6)]
    # The sighting that is 20 dB louder weighs ten times as much: 53.3442 degrees north.
    assert apart_m(site, 0, 1) == pytest.approx(22.2, abs=0.1)
    assert warnings == ["site.csv: left out 1 AP not on 2.4 GHz; see --band"]
    assert [ap.channel.number for ap in load(WIGLE, band=5).aps] == [36]
    assert len(load(WIGLE, colours=3).aps) == 3


def test_own_picks_the_managed_aps_by_ssid(load):
    assert [ap.managed for ap in load(WIGLE, own="caf*").aps] == [True, False]


@pytest.mark.parametrize(
    "ssid", ['"Bar, upstairs"', "Bar, upstairs", "Flat 1,2", '"Bar', '"Bar" wifi', "", "#1", "\0\1"]
)
def test_a_strangers_ssid_does_not_spoil_an_export(load, ssid):
    assert load(WIGLE.replace("Bar", ssid)) == load(WIGLE)


def test_sightings_with_no_fix_or_cut_short_are_left_out(load, warnings):
    more = "02:00:00:00:0e:05,x,[ESS],now,1,-50,0.0,0.0,0,WIFI\n02:00:00:00:0f:06,x,[E"
    assert load(WIGLE + more).aps == load(WIGLE).aps
    assert warnings[:2] == [
        "site.csv, row 9: left out 1 sighting with no GPS fix",
        "site.csv, row 10: left out 1 sighting cut short or of an unknown Type",
    ]


def test_dimacs(load, warnings):
    site = load(DIMACS, "g.col", colours=3)
    assert [sorted(signals) for signals in site.hears] == [[1, 2], [0, 2], [0, 1], []]
    assert [channel.number for channel in site.channels] == [1, 2, 3]
    assert not warnings
    load(DIMACS.removesuffix("e 3 1\n"), "g.col")
    assert warnings == ["g.col: it promises 3 edges and lists 2; is it cut short?"]


REFUSED = [
    ("", "the file is empty"),
    ("x,y,z\n", "a header and no rows"),
    ("x,y,z\n1,2,3\n\n1,two,3\n", "row 4, column 'y': 'two' is not a number"),
    ("x,y\n1,5,2,5\n", "row 2: 4 values where 2 are expected; with decimal commas"),
    ('x,y\n"1,234",5\n', "row 2, column 'x': '1,234' is ambiguous"),
    ("x;y\n1.234;5,5\n", "row 2, column 'x': '1.234' is ambiguous among decimal commas"),
    ('name,x,y\n"a,1,2\nb,3,4\n', "row 2: a quote"),
    ("x,y,X\n1,2,3\n", "row 1: two columns are named 'x'"),
    ("1,oops,3\n4,5,6\n7,8,9\n", "row 1, column 'y': 'oops' is not a number"),
    ("1,2,-60\n2,1,-65\n", "row 1: these could be links or positions"),
    ("53.34,-6.26\n53.35,-6.27\n", "row 1: these could be degrees or metres"),
    ("1,2,3,4,5\n1,2,3,4,5\n", "row 1: 5 columns of numbers need a header"),
    ("lat,lon\n91,0\n", "row 2, column 'lat': must be from -90 to 90"),
    ("lat,lon\n0,0\n0,0\n", "row 2: no AP has a known place"),
    ("lat,lon\n53,-6\n53,-6\n-6,53\n", "the AP at -6, 53 is .* km from the rest"),
    ("name,x,y\na,1,2\nTotal,1,2\n", "row 3: this looks like a row of totals"),
    ("Notes on how the x and y of each AP were found\n", "row 1: not a scenario"),
    ("The x and y of all our APs\nname,x\na,1\n", "row 2: the header has no column 'y'"),
    ("#\n", "row 1: not a"),
    ("from,to\na,b\n", "row 1: the header has no column 'rssi'"),
    ("from,to,rssi\na,b,60\n", "row 2, column 'rssi': every signal is positive"),
    (WIGLE.replace(",RSSI,", ",Loud,"), "row 2: the header has no column 'rssi'"),
    (WIGLE.replace(".", ","), "row 3: 13 values where 10 are expected"),
    ("p edge 2 1\ne 1 3\n", "line 2: there is no vertex 3"),
    ("p edge 999999999999 1\n", "line 1: more than the limit of 100,000 APs"),
    ("x,y\n" + "1,2\n" * 100_001, "row 100002: more than the limit of 100,000 APs"),
    ("x,y\n" + "1,2\n" * 30_000, "the APs are so close"),
    ("x,y\n1," + "2" * 100_000, "row 2: longer than the limit"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals(load, text, cause):
    with pytest.raises(InputError, match=f"^site.csv[,:] .*{cause}"):
        load(text)


@pytest.mark.parametrize(
    ("module", "limit", "text", "count"),
    [
        (links, "MAX_LINKS", LINKS, 4),
        (links, "MAX_APS", LINKS, 4),
        (positions, "MAX_APS", "Floor 2\n" + POSITIONS + "\n,,\n", 3),
        (positions, "MAX_APS", BARE.rstrip(), 3),
        (wigle, "MAX_APS", WIGLE, 3),
    ],
    ids=["links", "linked APs", "positions", "bare", "wigle"],
)
def test_limits_are_exact(load, monkeypatch, module, limit, text, count):
    monkeypatch.setattr(module, limit, count)
    load(text)
    monkeypatch.setattr(module, limit, count - 1)
    with pytest.raises(InputError, match="more than the limit"):
        load(text)
