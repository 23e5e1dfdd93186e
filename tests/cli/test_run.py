"""`cflagent run` as a process of its own."""

import signal
import subprocess
import sys
from contextlib import closing

import pytest

from cflagent.cli.main import main
from tests.daemon.harness import PATIENCE_S, Process, environment, until

# Prints the loaded modules at the end.
TELL_MODULES = (
    "import sys; from cflagent.cli.main import main; main(sys.argv[1:]); "
    "print('modules', *sys.modules, file=sys.stderr)"
)


@pytest.fixture
def process(tmp_path):
    with closing(Process(tmp_path)) as running:
        yield running


def stop(process):
    process.child.terminate()
    return process.child.wait(PATIENCE_S)


def test_signals_and_a_second_daemon(process):
    process.configure("period_s: 1d")  # so that only a signal can end the radios' sleep
    process.start("--fake", process.site)
    second = subprocess.run(process.child.args, env=environment(), capture_output=True, text=True)
    assert second.returncode == 1
    assert second.stderr.startswith(f"cflagent: another cflagent (pid {process.child.pid})")
    assert second.stderr.count("\n") == 1

    process.configure("period_s: 1d\nthreshold_dbm: -60")
    process.child.send_signal(signal.SIGHUP)
    until(lambda: process.radio("ap0")["threshold_dbm"] == -60)
    assert stop(process) == 0
    assert "warning" not in process.log()
    assert [path.name for path in process.runtime_dir.rglob("*") if path.is_file()] == ["lock"]


@pytest.mark.parametrize("disk_works", [True, False])
def test_the_cap_survives_a_crash_loop(process, disk_works):
    # Each start finds the site as it first was, so the radio has reason to move every time.
    process.configure("period_s: 0.1\nmax_switches_per_hour: 1\nradios: [{interface: ap0}]")
    if not disk_works:
        process.state_dir.write_text("not a folder")
    process.start("--fake", process.site, "--speed", "10")
    until(lambda: process.radio("ap0")["channel"] not in (None, 1))
    for _ in range(2):
        process.close()
        process.start("--fake", process.site, "--speed", "10")
        until(lambda: process.radio("ap0")["reason"] == "switch_cap")
        assert process.radio("ap0")["channel"] == 1


@pytest.mark.parametrize("metrics", ["off", '{listen: "127.0.0.1:0"}'])
def test_with_no_hostapd_yet_it_waits_and_loads_nothing_heavy(process, metrics):
    process.configure("period_s: 0.1\nradios: [{interface: absent0}]", metrics)
    process.start(python=("-c", TELL_MODULES))
    until(lambda: process.radio("absent0")["failures"].get("hostapd_unreachable", 0) >= 2)
    assert process.radio("absent0")["reason"] == "radio_down"
    stop(process)
    modules = set(process.log().splitlines()[-1].split())
    assert "cflagent.linux.backend" in modules
    assert not modules & {"numpy", "scapy", "cflagent.sim"}
    assert not modules & {"ssl", "urllib.request", "http", "shutil", "yaml.cyaml"}  # for memory
    assert ("prometheus_client" in modules) == (metrics != "off")


def test_the_fake_needs_no_config(tmp_path):
    # The default port and the service's folder may be in use on this machine.
    prelude = (
        "import sys; from cflagent.daemon.config import file as config; "
        "from cflagent.cli.main import main; "
        f"config.DEFAULT_RUNTIME_DIR = config.DEFAULT_PATH = {str(tmp_path / 'absent')!r}; "
        "config.MetricsConfig.__new__.__defaults__ = (None, None); sys.exit(main())"
    )
    tmp_path.chmod(0o700)
    command = [sys.executable, "-c", prelude]
    options = {"env": environment({"XDG_RUNTIME_DIR": str(tmp_path)}), "text": True}
    with subprocess.Popen([*command, "run", "--fake"], stderr=subprocess.DEVNULL, **options) as run:
        try:
            until((tmp_path / "cflagent/control.sock").exists)
            shown = subprocess.check_output([*command, "status"], **options)
        finally:
            run.terminate()
    assert "The radios are simulated" in shown
    assert run.returncode == 0
    assert [path.name for path in tmp_path.rglob("*")] == ["cflagent", "lock"]


def tunings(process):
    until(lambda: all(radio["channel"] for radio in process.radios().values()))
    keys = ("device", "channel", "width_mhz", "threshold_dbm")
    return [tuple(radio[key] for key in keys) for radio in process.radios().values()]


def test_the_fake_router_has_two_bands(process):
    process.start("--fake", "--router", "--dry-run")
    assert tunings(process) == [("radio0", 6, 20, -82), ("radio1", 36, 80, -82)]


@pytest.mark.parametrize(("country", "channels"), [("DE", [36]), ("US", [36, 149])])
def test_the_fake_router_has_its_countrys_channels(process, country, channels):
    process.configure("max_power_loss_db: 6")
    process.start("--fake", "--router", "--country", country, "--speed", "50")
    candidates = until(lambda: process.radio("phy1-ap0")["candidates"])
    assert [each["channel"] for each in candidates] == channels
    assert process.radio("phy1-ap0")["health"]["verdict"] != "problem"


def test_the_fake_router_follows_uci_and_the_wireless_config_beside_it(process):
    (process.folder / "wireless").write_text(
        "config wifi-device wl0\n option band 5g\n option channel 44\n option htmode HE40\n"
        "config wifi-device wl1\n option band 2g\n option channel auto\n"
    )
    main = "config cflagent main\n option runtime_dir run\n option metrics_listen off\n"
    process.config.write_text(f"{main}config radio wl0\n option threshold_dbm -70\n")
    process.start("--fake", "--dry-run")
    assert tunings(process) == [("wl1", 6, 20, -82), ("wl0", 44, 40, -70)]
    process.config.write_text(f"{main}config radio wl0\n option enabled 0\n")
    process.child.send_signal(signal.SIGHUP)
    until(lambda: list(process.radios()) == ["phy0-ap0"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--router"], "add --fake"),
        (["--fake", "--router", "--country", "Europe"], "--country: "),
        (["--fake", "site.yaml", "--router"], "not both"),
        (["--scan"], "add --dry-run"),
        (["--speed", "2"], "add --fake"),
        (["--fake", "--speed", "nan"], "must be from 1 to 1000"),
        (["--config", "absent.yaml"], "absent.yaml: cannot read it"),
        (["--fake", "absent.yaml"], "absent.yaml: cannot read it"),
    ],
)
def test_bad_usage_is_one_line(arguments, message, capsys, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    assert main(["run", *arguments]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
