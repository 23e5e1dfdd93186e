import errno
import json

import pytest

from cflagent.core.channels import blocks, narrow
from cflagent.core.settings import Settings
from cflagent.linux import probe as probing
from cflagent.linux.facts import radio_facts
from cflagent.linux.probe import probe, probe_directory


@pytest.fixture(autouse=True)
def privileged(monkeypatch):
    monkeypatch.setattr(probing, "_has_net_admin", lambda: True)


def findings(machine, **settings):
    return probe(machine.directory, "wlan0", Settings(**settings), lambda: machine.kernel)


def troubles(machine, **settings):
    found = [finding for finding in findings(machine, **settings) if finding.level != "ok"]
    assert all(finding.remedy for finding in found if finding.level == "failure")
    return [(finding.level, finding.subject) for finding in found]


def test_a_sound_radio_passes_and_is_not_touched(machine):
    ap, live = machine.hostapd(), machine.open()
    live.status()
    assert troubles(machine) == []
    assert findings(machine)[-1].text == "may use 1, 6, 11 at 20 MHz"
    assert set(ap.commands) == {"STATUS", "DRIVER_FLAGS", "PING", "STA 00:00:00:00:00:00"}
    assert not any(sensor.is_open for sensor in machine.sensors.values())


def test_no_hostapd(machine):
    assert troubles(machine) == [("failure", "hostapd")]
    for directory in (machine.directory, machine.directory + "/none"):
        assert [finding.level for finding in probe_directory(directory)] == ["failure"]
    machine.hostapd().state = "DISABLED"
    assert troubles(machine) == [("failure", "hostapd")]
    assert [finding.level for finding in probe_directory(machine.directory)] == ["ok"]


def test_a_multi_link_ap_is_told_what_holds_it(machine):
    machine.hostapd(version=12).extra_status = "num_links=2\n"
    (remedy,) = (finding.remedy for finding in findings(machine) if finding.subject == "radio")
    assert "multi_link: true" in remedy


def test_no_announcements(machine):
    machine.hostapd().can_announce = False
    assert troubles(machine) == [("failure", "switching")]
    assert troubles(machine, switch_by_restart=True) == [("warning", "switching")]


def test_no_way_to_sense(machine, monkeypatch):
    machine.hostapd()
    machine.sensors["nl80211"].refusal = errno.EOPNOTSUPP
    assert troubles(machine, sensor="nl80211") == [("failure", "sensing")]
    monkeypatch.setattr(probing, "_has_net_admin", lambda: False)
    assert troubles(machine) == [("failure", "permissions")]


def test_channels_that_cannot_be_used(machine):
    machine.hostapd(blocks("5", 36, 80)[0], ("ht", "vht"))
    assert troubles(machine, channels=(36, 40, 149, 153)) == []
    assert troubles(machine, channels=(36, 52, 149)) == [("warning", "channels")]
    assert troubles(machine, channels=(36, 40)) == [("failure", "channels")]


def test_an_ap_on_a_radar_channel_is_told_that_it_will_stay(machine):
    machine.hostapd(narrow("5", 52))
    assert troubles(machine) == [("warning", "scanning"), ("failure", "channels")]
    assert troubles(machine, leave_dfs=True) == [("warning", "scanning")]


def texts(machine, subject, **settings):
    return [each.text for each in findings(machine, **settings) if each.subject == subject]


def test_every_channel_that_is_ruled_out_has_its_reason(machine):
    machine.hostapd(narrow("5", 36))
    kernel = machine.kernel
    kernel.permits = [p._replace(max_power_dbm=13 if p.mhz > 5700 else 23) for p in kernel.permits]
    kernel.power_dbm = 23
    radar, power, usable = texts(machine, "channels")
    assert radar.startswith("not 52, 56, 60, 64: a radar channel")
    assert power.startswith("not 149, 153, 157, 161, 165: the power limit of 13 dBm is 10 dB under")
    assert usable == "may use 36, 40, 44, 48 at 20 MHz"
    machine.configure("wlan0", "channel=acs_survey", "chanlist=36-44", "min_tx_power=20")
    listed, usable = texts(machine, "channels")
    assert ("chanlist" in listed, usable) == (True, "may use 36, 40, 44 at 20 MHz")


def test_a_config_that_cannot_be_read_and_a_channel_that_few_see_are_remarked_on(machine):
    machine.hostapd(narrow("2.4", 13))
    (machine.files / "wlan0.conf").unlink()
    unseen, unread, *_ = texts(machine, "channels")
    assert unseen == "many clients cannot see an AP on channel 13"
    assert "no config file for wlan0 was found" in unread
    assert "no config file" in texts(machine, "hostapd's config", channels=(1, 6))[0]
    assert "unknown" in texts(machine, "client reports")[0]


def test_the_line_that_turns_on_802_11k(machine):
    machine.hostapd()
    assert "rrm_beacon_report=1" in texts(machine, "client reports")[0]
    (machine.files / "hostapd-phy0.conf").write_text("interface=wlan0")
    assert "option ieee80211k '1'" in texts(machine, "client reports")[0]
    (machine.files / "hostapd-phy0.conf").write_text("interface=wlan0\nrrm_beacon_report=1")
    assert "802.11k is on" in texts(machine, "client reports")[0]


def test_the_facts_for_a_report_only_read_and_outlast_a_failure(machine):
    def facts():
        found = radio_facts(machine.directory, "wlan0", Settings(), lambda: machine.kernel)
        return json.loads(json.dumps(found))

    machine.driver = "ath9k"
    assert ("no socket" in facts()["hostapd"]["error"], facts()["driver"]["name"]) == (
        True,
        "ath9k",
    )
    ap = machine.hostapd(ssids=2)
    found = facts()
    assert (found["hostapd"]["version"], found["ssids"]) == ("2.10", ["net0", "net1"])
    assert (len(found["regulatory"]["channels"]), found["abilities"]["can_scan"]) == (11, True)
    assert set(ap.commands) == {"STATUS", "DRIVER_FLAGS", "PING", "GET version"}
    assert machine.kernel.scans == 0
