"""`cflagent status`, `pause`, `resume` and `search`, against a daemon on simulated radios."""

import json
import re
import threading
from contextlib import closing
from unittest import mock

import pytest

from cflagent.agent.agent import Agent
from cflagent.agent.radio import RadioError
from cflagent.cli.main import main
from cflagent.cli.status import render
from cflagent.core.reasons import Fault
from cflagent.daemon.config import file as config
from tests.daemon.harness import ROOT, InThread, failing, until

# One AP on a crowded channel, with a neighbour on 6 too: only 11 is clean.
SITE = """
aps:
  - {name: ap0, channel: 1, position_m: [0, 0, 0]}
  - {name: x1, channel: 1, position_m: [5, 0, 0], managed: false}
  - {name: x6, channel: 6, position_m: [0, 5, 0], managed: false}
"""


@pytest.fixture(scope="module")
def settled_json(tmp_path_factory):
    with closing(InThread(tmp_path_factory.mktemp("settled"))) as daemon:
        daemon.site.write_text(SITE)
        daemon.start()
        return json.dumps(until(lambda: _on_11(daemon.ask("status"))))


def _on_11(report):
    (radio,) = report["radios"]
    return radio["channel"] == 11 and radio["satisfied"] and report


@pytest.fixture
def report(settled_json):
    return json.loads(settled_json)


def flowing(text):
    return " ".join(text.split())


def test_it_shows_the_channel_the_neighbours_the_candidates_and_the_reasons(report):
    (radio,) = report["radios"]
    text = render(report)
    assert "ap0: channel 11 (2.4 GHz, 20 MHz" in text
    assert "), satisfied" in text
    assert f"Now: {radio['explanation']}" in flowing(text)
    assert radio["moves"][-1]["explanation"].partition(" (scores")[0][1:] in flowing(text)
    bars = [line for line in text.splitlines() if "·" in line or "█" in line]
    assert [(line[2:9].split(), "█" in line) for line in bars] == [
        (["1"], True),
        (["6"], True),
        (["now", "11"], False),
    ]
    assert all(line.endswith(" ago") for line in bars)
    assert [line.split()[-1] for line in text.splitlines() if " 02:" in line] in (
        ["x1", "x6"],
        ["x6", "x1"],
    )
    assert render(report, fancy=False).isascii()


def test_the_json_has_the_keys_that_the_manual_promises(report):
    (radio,) = report["radios"]
    found = {"`status`": report, "in `radios`": radio}
    found |= {f"in `{key}`": radio[key][0] for key in ("neighbours", "candidates", "moves")}
    manual = (ROOT / "docs/commands.md").read_text()
    for name, keys in found.items():
        assert f"| {name} | {', '.join(f'`{key}`' for key in keys)} |" in manual


@pytest.mark.parametrize("ssid", ["x" * 32, "\u7db2" * 32, "\x1b[2J\r\n\u202e" * 8, ""])
@pytest.mark.parametrize("radios", [1, 30])
def test_the_worst_of_everything_fits_80_columns_and_stays_text(report, ssid, radios):
    (radio,) = report["radios"]
    wide = {"channel": 233, "width_mhz": 320, "band": "6", "age_s": 400 * 86_400}
    radio |= wide | {"interface": "w" * 64, "paused": True, "stalled": True, "clients": 1000}
    radio |= {"modes": ["ht", "vht", "he", "eht"], "failures": {"hostapd_unreachable": 10**6}}
    stranger = wide | {"ssid": ssid, "bss_count": 16, "signal_dbm": -100, "conflict": True}
    stranger |= {"hidden": True, "follows": True}
    many = {"followed": 10**6, "reconnected": 10**6, "lost": 10**6}
    radio |= {"device": "radio0", "pause_left_s": 1e6, "moved_clients": many, "remarks": ["x" * 99]}
    radio["ruled_out"] = [{"channel": n, "explanation": "why " * 30} for n in range(1, 234, 4)]
    radio["moves"][0]["clients"] = many
    radio["neighbours"] = [radio["neighbours"][0] | stranger] * 500
    radio["candidates"][0] |= wide | {"score": 500.0, "busy": 1.0, "barred": "radar " * 30}
    radio["candidates"][1] |= {"score": None, "age_s": None}
    report |= {"radios": [radio] * radios, "reload_error": "/long" * 40, "dry_run": True}
    for line in render(report).split("\n"):
        assert line.isprintable()
        assert len(line) + line.count("\u7db2") < 80, line


