"""Radar checks, hostapd's choice after radar, and APs that it leaves off the air."""

import os

import pytest

from cflagent.agent.radio import RadarOutageError, RadioError
from cflagent.core.channels import narrow
from cflagent.core.observations import Permit
from cflagent.core.reasons import Fault
from cflagent.linux import drivers, mover, outage
from cflagent.linux.hostapd import control
from cflagent.linux.nl80211.wiphy import Regulatory
from tests.linux.test_radio import AX, block, fails, settled

B36, B52, B100, B116, B149 = (block("5", number, 80) for number in (36, 52, 100, 116, 149))
WIDE36, WIDE100 = block("5", 36, 160), block("5", 100, 160)


@pytest.fixture(autouse=True)
def upper_radar_channels(machine):
    machine.kernel.permits += [Permit(mhz, dfs="usable", cac_s=60) for mhz in range(5500, 5641, 20)]


def outage_of(radio):
    with pytest.raises(RadarOutageError) as raised:
        radio.status()
    return raised.value.channel, raised.value.check_left_s and round(raised.value.check_left_s)


def is_just_disabled(radio):
    with pytest.raises(RadioError, match="is disabled") as raised:
        radio.status()
    return not isinstance(raised.value, RadarOutageError)


def checking(machine, target=B52, **options):
    ap, radio = machine.hostapd(B36, AX, **options), machine.open()
    ap.radar_check_on = {target.number}
    radio.switch(target)
    return ap, radio


def serving(machine, channel, *config):
    machine.kernel.mark(channel, "available")
    ap = machine.hostapd(channel, AX)
    machine.configure("wlan0", *config)
    radio = machine.open()
    radio.status()
    return ap, radio


def on_openwrt(machine, number):
    lines = f"hw_mode=a\nchannel={number}\nchanlist={number}\ninterface=wlan0\n"
    (machine.files / "hostapd-phy0.conf").write_text(lines)


def test_status_tells_the_law_that_applies(machine):
    machine.hostapd(B36, AX)
    radio = machine.open()
    assert (radio.status().country, radio.status().dfs_region) == ("US", "fcc")
    machine.kernel.domain = Regulatory("00", "")
    radio.permits()
    assert (radio.status().country, radio.status().dfs_region) == ("", "")


@pytest.mark.parametrize("version", [10, 12])
def test_a_check_is_told_with_its_time_and_runs_to_its_end(machine, monkeypatch, version):
    monkeypatch.setattr(mover, "GRACE_S", -60)
    ap, radio = checking(machine, version=version)
    for ap.check_age_s, left_s in ((0, 60), (45, 15), (59, 1), (62, 1)):
        channel, told_s = outage_of(radio)
        assert (channel, told_s) == (B52, pytest.approx(left_s, abs=1))
    assert 5260 in {permit.mhz for permit in radio.permits()}
    ap.finish_check()
    assert (radio.status().channel, ap.sent("DISABLE")) == (B52, [])


def test_a_check_lasts_as_long_as_the_kernel_says(machine):
    kernel = machine.kernel
    kernel.permits = [
        p._replace(cac_s=600) if p.mhz >= 5600 and p.cac_s else p for p in kernel.permits
    ]
    ap, radio = checking(machine, B116)
    ap.check_age_s = 200
    assert outage_of(radio) == (B116, 400)


@pytest.mark.parametrize(
    ("target", "age_s", "stranded"), [(B52, 95, True), (B116, 95, False), (B116, 635, True)]
)
def test_a_check_that_never_ends_has_stranded_the_ap(machine, target, age_s, stranded):
    ap, radio = checking(machine, target)
    ap.check_age_s = age_s
    assert (outage_of(radio)[1] is None) == stranded


def test_a_newer_hostapds_count_stops_at_zero_and_ours_goes_on(machine, monkeypatch):
    ap, radio = checking(machine, version=12)
    ap.check_age_s = 70
    assert outage_of(radio) == (B52, 0)
    now_s = outage.time.monotonic()
    monkeypatch.setattr(outage.time, "monotonic", lambda: now_s + 31)
    assert outage_of(radio) == (B52, None)


def test_a_check_is_seen_by_a_radio_that_is_named_after_its_second_ssid(machine):
    ap = machine.hostapd(B36, AX, ssids=2)
    ap.radar_check_on, radio = {52}, machine.open("wlan0-1")
    radio.switch(B52)
    os.unlink(f"{machine.directory}/wlan0-1")
    assert outage_of(radio) == (B52, 60)


def test_an_operator_who_disables_an_ap_during_our_check_is_obeyed(machine):
    ap, radio = checking(machine)
    outage_of(radio)
    control.request(f"{machine.directory}/wlan0", "DISABLE")
    assert is_just_disabled(radio)
    fails(Fault.NOT_SERVING, radio.rescue, B36)
    assert not ap.sent("ENABLE")


