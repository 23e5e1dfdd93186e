"""Wi-Fi 7 chips: one wiphy with several radios, and one interface with a link on each."""

import errno
import threading

import pytest

from cflagent.core.channels import narrow
from cflagent.core.observations import Station
from cflagent.core.reasons import Fault
from cflagent.linux import chip, scanner
from cflagent.linux.nl80211 import kernel, messages
from cflagent.linux.nl80211.kernel import Interface
from cflagent.linux.nl80211.wiphy import read_part
from tests.linux.test_radio import ONE, SIX, fails
from tools.standin.frames import attribute, netlink_message

LOW, HIGH = narrow("5", 36), narrow("5", 149)
RADIOS = ((range(2400, 2501),), (range(5150, 5351),), (range(5470, 5896),))


def test_the_radios_of_a_wiphy_are_read():
    def radio(index, *spans):
        ends = (attribute(1, low * 1000) + attribute(2, high * 1000) for low, high in spans)
        return attribute(index, attribute(1, index) + b"".join(attribute(2, e) for e in ends))

    listed = radio(0, (2400, 2500)) + radio(1, (5150, 5350), (5925, 7125))
    wiphy = read_part(netlink_message(3, attribute(331, listed)))
    assert [wiphy.radios_at(mhz) for mhz in (2412, 5180, 5955, 5745)] == [1, 2, 2, 0]


def test_a_multi_link_interface_is_listed_once_for_each_link(monkeypatch):
    def link(number, mhz):
        place = attribute(6, bytes([2, 0, 0, 0, 0, number])) + attribute(38, mhz)
        return attribute(number + 1, attribute(313, bytes([number])) + place + attribute(159, 1))

    class Netlink:
        def dump(self, *_, **__):
            whole = attribute(4, b"mld0\0"), attribute(6, bytes([4] * 6))
            return [netlink_message(7, *whole, attribute(312, link(0, 2412) + link(1, 5180)))]

    monkeypatch.setattr(messages, "connect", Netlink)
    found = [(i.link_id, i.channel, i.address, i.mld_address) for i in kernel.Kernel().interfaces()]
    assert found == [(0, ONE, 2 << 40, 0x040404040404), (1, LOW, (2 << 40) + 1, 0x040404040404)]


@pytest.mark.parametrize(
    ("channel", "radio_mask", "in_the_way"),
    [
        (ONE, 0, False),
        (HIGH, 0, False),
        (LOW, 0, True),
        (None, 0, True),
        (None, 1, False),
        (None, 2, True),
    ],
)
def test_only_a_mesh_link_on_the_same_radio_is_in_the_way(machine, channel, radio_mask, in_the_way):
    ap = machine.hostapd(LOW)
    machine.kernel.radios = RADIOS
    mesh = Interface("mesh0", 9, ap.wiphy, 7, 2, channel=channel, radio_mask=radio_mask)
    machine.kernel.others = [mesh]
    assert bool(machine.open().status().leave_alone) == in_the_way


def test_two_radios_on_one_band_each_keep_to_their_own_part(machine):
    first = machine.hostapd(LOW)
    machine.hostapd(HIGH, name="wlan1", wiphy=first.wiphy)
    machine.kernel.radios = RADIOS
    low, high = machine.open(), machine.open("wlan1")
    assert low.status().leave_alone == high.status().leave_alone == ""
    assert max(p.mhz for p in low.permits()) < 5350 < min(p.mhz for p in high.permits())
    low.listen()
    machine.hear(2, 36, mhz=5180), machine.hear(4, 149, mhz=5745)
    assert [sighting.bssid for sighting in low.listen()] == [2]


def one_chip(machine):
    first = machine.hostapd()
    second = machine.hostapd(LOW, name="wlan1", wiphy=first.wiphy)
    second.bssid, machine.kernel.radios = lambda _: 0x0A0000000000, RADIOS
    return second, machine.open(), machine.open("wlan1")


