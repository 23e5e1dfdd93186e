"""Clients that boot, roam, change address or come in crowds, and what polls show of them."""

from statistics import fmean

import pytest

from cflagent.sim.runner import Simulation
from cflagent.sim.scenario import ApEvent, Crowd, PowerCut
from cflagent.sim.sites.spectrum import channel
from cflagent.sim.world.building import World
from cflagent.sim.world.fake_radio import FakeRadio
from tests.sites import ONE, SIX, client, clique, ours, theirs

ONLY_ONE = frozenset({1})


def cell(*stations, ap=None, **more):
    world = World(clique(ap or ours(), stations=stations, **more), 1)
    return world, FakeRadio(world, 0)


def at(world, radio, now_s):
    world.advance(now_s)
    return radio.stations()


def test_after_a_power_cut_the_ap_is_where_it_started_and_clients_take_their_time():
    world, radio = cell(client(), client(boot_s=60), events=[PowerCut(100, 0, 50)])
    radio.switch(SIX)
    assert [len(at(world, radio, s)) for s in (99, 101, 151, 166, 209, 211)] == [2, 0, 0, 1, 1, 2]
    assert radio.status().channel == ONE


def test_a_client_that_boots_too_late_for_its_only_channel_is_unserved():
    world, radio = cell(client(boot_s=60, only_channels=ONLY_ONE), events=[PowerCut(0, 0, 10)])
    world.advance(30)
    radio.switch(SIX)
    assert (at(world, radio, 69), world.unserved()) == ([], [])
    assert (at(world, radio, 71), len(world.unserved())) == ([], 1)


@pytest.mark.parametrize(
    ("events", "on"),
    [
        ([PowerCut(10, 0, 100), PowerCut(20, 0, 10)], [False, True]),
        ([PowerCut(10, 0, 20), ApEvent(20, "leave", 0)], [False, False]),
        ([ApEvent(5, "leave", 0), PowerCut(10, 0, 20)], [False, False]),
    ],
)
def test_the_end_of_a_power_cut_starts_no_ap_that_something_else_keeps_off(events, on):
    world, _ = cell(events=events)
    assert [world.advance(now_s) or world.aps[0].on for now_s in (100, 200)] == on


@pytest.mark.parametrize(
    ("events", "remembered"),
    [([PowerCut(900, 0, 10)], 1), ([ApEvent(900, "leave", 0), ApEvent(910, "join", 0)], 0)],
)
def test_only_a_power_cut_leaves_the_agent_its_saved_state(events, remembered):
    simulation = Simulation(clique(ours(), theirs(), events=events), 1)
    simulation.run_until(899)
    before = simulation.agents[0]
    simulation.run_until(911)
    assert simulation.agents[0] is not before
    assert simulation.agents[0].view(911).switches_left == 10 - remembered


def test_a_crowd_has_its_mean_size_and_stay_and_leaves_nothing_behind():
    world, radio = cell(ap=ours(crowd=Crowd(100, 900)))
    sizes, seen = [], set()
    for now_s in range(0, 6 * 3600, 240):
        seen.update(station.address for station in at(world, radio, now_s))
        sizes.append(world.cells[0].connected)
    assert fmean(sizes) == pytest.approx(100, abs=8)
    assert len(seen) == pytest.approx(2500, rel=0.1)
    assert len(world.cells[0].clients) == radio.status().clients > sizes[-1] + 10


def test_a_crowd_that_signs_off_is_listed_only_while_it_is_there():
    world, radio = cell(ap=ours(crowd=Crowd(50, 900, goodbye_share=1.0)))
    assert len(at(world, radio, 3600)) == world.cells[0].connected > 20


@pytest.mark.parametrize(
    ("kind", "listed", "place"),
    [
        ({"roams": "at_switch"}, 1, "lan"),
        ({"roams": "at_switch", "bridged": False}, 1, None),
        ({"roams": "at_switch", "dual_band": True}, 0, "other_radio"),
        ({"dual_band": True, "only_channels": ONLY_ONE}, 0, "other_radio"),
    ],
)
def test_a_client_that_goes_elsewhere_at_a_switch_is_not_unserved(kind, listed, place):
    world, radio = cell(client(away_s=1e6, **kind))
    (address,) = addresses = [station.address for station in radio.stations()]
    assert radio.whereabouts(addresses) == {}
    radio.switch(SIX)
    assert [station.idle_s > 50 for station in at(world, radio, 60)] == [True] * listed
    found = radio.whereabouts(addresses).get(address)
    assert (found and found.place, radio.whereabouts([]), world.unserved()) == (place, {}, [])


def test_a_dual_band_client_follows_a_switch_and_sits_out_a_restart():
    world, radio = cell(client(dual_band=True, away_s=600))
    radio.switch(SIX)
    assert at(world, radio, 30)[0].connected_s > 30
    radio.restart_on(ONE)
    assert at(world, radio, 55) == []
    assert len(at(world, radio, 7200)) == 1


def test_one_that_roams_at_any_time_comes_and_goes():
    world, radio = cell(client(roams="any_time", stay_s=1800, away_s=1800))
    assert "101" in "".join(str(len(at(world, radio, n * 1800))) for n in range(50))


def test_an_old_address_stays_listed_beside_the_new_one():
    world, radio = cell(client(reconnects=True, changes_address=True))
    (old,) = radio.stations()
    radio.switch(SIX)
    new, left = at(world, radio, 60)
    assert (left.address, left.idle_s > 55) == (old.address, True)
    assert new.address != old.address
    assert new.signal_dbm == pytest.approx(old.signal_dbm, abs=6)
    assert [station.address for station in at(world, radio, 400)] == [new.address]
    assert (radio.status().clients, len(world.cells[0].clients)) == (1, 1)


def polled(station, quirk=None, after_s=5):
    """Whether a poll renews a silent client's idle time, and adds to its packets."""
    world, radio = cell(station, ap=ours(quirks=frozenset({quirk} - {None})))
    now_s = next(s for s in range(280, 600, 10) if 30 < at(world, radio, s)[0].idle_s < 270)
    (before,) = radio.stations()
    radio.poll_station(before.address)
    (after,) = at(world, radio, now_s + after_s)
    assert radio.status().acks_prove == (quirk != "false_acks")
    return after.idle_s <= after_s, after.rx_packets > before.rx_packets


def test_what_a_poll_shows():
    sleeper, gone = client(dozes=True), client(leaves_at_s=200)
    assert (polled(sleeper), polled(gone)) == ((True, True), (False, False))
    assert polled(sleeper, "silent_polls") == (False, False)
    assert (polled(sleeper, "false_acks"), polled(gone, "false_acks")) == (
        (True, True),
        (True, False),
    )
    deep = client(dozes=True, wake_s=8)
    assert (polled(deep, after_s=7), polled(deep, after_s=9)) == ((False, False), (True, True))


def test_false_acknowledgements_keep_a_client_listed_long_after_it_left():
    world, radio = cell(client(leaves_at_s=1), ap=ours(quirks=frozenset({"false_acks"})))
    assert [len(at(world, radio, now_s)) for now_s in (3000, 4000)] == [1, 0]


def test_a_client_without_radar_channels_may_say_so():
    low, radar = channel("5", 36), channel("5", 52)
    old = client(no_radar_channels=True, says_channels=True)
    world, radio = cell(old, ap=ours(low), channels=[low, radar])
    assert radio.stations()[0].operating_classes == {115, 124, 125}
    world.place(0, radar, "operator")
    assert len(world.unserved()) == 1
