"""Clients and their 802.11k reports, through real hostapd and wpa_supplicant, with no agent."""

import signal

from tests.lab.scenarios import long_scenario, scenario
from tests.lab.test_linux_radio import in_guest, script_for

# Asks for reports as another daemon would, until hostapd stops answering. Prints how many it took.
FLOOD = """
import socket, sys, time
path, client, wanted = sys.argv[1], sys.argv[2], int(sys.argv[3])
def connected():
    sock = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    sock.bind(""), sock.connect(path), sock.settimeout(8)
    return sock
if sys.argv[4:]:
    (plain_subscriber := connected()).send(b"ATTACH")
asker, answered = connected(), 0
try:
    while answered < wanted:
        asker.send(f"REQ_BEACON {client} 51000000780002ffffffffffff".encode())
        answered += asker.recv(99).isdigit()
        time.sleep(0.004)
except TimeoutError:
    pass
print(answered)
"""
REQUESTS = 800  # each brings two events, and hostapd 2.10 blocks after some 280 unread ones


def number(address):
    return int(address.replace(":", ""), 16)


@scenario
def test_a_client_is_listed_polled_and_reports_what_the_ap_cannot_hear(air):
    ap = air.ap(1, rrm_beacon_report=1, chanlist="1 6", min_tx_power=15)
    client = air.client(ap)
    near, far = air.hidden_ap(client, 1), air.hidden_ap(client, 6)
    code = f"""
        (radio,) = radios
        status, address = radio.status(), {number(client.radio.address)}
        assert status.host_rules[:3] == ({{2412, 2437}}, False, 15), status
        assert (status.power_dbm, status.can_request_reports) == (30, True), status
        assert {{permit.max_power_dbm for permit in radio.permits()}} == {{30}}
        (station,) = radio.stations()
        assert station.address == address and 81 in station.operating_classes, station
        assert station.signal_dbm == -20 and station.tx_rate_mbps and station.rx_packets, station

        until(lambda: radio.stations()[0].idle_s > 3)
        before = radio.stations()[0].idle_s
        radio.poll_station(address)
        assert until(lambda: radio.stations()[0].idle_s < before)

        def hears(mode, number, *bssids):
            report = radio.request_report(address, mode, narrow("2.4", number))
            return {{bss.bssid: bss for bss in report.heard if bss.bssid in bssids}}

        near, far = {number(near.radio.address)}, {number(far.radio.address)}
        assert until(lambda: hears("passive", 6, far))[far][1:] == (
            narrow("2.4", 6), 180, {far.ssid!r}
        )
        assert hears("table", 1, far)  # it holds what the last scan heard, on any channel
        until(lambda: len(hears("active", 1, near, *status.bssids)) == 2)
        assert radio.listen() == radio.listen() == []
    """
    in_guest(air, code, ap)
    assert (client.connected(), client.connections()) == (True, 1)
    assert "CTRL_IFACE monitor" not in ap.log()  # no subscription was left behind


@scenario
def test_a_5_ghz_table_spans_the_band_and_a_four_address_client_is_listed(air):
    ap = air.ap(36, rrm_beacon_report=1, wds_sta=1)
    radio = air.radio()
    air.guest.run(f"iw dev {radio.interface} set 4addr on")
    client = air.client(ap, radio=radio)
    far = air.hidden_ap(client, 153, width_mhz=80)
    air.wait_for(lambda: air.guest.glob(f"/sys/class/net/{ap.interface}.sta*"), "its interface")
    code = f"""
        (radio,) = radios
        (station,) = radio.stations()
        for mode in ("passive", "table"):
            def widths():
                report = radio.request_report(station.address, mode, narrow("5", 153))
                return [bss.channel for bss in report.heard if bss.ssid == {far.ssid!r}]
            assert until(widths) == list(blocks("5", 153, 80))
    """
    in_guest(air, code, ap)


@scenario
def test_a_poll_is_answered_by_a_client_that_is_there_and_a_roamer_is_found(air):
    ap = air.ap(1, bridge=f"br{next(air.lab.numbers)}")
    client = air.client(ap)
    other_radio, other_box = air.ap(6, ssid=ap.ssid), air.second_box(ap, 11)
    code = f"""
        from cflagent.linux.hostapd.control import request
        from cflagent.linux.nl80211.kernel import Kernel
        (radio,), kernel, address = radios, Kernel(), {number(client.radio.address)}
        radio.status()
        ifindex = radio.picture.main.ifindex

        def is_answered():
            kernel.probe_client(ifindex, address)
            (outcome,) = until(lambda: [o for o in kernel.poll_outcomes() if o.address == address])
            return outcome.acknowledged

        def roam(bssid, mhz, place):
            def is_there():
                if bssid not in request({client.socket_path!r}, "STATUS", 60):
                    request({client.socket_path!r}, f"SCAN TYPE=ONLY freq={{mhz}}", 60)
                    time.sleep(1)
                    request({client.socket_path!r}, f"ROAM {{bssid}}", 60)
                    time.sleep(1)
                found = radio.whereabouts([address, 2])
                return list(found) == [address] and found[address].place == place and found
            return until(is_there)[address].age_s

        assert is_answered() and radio.whereabouts([address]) == {{}}
        try:
            kernel.probe_client(ifindex, 2)
        except OSError:
            pass
        else:
            raise AssertionError("a stranger was polled")
        assert roam({other_box.radio.address!r}, 2462, "lan") < 30
        assert not is_answered()  # it left without a word, and is still listed
        assert roam({other_radio.radio.address!r}, 2437, "other_radio") < 30
    """
    in_guest(air, code, ap)


@long_scenario
def test_hostapd_never_waits_for_a_listener_that_is_stopped_or_killed(air):
    ap = air.ap(1, rrm_beacon_report=1)
    client = air.client(ap)
    air.guest.write(f"{air.folder}/flood.py", FLOOD)
    flood = f"{air.lab.python} {air.folder}/flood.py {ap.socket_path} {client.radio.address}"
    code = f"""
        from cflagent.linux.hostapd import events
        events.LONGEST_SILENCE_S = 600  # so that it is not the time-out that saves hostapd
        with events.subscription({ap.socket_path!r}):
            print("listening", flush=True)
            time.sleep(600)
    """
    for fate, relay_too in (
        (signal.SIGSTOP, False),
        (signal.SIGSTOP, True),
        (signal.SIGKILL, False),
    ):
        listener = air.spawn(script_for(air, code))
        listener.wait_for_log("listening")
        (relay,) = air.guest.run(f"pgrep -P {listener.pid}").stdout.split()
        listener.send_signal(fate)
        if relay_too:
            air.guest.run(f"kill -STOP -{relay}")
        assert air.guest.run(f"{flood} {REQUESTS}").stdout == f"{REQUESTS}\n"
        assert not air.guest.run(f"pgrep -g {relay} cat", check=False).stdout
        listener.stop(signal.SIGKILL)
    # An event may cross a DETACH. Without the DETACH, each relay would cost 11 failed sends.
    assert ap.log().count("CTRL_IFACE monitor") < 11
    assert (client.connected(), client.connections()) == (True, 1)
    if ap.request("GET version") < "2.12":  # the same flood does freeze it for a plain subscriber
        assert int(air.guest.run(f"{flood} {REQUESTS} plain").stdout) < REQUESTS / 2
