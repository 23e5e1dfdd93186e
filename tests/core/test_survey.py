import pytest

from cflagent.core.observations import Survey
from cflagent.core.sensing.airtime import RecentAirtime
from cflagent.core.sensing.survey import SurveyReader


def share_after(surveys, own_bytes=0):
    reader, recent = SurveyReader(), RecentAirtime()
    for survey in surveys:
        recent.add_round(1, reader.read_round(1, survey, 10, own_bytes), False)
    return recent.busy.get(1)


def running(*per_round, rounds=60):
    return [Survey(*(x and x * n for x in per_round)) for n in range(1, rounds)]


def test_running_counters():
    assert share_after(running(10_000, 6000, 100, 50)) == pytest.approx(0.59, abs=0.01)


def test_counters_that_clear_when_read():
    surveys = [Survey(10_000 + n % 7, 6000, 100, 50) for n in range(60)]
    assert share_after(surveys) == pytest.approx(0.59, abs=0.01)


def test_counters_that_restart():
    surveys = running(10_000, 6000, 100, 50, rounds=30) * 2
    assert share_after(surveys) == pytest.approx(0.59, abs=0.01)


@pytest.mark.parametrize(
    "surveys",
    [
        [None] * 9,
        [Survey(0, 0)] * 9,
        [Survey(1000, 125)] * 9,
        running(10_000, 50_000),
        running(1e7, 6e6),
    ],
    ids=["missing", "zero", "constant", "busier than active", "microseconds"],
)
def test_counters_that_make_no_sense_say_nothing(surveys):
    assert share_after(surveys) is None


@pytest.mark.parametrize(
    ("rx", "tx", "own_rx"),
    [(4000, 4000, 4000), (4000, 4000, None), (4000, None, None), (None, None, None), (0, 0, 0)],
)
@pytest.mark.parametrize("own_bytes", [None, 2_000_000])
def test_own_traffic_is_not_busy_air(rx, tx, own_rx, own_bytes):
    assert share_after(running(10_000, 9000, rx, tx, own_rx), own_bytes) == 0


def test_one_burst_changes_little():
    assert share_after([Survey(10_000, 10_000, 1, 1)]) < 0.11


def test_a_reading_tells_wifi_from_what_is_not():
    reading = SurveyReader().read_round(1, Survey(10_000, 6000, 2000, 40), 10, 0)
    assert (reading.wifi, reading.not_wifi) == pytest.approx((0.23, 0.365), abs=0.01)


@pytest.mark.parametrize("own_rx", [None, 1000])
def test_a_neighbours_traffic_shows_beside_its_own(own_rx):
    reading = SurveyReader().read_round(1, Survey(10_000, 5000, 4000, 1000, own_rx), 10, 12e6)
    assert reading.wifi == pytest.approx(0.3)
    assert reading.guessed == pytest.approx(0 if own_rx else 0.1)


@pytest.mark.parametrize(("has_neighbours", "share"), [(True, 0.0), (False, 0.6)])
def test_wifi_is_interference_only_where_no_neighbour_explains_it(has_neighbours, share):
    reader, recent = SurveyReader(), RecentAirtime()
    for survey in running(10_000, 6000, 5950, 50):
        recent.add_round(1, reader.read_round(1, survey, 10, 0), has_neighbours)
    assert recent.interference[1] == pytest.approx(share, abs=0.01)


def test_busy_air_shows_while_its_own_clients_are_active():
    assert share_after(running(10_000, 5000, 4000, 1000), 12e6) == pytest.approx(0.27, abs=0.01)
