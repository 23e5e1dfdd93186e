import gzip
import json
import random
import re

import pytest
import yaml

from cflagent.cli.main import main
from cflagent.core.errors import InputError
from cflagent.sim.sites.fleet.site import read_fleet
from cflagent.sim.sites.load import load_scenario
from cflagent.text.node import Node
from tests.sim.sites.fleet.made_up import Bss, building, iw_dev, iw_scan, nmcli, status

ATTIC = Bss("02:11:a0:00:10:01", "home", 1)
HALL = Bss("02:11:a0:00:20:01", "home", 1)
SHED = Bss("02:11:a0:00:30:01", "home", 6)
CAFE = Bss("0a:93:c2:00:30:03", "=cafe", 9, "above")
NAMES = {ATTIC: "attic", HALL: "hall", SHED: "shed"}
HEARS = {
    ATTIC: {HALL: -55, SHED: -78},
    HALL: {ATTIC: -57, SHED: -66, CAFE: -75},
    SHED: {ATTIC: -80, HALL: -64, CAFE: -60},
}
LABELS = NAMES | {CAFE: "=cafe (0a:93:c2:00:30:03)"}
LINKS = {(LABELS[j], NAMES[i]): dbm for i, heard in HEARS.items() for j, dbm in heard.items()}


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fleet").mkdir()
    return (tmp_path / "fleet").relative_to(tmp_path)


@pytest.fixture
def load(folder, warnings):
    def saved_and_loaded(files, **options):
        for name, content in files.items():
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        nodes = {key: Node(str(value), f"--{key}", 0, "") for key, value in options.items()}
        return load_scenario(folder, root=read_fleet(folder, nodes, warnings.append))

    return saved_and_loaded


def each(write, suffix=".txt"):
    return {NAMES[own] + suffix: write(own, heard) for own, heard in HEARS.items()}


def stated(own, heard):
    return iw_dev(own) + iw_scan(heard)


def bare(_, heard):
    return iw_scan(heard)


def links(site):
    return {
        (site.aps[j].name, ap.name): dbm
        for ap, heard in zip(site.aps, site.hears, strict=True)
        for j, dbm in heard.items()
    }


def plan(site):
    return [(ap.channel.number, ap.channel.width_mhz, ap.managed) for ap in site.aps]


TABLE = "Name;BSSID\n" + "".join(f"{name};{bss.bssid.upper()}\n" for bss, name in NAMES.items())
TOLD = {
    "iw dev": each(stated),
    "iw dev in a file of its own": each(bare) | each(lambda own, _: iw_dev(own), ".info"),
    "a table": each(bare) | {"aps.csv": TABLE},
    "status": each(status, ".json"),
    "a prompt and UTF-16": each(lambda *a: ("$ cflagent status\n" + status(*a)).encode("utf-16")),
    "gzip": each(lambda *a: gzip.compress(status(*a).encode()), ".json.gz"),
}


@pytest.mark.parametrize("how", TOLD)
def test_aps_that_say_who_they_are(load, warnings, how):
    site = load(TOLD[how])
    assert links(site) == LINKS
    assert plan(site) == [(1, 20, True), (1, 20, True), (6, 20, True), (9, 40, False)]
    assert not warnings


def test_addresses_in_file_names(load, warnings):
    site = load({f"ap_{own.bssid.replace(':', '')}": iw_scan(h) for own, h in HEARS.items()})
    assert sorted(links(site).values()) == sorted(LINKS.values())
    assert (len(site.aps), warnings) == (4, [])


@pytest.mark.parametrize("write", [bare, lambda *a: status(*a, released=True)])
def test_a_guess_is_announced(load, warnings, write):
    assert links(load(each(write))) == LINKS
    (warning,) = warnings
    assert "inferred from the signals that attic is home (02:11:a0:00:10:01), hall is" in warning


def test_files_named_after_their_ssids(load, warnings):
    site = load(each(lambda _, h: iw_scan({b._replace(ssid=LABELS[b]): h[b] for b in h})))
    assert links(site)["attic", "shed"] == -80
    assert "whose SSID is its file's name" in warnings[0]


