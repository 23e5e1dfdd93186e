import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.layers.dot11 import Dot11, Dot11Beacon, Dot11Elt, Dot11EltDSSSet

from cflagent.core.channels import Channel, blocks, narrow, overlaps
from cflagent.linux.beacons.parser import parse_beacon
from tools.fuzz.targets import check_beacon
from tools.standin.frames import beacon, ds, eht, element, he, he6, home_router_beacon, ht, vht

BSSID = 0x0A1122334455

CHANNELS = {
    "DS": ([ds(6)], ("2.4", 6, 20, 2437)),
    "channel 14": ([ds(14)], ("2.4", 14, 20, 2484)),
    "HT alone": ([ht(44)], ("5", 44, 20, 5220)),
    "HT40 above": ([ds(1), ht(1, 1)], ("2.4", 1, 40, 2422)),
    "HT40 below": ([ds(11), ht(11, -1)], ("2.4", 11, 40, 2452)),
    "HT40 off the band": ([ds(1), ht(1, -1)], ("2.4", 1, 20, 2412)),
    "HT that contradicts DS": ([ds(1), ht(6, 1)], ("2.4", 1, 20, 2412)),
    "VHT that defers to HT": ([ht(40, -1), vht(0, 0)], ("5", 40, 40, 5190)),
    "VHT80": ([ht(44, 1), vht(1, 42)], ("5", 44, 80, 5210)),
    "VHT160": ([ht(52, 1), vht(1, 58, 50)], ("5", 52, 160, 5250)),
    "VHT160, first edition": ([ht(36, 1), vht(2, 50)], ("5", 36, 160, 5250)),
    "VHT160 with fewer streams": ([ht(36, 1, 50), vht(1, 42)], ("5", 36, 160, 5250)),
    "VHT80+80": ([ht(36, 1), vht(1, 42, 155)], ("5", 36, 80, 5210, 5775)),
    "VHT80+80, first edition": ([ht(36, 1), vht(3, 42, 155)], ("5", 36, 80, 5210, 5775)),
    "VHT elsewhere than the primary": ([ht(36, 1), vht(1, 155)], ("5", 36, 40, 5190)),
    "VHT on 2.4 GHz": ([ds(6), ht(6), vht(1, 6)], ("2.4", 6, 20, 2437)),
    "VHT inside HE": ([ht(149, 1), he(vht_info=bytes([1, 155, 0]))], ("5", 149, 80, 5775)),
    "HE 6 GHz 20": ([he6(5, 0, 5)], ("6", 5, 20, 5975)),
    "HE 6 GHz channel 2": ([he6(2, 0, 2)], ("6", 2, 20, 5935)),
    "HE 6 GHz 40": ([he6(5, 1, 3)], ("6", 5, 40, 5965)),
    "HE 6 GHz 80": ([he6(37, 2, 39)], ("6", 37, 80, 6145)),
    "HE 6 GHz 160": ([he6(37, 3, 39, 47)], ("6", 37, 160, 6185)),
    "HE 6 GHz 80+80": ([he6(37, 3, 39, 103)], ("6", 37, 80, 6145, 6465)),
    "HE with every tail": ([he(b"\0\0\0", b"\2", bytes([37, 2, 39, 0, 6]))], ("6", 37, 80, 6145)),
    "EHT320-1": ([he6(37, 3, 39, 47), eht(4, 47, 31)], ("6", 37, 320, 6105)),
    "EHT320-2": ([he6(37, 3, 39, 47), eht(4, 47, 63)], ("6", 37, 320, 6265)),
    "EHT160 punctured to 80": ([ht(36, 1), vht(1, 42), eht(3, 42, 50)], ("5", 36, 160, 5250)),
    "EHT with no width": (
        [ht(36, 1), vht(1, 42), element(255, 106, bytes(5))],
        ("5", 36, 80, 5210),
    ),
    "EHT with a reserved width": ([he6(37, 2, 39), eht(7, 39)], ("6", 37, 80, 6145)),
    "junk at the end": ([ds(6), b"\xdd\xf0\x01\x02"], ("2.4", 6, 20, 2437)),
    "a second DS": ([ds(6), ds(11)], ("2.4", 6, 20, 2437)),
}


@pytest.mark.parametrize(("elements", "expected"), CHANNELS.values(), ids=CHANNELS)
@pytest.mark.parametrize("heard_mhz", [0, 2417, 5180])
def test_the_channel_is_the_beacons_own_wherever_it_was_heard(elements, expected, heard_mhz):
    assert parse_beacon(beacon(BSSID, *elements), heard_mhz).channel == Channel(*expected)


def test_a_beacon_that_names_no_channel_is_where_it_was_heard():
    assert parse_beacon(beacon(BSSID), 5200).channel == narrow("5", 40)
    assert parse_beacon(beacon(BSSID)) is None


def test_channel_numbers_heard_on_6_ghz_are_not_taken_for_other_bands():
    assert parse_beacon(beacon(BSSID, ds(5)), 5975).channel == narrow("6", 5)


