from cflagent.core.adaptive.scan_schedule import ScanSchedule
from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.observations import Sighting
from cflagent.core.policy import SEARCH_ROUNDS, Options, Situation
from cflagent.core.sensing.air import Air
from tests.sites import ELEVEN, ONE, SIX, THREE

OPTIONS = Options(ONE, THREE, {channel: (channel,) for channel in THREE})


def situation(air, at_round=0):
    return Situation(10.0 * at_round, 10.0, air, OPTIONS, can_scan=True, may_explore=True)


def scans(rounds, restless=False):
    """The rounds in which a dissatisfied radio scans."""
    air, schedule, found = Air(-82), ScanSchedule(), []
    for n in range(rounds):
        if restless:
            air.neighbours.stirred_at_s = 10.0 * n
        if probe := schedule.choose(situation(air, n), satisfied=False):
            air.note_scan(probe.number, 10.0 * n, doubtful=False)
            found.append(n)
    return found


def test_scans_begin_at_once_and_thin_out():
    found = scans(8640)
    assert found[:2] == [0, 1]
    assert 80 <= sum(n >= 4320 for n in found) <= 110


def test_restless_neighbours_cannot_use_more_than_the_allowance():
    found = scans(8640, restless=True)
    assert len(scans(8640)) < len(found) <= SEARCH_ROUNDS + 8640 / TUNING.scan_gap_rounds


def test_a_scan_that_did_not_take_place_is_asked_for_again():
    air, schedule = Air(-82), ScanSchedule()
    assert {schedule.choose(situation(air, n), satisfied=False) for n in range(999)} == {SIX}


def test_a_satisfied_radio_does_not_scan_channels_that_it_has_no_use_for():
    assert ScanSchedule().choose(situation(Air(-82)), satisfied=True) is None


def looks_before_a_move(fading_db):
    air, schedule = Air(-82), ScanSchedule()
    for n in range(40):
        air.neighbours.hear([Sighting(1, ONE, -60 + fading_db * (-1) ** n, 90)], 1, n)
    for looks in range(1, 9):
        probe, last = schedule.before_move(situation(air, looks), ELEVEN)
        air.note_scan(probe.number, 10.0 * looks, doubtful=False)
        if last:
            return looks
    return None


def test_a_target_is_scanned_once_before_a_move_and_three_times_where_signals_fade():
    assert (looks_before_a_move(0), looks_before_a_move(4)) == (1, 3)
