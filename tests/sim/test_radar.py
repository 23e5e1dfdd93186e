"""The fake radio on radar channels, region by region."""

from collections import Counter

import pytest

from cflagent.agent.radio import RadarOutageError, RadioError
from cflagent.core.candidates import dfs_state
from cflagent.core.observations import HostRules
from cflagent.sim.scenario import PowerCut, Radar
from cflagent.sim.sites.spectrum import channel
from cflagent.sim.world.building import World
from cflagent.sim.world.fake_radio import FakeRadio
from tests.sites import client, clique, ours, theirs

B36, B52, B100, B116, B149 = (channel("5", number, 80) for number in (36, 52, 100, 116, 149))
WIDE36, WIDE100 = channel("5", 36, 160), channel("5", 100, 160)


def radio_on(at, country, *quirks, seed=1, others=(), ap=None, **more):
    first = ours(at, quirks=frozenset(quirks), power_dbm=23, **(ap or {}))
    more.setdefault("stations", [client()])
    world = World(clique(first, *others, channels=[at], country=country, **more), seed)
    return world, FakeRadio(world, 0)


def wait(world, duration_s):
    world.advance(world.now_s + duration_s)


def state(radio, block):
    return dfs_state(block, radio.permits())


def outage(radio):
    with pytest.raises(RadarOutageError) as caught:
        radio.status()
    return caught.value.channel, caught.value.check_left_s


def test_a_country_has_its_channels_power_and_region():
    _, radio = radio_on(B52, "DE")
    status, limits = radio.status(), {p.mhz: p.max_power_dbm for p in radio.permits()}
    assert (status.country, status.dfs_region, status.power_dbm) == ("DE", "etsi", 20)
    assert (limits[5500], limits[5745], 5720 in limits) == (27, 14, False)
    assert [radio_on(B36, code)[1].status().dfs_region for code in ("US", "JP")] == ["fcc", "jp"]


@pytest.mark.parametrize(("load", "busy"), [(0.001, False), (0.1, True)])
def test_a_check_drops_the_clients_and_is_recorded(load, busy):
    world, radio = radio_on(B36, "DE", ap={"load": load})
    radio.switch(B52)
    assert (outage(radio), radio.stations(), world.aps[0].load) == ((B52, 60), [], 0)
    wait(world, 59)
    assert (state(radio, B52), len(world.unserved())) == ("usable", 1)
    wait(world, 25)
    assert (radio.status().channel, state(radio, B52), len(radio.stations())) == (
        B52,
        "available",
        1,
    )
    assert world.aps[0].outages == [(0, pytest.approx(62.5, abs=1.5), "radar_check", 1, busy)]


@pytest.mark.parametrize(("country", "checks"), [("DE", 1), ("", 1), ("US", 2), ("JP", 2)])
def test_only_in_europe_does_a_check_outlast_its_use(country, checks):
    world, radio = radio_on(B36, country)
    for target in (B52, B36, B52):
        radio.switch(target)
        wait(world, 100)
    assert len(world.aps[0].outages) == checks


@pytest.mark.parametrize(
    ("country", "quirks", "check_s"),
    [("DE", [], 60), ("DE", ["long_weather_check"], 600), ("US", ["long_weather_check"], 60)],
)
def test_few_kernels_check_weather_channels_for_long(country, quirks, check_s):
    _, radio = radio_on(B36, country, *quirks)
    radio.switch(B116)
    assert outage(radio) == (B116, check_s)


def after_radar(at, country, fallback=(), **more):
    """Where hostapd goes on many seeds, and whether it checks there."""
    found = Counter()
    for seed in range(30):
        world, radio = radio_on(at, country, seed=seed, **more)
        radio.set_fallback(fallback)
        world.radar(0, B52 if at == WIDE36 else at)
        found[world.aps[0].channel, world.aps[0].silent] += 1
    return set(found)


def test_hostapds_choice_after_radar():
    assert after_radar(B52, "US") == {(B36, False), (B149, False)}
    assert after_radar(B52, "DE") == {(B36, False), (B100, True), (B116, True), (B149, False)}
    assert after_radar(B52, "DE", [B36]) == after_radar(B52, "", [B36]) == {(B36, False)}
    rules = HostRules(frozenset({5200, 5500, 5745}), min_power_dbm=20)  # 40 is no block's lowest
    assert after_radar(B52, "DE", ap={"host_rules": rules}) == {(B100, True)}


def test_160_mhz_is_narrowed_only_if_no_block_is_left():
    assert after_radar(WIDE36, "DE") == {(WIDE100, True)}
    assert after_radar(WIDE36, "DE", [B36]) == {(B36, False)}


def test_160_mhz_is_won_back_with_a_check():
    world, radio = radio_on(WIDE36, "DE")
    radio.set_fallback([B36])
    world.radar(0, B52)
    wait(world, 1799)
    assert (radio.status().host_rules.width_mhz, state(radio, B52)) == (160, "unavailable")
    wait(world, 2)
    radio.switch(WIDE36)
    assert outage(radio) == (WIDE36, 60)


def test_at_radar_some_clients_follow_and_the_rest_are_back_in_seconds():
    world, radio = radio_on(B52, "US", ap={"clients": 20})
    world.radar(0, B52)
    wait(world, 3)
    assert {station.connected_s < 3 for station in radio.stations()} == {True, False}
    assert (world.cells[0].connected, world.aps[0].outages) == (21, [])


