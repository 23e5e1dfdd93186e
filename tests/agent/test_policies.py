import os
from dataclasses import replace

import pytest

from cflagent.core.adaptive.plan import FLOOR
from cflagent.core.reasons import Reason
from cflagent.sim.outcome import mean_conflicts
from cflagent.sim.runner import Simulation, simulate
from cflagent.sim.scenario import ApEvent, Interference, LoadEvent
from cflagent.sim.sites.generators import Flats, block_of_flats
from cflagent.sim.sites.spectrum import channel
from tests.sites import ELEVEN, ONE, SIX, THREE, clique, lone, ours, theirs, told, wait
from tools.soak.rig import boxes, run

# Every test here holds on any seed, unless it says how many may fail. POLICY_SEEDS=20 tries more.
SEED_COUNT = int(os.environ.get("POLICY_SEEDS", 2))
SEEDS = pytest.mark.parametrize("seed", range(SEED_COUNT))
POLICIES = pytest.mark.parametrize("policy", ["adaptive", "cfl"])
SCANS = pytest.mark.parametrize("scan", [True, False])
HOUR = 3600


@POLICIES
@SEEDS
def test_three_aps_part_and_stay_apart(policy, seed):
    outcome = simulate(clique(ours(), ours(), ours(), policy=policy), seed, 2 * HOUR)
    assert set(outcome.end) == set(THREE)
    assert outcome.switches[-1].time_s < HOUR


@POLICIES
def test_starting_moves_no_satisfied_radio(policy):
    view = wait(lone(ours(SIX), theirs(ONE), policy=policy), HOUR)
    assert (view.channel, view.moves, view.reason) == (SIX, (), Reason.SATISFIED)
    assert [c.score for c in view.candidates if c.channel == SIX] == [0]


@POLICIES
def test_only_the_ap_that_hears_moves(policy):
    scenario = replace(clique(ours(), ours(), policy=policy), hears=[{1: -60.0}, {}])
    assert {switch.ap for switch in simulate(scenario, 1, HOUR).switches} == {0}


def test_cfl_never_scans_and_has_no_cap():
    view = wait(lone(ours(), *map(theirs, THREE), policy="cfl"), HOUR)
    assert (view.scans, view.switches_left) == (0, None)
    assert view.switches[Reason.DRAWN] > 100


def test_cfl_takes_a_and_b_from_the_settings():
    box = lone(ours(), *map(theirs, THREE), policy="cfl", a=0.5, b=1.0, period_s=100)
    view = wait(box, 122)  # one judged round
    assert sorted(c.probability for c in view.candidates) == pytest.approx([0.2, 0.4, 0.4])


@SEEDS
def test_it_goes_straight_to_the_clean_channel_and_says_why(seed):
    box = lone(ours(), theirs(ONE), theirs(SIX), seed=seed)
    (move,) = wait(box, 180).moves
    assert (move.target, move.reason) == (ELEVEN, Reason.CLEAN_CHANNEL)
    assert told(box) == (
        "moved from 1 to 11: it shares 1 with 1 neighbour (-60 dBm); 11 is clean "
        "(scores 1: 0.7, 6: 0.7, 11: 0.0)"
    )


@SEEDS
def test_a_neighbour_between_channels_is_found_and_avoided(seed):
    box = lone(ours(), theirs(channel("2.4", 4)), seed=seed)
    assert [move.target for move in wait(box, 600).moves] == [ELEVEN]


@SCANS
@SEEDS
def test_it_settles_on_the_least_bad_channel(scan, seed):
    box = lone(ours(), *map(theirs, [ONE] * 3 + [SIX] + [ELEVEN] * 2), scan=scan, seed=seed)
    view = wait(box, HOUR + 300)
    assert (view.channel, view.reason, view.satisfied) == (SIX, Reason.LEAST_BAD, False)
    assert wait(box, 6 * HOUR).switches == view.switches
    assert bool(view.scans) is scan


def test_every_channel_keeps_a_chance_while_a_conflict_remains():
    view = wait(lone(ours(), theirs(ONE), *map(theirs, [SIX, ELEVEN] * 9)), 2 * HOUR)
    assert min(c.probability for c in view.candidates) >= FLOOR > 0
    assert sum(c.probability for c in view.candidates) == pytest.approx(1)


