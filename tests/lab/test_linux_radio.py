"""The Linux radio against real hostapd and nl80211, with no agent. Each test runs in the guest."""

import textwrap

import pytest

from tests.lab.scenarios import scenario

PREAMBLE = '''
import time
from cflagent.agent.radio import RadarOutageError, RadioError, RadioStatus
from cflagent.core.channels import blocks, narrow
from cflagent.core.settings import Settings
from cflagent.linux.backend import LinuxBackend

def until(condition, pause_s=0.2):
    deadline_s = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(pause_s)
    return value

def block(number, width_mhz=80):
    return blocks("5", number, width_mhz)[0]

def state(radio):
    """Its status, or a radar outage, or None for any other failure."""
    try:
        return radio.status()
    except RadarOutageError as outage:
        return outage
    except RadioError:
        return None

def until_outage(radio):
    return until(lambda: isinstance(now := state(radio), RadarOutageError) and now)

def until_on(radio, channel):
    return until(lambda: type(now := state(radio)) is RadioStatus and now[0] == channel and now, 1)

def refusal(call, *arguments):
    try:
        call(*arguments)
    except RadioError as error:
        return str(error)
    raise AssertionError("not refused")
'''


def script_for(air, code, *aps):
    """The command that runs `code` with `radios` open on these APs."""
    opened = (f"LinuxBackend({ap.control_dir!r}).open({ap.interface!r}, Settings())" for ap in aps)
    script = f"{PREAMBLE}\nradios = [{', '.join(opened)}]\n{textwrap.dedent(code)}"
    air.guest.write(f"{air.folder}/script.py", script)
    return f"{air.lab.python} {air.folder}/script.py"


def in_guest(air, code, *aps):
    air.guest.run(script_for(air, code, *aps))


@scenario
def test_width_and_modes_survive_every_offset_and_neighbours_hear_where_it_goes(air):
    ap = air.ap(36, width_mhz=80, ax=True, ssids=2)
    client = air.client(ap)
    code = """
        mover, neighbour = radios
        neighbour.status(), neighbour.listen()
        for number in (153, 157, 48, 36):
            (target,) = blocks("5", number, 80)
            mover.switch(target)
            until(lambda: mover.status().channel == target and not mover.status().split)
            assert mover.status().modes == {"ht", "vht", "he"}
            if number == 153:
                heard = {(s.channel, s.moving_to) for s in neighbour.listen()}
                assert heard == {(blocks("5", 36, 80)[0], target)}, heard
            time.sleep(2)  # a client drops an AP that it does not hear settle down
        assert "already" in refusal(mover.switch, target)
    """
    in_guest(air, code, ap, air.ap(36))
    assert (client.connected(), client.connections()) == (True, 1)


@scenario
def test_narrow_and_old_kinds_of_ap_are_kept_as_they_are(air):
    code = """
        for radio, number in zip(radios, (6, 11, 161, 153), strict=True):
            before = radio.status()
            (target,) = blocks(before.channel.band, number, before.channel.width_mhz)
            radio.switch(target)
            until(lambda: radio.status().channel == target)
            assert radio.status().modes == before.modes, (before, radio.status())
    """
    aps = [air.ap(1, ieee80211n=0), air.ap(1, ax=True)]
    aps += [air.ap(36, ieee80211ac=1, ax=True), air.ap(36, width_mhz=40, ieee80211ac=1)]
    in_guest(air, code, *aps)


@scenario
def test_40_mhz_on_2_4_ghz_and_the_kernels_limits(air):
    code = """
        (radio,) = radios
        assert radio.status().channel.width_mhz == 40
        permits = {permit.mhz: permit for permit in radio.permits()}
        assert 2467 not in permits
        assert (permits[2412].ht40_below, permits[2462].ht40_above) == (False, False)
        assert permits[2437].max_width_mhz == 40
        assert max(permits) == 2462
        assert "FAIL" in refusal(radio.switch, narrow("2.4", 13))
        (target,) = blocks("2.4", 11, 40)
        radio.switch(target)
        until(lambda: radio.status()[:2] == (target, {"ht"}))
    """
    in_guest(air, code, air.ap(1, width_mhz=40))


@scenario
def test_a_restart_keeps_80_mhz(air):
    code = """
        (radio,) = radios
        permits = {permit.mhz: permit for permit in radio.permits()}
        assert (permits[5500].cac_s, permits[5180].dfs) == (60, "none")
        (target,) = blocks("5", 161, 80)
        radio.restart_on(target)
        assert radio.status()[:2] == (target, {"ht", "vht", "he"})
    """
    in_guest(air, code, air.ap(36, width_mhz=80, ax=True, ssids=2))


@scenario
def test_802_11ax_at_40_mhz_can_still_narrow_and_switch_after_a_switch(air):
    ap = air.ap(1, width_mhz=40, ax=True)
    if ap.status()["secondary_channel"] == "0":
        pytest.skip("this kernel's radios have no 802.11ax at 40 MHz on 2.4 GHz; set LAB_KERNEL")
    code = """
        (radio,) = radios
        radio.status()
        assert not any(permit.ht40_below for permit in radio.permits())
        target = blocks("2.4", 6, 40)[1]
        radio.switch(target)
        until(lambda: radio.status().channel == target)
    """
    in_guest(air, code, ap)
    air.client(ap, ht40_intolerant=1)
    code = """
        (radio,) = radios
        assert radio.status().channel == narrow("2.4", 6), radio.status()
        radio.switch(narrow("2.4", 11))
        until(lambda: radio.status().channel.number == 11)
    """
    in_guest(air, code, ap)


@scenario
def test_a_user_who_takes_the_name_of_the_lock_does_not_hold_the_radio(air):
    ap = air.ap(1)
    index = air.guest.read(f"/sys/class/ieee80211/{ap.radio.phy}/index").strip()
    code = f"""
        import os, socket
        ready, tell = os.pipe()
        wait, done = os.pipe()
        if not os.fork():
            os.close(done), os.setgroups([]), os.setgid(65534), os.setuid(65534)
            (name := socket.socket(socket.AF_UNIX)).bind("\\0cflagent/radio/phy{index}/2.4")
            name.listen(), os.write(tell, b"1"), os.read(wait, 1), os._exit(0)
        os.read(ready, 1)
        backend = LinuxBackend({ap.control_dir!r})
        first, second = (backend.open({ap.interface!r}, Settings()) for _ in range(2))
        assert first.status().leave_alone == ""
        assert "already manages" in second.status().leave_alone
    """
    in_guest(air, code)
