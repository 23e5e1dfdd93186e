"""Whatever goes wrong, the AP serves on, the daemon stays up and says so, and work resumes."""

import json
import signal
import sys
from pathlib import Path

from tests.lab.scenarios import (
    BRISK_PERIOD_S,
    Watched,
    interfaces_of,
    long_scenario,
    monitors_of,
    radar_rules,
    scenario,
)
from tools.standin import proxy

RADAR_RULES = radar_rules("US")


def still_works(air, agent):
    agent.until("satisfied")
    channel = agent.ap.channel()
    air.ap(channel)
    agent.until_clear_of(channel)
    assert agent("failures_total", reason="internal_error") == 0


@long_scenario
def test_radar_channels_are_entered_without_clients_and_left_to_hostapd(air):
    air.ap(36)
    ap = air.ap(36, chanlist="36 52", **RADAR_RULES)
    client = air.client(ap)
    radios = [{"interface": ap.interface, "channels": [36, 52]}]
    agent = Watched(air, ap, dfs=True, radios=radios, period_s=BRISK_PERIOD_S)
    agent.until("conflicts", 1)
    agent.rounds(15)
    assert "DFS-CAC-START" not in ap.log()
    client.stop(), agent.daemon.stop()
    # A daemon that knew the client would wait five minutes for it.
    agent = Watched(air, ap, dfs=True, radios=radios, period_s=BRISK_PERIOD_S)
    ap.wait_for_log("DFS-CAC-START")
    ap.wait_enabled()
    agent.until("channel", 52)
    agent.until("switches_total", 1)
    ap.radio.radar()
    agent.until("channel", 36)
    agent.until_counted("radar_events_total")
    agent.until_staying("no_candidates")  # it would leave again, but not for 52
    assert (ap.channel(), agent("switches_total"), ap.log().count("DFS-CAC-START")) == (36, 1, 1)
    assert "radar" in agent.daemon.log()


@long_scenario
def test_an_ap_that_its_operator_put_on_a_radar_channel_never_leaves_it_blindly(air):
    air.ap(100, wait=False, **RADAR_RULES)
    ap = air.ap(100, wait=False, **RADAR_RULES)
    agent = Watched(air, ap)
    agent.daemon.wait_for_log("checking for radar")
    ap.wait_enabled()
    agent.until("conflicts", 1)
    agent.until_staying("on_dfs_channel")
    agent.rounds(8)
    assert ap.channel() == 100
    agent.daemon.configure(leave_dfs=True)
    agent.daemon.send_signal(signal.SIGHUP)
    air.wait_for(lambda: "has not heard" in agent.status()["explanation"], "its new reason")
    agent.rounds(8)
    assert (ap.channel(), agent("switches_total")) == (100, 0)


@long_scenario
def test_hostapd_is_late_stopped_disabled_killed_and_restarted(air):
    ap = air.ap(1, start=False)
    agent = Watched(air, ap, radios=[{"interface": ap.interface}])
    agent.until_failed("hostapd_unreachable")
    ap.start()
    agent.until("satisfied")
    for harm, mend, fault, words in (
        (signal.SIGSTOP, signal.SIGCONT, "hostapd_timeout", "did not answer"),
        ("DISABLE", "ENABLE", "not_serving", "disabled"),
        (signal.SIGKILL, None, "hostapd_unreachable", "nobody is behind"),
        (signal.SIGTERM, None, "hostapd_unreachable", "no socket"),
    ):
        before, logged = agent("failures_total", reason=fault), len(agent.daemon.log())
        (ap.request if isinstance(harm, str) else ap.send_signal)(harm)
        agent.until_counted("failures_total", before, reason=fault)
        agent.until("radio_up", 0)
        air.wait_for(lambda words=words, at=logged: words in agent.daemon.log()[at:], words)
        if mend:
            (ap.request if isinstance(mend, str) else ap.send_signal)(mend)
        else:
            ap.wait()
            ap.start()
        agent.until("satisfied")
    assert agent("switches_total") == 0
    still_works(air, agent)

    ap.stop()
    ap.start()  # on channel 1 again, since hostapd does not save a switch
    agent.until_counted("outside_changes_total")
    agent.until_clear_of(1)


@scenario
def test_a_stopped_agent_cannot_freeze_hostapd(air):
    ap = air.ap(1, wps_state=2, eap_server=1)
    client = air.client(ap)
    agent = Watched(air, ap)
    air.ap(1)
    ap.wait_for_log("STARTED-CHANNEL-SWITCH")
    agent.daemon.send_signal(signal.SIGSTOP)
    # An event apiece, and twice as many as freeze a hostapd whose listener does not read.
    storm = f"""
import socket
s = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
s.bind(""); s.settimeout(60); s.connect("{ap.control_dir}/{ap.interface}")
for n in range(600):
    s.send(b"WPS_CANCEL"); s.recv(99)
"""
    air.guest.write(f"{air.folder}/storm.py", storm)
    air.guest.run(f"{sys.executable} -IS {air.folder}/storm.py")
    assert ap.log().count("WPS-CANCEL") == 600
    assert (ap.request("PING"), client.connected(), client.connections()) == ("PONG", True, 1)
    agent.daemon.send_signal(signal.SIGCONT)
    agent.until_clear_of(1)


@scenario
def test_an_operator_changes_the_channel_and_the_width(air):
    ap = air.ap(36, width_mhz=80)
    agent = Watched(air, ap)
    agent.until("satisfied")
    command = "CHAN_SWITCH 5 5765 sec_channel_offset=-1 center_freq1=5755 bandwidth=40 ht vht"
    assert ap.request(command) == "OK"
    agent.until("channel", 153)
    agent.until("channel_width_hertz", 40e6)
    assert (agent("outside_changes_total"), agent("switches_total")) == (1, 0)
    assert "153" in agent.daemon.log()
    still_works(air, agent)
    assert agent("channel_width_hertz") == 40e6