def test_a_radio_that_is_down_says_why(daemon, cflagent):
    gone = failing(RadioError(Fault.UNREACHABLE, "hostapd is not running"))
    daemon.start(lambda backend: backend.before.update({("ap0", "status"): gone}))
    daemon.run_rounds("ap0", 1)
    text = cflagent("status", "ap0")
    assert "ap0: channel unknown\n  Now: waiting: hostapd is not running\n" in text
    assert "Failures so far: hostapd_unreachable" in text


def test_a_lost_client_and_the_channels_ruled_out_are_shown_everywhere(daemon, cflagent):
    clients = "stations: [{name: camera, ap: ap0, only_channels: [1]}, {name: phone, ap: ap0}]"
    daemon.site.write_text(f"{SITE}power_dbm: 20\npower_limits_dbm: {{6: 10}}\n{clients}")
    daemon.start(speed=1000)
    until(lambda: daemon.radio("ap0")["switches"].get("go_back"))
    until(lambda: any(entry["channel"] == 11 for entry in daemon.radio("ap0")["ruled_out"]))
    cflagent("pause")
    radio, metrics, text = daemon.radio("ap0"), daemon.metrics(), flowing(cflagent("status"))
    assert {k: n for k, n in radio["moves"][0]["clients"].items() if n} == {
        "followed": 1,
        "lost": 1,
    }
    assert metrics["cflagent_moved_clients_total", "ap0", "lost"] == 1
    assert "Lost 1 client at the move to 11." in text
    assert "Clients: 1 followed, 0 reconnected, 1 lost" in text
    assert re.search(r"Clients at all moves: . followed, . reconnected, 1 lost", text)
    assert "warning" in daemon.log.with_("1 followed, 0 reconnected, 1 lost")[0]
    causes = {entry["channel"]: entry["cause"] for entry in radio["ruled_out"]}
    assert (causes[6], causes[11]) == ("power", "harmed_clients")
    assert all(entry["explanation"] in text for entry in radio["ruled_out"])
    assert not re.search(r"(\w\w:){5}", daemon.scrape())


def test_hidden_neighbours_and_beacon_requests_are_shown(daemon, cflagent):
    daemon.site = ROOT / "config/scenarios/hidden-terminal.yaml"
    daemon.start(speed=1000)
    until(lambda: daemon.settled() == [11])
    radio, metrics, text = daemon.radio("home"), daemon.metrics(), cflagent("status")
    assert [neighbour["hidden"] for neighbour in radio["neighbours"]] == [True, True]
    assert text.count("hidden from the AP") == metrics["cflagent_hidden_neighbours", "home"] == 2
    assert metrics["cflagent_hidden_conflicts", "home"] == 0
    assert re.search(r"Beacon requests \(802.11k\): \d+ answered; 1 client reporting", text)
    asked = {key[2:]: n for key, n in metrics.items() if key[0] == "cflagent_beacon_requests_total"}
    assert {outcome for (_, outcome), n in asked.items() if n} == {"answered"}


def test_a_follower_is_shown(daemon, cflagent):
    repeater = "  - {name: repeater, follows: ap0, position_m: [5, 0, 0]}"
    daemon.site.write_text(SITE.partition("  - {name: x1")[0] + repeater)
    daemon.start(speed=1000)
    until(lambda: daemon.metrics().get(("cflagent_followers", "ap0")) == 1)
    assert "follower: it goes wherever this radio goes" in cflagent("status")
    radio = daemon.radio("ap0")
    assert radio["bssids"]
    assert radio["neighbours"][0]["bssid"] not in radio["bssids"]


