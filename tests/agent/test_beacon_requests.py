from collections import Counter
from random import Random

import pytest

from cflagent.agent.clients.evidence import Evidence
from cflagent.agent.clients.requests import MOST_CLIENTS, BeaconRequests
from cflagent.agent.clients.roster import Roster
from cflagent.agent.journal import Journal
from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.agent.view import Counts
from cflagent.core.channels import narrow
from cflagent.core.observations import BeaconReport, ReportedBss, Station
from cflagent.core.reasons import Fault
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings

ONE, SIX, ELEVEN = CHANNELS = [narrow("2.4", number) for number in (1, 6, 11)]
OWN, HOUR_S, DAY_S = 0x02AA00000100, 3600, 86_400


def on(*channels):
    return [ReportedBss(0x04BB00000000 + (c.number << 8), c, 90, "theirs") for c in channels]


class Home:
    """An AP with one client, whose answers the test decides."""

    def __init__(self, hears=(), table=(), kbps=0, **outcomes):
        self.hears, self.table, self.kbps, self.outcomes = hears, table, kbps, outcomes
        self.channel, self.channels, self.settings = ONE, CHANNELS, Settings()
        self.addresses, self.now_s, self.joined_s, self.bytes = [1], 0, -HOUR_S, 0
        self.asked, self.readings = [], 0
        self.air = Air(-82)
        self.roster = Roster(self, Evidence(), Journal(lambda event: None, Counts()))
        self.requests = BeaconRequests(self, self.roster, self.air, Random(1), Counter())

    def stations(self):
        self.readings += 1
        connected_s = self.now_s - self.joined_s
        return [Station(a, 0, connected_s, 0, self.bytes, -60) for a in self.addresses]

    def request_report(self, address, mode, channel):
        self.asked.append((self.now_s, mode, channel))
        outcome = self.outcomes.get(mode, "answered")
        if outcome == "failed":
            raise RadioError(Fault.SCAN, "hostapd is gone")
        if outcome == "dropped":
            self.joined_s, outcome = self.now_s, "silent"
        own = ReportedBss(OWN, self.channel, 100, "ours")
        heard = [own, *self.table]
        if mode != "table":
            heard = [bss for bss in (own, *self.hears) if bss.channel == channel]
        return BeaconReport(outcome, tuple(heard) if outcome == "answered" else ())

    def run(self, seconds, may_ask=True, **status):
        status = {"can_request_reports": True, "bssids": frozenset({OWN}), **status}
        now = RadioStatus(self.channel, frozenset(), len(self.addresses), **status)
        for _ in range(seconds // 10):
            self.now_s += 10
            self.bytes += self.kbps * 1250
            self.requests.step(now, self.channels, self.settings, self.now_s, may_ask=may_ask)
        return self

    def modes(self, since_s=0):
        return Counter(mode for at_s, mode, _ in self.asked if at_s > since_s)

    def bad(self):
        return {ap.channel for ap in self.air.hidden if ap.weight >= 0.5}


def test_nothing_counts_until_every_candidate_was_asked_about():
    home = Home(on(ONE, SIX), table=on(ONE)).run(30)
    assert home.bad() == set()
    assert home.run(10).bad() == {ONE, SIX}
    assert [ask[1:] for ask in home.asked] == [("table", ONE), *(("passive", c) for c in CHANNELS)]
    assert home.requests.reporting_clients == 1


def test_a_stale_table_yields_to_a_measurement():
    assert Home(on(SIX), table=on(ONE)).run(DAY_S).bad() == {SIX}


@pytest.mark.parametrize(
    "client",
    [{"kbps": 5000}, {"passive": "refused"}, {"passive": "incapable", "active": "incapable"}],
)
def test_the_table_stands_in_where_no_measurement_can_be_had(client):
    assert Home(table=on(ONE), **client).run(60).bad() == {ONE}


def test_only_a_client_without_passive_measurements_is_asked_to_probe():
    assert Home(on(ONE), table=(), passive="incapable").run(60).bad() == {ONE}
    assert "active" not in Home(passive="refused").run(DAY_S).modes()


def test_a_busy_client_is_never_measured_and_one_in_light_use_is_waited_for():
    assert set(Home(kbps=5000).run(DAY_S).modes()) == {"table"}
    home = Home(on(ONE), kbps=64)
    assert set(home.run(590).modes()) == {"table"}
    assert home.run(400).bad() == {ONE}


def test_a_settled_client_is_seldom_asked_yet_a_newcomer_is_found():
    home = Home(on(SIX)).run(3 * DAY_S)
    away = [at_s for at_s, _, channel in home.asked if at_s > 2 * DAY_S and channel != ONE]
    assert 4 <= len(away) <= 8
    assert max(home.modes(2 * DAY_S).values()) <= 36
    home.hears = on(ONE, SIX)
    assert home.run(HOUR_S + 900).bad() == {ONE, SIX}


@pytest.mark.parametrize(("listed", "replaces"), [((SIX, ELEVEN), True), ((ELEVEN,), False)])
def test_a_table_from_a_fresh_scan_replaces_the_hourly_measurement(listed, replaces):
    home = Home(on(*listed)).run(DAY_S)
    for turn in range(48):
        home.table = [bss._replace(rcpi=80 + turn % 7) for bss in home.hears]
        home.run(HOUR_S // 2)
    assert (home.modes(DAY_S)["passive"] <= 15) == replaces


def test_the_budget_holds_however_much_changes():
    home = Home()
    for turn in range(DAY_S // 60):
        home.channel = CHANNELS[turn % 3]
        home.run(60)
    assert 100 < home.modes()["passive"] <= 60 + 3 * 24
    assert home.modes()["table"] <= DAY_S / 96


@pytest.mark.parametrize("outcome", ["refused", "silent", "incapable", "failed"])
def test_an_unable_client_is_left_alone_and_costs_almost_nothing(outcome):
    home = Home(table=(), passive=outcome, active=outcome)
    home.outcomes["table"] = outcome
    readings = home.run(2 * DAY_S).readings
    assert max(home.run(DAY_S).modes(2 * DAY_S).values()) == 1
    assert home.readings - readings < 40
    assert home.requests.counts == {(mode, outcome): n for mode, n in home.modes().items()}
    assert not home.air.hidden


def test_a_client_that_drops_is_not_asked_again_that_day():
    home = Home(passive="dropped").run(DAY_S)
    assert home.modes() == {"table": 1, "passive": 1}
    assert home.requests.counts["passive", "dropped"] == 1
    assert home.run(7 * DAY_S).modes()["passive"] == 3


@pytest.mark.parametrize(
    "hold", [{"may_ask": False}, {"observe_only": True}, {"can_request_reports": False}]
)
def test_nothing_is_sent_during_a_hold(hold):
    home = Home(on(ONE)).run(HOUR_S, **hold)
    assert home.asked == []
    assert home.run(200).bad() == {ONE}


def test_turning_reports_off_forgets_them():
    home = Home(on(ONE)).run(60)
    home.settings = Settings(client_reports=False)
    assert (home.run(HOUR_S).bad(), home.modes(60)) == (set(), {})


@pytest.mark.parametrize(
    ("policy", "new_addresses", "most"),
    [("adaptive", False, 6), ("adaptive", True, 12), ("cfl", False, 100)],
)
def test_a_liar_that_keeps_moving_the_radio_is_ignored_for_a_week(policy, new_addresses, most):
    home, moves = Home(), 0
    home.settings = Settings(policy=policy)
    while home.now_s < 7 * DAY_S:
        home.hears = on(*CHANNELS) if policy == "cfl" else on(home.channel)
        if home.channel in home.run(600).bad():
            moves += 1
            home.channel = CHANNELS[moves % 3]
            home.addresses = [1 + moves * new_addresses]
    assert moves == most


def test_a_stream_of_new_clients_does_not_grow_the_memory():
    home = Home(on(SIX))
    for turn in range(20):
        home.addresses = range(1000 * turn, 1000 * turn + 200 + turn)
        home.run(20)
    assert len(home.requests._clients) == MOST_CLIENTS
