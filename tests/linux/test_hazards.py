"""Where real drivers and hostapd releases do not do what they say."""

import errno
import re
from pathlib import Path

import pytest

from cflagent.core.channels import narrow
from cflagent.core.observations import Sighting
from cflagent.core.reasons import Fault
from cflagent.core.sensing.survey import SurveyReader
from cflagent.core.settings import Settings
from cflagent.linux import drivers, mover
from cflagent.linux.facts import radio_facts
from cflagent.linux.hostapd import control
from cflagent.linux.probe import probe
from tests.linux.test_radio import AX, ONE, SIX, block, fails, settled

LOW, HIGH = narrow("5", 36), narrow("5", 149)


@pytest.fixture
def overdue(monkeypatch):
    monkeypatch.setattr(mover, "GRACE_S", -60)


def test_the_manual_has_the_table_of_drivers():
    page = (Path(__file__).parents[2] / "docs/drivers.md").read_text()
    section = page.partition("## Known drivers")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (.+) \| (.+) \|$", section, re.MULTILINE)[1:]
    assert rows == [(driver.family, "; ".join(driver.notes)) for driver in drivers.DRIVERS]


def test_check_prints_what_is_known_of_the_driver(machine):
    machine.hostapd()
    machine.driver = "mt7921u"
    found = probe(machine.directory, "wlan0", Settings(), lambda: machine.kernel)
    notes = [f"mt7921u {note}" for note in drivers.known("mt7921u").notes]
    assert [each.text for each in found if each.subject == "driver"] == notes != []
    assert [each.level for each in found if each.subject == "switching"] == ["failure"]


@pytest.mark.parametrize(
    ("driver", "announces", "power_dbm"),
    [("mt7921e", False, None), ("mt7925u", False, None), ("mt7915e", True, 3), ("new", True, 3)],
)
def test_drivers_that_advertise_what_they_cannot_do(machine, driver, announces, power_dbm):
    machine.hostapd()
    machine.driver, machine.kernel.power_dbm = driver, 3
    status = machine.open().status()
    assert (status.can_announce, status.power_dbm) == (announces, power_dbm)


def test_a_switch_that_never_finishes_is_undone_and_not_tried_again(machine, overdue):
    origin = block("5", 36, 80)
    ap, radio = machine.hostapd(origin, AX, ssids=2), machine.open()
    ap.hangs = True
    radio.switch(block("5", 149, 80))
    assert "never finished" in fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    status = radio.status()
    assert (status.channel, ap.channel, status.can_announce) == (origin, origin, False)
    assert len(ap.sent("DISABLE")) == 1


def test_a_countdown_is_given_its_time_and_an_operators_switch_is_not_ours(machine):
    ap, radio = machine.hostapd(), machine.open()
    ap.hangs = True
    radio.switch(SIX)
    assert settled(radio).can_announce
    assert settled(machine.open(exclusive=False)).can_announce
    assert not ap.sent("DISABLE")


def test_a_switch_that_one_ssid_began_and_the_next_refused_is_undone(machine, overdue):
    """hostapd 2.10 can leave an undefined second centre after the first SSID."""
    ap, radio = machine.hostapd(LOW, AX, ssids=2), machine.open()
    ap.replies["CHAN_SWITCH"] = "FAIL\n"
    fails(Fault.SWITCH_REFUSED, radio.switch, HIGH)
    assert radio.status().can_announce  # a plain refusal
    fails(Fault.SWITCH_REFUSED, radio.switch, HIGH)
    ap.channel = HIGH
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert (ap.channel, ap.settings["vht_oper_centr_freq_seg1_idx"]) == (LOW, "0")


def test_a_refusal_during_an_operators_long_countdown_restarts_nothing(machine, monkeypatch):
    monkeypatch.setattr(mover, "GRACE_S", -2)  # our own countdown would be over
    ap, radio = machine.hostapd(), machine.open()
    ap.hangs = True
    control.request(f"{machine.directory}/wlan0", "CHAN_SWITCH 255 2462 ht")
    fails(Fault.SWITCH_REFUSED, radio.switch, SIX)
    assert settled(radio).can_announce