def test_a_switch_waits_for_a_scan_on_another_radio_of_the_chip(machine, monkeypatch):
    ap, scanning, moving = one_chip(machine)
    move = threading.Thread(target=moving.switch, args=(HIGH,))

    def scan(*_):
        move.start(), move.join(0.3)
        assert not ap.sent("CHAN_SWITCH")
        return 0.12

    monkeypatch.setattr(machine.kernel, "scan", scan)
    scanning.scan(SIX), move.join()
    assert ap.sent("CHAN_SWITCH")


def test_no_scan_starts_while_another_radio_of_the_chip_may_begin_a_check(machine, monkeypatch):
    ap, radio, _ = one_chip(machine)
    radio.status()
    monkeypatch.setattr(chip, "PATIENCE_S", 0)
    with chip.turn(ap.wiphy):  # as in a restart
        fails(Fault.SCAN, radio.scan, SIX)
    ap.state, ap.on_air = "HT_SCAN", {}
    assert "is starting" in fails(Fault.SCAN, radio.scan, SIX)
    assert machine.kernel.scans == 0
    monkeypatch.setattr(scanner, "LONGEST_START_S", 0)
    assert radio.scan(SIX)


def two_links(machine, monkeypatch):
    """As hostapd 2.12 has them: a socket for each link, and one for the whole."""
    links = [machine.hostapd(ONE, ("ht", "he", "eht"), name="mld0_link0", version=12)]
    links += [machine.hostapd(LOW, ("ht", "he", "eht"), name="mld0_link1", version=12)]
    machine.hostapd(name="mld0")
    for n, link in enumerate(links):
        plain = link.status
        link.extra_status = f"num_links=2\nmld_link_id[0]={n}\n"
        link.status = lambda name, plain=plain: plain(name).replace(name, "mld0")
    listed = machine.kernel.interfaces

    def interfaces(beside=""):
        pairs = enumerate(listed()[:2])
        return [i._replace(name="mld0", wiphy=links[0].wiphy, link_id=n) for n, i in pairs]

    monkeypatch.setattr(machine.kernel, "interfaces", interfaces)
    return links


def test_each_link_is_a_radio_and_moves_alone_if_that_is_allowed(machine, monkeypatch):
    first, second = two_links(machine, monkeypatch)
    assert machine.backend().discover() == ["mld0_link0", "mld0_link1"]
    other = machine.open("mld0_link1")
    assert "multi-link" in fails(Fault.SWITCH_REFUSED, other.switch, HIGH)
    radio = machine.open("mld0_link0", multi_link=True)
    radio.switch(SIX)
    status = [radio.status() for _ in range(3)][-1]
    assert (status.channel, status.split, other.status().channel) == (SIX, False, LOW)
    assert first.sent("CHAN_SWITCH")[0].endswith("he eht")
    assert not second.sent("CHAN_SWITCH")


def test_a_link_keeps_to_its_own_clients_and_gives_up_polls_at_once(machine, monkeypatch):
    first, _ = two_links(machine, monkeypatch)
    radio, other = (machine.open(f"mld0_link{n}", multi_link=True) for n in (0, 1))
    monkeypatch.setattr(machine.kernel, "stations", lambda _: [Station(2, 9, 9), Station(4, 9, 9)])
    first.clients, first.stations = 1, {"00:00:00:00:00:02": "00:00:00:00:00:02\n"}
    assert ([each.address for each in radio.stations()], other.stations()) == ([2], [])
    machine.kernel.poll_errno = errno.EINVAL
    radio.poll_station(2), radio.poll_station(2)
    assert (len(machine.kernel.probed), radio.status().acks_prove) == (1, False)


def test_a_hostapd_with_no_socket_for_each_link_is_left_alone(machine):
    machine.hostapd(version=11).extra_status = "num_links=2\nmld_link_id[0]=0\n"
    assert "needs hostapd 2.12" in machine.open(multi_link=True).status().leave_alone
