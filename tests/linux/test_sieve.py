"""The collector in virtual time, behind the real kernel's filter on a socket pair.

The kernel's sampling cannot be seeded, so what depends on it is given a wide margin.
"""

import errno
import itertools
import random
import socket
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cflagent.core.channels import narrow
from cflagent.core.sensing.neighbours import NeighbourTable
from cflagent.linux.beacons import collector, sieve
from cflagent.linux.beacons.outline import Outline
from cflagent.linux.beacons.parser import parse_beacon
from cflagent.linux.beacons.sensors import MonitorSensor, RegistrationSensor
from tools.footprint.air import neighbour_beacon
from tools.fuzz.targets import check_outline
from tools.standin import frames

SIX = narrow("2.4", 6)
TO_SIX = [frames.element(37, 1, 6, count) for count in (3, 2, 1)]
FORGED = (frames.beacon(0x060000000000 + n * 257, frames.ds(1)) for n in itertools.count())


def bssid(index):
    return parse_beacon(neighbour_beacon(index, 1)).bssid


class Radio:
    def __init__(self, monkeypatch, sensor, wrap):
        self.feed, self.receiver = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.feed.setblocking(False)
        self.tick, self.wrap, self.work = 0, wrap, Counter()
        self.find_frame, self._unwrap = sensor.find_frame, sensor.unwrap
        monkeypatch.setattr(collector, "time", self)
        monkeypatch.setattr(sieve, "parse_beacon", self._parse)
        self.collector = collector.Collector(self.receiver, self)
        self.collector.aim("2.4", frozenset())

    def monotonic(self):
        return self.tick / 10

    def unwrap(self, packet):
        self.work["read"] += 1
        return self._unwrap(packet)

    def _parse(self, *arguments):
        self.work["parsed"] += 1
        return parse_beacon(*arguments)

    def round(self, neighbours=25, more=lambda tick: (), ticks=100, mhz=2412):
        """`more` gives further frames for each beacon interval of the round."""
        self.work.clear()
        for tick in range(ticks):
            self.tick += 1
            usual = (neighbour_beacon(index, 1, self.tick) for index in range(neighbours))
            for number, frame in enumerate(itertools.chain(usual, more(tick))):
                self.feed.send(self.wrap(frame, -60, mhz))
                if number % 60 == 59:  # an ordinary user's socket holds few
                    self.collector.drain()
            if tick % 3 == 2:
                self.collector.drain()
        return {sighting.bssid: sighting for sighting in self.collector.take()[0]}


@pytest.fixture(params=["nl80211", "monitor"])
def radio(request, monkeypatch):
    ways = {
        "nl80211": (RegistrationSensor, frames.registered),
        "monitor": (MonitorSensor, frames.radiotap),
    }
    radio = Radio(monkeypatch, *ways[request.param])
    with radio.feed, radio.receiver:
        yield radio


def test_every_neighbour_is_confirmed_from_a_tenth_of_its_beacons(radio):
    for _ in range(3):
        heard, table = radio.round(), NeighbourTable(-82)
        table.hear(heard.values(), 1, 0)
        assert {each.bssid for each in table if each.confirmed} == set(map(bssid, range(25)))
        assert radio.work["read"] < 250
    assert radio.work["parsed"] == 0


@pytest.mark.parametrize("ticks", [[97], [5, 50], [10, 60, 99]])
def test_a_weak_neighbour_loses_none_of_its_beacons(radio, ticks):
    for _ in range(2):
        heard = radio.round(more=lambda tick: [neighbour_beacon(99, 1, tick)] * (tick in ticks))
        assert heard[bssid(99)].beacons == len(ticks)


def leaver(tick, at=60, beacons=3):
    if tick < at + beacons:
        yield neighbour_beacon(99, 1, tick) + (TO_SIX[tick - at] if tick >= at else b"")


def test_the_shortest_announcement_of_a_muted_neighbour_is_seen(radio):
    assert radio.round(more=lambda tick: leaver(tick, beacons=2))[bssid(99)].moving_to == SIX


def test_a_change_of_the_same_length_shows_in_the_next_round(radio):
    radio.round(more=lambda tick: [neighbour_beacon(99, 1 if tick < 50 else 2, tick)])
    heard = radio.round(more=lambda tick: [neighbour_beacon(99, 2, tick)])[bssid(99)]
    assert heard.channel.number == 2
    assert heard.beacons >= sieve.QUOTA


def test_neighbours_whose_beacons_keep_changing_shape_are_muted_too(radio):
    def rotating(tick):
        filler = frames.element(221, bytes(tick % 4))
        return [neighbour_beacon(index, 1, tick) + filler for index in range(20)]

    radio.round(0, rotating)
    assert len(radio.round(0, rotating)) == 20
    assert radio.work["parsed"] < 250


