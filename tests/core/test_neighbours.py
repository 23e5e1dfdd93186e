from itertools import pairwise
from random import Random

import pytest

from cflagent.core.channels import blocks, narrow
from cflagent.core.observations import Sighting
from cflagent.core.sensing.air import Air
from cflagent.core.sensing.neighbours import CAPACITY

ONE, SIX = narrow("2.4", 1), narrow("2.4", 6)
A = 0x001122334450


class Ear:
    def __init__(self):
        self.air, self.now_s = Air(-82), 0.0

    def round(self, *sightings, on=ONE, scan=False):
        """The number of conflicts after one more spell."""
        self.now_s += 10
        self.air.neighbours.hear(sightings, on.number, self.now_s)
        self.air.neighbours.miss(on.number, self.now_s, scan=scan)
        return self.air.crowd(on, working=not scan).loud


@pytest.fixture
def ear():
    return Ear()


def beacons(signal_dbm=-60, bssid=A, channel=ONE, count=90, **more):
    return Sighting(bssid, channel, signal_dbm, count, **more)


@pytest.mark.parametrize(("signal_dbm", "conflicts"), [(-82, 1), (-82.1, 0)])
def test_the_threshold_itself_is_a_conflict(ear, signal_dbm, conflicts):
    assert ear.round(beacons(signal_dbm)) == conflicts


def test_a_stray_beacon_is_nobody(ear):
    assert [ear.round(beacons(count=1)), ear.round(), ear.round(beacons(count=1))] == [0, 0, 0]


def test_a_neighbour_with_rare_beacons_counts_in_the_second_round(ear):
    assert [ear.round(beacons(count=1)) for _ in range(2)] == [0, 1]


def test_one_silent_round_is_no_departure_but_two_are(ear):
    assert [ear.round(beacons()), ear.round(beacons()), ear.round(), ear.round()] == [1, 1, 1, 0]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("spread_db", [1, 2])
def test_a_signal_that_hovers_does_not_flap(ear, seed, spread_db):
    rng = Random(seed)
    verdicts = [ear.round(beacons(rng.gauss(-82, spread_db))) for _ in range(500)]
    assert sum(a != b for a, b in pairwise(verdicts)) <= 3


@pytest.mark.parametrize(("before", "after", "expected"), [(-90, -60, 1), (-60, -90, 0)])
def test_a_real_change_of_signal_shows_within_five_rounds(ear, before, after, expected):
    rng = Random(1)
    for _ in range(300):
        ear.round(beacons(rng.gauss(before, 2)))
    assert [ear.round(beacons(rng.gauss(after, 2))) for _ in range(5)][-1] == expected


def test_the_channel_is_the_beacons_not_where_it_was_heard(ear):
    assert ear.round(beacons(channel=SIX)) == 0
    assert ear.air.crowd(SIX).loud == 1


def test_a_wide_neighbour_counts_on_all_its_spectrum(ear):
    ear.round(beacons(channel=blocks("2.4", 1, 40)[0]))
    assert [ear.air.crowd(narrow("2.4", n)).loud for n in (1, 6, 11)] == [1, 1, 0]


@pytest.mark.parametrize(
    ("other", "transmitters"),
    [
        (beacons(-61, A + 1, ssid="guest"), 1),
        (beacons(-61, A | 0x02 << 40, ssid="guest"), 1),
        (beacons(-61, A + 1, ssid="home"), 2),
        (beacons(-75, A + 1, ssid="guest"), 2),
        (beacons(-60, A + 0x100, ssid="guest"), 2),
    ],
)
def test_the_ssids_of_one_radio_are_one_transmitter(ear, other, transmitters):
    assert ear.round(beacons(ssid="home"), other) == transmitters


def test_an_announcement_says_where_a_neighbour_goes(ear):
    ear.round(beacons())
    assert ear.round(beacons(moving_to=SIX)) == 0
    assert ear.air.crowd(SIX).loud == 1


def test_a_scan_that_misses_one_beacon_forgets_nobody(ear):
    there = beacons(channel=SIX, count=1)
    heard = [ear.round(*s, on=SIX, scan=True) for s in ([there], [there], [], [], [there])]
    assert heard == [1] * 5


def test_forged_addresses_do_not_push_out_real_neighbours(ear):
    rng = Random(1)
    real = [beacons(bssid=A + (n << 8)) for n in range(20)]
    elsewhere = beacons(bssid=7, channel=SIX, count=1)
    for _ in range(2):
        ear.round(elsewhere, on=SIX, scan=True)
        ear.round(*real)
    for _ in range(100):
        ear.round(*[beacons(-30, rng.getrandbits(48), count=5) for _ in range(1000)], *real)
        assert len(ear.air.neighbours) <= CAPACITY
    assert {n.bssid for n in ear.air.neighbours} >= {s.bssid for s in [*real, elsewhere]}
    assert [ear.round(*real) for _ in range(2)][-1] == 20


def test_a_sighting_with_no_beacons_keeps_a_neighbour_and_is_no_reading_of_its_signal(ear):
    ear.round(Sighting(A, ONE, -60, 3))
    ear.round(Sighting(A, ONE, -70, 3))
    assert [ear.round(Sighting(A, ONE, -70, 0)) for _ in range(9)] == [1] * 9
    assert ear.air.neighbours.get(A).signal_dbm == -65


def test_the_same_sighting_again_confirms_a_neighbour_anew_after_a_move(ear):
    sighting = Sighting(A, ONE, -60, 3)
    assert [ear.round(sighting) for _ in range(3)] == [1, 1, 1]
    ear.air.neighbours.arrive(1)
    assert [ear.round(sighting), ear.round(), ear.round(), ear.round(sighting)] == [1, 1, 0, 1]