def test_a_fleet_gets_a_line_each_and_one_radio_is_shown_in_full(daemon, cflagent):
    aps = [f"  - {{name: ap{n}, channel: 1, position_m: [{n}000, 0, 0]}}" for n in range(5)]
    daemon.site.write_text("\n".join(["aps:", *aps]))
    daemon.start()
    until(daemon.settled)
    assert "5 of 5 satisfied" in cflagent("status")
    assert "at 500 times real speed" in cflagent("status")
    assert "Hears nobody" in cflagent("status", "ap3")
    (radio,) = json.loads(cflagent("status", "ap3", "--json"))["radios"]
    assert (radio["interface"], radio["channel"], radio["satisfied"]) == ("ap3", 1, True)


def test_pause_and_resume_one_radio_or_all(daemon, cflagent):
    def paused():
        return [name for name, radio in daemon.radios().items() if radio["paused"]]

    daemon.start()
    assert "This outlasts a restart. To undo it: cflagent resume ap1" in cflagent("pause", "ap1")
    assert paused() == ["ap1"]
    assert "Paused. To undo that: cflagent resume ap1" in cflagent("status")
    cflagent("pause")
    cflagent("resume", "ap0")
    assert paused() == ["ap1", "ap2"]
    assert "no radio 'ap11'; did you mean 'ap1'?" in cflagent("resume", "ap11", status=2)
    cflagent("resume")
    assert paused() == []


def test_a_resumed_radio_is_at_once_no_longer_called_paused(daemon, cflagent):
    daemon.start()
    cflagent("pause")
    until(lambda: daemon.radio("ap0")["reason"] == "paused")
    release, held = threading.Event(), threading.Event()
    daemon.backend.before["ap0", "status"] = lambda: (held.set(), release.wait())
    until(held.is_set)  # so that no round can hide a stale reason
    cflagent("resume")
    text, radio, metrics = cflagent("status", "ap0"), daemon.radio("ap0"), daemon.metrics()
    release.set()
    assert "resumed" in text
    assert "paused" not in text
    assert (radio["reason"], radio["paused"]) == ("starting", False)
    assert [key[2] for key in metrics if key[:2] == ("cflagent_decision", "ap0")] == ["starting"]


def test_a_timed_pause_is_shown_and_ends_by_itself(daemon, cflagent):
    daemon.start()
    cflagent("pause", "ap1")
    said = cflagent("pause", "--for", "1w")
    assert "Paused every radio for 7 d" in said
    assert "ap1 keeps its own, longer pause" in said
    assert " d more. To undo that" in cflagent("status", "ap0")
    assert daemon.radio("ap1")["pause_left_s"] is None
    cflagent("pause", "--for", "1m")
    until(lambda: daemon.log.with_("every radio: the timed pause is over"))
    assert [radio["paused"] for radio in daemon.radios().values()] == [False, True, False]
    until(lambda: daemon.radio("ap0")["reason"] != "paused")


@pytest.mark.parametrize("length", ["0", "soon", "2:00", "400d"])
def test_a_bad_length_pauses_nothing(cflagent, length):
    assert f"argument --for: '{length}'" in cflagent("pause", "--for", length, status=2)


def test_a_search_reaches_the_named_agent_on_its_own_thread(daemon, cflagent):
    daemon.start()
    asked = []
    daemon.run_rounds("ap0", 1)
    with mock.patch.object(
        Agent, "search", lambda _: asked.append(threading.current_thread().name)
    ):
        assert "Asked ap0 for a new search" in cflagent("search", "ap0")
        assert until(lambda: asked) == ["ap0"]
    cflagent("pause")
    assert "ap0: it is paused" in cflagent("search")
    assert "no radio 'ap9'" in cflagent("search", "ap9", status=2)


def test_a_plain_dry_run_gives_no_figure_for_what_it_never_heard(daemon, cflagent):
    daemon.site.write_text(SITE)
    daemon.start(dry_run=True)
    until(lambda: daemon.radio("ap0")["reason"] == "dry_run")
    radio = daemon.radio("ap0")
    assert [c["probability"] for c in radio["candidates"]] == [None] * 3
    assert [c["score"] is None for c in radio["candidates"]] == [False, True, True]
    assert radio["would_move"] is None
    assert not any("%" in line for line in cflagent("status").splitlines() if "never" in line)
    assert "cflagent_channel_probability{" not in daemon.scrape()


