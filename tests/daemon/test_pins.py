"""`cflagent pin` and `undo`, against a daemon on simulated radios."""

import json
import sys

import pytest

from tests.daemon.harness import until

# Only 11 is clean.
SITE = """
aps:
  - {name: ap0, channel: 1, position_m: [0, 0, 0], clients: 2}
  - {name: x1, channel: 1, position_m: [5, 0, 0], managed: false}
  - {name: x6, channel: 6, position_m: [0, 5, 0], managed: false}
"""
WIDE = """
country: DE
band: 5
width_mhz: 80
power_dbm: 23
links: []
aps: [{name: ap0, channel: 36, clients: 1}]
"""


def changes(cflagent):
    (radio,) = json.loads(cflagent("history", "ap0", "--json"))["radios"]
    found = (event for event in radio["events"] if event["kind"] == "change")
    return [(event["from"], event["to"], event["by"], event["reason"]) for event in found]


def test_undo_goes_back_and_holds_through_a_restart_until_resume(daemon, cflagent):
    daemon.site.write_text(SITE)
    daemon.start()
    until(lambda: daemon.radio("ap0")["channel"] == 11)
    origin = daemon.radio("ap0")["undo_to"]
    assert "This outlasts a restart" in cflagent("undo")
    assert daemon.radio("ap0")["pin"] == {"channel": origin, "reason": "undo", "reached": True}
    until(lambda: daemon.radio("ap0")["last_change"]["clients"])
    assert "no move to undo" in cflagent("undo", status=1)
    daemon.close()
    daemon.start()
    daemon.run_rounds("ap0", 60)
    radio = daemon.radio("ap0")
    assert (radio["channel"], radio["health"]["verdict"]) == (origin, "held")
    assert daemon.metrics()["cflagent_pinned_channel", "ap0"] == origin
    assert (11, origin, "person", "undo") in changes(cflagent)
    assert "ap0 is no longer pinned" in cflagent("resume")
    until(lambda: daemon.radio("ap0")["channel"] == 11)


def test_undo_with_no_name_takes_back_only_the_latest_move(daemon, cflagent):
    daemon.start()
    until(lambda: sum(bool(radio["moves"]) for radio in daemon.radios().values()) > 1)
    cflagent("pause")
    until(lambda: {radio["reason"] for radio in daemon.radios().values()} == {"paused"})
    ages_s = {name: r["moves"][-1]["age_s"] for name, r in daemon.radios().items() if r["moves"]}
    cflagent("undo")
    (pinned,) = (name for name, radio in daemon.radios().items() if radio["pin"])
    assert ages_s[pinned] == min(ages_s.values())


def test_a_pin_given_in_a_dry_run_is_obeyed_when_that_ends(daemon, cflagent):
    daemon.site.write_text(SITE)
    daemon.start(dry_run=True)
    until(lambda: daemon.radio("ap0")["candidates"])
    assert "only when the dry run ends" in cflagent("pin", "ap0", "6")
    daemon.run_rounds("ap0", 10)
    assert daemon.backend.total("switch", "restart_on", "poll_station") == 0
    assert daemon.radio("ap0")["health"]["verdict"] == "held"
    daemon.close()
    daemon.start()
    until(lambda: changes(cflagent) == [(1, 6, "person", "pin")])


@pytest.fixture
def wide(daemon):
    daemon.site.write_text(WIDE)
    daemon.configure("dfs: true")
    daemon.start()
    until(lambda: daemon.radio("ap0")["candidates"])
    return daemon


def test_a_pin_keeps_the_width_and_modes_and_replaces_a_pause(wide, cflagent):
    before = wide.radio("ap0")
    cflagent("pause")
    said = cflagent("pin", "ap0", "44")
    assert "Cost" not in said
    after = wide.radio("ap0")
    assert (after["channel"], after["width_mhz"], after["paused"]) == (44, 80, False)
    assert after["modes"] == before["modes"]


def test_the_cost_comes_first_and_a_script_is_not_asked(wide, cflagent):
    assert "Cost:" in cflagent("pin", "ap0", "100", "--quote")
    assert wide.radio("ap0")["pin"] is None
    said = cflagent("pin", "ap0", "100")
    assert said.index("Cost:") < said.index("Pinned")
    until(lambda: wide.radio("ap0")["channel"] == 100)
    until(lambda: "Off the air for" in cflagent("history"))


@pytest.mark.parametrize(
    ("words", "answers", "pinned"),
    [
        (["100"], ["n"], False),
        (["100"], ["y"], True),
        (["100", "-y"], [], True),
        (["44"], [], True),
    ],
)
def test_a_terminal_is_asked_only_about_a_cost(wide, cflagent, monkeypatch, words, answers, pinned):
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: answers.pop())
    cflagent("pin", "ap0", *words, status=None)
    assert (bool(wide.radio("ap0")["pin"]), answers) == (pinned, [])


@pytest.mark.parametrize(
    "words", [("pin", "ap0", n) for n in ("6", "37", "0", "-1", "9" * 30)] + [("undo",)]
)
def test_what_is_unlawful_or_impossible_is_refused_and_pins_nothing(wide, cflagent, words):
    (line,) = cflagent(*words, status=1).splitlines()
    assert line.startswith("cflagent: ap0: ")
    assert wide.radio("ap0")["pin"] is None


def test_a_pin_that_is_not_saved_does_not_claim_to_be(daemon, cflagent):
    daemon.state_dir.write_text("not a folder")
    daemon.start()
    until(lambda: daemon.radio("ap0")["candidates"])
    said = cflagent("pin", "ap0")
    assert "not saved" in said
    assert "outlasts" not in said
    daemon.state_dir.unlink()
    daemon.close()
    assert (daemon.state_dir / "pinned.json").exists()


def test_radar_is_shown_in_status_check_and_the_metrics(wide, cflagent):
    cflagent("pin", "ap0", "100")
    until(lambda: wide.radio("ap0")["channel"] == 100)
    radar, metrics = wide.radio("ap0")["radar"], wide.metrics()
    assert [b["name"] for b in radar["blocks"] if b["current"]] == ["100-112"]
    assert radar["checks"] == metrics["cflagent_radar_checks_total", "ap0"] == 1
    assert metrics["cflagent_outage_seconds_total", "ap0"] >= 60
    assert metrics["cflagent_radar_block", "100-112", "ap0", "checked"] == 1
    assert "now 100-112  checked" in cflagent("status")
    assert "100-112 checked" in " ".join(cflagent("check", status=None).split())


def test_a_dry_run_says_what_radar_channels_would_win(daemon, cflagent):
    crowd = "{name: x, channel: 36, managed: false, load: 0.4}]"
    link = "[{from: x, to: ap0, rssi_dbm: -55}]"
    daemon.site.write_text(WIDE.replace("}]", "}, " + crowd).replace("[]", link))
    daemon.start(dry_run=True, scan=True)
    offer = until(lambda: (daemon.radio("ap0")["radar"] or {}).get("offer"))
    assert offer["settings"]["dfs"] == "true"
    assert "      dfs: true\n" in cflagent("status")
    assert "'dfs: true'" in " ".join(cflagent("check", status=None).split())
    until(lambda: daemon.log.with_("dfs: true"))
