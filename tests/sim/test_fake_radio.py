from dataclasses import replace
from statistics import fmean, stdev

import pytest

from cflagent.agent.radio import RadioError
from cflagent.core.reasons import Fault
from cflagent.sim.sites.spectrum import channel, slots
from cflagent.sim.world.building import World
from cflagent.sim.world.fake_radio import FakeRadio
from tests.sites import ELEVEN, ONE, SIX, clique, ours, theirs

TWO = channel("2.4", 2)


def radio_in(scenario):
    world = World(scenario, 1)
    return world, FakeRadio(world, 0)


def test_it_hears_one_channel_at_a_time():
    world, radio = radio_in(clique(ours(), theirs(ONE, ssids=2), theirs(SIX)))
    world.advance(10)
    assert [(s.ssid, s.beacons) for s in radio.listen()] == [("ap1", 6), ("ap1-2", 6)]
    assert [(s.ssid, s.beacons) for s in radio.scan(SIX).sightings] == [("ap2", 1)]
    assert radio.scan(ELEVEN).sightings == []


def test_an_announcement_is_heard_only_on_the_channel_that_is_left():
    world, radio = radio_in(clique(ours(), theirs(ONE), theirs(SIX)))
    world.switch(1, ELEVEN)
    world.switch(2, ELEVEN)
    world.advance(10)
    assert [(s.ssid, s.channel, s.moving_to) for s in radio.listen()] == [("ap1", ONE, ELEVEN)]
    world.advance(20)
    assert radio.listen() == []


def test_a_switch_takes_its_countdown_and_refuses_another():
    world, radio = radio_in(clique(ours()))
    radio.switch(SIX)
    assert radio.status().channel == ONE
    with pytest.raises(RadioError):
        radio.switch(ELEVEN)
    world.advance(1.1)
    assert radio.status().channel == SIX


def test_fading_and_loss_are_as_set():
    _, radio = radio_in(replace(clique(ours(), theirs(SIX)), fading_db=4.0, beacon_loss=0.2))
    heard = [s.signal_dbm for _ in range(2000) for s in radio.scan(SIX).sightings]
    assert len(heard) == pytest.approx(1600, abs=60)
    assert (fmean(heard), stdev(heard)) == pytest.approx((-60, 4), abs=0.3)


def busy_share(survey):
    return survey.busy_ms / survey.active_ms


@pytest.mark.parametrize("threshold_dbm", [-120, -82, -62])
def test_the_air_does_not_depend_on_the_threshold(threshold_dbm):
    site = clique(ours(), *[theirs(load=0.4)] * 3, threshold_dbm=threshold_dbm)
    world, radio = radio_in(replace(site, hears=[{1: -66, 2: -90, 3: -118}, {}, {}, {}]))
    world.advance(10)
    assert [s.signal_dbm for s in radio.listen()] == [-66, -90]
    assert busy_share(radio.survey()) == pytest.approx(0.4, abs=0.01)


def test_colours_keep_the_papers_model():
    (slot,) = slots(1)
    site = clique(ours(slot), theirs(slot), channels=[slot], threshold_dbm=-120)
    world, radio = radio_in(replace(site, hears=[{1: -118}, {}]))
    world.advance(10)
    assert [(s.signal_dbm, s.load) for s in radio.listen()] == [(-118, None)]


def test_a_scan_samples_the_load_fairly_and_noisily():
    _, radio = radio_in(clique(ours(survey="clearing"), theirs(SIX, load=0.3)))
    shares = [busy_share(radio.scan(SIX).survey) for _ in range(2000)]
    assert fmean(shares) == pytest.approx(0.3, abs=0.03)
    assert stdev(shares) > 0.15


def test_bss_load_is_the_air_at_the_sender():
    styles = [theirs(bss_load=style) for style in ("none", "constant", "lying")]
    sender = theirs(bss_load="honest", load=0.2, clients=3)
    world, radio = radio_in(clique(ours(load=0.1), sender, *styles))
    world.advance(10)
    honest, *others = [s.load for s in radio.listen()]
    assert honest == (3, pytest.approx(0.32, abs=0.005))
    assert others == [None, (0, 0), (0, pytest.approx(0.68, abs=0.005))]
    world.place(1, TWO, "operator")  # still within earshot, and still overlapping
    world.set_load(0, 0.5, 0)
    world.advance(20)
    assert {s.ssid: s.load for s in radio.listen()}["ap1"].utilisation == pytest.approx(
        0.72, abs=0.005
    )


