import errno
import os
import struct
import time

import pytest

from cflagent.core.observations import Station
from cflagent.core.reasons import Fault
from cflagent.linux import drivers, poller
from cflagent.linux.clients import parse_operating_classes
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface
from cflagent.linux.nl80211.netlink import decode
from cflagent.linux.nl80211.polls import read_outcome
from cflagent.linux.nl80211.stations import read_station
from tests.linux.test_radio import SIX, fails, settled
from tools.standin.frames import attribute, netlink_message


def station(address, traffic_bytes=0, connected_s=50):
    return Station(address, 0.5, connected_s, traffic_bytes=traffic_bytes)


def from_kernel(*fields):
    message = netlink_message(19, attribute(6, b"\2\0\0\0\0\1"), attribute(21, b"".join(fields)))
    return read_station(decode(messages.Nl80211Message, message))


def test_the_kernels_counters_are_read_and_those_that_it_lacks_stay_unknown():
    numbers = {1: 2500, 2: 30, 3: 12, 9: 7, 10: 8, 11: 3, 16: 60}
    fields = [attribute(*each) for each in numbers.items()]
    fields += [attribute(7, b"\xc0"), attribute(13, b"\xc4"), attribute(8, attribute(5, 8667))]
    assert from_kernel(*fields) == Station(0x020000000001, 2.5, 60, 7, 42, -60, 866.7, 8, 3)
    assert from_kernel(attribute(7, b"\0")) == Station(0x020000000001, None, None)


def test_a_stranger_that_has_not_been_let_in_is_no_client():
    assert from_kernel(attribute(17, struct.pack("=II", 0xAE, 0xA0))) is None
    assert from_kernel(attribute(17, struct.pack("=II", 0xAE, 0xA2)))


def test_clients_of_bsses_that_status_had_no_room_for_are_counted(machine):
    ap = machine.hostapd(ssids=64)
    ap.clients, machine.kernel.clients = 1, {machine.ifindex("wlan0-63"): [station(2)]}
    status = machine.open().status()
    assert (status.clients, status.leave_alone, len(status.bssids)) == (1, "", 64)


def test_client_bytes_never_go_back(machine):
    ap, radio = machine.hostapd(), machine.open()

    def total(counts):
        ap.clients = len(counts)
        machine.kernel.clients = {machine.ifindex(): [station(*each) for each in counts.items()]}
        return radio.status().client_bytes

    steps = {2: 900}, {2: 1000, 4: 50}, {4: 60}, {4: 5}, {}, {2: None}
    assert [total(counts) for counts in steps] == [0, 150, 160, 165, 165, None]


def test_vlan_clients_belong_to_the_ap_whose_address_their_interface_has(machine):
    ap, radio = machine.hostapd(ssids=2), machine.open()
    machine.kernel.others = [
        Interface("wlan0-1.sta1", 8, ap.wiphy, messages.TYPE_AP_VLAN, ap.bssid("wlan0-1")),
        Interface("other-band.7", 9, ap.wiphy, messages.TYPE_AP_VLAN, 0x0A0000000000),
    ]
    ap.clients, machine.kernel.clients = 1, {8: [station(2)], 9: [station(4)]}
    assert (radio.status().clients, radio.stations()) == (1, [station(2)])
    radio.poll_station(2), radio.poll_station(4)
    assert machine.kernel.probed == [(machine.ifindex("wlan0-1"), 2)]


def test_a_kernel_that_fails_is_not_an_empty_list(machine, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "broken")

    machine.hostapd().clients = 2
    monkeypatch.setattr(machine.kernel, "stations", fail)
    radio = machine.open()
    assert radio.status()[2:4] == (2, None)
    fails(Fault.STATIONS, radio.stations)


def test_operating_classes_are_asked_for_once_for_each_connection(machine):
    ap, radio = machine.hostapd(), machine.open()
    ap.stations["00:00:00:00:00:02"] = "00:00:00:00:00:02\nsupp_op_classes=515173\n"
    for connected_s, asked in ((5, 1), (9, 1), (1, 2)):
        machine.kernel.clients = {machine.ifindex(): [station(2, connected_s=connected_s)]}
        assert radio.stations()[0].operating_classes == {81, 115}
        assert len(ap.sent("STA")) == asked


