"""Each kind of client, as a radio shows it."""

import pytest

from cflagent.sim.sites.spectrum import channel
from cflagent.sim.world.building import World
from cflagent.sim.world.fake_radio import FakeRadio
from tests.sites import ELEVEN, ONE, SIX, client, clique, ours, theirs

ONLY_ONE = frozenset({1})


def cell(*stations, ap=None, **more):
    world = World(clique(ap or ours(), theirs(SIX), theirs(ONE), stations=stations, **more), 1)
    return world, FakeRadio(world, 0)


def at(world, radio, now_s):
    world.advance(now_s)
    return radio.stations()


def test_ordinary_clients_share_the_traffic_and_follow():
    world, radio = cell(ap=ours(clients=3, load=0.1))
    radio.switch(SIX)
    stations = at(world, radio, 30)
    assert radio.status().clients == len({s.address for s in stations}) == 3
    assert sum(s.traffic_bytes for s in stations) == pytest.approx(radio.status().client_bytes)
    assert all(s.idle_s == 0 and s.connected_s > 30 for s in stations)


def test_one_that_reconnects_starts_its_connection_anew():
    world, radio = cell(client(reconnects=True))
    radio.switch(SIX)
    assert at(world, radio, 30)[0].connected_s < 30
    assert (world.cells[0].clients[0].drops, world.unserved()) == (1, [])


def test_a_lost_client_stays_listed_in_silence_and_returns_with_the_ap():
    world, radio = cell(client(only_channels=ONLY_ONE), ap=ours(load=0.1))
    radio.switch(SIX)
    (first,) = at(world, radio, 2)
    radio.poll_station(first.address)
    (later,) = at(world, radio, 300)
    assert (later.idle_s > 298, later.rx_packets) == (True, first.rx_packets)
    assert (at(world, radio, 302), radio.status().clients, world.aps[0].load) == ([], 0, 0)
    assert [lost.spec.name for lost in world.unserved()] == ["phone"]
    radio.switch(ONE)
    assert [s.address for s in at(world, radio, 320)] == [first.address]
    assert (world.unserved(), world.aps[0].load) == ([], 0.1)


def test_one_that_says_goodbye_is_unlisted_at_once():
    world, radio = cell(client(only_channels=ONLY_ONE, says_goodbye=True))
    radio.switch(SIX)
    assert (at(world, radio, 2), len(world.unserved())) == ([], 1)


def test_only_some_say_which_channels_they_support():
    low, only = channel("5", 36), frozenset({36, 40})
    kinds = client(only_channels=only, says_channels=True), client(only_channels=only)
    _, radio = cell(*kinds, ap=ours(low), channels=[low])
    assert [s.operating_classes for s in radio.stations()] == [{115}, None]


def test_a_dozing_client_answers_a_poll_only_when_it_wakes():
    world, radio = cell(client(dozes=True), ap=ours(load=0.1))
    now_s = next(s for s in range(10, 600, 10) if 30 < at(world, radio, s)[0].idle_s < 200)
    radio.poll_station(radio.stations()[0].address)
    assert at(world, radio, now_s + 0.5)[0].idle_s > 30
    assert at(world, radio, now_s + 5)[0].idle_s < 5


def test_one_that_walks_out_goes_silent_and_is_not_unserved():
    world, radio = cell(client(leaves_at_s=100))
    assert at(world, radio, 200)[0].idle_s >= 100
    assert (at(world, radio, 401), world.unserved()) == ([], [])


def test_one_that_wanders_comes_and_goes():
    world, radio = cell(client(wanders=True))
    listed = "".join(str(len(at(world, radio, hour * 3600))) for hour in range(300))
    assert "101" in listed


def test_weak_clients_are_lost_or_slowed_where_the_power_is_lower_or_the_channel_fades():
    kinds = client("far", -82), client("near", -66), client("shaded", -66, fades_db={11: 25})
    world, radio = cell(*kinds, power_limits_dbm={6: 8})
    before = radio.stations()[1]
    radio.switch(SIX)
    after = at(world, radio, 10)[1]
    assert [lost.spec.name for lost in world.unserved()] == ["far"]
    assert after.tx_rate_mbps < before.tx_rate_mbps
    radio.switch(ELEVEN)
    world.advance(40)
    assert [lost.spec.name for lost in world.unserved()] == ["shaded"]


def reporter(fault="none", reports=True):
    world, radio = cell(client(hears={1: -70, 2: -100}, reports=reports, report_fault=fault))
    address = radio.stations()[0].address
    return world, radio, lambda mode, on=SIX: radio.request_report(address, mode, on)


def heard(ask, mode, on=SIX):
    """Over several tries, since a measurement may miss a beacon."""
    return [bss for _ in range(10) for bss in ask(mode, on).heard]


def test_a_client_reports_what_it_hears_where_it_is():
    _, radio, ask = reporter()
    found = heard(ask, "passive")
    assert {(bss.ssid, bss.channel) for bss in found} == {("ap1", SIX)}
    assert [bss.rcpi / 2 - 110 for bss in found] == pytest.approx([-70] * len(found), abs=13)
    assert {bss.bssid for bss in heard(ask, "passive", ONE)} == radio.status().bssids


@pytest.mark.parametrize(
    ("fault", "table", "passive"),
    [
        ("refuses", "refused", "refused"),
        ("silent", "silent", "silent"),
        ("table_only", "answered", "incapable"),
        ("no_table", "incapable", "answered"),
        ("drops", "silent", "silent"),
    ],
)
def test_some_clients_do_not_answer(fault, table, passive):
    world, _, ask = reporter(fault)
    assert (ask("table").outcome, ask("passive").outcome) == (table, passive)
    assert world.cells[0].clients[0].drops == (fault == "drops")


def test_a_client_without_802_11k_is_incapable():
    assert reporter(reports=False)[2]("table").outcome == "incapable"


def test_some_clients_answer_wrongly():
    assert {bss.ssid for bss in heard(reporter("own_ssid")[2], "table")} == {"ap0"}
    assert all(170 < bss.rcpi < 200 for bss in heard(reporter("apple")[2], "passive"))
    assert len({bss.bssid for bss in heard(reporter("lies")[2], "passive", ONE)}) > 50
    world, _, ask = reporter("stale")
    world.place(1, ELEVEN, "operator")
    assert {bss.channel for bss in heard(ask, "table") if bss.ssid == "ap1"} == {SIX}
