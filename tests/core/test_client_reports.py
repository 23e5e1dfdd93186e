import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cflagent.core.channels import narrow, overlaps
from cflagent.core.observations import ReportedBss, Sighting
from cflagent.core.sensing import client_reports
from cflagent.core.sensing.client_reports import ClientReports, harm, hidden_aps
from cflagent.core.sensing.neighbours import NeighbourTable

ONE, SIX, ELEVEN = CHANNELS = [narrow("2.4", number) for number in (1, 6, 11)]
OWN, STRANGER = 0x02AA00000100, 0x04BB00000200
HOUR_S, SETTLING_S = 3600, 120


def standard(dbm):
    return 2 * (dbm + 110)


def signed_byte(dbm):
    return dbm + 256


def stranger(dbm, channel=ONE, bssid=STRANGER, ssid="theirs", rcpi=standard):
    return ReportedBss(bssid, channel, rcpi(dbm), ssid)


def read(client, *heard, rcpi=standard, uplink_dbm=-63, now_s=0):
    own = ReportedBss(OWN, ONE, rcpi(-60), "ours")
    return client.read([own, *heard], frozenset({OWN}), uplink_dbm, now_s)


def swept(*heard, stay_s=HOUR_S, kbps=0, **how):
    client = ClientReports()
    client.attend(stay_s, kbps)
    client.take_sweep(read(client, *heard, **how), CHANNELS)
    return client


def hidden(*clients, now_s=0, neighbours=None):
    table = neighbours or NeighbourTable(-82)
    return hidden_aps([(c, c.harms(table, CHANNELS, now_s)) for c in clients], SETTLING_S)


def weight(*clients, **when):
    return sum(ap.weight for ap in hidden(*clients, **when))


def test_harm_goes_by_nearness_to_our_own_signal():
    assert harm(-50, -85) == 0
    assert harm(-40, -75) < 0.5 < harm(-60, -75) < harm(-70, -75) == harm(-70, -30) == 2
    assert harm(-85, -95) == 0  # lost in the noise


@pytest.mark.parametrize("uplink_dbm", [-75, -60, -45, None])
@pytest.mark.parametrize("rcpi", [standard, signed_byte])
def test_either_scale_gives_the_same_result(rcpi, uplink_dbm):
    (ap,) = hidden(swept(stranger(-75, rcpi=rcpi), rcpi=rcpi, uplink_dbm=uplink_dbm))
    assert (ap.signal_dbm, ap.weight) == (-75, pytest.approx(1.3))


@pytest.mark.parametrize("rcpi", [lambda dbm: -dbm - 30, lambda _: 0, lambda _: 255])
def test_an_unknown_scale_is_not_believed(rcpi):
    assert hidden(swept(stranger(-90, rcpi=rcpi), rcpi=rcpi)) == []


def test_nothing_counts_without_our_own_bss_to_compare_with():
    assert ClientReports().read([stranger(-40)], frozenset({OWN}), -60, 0) == []


def test_the_ssids_of_one_radio_count_once_whichever_each_client_lists():
    home, guest = stranger(-75), stranger(-76, bssid=STRANGER + 1, ssid="guest")
    assert weight(swept(home, guest)) == pytest.approx(1.3)
    assert len(hidden(swept(home), swept(guest))) == 1
    assert len(hidden(swept(home, stranger(-75, bssid=0x06CC00000300)))) == 2


def test_a_client_counts_by_presence_and_use():
    clear = swept(stranger(-91, SIX, 0x06CC00000300))
    assert weight(swept(stranger(-75), stay_s=12)) == pytest.approx(0.13)
    assert weight(swept(stranger(-75)), clear) == pytest.approx(1.3 / 2)
    assert weight(swept(stranger(-75), kbps=5000), clear) == pytest.approx(1.3 * 4 / 5)


def test_a_visitor_is_forgotten_sooner_than_a_resident():
    visitor, resident = (swept(stranger(-75), stay_s=s) for s in (600, 12 * HOUR_S))
    for client in visitor, resident:
        client.be_away(HOUR_S)
    assert (weight(visitor), weight(resident)) == (0, pytest.approx(1.3))


def test_a_client_that_lists_only_our_ssid_says_nothing_of_clean_air():
    sibling = stranger(-91, SIX, 0x06CC00000300, ssid="ours")
    assert weight(swept(stranger(-75)), swept(), swept(sibling)) == pytest.approx(1.3)


def test_noisy_readings_hardly_change_a_weight():
    client, weights = swept(), []
    for turn in range(60):
        noise_db = (-3, 3)[turn % 2]
        own = ReportedBss(OWN, ONE, standard(-60 - noise_db))
        heard = client.read([own, stranger(-82 + noise_db)], frozenset({OWN}), -60, 0)
        client.take_sweep(heard, CHANNELS)
        weights.append(weight(client))
    assert max(weights[30:]) - min(weights[30:]) < 0.1


def test_reports_age():
    client = swept(stranger(-75))
    weights = [weight(client, now_s=hours * HOUR_S) for hours in (12, 24, 36)]
    assert weights == pytest.approx([1.3, 0.65, 0])


def test_lost_beacons_are_no_departure_but_a_move_is_seen_at_once():
    client = swept(stranger(-75))
    for _ in range(3):
        client.take_sweep(read(client), CHANNELS)
    assert [ap.channel for ap in hidden(client)] == [ONE]
    client.take_sweep(read(client, stranger(-75, SIX)), CHANNELS)
    assert [ap.channel for ap in hidden(client)] == [SIX]
    for _ in range(4):
        client.take_sweep(read(client), CHANNELS)
    assert hidden(client) == []


def test_a_repeated_table_grows_no_younger():
    client = swept()
    for hours in (0, 30):
        client.take_table(read(client, stranger(-75), now_s=hours * HOUR_S))
        client.adopt_table()
    assert [ap.heard_at_s for ap in hidden(client, now_s=30 * HOUR_S)] == [0]


def test_the_aps_own_hearing_comes_first():
    client, table = swept(stranger(-75)), NeighbourTable(-82)
    table.hear([Sighting(STRANGER, SIX, -90, 9)], 6, 10)
    assert [ap.channel for ap in hidden(client, neighbours=table)] == [SIX]
    table.set_threshold(-95)
    assert hidden(client, neighbours=table) == []


@settings(max_examples=25, deadline=None)
@given(st.randoms(use_true_random=True), st.integers(1, 300))
def test_a_liar_is_bounded_in_weight_and_memory(rng, count):
    client = swept(kbps=10**6)
    for _ in range(3):
        lies = [
            ReportedBss(rng.getrandbits(48), narrow("2.4", rng.randint(1, 13)), rng.randrange(256))
            for _ in range(count)
        ]
        client.take_table(read(client, *lies))
        client.adopt_table()
    assert len(client.heard) <= client_reports.KEPT_PER_CLIENT
    for channel in CHANNELS:
        total = sum(ap.weight for ap in hidden(client) if overlaps(channel, ap.channel))
        assert total <= client_reports.MOST_PER_CLIENT + 1e-9
