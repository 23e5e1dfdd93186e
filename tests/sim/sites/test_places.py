"""Tables of positions as inventories and floor-plan tools write them."""

import math

import pytest

from cflagent.core.errors import InputError
from cflagent.sim.sites.load import load_scenario

KNOWN = "a,5,5\nb,40,5\nc,5,60\n"


def places(site):
    return {ap.name: ap.position_m for ap in site.aps}


def channels(site):
    return [ap.channel and ap.channel.number for ap in site.aps]


def test_a_commented_header_with_remarks(shared, warnings):
    site = load_scenario(shared / "field" / "positions-unknown.csv", warn=warnings.append)
    assert places(site) == {
        "hall-1": (500100.5, 300200, 3),
        "lib-1": (500900, 300950.5, 6),
        "gym-1": (501800.2, 300100.7, 0),
    }
    (warning,) = warnings
    assert warning.endswith("rows 5, 6, 7, 8, 9: left out 5 APs whose place is unknown")


@pytest.mark.parametrize("header", ["name,x,y\n", "", "# name,x,y\n"])
@pytest.mark.parametrize("marker", ["-1,-1", "0,0", "9999,9999", "-999,-999", "-9999,7", "99,99"])
def test_unknown_places_are_left_out(load, warnings, header, marker):
    site = load(header + KNOWN + "".join(f"{name},{marker}\n" for name in "def"))
    assert list(places(site)) == ["a", "b", "c"]
    assert "left out 3 APs whose place is unknown" in warnings[0]


@pytest.mark.parametrize(
    "cells", [",", "7,", "N/A,N/A", "?,?", "-,-", "NULL,nan", "-1,-1", "999,999"]
)
def test_one_unknown_place(load, warnings, cells):
    assert len(load(f"name,x,y\n{KNOWN}d,{cells}\n").aps) == 3
    assert warnings == ["site.csv, row 5: left out 1 AP whose place is unknown"]


@pytest.mark.parametrize("cells", ["0,0", ",", "-1,-1", "999,999"])
def test_unknown_degrees(load, warnings, cells):
    assert len(load(f"name,lat,lon\na,53,-6\nb,53.001,-6\nc,{cells}\n").aps) == 2
    assert "row 4: left out 1 AP" in warnings[0]


def test_the_origin_far_from_a_map_grid_is_unknown(load):
    assert len(load("x,y\n500100,300200\n500150,300200\n0,0\n").aps) == 2


@pytest.mark.parametrize(
    "rows", ["0,0,0\n500,0,0\n510,0,0\n", "0,0,0\n0,0,3\n0,0,6\n9,9,0\n", "-1,-1,0\n-8,4,0\n"]
)
def test_real_places_that_look_like_markers_stay(load, warnings, rows):
    assert len(load("x,y,z\n" + rows).aps) == rows.count("\n")
    assert not warnings


@pytest.mark.parametrize("rows", ["7,8\n7,8\n7,8\n1,2\n", "0,0\n0,0\n1,2\n", "0,0\n" * 4])
def test_a_pile_is_never_silent(load, warnings, rows):
    assert len(load("x,y\n" + rows).aps) == rows.count("\n")
    assert "stand on this one point" in warnings[0]


def test_measured_links_need_no_place(load, tmp_path):
    (tmp_path / "at.csv").write_text("name,x,y\na,1,2\nb,,\n")
    site = load("positions: at.csv\nlinks: [{from: a, to: b, rssi_dbm: -60}]\n", "site.yaml")
    assert places(site) == {"a": (1, 2, 0), "b": None}


