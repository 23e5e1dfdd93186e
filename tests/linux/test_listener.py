import errno

import pytest

from cflagent.agent.radio import RadioError
from cflagent.core.channels import narrow
from cflagent.linux import netdev
from cflagent.linux.beacons.collector import Collector
from tools.standin import frames

STRANGER = 0x0A1122334455


def heard(radio):
    radio.status()
    return [(s.bssid, s.channel.number, s.beacons) for s in radio.listen()]


def started(machine, **settings):
    radio = machine.open(**settings)
    assert heard(radio) == []
    return radio


def test_own_bsses_other_bands_and_scans_are_left_out(machine, monkeypatch):
    ap, radio = machine.hostapd(ssids=2), started(machine)
    machine.hear(STRANGER, 2)
    machine.hear(ap.bssid("wlan0-1"), 1)
    machine.hear(STRANGER + 1, 36, mhz=5180)
    monkeypatch.setattr(machine.kernel, "scan", lambda *_: machine.hear(8, 6, mhz=2437) or 0.12)
    radio.scan(narrow("2.4", 6))
    assert heard(radio) == [(STRANGER, 2, 3)]
    assert heard(radio) == []


@pytest.mark.parametrize(
    ("choice", "driver", "refusal", "used"),
    [
        ("auto", "ath9k", 0, "nl80211"),
        ("auto", "brcmfmac", errno.EOPNOTSUPP, "monitor"),
        ("auto", "rtw_8822ce", 0, "monitor"),
        ("monitor", "ath9k", 0, "monitor"),
        ("nl80211", "ath9k", 0, "nl80211"),
    ],
)
def test_the_choice_of_sensor(machine, monkeypatch, choice, driver, refusal, used):
    monkeypatch.setattr(netdev, "driver", lambda _: driver)
    machine.hostapd()
    machine.sensors["nl80211"].refusal = refusal
    radio = started(machine, sensor=choice)
    assert [name for name, sensor in machine.sensors.items() if sensor.is_open] == [used]
    radio.close()
    assert not machine.sensors[used].is_open


@pytest.mark.parametrize(
    ("choice", "driver", "refusal", "words"),
    [
        ("nl80211", "brcmfmac", errno.EOPNOTSUPP, "beacon registration failed"),
        ("nl80211", "rtw88_8821cu", 0, "only through a monitor"),
        ("auto", "ath9k", errno.EPERM, "needs CAP_NET_ADMIN"),
    ],
)
def test_a_sensor_that_cannot_work_says_why(machine, monkeypatch, choice, driver, refusal, words):
    monkeypatch.setattr(netdev, "driver", lambda _: driver)
    machine.hostapd()
    machine.sensors["nl80211"].refusal = refusal
    with pytest.raises(RadioError, match=words):
        heard(machine.open(sensor=choice))
    assert not machine.sensors["monitor"].is_open


def test_silence_proves_nothing_on_iwlwifi_without_a_client(machine, monkeypatch):
    monkeypatch.setattr(netdev, "driver", lambda _: "iwlwifi")
    ap, radio = machine.hostapd(), started(machine)
    for clients in (0, 1):
        ap.clients = clients
        with pytest.raises(RadioError, match="only while it has a client"):
            heard(radio)
    assert heard(radio) == []


def test_beacons_with_no_signal_are_not_silence(machine):
    machine.hostapd()
    radio = started(machine)
    machine.hear(STRANGER, 1, signal_dbm=None)
    with pytest.raises(RadioError, match="no signal strength"):
        heard(radio)


def test_a_spell_off_the_air_is_not_silence(machine, monkeypatch):
    machine.hostapd()
    radio = started(machine)
    monkeypatch.setattr(netdev, "carrier_changes", lambda _: 4)
    with pytest.raises(RadioError, match="off the air"):
        heard(radio)
    assert heard(radio) == []


def test_a_socket_that_fails_is_not_silence_and_is_opened_again(machine):
    machine.hostapd()
    radio, sensor = started(machine), machine.sensors["nl80211"]
    sensor.close()
    for refusal in (errno.ENODEV, errno.ENODEV, 0):
        sensor.refusal = refusal
        with pytest.raises(RadioError):
            heard(radio)
    machine.hear(STRANGER, 1)
    assert heard(radio) == [(STRANGER, 1, 3)]


def test_the_load_is_the_latest_beacons_and_is_no_news_about_the_bss(machine):
    machine.hostapd()
    radio = started(machine)
    for clients, ssid in enumerate((b"old", b"new", b"new", b"new"), start=255):
        load = frames.element(11, clients.to_bytes(2, "little"), 51, 0, 0)
        beacon = frames.beacon(STRANGER, frames.ds(1), load, ssid=ssid)
        machine.sensors["nl80211"].feed.send(frames.registered(beacon))
    (sighting,) = radio.listen()
    assert (sighting.ssid, sighting.beacons, sighting.load) == ("new", 4, (258, 0.2))
    machine.hear(STRANGER, 1)
    assert radio.listen()[0].load is None


def test_the_collector_is_told_of_a_change_of_channel(machine, monkeypatch):
    told, take = [], Collector.take
    monkeypatch.setattr(
        Collector, "take", lambda self, **how: told.append(how) or take(self, **how)
    )
    machine.hostapd()
    radio = started(machine)
    heard(radio), heard(radio)
    radio.switch(narrow("2.4", 6))
    radio.status()  # which still shows the old channel
    heard(radio), heard(radio)
    assert [how["retuned"] for how in told[-3:]] == [False, True, False]