@SCANS
@SEEDS
def test_four_aps_on_three_channels_stop_moving(scan, seed):
    outcome = simulate(clique(*[ours()] * 4, scan=scan), seed, 4 * HOUR)
    assert set(outcome.end) == set(THREE)
    assert outcome.switches[-1].time_s < HOUR


def test_scans_thin_out_once_settled():
    box = lone(ours(), *map(theirs, THREE))
    first = wait(box, HOUR)
    later = wait(box, 10 * HOUR)
    assert first.scans < first.rounds / 2
    assert 0 < later.off_channel_s - first.off_channel_s < 0.0005 * 10 * HOUR


def test_a_driver_that_refuses_scans_learns_by_visiting():
    box = lone(ours(can_scan=False), theirs(ONE), theirs(SIX))
    view = wait(box, 900)
    assert (view.channel, view.scans) == (ELEVEN, 0)
    assert told(box).count("scanning is not working") == 1


@SCANS
@SEEDS
@pytest.mark.parametrize("load", [0.0, 0.3])
def test_a_settled_radio_leaves_an_intruder_within_two_minutes(scan, seed, load):
    aps = ours(clients=1, load=load), theirs(ONE, on=False)
    box = lone(*aps, events=[ApEvent(5 * HOUR, "join", 1)], scan=scan, seed=seed)
    assert wait(box, 5 * HOUR).moves == ()
    assert len(wait(box, 120).moves) == 1


def test_a_settled_radio_finds_a_channel_that_has_emptied():
    aps = ours(), theirs(ONE), *map(theirs, [SIX, SIX, ELEVEN, ELEVEN])
    box = lone(*aps, events=[ApEvent(3 * HOUR, "leave", n) for n in (4, 5)])
    assert wait(box, 3 * HOUR).channel == ONE
    assert wait(box, 2 * HOUR).channel == ELEVEN


@pytest.mark.parametrize(
    ("survey", "leaves"),
    [("running", True), ("clearing", True), ("constant", False), ("none", False)],
)
def test_interference_without_beacons_is_left_if_the_driver_shows_it(survey, leaves):
    box = lone(ours(survey=survey), events=[Interference(2 * HOUR, ONE, 0.7)])
    assert len(wait(box, 2 * HOUR + 300).moves) == leaves
    assert ("busy" in told(box)) is leaves


@SCANS
def test_interference_everywhere_is_not_chased(scan):
    box = lone(ours(), events=[Interference(0, c, 0.7) for c in THREE], scan=scan)
    first = wait(box, 2 * HOUR)
    assert sum(first.switches.values()) <= 5
    assert wait(box, 24 * HOUR).switches == first.switches


@SEEDS
def test_an_idle_neighbour_is_better_than_a_loaded_one(seed):
    box = lone(ours(), theirs(ONE, load=0.6), theirs(SIX, load=0.6), theirs(ELEVEN), seed=seed)
    assert wait(box, HOUR).channel == ELEVEN


def test_its_own_traffic_is_no_reason_to_move():
    view = wait(lone(ours(clients=5, load=0.95)), 2 * HOUR)
    assert (view.moves, view.satisfied) == ((), True)


def test_busy_clients_delay_moves_and_scans_for_a_bounded_time():
    box = lone(ours(clients=2, load=0.5), theirs(ONE))
    view = wait(box, 590)
    assert (view.reason, view.moves, view.scans) == (Reason.CLIENTS_BUSY, (), 0)
    assert len(wait(box, 120).moves) == 1


def test_it_moves_as_soon_as_its_clients_rest():
    box = lone(ours(clients=2, load=0.5), theirs(ONE), events=[LoadEvent(200, 0, 0.0, 2)])
    assert wait(box, 200).moves == ()
    assert len(wait(box, 120).moves) == 1


def random_conflicts(scenario):
    links = sum(dbm >= -82 for heard in scenario.hears for dbm in heard.values())
    return links / len(scenario.aps) / len(scenario.channels)