def test_a_power_limit_lowers_what_others_hear():
    low, high = channel("5", 36, 80), channel("5", 149, 80)
    site = clique(ours(low), ours(low), channels=[low, high], power_limits_dbm={157: 13})
    world, radio = radio_in(site)
    other = FakeRadio(world, 1)
    assert other.status().power_dbm == 20
    other.switch(high)
    world.advance(2)
    assert other.status().power_dbm == 13
    assert [s.signal_dbm for s in radio.scan(high).sightings] == [-67]
    assert [p.mhz for p in radio.permits() if p.max_power_dbm == 13] == [5785]


def quirky(quirk, at=ONE, **more):
    aps = ours(at, clients=1, quirks=frozenset({quirk})), theirs(SIX)
    return radio_in(clique(*aps, **more))


def fault_of(call, *args):
    with pytest.raises(RadioError) as caught:
        call(*args)
    return caught.value.fault


def test_a_stuck_switch_loses_the_clients_until_the_ap_is_put_back():
    world, radio = quirky("stuck_switch")
    radio.switch(SIX)
    world.advance(5)
    assert (radio.status().channel, len(world.unserved())) == (ONE, 1)
    world.advance(10)
    assert fault_of(radio.status) is Fault.SWITCH_ROLLED_BACK
    world.advance(40)
    status = radio.status()
    assert (status.channel, status.can_announce, status.clients) == (ONE, False, 1)
    assert not world.unserved()


@pytest.mark.parametrize(
    ("quirk", "fault"),
    [
        ("cannot_announce", Fault.SWITCH_REFUSED),
        ("refuses_switch", Fault.SWITCH_REFUSED),
        ("switch_disables", Fault.SWITCH_ROLLED_BACK),
    ],
)
def test_where_a_switch_fails_a_restart_works(quirk, fault):
    world, radio = quirky(quirk)
    assert radio.status().can_announce == (quirk != "cannot_announce")
    assert fault_of(radio.switch, SIX) is fault
    world.advance(10)
    assert radio.status().channel == ONE
    radio.restart_on(SIX)
    world.advance(20)
    assert radio.status().channel == SIX


def test_some_aps_switch_only_once():
    world, radio = quirky("one_switch")
    radio.switch(SIX)
    world.advance(5)
    assert fault_of(radio.switch, ONE) is Fault.SWITCH_REFUSED


@pytest.mark.parametrize("quirk", ["switch_drops_clients", "switch_restarts"])
def test_some_switches_drop_every_client(quirk):
    world, radio = quirky(quirk)
    assert bool(radio.status().drops_clients) == (quirk == "switch_drops_clients")
    radio.switch(SIX)
    world.advance(30)
    assert [station.connected_s < 30 for station in radio.stations()] == [True]


def test_hostapd_may_land_elsewhere_than_on_an_unchecked_radar_channel():
    low, radar, high = (channel("5", number) for number in (36, 52, 149))
    world, radio = quirky("lands_elsewhere", low, channels=[low, radar, high])
    radio.switch(radar)
    world.advance(100)
    assert radio.status().channel in (low, high)


def test_a_scan_from_a_radar_channel_is_refused_or_stops_the_detector():
    low, radar = channel("5", 36), channel("5", 52)
    _, radio = quirky("hides_power", radar, channels=[low, radar])
    assert (radio.status().can_scan, radio.status().power_dbm) == (False, None)
    assert fault_of(radio.scan, low) is Fault.SCAN
    world, radio = quirky("scan_stops_radar", radar, channels=[low, radar])
    radio.scan(low)
    world.radar(0, radar)
    assert radio.status().channel == radar


def test_scans_and_surveys_that_prove_nothing():
    assert fault_of(quirky("short_scans")[1].scan, SIX) is Fault.SCAN
    assert quirky("deaf_scans")[1].scan(SIX).sightings == []
    world, radio = quirky("late_survey")
    for now_s in (10, 20):
        world.advance(now_s)
        survey = radio.survey()
    assert survey.active_ms == 10_000


def test_withheld_beacons_are_heard_only_by_scans():
    world, radio = quirky("withheld_beacons", SIX)
    world.advance(10)
    assert (radio.listen(), [s.ssid for s in radio.scan(SIX).sightings]) == ([], ["ap1"])


@pytest.mark.parametrize(
    ("style", "rx_ms", "own_rx_ms"),
    [("running", 4540, None), ("ath10k", None, 500), ("mislabelled", 500, None)],
)
def test_some_surveys_count_only_the_own_clients_frames(style, rx_ms, own_rx_ms):
    world, radio = radio_in(clique(ours(survey=style, load=0.1), theirs(load=0.4)))
    world.advance(10)
    survey = radio.survey()
    assert (survey.rx_ms, survey.own_rx_ms) == pytest.approx((rx_ms, own_rx_ms))
    assert (radio.scan(SIX).survey.rx_ms is None) == (style != "running")