def test_a_laptop_beside_each_ap(load, warnings):
    site = load(each(lambda own, heard: nmcli({own: -35} | heard)))
    assert links(site) == pytest.approx(LINKS, abs=1)
    assert "estimated from percentages" in warnings[0]
    assert "20 MHz is assumed" in warnings[1]


def test_doubt_is_refused_with_the_remedy(load):
    one, two = ({Bss(f"02:0{n}:0{k}:00:00:01", f"n{n}{k}", 1): -60 for k in "12"} for n in "12")
    with pytest.raises(InputError, match=r"cannot tell which radio .* is a, b; add the output"):
        load({"a.txt": iw_scan(one), "b.txt": iw_scan(two)})


def test_a_strong_link_that_one_scan_missed(load, warnings):
    files = each(stated) | {"hall.txt": stated(HALL, {SHED: -66})}
    assert ("attic", "hall") not in links(load(files))
    assert "hall does not hear attic, though the other direction is strong" in warnings[0]
    assert links(load({"hall.txt": files["hall.txt"] + iw_scan(HEARS[HALL])})) == LINKS


def test_an_ap_that_nobody_hears(load, warnings):
    far = iw_scan({Bss("0e:00:00:00:00:01", "farm", 11): -70})
    assert len(load(each(stated) | {"barn.txt": far}).aps) == 6
    assert "cannot tell which radio in the others' scans is barn" in warnings[0]
    assert "no file gives the channel of barn" in warnings[1]
    load({"barn.txt": far + iw_scan({CAFE: -80})})
    assert "no other AP seems to hear barn" in warnings[2]


@pytest.mark.parametrize("write", [stated, bare])
def test_the_ssids_of_one_radio_are_one_ap(load, write):
    def with_guests(own, heard):
        guests = {b._replace(bssid="06" + b.bssid[2:], ssid="z"): dbm for b, dbm in heard.items()}
        return write(own, heard | guests)

    site = load(each(with_guests))
    assert sorted(links(site).values()) == sorted(LINKS.values())
    assert [ap.ssids for ap in site.aps] == [2, 2, 2, 2]


def test_aps_with_addresses_in_a_row_stay_apart(load):
    aps = [Bss(f"02:00:00:00:00:0{n}", f"net{n}", 1) for n in range(3)]
    site = load({f"{n}.txt": iw_scan({b: -60 for b in aps if b != aps[n]}) for n in range(3)})
    assert (len(site.aps), len(links(site))) == (3, 6)


def test_two_bands_and_mixed_widths(load, warnings):
    five = {ATTIC: Bss("02:11:a0:00:10:02", "home", 36, "above"), HALL: HALL._replace(channel=40)}
    five[HALL] = five[HALL]._replace(bssid="02:11:a0:00:20:02")
    files = each(stated)
    for own, other in (ATTIC, HALL), (HALL, ATTIC):
        scan = iw_scan(HEARS[own] | {five[other]: -70})
        files[NAMES[own] + ".txt"] = iw_dev(own, five[own]) + scan
    assert links(load(files)) == LINKS
    assert warnings == ["fleet: this is the plan for 2.4 GHz; run it again with --band 5"]
    assert plan(load(files, band=5)) == [(36, 40, True), (40, 20, True)]
    assert warnings[1] == "fleet: left out 1 AP not on 5 GHz: shed"
    assert plan(load(files, band=5, width_mhz=80)) == [(36, 80, True), (40, 80, True)]


def test_a_status_brings_its_settings(load, warnings):
    def write(own, heard):
        numbers = (1, 5, 9) if own == SHED else (1, 5, 9, 13)
        candidates = [{"band": "2.4", "channel": n, "age_s": 1} for n in numbers]
        return status(own, heard, threshold_dbm=-70, candidates=candidates)

    site = load(each(write))
    assert ([c.number for c in site.channels], site.settings.threshold_dbm) == ([1, 5, 9], -70)
    assert "different channels to choose from" in warnings[0]
    assert load({}, threshold_dbm=-75).settings.threshold_dbm == -75