def test_a_flood_costs_little_and_hides_neither_newcomers_nor_announcements(radio):
    def flood(tick):
        yield from itertools.islice(FORGED, 100)
        yield from leaver(tick, at=60 if leaving else 100)

    leaving = False
    radio.round(0, flood, ticks=30)
    radio.round(10, flood)
    leaving = True
    heard = radio.round(10, flood)
    assert heard.keys() == {*map(bssid, range(10)), bssid(99)}
    assert heard[bssid(99)].moving_to == SIX
    assert radio.work["read"] < 2000
    assert radio.work["parsed"] < 20
    radio.round(10)
    assert bssid(50) in radio.round(10, lambda tick: [neighbour_beacon(50, 1)] * (tick == 1))


def test_a_flood_under_a_known_address_does_not_starve_the_others(radio):
    chance = random.Random(1)

    def flood(tick):
        names = (chance.randbytes(chance.randrange(32)) for _ in range(100))
        yield from (frames.beacon(bssid(0), frames.ds(1), ssid=name) for name in names)
        yield from leaver(tick, at=60 if leaving else 100)

    leaving = False
    radio.round(10, flood)
    leaving = True
    heard = radio.round(10, flood)
    assert all(heard[bssid(index)].beacons >= sieve.QUOTA for index in range(1, 10))
    assert heard[bssid(99)].moving_to == SIX
    assert radio.work["read"] < 2500
    assert radio.work["parsed"] < 150


def test_a_crowd_fills_both_lists_and_is_still_heard(radio):
    for _ in range(2):
        heard = radio.round(sieve.MOST_KNOWN, lambda _: itertools.islice(FORGED, 40), ticks=30)
    assert heard.keys() >= set(map(bssid, range(sieve.MOST_KNOWN)))


def crowd(tick):
    return (neighbour_beacon(index, 1, tick) for index in range(100, 300))


def test_in_a_crowd_most_rest_yet_all_are_told_of_and_an_announcement_is_seen(radio):
    def air(tick):
        yield from crowd(tick)
        yield from leaver(tick, at=20 if leaving else 30)

    leaving = False
    radio.round(10, air, ticks=30)
    heard = radio.round(10, air, ticks=30)
    assert heard.keys() == set(map(bssid, [*range(10), *range(99, 300)]))
    assert all(heard[bssid(index)].beacons >= sieve.QUOTA for index in range(10))
    assert radio.work["read"] < 400
    leaving = True
    assert bssid(99) in radio.collector._sieve.resting
    assert radio.round(10, air, ticks=30)[bssid(99)].moving_to == SIX
    assert bssid(99) not in radio.round(10, crowd, ticks=30)


def test_a_resting_bss_that_falls_silent_is_missed_at_its_next_turn(radio):
    radio.round(0, crowd, ticks=30)
    told = [len(radio.round(0, ticks=30)) for _ in range(10)]
    assert (told[0] > 100, told[-1]) == (True, 0)


def test_the_crowd_on_one_channel_is_not_told_of_on_the_next(radio):
    radio.round(0, crowd, ticks=30)
    radio.collector.take(retuned=True)
    assert radio.round(0, ticks=30) == {}


def test_another_radios_band_is_muted(radio):
    assert radio.round(mhz=5180) == {}
    assert radio.work["read"] < 250


def test_a_kernel_with_no_room_for_a_new_filter_is_not_left_with_the_old(radio, monkeypatch):
    def attach(receiver, program, real=sieve.attach_filter):
        if len(program) > 30 and radio.tick > 50:
            raise OSError(errno.ENOMEM, "no room")
        real(receiver, program)

    monkeypatch.setattr(sieve, "attach_filter", attach)
    radio.round(more=lambda _: itertools.islice(FORGED, 40))
    assert [radio.round()[bssid(0)].beacons for _ in range(2)][-1] > 50


def test_an_outline_knows_a_beacon_whatever_its_clock_tim_and_load():
    first = neighbour_beacon(0, 1)
    outline = Outline(first, 2412, parse_beacon(first))
    for frame in (neighbour_beacon(0, 1, tick) for tick in range(30)):
        assert tuple(outline.match(frame, 2412)) == tuple(parse_beacon(frame))
    assert outline.match(first, 2417) is None


def test_an_outline_agrees_with_the_parser_whichever_byte_changes():
    wide = frames.ht(36, 1), frames.vht(1, 42), frames.he(co_hosted=b"\3"), frames.eht(2, 42)
    for first in (neighbour_beacon(0, 1) + TO_SIX[0] + b"\xdd\xff", frames.beacon(2, *wide)):
        for at, value in itertools.product(range(len(first)), (0, 1, 5, 11, 85, 255)):
            changed = first[:at] + bytes([value]) + first[at + 1 :]
            check_outline(first, changed)
            check_outline(changed, first)


ELEMENTS = st.lists(
    st.builds(frames.element, st.sampled_from([0, 3, 5, 11, 37, 221, 255]), st.binary(max_size=4)),
    max_size=4,
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(ELEMENTS, ELEMENTS, ELEMENTS, st.integers(0, 3))
def test_an_outline_agrees_with_the_parser_whatever_the_elements(common, one, other, cut):
    first, second = (frames.beacon(2, *common, *more) for more in (one, other))
    check_outline(first, second[: len(second) - cut])
    check_outline(second[: len(second) - cut], first)
