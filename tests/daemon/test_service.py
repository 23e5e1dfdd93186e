"""The whole daemon, in this process, on simulated radios at 500 times real speed."""

import os
import shutil
import socket
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from cflagent.agent.radio import RadioError
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings
from cflagent.daemon import service, state, supervisor, worker
from cflagent.daemon.clock import BootTime
from tests.daemon.harness import InThread, failing, until

# One AP with a neighbour on every channel, so that the paper's rule never rests.
HOPELESS = """
aps:
  - {name: ap0, channel: 1, position_m: [0, 0, 0]}
  - {name: x1, channel: 1, position_m: [5, 0, 0], managed: false}
  - {name: x6, channel: 6, position_m: [0, 5, 0], managed: false}
  - {name: x11, channel: 11, position_m: [5, 5, 0], managed: false}
"""
# One AP that has one good reason to move.
CROWDED = "".join(line + "\n" for line in HOPELESS.splitlines()[:4])
GONE = failing(RadioError(Fault.UNREACHABLE, "hostapd is not running"))


def test_it_finds_the_radios_moves_them_apart_and_logs_why(daemon):
    daemon.start()
    until(lambda: daemon.settled() == [1, 6, 11])
    moves = [(name, move) for name, r in daemon.radios().items() for move in r["moves"]]
    assert len(moves) >= 2
    for name, move in moves:
        assert f"{name}: {move['explanation']}" in daemon.log.lines
    daemon.close()
    assert daemon.backend.total("close") == 3
    assert not daemon.log.with_("warning") + daemon.log.with_("error")


def test_a_settled_radio_writes_neither_log_nor_flash(daemon):
    daemon.site.write_text(CROWDED)
    daemon.start()
    until(daemon.settled)
    daemon.run_rounds("ap0", 3)
    file = daemon.state_dir / "radio-ap0.json"
    before = (list(daemon.log.lines), file.read_bytes())
    daemon.run_rounds("ap0", 30)
    assert (daemon.log.lines, file.read_bytes()) == before


@pytest.mark.parametrize("by_key", [False, True])
def test_a_dry_run_changes_nothing_and_saves_only_history_and_pauses(daemon, by_key):
    daemon.configure(f"dry_run: {by_key}")
    daemon.start(dry_run=not by_key)
    until(lambda: daemon.radio("ap0")["reason"] == "dry_run")
    daemon.run_rounds("ap0", 20)
    assert [(r["channel"], r["satisfied"]) for r in daemon.radios().values()] == [(1, False)] * 3
    daemon.ask("pause")
    daemon.close()
    assert daemon.backend.total("scan", "switch", "restart_on") == 0
    histories = [f"history-ap{n}.jsonl" for n in range(3)]
    assert sorted(os.listdir(daemon.state_dir)) == [*histories, "paused.json"]
    daemon.configure()
    daemon.start()
    daemon.run_rounds("ap0", 20)
    assert daemon.backend.total("scan", "switch") == 0


def test_a_reload_says_that_ending_the_dry_run_needs_a_restart(daemon):
    daemon.configure("dry_run: true\ndry_run_scan: true")
    daemon.start()
    daemon.configure("dry_run_scan: true")
    daemon.reload()
    status = until(lambda: (found := daemon.ask("status"))["restart_needed"] and found)
    assert [status[key] for key in ("restart_needed", "dry_run_scans")] == [["dry_run"], True]


