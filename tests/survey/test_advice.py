import json
import os
import re
import struct
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

from cflagent.core.channels import narrow
from cflagent.core.observations import Sighting
from cflagent.core.sensing.air import Air
from cflagent.survey import country, regdb
from tests.survey.conftest import airport, candidates, outcome

SAMPLES = Path(__file__).parent / "scans"
SYSTEM_DATABASE = regdb.SYSTEM_PATH


def test_a_move_to_a_clean_channel_is_advised_with_its_reason(advice):
    band = advice(["home -40 6", "a -60 6", "b -60 1"], "--own", "home")
    assert outcome(band) == ("move", 11)
    assert "a at -60 dBm" in band["why"][0]


def test_the_score_is_the_agents(advice):
    air, six = Air(-82), narrow("2.4", 6)
    air.neighbours.hear([Sighting(2, narrow("2.4", 4), -80, 10)], 4, 0)
    band = advice(["home -40 6", "a -80 4"], "--own", "home")
    assert band["current"]["score"] == round(air.score(six, six), 3) > 0


def test_a_small_gain_is_not_worth_a_move(advice):
    assert advice(["home -40 6", "a -88 6"], "--own", "home")["verdict"] == "stay"
    crowd = [f"n{n} -60 {(6, 1, 11)[n % 3]}" for n in range(31)]
    band = advice(["home -40 6", *crowd], "--own", "home")
    assert (band["verdict"], band["why"][-1]) == (
        "stay",
        "The gain is too small to be worth a move.",
    )


@pytest.mark.parametrize("name", ["home", "0A-11-22-33-44-50", "0a1122334450", "guest,home"])
def test_own_networks_and_their_radios_other_ssids_do_not_count(advice, name):
    networks = [
        "home -40 6 -- 0a:11:22:33:44:50",
        "guest -41 6 -- 0a:11:22:33:44:51",
        "hotspot -40 6 -- 0e:11:32:33:44:50",
    ]
    assert outcome(advice(networks)) == ("choose", 1)
    band = advice(networks, "--own", name)
    assert (outcome(band), band["current"]["conflicts"]) == (("stay", 6), 0)


def test_the_connected_network_is_taken_as_own_and_that_is_said(inspect):
    out = inspect((SAMPLES / "scan-nmcli.txt").read_text(encoding="utf-8")).out
    assert "is taken as yours" in " ".join(out.split())
    assert "2.4 GHz: stay on channel 6" in out


def test_a_mistyped_own_name_is_refused_and_an_unheard_one_is_reported(inspect):
    text = airport("Maple -40 6")
    assert "did you mean 'Maple'?" in inspect(text, "--own", "maple", status=2).err
    assert "--own attic: no network has this" in inspect(text, "--own", "attic").err


def test_the_country_decides_the_candidates(advice):
    networks = ["home -40 36,80", "a -60 40,80"]
    assert outcome(advice(networks, "--own", "home", "--country", "us")) == ("move", 149)
    band = advice(networks, "--own", "home", "--country", "DE")
    assert outcome(band) == ("stay", 36)
    assert "power limit of 14 dBm" in " ".join(band["why"])
    assert outcome(advice(networks, "--own=home", "--country=DE", "--power=15")) == ("move", 149)
    band = advice(networks, "--own", "home", "--country", "DE", "--dfs")
    assert (outcome(band), band["best"]["radar"]) == (("move", 52), True)
    band = advice(networks, "--own", "home", "--country", "DE", "--outdoor", "--dfs")
    assert (outcome(band), band["current"]["ruled_out"]) == (("move", 100), "indoor_only")


def test_without_a_country_the_advice_is_cautious_and_says_so(advice, inspect):
    assert candidates(advice(["a -60 36"], "--width", "20")) == [36, 40, 44, 48]
    assert "The country is unknown" in inspect(airport("a -60 36")).out
    assert "rules of KE are not known" in inspect(airport("a -60 36"), "--country", "KE").out


def test_most_beacons_name_the_country(advice):
    assert 149 in candidates(advice(["a -60 36 US", "b -60 36 US", "c -60 36 JP"]))
    assert 149 not in candidates(advice(["a -60 36 US", "c -60 36 JP"]))


def test_widths(advice):
    assert candidates(advice(["a -60 36"], "--country=US", "--width=40")) == [36, 44, 149, 157]
    assert outcome(advice(["a -60 36"], "--country=US", "--width=160MHz")) == ("choose", 100)
    assert advice(["a -60 1"], "--width=80")["width_mhz"] == 20
    assert advice(["home -60 165"], "--own=home", "--country=US")["width_mhz"] == 20


