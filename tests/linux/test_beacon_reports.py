"""802.11k: what clients answer, and hostapd's events, which must never hold it up."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cflagent.core.channels import blocks, narrow
from cflagent.core.observations import BeaconReport, ReportedBss, Station
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd import beacon_reports, control, events
from cflagent.linux.hostapd.beacon_reports import MAX_HEARD, Answer
from tests.linux.test_radio import SIX, fails
from tools.fuzz.targets import TARGETS, check_report
from tools.lab.guest import wait_for
from tools.standin.frames import beacon_report, ds, element, ht, report_event, reported_body, vht

CLIENT, STRANGER = 0x020000000100, 0x0A1122334455


def answer(*reports, band="2.4", mode=0):
    gathered = Answer(CLIENT, 7, band)
    for report in reports:
        gathered.add(report_event(CLIENT, 7, report, mode).encode())
    return gathered.report()


@pytest.mark.parametrize(
    ("asked_on", "operating_class", "number", "band"),
    [
        *(("5", wrong, 116, "5") for wrong in (0, 1, 81, 121)),
        ("2.4", 12, 6, "2.4"),
        ("2.4", 131, 5, "6"),
        ("6", 0, 149, "6"),
        ("6", 125, 149, "5"),
    ],
)
def test_the_channel_counts_for_more_than_the_class(asked_on, operating_class, number, band):
    report = beacon_report(STRANGER, number, 201, operating_class=operating_class)
    assert answer(report, band=asked_on).heard == (
        ReportedBss(STRANGER, narrow(band, number), 201),
    )


def test_the_frame_counts_for_more_than_the_channel_on_which_it_was_heard():
    (heard,) = answer(beacon_report(STRANGER, 5, 90, reported_body(ds(6)))).heard
    assert (heard.channel, heard.ssid) == (SIX, "net")


def test_a_body_in_two_parts_is_joined():
    first = beacon_report(STRANGER, 36, 90, reported_body(ht(36, 1)), element(2, 1, 0x80))
    second = beacon_report(STRANGER, 36, 90, element(1, vht(1, 42)), element(2, 1, 1))
    assert [bss.channel for bss in answer(first, second, band="5").heard] == [*blocks("5", 36, 80)]
    assert answer(second, band="5").heard == ()


@pytest.mark.parametrize("report", [b"", bytes(26), b"\x51\x06", beacon_report(STRANGER, 0)])
def test_an_empty_report_is_an_answer(report):
    assert answer(report) == BeaconReport("answered")


def test_refusals():
    outcomes = [answer(beacon_report(STRANGER, 6), mode=mode) for mode in (1, 2, 4)]
    assert outcomes == [BeaconReport(each) for each in ("refused", "incapable", "refused")]
    assert answer() == BeaconReport("silent")


def test_a_flood_is_bounded_and_the_loudest_stays():
    flood = (beacon_report(2 * n + 2, 6, 255 if n % 2 else 40) for n in range(4 * MAX_HEARD))
    heard = answer(beacon_report(STRANGER, 6, 120), *flood).heard
    assert (len(heard), heard[0].bssid) == (MAX_HEARD, STRANGER)


@settings(max_examples=60)
@given(st.integers(0, 200), st.binary(max_size=40))
def test_any_bytes_give_a_bounded_report(at, junk):
    (seed,) = TARGETS["report"].seeds
    check_report(seed[:at] + junk + seed[at + len(junk) :])


@pytest.fixture(params=["the host's", "busybox's"])
def programs(request, program, monkeypatch, tmp_path):
    """The relay's `sh` and `cat`."""
    if request.param == "busybox's":
        for name in ("sh", "cat"):
            (tmp_path / name).symlink_to(program("busybox"))
        monkeypatch.setattr(events, "_SHELL", str(tmp_path / "sh"))
        monkeypatch.setattr(events, "_PATH", str(tmp_path))


