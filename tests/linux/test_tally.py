import itertools
import tracemalloc

import pytest

from cflagent.core.channels import narrow
from cflagent.core.sensing.neighbours import CAPACITY, NeighbourTable
from cflagent.linux.beacons.parser import Beacon
from cflagent.linux.beacons.tally import MAX_SIGHTINGS, MAX_TRACKED, Tally

ONE, SIX = narrow("2.4", 1), narrow("2.4", 6)


def heard(bssid=2, channel=ONE, moving_to=None):
    return Beacon(bssid, channel, b"net", moving_to, 0)


def tallied(*beacons, tally=None):
    tally = Tally() if tally is None else tally
    for moment, beacon in enumerate(beacons):
        tally.add(beacon, -50, moment)
    return [(s.channel, s.beacons, s.moving_to) for s in tally.take(len(beacons))]


def test_each_window_has_its_own_mean_and_count():
    tally = Tally()
    for signal_dbm in (-40, -50, -66):
        tally.add(heard(), signal_dbm, 0)
    assert [(s.signal_dbm, s.beacons) for s in tally.take(1)] == [(-52, 3)]
    assert tally.take(2) == []


@pytest.mark.parametrize("place", range(5))
def test_one_damaged_beacon_changes_nothing_wherever_it_falls(place):
    beacons = [heard()] * 4
    for damaged, count in ((heard(channel=SIX), 4), (heard(moving_to=SIX), 5)):
        assert tallied(*beacons[:place], damaged, *beacons[place:]) == [(ONE, count, None)]


def test_a_damaged_beacon_alone_in_a_window_is_no_sighting():
    tally = Tally()
    tallied(heard(), heard(), tally=tally)
    assert tallied(heard(channel=SIX), tally=tally) == []


def test_a_real_move_is_believed():
    assert tallied(*[heard()] * 5, *[heard(channel=SIX)] * 3) == [(SIX, 3, None)]


def test_an_announcement_is_reported_once():
    tally = Tally()
    assert tallied(heard(), *[heard(moving_to=SIX)] * 2, tally=tally) == [(ONE, 3, SIX)]
    assert tallied(heard(), tally=tally) == [(ONE, 1, None)]


@pytest.mark.parametrize(("forged", "repeats"), [(100_000, 1), (20_000, 3)])
def test_a_flood_within_one_window_pushes_no_real_neighbour_out(forged, repeats):
    tally = Tally()
    early, late = range(2, 52), range(52, 62)
    for moment in range(2):
        for bssid in early:
            tally.add(heard(bssid), -80, moment / 10)
    # `early` fall silent, drowned by the flood. `late` are first heard in the middle of it.
    for number in range(forged):
        now_s = 1 + number // 1000 / 10
        for _ in range(repeats):
            tally.add(heard(1000 + number), -20, now_s)
        if number % 1000 == 500 and number > 5000:
            for bssid in late:
                tally.add(heard(bssid), -80, now_s)
        assert len(tally) <= MAX_TRACKED
    sightings = tally.take(12)
    assert len(sightings) == MAX_SIGHTINGS
    assert {*early, *late} <= {s.bssid for s in sightings}


def test_a_flood_over_many_rounds_leaves_the_real_neighbours_in_the_table():
    tally, table = Tally(), NeighbourTable(-82)
    here, elsewhere = (range(first << 24, first + 20 << 24, 1 << 24) for first in (1, 101))
    for _ in range(2):
        table.hear([heard(bssid, SIX).sighting(-70, 1) for bssid in elsewhere], 6, 0)
    forged = iter(range(1 << 33, (1 << 33) + 100_000 * 257, 257))
    for now_s in range(1, 101):
        for bssid in here:
            tally.add(heard(bssid), -80, now_s)
        for bssid in itertools.islice(forged, 1000):
            tally.add(heard(bssid), -20, now_s)
        if now_s % 10 == 0:
            table.hear(tally.take(now_s), 1, now_s)
            table.miss(1, now_s, scan=False)
            assert len(table) <= CAPACITY
            assert {*here, *elsewhere} <= {each.bssid for each in table if each.present}
    assert next(forged, None) is None


def test_memory_stays_small_under_a_flood_and_is_given_back():
    tally = Tally()
    tracemalloc.start()
    for number in range(20_000):
        tally.add(heard(number + 2), -20, 0)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 1_000_000
    tally.take(1)
    tally.take(100)
    assert len(tally) == 0