@pytest.mark.parametrize("seed", range(SEED_COUNT // 2))
@pytest.mark.parametrize(("fading_db", "loss"), [(0.0, 0.0), (4.0, 0.2)])
def test_a_block_of_flats_finds_a_good_plan_and_then_slows_down(fading_db, loss, seed):
    scenario = replace(block_of_flats(1, Flats(3, 2, 4)), fading_db=fading_db, beacon_loss=loss)
    simulation = Simulation(scenario, seed)
    simulation.run_until(HOUR)
    first = simulation.outcome()
    assert mean_conflicts(scenario, first.end) < 0.7 * random_conflicts(scenario)
    assert len(first.switches) <= 5 * 24
    simulation.run_until(2 * HOUR)
    assert len(simulation.outcome().switches) - len(first.switches) <= 24


def moves(view):
    return sum(view.switches.values())


@pytest.mark.parametrize("aps", [4, 5, 7])
def test_aps_that_all_hear_one_another_do_not_hand_the_conflict_round(aps):
    assert len(simulate(clique(*[ours()] * aps), 1, HOUR).switches) <= 3.5 * aps


@SEEDS
def test_one_ap_put_back_among_settled_ones_does_not_explore_and_moves_few(seed):
    group = boxes(clique(*[ours()] * 6), seed)
    run(group, 2 * HOUR)
    before = sum(moves(box.view()) for box in group)
    box = next(box for box in group if box.ap.channel != ONE)
    sideways = box.view().switches.get(Reason.SIDEWAYS, 0)
    box.world.place(box.index, ONE, "operator")
    run(group, 2 * HOUR)
    assert 1 <= sum(moves(box.view()) for box in group) - before <= len(group)
    assert box.view().switches.get(Reason.SIDEWAYS, 0) == sideways


@pytest.mark.parametrize("seed", range(SEED_COUNT // 2))
def test_after_a_power_cut_a_building_searches_again(seed):
    scenario = block_of_flats(1, Flats(3, 2, 4))
    group = boxes(scenario, seed)
    world = group[0].world
    run(group, HOUR + 300)
    for box in group:
        world.place(box.index, ONE, "join")
        box.restart(reboot=True)
    run(group, HOUR)
    assert mean_conflicts(scenario, world.plan()) < 0.7 * random_conflicts(scenario)
    assert any(box.view().switches.get(Reason.SIDEWAYS) for box in group)


@SEEDS
def test_a_settled_radio_ignores_a_hotspot_that_passes_by(seed):
    times_s = range(2 * HOUR, 8 * HOUR, 1800)
    events = [ApEvent(at_s + d, k, 1) for at_s in times_s for d, k in [(0, "join"), (20, "leave")]]
    assert wait(lone(ours(), theirs(on=False), events=events, seed=seed), 8 * HOUR).moves == ()


@SCANS
def test_load_that_comes_and_goes_is_not_chased(scan):
    events = [
        LoadEvent(at_s + 600 * n + after_s, n + 1, load, 1)
        for at_s in range(0, 25 * HOUR, 1800)
        for n in range(3)
        for after_s, load in [(0, 0.4), (300, 0.0)]
    ]
    box = lone(ours(), *map(theirs, THREE), events=events, scan=scan)
    first = moves(wait(box, HOUR))
    assert moves(wait(box, 24 * HOUR)) - first <= 1


NIGHT = (2 * HOUR, 5 * HOUR)
BLOCKS = tuple(channel("5", number, 80) for number in (36, 149))


def jam(box, duration_s=1200):
    """Jams the channel that the radio is on, and returns that."""
    world = box.world
    world._play(Interference(world.now_s, box.ap.channel, 0.8, duration_s))
    return box.ap.channel


@SCANS
@pytest.mark.parametrize("channels", [THREE, BLOCKS])
@pytest.mark.parametrize("restarts", [False, True])
def test_one_jam_after_another_is_left_in_15_minutes_at_any_hour(scan, channels, restarts):
    aps = ours(channels[0], clients=2, load=0.1), *[theirs(at, load=0.02) for at in channels * 2]
    box = lone(*aps, channels=channels, scan=scan, quiet_hours=(23 * HOUR, 24 * HOUR))
    for _ in range(6):  # the first is there when the agent starts
        jammed = jam(box)
        wait(box, 200)
        if restarts:
            box.restart()
        assert wait(box, 700).channel != jammed
        wait(box, 1200)


def test_a_jam_in_the_evening_does_not_wait_for_quiet_hours_after_a_move_at_night():
    events = [ApEvent(3 * HOUR, "join", 1)]
    aps = ours(clients=3, load=0.05, traffic="evenings"), theirs(on=False)
    box = lone(*aps, events=events, quiet_hours=NIGHT)
    assert moves(wait(box, 21 * HOUR)) == 1
    jammed = jam(box)
    assert wait(box, 900).channel != jammed


def test_doubt_about_many_neighbours_loads_keeps_no_radio_in_a_jam():
    box = lone(ours(), *[theirs(at, load=0.01) for at in (SIX, ELEVEN) * 14])
    assert wait(box, 2 * HOUR).channel == jam(box)
    assert wait(box, 900).channel != ONE


@pytest.mark.parametrize("survey", ["running", "ath10k"])
def test_neighbours_traffic_is_not_taken_for_a_jam(survey):
    busy = [theirs(at, load=0.4, traffic="daily") for at in THREE]
    box = lone(ours(survey=survey, clients=1, load=0.02, traffic="daily"), *busy)
    assert moves(wait(box, 24 * HOUR)) <= 8  # the cap's 24, if they were


WITHHELD = {"quirks": frozenset({"withheld_beacons"})}


@pytest.mark.parametrize(
    "others",
    [
        [theirs(ONE)],  # it seems satisfied
        [theirs(at, load=0.6) for at in THREE],  # each channel seems jammed once it is there
        [theirs(ONE), theirs(channel("2.4", 3)), theirs(ELEVEN)],
    ],
)
def test_a_radio_whose_firmware_withholds_beacons_holds_still_and_scans_little(others):
    box = lone(ours(**WITHHELD), *others, fading_db=4.0)
    first = wait(box, 300)
    later = wait(box, 6 * HOUR)
    assert later.moves == ()
    assert 4 <= first.scans < later.scans <= first.scans + 10


def test_a_channel_not_heard_for_days_is_not_taken_for_empty():
    box = lone(ours(), *map(theirs, [ONE] * 2 + [SIX] + [ELEVEN] * 3), scan=False)
    first = moves(wait(box, HOUR))
    assert moves(wait(box, 50 * HOUR)) == first


def test_a_restart_remembers_a_jammed_channel():
    box = lone(ours(), theirs(SIX), theirs(ELEVEN), events=[Interference(0, ONE, 0.8)], scan=False)
    wait(box, 2 * HOUR)
    box.restart()
    view = wait(box, 25)
    assert view.candidates[0].score > 5
    assert ONE not in [move.target for move in wait(box, 2 * HOUR).moves]


def test_a_wide_channel_is_looked_at_whole_before_a_move():
    low, high = (channel("5", number, 80) for number in (36, 149))
    aps = ours(low), theirs(low), theirs(high), *[theirs(channel("5", 157), on=False)] * 3
    events = [ApEvent(30, "leave", 1), ApEvent(HOUR, "leave", 2), ApEvent(9 * HOUR, "join", 1)]
    events += [ApEvent(2 * HOUR, "join", n) for n in (3, 4, 5)]
    box = lone(*aps, channels=[low, high], events=events)
    assert wait(box, 10 * HOUR).moves == ()


@pytest.mark.parametrize(
    ("working", "wider", "channels"),
    [
        (channel("5", 44), channel("5", 36, 80), [channel("5", n) for n in (44, 149)]),
        (SIX, channel("2.4", 1, 40), THREE),
    ],
)
def test_a_wider_neighbour_whose_beacons_are_elsewhere_is_found(working, wider, channels):
    assert wait(lone(ours(working), theirs(wider), channels=channels), 300).channel == channels[-1]


@pytest.mark.parametrize(("load", "within_s"), [(0.4, 240), (0.0, HOUR)])
def test_a_newcomer_on_a_side_channel_is_found_sooner_if_it_does_harm(load, within_s):
    low, high = (channel("5", number, 80) for number in (36, 149))
    aps = ours(low), theirs(channel("5", 44, 80), on=False, load=load)
    box = lone(*aps, channels=[low, high], events=[ApEvent(9 * HOUR, "join", 1)])
    assert wait(box, 9 * HOUR + within_s).channel == high


def test_with_a_short_period_the_round_after_a_switch_is_still_jittered():
    box = lone(ours(), *map(theirs, THREE), policy="cfl", period_s=1)
    gaps_s = set()
    while len(box.events) < 20:
        before = len(box.events)
        wait(box, 0.2)
        if len(box.events) > before:
            gaps_s.add(round(box.due_s - box.events[-1].at_s, 3))
    assert len(gaps_s) > 15


@SEEDS
def test_a_last_conflict_is_passed_to_a_neighbour_that_has_room(seed):
    scenario = clique(ours(), theirs(ONE), theirs(SIX), ours(ELEVEN))
    hears = [{1: -60.0, 2: -60.0, 3: -60.0}, {}, {}, {0: -60.0}]
    outcome = simulate(replace(scenario, hears=hears), seed, HOUR)
    assert outcome.end[0] == ELEVEN != outcome.end[3]


def stuck(**more):
    """The first AP has a conflict on every channel. Only the last could make room for it."""
    scenario = clique(ours(clients=1, **more), theirs(ONE), theirs(SIX), ours(ELEVEN))
    return replace(scenario, hears=[{1: -60.0, 2: -60.0, 3: -60.0}, {}, {}, {0: -60.0}])


@SEEDS
def test_a_radio_that_was_busy_when_it_started_explores_once_its_clients_rest(seed):
    scenario = replace(stuck(load=0.02), events=[LoadEvent(5 * HOUR, 0, 0.0, 1)])
    outcome = simulate(scenario, seed, 12 * HOUR)
    assert outcome.switches[0].time_s > 5 * HOUR
    assert outcome.end[0] == ELEVEN != outcome.end[3]


@SEEDS
def test_among_aps_that_never_move_it_tries_each_channel_once_until_asked_to_search(seed):
    box = lone(ours(), *map(theirs, THREE), seed=seed)
    assert moves(wait(box, 2 * HOUR)) == moves(wait(box, 12 * HOUR)) == 2
    box.agent.search()
    assert moves(wait(box, 2 * HOUR)) == 4


@SEEDS
def test_it_does_not_explore_where_load_counts(seed):
    aps = ours(), theirs(ONE), theirs(SIX), theirs(ELEVEN, load=0.6)
    box = lone(*aps, seed=seed)
    before = moves(wait(box, 6 * HOUR))
    box.agent.search()
    assert moves(wait(box, 2 * HOUR)) == before


@SEEDS
def test_a_hotspot_that_keeps_coming_to_its_channel_is_not_fled_for_ever(seed):
    box = lone(ours(), theirs(on=False), seed=seed)
    wait(box, 2 * HOUR)
    for _ in range(12):
        box.world.place(1, box.ap.channel, "join")
        wait(box, HOUR / 2)
    assert moves(box.view()) == 3  # after 45 s, 9 minutes and 2 hours; the next would take a day


@SEEDS
def test_it_prefers_two_light_neighbours_to_a_heavy_one_even_under_its_own_load(seed):
    light = [theirs(at, load=0.02) for at in (SIX, SIX, ELEVEN, ELEVEN, ELEVEN)]
    box = lone(ours(clients=1, load=0.2), theirs(ONE, load=0.5), *light, seed=seed)
    assert wait(box, 12 * HOUR).channel != ONE


@SEEDS
def test_it_avoids_the_neighbour_that_is_busy_when_its_own_clients_are(seed):
    events = []
    for day_s in (0, 24 * HOUR):
        events += [
            LoadEvent(day_s + 4 * HOUR, ap, load, 1) for ap, load in enumerate([0.1, 0.5, 0])
        ]
        events += [LoadEvent(day_s + 9 * HOUR, ap, load, 1) for ap, load in enumerate([0, 0, 0.5])]
    aps = ours(clients=1), theirs(ONE), theirs(SIX)
    box = lone(*aps, channels=[ONE, SIX], events=events, seed=seed)
    assert wait(box, 44 * HOUR).channel == SIX


@pytest.mark.parametrize(("style", "leaves"), [("honest", True), ("constant", False)])
def test_without_a_survey_it_goes_by_bss_load_that_varies(style, leaves):
    heavy = theirs(ONE, load=0.6, traffic="bursty", bss_load=style)
    light = [theirs(SIX, load=0.01, traffic="bursty", bss_load=style)] * 2
    box = lone(ours(survey="none"), heavy, *light, channels=[ONE, SIX])
    assert (wait(box, 8 * HOUR).channel == SIX) is leaves


def test_what_it_has_learnt_outlasts_a_restart():
    box = lone(ours(), theirs(ONE, load=0.5), theirs(SIX), theirs(SIX), channels=[ONE, SIX])
    before = wait(box, 3 * HOUR)
    box.restart()
    after = wait(box, 25)
    assert after.channel == SIX
    assert after.candidates[0].score == pytest.approx(before.candidates[0].score, rel=0.1)
    assert moves(wait(box, 3 * HOUR)) == 0