def test_a_dry_run_that_scans_names_its_move_and_never_makes_it(daemon, cflagent):
    daemon.site.write_text(SITE)
    daemon.start(dry_run=True, scan=True)
    until(lambda: "Would move to channel 11" in cflagent("status"))
    until(lambda: daemon.metrics().get(("cflagent_would_move_channel", "ap0")) == 11)
    daemon.run_rounds("ap0", 20)
    daemon.close()
    assert daemon.backend.total("scan") > 0
    assert daemon.backend.total("switch", "restart_on", "request_report", "poll_station") == 0
    assert not list(daemon.state_dir.glob("radio-*"))


def test_a_pause_that_is_not_saved_does_not_claim_to_be(daemon, cflagent):
    daemon.state_dir.write_text("not a folder")
    daemon.start()
    for _ in range(2):  # the second changes nothing, and is still not saved
        said = flowing(cflagent("pause"))
        assert "not saved" in said
        assert "outlasts" not in said
    daemon.close()
    daemon.start()
    assert daemon.radio("ap0")["paused"]  # by the spare, which a reboot would clear
    assert "not saved" in cflagent("pause")
    daemon.state_dir.unlink()
    assert "This outlasts a restart" in cflagent("pause")


@pytest.mark.parametrize("command", ["status", "pause", "resume", "search"])
def test_with_no_daemon_it_says_so_in_one_line(daemon, cflagent, command):
    (line,) = cflagent(command, status=1).splitlines()
    assert f"no daemon is running in {daemon.runtime_dir}" in line


def test_a_daemon_is_found_although_its_config_is_now_broken(daemon, cflagent, monkeypatch, capsys):
    daemon.start()
    daemon.configure("polcy: cfl")
    daemon.reload()
    assert "The old config is still in force" in cflagent("status")
    daemon.config.write_text("[")
    monkeypatch.setattr(config, "DEFAULT_PATH", str(daemon.config))
    monkeypatch.setattr(config, "DEFAULT_RUNTIME_DIR", str(daemon.runtime_dir))
    assert main(["status"]) == 0
    assert "ap0: " in capsys.readouterr().out


def test_a_crowded_radio_on_the_best_channel_is_no_problem(daemon, cflagent):
    x11 = "  - {name: x11, channel: 11, position_m: [5, 5, 0], managed: false}"
    daemon.site.write_text(SITE + x11)
    daemon.start(speed=1000)
    until(lambda: daemon.radio("ap0")["health"]["verdict"] == "best_available")
    cflagent("pause")
    assert daemon.metrics()["cflagent_health", "ap0", "held"] == 1


def test_a_search_shows_its_progress_and_its_result(daemon, cflagent):
    daemon.site.write_text(SITE)
    daemon.start(speed=200)
    cflagent("pause")
    until(lambda: daemon.radio("ap0")["reason"] == "paused")
    origin = daemon.radio("ap0")["channel"]
    cflagent("search")
    until(lambda: daemon.radio("ap0")["search"]["state"] == "waiting")
    cflagent("resume")
    until(lambda: daemon.radio("ap0")["search"]["state"] == "done")
    search = daemon.radio("ap0")["search"]
    assert (search["from"], search["to"], search["channels"]) == (origin, 11, 3)
    assert search["text"] in flowing(cflagent("status"))


def test_interference_leaves_a_trace_in_status_the_log_and_the_history(daemon, cflagent):
    jam = "events: [{at_s: 120, kind: interference, channel: 1, busy: 0.6, duration_s: 600}]"
    daemon.site.write_text(SITE + jam)
    daemon.start(speed=1000, dry_run=True)
    until(lambda: daemon.log.with_("ap0: interference took up to"))
    assert "Interference took up to" in cflagent("status")
    text = cflagent("history")
    assert "Interference took up to" in text
    assert re.search(r"(?m)^  \d{4}-\d\d-\d\d \d\d:\d\d\* +1 +1\.0 +\d+%", text)
    assert max(map(len, text.splitlines())) < 80
