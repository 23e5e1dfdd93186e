"""Moves that would cost more than they gain are not made, not repeated, or undone."""

import json

from tests.lab.scenarios import BRISK_PERIOD_S, Watched, long_scenario


@long_scenario
def test_a_client_that_works_on_one_channel_is_served_again(air):
    air.ap(1)
    ap = air.ap(1)
    client = air.client(ap, only_mhz=[2412])
    agent = Watched(air, ap, period_s=BRISK_PERIOD_S)
    agent.wait_for(
        lambda: agent("switches_total", reason="go_back") == 2 and client.connected(),
        "both other channels to be tried and left",
        400,
    )
    agent.until_staying("clients_at_risk")
    agent.rounds(10)
    assert (ap.channel(), client.connected(), agent("switches_total")) == (1, True, 4)
    assert agent.daemon.log().count("0 followed, 0 reconnected, 1 lost") == 2
    assert client.status()["address"] not in agent.daemon.log()


@long_scenario
def test_a_client_that_roams_to_another_ap_of_the_lan_bars_no_channel(air):
    air.ap(1)
    ap = air.ap(1, bridge=f"br{next(air.lab.numbers)}")
    client = air.client(ap, only_mhz=[2412, 5180])  # so it leaves at the switch
    second = air.second_box(ap, 36)
    agent = Watched(air, ap, period_s=BRISK_PERIOD_S)
    agent.until("moved_clients_total", outcome="elsewhere")
    agent.rounds(10)
    status = agent.status()
    assert client.status()["bssid"] == second.radio.address
    assert (agent("switches_total"), status["satisfied"], ap.channel() != 1) == (1, True, True)
    assert [each["barred"] for each in status["candidates"]] == [None] * 3
    assert agent("moved_clients_total", outcome="lost") == 0


@long_scenario
def test_a_repeater_is_fled_three_times_at_most(air):
    ap = air.ap(1)
    air.repeater(ap)
    agent = Watched(air, ap, period_s=BRISK_PERIOD_S)
    agent.wait_for(lambda: agent("decision", reason="follower"), "it to be recognised", 300)
    agent.rounds(15)
    assert agent("switches_total") <= 3
    assert (agent("satisfied"), agent("sensor_up")) == (1, 1)


def test_power_is_not_given_up_to_escape_a_neighbour(air, set_country):
    set_country("FR")
    air.ap(36, width_mhz=80)
    ap = air.ap(36, width_mhz=80)
    agent = Watched(air, ap, period_s=BRISK_PERIOD_S)
    agent.until_staying("no_candidates")
    (radio,) = json.loads(agent.daemon.cli("status --json").stdout)["radios"]
    assert "max_power_loss_db" in json.dumps(radio["ruled_out"])
    # During a scan, iw shows the power of the scanned channel.
    info = f"iw dev {ap.interface} info"
    air.wait_for(lambda: "txpower 23." in air.guest.run(info).stdout, "full power", 30)
    assert (ap.channel(), agent("switches_total")) == (36, 0)
