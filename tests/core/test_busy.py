import pytest

from cflagent.core.observations import Survey
from cflagent.core.sensing.airtime import BusyMeter


def share_after(surveys, own_bytes=0):
    meter = BusyMeter()
    for n, survey in enumerate(surveys):
        meter.read_round(1, survey, 10, own_bytes, 10.0 * n)
    return meter.shares.get(1)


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