@pytest.mark.parametrize("key", ["follows", "hidden"])
def test_a_status_knows_followers_and_hidden_aps(load, warnings, key):
    marked = status(SHED, HEARS[SHED]).replace('"=cafe",', f'"=cafe", "{key}": true,')
    site = load(each(status) | {"shed.txt": marked})
    if key == "follows":
        assert site.aps[site.aps[3].follows].name == "shed"
    else:
        assert (LABELS[CAFE], "shed") not in links(site)
        assert warnings == ["fleet/shed.txt: left out 1 AP that only its clients hear"]


def test_own_picks_by_name_or_ssid(load):
    assert [ap.managed for ap in load(each(stated), own="h*l").aps] == [False, True, False, False]
    assert [ap.managed for ap in load({}, own="Home").aps] == [True, True, True, False]


def test_stray_files_are_named(load, folder, warnings):
    (folder / "old").mkdir()
    strays = {"notes.md": "Ask Kim.\n", "a.jpg": bytes(range(256)), ".DS_Store": "", "x.txt": ""}
    assert links(load(each(stated) | strays)) == LINKS
    assert warnings == ["fleet: passed over 4 files with no scan: a.jpg, notes.md, old, x.txt"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (status(HALL, HEARS[HALL])[:-40], r"hall.json, line \d+: the status is cut short"),
        (status(HALL, {}).replace("neighbours", "n"), "the key 'neighbours' is missing"),
        ("command failed: Operation not permitted (-1)\n", "hall.json: .* with sudo"),
        ("Ask Kim.\n", "there is no scan or status among hall.json"),
    ],
)
def test_refusals(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load({"hall.json": text})


def test_a_damaged_status_gives_a_site_or_one_line(load):
    rng, text = random.Random(1), status(HALL, HEARS[HALL], clients=2)
    values = list(re.finditer(r'(?<=": )[^,\n\[]+', text))
    refused = 0
    for _ in range(120):
        at, junk = (
            rng.choice(values),
            rng.choice(["null", "[]", '"x"', "NaN", "1e999", "-7", "999"]),
        )
        try:
            assert load({"hall.json": text[: at.start()] + junk + text[at.end() :]}).aps
        except InputError as error:
            refused += 1
            assert str(error).startswith("fleet")
    assert 0 < refused < 120


def test_buildings_with_nothing_but_scans(load, warnings):
    """Of 40 APs, a few may stay in doubt, and two may be taken for the wrong radio."""
    right = []
    for seed in range(4):
        fleet = building(seed, ours=10, theirs=15)
        warnings.clear()
        load({f"{n}.txt": iw_scan(heard) for n, heard in enumerate(fleet.values())})
        guesses = re.findall(r"(\d+) is \w+ \((.*?)\)", warnings[0])
        right += [list(fleet)[int(n)].bssid == bssid for n, bssid in guesses]
    assert right.count(True) >= 30
    assert right.count(False) <= 2


@pytest.mark.parametrize("options", [[], ["--threshold", "-70", "--policy", "cfl", "--own", "h*"]])
def test_a_saved_fleet_gives_the_same_result(load, capsys, options):
    odd = {'no: "é" #1.txt': stated(Bss("02:00:00:00:00:09", "x", 11, "below"), HEARS[HALL])}
    load(each(bare) | odd)
    run = ["simulate", "--json", "--duration", "5m"]
    assert main([*run, "fleet", *options, "--save", "site.yaml"]) == 0
    first = capsys.readouterr().out
    assert main([*run, "site.yaml"]) == 0
    assert capsys.readouterr().out == first
    with open("site.yaml", encoding="utf-8") as file:
        names = [ap["name"] for ap in yaml.safe_load(file)["aps"]]
    assert names == [ap["name"] for ap in json.loads(first)["aps"]]
    assert main(["analyze", "fleet", "--save", "site.yaml"]) == 0
    assert main(["analyze", "fleet", "--save", "fleet/hall.txt"]) == 2


@pytest.mark.parametrize(("write", "words"), [(bare, "cflagent inspect"), (status, "AP's status")])
def test_one_file_is_no_site(load, capsys, write, words):
    load(each(write))
    assert main(["simulate", "fleet/hall.txt"]) == 2
    assert words in capsys.readouterr().err