def test_an_ap_that_fails_to_start_after_our_check_is_put_back(machine):
    ap, radio = checking(machine)
    ap.check_age_s = 59
    outage_of(radio)
    ap.state = "DISABLED"
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert radio.status().channel == B36


@pytest.mark.parametrize("version", [9, 10, 11, 12])
@pytest.mark.parametrize("state", ["DFS", "DISABLED"])
@pytest.mark.parametrize("target", [block("5", 40, 80), block("5", 157, 40), narrow("5", 44)])
def test_a_stranded_ap_is_rescued_at_the_targets_width(machine, version, state, target):
    ap, radio = machine.hostapd(B52, ("ht", "vht"), version=version), machine.open()
    radio.status()
    ap.strand(state)
    assert outage_of(radio) == outage_of(radio) == (B52, None)
    assert radio.permits()
    radio.rescue(target)
    assert radio.status()[:2] == (target, {"ht", "vht"})


def test_a_disabled_ap_is_radars_doing_only_with_a_trace_of_radar(machine):
    ap, radio = serving(machine, narrow("5", 52))
    ap.state, ap.on_air = "DISABLED", {}
    assert is_just_disabled(radio)
    machine.kernel.mark(B52, "unavailable")  # too late: another radio saw that
    assert is_just_disabled(radio)
    ap.finish_check(), radio.status()
    ap.state, ap.on_air = "DISABLED", {}
    assert outage_of(radio) == (narrow("5", 52), None)


@pytest.mark.parametrize("state", ["DFS", "DISABLED"])
def test_a_daemon_that_finds_the_ap_stranded_learns_the_operators_list(machine, state):
    machine.hostapd(B52, AX).strand(state)
    machine.configure("wlan0", "chanlist=40 52")
    with pytest.raises(RadarOutageError) as raised:
        machine.open().status()
    assert (raised.value.channel, raised.value.host_rules.allowed_mhz) == (B52, {5200, 5260})


def test_an_operator_who_disables_a_stranded_ap_is_obeyed(machine):
    ap, radio = serving(machine, B52)
    ap.strand()
    outage_of(radio)
    control.request(f"{machine.directory}/wlan0", "DISABLE")
    assert is_just_disabled(radio)


def test_a_rescue_ends_a_check_can_be_tried_again_and_spares_an_ap_that_serves(machine):
    ap, radio = checking(machine)
    ap.down_on = {149}
    fails(Fault.SWITCH_UNCONFIRMED, radio.rescue, B149)
    assert outage_of(radio) == (B52, None)
    radio.rescue(B36)
    assert "on the air" in fails(Fault.SWITCH_REFUSED, radio.rescue, B149)
    assert (radio.status().channel, len(ap.sent("DISABLE"))) == (B36, 2)


def test_a_switch_changes_the_width_and_a_check_renews_the_offer_of_160_mhz(machine):
    ap, radio = serving(machine, WIDE36)
    radio.switch(B36)
    assert (settled(radio).channel, ap.offers_160_mhz) == (B36, False)
    machine.kernel.mark(WIDE36, "usable")
    ap.radar_check_on = {36}
    radio.switch(WIDE36)
    assert outage_of(radio) == (WIDE36, 60)
    assert ap.offers_160_mhz


@pytest.mark.parametrize(
    ("driver", "switches", "listed"), [("mt7915e", 4, "44"), ("ath11k", 2, "36")]
)
def test_an_older_kernel_changes_the_width_only_with_the_primary(
    machine, monkeypatch, driver, switches, listed
):
    monkeypatch.setattr(drivers, "emulates_channel_contexts", lambda: False)
    monkeypatch.setattr(outage.time, "sleep", lambda _: None)
    machine.driver = driver
    ap, radio = serving(machine, WIDE36)
    ap.resizes_in_place = driver == "ath11k"
    for target in (B36, WIDE36):
        radio.switch(target)
        assert {radio.status().channel for _ in range(3)} - {B36, WIDE36} == set()
        assert radio.status().channel == target
    radio.set_fallback([B36])
    assert (ap.restarts, len(ap.sent("CHAN_SWITCH"))) == (0, switches)
    assert ap.settings["chanlist"] == listed


def test_a_change_of_width_that_never_finishes_is_undone(machine, monkeypatch):
    monkeypatch.setattr(mover, "GRACE_S", -60)
    ap, radio = serving(machine, WIDE36)
    ap.hangs = True
    radio.switch(B36)
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert (radio.status().channel, ap.offers_160_mhz) == (WIDE36, True)


