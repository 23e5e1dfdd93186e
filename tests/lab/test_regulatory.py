"""These change the regulatory domain, which every radio in the guest shares, so they run alone."""

from tests.lab.scenarios import Watched


def test_a_channel_is_used_only_once_the_domain_allows_it(air, set_country):
    air.ap(1)
    ap = air.ap(1)
    agent = Watched(air, ap, radios=[{"interface": ap.interface, "channels": [1, 13]}])
    agent.until_staying("no_candidates")
    set_country("DE")
    agent.until_clear_of(1)
    assert (ap.channel(), agent("regulatory_changes_total")) == (13, 1)
    assert "regulatory" in agent.daemon.log()


def test_an_80_mhz_ap_on_6_ghz_moves_to_a_channel_that_clients_scan(air, set_country):
    set_country("DE")
    six = {"hw_mode": "a", "op_class": 133, "he_oper_centr_freq_seg0_idx": 7, "ieee80211n": 0}
    six |= {"wpa_key_mgmt": "OWE", "ieee80211w": 2}
    air.ap(5, ax=True, **six)
    ap = air.ap(5, ax=True, **six)
    agent = Watched(air, ap)
    agent.until_clear_of(5)
    assert (ap.channel() % 16, agent("channel_width_hertz")) == (5, 80e6)
    assert ap.status()["ieee80211ax"] == "1"
