import errno
import struct

import pytest

from cflagent.core.observations import Station
from cflagent.core.reasons import Fault
from cflagent.linux.clients import parse_operating_classes
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface
from cflagent.linux.nl80211.netlink import decode
from cflagent.linux.nl80211.stations import read_station
from tests.linux.test_radio import fails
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