@pytest.fixture
def systemd(monkeypatch):
    """A stand-in for systemd's socket. Calling it gives the messages since the last call."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("")
        listener.setblocking(False)

        def messages():
            found = []
            try:
                while True:
                    found.append(listener.recv(999).decode())
            except BlockingIOError:
                return found

        messages.address = "@" + listener.getsockname()[1:].decode()
        yield messages


def test_a_stuck_radio_stalls_nobody_but_starves_the_watchdog(daemon, systemd, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", systemd.address)
    monkeypatch.setenv("WATCHDOG_USEC", "200000")
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid()))
    monkeypatch.setattr(worker, "STALLED_S", 0.2)
    release = threading.Event()
    daemon.start(lambda backend: backend.before.update({("ap0", "status"): release.wait}))
    until(lambda: systemd() and daemon.log.with_("ap0: stuck"))
    assert daemon.radio("ap0")["stalled"]
    daemon.run_rounds("ap1", 10)
    until(lambda: "WATCHDOG=1" in systemd())

    monkeypatch.setattr(service, "GIVE_UP_S", 0.2)
    daemon.reload()  # so that the main thread has passed the change
    systemd()
    daemon.run_rounds("ap1", 20)
    assert "WATCHDOG=1" not in systemd()
    release.set()
    until(lambda: "WATCHDOG=1" in systemd())
    until(lambda: systemd() and daemon.log.with_("ap0: at work again"))
    monkeypatch.setattr(service.Notifier, "_send", lambda *_: None)


def test_systemd_hears_of_start_reload_and_stop(daemon, systemd, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", systemd.address)
    daemon.start()
    daemon.reload()
    daemon.close()
    status, ready, reloading, *rest = systemd()
    assert (status, ready) == ("STATUS=watching 3 radios", "READY=1")
    assert reloading.startswith("RELOADING=1\nMONOTONIC_USEC=")
    assert rest == ["READY=1", "STOPPING=1"]


@pytest.mark.parametrize("may_restart", [False, True])
def test_stopping_waits_for_a_radio_only_if_its_ap_may_be_half_restarted(
    daemon, monkeypatch, may_restart
):
    monkeypatch.setattr(supervisor, "_STOP_S", 0.0)
    release = threading.Event()
    daemon.configure(f"switch_by_restart: {may_restart}\nradios: [{{interface: ap0}}]")
    daemon.start(lambda backend: backend.before.update({("ap0", "status"): release.wait}))
    if may_restart:
        threading.Timer(0.3, release.set).start()
    daemon.close()
    assert daemon.backend.total("close") == may_restart
    assert bool(daemon.log.with_("stopping anyway")) != may_restart
    release.set()


def test_rounds_go_on_although_the_wall_clock_has_lengthened_a_sleep(daemon, monkeypatch):
    class SetBack(threading.Event):
        def wait(self, timeout=None):
            return super().wait(timeout + 3600)

    library = SimpleNamespace(Event=SetBack, Thread=threading.Thread)
    monkeypatch.setattr(worker, "threading", library)
    daemon.start()
    daemon.run_rounds("ap0", 5)
    assert daemon.radio("ap0")["rounds"] >= 5


def test_a_bug_in_a_round_is_counted_logged_once_and_survived(daemon):
    daemon.start(lambda backend: backend.before.update({("ap0", "listen"): lambda: 1 / 0}))
    until(lambda: daemon.metrics()["cflagent_failures_total", "ap0", "internal_error"] >= 5)
    assert len(daemon.log.with_("ZeroDivisionError")) == 1
    assert daemon.radio("ap0")["satisfied"] is None
    daemon.backend.before.clear()
    until(lambda: daemon.settled() == [1, 6, 11])


def test_a_radio_appears_later_vanishes_and_returns(daemon, monkeypatch):
    daemon.start(lambda backend: backend.hidden.add("ap2"))
    assert list(daemon.radios()) == ["ap0", "ap1"]
    daemon.backend.hidden.clear()
    daemon.run_rounds("ap2", 3)

    daemon.backend.before["ap2", "status"] = GONE
    daemon.backend.hidden.add("ap2")
    until(lambda: daemon.metrics()["cflagent_radio_up", "ap2"] == 0)
    assert daemon.log.with_("hostapd is not running")
    monkeypatch.setattr(supervisor, "FORGET_S", 0.5)
    until(lambda: daemon.backend.calls["ap2", "close"])
    until(lambda: "ap2" not in daemon.scrape())

    daemon.backend.before.clear()
    daemon.backend.hidden.clear()
    until(lambda: daemon.radio("ap2")["channel"])


def test_a_name_that_serves_but_is_no_longer_listed_lets_go_of_the_radio(daemon, monkeypatch):
    monkeypatch.setattr(supervisor, "ALIAS_S", 0.05)
    daemon.start()
    daemon.backend.hidden.add("ap2")
    until(lambda: daemon.backend.calls["ap2", "close"])
    until(lambda: list(daemon.radios()) == ["ap0", "ap1"])


def test_it_refuses_to_start_if_another_daemon_has_every_radio(daemon):
    daemon.start(lambda backend: backend.taken.update(["ap0", "ap1", "ap2"]))
    assert str(daemon.error) == "ap0: another cflagent already manages this radio"
    assert not daemon.state_dir.exists()


def test_one_radio_that_another_daemon_has_is_left_until_it_is_free(daemon):
    daemon.start(lambda backend: backend.taken.add("ap0"))
    daemon.run_rounds("ap1", 10)
    assert daemon.radio("ap0")["reason"] == "left_alone"
    assert len(until(lambda: daemon.log.with_("ap0: another cflagent"))) == 1
    daemon.backend.taken.clear()
    daemon.run_rounds("ap0", 2)


def test_a_reload_changes_settings_and_radios_and_keeps_the_rest(daemon):
    daemon.configure("radios: [{interface: ap0}, {interface: ap1}]")
    daemon.start()
    daemon.run_rounds("ap0", 30)
    daemon.configure("threshold_dbm: -5\nradios: [{interface: ap0}, {interface: ap2}]")
    daemon.reload()
    until(lambda: list(daemon.radios()) == ["ap0", "ap2"])
    until(lambda: daemon.radio("ap0")["threshold_dbm"] == -5)
    assert daemon.radio("ap0")["rounds"] >= 30
    until(lambda: daemon.backend.calls["ap1", "close"])
    assert not daemon.backend.calls["ap0", "close"]
    assert not daemon.log.with_("restart")


def test_a_new_sensor_reopens_the_radio_and_keeps_the_cap_and_the_counters(daemon):
    daemon.site.write_text(CROWDED)
    daemon.start(speed=200)
    until(daemon.settled)
    before = daemon.radio("ap0")
    daemon.configure("sensor: monitor")
    daemon.reload()
    until(lambda: daemon.backend.sensors == [("ap0", "auto"), ("ap0", "monitor")])
    daemon.run_rounds("ap0", 2)
    assert daemon.backend.total("close") == 1
    after = daemon.radio("ap0")
    assert after["switches_left"] == before["switches_left"] < Settings().max_switches_per_hour
    assert after["switches"] == before["switches"] != {}
    assert after["rounds"] > before["rounds"]


def test_opting_in_to_multi_link_reopens_the_radio(daemon):
    daemon.site.write_text(CROWDED)
    daemon.start()
    daemon.configure("multi_link: true")
    daemon.reload()
    until(lambda: len(daemon.backend.sensors) == 2)
    assert daemon.backend.total("close") == 1


def test_a_bad_config_leaves_the_old_one_running(daemon):
    daemon.configure("threshold_dbm: -70")
    daemon.start()
    daemon.configure("threshold_dbm: -60\npolcy: cfl")
    daemon.reload()
    assert daemon.log.with_("line 6: unknown key 'polcy'")
    daemon.run_rounds("ap0", 2)
    assert daemon.radio("ap0")["threshold_dbm"] == -70
    assert daemon.metrics()["cflagent_config_last_reload_successful",] == 0
    daemon.configure()
    daemon.reload()
    assert daemon.metrics()["cflagent_config_last_reload_successful",] == 1


def test_a_reload_says_which_keys_need_a_restart(daemon):
    daemon.start()
    daemon.config.write_text(daemon.config.read_text().replace(": state", ": other"))
    daemon.reload()
    until(lambda: daemon.log.with_("the change of state_dir needs a restart"))
    daemon.ask("pause")
    assert (daemon.state_dir / "paused.json").exists()


@pytest.mark.parametrize("real", [False, True])
def test_policy_cfl_draws_a_warning_on_real_radios(daemon, real):
    daemon.configure("radios: [{interface: ap0, policy: cfl}, {interface: ap1}]")
    daemon.start(lambda backend: setattr(backend, "real", real))
    assert [line[:13] for line in daemon.log.with_("has no cap")] == ["warning: ap0:"] * real


def test_a_pause_holds_through_a_restart_until_it_is_undone(daemon):
    daemon.site.write_text(HOPELESS)
    daemon.configure("policy: cfl")
    daemon.start()
    until(lambda: daemon.radio("ap0")["moves"])
    daemon.ask("pause")
    daemon.close()
    daemon.start()
    daemon.run_rounds("ap0", 20)
    radio = daemon.radio("ap0")
    assert (radio["reason"], radio["paused"], radio["satisfied"]) == ("paused", True, False)
    assert daemon.backend.total("scan", "switch") == 0
    daemon.ask("resume", "ap0")
    until(lambda: daemon.backend.total("switch"))


def test_state_in_format_1_still_opens(daemon, monkeypatch):
    """The files are a real run's, in which ap0 moved once and ap1 was paused. Never remake them."""
    monkeypatch.setattr(state, "boot_time", lambda: BootTime("a later boot", 30.0))
    shutil.copytree(Path(__file__).with_name("format1"), daemon.state_dir)
    daemon.configure("max_switches_per_hour: 8")
    daemon.start(speed=1)
    until(lambda: daemon.radio("ap0")["channel"])
    assert not daemon.log.with_("warning")
    assert daemon.radio("ap0")["switches_left"] == 7
    assert [move["from"] for move in daemon.radio("ap0")["moves"]] == [1]
    assert [name for name, radio in daemon.radios().items() if radio["paused"]] == ["ap1"]


