import errno

import pytest

from cflagent.agent.radio import RadioError
from cflagent.core.channels import blocks, narrow
from cflagent.core.observations import Sighting
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd import control
from cflagent.linux.nl80211.kernel import Interface

ONE, SIX, ELEVEN = (narrow("2.4", number) for number in (1, 6, 11))
AX = ("ht", "vht", "he")


def block(band, number, width_mhz):
    return blocks(band, number, width_mhz)[-1]


def fails(fault, call, *arguments):
    with pytest.raises(RadioError) as raised:
        call(*arguments)
    assert raised.value.fault is fault
    return str(raised.value)


def settled(radio):
    return [radio.status() for _ in range(3)][-1]


SHAPES = [
    ("2.4", 1, 6, 20, ()),
    ("2.4", 1, 11, 20, ("ht", "he")),
    ("2.4", 1, 11, 40, ("ht",)),
    ("5", 36, 149, 20, ("ht", "vht")),
    ("5", 36, 153, 40, AX),
    *(("5", 36, number, 80, AX) for number in (149, 153, 157, 161)),
    ("5", 36, 120, 160, AX),
    ("6", 5, 101, 160, ("he",)),
    ("6", 5, 133, 320, ("he", "eht")),
]


@pytest.mark.parametrize("version", [9, 10, 11, 12])
@pytest.mark.parametrize("way", ["switch", "restart_on"])
def test_every_move_keeps_the_width_and_the_modes(machine, version, way):
    for n, (band, start, end, width_mhz, modes) in enumerate(SHAPES):
        if version < (11 if "eht" in modes else 10 if band == "6" else 9):
            continue
        origin, target = block(band, start, width_mhz), block(band, end, width_mhz)
        ap = machine.hostapd(origin, modes, name=f"ap{n}", version=version, ssids=2)
        radio = machine.open(f"ap{n}")
        getattr(radio, way)(target)
        assert settled(radio)[:2] == (target, set(modes))
        assert set(ap.on_air.values()) == {target}


def test_a_move_needs_no_subscription_and_asks_for_no_secrets(machine):
    ap, radio = machine.hostapd(), machine.open()
    radio.status(), radio.permits(), radio.listen(), radio.scan(SIX), radio.switch(SIX)
    assert {command.split()[0] for command in ap.commands} == {
        "STATUS",
        "DRIVER_FLAGS",
        "PING",
        "CHAN_SWITCH",
    }


def test_a_switch_is_not_done_just_because_status_shows_it(machine):
    ap, radio = machine.hostapd(), machine.open()
    radio.switch(SIX)
    assert (ap.channel, radio.status().channel) == (SIX, ONE)
    assert radio.status().channel == SIX


def test_a_mode_that_only_another_ssid_uses_is_kept(machine):
    ap = machine.hostapd(modes=("ht", "he"), ssids=2)
    ap.modes_off["wlan0"] = {"he"}
    machine.open().switch(SIX)
    assert ap.modes == {"ht", "he"}


def test_the_present_channel_is_never_sent(machine):
    ap = machine.hostapd()
    fails(Fault.SWITCH_REFUSED, machine.open().switch, ONE)
    assert not ap.sent("CHAN_SWITCH")


def test_fail_is_reported_with_the_command(machine):
    machine.hostapd().replies["CHAN_SWITCH"] = "FAIL\n"
    assert "FAIL to 'CHAN_SWITCH 10 2437" in fails(Fault.SWITCH_REFUSED, machine.open().switch, SIX)


def test_no_switch_is_left_in_the_queue_of_a_stopped_hostapd(machine, monkeypatch):
    ap, radio = machine.hostapd(), machine.open()
    radio.status()
    with monkeypatch.context() as patch:
        patch.setattr(control, "TIMEOUT_S", 0.05)
        ap.awake.clear()
        fails(Fault.TIMEOUT, radio.switch, SIX)
    ap.awake.set()
    assert settled(radio).channel == ONE


def test_a_partial_switch_shows_and_can_be_completed(machine):
    ap, radio = machine.hostapd(ssids=3), machine.open()
    ap.follow = {"wlan0"}
    radio.switch(SIX)
    assert settled(radio).split
    ap.follow = set(ap.names)
    radio.switch(SIX)
    assert not settled(radio).split


def test_a_driver_without_announcements_is_known_without_trying(machine):
    ap, radio = machine.hostapd(), machine.open()
    assert radio.status().can_announce
    ap.can_announce = False
    assert not radio.status().can_announce
    ap.replies["DRIVER_FLAGS"] = "UNKNOWN COMMAND\n"
    assert radio.status().can_announce