ANNOUNCEMENTS = {
    "CSA": ([ds(1), element(37, 0, 11, 5)], narrow("2.4", 11)),
    "CSA with an offset": ([ds(1), element(37, 0, 11, 5), element(62, 3)], ("2.4", 11, 40, 2452)),
    "CSA with no width": ([ht(36, 1), vht(1, 42), element(37, 0, 153, 5)], ("5", 153, 80, 5775)),
    "ECSA to HT40+": ([ds(1), element(60, 0, 83, 6, 5)], ("2.4", 6, 40, 2447)),
    "ECSA to HT40-": ([ds(1), element(60, 0, 84, 6, 5)], ("2.4", 6, 40, 2427)),
    "ECSA to 20 MHz": ([ht(36, 1), element(60, 0, 124, 149, 5)], narrow("5", 149)),
    "ECSA to 6 GHz": ([ht(36), element(60, 0, 133, 37, 5)], ("6", 37, 80, 6145)),
    "CSA on 6 GHz": ([he6(5, 0, 5), element(37, 0, 21, 5)], narrow("6", 21)),
    "wide, in the wrapper": (
        [ht(36), element(37, 0, 100, 5), element(196, element(194, 1, 106, 114))],
        ("5", 100, 160, 5570),
    ),
    "wide, at 40 MHz": (
        [ht(36), element(37, 0, 153, 5), element(196, element(194, 0, 151, 0))],
        ("5", 153, 40, 5755),
    ),
    "bandwidth indication": (
        [he6(5, 0, 5), element(37, 0, 37, 5), element(196, element(255, 135, 0, 4, 47, 63))],
        ("6", 37, 320, 6265),
    ),
    "to no channel": ([ds(1), element(37, 0, 0, 5)], None),
    "too short": ([ds(1), element(37, 0, 6)], None),
}


@pytest.mark.parametrize(("elements", "expected"), ANNOUNCEMENTS.values(), ids=ANNOUNCEMENTS)
def test_an_announcement_tells_where_it_is_going(elements, expected):
    assert parse_beacon(beacon(BSSID, *elements)).moving_to == (expected and Channel(*expected))


@pytest.mark.parametrize(
    ("extra", "radio_id"),
    [
        (element(71, 3, element(0, bytes(8))), 0x0A1122334450),
        (he(co_hosted=b"\2"), 0x0A1122334454),
        (element(71, 48), 0),
        (b"", 0),
    ],
)
def test_a_bssid_set_names_its_radio(extra, radio_id):
    assert parse_beacon(beacon(BSSID, ds(1), extra)).radio_id == radio_id


@pytest.mark.parametrize(
    "frame",
    [
        b"",
        b"\x50" + beacon(BSSID, ds(1))[1:],  # a probe response
        b"\x81" + beacon(BSSID, ds(1))[1:],  # another protocol version
        beacon(BSSID, ds(1))[:37],
        beacon(0, ds(1)),
        beacon(0xFFFFFFFFFFFF, ds(1)),
        beacon(BSSID, ds(250)),
        beacon(BSSID, ds(1), element(85, 1)),  # the scan cache's copy of a non-transmitted BSS
    ],
)
def test_what_is_no_beacon_is_passed_over(frame):
    assert parse_beacon(frame, 2412) is None


def test_an_ht_control_field_shifts_the_body():
    frame = beacon(BSSID, ds(6))
    assert parse_beacon(b"\x80\x80" + frame[2:24] + bytes(4) + frame[24:]) == parse_beacon(frame)


@pytest.mark.parametrize(
    ("raw", "text"), [(b"\0\0\0", ""), ("café".encode(), "café"), (b"\xff", "\\xff")]
)
def test_ssids_become_text(raw, text):
    assert parse_beacon(beacon(BSSID, ds(1), ssid=raw)).sighting(-50, 1).ssid == text


def test_it_agrees_with_scapy_both_ways():
    built = Dot11(subtype=8, addr2="0a:11:22:33:44:55", addr3="0a:11:22:33:44:55") / Dot11Beacon()
    found = parse_beacon(bytes(built / Dot11Elt(ID=0, info=b"x") / Dot11EltDSSSet(channel=9)))
    assert (found.bssid, found.ssid, found.channel.number) == (BSSID, b"x", 9)
    assert Dot11(home_router_beacon(BSSID, 9))[Dot11Beacon].network_stats()["channel"] == 9


def test_every_standard_6_ghz_channel_is_read_back():
    for code, width_mhz in enumerate((20, 40, 80, 160, 320)):
        for channel in (c for n in range(1, 234, 4) for c in blocks("6", n, width_mhz)):
            index = (channel.centre_mhz - 5950) // 5
            half = index + (1 if channel.number > index else -1) * width_mhz // 20
            centres = (half, index) if width_mhz >= 160 else (index, 0)
            frame = beacon(BSSID, he6(channel.number, 0, channel.number), eht(code, *centres))
            assert parse_beacon(frame).channel == channel


KINDS = st.sampled_from([3, 37, 60, 61, 62, 71, 192, 194, 196, 255])
BYTES = st.sampled_from([0, 1, 2, 3, 4, 6, 36, 42, 50, 106, 128, 135, 155, 194, 255])
ELEMENTS = st.builds(lambda kind, body: element(kind, *body), KINDS, st.lists(BYTES, max_size=16))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(ELEMENTS, max_size=6), st.binary(max_size=8))
def test_any_elements_give_nothing_or_a_real_channel(elements, junk):
    check_beacon(beacon(BSSID, *elements, junk))


@pytest.mark.parametrize(
    ("punctured", "free"), [(0, []), (0b0100, [44]), (0b1100, [44, 48]), (0b0001, [])]
)
def test_the_part_that_a_wifi_7_ap_punctures_is_free(punctured, free):
    frame = beacon(2, ht(36, 1), eht(2, 42, punctured=punctured))
    channel = parse_beacon(frame).channel
    assert [n for n in (36, 40, 44, 48) if not overlaps(channel, narrow("5", n))] == free
    assert overlaps(blocks("5", 44, 40)[0], channel) == (len(free) < 2)
