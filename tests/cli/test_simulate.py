import csv
import json
import os
import subprocess
import sys

import pytest

from cflagent.cli.main import main

SITE = """
channels: [1, 6, 11]
links: site.csv
aps:
  - {name: a, channel: 1}
  - {name: b, channel: 1, managed: false}
"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.csv").write_text("from,to,rssi_dbm\nb,a,-60\n")
    (tmp_path / "site.yaml").write_text(SITE)
    return str(tmp_path / "site.yaml")


@pytest.mark.parametrize(("policy", "reason"), [("adaptive", "clean_channel"), ("cfl", "drawn")])
def test_json(site, capsys, policy, reason):
    assert main(["simulate", site, "--json", "--policy", policy, "--duration", "20m"]) == 0
    found = json.loads(capsys.readouterr().out)
    (switch,), (a, b) = found["switches"], found["aps"]
    assert (switch["ap"], switch["from"], switch["reason"]) == ("a", 1, reason)
    assert (a["name"], a["channel"], b["channel"]) == ("a", switch["to"], 1)
    assert found["clean_at_s"] == switch["time_s"]


def test_the_embedded_scenario_gives_a_short_before_and_after(capsys):
    assert main(["simulate"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 16
    assert max(map(len, lines)) < 80
    before, after = map(float, next(x for x in lines if x.startswith("Conflicts")).split()[-2:])
    assert after < before / 10


def test_a_run_is_the_same_in_every_process():
    command = [sys.executable, "-m", "cflagent", "simulate", "--json", "--duration", "10m"]
    one, other = (
        subprocess.check_output(command, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert one == other


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--duration", "soon"], "--duration"),
        (["--duration", "0s"], "--duration"),
        (["--report", "no/such/folder/x.html"], "there is no folder"),
        (["--report", "x" * 300], "name another file"),
        (["--report", "SITE"], "would overwrite"),
    ],
)
def test_bad_arguments_are_refused_in_one_line(site, capsys, arguments, words):
    assert main(["simulate", site, *(site if x == "SITE" else x for x in arguments)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


@pytest.mark.parametrize("named", [True, False])
def test_a_report_never_replaces_a_table(site, tmp_path, capsys, named):
    table = tmp_path / "site.csv"
    before = table.read_text()
    assert main(["simulate", *[site] * named, "--report", str(table)]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert table.read_text() == before


def test_a_report_never_replaces_the_site_file_whatever_its_name(tmp_path):
    path, table = tmp_path / "site.html", "from,to,rssi_dbm\nb,a,-60\n"
    path.write_text(table)
    assert main(["simulate", str(path), "--report", str(path)]) == 2
    assert path.read_text() == table


@pytest.mark.parametrize("name", ["report.html", "report"])
def test_a_report_replaces_an_earlier_one(site, tmp_path, name):
    for _ in range(2):
        assert main(["simulate", site, "--duration", "1s", "--report", str(tmp_path / name)]) == 0


def test_the_plan_is_listed_at_any_size(capsys):
    assert main(["simulate", "--duration", "1s"]) == 0
    assert "--list" in capsys.readouterr().out
    assert main(["simulate", "--duration", "1s", "--list"]) == 0
    assert len([x for x in capsys.readouterr().out.splitlines() if x.startswith("flat-")]) >= 30


def test_names_stay_text_in_the_csv(tmp_path, capsys):
    names = ["=1+1", "+a", "-b", "@c", 'é,"d"', "007", "e\x1b[2J"]
    with (tmp_path / "site.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(name, 500 * n, 5, 6) for n, name in enumerate(names)]
        csv.writer(file).writerows([("name", "x", "y", "channel"), *rows])
    command = ["simulate", str(tmp_path / "site.csv"), "--duration", "1s", "--csv"]
    for _ in range(2):
        assert main([*command, str(tmp_path / "plan.csv")]) == 0
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        plan = {row["name"]: row["channel"] for row in csv.DictReader(file)}
    assert plan == dict.fromkeys(["'=1+1", "'+a", "'-b", "'@c", 'é,"d"', "007", "e\\x1b[2J"], "6")
    assert main(["simulate", "--csv", str(tmp_path / "site.csv")]) == 2
    capsys.readouterr()
    assert main([*command, "-"]) == 0
    assert capsys.readouterr().out == (tmp_path / "plan.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("keys", "other", "words", "key"),
    [
        ("channels: [1, 6]", "follows: a", "wherever it goes: b", "followers"),
        ("channels: [1, 6]\npower_limits_dbm: {6: 5}", "channel: 1", "Ruled out: 6", "ruled_out"),
    ],
)
def test_it_says_why_an_ap_stayed(tmp_path, capsys, keys, other, words, key):
    (tmp_path / "site.yaml").write_text(
        f"{keys}\naps: [{{name: a, channel: 1, clients: 2}},\n"
        f"  {{name: b, managed: false, {other}}}]\n"
        "links: [{from: b, to: a, rssi_dbm: -50}]\n"
    )
    assert main(["simulate", str(tmp_path / "site.yaml")]) == 0
    assert words in " ".join(capsys.readouterr().out.split())
    assert main(["simulate", str(tmp_path / "site.yaml"), "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["aps"][0][key]) == 1


def test_a_hidden_conflict_that_no_client_reports(tmp_path, capsys):
    (tmp_path / "site.yaml").write_text(
        "aps: [{name: a, channel: 1}, {name: b, channel: 1, managed: false}]\n"
        "stations: [{name: tv, ap: a, reports: false}]\n"
        "links: [{from: a, to: tv, rssi_dbm: -60}, {from: b, to: tv, rssi_dbm: -62}]\n"
    )
    assert main(["simulate", str(tmp_path / "site.yaml"), "--duration", "1m"]) == 0
    assert "1 hidden conflict remains" in capsys.readouterr().out


def told(tmp_path, capsys, text, *options):
    (path := tmp_path / "site.yaml").write_text(f"links: []\n{text}")
    assert main(["simulate", str(path), *options]) == 0
    words = " ".join(capsys.readouterr().out.split())
    assert main(["simulate", str(path), *options, "--json"]) == 0
    return words, json.loads(capsys.readouterr().out)


def test_a_plan_on_busy_air_is_not_called_clean_and_every_client_is_counted(tmp_path, capsys):
    words, found = told(
        tmp_path,
        capsys,
        "channels: [6]\naps: [{name: a, clients: 19, crowd: 5}]\nstations: [{name: tv, ap: a}]\n"
        "events: [{at_s: 0, kind: interference, channel: 6, busy: 0.8}]",
    )
    assert ("1 AP, 25 clients" in words, "clean" in words) == (True, False)
    assert "a ends on channel 6, which is 80% busy" in words
    assert found["aps"][0]["busy_share"] == 0.8


def test_it_tells_of_lost_power_outages_and_unserved_clients(tmp_path, capsys):
    words, found = told(
        tmp_path,
        capsys,
        "band: 5\ncountry: DE\npower_dbm: 26\n"
        "aps: [{name: a, channel: 100, chanlist: 52, load: 0.1}]\n"
        "stations: [{name: tv, ap: a, only_channels: [100]}]\n"
        "events: [{at_s: 1, kind: fail, ap: a}, {at_s: 5, kind: radar, channel: 100}]",
    )
    assert "Radar forced 1 of them" in words
    assert "turned down a, from 26 to 20 dBm" in words
    assert "1 outage at 1 AP; a was off the air for" in words
    assert "1 began while clients were busy. 1 client is unserved at the end: tv." in words
    (ap,) = found["aps"]
    assert (found["clients_unserved"], ap["clients_unserved"], ap["power_dbm"]) == (1, 1, 20)