@pytest.mark.parametrize(("fallback", "most_s"), [([B36], 32), ([B100], 95)])
def test_radar_during_a_check(fallback, most_s):
    world, radio = radio_on(B36, "DE", events=[Radar(30, B52)])
    radio.set_fallback(fallback)
    radio.switch(B52)
    wait(world, 200)
    (only,) = world.aps[0].outages
    assert (radio.status().channel, state(radio, B52)) == (fallback[0], "unavailable")
    assert most_s - 5 < only.duration_s < most_s


@pytest.mark.parametrize(("quirks", "returns"), [([], True), (["stays_stranded"], False)])
def test_openwrts_one_channel_list_strands_the_ap(quirks, returns):
    world, radio = radio_on(B52, "DE", "one_channel_list", *quirks)
    assert radio.status().host_rules.allowed_mhz is None
    world.radar(0, B52)
    wait(world, 1790)
    assert (outage(radio), radio.listen(), state(radio, B52)) == ((B52, None), [], "unavailable")
    wait(world, 100)
    assert world.cells[0].connected == returns


def test_a_rescue_ends_a_check_or_a_stranding_and_nothing_else():
    world, radio = radio_on(B52, "US", "one_channel_list")
    with pytest.raises(RadioError):
        radio.rescue(B36)
    for trouble in (lambda: world.radar(0, B52), lambda: radio.switch(B100)):
        trouble()
        wait(world, 10)
        radio.rescue(B36)
        wait(world, 20)
        assert (radio.status().channel, world.cells[0].connected) == (B36, 1)
    wait(world, 3600)
    assert [one.duration_s for one in world.aps[0].outages] == [11, 11]
    assert state(radio, B100) == "usable"


@pytest.mark.parametrize(("at", "kept"), [(B36, False), (channel("5", 40, 80), True)])
def test_the_operators_list_is_not_put_back_where_it_would_strand_the_ap(at, kept):
    world, radio = radio_on(at, "US", "one_channel_list")
    radio.set_fallback([B149])
    radio.switch(B52)
    wait(world, 100)
    radio.close()
    world.radar(0, B52)
    assert radio.status().channel == (B149 if kept else B36)


def test_a_switch_to_a_barred_block_is_accepted_and_lands_elsewhere():
    world, radio = radio_on(B52, "US")
    radio.set_fallback([B36])
    world.radar(0, B52)
    radio.set_fallback([B149])
    radio.switch(B52)
    wait(world, 5)
    assert radio.status().channel == B149


@pytest.mark.parametrize(
    ("quirks", "events", "forgets"),
    [([], [], False), (["only_radio"], [], True), ([], [PowerCut(20, 0, 5)], True)],
)
def test_the_kernel_forgets_its_bars(quirks, events, forgets):
    world, radio = radio_on(B36, "DE", *quirks, events=[Radar(5, B52), *events])
    radio.set_fallback([B36])
    radio.switch(B52)
    wait(world, 100)
    assert state(radio, B52) == ("usable" if forgets else "unavailable")
    assert world.aps[0].radar_at_s[B52.primary_mhz] == 5


def test_a_power_cut_is_no_outage_but_the_check_after_it_is():
    world, radio = radio_on(B52, "DE", events=[PowerCut(10, 0, 20)])
    radio.set_fallback([B36])
    wait(world, 200)
    assert [(one.time_s, one.cause) for one in world.aps[0].outages] == [(30, "start")]
    assert world.aps[0].fallback_mhz is None


def test_a_background_check_costs_one_short_restart_and_prepares_a_refuge():
    world, radio = radio_on(B36, "US", ap={"background_radar": True})
    radio.set_fallback([B149, B100])
    radio.switch(B52)
    wait(world, 30)
    assert (radio.status().channel, radio.status().background_radar) == (B149, True)
    wait(world, 100)
    assert (radio.status().channel, world.cells[0].clients[0].drops) == (B52, 1)
    world.radar(0, B52)
    assert radio.status().channel == B100
    assert [one.duration_s for one in world.aps[0].outages] == [0.8]


def test_radar_during_a_background_check_cancels_the_move():
    world, radio = radio_on(B36, "US", ap={"background_radar": True}, events=[Radar(30, B52)])
    radio.switch(B52)
    wait(world, 100)
    assert (radio.status().channel in (B36, B149), state(radio, B52)) == (True, "unavailable")


def test_radar_recurs_and_hits_every_ap_on_the_block():
    world, _ = radio_on(B52, "US", others=[theirs(B52)], events=[Radar(5, B52, every_s=7200)])
    hits = set()
    for _ in range(24):
        wait(world, 3600)
        assert world.plan()[0] == B52 or B52 not in world.plan()
        hits.add(world.aps[1].radar_at_s[B52.primary_mhz])
        for index in (0, 1):
            world.place(index, B52, "operator")
    assert 9 <= len(hits) <= 16


def test_radar_that_lasts_hits_whoever_comes():
    world, radio = radio_on(B36, "US", events=[Radar(0, B52, duration_s=600)])
    wait(world, 300)
    radio.switch(B52)
    wait(world, 11)
    assert state(radio, B52) == "unavailable"