@scenario
def test_the_monitor_and_the_interface_vanish_and_return(air):
    ap = air.ap(1)
    agent = Watched(air, ap, sensor="monitor")
    agent.until("satisfied")
    for harm in ("iw dev {} del", "ip link set {} down"):
        before = agent("failures_total", reason="sensor_failed")
        air.guest.run(harm.format(*monitors_of(ap.radio)))
        agent.until_counted("failures_total", before, reason="sensor_failed")
        agent.until("satisfied")
        assert len(monitors_of(ap.radio)) == 1
    assert "monitor interface was removed" in agent.daemon.log()

    ap.radio.remove()  # as when a USB adapter is pulled out
    agent.until("radio_up", 0)
    ap.stop(signal.SIGKILL)
    plugged_in = air.radio()
    air.guest.run(f"ip link set {plugged_in.interface} name {ap.interface}")
    ap.start()
    assert agent("switches_total") == 0
    still_works(air, agent)
    agent.daemon.stop(signal.SIGKILL)
    air.wait_for(lambda: interfaces_of(plugged_in) == {ap.interface}, "the kernel to clean up")


@scenario
def test_a_late_radio_is_found_and_a_stuck_one_does_not_stall_it(air):
    first = air.ap(1, ssids=2)
    agent = Watched(air, first)
    agent.until("satisfied")
    first.send_signal(signal.SIGSTOP)
    agent.until_failed("hostapd_timeout")
    still_works(air, agent.beside(air.ap(6, control_dir=first.control_dir)))
    assert agent.daemon.metrics().total("cflagent_radios") == 2


@scenario
def test_a_second_daemon_is_refused_but_a_dry_run_and_a_check_are_not(air):
    ap = air.ap(1, ssids=2)
    agent = Watched(air, ap)
    agent.until("satisfied")
    second = air.daemon(ap, wait=False, radios=[{"interface": ap.interfaces[1]}])
    assert second.wait() == 1
    assert f"another cflagent (pid {agent.daemon.pid}) already manages" in second.log()
    Watched(air, ap, arguments=["--dry-run"]).until("satisfied")
    assert "may use 1, 6, 11" in agent.daemon.cli("check").stdout
    still_works(air, agent)


@scenario
def test_a_radio_with_a_station_on_it_is_left_alone(air):
    ap = air.ap(1)
    uplink = f"{ap.interface}-sta"
    address = ap.radio.address[:-2] + "f0"
    air.guest.run(f"iw dev {ap.interface} interface add {uplink} type managed addr {address}")
    air.guest.run(f"ip link set {uplink} up")
    air.ap(1)
    agent = Watched(air, ap)
    agent.until_staying("left_alone")
    agent.rounds(8)
    assert f"{uplink} is a station on the same radio" in agent.daemon.log()
    assert (agent("scans_total"), ap.channel()) == (0, 1)
    air.guest.run(f"iw dev {uplink} del")
    agent.until_clear_of(1)


@scenario
def test_switching_by_restart_is_opt_in_and_rolls_back(air):
    air.ap(1)
    ap = air.ap(1)
    front = f"{air.folder}/front"
    air.guest.run(f"mkdir {front}")
    sockets = f"{front}/{ap.interface} {ap.control_dir}/{ap.interface}"
    air.spawn(f"{sys.executable} -IS {Path(proxy.__file__)} {sockets} 11")
    radio = {"interface": ap.interface, "channels": [1, 11]}
    agent = Watched(air, ap, hostapd_dir=front, radios=[radio])
    agent.until_staying("left_alone")
    agent.rounds(5)
    assert "AP-DISABLED" not in ap.log()

    agent.daemon.configure(switch_by_restart=True)
    agent.daemon.send_signal(signal.SIGHUP)
    agent.until_failed("switch_rolled_back")
    assert "put back on 1" in agent.daemon.log()
    assert (ap.status()["state"], ap.channel()) == ("ENABLED", 1)

    agent.daemon.configure(radios=[radio | {"channels": [1, 6]}])
    agent.daemon.send_signal(signal.SIGHUP)
    agent.until_clear_of(1)
    assert (ap.channel(), ap.status()["ieee80211n"]) == (6, "1")


@scenario
def test_a_reload_and_a_crash_keep_what_matters(air):
    air.ap(1).radio.set_txpower(5)
    ap = air.ap(1)
    agent = Watched(air, ap, threshold_dbm=-40, max_switches_per_hour=1)
    daemon = agent.daemon
    agent.until("satisfied")
    daemon.configure(threshold_dbm="loud")
    daemon.send_signal(signal.SIGHUP)
    air.wait_for(
        lambda: not daemon.metrics().total("cflagent_config_last_reload_successful"), "refusal"
    )
    agent.rounds(3)
    assert (agent("satisfied"), ap.channel()) == (1, 1)
    daemon.configure(threshold_dbm=-82)
    daemon.send_signal(signal.SIGHUP)
    agent.until_clear_of(1)

    daemon.stop(signal.SIGKILL)
    channel = ap.channel()
    air.ap(channel)
    daemon.start()
    daemon.wait_ready()
    agent.until_staying("switch_cap")
    assert (ap.channel(), agent("switches_left")) == (channel, 0)
    (radio,) = json.loads(daemon.cli("status --json").stdout)["radios"]
    assert {n["channel"] for n in radio["neighbours"]} == {1, channel}
