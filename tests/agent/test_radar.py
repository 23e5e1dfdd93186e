"""Radar channels with clients connected: the law, the budget, recovery, and what is shown."""

from dataclasses import replace
from random import Random

import pytest

from cflagent.agent.agent import Agent
from cflagent.agent.pins import Pin
from cflagent.agent.radio import ObservedRadio
from cflagent.agent.view import Displacement, Outage
from cflagent.core.observations import HostRules
from cflagent.core.reasons import Reason
from cflagent.sim.scenario import Radar
from cflagent.sim.sites.spectrum import channel
from cflagent.sim.world.traffic import time_of_day
from tests.agent.homes import DAY_S, HOUR_S, first, moves, path, reasons, until
from tests.sites import client, clique, ours, theirs, wait
from tools.soak.rig import boxes, run

B36, B52, B100, B116, B132, B149 = (channel("5", n, 80) for n in (36, 52, 100, 116, 132, 149))
WIDE = channel("5", 36, 160)
NIGHT = (2 * HOUR_S, 5 * HOUR_S)
ALWAYS = (0, 0)


def site(*aps, country="DE", **more):
    more = {
        "dfs": True,
        "max_outage_s_per_day": 180,
        "quiet_hours": ALWAYS,
        "period_s": 20,
        "stations": [client()],
        "channels": [aps[0]["channel"]],
        "channels_listed": False,
        **more,
    }
    return clique(*({"power_dbm": 23, **ap} for ap in aps), country=country, **more)


def home(*neighbours, at=B36, ap=None, quirks=(), **more):
    """An AP with an idle client, and neighbours on these blocks."""
    managed = ours(at, quirks=frozenset(quirks), **(ap or {}))
    return boxes(site(managed, *map(theirs, neighbours), **more), 1)[0]


def crowded(country="DE", **more):
    return home(B36, B36, *[B149] * 2 * (country == "US"), country=country, **more)


def outages(box):
    return [(outage.time_s, outage.duration_s) for outage in box.ap.outages]


def strike(box):
    box.world.radar(0, box.ap.channel)


def on_radar_channel(country="DE", **more):
    box = crowded(country, **more)
    until(box, lambda: moves(box) and first(box).connected, 10)
    wait(box, 900)
    return box


@pytest.mark.parametrize("country", ["DE", "US"])
def test_a_check_is_paid_for_within_quiet_hours(country):
    box = crowded(country, quiet_hours=NIGHT)
    view = wait(box, HOUR_S)
    assert (view.reason, "quiet_hours" in view.explanation) == (Reason.AWAITING_CHECK, True)
    view = wait(box, 5 * HOUR_S)
    ((began_s, length_s),) = outages(box)
    assert NIGHT[0] < began_s < began_s + length_s < NIGHT[1]
    assert (view.satisfied, view.radar_checks, first(box).connected) == (True, 1, True)
    assert view.outage_s == view.radar.outage_today_s == pytest.approx(length_s, abs=1.5)
    assert [event.cause for event in box.events if isinstance(event, Outage)] == ["radar_check"]


def test_a_check_that_would_run_past_quiet_hours_is_not_begun():
    box = crowded(quiet_hours=(HOUR_S, HOUR_S + 60))
    assert wait(box, 3 * HOUR_S).moves == ()


def test_without_quiet_hours_it_waits_for_an_hour_that_has_been_quiet_before():
    box = crowded(quiet_hours=None, ap={"load": 0.05})
    box.world.at(5 * HOUR_S, lambda: box.world.set_load(0, 0.0, 0))
    assert "quiet before" in wait(box, 20 * HOUR_S).explanation
    box.restart()
    wait(box, 12 * HOUR_S)
    assert outages(box)[0][0] > DAY_S + 5 * HOUR_S


