"""The bundle under busybox sh. tests/lab/test_openwrt.py runs it against hostapd."""

import json
import re
import shutil
import subprocess
import urllib.request

import pytest

from cflagent.daemon.config.file import Config
from cflagent.daemon.openwrt import procd, uci
from cflagent.daemon.openwrt.uci_file import read_sections
from tests.router import DEPENDS, PYTHONS, Router, build_bundle, find_python
from tools.lab.guest import wait_for

# Just enough of OpenWrt to show what the init script asks of procd. tools/openwrt has the real one.
RC_COMMON = """
uci() { case $2 in get) eval "echo \\"\\$${3##*.}\\"" ;; esac; }
ubus() { :; }
jsonfilter() { for word in $running; do echo "$word"; done; }
procd_open_instance() { echo "instance $1"; }
procd_close_instance() { :; }
procd_set_param() { echo "$@"; }
. "$0" && start_service
"""
SCAN = """BSS 02:00:00:00:00:01(on phy0-ap0)
\tfreq: 2437
\tsignal: -52.00 dBm
\tSSID: Upstairs
\tDS Parameter set: channel 6
"""


def assert_imports(router, modules):
    lib = str(router.root / "usr/lib/cflagent")
    script = f"import sys; sys.path.insert(0, {lib!r}); import {', '.join(modules)}"
    router.run("python3", "-I", "-c", script)


@pytest.fixture(scope="module")
def bundle(program, tmp_path_factory):
    program("busybox")
    return build_bundle(tmp_path_factory.mktemp("bundle"))


@pytest.fixture(scope="module", params=PYTHONS)
def router(request, program, bundle, tmp_path_factory):
    folder = tmp_path_factory.mktemp("router")
    router = Router(folder, program("busybox"), find_python(request.param))
    router.install(bundle)
    return router


@pytest.mark.parametrize("module", ["numpy", "scapy", "pyroute2", "_ssl", "urllib"])
def test_the_stand_in_lacks_what_a_router_lacks(router, module):
    done = router.run("python3", "-I", "-c", f"import {module}", check=False)
    assert "ModuleNotFoundError" in done.stderr


