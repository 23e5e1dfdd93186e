import socket
import struct

from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.layers.dot11 import RadioTap

from cflagent.linux.beacons.radiotap import parse_radiotap
from cflagent.linux.beacons.sensors import MonitorSensor, RegistrationSensor, attach_beacon_filter
from tools.fuzz.targets import check_netlink, check_radiotap
from tools.standin.frames import beacon, ds, radiotap, registered

FRAME = beacon(0x0A1122334455, ds(6))


def test_the_first_signal_is_the_combined_one():
    packet = radiotap(FRAME, -61, 2437)
    assert parse_radiotap(packet)[:3] == (FRAME, -61, 2437)
    assert RadioTap(packet).dBm_AntSignal == -61


def test_fields_are_aligned_from_the_start_of_the_header():
    header = struct.pack("<HHII4xQBxHHb", 0, 31, 0x8000002B, 0, 1, 0, 5180, 0, -70)
    assert parse_radiotap(header + FRAME)[:3] == (FRAME, -70, 5180)


def test_an_included_checksum_is_taken_off():
    assert parse_radiotap(radiotap(FRAME, flags=0x10)).frame == FRAME
    assert parse_radiotap(radiotap(FRAME, flags=0x10)[:-4], whole=False).frame == FRAME


def test_a_missing_signal_is_not_a_strong_one():
    assert parse_radiotap(struct.pack("<HHI", 0, 8, 0) + FRAME).signal_dbm is None
    assert parse_radiotap(struct.pack("<HHIb", 0, 9, 1 << 5, 0) + FRAME).signal_dbm is None


def test_with_no_combined_signal_the_strongest_antenna_counts():
    def signal_dbm(words, fields):
        body = struct.pack(f"<{len(words)}I", *words) + fields
        return parse_radiotap(struct.pack("<HH", 0, 4 + len(body)) + body + FRAME).signal_dbm

    more, antenna = 0xA0000000, 0x820
    chains = struct.pack("bBbB", -71, 0, -64, 1)
    assert signal_dbm([more | 2, more | antenna, antenna], b"\0" + chains) == -64
    assert signal_dbm([more | 0x20, more | antenna, antenna], b"\0" + chains) == -64
    # Behind an MCS field and a timestamp, which is aligned to 8 bytes.
    assert signal_dbm([more | 0x480000, more | antenna, antenna], bytes(20) + chains) == -64
    vendor = b"\0\x11\x22\0\3\0\xe0\xe0\xe0"
    assert signal_dbm([0xC0000000, more | 0x20, more | antenna, antenna], vendor + chains) == -64
    assert signal_dbm([more, more | antenna, antenna], chains[:2]) == -71
    assert signal_dbm([more, antenna], b"") is None


def test_a_monitor_drops_bad_frames_and_its_own():
    assert MonitorSensor.unwrap(radiotap(FRAME)) == (FRAME, -50, 2412)
    assert MonitorSensor.unwrap(radiotap(FRAME, flags=0x40)) is None
    assert MonitorSensor.unwrap(struct.pack("<HHIH", 0, 10, 1 << 15, 0) + FRAME) is None


def test_a_registration_gives_a_signed_signal_or_none():
    assert RegistrationSensor.unwrap(registered(FRAME, -77, 5180)) == (FRAME, -77, 5180)
    assert RegistrationSensor.unwrap(registered(FRAME, None))[1] is None


def test_the_kernel_filter_passes_only_beacons():
    long_header = struct.pack("<HHI", 0, 300, 0) + bytes(292)
    beacons = [radiotap(FRAME), long_header + FRAME]
    others = [radiotap(b"\x08" + FRAME[1:]), radiotap(b"\x50" + FRAME[1:]), long_header, b"\0"]
    sender, receiver = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
    with sender, receiver:
        attach_beacon_filter(receiver)
        for packet in others + beacons:
            sender.send(packet)
        receiver.setblocking(False)
        assert [receiver.recv(4096) for _ in beacons] == beacons


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, 64), st.binary(max_size=80))
def test_any_header_is_survived(length, rest):
    check_radiotap(struct.pack("<HH", 0, length) + rest)
    check_netlink(bytes(20) + struct.pack("=H", length) + rest)
