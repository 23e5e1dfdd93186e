"""`cflagent report`, and the replacing of addresses and SSIDs."""

import json
import re

import pytest

from cflagent.agent.radio import RadioError
from cflagent.cli.main import main
from cflagent.core.reasons import Fault
from cflagent.daemon.status import bug_report
from cflagent.daemon.status.redact import redact
from tests.daemon.harness import failing, until

SITE = """
aps:
  - {name: ap0, channel: 1, position_m: [0, 0, 0]}
  - {name: Smith Family, channel: 1, position_m: [5, 0, 0], managed: false}
"""
ADDRESS = r"(?i)([0-9a-f]{2}[:-]){5}[0-9a-f]{2}"


@pytest.mark.parametrize(
    ("ssid", "text", "redacted"),
    [
        ("Home", "Home, then Home_5G, not Homer", "ssid-1, then ssid-1_5G, not Homer"),
        ("an", "an channel", "ssid-1 channel"),
        ("a.*(", "saw a.*( here", "saw ssid-1 here"),
        ("x\ny", "saw x\\ny", "saw ssid-1"),
        ("\u7db2", "saw\u7db2", "sawssid-1"),
        ("6", "moved from 1 to 6", "moved from 1 to 6"),
        ("Ann-00:11:22:33:44:55", "is Ann-00:11:22:33:44:55.", "is ssid-1."),
        ("aa", "aa:bb:cc:dd:ee:ff is AA-BB-CC-DD-EE-FF", "mac-1 is mac-1"),
        ("", "wlx00c0ca123456 has 00:c0:ca:12:34:56", "wlxmac-1 has mac-1"),
        ("", "http://192.168.1.7:10211/ and 127.0.0.1", "http://ip-1:10211/ and 127.0.0.1"),
        ("", "[2001:db8::1]:10211, [::1], [::]", "[ip-1]:10211, [::1], [::]"),
        ("", "fe80:0:0:0:211:22ff:fe33:4455", "ip-1"),
        ("", "/home/ann/c.yaml at 12:30:05", "/home/user/c.yaml at 12:30:05"),
    ],
)
def test_free_text(ssid, text, redacted):
    found = redact({"log": [text], "neighbours": [{"ssid": ssid}]})
    assert found == {"log": [redacted], "neighbours": [{"ssid": ssid and "ssid-1"}]}


def test_keys_and_fixed_words_survive_an_ssid_that_spells_them():
    tree = {"ssids": ["reason", "satisfied"], "reason": "satisfied", "wlx00c0ca123456": 1}
    assert redact(tree) == {"ssids": ["ssid-1", "ssid-2"], "reason": "satisfied", "wlxmac-1": 1}


@pytest.fixture
def report(daemon, capsys, monkeypatch):
    monkeypatch.chdir(daemon.folder)
    monkeypatch.setattr(bug_report, "_LOG_COMMANDS", ["no-such-program", "cat system.log"])
    daemon.site.write_text(SITE)

    def write():
        assert main(["report", "--config", str(daemon.config)]) == 0
        text = (daemon.folder / "cflagent-report.json").read_text()
        assert "Smith" not in text
        assert not re.search(ADDRESS, text)
        return json.loads(text), capsys.readouterr().out

    return write


def test_with_the_daemon_running_and_then_stopped(daemon, report):
    daemon.configure("log_level: warning\nradios: [{interface: ap0}]")
    daemon.start()
    until(lambda: daemon.radio("ap0")["moves"] and daemon.radio("ap0")["neighbours"])
    bssid = daemon.radio("ap0")["neighbours"][0]["bssid"]
    error = RadioError(Fault.SENSOR, f"Smith Family at {bssid.upper()} broke it")
    daemon.backend.before["ap0", "listen"] = failing(error)
    until(lambda: daemon.log.with_("broke it"))
    found, _ = report()
    (neighbour,) = found["status"]["radios"][0]["neighbours"]
    log = "\n".join(found["diagnostics"]["log"])
    assert f"{neighbour['ssid']} at {neighbour['bssid']} broke it" in log
    assert "moved from 1 to" in log
    (facts,) = found["diagnostics"]["radios"]
    assert {2412, 2437, 2462} <= {permit["mhz"] for permit in facts["permits"]}
    assert facts["decisions"]
    assert "bssids" not in facts["status"]
    assert found["versions"]["pyroute2"]
    assert found["history"]["radios"][0]["events"][0]["from"] == 1
    assert "client_retries" in found["status"]["radios"][0]

    daemon.close()
    (daemon.folder / "system.log").write_text("\n".join(daemon.log.lines))
    found, said = report()
    assert "no daemon is running" in said
    (saved,) = found["saved_state"]
    assert "moved from 1 to" in saved["moves"][0]["explanation"]
    assert any("ssid-1 at mac-1 broke it" in line for line in found["system_log"])
    assert any(finding["level"] == "failure" for finding in found["check"])
    assert found["radios"][0]["settings"]["threshold_dbm"] == -82


def test_a_broken_config_and_damaged_state_are_reported_and_left_as_they_are(daemon, report):
    daemon.state_dir.mkdir()
    (daemon.state_dir / "radio-ap0.json").write_text("{")
    assert "Expecting" in report()[0]["saved_state"][0]["error"]
    assert [file.name for file in daemon.state_dir.iterdir()] == ["radio-ap0.json"]
    daemon.configure("polcy: cfl")
    found, _ = report()
    assert "unknown key 'polcy'" in found["config"]["error"]
    assert str(daemon.runtime_dir) in found["status"]["error"]


def test_it_overwrites_nothing_but_an_earlier_report(daemon, capsys):
    before = daemon.config.read_text()
    assert main(["report", "--config", str(daemon.config), "-o", str(daemon.config)]) == 2
    assert "exists and is not a report" in capsys.readouterr().err
    assert daemon.config.read_text() == before