def test_the_daemon_runs_and_answers(router, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(f"runtime_dir: {tmp_path}\nmetrics: {{listen: '127.0.0.1:0'}}\n")

    def cflagent(*words, check=True):
        return router.run(*router.cflagent, *words, "--config", config, check=check).stdout

    def busy_status():
        status = json.loads(cflagent("status", "--json", check=False) or "{}")
        assert daemon.poll() is None
        return any(radio["moves"] for radio in status.get("radios", [])) and status

    command = [*router.cflagent, "run", "--fake", "--speed", "20", "--config", config]
    daemon = subprocess.Popen(command, env=router.env)
    try:
        url = wait_for(busy_status, "a radio to move")["metrics_url"]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as reply:
            assert b"cflagent_switches_total{" in reply.read()
        cflagent("pause")
        assert "paused" in cflagent("status").lower()
    finally:
        daemon.terminate()
        assert daemon.wait(60) == 0


def test_a_bad_config_gets_its_line_and_a_suggestion(router, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text("# caf\xe9\r\nperod_s: 3\r\n", encoding="utf-16")
    done = router.run(*router.cflagent, "run", "--config", config, check=False)
    assert done.returncode == 2
    assert "period_s" in done.stderr
    as_procd = ("env", "LOG_TO_STDOUT=1", *router.cflagent, "run", "--config", config)
    assert router.run(*as_procd, check=False).stdout == done.stderr


@pytest.mark.parametrize("command", ["analyze", "simulate"])
def test_a_command_for_a_laptop_says_so(router, command):
    done = router.run(*router.cflagent, command, check=False)
    assert done.returncode != 0
    (line,) = done.stderr.splitlines()
    assert f"{command} is not in the OpenWrt bundle" in line
    assert not (router.root / "usr/lib/cflagent/cflagent/sim/analysis").exists()


def test_every_other_command_is_there(router):
    listed = re.findall(r"(?m)^    (\w+)  ", router.run(*router.cflagent, "--help").stdout)
    assert {"run", "report", "search"} < set(listed)
    modules = [f"cflagent.cli.{name}" for name in set(listed) - {"analyze", "simulate"}]
    assert_imports(router, modules)


def test_inspect_reads_a_scan_and_declines_a_capture(router, tmp_path):
    (scan := tmp_path / "scan.txt").write_text(SCAN)
    assert "Upstairs" in router.run(*router.cflagent, "inspect", scan).stdout
    (capture := tmp_path / "air.pcap").write_bytes(b"\xd4\xc3\xb2\xa1" + bytes(20))
    (line,) = router.run(*router.cflagent, "inspect", capture, check=False).stderr.splitlines()
    assert "needs the Python module" in line


def test_all_of_the_daemon_loads(router):
    """Also what it imports only when it is needed."""
    lib = router.root / "usr/lib/cflagent"
    paths = [*lib.glob("cflagent/daemon/**/*.pyc"), *lib.glob("cflagent/linux/**/*.pyc")]
    names = [".".join(path.relative_to(lib).with_suffix("").parts) for path in paths]
    assert {"cflagent.daemon.openwrt.ubus", "cflagent.linux.radio"} <= set(names)
    assert_imports(router, names)


def test_the_shipped_uci_file_is_valid_with_and_without_its_examples(router, bundle, tmp_path):
    text = (bundle / "files/etc/config/cflagent").read_text()
    for variant in (text, re.sub("#(option|config) ", r"\1 ", text)):
        (path := tmp_path / "cflagent").write_text(variant)
        router.run(*router.cflagent, "check", "--config-only", "--config", path)
    assert uci.apply(Config(), str(path)).defaults.quiet_hours == (7200, 18000)


def test_an_upgrade_keeps_configs_and_drops_old_code(router, bundle):
    config, stale = router.root / "etc/cflagent/config.yaml", router.root / "usr/lib/cflagent/x.pyc"
    config.write_text("period_s: 30\n")
    stale.touch()
    router.install(bundle)
    assert config.read_text() == "period_s: 30\n"
    assert not stale.exists()


@pytest.fixture(scope="module")
def quick_bundle(bundle, tmp_path_factory):
    """With no code to compile."""
    copy = shutil.copytree(bundle, tmp_path_factory.mktemp("quick") / "bundle")
    for folder in (copy / "files/usr/lib/cflagent").glob("*/"):
        shutil.rmtree(folder, ignore_errors=True)
    return copy


@pytest.mark.parametrize(
    "before",
    [
        "config cflagent 'main'\n\toption dry_run '0'\n\toption period_s '30'\n",
        "config cflagent main\n option period_s 30\nconfig radio radio0\n option dfs 1",
    ],
)
def test_a_dry_run_keeps_the_other_options_and_outlasts_an_upgrade(
    router, quick_bundle, tmp_path, before
):
    (path := tmp_path / "etc/config/cflagent").parent.mkdir(parents=True)
    path.write_text(before)
    for arguments in (["--dry-run"], ["--dry-run", "--scan"], []):
        router.run("env", f"DESTDIR={tmp_path}", "sh", quick_bundle / "install.sh", *arguments)
    options = {name: node.value for name, node in read_sections(str(path), "")[0].options.items()}
    assert options == {"dry_run": "1", "dry_run_scan": "1", "period_s": "30"}


def test_a_failed_upgrade_leaves_the_old_copy_working(router, bundle, tmp_path):
    broken = shutil.copytree(bundle, tmp_path / "broken")
    (broken / "files/usr/lib/cflagent/unreadable.py").symlink_to("nowhere")
    assert "nothing was changed" in router.install(broken, check=False).stderr
    assert router.run(*router.cflagent, "--version").stdout.startswith("cflagent ")


def test_removing_needs_no_bundle_and_leaves_only_the_configs(router, tmp_path):
    copy = shutil.copytree(router.root, tmp_path / "root")
    script = ("env", f"DESTDIR={copy}", "sh", copy / "usr/lib/cflagent/install.sh")
    assert "only --remove" in router.run(*script, check=False).stderr
    assert (copy / "www/luci-static/resources/view/cflagent/status.js").exists()
    router.run(*script, "--remove")
    left = {str(path.relative_to(copy)) for path in copy.rglob("*") if path.is_file()}
    assert left == {"etc/cflagent/config.yaml", "etc/config/cflagent"}


@pytest.mark.parametrize("package", [name for name in DEPENDS if name != "python3-light"])
def test_a_missing_package_is_named_before_anything_is_written(program, bundle, tmp_path, package):
    others = set(DEPENDS) - {package}
    router = Router(tmp_path, program("busybox"), find_python(PYTHONS[0]), others)
    assert " ".join(DEPENDS) in router.install(bundle, check=False).stderr
    assert not router.root.exists()


@pytest.fixture
def start(program, bundle):
    """What the init script tells procd, given the options of cflagent.main."""

    def run(**options):
        script = bundle / "files/etc/init.d/cflagent"
        command = [program("busybox"), "sh", "-c", RC_COMMON, script]
        lines = subprocess.check_output(command, env=options, text=True).splitlines()
        return dict(line.split(maxsplit=1) for line in lines)

    return run


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"dry_run": "0", "dry_run_scan": "1"}, ""),
        ({"dry_run": "Off"}, ""),
        ({"dry_run": "1"}, " --dry-run"),
        ({"dry_run": "True"}, " --dry-run"),
        ({"dry_run": "ture"}, " --dry-run"),
        ({"dry_run": "1", "dry_run_scan": "1"}, " --dry-run --scan"),
    ],
)
def test_the_init_script_passes_on_a_dry_run(start, options, flags):
    assert start(**options)["command"] == "/usr/bin/cflagent run" + flags


def test_the_init_script_starts_nothing_that_is_disabled(start):
    assert start(enabled="0") == {}


def test_the_watchdog_is_fed_by_name_and_with_time_to_spare(start):
    told = start()
    assert f"{procd.INSTANCE_VARIABLE}={told['instance']}" in told["env"].split()
    mode, timeout_s = map(int, told["watchdog"].split())
    assert mode == 1
    assert timeout_s > 5 * procd.FEED_EVERY_S + int(told["term_timeout"])


def test_procd_never_hears_of_an_instance_twice(start):
    """That crashes it before OpenWrt 24.10.6."""
    running = "/usr/bin/cflagent run"
    assert start(running=running) == {}
    assert start(running=running, dry_run="1")["instance"] != start()["instance"]


def test_every_library_comes_with_its_licence(bundle):
    lib = bundle / "files/usr/lib/cflagent"
    packages = {path.parent.name for path in lib.glob("*/__init__.py")}
    assert packages == {path.parent.name.split("-")[0] for path in lib.glob("licences/*/LICENSE")}
    assert packages == {"cflagent", "prometheus_client", "pyroute2"}
    assert not list(lib.rglob("*.so"))
