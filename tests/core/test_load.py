import pytest

from cflagent.core.sensing.load import MOST_TRACKED, LoadLearner

DAY = 86_400


def teach(learner, *samples, times=200, weight=1.0, from_s=0.0):
    for n in range(times):
        for bssids, share, *guessed in samples:
            learner.add(bssids, share, sum(guessed), weight, from_s + 600 * n)
    return learner


def test_idle_air_teaches_nothing():
    assert teach(LoadLearner(), ([1, 2], 0.008)).version == 0


def test_a_sum_is_known_well_before_its_parts():
    learner = teach(LoadLearner(), ([1, 2, 3], 0.6))
    assert learner.of([1, 2, 3]).share == pytest.approx(0.6, abs=0.01)
    assert learner.of([1, 2, 3]).error < 0.03 < 0.1 < learner.of([1]).error


def test_a_load_goes_with_the_neighbour_that_moves():
    learner = teach(LoadLearner(), ([1, 2], 0.55), ([3], 0.1))
    teach(learner, ([2], 0.05), times=50)
    assert learner.share([1, 3]) == pytest.approx(0.6, abs=0.03)


def test_a_wrong_guess_at_its_own_traffic_is_not_blamed_on_neighbours_for_long():
    learner = teach(LoadLearner(), ([1], 0.1 + 0.15, 0.3), ([2], 0.1))
    teach(learner, ([2], 0.1 + 0.15, 0.3), ([1], 0.1))
    assert learner.share([2]) == pytest.approx(learner.share([1]), abs=0.03)


def test_idle_hours_count_for_little_once_its_clients_have_been_seen():
    learner = LoadLearner()
    teach(learner, ([1], 0.02), weight=learner.weight(in_use=False), times=50)
    teach(learner, ([1], 0.5), weight=learner.weight(in_use=True), times=50)
    teach(learner, ([1], 0.02), weight=learner.weight(in_use=False), times=50)
    assert learner.share([1]) > 0.45


def test_a_load_that_has_changed_is_learnt_anew_within_days():
    learner = teach(LoadLearner(), ([1], 0.5), times=1440)
    assert teach(learner, ([1], 0.1), times=12, from_s=10 * DAY).share([1]) > 0.45
    assert teach(learner, ([1], 0.1), times=1000, from_s=10 * DAY).share([1]) < 0.15


def test_forged_addresses_cannot_grow_it_or_push_out_a_steady_neighbour():
    learner = LoadLearner()
    for n in range(100):
        teach(learner, ([1], 0.3), (list(range(100 * n + 2, 100 * n + 99)), 0.9), times=1)
    assert len(learner.remembered()) == MOST_TRACKED
    assert learner.share([1]) == pytest.approx(0.3, abs=0.02)
