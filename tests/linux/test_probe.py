import errno

import pytest

from cflagent.core.channels import blocks, narrow
from cflagent.core.settings import Settings
from cflagent.linux import probe as probing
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
    assert set(ap.commands) == {"STATUS", "DRIVER_FLAGS", "PING"}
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
    assert troubles(machine) == [("warning", "scanning"), ("warning", "channels")]
    assert troubles(machine, leave_dfs=True) == [("warning", "scanning")]