def test_a_hang_that_an_earlier_daemon_left_is_named_and_mended_at_the_next_move(machine, overdue):
    ap, earlier = machine.hostapd(), machine.open()
    ap.hangs = True
    earlier.switch(SIX), earlier.close()
    found = probe(machine.directory, "wlan0", Settings(), lambda: machine.kernel)
    assert any("has not finished" in each.text for each in found)
    radio = machine.open()
    fails(Fault.SWITCH_REFUSED, radio.switch, SIX)
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert ap.channel == radio.status().channel == ONE


def test_a_switch_that_only_some_ssids_have_finished_is_still_watched(machine):
    ap, radio = machine.hostapd(ssids=2), machine.open()
    ap.follow = {"wlan0"}
    radio.switch(SIX)
    assert settled(radio).split
    ap.state, ap.on_air = "DISABLED", {}
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert radio.status().channel == ONE


def test_a_radio_whose_first_ssid_stayed_behind_is_not_restarted_as_hung(machine, monkeypatch):
    ap, radio = machine.hostapd(ssids=2), machine.open()
    ap.follow = {"wlan0-1"}
    radio.switch(SIX), settled(radio)
    monkeypatch.setattr(mover.time, "monotonic", lambda: float("inf"))
    status = radio.status()
    assert (status.split, status.can_announce, ap.sent("DISABLE")) == (True, True, [])


@pytest.mark.parametrize("driver", ["ath9k", "ath10k_pci", "ath11k", "ath12k_pci"])
def test_neighbours_traffic_is_not_taken_for_interference(machine, driver):
    machine.hostapd()
    machine.driver, machine.kernel.air_ms, radio = driver, (10_000, 4000, 20), machine.open()
    radio.status()
    reading = SurveyReader().read_round(1, radio.survey(), 10, own_bytes=20_000)
    assert (reading.not_wifi, reading.wifi) == (0, pytest.approx(0.4, abs=0.01))


def test_an_ap_that_goes_down_late_in_a_switch_is_put_back(machine):
    ap, radio = machine.hostapd(), machine.open()
    radio.switch(SIX)
    assert radio.status().channel == ONE
    ap.state, ap.on_air = "DISABLED", {}
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert radio.status().channel == ONE


@pytest.mark.parametrize("why", ["confirmed", "unwatched"])
def test_an_ap_that_is_disabled_after_a_switch_stays_so(machine, monkeypatch, why):
    ap, radio = machine.hostapd(), machine.open()
    radio.switch(SIX)
    if why == "confirmed":
        settled(radio)
    else:
        monkeypatch.setattr(mover, "LAPSE_S", -1)
    control.request(f"{machine.directory}/wlan0", "DISABLE")
    fails(Fault.NOT_SERVING, radio.status)
    assert not ap.sent("ENABLE")


@pytest.mark.parametrize("channel", [narrow("5", 52), block("5", 36, 160)])
def test_no_scan_starts_from_a_radar_channel(machine, channel):
    machine.hostapd(channel, AX)
    radio = machine.open()
    assert not radio.status().can_scan
    assert "radar" in fails(Fault.SCAN, radio.scan, HIGH)
    assert machine.kernel.scans == 0


@pytest.mark.parametrize(("driver", "dumps"), [("brcmfmac", 0), ("ath11k_pci", 2), ("ath9k", 1)])
def test_how_often_a_survey_is_read(machine, driver, dumps):
    machine.hostapd()
    machine.driver, radio = driver, machine.open()
    radio.status(), radio.survey(), radio.scan(SIX)
    probe(machine.directory, "wlan0", Settings(), lambda: machine.kernel)
    radio_facts(machine.directory, "wlan0", Settings(), lambda: machine.kernel)
    assert machine.kernel.surveys == 4 * dumps


@pytest.mark.parametrize(
    ("version", "width_mhz", "drops"),
    [
        *((version, 320, True) for version in ("2.11", "2.12-devel", "FAIL\n")),
        *((version, 320, False) for version in ("2.12", "2.12-hostap_2_12", "2.13-devel", "3.0")),
        ("2.11", 160, False),
    ],
)
def test_320_mhz_drops_clients_before_hostapd_2_12(machine, version, width_mhz, drops):
    machine.hostapd(block("6", 5, width_mhz), ("he", "eht"), version=11).replies["GET"] = version
    assert bool(machine.open().status().drops_clients) == drops


def test_an_outdoor_ap_is_known_by_its_config_where_status_does_not_tell(machine):
    machine.hostapd(HIGH)
    kernel = machine.kernel
    kernel.permits = [permit._replace(indoor_only=permit.mhz < 5400) for permit in kernel.permits]
    assert min(permit.mhz for permit in machine.open().permits()) == 5180
    machine.configure("wlan0", "country3=0x4f")
    assert min(permit.mhz for permit in machine.open().permits()) == 5745