def test_state_that_the_agent_refuses_is_set_aside(daemon):
    daemon.state_dir.mkdir()
    content = '{"format": 1, "boot_id": "", "uptime_s": 0, "data": {"cap": "x"}}'
    for name in ("radio-ap0", "paused"):
        (daemon.state_dir / f"{name}.json").write_text(content)
    daemon.start()
    until(lambda: daemon.settled() == [1, 6, 11])
    assert len(list(daemon.state_dir.glob("*.damaged"))) == 2
    assert daemon.metrics()["cflagent_state_damaged_total",] == 2


def test_a_radio_that_the_list_leaves_out_draws_one_warning(daemon):
    daemon.configure("radios: [{interface: ap0}]")
    daemon.start()
    daemon.reload()
    assert daemon.ask("status")["unlisted"] == ["ap1", "ap2"]
    assert [line[:30] for line in daemon.log.with_("warning")] == ["warning: ap1, ap2: not managed"]


def test_a_dry_run_beside_a_daemon_writes_nothing_to_its_state(daemon, tmp_path):
    daemon.state_dir.mkdir()
    daemon.start(speed=1)
    (tmp_path / "beside").mkdir()
    with closing(InThread(tmp_path / "beside")) as beside:
        beside.config.write_text(f"runtime_dir: run\nstate_dir: {daemon.state_dir}\nmetrics: off")
        beside.start(dry_run=True)
        beside.run_rounds("ap0", 10)
        assert "another daemon" in beside.ask("pause")["unsaved"]
        assert not os.listdir(daemon.state_dir)
        daemon.close()
    assert not (daemon.state_dir / "paused.json").exists()
