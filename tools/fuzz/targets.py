"""What must hold for any input at all. The property tests use these checks too."""

from collections.abc import Callable
from typing import NamedTuple

from cflagent.agent.radio import RadioError
from cflagent.core.channels import WIDTHS_MHZ, Channel, locate
from cflagent.core.reasons import Fault
from cflagent.linux.beacons.outline import Outline
from cflagent.linux.beacons.parser import parse_beacon
from cflagent.linux.beacons.radiotap import parse_radiotap
from cflagent.linux.beacons.sensors import RegistrationSensor
from cflagent.linux.hostapd.beacon_reports import MAX_HEARD, Answer
from cflagent.linux.hostapd.commands import chan_switch, countdown_beacons
from cflagent.linux.hostapd.status import parse_status
from tools.standin import frames

_CLIENT = 0x020000000100


def _check_channel(channel: Channel) -> None:
    assert channel.width_mhz in WIDTHS_MHZ
    assert locate(channel.primary_mhz) == (channel.band, channel.number)
    assert channel.primary_mhz in channel.members_mhz
    assert all((place := locate(mhz)) and place[0] == channel.band for mhz in channel.members_mhz)


def check_beacon(data: bytes) -> None:
    for heard_mhz in (0, 2437, 5180, 5975):
        if beacon := parse_beacon(data, heard_mhz):
            _check_channel(beacon.channel)
            _check_channel(beacon.moving_to or beacon.channel)
            assert 0 < beacon.bssid < 1 << 48
            assert len(beacon.ssid) <= 32
            beacon.sighting(-50, 1).ssid.encode()
    check_outline(data[: len(data) // 2], data[len(data) // 2 :])
    check_outline(data, data)


def check_outline(first: bytes, second: bytes) -> None:
    if beacon := parse_beacon(first, 2412):
        outline = Outline(first, 2412, beacon)
        if matched := outline.match(second, 2412):
            assert tuple(matched) == tuple(parse_beacon(second, 2412) or ())
        assert outline.match(first, 2412)


def check_radiotap(data: bytes) -> None:
    if reception := parse_radiotap(data):
        assert data.endswith(reception.frame + reception.fcs)
        assert len(reception.frame + reception.fcs) <= len(data) - 8
        assert reception.signal_dbm is None or -128 < reception.signal_dbm < 128
        check_beacon(reception.frame)


def check_netlink(data: bytes) -> None:
    heard = RegistrationSensor.unwrap(data)
    assert heard is None or heard[0] in data


def check_status(data: bytes) -> None:
    try:
        status = parse_status(data.decode("latin-1"))
    except RadioError as error:
        assert error.fault is Fault.BAD_STATUS
        assert str(error).isprintable()
        return
    assert status.bsses
    assert all("/" not in bss.interface and bss.clients >= 0 for bss in status.bsses)
    assert 2 <= countdown_beacons(status) <= 255
    if status.channel:
        _check_channel(status.channel)
        assert chan_switch(status.channel, status.modes, 10).isprintable()


def check_report(data: bytes) -> None:
    """The data is read as report elements, each behind its length, and also as a bare event."""
    for band in ("2.4", "5", "6"):
        answer, rest = Answer(_CLIENT, 7, band), data
        answer.add(data)
        while rest:
            report, rest = rest[1 : 1 + rest[0]], rest[1 + rest[0] :]
            assert answer.add(frames.report_event(_CLIENT, 7, report).encode())
            assert not answer.add(frames.report_event(_CLIENT, 8, report).encode())
        heard = answer.report().heard
        assert len({bss.bssid for bss in heard}) == len(heard) <= MAX_HEARD
        for bss in heard:
            _check_channel(bss.channel)
            assert 0 < bss.bssid < 1 << 48
            assert 0 <= bss.rcpi <= 255
            assert len(bss.ssid.encode()) <= 4 * 32


class Target(NamedTuple):
    check: Callable[[bytes], None]
    seeds: list[bytes]


_BSSID = 0x0A1122334455
_BEACONS = [
    frames.home_router_beacon(_BSSID, 6),
    frames.beacon(_BSSID, frames.ht(36, 1), frames.vht(1, 42, 50), frames.element(71, 3)),
    frames.beacon(_BSSID, frames.he6(37, 3, 39, 47), frames.eht(4, 47, 63, punctured=0xF000)),
    frames.beacon(
        _BSSID,
        frames.ht(36, 1),
        frames.element(37, 0, 149, 5),
        frames.element(60, 0, 128, 149, 5),
        frames.element(62, 1),
        frames.element(196, frames.element(194, 1, 155, 0), frames.element(255, 135, 0, 2, 155, 0)),
    ),
]
_REPORTS = [
    frames.beacon_report(_BSSID, 6),
    frames.beacon_report(_BSSID, 36, 90, frames.reported_body(frames.ht(36, 1))),
    frames.beacon_report(
        _BSSID, 36, 90, frames.element(1, frames.vht(1, 42)), frames.element(2, 1, 1)
    ),
]
_STATUS = (
    "state=ENABLED\nfreq={}\ncac_time_left_seconds=N/A\nsecondary_channel=1\nieee80211n=1\n"
    "ieee80211ac=1\nieee80211ax=1\nieee80211be=0\nbeacon_int=100\ndtim_period=2\n"
    "he_oper_chwidth={}\nhe_oper_centr_freq_seg0_idx={}\nhe_oper_centr_freq_seg1_idx=155\n"
    "bss[0]=wlan0\nbssid[0]=02:00:00:00:00:00\nssid[0]=net\nnum_sta[0]=1\n"
)
_SHAPES = ((2412, 0, 0), (5180, 1, 42), (5180, 3, 42), (5955, 2, 15))

TARGETS = {
    "beacon": Target(check_beacon, _BEACONS),
    "radiotap": Target(check_radiotap, [frames.radiotap(each, flags=0x10) for each in _BEACONS]),
    "netlink": Target(check_netlink, [frames.registered(each) for each in _BEACONS]),
    "report": Target(check_report, [b"".join(bytes([len(each)]) + each for each in _REPORTS)]),
    "status": Target(check_status, [_STATUS.format(*shape).encode() for shape in _SHAPES]),
}