def test_regulatory_db_is_read_where_there_is_one(advice, inspect):
    rules = [(0, 5170, 5250), (8, 5250, 5330), (4, 5490, 5570), (0, 5735, 5835)]
    data = b"RGDB\0\0\0\x14" + struct.pack(">2sH2sH4x", b"KE", 5, b"US", 5)
    data += struct.pack(">BBxx4H", 3, 4, 8, 12, 16, 20)
    for flags, low, high in rules:
        data += struct.pack(">BBH3I", 16, flags, 2300, low * 1000, high * 1000, 80_000)
    Path(regdb.SYSTEM_PATH).write_bytes(data)
    assert candidates(advice(["a -60 36"], "--country=KE", "--dfs")) == [36, 100, 149]
    assert "no such country" in inspect(airport("a -60 36"), "--country=ZZ", status=2).err
    Path(regdb.SYSTEM_PATH).write_bytes(data[:40])
    assert candidates(advice(["a -60 36"], "--country=KE")) == [36]


@pytest.mark.skipif(not os.path.exists(SYSTEM_DATABASE), reason="needs wireless-regdb")
@pytest.mark.parametrize("code", ["US", "DE", "JP"])
def test_the_built_in_table_agrees_with_the_systems_database(monkeypatch, code):
    def five_ghz():
        found = country.find_country(code, [])
        return found.rules_from, {(p.mhz, p.dfs) for p in found.permits if 5000 < p.mhz <= 5825}

    _, built_in = five_ghz()
    monkeypatch.setattr(regdb, "SYSTEM_PATH", SYSTEM_DATABASE)
    assert five_ghz() == ("regulatory.db", built_in)


def test_a_percentage_is_never_shown_as_measured(inspect, tmp_path):
    text = (SAMPLES / "scan-netsh-en.txt").read_text(encoding="utf-8")
    report = json.loads(inspect(text, "--json").out)
    assert {bss["signal_dbm"] for bss in report["bss"]} == {None}
    assert {row["strongest_dbm"] for row in report["channels"]} == {None}
    out = inspect(text, "--own", "maple", "--report", str(tmp_path / "a.html")).out
    for shown in (out, (tmp_path / "a.html").read_text(encoding="utf-8")):
        assert "88%" in shown
        assert set(re.findall(r"(?<!~)-\d+ dBm", shown)) <= {"-82 dBm"}  # the threshold


def test_the_spectrum_shows_a_neighbour_at_its_place_and_level(inspect):
    lines = inspect(airport("a -65 6", "b -75 6")).out.split("2.4 GHz spectrum\n")[1].split("\n")
    column = lines[6].index("6")
    assert [line.ljust(80)[column] for line in lines[:5]] == list("  ░▒▒")
    assert lines[4][lines[6].index("1")] == " "


def test_the_report_is_self_contained_and_names_stay_text(inspect, tmp_path):
    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            assert tag not in ("script", "img", "link", "iframe")
            assert not {"src", "href"} & dict(attributes).keys()

        def handle_data(self, data):
            texts.append(data)

    texts, name = [], '"></title><script>&amp;'
    for _ in range(2):  # it may replace itself
        inspect(
            airport(f"{name} -50 6", "b -60 1", "c -60 11"), "--report", str(tmp_path / "a.html")
        )
    Page().feed((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert name in texts


def test_the_report_overwrites_no_other_file(inspect, tmp_path):
    (tmp_path / "notes.html").write_text("mine")
    for name, cause in (
        ("scan.txt", "one of the files to inspect"),
        ("notes.html", "not a web page"),
        ("none/a.html", "folder does not exist"),
    ):
        assert cause in inspect(airport("a -50 6"), "--report", str(tmp_path / name), status=2).err
    assert (tmp_path / "notes.html").read_text() == "mine"


def test_a_piped_scan_needs_nothing_of_linux_and_fits_an_ascii_terminal():
    script = (
        "import sys; from cflagent.cli.main import main; "
        "sys.modules.update(dict.fromkeys('fcntl grp pwd termios resource socket scapy'.split())); "
        "sys.exit(main(['inspect']))"
    )
    text = (SAMPLES / "scan-iwinfo.txt").read_text().replace("maple", "日本語" * 10)
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=text.encode(),
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        cwd=Path(__file__).parents[2],
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert max(map(len, done.stdout.split(b"\n"))) < 80
    assert b"\\u2591" not in done.stdout
    assert b"6 GHz: " in done.stdout