@pytest.mark.parametrize(
    ("reply", "classes"),
    [
        ("supp_op_classes=73517376808251\n", {81, 115, 118, 128}),
        ("supp_op_classes=7c7300ff\n", {115, 124}),
        ("supp_op_classes=73\n", None),  # only the one in use
        ("supp_op_classes=0101020c\n", None),  # numbered as in some country's own table
        ("flags=[AUTH]\n", None),
        ("UNKNOWN COMMAND\n", None),
    ],
)
def test_operating_classes(reply, classes):
    assert parse_operating_classes(reply) == classes


@pytest.fixture
def clock(monkeypatch):
    now_s = [time.monotonic()]
    monkeypatch.setattr(time, "monotonic", lambda: now_s[0])
    return now_s


def with_quiet_clients(machine, how_many):
    machine.hostapd().clients = how_many
    quiet = [Station(2 * n + 2, 100, 500) for n in range(how_many)]
    machine.kernel.clients, radio = {machine.ifindex(): quiet}, machine.open()
    radio.stations()
    return radio


def test_the_outcome_of_a_poll_is_told_from_the_reply_to_it():
    about, cookie = (attribute(3, 7), attribute(6, b"\2\0\0\0\0\1")), attribute(88, bytes(8))
    acknowledged = netlink_message(84, *about, cookie, attribute(92, b""))
    assert read_outcome(acknowledged) == (7, 0x020000000001, True)
    assert read_outcome(netlink_message(84, *about, cookie)) == (7, 0x020000000001, False)
    assert read_outcome(netlink_message(84, cookie)) is None


@pytest.mark.parametrize("driver", ["ath9k", "ath10k_pci"])
def test_an_answered_poll_shows_and_is_never_dated_too_late(machine, clock, driver):
    machine.driver, machine.kernel.absent = driver, {4}
    radio = with_quiet_clients(machine, 2)
    clock[0] += 10
    radio.poll_station(4), radio.poll_station(2)
    clock[0] += 3
    assert [each.idle_s for each in radio.stations()] == [pytest.approx(3), 100]


def test_a_dozing_client_has_one_poll_waiting_at_a_time(machine, clock):
    radio, machine.kernel.dozing = with_quiet_clients(machine, 2), {2}
    for _ in range(10):
        radio.poll_station(2), radio.poll_station(4)
        clock[0] += 1.25
    assert [[address for _, address in machine.kernel.probed].count(a) for a in (2, 4)] == [3, 10]


def test_polls_of_a_crowd_that_has_gone_are_thinned_out_evenly(machine, clock):
    radio = with_quiet_clients(machine, 300)
    machine.kernel.absent = {each.address for each in radio.stations()}
    for _ in range(30):
        for each in radio.stations():
            radio.poll_station(each.address)
        clock[0] += 1.01
    polled = [address for _, address in machine.kernel.probed]
    assert {polled.count(each) for each in machine.kernel.absent} == {5}
    assert len(polled) <= 30 * poller.UNANSWERED_PER_S


@pytest.mark.parametrize(("code", "tries"), [(errno.EOPNOTSUPP, 1), (errno.EINVAL, 3)])
def test_a_driver_without_polls_is_asked_once(machine, code, tries):
    radio, machine.kernel.poll_errno = with_quiet_clients(machine, 1), code
    for _ in range(3):
        radio.poll_station(2)
    assert len(machine.kernel.probed) == tries


def test_clients_are_listed_once_in_a_step_and_not_while_a_switch_counts_down(machine, clock):
    radio, kernel = with_quiet_clients(machine, 2), machine.kernel
    kernel.station_dumps = 0
    radio.status(), radio.stations(), radio.switch(SIX)
    assert (radio.status().clients, kernel.station_dumps) == (2, 1)
    assert settled(radio).channel == SIX
    assert kernel.station_dumps > 1