def test_without_quiet_hours_it_waits_for_a_long_calm():
    box = crowded(quiet_hours=None)
    wait(box, 23 * HOUR_S)
    for _ in range(12):
        box.world.set_load(0, 0.05, 0)
        wait(box, 60)
        box.world.set_load(0, 0.0, 0)
        assert wait(box, 1200).moves == ()
    assert wait(box, 2 * HOUR_S).moves


@pytest.mark.parametrize("busy_clients_kbps", [500, 0])
def test_no_check_starts_while_a_client_is_busy_however_long_that_lasts(busy_clients_kbps):
    box = crowded(ap={"load": 0.05}, busy_clients_kbps=busy_clients_kbps)
    assert (wait(box, 12 * HOUR_S).moves, outages(box)) == ((), [])


@pytest.mark.parametrize(("standby", "checks"), [(0.0, False), (0.001, True)])
def test_a_call_is_not_cut_off_but_steady_standby_traffic_is_idle(standby, checks):
    box = crowded(quiet_hours=NIGHT, ap={"load": standby})
    box.world.at(HOUR_S, lambda: box.world.set_load(0, 0.0015, 0))  # 72 kbit/s
    assert bool(wait(box, 5 * HOUR_S).moves) is checks


def test_traffic_that_starts_during_the_roll_call_stops_the_check():
    box = crowded()
    until(box, lambda: "who is there" in box.view().explanation)
    box.world.set_load(0, 0.05, 0)
    wait(box, 600)
    assert outages(box) == []


def test_no_check_starts_while_the_traffic_is_unknown():
    box = crowded()
    box.radio.quirks = {"client_bytes": None}
    assert wait(box, 3 * HOUR_S).moves == ()


@pytest.mark.parametrize("budget_s", [0, 60])
def test_no_check_starts_that_the_budget_does_not_cover(budget_s):
    assert wait(crowded(max_outage_s_per_day=budget_s), 3 * HOUR_S).moves == ()


@pytest.mark.parametrize("crash", ["never", "daemon", "box"])
def test_the_budget_holds_in_any_24_hours(crash):
    box = crowded("US", max_outage_s_per_day=100)
    until(box, lambda: box.ap.silent)
    if crash != "never":
        box.restart(reboot=crash == "box")
    wait(box, 600)
    strike(box)
    wait(box, 30 * HOUR_S)
    checks = [began_s for began_s, length_s in outages(box) if length_s > 50]
    assert len(checks) == 2 and checks[1] - checks[0] > DAY_S


def test_a_small_gain_is_not_paid_for():
    assert wait(home(B36, B36, B52, B52, B100, B100), 4 * HOUR_S).moves == ()


def test_a_passing_neighbour_is_not_paid_for():
    box = home(B36)
    wait(box, 600)
    box.world.power_off(1)
    assert wait(box, 2 * HOUR_S).moves == ()


@pytest.mark.parametrize(("quirks", "end"), [((), B36), (("long_weather_check",), B116)])
def test_weather_channels_need_a_kernel_that_checks_for_ten_minutes(quirks, end):
    box = home(B36, B52, B100, quirks=quirks, max_outage_s_per_day=700)
    view = wait(box, 3 * HOUR_S)
    assert view.channel == end
    assert outages(box)[0][1] >= 600 if quirks else reasons(view)[116] == "weather_radar"


@pytest.mark.parametrize("seed", range(2))
def test_neighbours_that_wake_in_the_same_hour_spread_over_the_blocks(seed):
    aps = [ours(B36, clients=1)] * 6
    group = boxes(site(*aps, country="US", quiet_hours=NIGHT, stations=[], period_s=10), seed)
    run(group, 6 * HOUR_S)
    assert len({box.ap.channel for box in group}) >= 5


@pytest.mark.parametrize("country", ["DE", "US"])
def test_from_a_radar_channel_it_looks_before_it_pays_again(country):
    box = home(B36, B36, B36, B149, B149, B149, country=country)
    scanned_from, scan = set(), box.radio.scan
    box.radio.scan = lambda probe: scanned_from.add(box.ap.channel) or scan(probe)
    wait(box, 2 * HOUR_S)
    for neighbour in (1, 2):
        box.world.place(neighbour, box.ap.channel, "operator")
    view = wait(box, 5 * HOUR_S)
    assert (view.satisfied, scanned_from <= {B36, B149}) == (True, True)
    assert [move.reason for move in moves(box)][-1] is Reason.RADAR_CHECK