@pytest.mark.parametrize("state", ["DISABLED", "DFS", "ACS", "HT_SCAN", "COUNTRY_UPDATE", "NO_IR"])
def test_only_enabled_is_serving(machine, state):
    machine.hostapd().state = state
    fails(Fault.NOT_SERVING, machine.open().status)


def test_enabled_is_not_believed_against_the_kernel(machine):
    ap, radio = machine.hostapd(), machine.open()
    ap.on_air = {}
    assert "not on the air" in fails(Fault.NOT_SERVING, radio.status)
    machine.kernel.aps = []
    assert "is gone" in fails(Fault.NOT_SERVING, radio.status)


@pytest.mark.parametrize(
    ("kind", "up", "channel", "reason"),
    [
        (2, True, None, "other is a station on the same radio"),
        (7, True, ONE, "other is a mesh link on the same radio"),
        (3, True, ONE, "other shares the radio and would not follow a switch"),
        (2, False, None, ""),
        (6, True, None, ""),  # a monitor
        (3, True, narrow("5", 36), ""),  # another radio of the same chip
    ],
)
def test_what_else_is_on_the_radio(machine, kind, up, channel, reason):
    ap, radio = machine.hostapd(), machine.open()
    machine.kernel.others = [Interface("other", 9, ap.wiphy, kind, 2, up, channel=channel)]
    assert radio.status().leave_alone == reason
    if reason:
        fails(Fault.SWITCH_REFUSED, radio.switch, SIX)
        fails(Fault.SWITCH_REFUSED, radio.restart_on, SIX)
        fails(Fault.SCAN, radio.scan, SIX)


@pytest.mark.parametrize("line", ["num_links=2\n", "mld_addr[1]=02:00:00:00:00:09\n"])
def test_a_multi_link_ap_is_left_alone(machine, line):
    machine.hostapd(version=12).extra_status = line
    assert "multi-link" in machine.open().status().leave_alone


def test_a_scan_gives_strangers_on_that_channel_only(machine):
    ap, radio = machine.hostapd(), machine.open()
    there = Sighting(2, narrow("2.4", 7), -60, 1)
    own = Sighting(ap.bssid("wlan0"), SIX, -20, 1)
    machine.kernel.scan_cache = [Sighting(4, ONE, -50, 1), there, own]
    assert radio.scan(SIX).sightings == [there]
    machine.kernel.scan_errno = errno.EBUSY
    assert "busy" in fails(Fault.SCAN, radio.scan, SIX)


def test_an_ap_that_does_not_return_from_a_restart_is_put_back(machine):
    origin = block("5", 40, 80)
    ap, radio = machine.hostapd(origin, AX), machine.open()
    ap.down_on = {149}
    assert "put back on 40" in fails(
        Fault.SWITCH_ROLLED_BACK, radio.restart_on, block("5", 149, 80)
    )
    assert radio.status().channel == origin


def test_a_rollback_that_fails_is_tried_again_but_an_operator_is_obeyed(machine):
    ap, radio = machine.hostapd(), machine.open()
    ap.down_on = {1, 6}
    fails(Fault.SWITCH_ROLLED_BACK, radio.restart_on, SIX)
    fails(Fault.NOT_SERVING, radio.status)
    ap.down_on = set()
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert radio.status().channel == ONE
    radio.restart_on(ELEVEN)
    control.request(f"{machine.directory}/wlan0", "DISABLE")
    fails(Fault.NOT_SERVING, radio.status)
    assert ap.state == "DISABLED"


def test_a_refused_setting_leaves_the_ap_up(machine):
    ap, radio = machine.hostapd(), machine.open()
    ap.replies["SET"] = "FAIL\n"
    fails(Fault.SWITCH_REFUSED, radio.restart_on, SIX)
    assert not ap.sent("DISABLE")


def test_an_ap_left_down_by_a_switch_to_a_radar_channel_is_put_back(machine):
    ap, radio = machine.hostapd(narrow("5", 36)), machine.open()
    ap.down_on = {52}
    radio.switch(narrow("5", 52))
    fails(Fault.SWITCH_ROLLED_BACK, radio.status)
    assert radio.status().channel == narrow("5", 36)


def test_a_radar_check_is_left_to_run(machine):
    ap, radio = machine.hostapd(narrow("5", 36)), machine.open()
    ap.radar_check_on = {52}
    radio.switch(narrow("5", 52))
    assert "checking for radar" in fails(Fault.NOT_SERVING, radio.status)
    assert not ap.sent("DISABLE")