@pytest.mark.parametrize(
    ("driver", "openwrt", "kernel", "wed", "honest"),
    [
        ("ath10k_pci", "23.05.5", "5.15.167", "N", True),
        ("mt76x2e", "25.12.0", "6.12.74", "N", False),
        ("mt76x0u", None, "6.18.0", "N", False),
        ("mt7915e", "23.05.6", "5.15.189", "N", False),
        ("mt798x-wmac", "24.10.0", "6.6.73", "N", False),
        ("mt798x-wmac", "24.10-SNAPSHOT", "6.6.73", "N", False),
        ("mt798x-wmac", "24.10.1", "6.6.86", "N", True),
        ("mt798x-wmac", "25.12.0-rc1", "6.12.62", "Y", False),
        ("mt7603e", "SNAPSHOT", "6.18.3", "N", True),
        ("mt7921u", None, "6.1.0-59-amd64", "N", False),
        ("mt7921u", None, "6.12.122+deb13-amd64", "N", True),
    ],
)
def test_whose_acknowledgements_prove_anything(
    machine, monkeypatch, driver, openwrt, kernel, wed, honest
):
    if openwrt:
        (machine.files / "release").write_text(f"DISTRIB_ID='OpenWrt'\nDISTRIB_RELEASE='{openwrt}'")
    (machine.files / "mt7915e").write_text(f"{wed}\n")
    monkeypatch.setattr(drivers, "OPENWRT_RELEASE_PATH", str(machine.files / "release"))
    monkeypatch.setattr(drivers, "WED_PATH", f"{machine.files}/{{}}")
    monkeypatch.setattr(drivers, "mt76_is_honest", drivers.mt76_is_honest.__wrapped__)
    monkeypatch.setattr(os, "uname", lambda: os.uname_result(("Linux", "ap", kernel, "", "")))
    machine.hostapd()
    machine.driver = driver
    assert machine.open().status().acks_prove == honest


def bridge(machine, name, ports, *entries):
    """`ports` gives each one's ifindex. An entry is: address, port, age, is local."""
    net, numbers = machine.files / "net", {port: 255 + n for n, port in enumerate(ports)}
    for port, ifindex in ports.items():
        (net / name / "brif" / port).mkdir(parents=True)
        (net / name / "brif" / port / "port_no").write_text(f"{numbers[port]:#x}\n")
        device = net / port / "lower_wlan0" if "." in port else net / port
        device.mkdir(parents=True)
        (device / "ifindex").write_text(f"{ifindex}\n")
    rows = (
        (address.to_bytes(6, "big"), numbers[port] % 256, local, age_s * 100, numbers[port] // 256)
        for address, port, age_s, local in entries
    )
    (net / name / "brforward").write_bytes(b"".join(struct.pack("=6sBBIB3x", *row) for row in rows))


def test_a_client_is_found_on_the_other_radio_and_behind_a_wired_port(machine):
    radio = with_quiet_clients(machine, 6)
    machine.hostapd(SIX, name="wlan1")
    radio.status()
    assert radio.whereabouts([2, 4]) == {}
    machine.kernel.clients[machine.ifindex("wlan1")] = [Station(a, 9, 20) for a in (2, 10, 14)]
    ports = {"wlan0.7": machine.ifindex(), "wlan1": machine.ifindex("wlan1"), "eth0": 2}
    entries = (2, "wlan1", 7, 0), (4, "eth0", 3, 0), (6, "wlan0.7", 1, 0), (8, "eth0", 0, 1)
    bridge(machine, "br-lan", ports, *entries, (10, "eth0", 1, 0), (16, "eth0", 1, 0))
    bridge(machine, "br-behind", {"veth0": 3}, (6, "veth0", 1, 0))
    assert radio.whereabouts([2, 4, 6, 8, 10, 12]) == {
        2: ("other_radio", 7),
        4: ("lan", 3),
        10: ("lan", 1),
    }


def test_looking_for_clients_never_fails(machine, monkeypatch):
    def fail(*_):
        raise OSError(errno.EIO, "broken")

    radio = with_quiet_clients(machine, 1)
    bridge(machine, "br-lan", {"eth0": 2}, (2, "eth0", 3, 0))
    monkeypatch.setattr(machine.kernel, "interfaces", fail)
    assert radio.whereabouts([2]) == {2: ("lan", 3)}
    (machine.files / "net/br-lan/brforward").write_bytes(b"cut short")
    assert radio.whereabouts([2]) == machine.open().whereabouts([2]) == {}