def test_restarts_lose_neither_what_a_look_heard_nor_the_wait_for_the_next():
    box = home(*[B36] * 7, *[B52, B116, B132, B149] * 4, country="US")
    wait(box, 4 * HOUR_S)
    for neighbour in (1, 2, 3, 8):
        box.world.place(neighbour, B100, "operator")
    box.restart()
    until(box, lambda: [move.reason for move in moves(box)][-2:-1] == [Reason.LOOK], 60)
    box.restart()
    assert len(wait(box, 60).neighbours) == 23
    assert not box.agent._state.looks.is_due(box.world.now_s + 19 * HOUR_S)


def test_in_europe_a_checked_block_is_an_ordinary_candidate():
    box = on_radar_channel()
    checked = box.ap.channel
    box.world.switch(0, B36, "operator")
    view = wait(box, HOUR_S)
    assert (view.channel, len(outages(box)), first(box).drops) == (checked, 1, 1)


@pytest.mark.parametrize("country", ["DE", "US"])
def test_a_client_without_radar_channels_is_served_again_and_rules_them_all_out(country):
    box = crowded(country, stations=[client(no_radar_channels=True)], period_s=120)
    until(box, lambda: box.ap.silent)
    wait(box, 300)
    assert first(box).connected
    view = wait(box, 3 * DAY_S)
    radar_blocks = [block for block in view.radar.blocks if block.state != "free"]
    assert (len(outages(box)), {block.state for block in radar_blocks}) == (1, {"avoided"})


