import pytest

from cflagent.core.adaptive import odds
from cflagent.core.sensing import score
from cflagent.core.sensing.score import WEIGHTS

TYPICAL = WEIGHTS.typical_load


def test_an_agent_that_is_well_over_the_threshold_counts_one_however_loud():
    for over_db in (15, 50):
        both = score.chance_we_hear(over_db, 1), score.chance_it_hears_us(over_db, 0)
        assert score.neighbour_score(*both, is_agent=1) == pytest.approx(1)


def test_a_neighbour_just_under_the_threshold_may_still_hear_us():
    assert score.chance_we_hear(-1, 0) == 0
    chances = [score.chance_it_hears_us(-1, departures) for departures in (-3, 0, 3)]
    assert 0 < chances[0] < chances[1] < 0.5 < chances[2]


def test_a_neighbour_is_likelier_an_agent_where_many_have_moved():
    assert 0 < score.chance_of_agent(0) < score.chance_of_agent(0.5) < score.chance_of_agent(1) == 1


def test_only_airtime_beyond_that_of_typical_neighbours_adds_to_the_count():
    assert score.airtime_score(0, 0, 0) == score.airtime_score(3 * TYPICAL, 3, 0.05) == 0
    assert score.airtime_score(5 * TYPICAL, 3, 0) == pytest.approx(2)
    assert score.airtime_score(0, 0, WEIGHTS.harmless_interference + TYPICAL) == pytest.approx(1)


def test_the_margin_grows_with_load_with_doubt_and_once_settled():
    cases = (10, 0, False), (0, 0.05, False), (0, 0, True)
    assert 0 < odds.margin(0, 0, False) < min(odds.margin(*case) for case in cases)


def sideways(loss=0.0, moves=0, others=2):
    return odds.sideways_odds([loss] * others, moves)[0]


def test_a_sideways_move_is_less_likely_with_loss_with_each_move_and_among_many_channels():
    assert sideways() > sideways(loss=0.3)
    assert sideways() > sideways(moves=1) > sideways(moves=2)
    assert sideways() > sideways(others=8)


def test_chances_leave_room_for_staying_at_any_odds():
    chances = odds.chances([1e6, 1e6, -1e6])
    assert chances[0] == chances[1] > chances[2] >= 0
    assert sum(chances) < 1


def test_patience_starts_under_a_minute_and_soon_lasts_hours():
    assert odds.patience_rounds(0) < 6
    assert 360 < odds.patience_rounds(2) < odds.patience_rounds(1e9) < float("inf")