def test_a_block_where_another_radio_has_just_seen_radar_is_refused(machine):
    ap, radio = serving(machine, B36)
    machine.kernel.mark(B52, "unavailable")
    assert "radar" in fails(Fault.SWITCH_REFUSED, radio.switch, B52)
    assert not ap.sent("CHAN_SWITCH")


@pytest.mark.parametrize(("line", "able"), [(0, 1), (1, 0), (1, 1)])
def test_background_checks_need_the_option_and_the_hardware(machine, line, able):
    machine.kernel.checks_in_background = bool(able)
    _, radio = serving(machine, B36, f"enable_background_radar={line}")
    assert radio.status().background_radar == bool(line and able)


def test_hostapds_own_switch_after_a_background_check_is_not_an_overdue_one(machine, monkeypatch):
    monkeypatch.setattr(mover, "GRACE_S", -60)
    machine.kernel.checks_in_background = True
    ap, radio = serving(machine, B36, "enable_background_radar=1")
    radio.switch(B52)
    assert (settled(radio).channel, ap.sent("DISABLE")) == (B52, [])


def test_no_background_check_starts_that_would_leave_hostapd_nowhere_to_serve(machine):
    machine.kernel.checks_in_background = True
    ap, radio = serving(machine, B36, "enable_background_radar=1")
    assert "no 160 MHz block" in fails(Fault.SWITCH_REFUSED, radio.switch, WIDE36)
    assert not ap.sent("CHAN_SWITCH")


@pytest.mark.parametrize(
    ("here", "wanted", "config", "listed"),
    [
        (B52, [block("5", 48, 80)], "", "36"),
        (B52, [B149, B36], "", "36 149"),
        (WIDE36, [B36], "", "36"),
        # Radar may hit 100 next, with the daemon dead. hostapd takes 44 only if all else is barred.
        (B52, [B100], "", "44 100"),
        (B52, [B100], "chanlist=52 100 149", "100 149"),
        (B52, [B100], "chanlist=52-128", "100"),
        # hostapd would read 36 as the 160 MHz block, and go off the air to check it.
        (WIDE100, [B36, B149], "", "149"),
        (WIDE100, [B36], "", "44"),
    ],
)
def test_the_list_that_steers_hostapd(machine, here, wanted, config, listed):
    machine.kernel.mark(B100, "available")
    ap, radio = serving(machine, here, config)
    rules = radio.status().host_rules
    radio.set_fallback(wanted)
    assert (ap.settings["chanlist"], radio.status().host_rules) == (listed, rules)


@pytest.mark.parametrize(("line", "own"), [("", ""), ("chanlist=36-38 149", "36 37 38 149")])
@pytest.mark.parametrize("way", ["empty", "close"])
def test_the_operators_list_is_put_back(machine, line, own, way):
    ap, radio = serving(machine, B52, line)
    radio.set_fallback([B149])
    radio.close() if way == "close" else radio.set_fallback([])
    assert ap.settings["chanlist"] == own


def test_a_radio_that_never_steered_sets_no_list_and_an_unknown_list_is_not_lifted(machine):
    ap, radio = serving(machine, B52)
    radio.close()
    assert not ap.sent("SET")
    (machine.files / "wlan0.conf").unlink()
    radio = machine.open()
    radio.set_fallback([B149]), radio.close()
    assert ap.settings["chanlist"] == "149"


@pytest.mark.parametrize(
    ("fixed", "here", "left"),
    [(52, B52, "149"), (40, B52, "149"), (36, B52, "36"), (40, B36, "40")],
)
def test_openwrts_one_channel_list_is_not_put_back_where_it_would_strand(
    machine, fixed, here, left
):
    on_openwrt(machine, fixed)
    ap, radio = serving(machine, here)
    radio.set_fallback([B149]), radio.set_fallback([]), radio.close()
    assert ap.settings["chanlist"] == left


@pytest.mark.parametrize(("fixed", "listed"), [(40, "36 44 149 157"), (36, None)])
def test_no_move_to_a_radar_channel_leaves_hostapd_without_a_way_out(machine, fixed, listed):
    on_openwrt(machine, fixed)
    ap, radio = checking(machine)
    assert ap.settings.get("chanlist") == listed
    radio.set_fallback([B149]), radio.close()  # during the check
    assert ap.settings["chanlist"] == ("149" if listed else "36")


def test_a_radio_that_another_holds_is_not_steered_or_rescued(machine):
    ap, _ = serving(machine, B52)
    second = machine.open()
    fails(Fault.SWITCH_REFUSED, second.set_fallback, [B36])
    ap.strand()
    fails(Fault.SWITCH_REFUSED, second.rescue, B36)
    assert not ap.sent("SET")