def test_a_phone_that_is_missing_after_a_check_may_have_roamed_so_it_takes_a_second_night():
    phone = client(no_radar_channels=True, private_address=True)
    box = crowded(stations=[phone], period_s=120, quiet_hours=NIGHT)
    wait(box, 5 * DAY_S)
    assert [move.at_s // DAY_S for move in moves(box)] == [0, 0, 1, 1]
    assert first(box).connected


def test_a_client_that_sat_out_the_check_on_the_other_band_is_not_lost():
    view = wait(crowded(stations=[client(dual_band=True)]), 2 * HOUR_S)
    assert [(move.clients.elsewhere, move.clients.lost) for move in view.moves] == [(1, 0)]


@pytest.mark.parametrize("country", ["DE", "US"])
@pytest.mark.parametrize("quirks", [(), ("one_channel_list",), ("only_radio",)])
def test_radar_costs_an_announced_switch_and_the_block_is_won_back(country, quirks):
    taken = [B52, B116, B132] * 2 if country == "US" else [B52, B52]
    box = home(B36, B36, B149, B149, *taken, country=country, quirks=quirks)
    wait(box, 2 * HOUR_S)
    assert (box.ap.channel, box.view().radar.fallback in (B36, B149)) == (B100, True)
    struck_s = box.world.now_s
    strike(box)
    wait(box, 1700)
    assert (box.ap.channel in (B36, B149), len(outages(box))) == (True, 1)
    assert [event.by for event in box.events if isinstance(event, Displacement)] == ["radar"]
    assert wait(box, 2 * HOUR_S).channel == B100
    assert outages(box)[1][0] > struck_s + 1800


def test_the_fallback_is_set_again_after_hostapd_has_forgotten_it():
    box = home(at=B100, quirks=("one_channel_list",))
    wait(box, 600)
    box.ap.fallback_mhz = None
    wait(box, 900)
    strike(box)
    assert (box.ap.channel, box.ap.silent) == (B36, False)


def test_the_fallback_keeps_to_the_operators_list():
    rules = HostRules(frozenset(c.primary_mhz for c in (B52, B100, B149)))
    box = home(at=B100, country="US", ap={"host_rules": rules})
    assert wait(box, 600).radar.fallback == B149


def test_without_dfs_hostapd_is_not_steered():
    box = home(at=B100, dfs=False)
    assert (wait(box, 600).radar.fallback, box.ap.fallback_mhz) == (None, None)


@pytest.mark.parametrize("daemon", ["running", "starting"])
def test_an_ap_that_radar_stranded_is_rescued(daemon):
    box = home(at=B100, quirks=("one_channel_list", "stays_stranded", "only_radio"))
    if daemon == "running":
        wait(box, 100)
        box.ap.fallback_mhz = None
    strike(box)
    view = wait(box, 60)
    assert (view.channel, view.moves[0].reason, first(box).connected) == (B36, Reason.RESCUE, True)
    assert reasons(wait(box, 1500))[100] == "radar"  # though the kernel has forgotten it


@pytest.mark.parametrize("how", ["paused", "dfs off", "cap"])
def test_a_rescue_needs_leave_too(how):
    more = {"dfs off": {"dfs": False}, "cap": {"max_switches_per_hour": 0}}.get(how, {})
    box = home(at=B100, quirks=("one_channel_list", "stays_stranded"), **more)
    box.agent.paused = how == "paused"
    strike(box)
    assert wait(box, 300).reason is Reason.RADIO_DOWN


def test_the_check_at_the_aps_own_start_is_left_to_run():
    box = home(at=B100)
    wait(box, 600)
    box.world.cut_power(0, 60)
    assert wait(box, 100).reason is Reason.RADIO_DOWN
    assert (wait(box, 100).channel, path(box)) == (B100, [])


@pytest.mark.parametrize("quirks", [(), ("only_radio",)])
def test_radar_during_a_check_ends_the_outage_at_once_and_is_remembered(quirks):
    box = crowded(quirks=quirks)
    until(box, lambda: box.ap.silent)
    struck = box.ap.channel
    wait(box, 30)
    strike(box)
    view = wait(box, 60)
    assert (view.channel, sum(length_s for _, length_s in outages(box)) < 40) == (B36, True)
    assert (reasons(view)[struck.number], view.radar_events) == ("radar", 1)


def test_the_wait_for_a_block_grows_each_time_that_radar_hits_it_and_outlasts_reboots():
    radar = Radar(HOUR_S, B100, every_s=3 * HOUR_S)
    box = home(B36, B36, B52, B52, events=[radar], period_s=60)
    for _ in range(7):
        wait(box, DAY_S)
        box.restart(reboot=True)
    hits_s = [event.at_s for event in box.events if isinstance(event, Displacement)]
    assert 3 <= len(hits_s) <= 4
    (block,) = (block for block in wait(box, 100).radar.blocks if block.channel == B100)
    assert (block.state, block.radar_hits) == ("avoided", len(hits_s))


def test_a_hit_now_and_then_is_forgiven():
    box = home(B36, B36, B52, B52, period_s=120)
    wait(box, DAY_S)
    for _ in range(3):
        strike(box)
        assert wait(box, 8 * HOUR_S).channel == B100
        wait(box, 4 * DAY_S)


@pytest.mark.parametrize("restart", [False, True])
def test_a_lost_160_mhz_is_won_back_in_a_later_idle_hour(restart):
    box = home(at=WIDE, quiet_hours=NIGHT)
    wait(box, 6 * HOUR_S)
    strike(box)
    view = wait(box, HOUR_S)
    assert (view.channel, outages(box)) == (B36, [])
    assert (view.reason, "narrower" in view.explanation) == (Reason.AWAITING_CHECK, True)
    if restart:
        box.restart()
    assert wait(box, DAY_S).channel == WIDE
    assert DAY_S + NIGHT[0] <= outages(box)[0][0] < DAY_S + NIGHT[1]


def test_width_that_needs_no_check_is_won_back_at_once():
    box = home(at=WIDE, quiet_hours=NIGHT)
    wait(box, 6 * HOUR_S)
    strike(box)
    box.world.place(0, channel("5", 44, 40), "radar", announced=True)
    assert wait(box, 900).channel.width_mhz == 80


def test_it_says_what_keeps_it_from_winning_width_back():
    box = home(at=WIDE, max_switches_per_hour=1)
    wait(box, HOUR_S)
    strike(box)
    box.world.place(0, channel("5", 44, 40), "radar", announced=True)
    view = wait(box, 900)
    assert (view.channel.width_mhz, view.reason) == (40, Reason.SWITCH_CAP)
    assert "radar has left it narrower" in view.explanation


def test_a_width_that_a_person_chose_is_left():
    box = home(at=WIDE)
    wait(box, 600)
    box.world.switch(0, B36, "operator")
    assert wait(box, 3 * HOUR_S).moves == ()


def test_a_background_check_is_charged_only_for_its_short_restart():
    box = crowded("US", ap={"background_radar": True})
    view = wait(box, 2 * HOUR_S)
    assert (view.satisfied, view.failures, view.outside_changes) == (True, {}, 0)
    assert 0 < view.radar.outage_today_s < 5


def test_with_radar_channels_off_it_says_what_they_would_win_and_cost():
    box = crowded(dfs=False, max_outage_s_per_day=0)
    offer = wait(box, HOUR_S).radar.offer
    assert "3 blocks of 80 MHz to choose from, in place of 1" in offer.gain
    assert "2 conflicts here, and would have 0 on 52" in offer.gain
    assert "60 s, once for each block" in offer.cost
    box.agent.reconfigure(replace(box.settings, dfs=True, max_outage_s_per_day=180))
    assert (dict(offer.settings), wait(box, 60).radar.offer) == (
        {"dfs": "true", "max_outage_s_per_day": "180"},
        None,
    )


def test_a_dry_run_names_the_check_that_it_would_make_and_sets_nothing():
    box = crowded()
    box.agent = Agent(
        ObservedRadio(box.radio, True), box.settings, Random(1), time_of_day=time_of_day
    )
    view = wait(box, HOUR_S)
    assert (view.would_move.reason, view.channel) == (Reason.RADAR_CHECK, B36)
    assert box.ap.fallback_mhz is None


def test_it_pays_for_no_lesser_block_while_the_one_that_radar_took_is_about_to_reopen():
    box = home(B36, B36, B36, B52)
    until(box, lambda: box.ap.channel == B100 and first(box).connected, 10)
    wait(box, 600)
    strike(box)
    wait(box, 2 * HOUR_S)
    assert box.ap.channel == B100
    assert len(outages(box)) == 2


def test_the_wait_for_a_check_stands_while_it_listens_to_the_blocks():
    box = crowded(quiet_hours=(20 * HOUR_S, 21 * HOUR_S))
    wait(box, HOUR_S)
    assert {wait(box, 20).reason for _ in range(2 * 180)} == {Reason.AWAITING_CHECK}


def test_the_offer_names_a_block_even_while_the_clients_stay_busy():
    box = crowded(dfs=False, ap={"load": 0.2})
    assert wait(box, HOUR_S).radar.offer.target in (B52, B100)


def test_radar_that_a_restart_made_the_kernel_forget_still_bars_its_block():
    rules = HostRules(frozenset(c.primary_mhz for c in (B52, B100)))
    box = home(B52, at=B100, quirks=("only_radio",), ap={"host_rules": rules}, stations=[])
    wait(box, HOUR_S)
    strike(box)
    assert (wait(box, 1790).channel, path(box)) == (B52, [])
    assert wait(box, HOUR_S).channel == B100


def test_a_persons_move_between_radar_blocks_is_not_cut_short_nor_counted_as_radar():
    box = home(at=B100)
    wait(box, 600)
    box.world.switch(0, B52, "operator")
    view = wait(box, 600)
    assert (view.channel, view.moves, view.radar_events) == (B52, (), 0)


@pytest.mark.parametrize("daemon_late_s", [0, 200])
@pytest.mark.parametrize(("cut_after_s", "end"), [(300, B36), (2400, B100)])
def test_an_ap_that_boots_on_a_block_with_recent_radar_is_taken_off_it(
    cut_after_s, end, daemon_late_s
):
    box = home(at=B100, quiet_hours=NIGHT)
    wait(box, 6 * HOUR_S)
    strike(box)
    wait(box, cut_after_s)
    box.world.cut_power(0, 30)
    wait(box, 30.01)
    box.due_s += daemon_late_s
    assert wait(box, daemon_late_s + 100).channel == end


def test_it_leaves_a_weather_channel_that_radar_sent_it_to_and_remarks_on_the_operators_own():
    box = home(at=B100)
    wait(box, 600)
    strike(box)
    box.world.place(0, B116, "radar")
    box.ap.mark(B116, "usable", "available")
    assert wait(box, 100).channel == B36
    assert "should not be on 116" in wait(home(at=B116), 100).remarks[0]


def test_a_client_lost_on_the_way_to_160_mhz_gets_the_narrow_channel_back():
    box = home(at=B36, country="US", stations=[client(no_radar_channels=True)])
    box.radio.quirks = {"host_rules": HostRules(width_mhz=160)}
    until(box, lambda: box.ap.silent)
    first(box).spec = replace(first(box).spec, only_channels=frozenset({36}))
    wait(box, 300)
    assert first(box).connected


def test_a_lost_client_does_not_wait_for_a_check_that_the_way_back_would_need():
    stations = [client(only_channels=frozenset({36, 100}))]
    box = home(
        B100,
        at=B100,
        country="US",
        stations=stations,
        channels=[B36, B149],
        channels_listed=True,
        max_outage_s_per_day=0,
    )
    box.agent.pin = Pin(149)
    wait(box, 400)
    assert (path(box), first(box).connected) == ([149, 36], True)


def test_a_client_that_cannot_use_the_block_that_radar_sent_it_to_is_served_again():
    stations = [client(only_channels=frozenset({36, 52, 100, 116, 132}))]
    box = home(B36, B36, B36, B149, country="US", stations=stations, quiet_hours=NIGHT)
    wait(box, 30)
    box.agent.pin = Pin(100)
    wait(box, 6 * HOUR_S)
    box.agent.pin = None
    box.ap.fallback_mhz = frozenset({B149.primary_mhz})
    strike(box)
    wait(box, 400)
    assert (box.ap.channel, first(box).connected) == (B36, True)


def test_it_returns_after_radar_where_no_neighbour_beacons_on_its_own_primary():
    box = home(channel("5", 44, 80), channel("5", 48, 80))
    until(box, lambda: moves(box) and first(box).connected, 10)
    wait(box, 600)
    strike(box)
    assert wait(box, 60).channel == B36
    assert wait(box, 2 * HOUR_S).channel in (B52, B100)


@pytest.mark.parametrize("others", [[], [channel("5", 100, 160)] * 3])
def test_at_160_mhz_in_the_us_it_narrows_to_look_and_then_takes_the_better_block(others):
    box = home(WIDE, WIDE, *others, at=WIDE, country="US")
    view = wait(box, 6 * HOUR_S)
    assert view.channel == (WIDE if others else channel("5", 100, 160))
    assert [move.reason for move in view.moves] == [Reason.LOOK, Reason.RESTORE]


@pytest.mark.parametrize("at", [WIDE, B100])
def test_clients_are_verified_after_radar_though_the_ap_never_served_without_it(at):
    stations = [client(only_channels=frozenset({36, 100}))]
    box = home(at=at, country="US", stations=stations, quiet_hours=NIGHT)
    wait(box, 6 * HOUR_S)
    box.ap.fallback_mhz = frozenset({B149.primary_mhz})
    strike(box)
    wait(box, 400)
    assert (box.ap.channel, first(box).connected) == (B36, True)
