"""A real client's 802.11k reports move an AP away from networks that the AP cannot hear."""

from tests.lab.scenarios import BRISK_PERIOD_S, Watched, long_scenario


@long_scenario
def test_an_ap_that_hears_nobody_ends_on_the_channel_where_its_client_hears_nobody(air):
    ap = air.ap(1, rrm_beacon_report=1)
    client = air.client(ap)
    air.hidden_ap(client, 1), air.hidden_ap(client, 6)
    agent = Watched(air, ap, period_s=BRISK_PERIOD_S)

    agent.wait_for(lambda: agent("channel") == 11 and agent("satisfied"), "channel 11", 300)
    agent.rounds(15)
    assert (ap.channel(), client.freq_mhz()) == (11, ap.freq_mhz())
    assert (client.connected(), client.connections()) == (True, 1)
    assert (agent("hidden_neighbours"), agent("hidden_conflicts")) == (2, 0)
    # It goes by way of 6 only if the client missed the one beacon that it could hear there.
    assert agent("switches_total") <= 2
    assert agent("beacon_requests_total", mode="table", outcome="answered")
    assert "hidden" in agent.daemon.cli("status").stdout