def test_a_commented_header_is_never_passed_over_silently(load, warnings):
    load("#AP, across, along\n" + KNOWN)
    assert "so the columns are read as name,x,y" in warnings[0]
    with pytest.raises(InputError, match="row 1: the header has no column 'y'"):
        load("#AP, x, along\n" + KNOWN)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("East,North,Level", "10,20,2"),
        ("E;N;Floor No.", "10;20;2nd floor"),
        ("X Coordinate [cm],Y Coordinate [cm],Storey", "1000,2000,L2"),
        ("pos_x_mm,pos_y_mm,height_mm", "10000,20000,6000"),
        ("x,y,x_m,y_m,z (floor)", "400,800,10,20,2"),
        ("% x y z", "10 20 6"),
        ("# x, y, z", "1.0e+01 2.0e+01 6.0e+00"),
        ("#name, x, y, z (floor, 99 = unknown)", "a;10;20;2"),
    ],
)
def test_headings_and_units(load, header, row):
    assert load(f"{header}\n{row}\n").aps[0].position_m == pytest.approx((10, 20, 6))


@pytest.mark.parametrize(
    ("rows", "heights_m"),
    [
        ("G,2.5\n1,2.5\nB1,2", [2.5, 5.5, -1]),
        ("0,2.5\n1,6.5", [2.5, 6.5]),
        ("1,\n2,\n99,", [3, 6]),
    ],
)
def test_a_height_beside_a_floor(load, rows, heights_m):
    table = "".join(f"{n},5,{row}\n" for n, row in enumerate(rows.split("\n")))
    assert [ap.position_m[2] for ap in load("x,y,floor,height\n" + table).aps] == heights_m


def test_floors_under_z_get_a_warning(load, warnings):
    load("x,y,z\n1,5,0\n2,5,1\n3,5,2\n4,5,3\n")
    assert "if it counts floors" in warnings[0]


def test_pixels_are_refused(load):
    with pytest.raises(InputError, match=r"row 2, column 'x \(px\)': pixels have no size"):
        load("x (px),y (px)\n100,200\n")


@pytest.mark.parametrize(
    "bands", ["Frequency_2.4,Frequency_5", "2.4 GHz channel,5 GHz channel", "Ch (2G),Ch (5G)"]
)
def test_a_column_for_each_band(load, warnings, bands):
    table = f"ID,ECoord,NCoord,FloorID,{bands}\n1,5.5,4,1,2412,36 (80 MHz)\n2,17,4.5,1,1,5.745\n"
    table += "3,11.2,12,2,6,off\n4,30,12,2,auto,auto\n"
    site = load(table)
    assert channels(site) == [1, 1, 6, None]
    assert math.dist(places(site)["1"], places(site)["3"]) == pytest.approx(10.27, abs=0.01)
    assert channels(load(table, band=5)) == [36, 149, None]
    assert warnings == ["site.csv: left out 1 AP not on 5 GHz; see --band"]


def test_a_row_for_each_radio(load):
    table = "name,x,y,band,channel\na,0,0,2.4 GHz,1\na,0,0,5 GHz,36\na,0,0,6 GHz,5\nb,9,0,6,1\n"
    assert [(ap.name, ap.channel.number) for ap in load(table, band=6).aps] == [("a", 5), ("b", 1)]
    assert channels(load(table)) == [1]


@pytest.mark.parametrize("column", ["map_id", "Building"])
def test_maps_that_lie_on_top_of_each_other_are_set_apart(load, warnings, column):
    rows = "a,0,5,20\nb,0,30,22\nc,1,6,21\nd,1,31,20\n"
    site = load(f"name,{column},x,y\n{rows}")
    assert [sorted(heard) for heard in site.hears] == [[1], [0], [3], [2]]
    assert f"column '{column}': its 2 maps" in warnings[0]


@pytest.mark.parametrize("last", ["c,B,60,21,0\nd,B,90,20,0", "c,B,6,21,1\nd,B,31,20,1"])
def test_maps_on_one_grid_or_on_different_floors_stay_where_they_are(load, warnings, last):
    site = load(f"name,map,x,y,floor\na,A,5,20,0\nb,A,30,22,0\n{last}\n")
    assert (2 in site.hears[1], warnings) == (True, [])
