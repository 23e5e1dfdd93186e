"""`cflagent check`. What it finds out about a radio's driver is tested with the Linux backend."""

import json
import os
import socket
import subprocess
import sys

import pytest

from cflagent.agent.radio import RadioError
from cflagent.cli.main import main
from cflagent.core.reasons import Fault
from cflagent.daemon import checks, commands
from cflagent.linux.finding import Finding
from tests.daemon.harness import environment, failing, until


@pytest.fixture
def run_check(daemon, capsys):
    """Gives the exit status, and the text without its line breaks."""

    def run():
        status = main(["check", "--config", str(daemon.config)])
        printed = capsys.readouterr()
        for line in printed.out.splitlines():
            assert len(line) < 80 or len(line.split()) == 1, line
        return status, " ".join((printed.out + printed.err).split())

    return run


@pytest.fixture
def healthy_hostapd(monkeypatch):
    fine = [Finding("ok", "hostapd", "answers")]
    monkeypatch.setattr(checks, "probe_directory", lambda *_: fine)
    monkeypatch.setattr(checks, "probe", lambda *_: fine)


def test_a_bad_config_is_bad_input_and_nothing_else_is_tried(daemon, run_check):
    daemon.configure("treshold_dbm: -70")
    status, text = run_check()
    assert status == 2
    assert text.endswith("line 5: unknown key 'treshold_dbm'; did you mean 'threshold_dbm'?")


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("radios: [{interface: absent0}]", 0, "config.yaml is valid"),
        ("policy: cfl", 0, "warning: policy cfl has no cap"),
        ("channels: [52, 100]", 1, "`dfs` is off, so a radio can never move"),
        ("channels: [1, 6, 52]", 0, "radar channels (52), but `dfs` is off"),
        ("channels: [52, 100]\ndfs: true", 0, "config.yaml is valid"),
        ("max_outage_s_per_day: 180", 0, "does nothing without `dfs`"),
        ("quiet_hours: 2:00", 2, "line 5: quiet_hours: '2:00' is not a span"),
    ],
)
def test_config_only_needs_nothing_but_the_file(daemon, text, status, words):
    daemon.configure(text)
    script = (
        "import sys, cflagent.cli.main as m; sys.modules['pyroute2'] = None; sys.exit(m.main())"
    )
    command = [sys.executable, "-c", script, "check", "--config-only", "--config", daemon.config]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert done.returncode == status
    assert words in " ".join((done.stdout + done.stderr).split())
    assert not daemon.runtime_dir.exists()


def test_quiet_hours_on_an_unset_clock_are_a_warning(
    daemon, run_check, healthy_hostapd, monkeypatch
):
    daemon.configure("radios: [{interface: a, quiet_hours: 23-5}]")
    monkeypatch.setattr(checks.WallClock, "time_of_day_s", lambda _: 3660)
    assert "ok quiet hours: 23:00-05:00; it is 01:01 here" in run_check()[1]
    monkeypatch.setattr(checks.WallClock, "time_of_day_s", lambda _: None)
    assert "warning quiet hours: 23:00-05:00, but the clock is not set" in run_check()[1]


def test_with_no_hostapd_it_fails_says_how_to_mend_that_and_changes_nothing(daemon, run_check):
    daemon.configure("radios: [{interface: absent0}]", metrics="{textfile: m/a.prom, listen: off}")
    before = sorted(daemon.folder.rglob("*"))
    status, text = run_check()
    assert status == 1
    assert f"To mend: start hostapd with ctrl_interface={daemon.folder}/hostapd" in text
    assert "Radio absent0 FAILED hostapd:" in text
    assert text.count("FAILED") == text.count("To mend") == 2
    assert text.endswith("Not ready: 2 failures and 0 warnings.")
    assert sorted(daemon.folder.rglob("*")) == before


def test_what_the_daemon_survives_is_only_a_warning(daemon, run_check, healthy_hostapd):
    assert run_check()[1].endswith("Ready.")
    daemon.state_dir.write_text("not a folder")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        metrics = f'{{listen: "127.0.0.1:{taken.getsockname()[1]}"}}'
        daemon.configure("radios: [{interface: a, policy: cfl}]", metrics)
        status, text = run_check()
    assert status == 0
    for words in ("is not a folder", "Address already in use", "policy cfl has no cap"):
        assert words in text
    assert text.endswith("Ready, with 3 warnings.")


def test_a_running_daemon_is_asked_how_it_fares(daemon, run_check, healthy_hostapd):
    daemon.start()
    assert "with 3 radios ok metrics: are at http://127.0.0.1:" in run_check()[1]
    daemon.backend.before["ap0", "listen"] = failing(RadioError(Fault.SENSOR, "it broke"))
    daemon.ask("pause", "ap1")
    until(lambda: daemon.radio("ap0")["reason"] == "sensor_unknown")
    status, text = run_check()
    assert status == 1
    assert "FAILED daemon: ap0:" in text
    assert "ap1 is paused To mend: cflagent resume ap1" in text


@pytest.mark.parametrize("in_group", [False, True])
def test_a_service_outside_hostapds_group_is_told_which_to_join(
    daemon, run_check, healthy_hostapd, monkeypatch, in_group
):
    def as_the_service(*arguments, report=commands.status_report):
        groups = [folder.stat().st_gid] * in_group
        return report(*arguments) | {"user_id": os.geteuid() + 1, "group_ids": groups}

    def find_nothing(backend):
        backend.real = True
        backend.hidden.update(["ap0", "ap1", "ap2"])

    folder = daemon.folder / "hostapd"
    folder.mkdir(0o770)
    monkeypatch.setattr(commands, "status_report", as_the_service)
    daemon.start(find_nothing)
    status, text = run_check()
    assert (status, "SupplementaryGroups=" in text) == (1 - in_group, not in_group)


@pytest.mark.parametrize(
    ("text", "options", "status", "counts"),
    [
        ("policy: cfl", ["--config-only"], 0, (True, 0, 1)),
        ("polcy: cfl", ["--config-only"], 2, (False, 1, 0)),
        ("", [], 1, (False, 1, 0)),
    ],
)
def test_json_gives_the_same_findings(daemon, capsys, text, options, status, counts):
    daemon.configure(text)
    assert main(["check", "--json", *options, "--config", str(daemon.config)]) == status
    found = json.loads(capsys.readouterr().out)
    assert (found["ready"], found["failures"], found["warnings"]) == counts
    assert list(found["findings"][-1]) == ["section", "level", "subject", "text", "remedy"]


@pytest.mark.parametrize(("config", "verdict"), [("", "clear"), ("channels: 36-48", "problem")])
def test_a_radio_that_can_never_move_is_not_ready(
    daemon, run_check, healthy_hostapd, config, verdict
):
    daemon.configure(config)
    daemon.site.write_text("width_mhz: 80\nband: 5\ncountry: DE\nlinks: []\naps: [ap0]")
    daemon.start()
    daemon.run_rounds("ap0", 3)
    assert daemon.radio("ap0")["health"]["verdict"] == verdict
    status, text = run_check()
    assert (status, "ap0 can never move" in text) == (1, True)


def test_a_python_that_cannot_run_the_daemon_is_not_ready(run_check, healthy_hostapd, monkeypatch):
    monkeypatch.setitem(sys.modules, "cflagent.daemon.service", None)
    status, text = run_check()
    assert (status, "needs the Python module" in text) == (1, True)