@pytest.fixture
def asked(machine, programs):
    ap, radio = machine.hostapd(), machine.open()
    ap.clients, machine.kernel.clients = 1, {machine.ifindex(): [Station(CLIENT, 1, 9)]}
    radio.status()
    return ap, lambda: radio.request_report(CLIENT, "passive", SIX)


def test_only_the_answer_to_our_own_request_counts(asked):
    ap, ask = asked
    ap.reports = lambda token: [
        f"BEACON-REQ-TX-STATUS 02:00:00:00:01:00 {token} ack=1",
        report_event(CLIENT, token + 1, beacon_report(2, 6)),
        report_event(CLIENT + 1, token, beacon_report(4, 6)),
        "AP-STA-CONNECTED 02:00:00:00:02:00 <3>" + report_event(CLIENT, token, beacon_report(6, 6)),
        report_event(CLIENT, token, beacon_report(STRANGER, 6, 90, element(164, 1))),
    ]
    open_before = os.listdir("/proc/self/fd")
    assert ask() == BeaconReport("answered", (ReportedBss(STRANGER, SIX, 90),))
    assert ap.sent("REQ_BEACON")[0].split()[2].startswith("51060000780000ffffffffffff")
    wait_for(lambda: not ap.subscribers, "DETACH")
    assert len(os.listdir("/proc/self/fd")) <= len(open_before)


@pytest.mark.parametrize("how_many", [1, 40, MAX_HEARD])
def test_an_answer_comes_whole_and_without_waiting_for_the_relay_to_time_out(asked, how_many):
    ap, ask = asked
    table = [beacon_report(2 * n + 2, 6, 90, element(164, 1)) for n in range(how_many)]
    ap.reports = lambda token: [report_event(CLIENT, token, each) for each in table]
    for _ in range(3):
        started_s = time.monotonic()
        assert len(ask().heard) == how_many
        assert time.monotonic() - started_s < events.LONGEST_SILENCE_S


def test_an_unable_client_a_silent_one_and_a_hung_hostapd(asked, monkeypatch):
    ap, ask = asked
    assert ask().outcome == "incapable"
    monkeypatch.setattr(beacon_reports, "ANSWER_S", 0.05)
    ap.reports = lambda _: []
    assert ask().outcome == "silent"
    monkeypatch.setattr(control, "TIMEOUT_S", 0.05)
    ap.awake.clear()
    fails(Fault.TIMEOUT, ask)
    assert len(ap.sent("REQ_BEACON")) == 2


@pytest.mark.parametrize(
    ("line", "can"), [("", False), ("rrm_beacon_report=0", False), ("rrm_beacon_report=1", True)]
)
def test_requests_follow_hostapds_config(machine, line, can):
    machine.hostapd()
    machine.configure("wlan0", line)
    assert machine.open().status().can_request_reports == can


@pytest.mark.parametrize("fate", [signal.SIGSTOP, signal.SIGKILL])
def test_a_stopped_or_dead_listener_does_not_hold_up_hostapd(machine, programs, fate):
    ap = machine.hostapd()
    code = """
import sys
from cflagent.linux.hostapd import events
events.LONGEST_SILENCE_S = 600
events._SHELL, events._PATH = sys.argv[2:]
with events.subscription(sys.argv[1]):
    print(flush=True), input()
"""
    event = report_event(CLIENT, 1, beacon_report(STRANGER, 6))
    flood = threading.Thread(target=lambda: [ap.send_event(event) for _ in range(3000)])
    command = [
        sys.executable,
        "-c",
        code,
        f"{machine.directory}/wlan0",
        events._SHELL,
        events._PATH,
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as listener:
        try:
            assert (listener.stdout.readline(), len(ap.subscribers)) == (b"\n", 1)
            listener.send_signal(fate)
            flood.start()
            flood.join(60)
            assert not flood.is_alive()
            wait_for(lambda: not ap.subscribers, "DETACH")
        finally:
            listener.kill()