def test_a_scan_that_is_too_short_to_hear_a_beacon_is_no_evidence(machine):
    machine.hostapd()
    machine.kernel.scan_s = 0.07
    assert "after 70 ms" in fails(Fault.SCAN, machine.open().scan, SIX)


@pytest.mark.parametrize(
    ("driver", "channel", "advertised", "clients", "scans"),
    [
        ("ath12k_pci", narrow("6", 5), True, 0, False),
        ("ath12k_pci", LOW, True, 0, True),
        ("mt7615e", LOW, True, 0, False),
        ("mt7996e", LOW, False, 0, True),
        ("iwlwifi", LOW, False, 0, False),
        ("mt76_wmac", ONE, True, 0, True),
        ("mt76_wmac", ONE, True, 1, False),
    ],
)
def test_which_drivers_scan(machine, driver, channel, advertised, clients, scans):
    machine.hostapd(channel, ("he",)).clients = clients
    machine.driver, machine.kernel.can_scan = driver, advertised
    assert machine.open().status().can_scan == scans


def test_mt7996_is_tried_until_the_kernel_says_that_it_cannot(machine):
    machine.hostapd()
    machine.driver, machine.kernel.can_scan, radio = "mt7996e", False, machine.open()
    for machine.kernel.scan_errno, again in ((errno.EBUSY, True), (errno.EOPNOTSUPP, False)):
        fails(Fault.SCAN, radio.scan, SIX)
        assert radio.status().can_scan == again


def test_ath10k_must_hear_somebody_elsewhere_before_an_empty_scan_counts(machine):
    machine.hostapd(LOW)
    machine.driver, radio = "ath10k_pci", machine.open()
    machine.kernel.scan_cache = [Sighting(2, LOW, -60, 1)]
    fails(Fault.SCAN, radio.scan, HIGH)
    machine.kernel.scan_cache = [Sighting(2, HIGH, -60, 1)]
    assert radio.scan(HIGH).sightings
    assert radio.scan(narrow("5", 40)).sightings == []


def test_40_mhz_on_2_4_ghz_keeps_no_centre_after_a_switch(machine):
    ap, radio = machine.hostapd(block("2.4", 1, 40), ("ht", "he")), machine.open()
    radio.switch(block("2.4", 6, 40))
    assert settled(radio).channel.number == 6
    assert ap.settings == {"he_oper_centr_freq_seg0_idx": "0"}


@pytest.mark.parametrize(("line", "either"), [("", False), ("ht_coex=0", True), ("noscan=1", True)])
def test_40_mhz_keeps_its_side_where_hostapd_narrows_and_widens(machine, line, either):
    machine.hostapd(block("2.4", 1, 40)).flags.append("HT_2040_COEX")
    machine.configure("wlan0", line)
    radio = machine.open()
    radio.status()
    assert {(p.ht40_above, p.ht40_below) for p in radio.permits()} == {(True, either)}


def test_hostapds_own_choice_is_turned_off_before_a_radar_check(machine):
    ap, radio = machine.hostapd(LOW), machine.open()
    radio.switch(HIGH)
    settled(radio)
    assert not ap.sent("SET")
    radio.switch(narrow("5", 52))
    assert ap.commands[-2] == "SET channel 149"


def test_an_ap_that_punctures_its_channel_is_left_alone(machine):
    machine.hostapd(block("5", 36, 80), AX, version=12).extra_status = "punct_bitmap=0x4\n"
    assert "puncturing" in machine.open().status().leave_alone


@pytest.mark.parametrize(
    ("driver", "to_sta", "words"),
    [
        ("ath9k", "FAIL\n", []),
        ("mt76x2e", "FAIL\n", ["acknowledgements prove nothing"]),
        ("ath9k", "UNKNOWN COMMAND\n", ["which channels a client supports"]),
    ],
)
def test_check_says_what_cannot_be_known_of_clients(machine, driver, to_sta, words):
    machine.hostapd().replies["STA"], machine.driver = to_sta, driver
    found = probe(machine.directory, "wlan0", Settings(), lambda: machine.kernel)
    texts = [each.text for each in found if each.subject == "clients"]
    assert all(word in text for word, text in zip(words, texts, strict=True))
