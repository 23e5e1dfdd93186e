"""The bundle on a cross-compiled MIPS Python with musl, under qemu-user, with busybox."""

import ast
import json
import shutil
import signal
import subprocess
import sys
import time

import pytest

from cflagent.core.observations import Station
from tools.footprint.air import neighbour_beacon
from tools.lab.guest import wait_for
from tools.router import files
from tools.router.emulated import EmulatedRouter
from tools.router.site import Site
from tools.standin.frames import beacon_report, element, report_event

pytestmark = pytest.mark.lab

CLIENT, HIDDEN = 0x020000000100, 0x0E1122334400
MISSING = """
import importlib, sys
for name in sys.argv[1:]:
    module, _, attribute = name.partition(":")
    try:
        if not hasattr(importlib.import_module(module), attribute or "__name__"):
            print(name)
    except ImportError:
        print(module)
"""


@pytest.fixture(scope="module")
def bundle(program, tmp_path_factory):
    program("qemu-mipsel")
    return files.build_bundle(tmp_path_factory.mktemp("bundle"))


@pytest.fixture(scope="module")
def router(bundle, tmp_path_factory):
    return EmulatedRouter(tmp_path_factory.mktemp("router"), bundle)


def output(router, *command, **env):
    return subprocess.check_output(command, env=router.env | env, text=True)


def missing(router, *names):
    return set(output(router, "python3", "-I", "-c", MISSING, *names).split())


def standard_names(path):
    """What a file takes from the standard library, as MODULE: or MODULE:NAME."""
    text = path.read_text()
    nodes = list(ast.walk(ast.parse(text)))
    modules = {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    names = {(module, "") for module in modules}
    for node in nodes:
        match node:
            case ast.ImportFrom(module=module):
                names |= {(module, alias.name) for alias in node.names}
            case ast.Attribute(value=ast.Name(id=module), attr=name) if module in modules:
                if f'hasattr({module}, "{name}")' not in text:
                    names.add((module, name))
    names = {(module, name) for module, name in names if f"{module}.{name}" not in modules}
    return {f"{m}:{name}" for m, name in names if m.partition(".")[0] in sys.stdlib_module_names}


def test_this_python_lacks_what_a_routers_lacks(router):
    lacking = {"time:tzset", "ssl", "urllib", "ctypes"}
    assert missing(router, "time:mktime", *lacking) == lacking


def test_it_has_every_function_and_constant_that_the_bundle_names(router, bundle):
    """Also on paths that no test takes. Only `inspect` may want modules that are not there."""
    sources = list(bundle.glob("files/usr/lib/cflagent/cflagent/**/*.py"))
    optional = [path for path in sources if {"survey", "sim"} & set(path.parts)]
    needed = set().union(*(standard_names(path) for path in sources if path not in optional))
    assert {"os:posix_spawn", "fcntl:F_SETSIG", "time:CLOCK_BOOTTIME"} <= needed
    assert missing(router, *needed) == {"importlib.metadata"}  # `report` does without it
    lacking = missing(router, *set().union(*map(standard_names, optional)))
    assert [name for name in lacking if ":" in name] == []


def test_the_installer_works_with_this_python(router, bundle, tmp_path):
    """The fixture's copy was compiled by the host, which is far quicker."""
    small = shutil.copytree(bundle, tmp_path / "bundle")
    lib = small / "files/usr/lib/cflagent"
    for path in lib.rglob("*.py"):
        if path.stem not in ("__init__", "__main__", "main", "errors", "words"):
            path.unlink()
    output(router, "sh", small / "install.sh", DESTDIR=str(tmp_path))
    assert output(router, "sh", tmp_path / "usr/bin/cflagent", "--version").startswith("cflagent ")


def test_a_change_of_time_zone_is_taken_up(router, tmp_path):
    script = """
import sys
sys.path.insert(0, sys.argv[1])
from cflagent.daemon.wall_clock import WallClock

clock = WallClock(sys.argv[2])
for zone in ("<+0545>-5:45", "EST5"):
    with open(sys.argv[2] + "/etc/TZ", "w") as file:
        print(zone, file=file)
    clock.refresh()
    print(round((clock.time_of_day_s() - clock.unix_s()) / 60) % 1440)
"""
    (tmp_path / "etc").mkdir()
    lib = router.root / "usr/lib/cflagent"
    assert output(router, "python3", "-I", "-c", script, lib, tmp_path).split() == ["345", "1140"]


def neighbour_on_channel_1(ap, tick):
    return [(neighbour_beacon(0, 1, tick), -50)] if ap.channel.number == 1 else []


@pytest.fixture
def site(router):
    with Site(router.cflagent, router.env, neighbour_on_channel_1) as site:
        site.configure(period_s=1)
        yield site
        print(site.log())


def test_a_daemons_life(site):
    ap, joined_s = site.aps[0], time.monotonic() - 3600
    site.configure_ap(ap, "rrm_beacon_report=1")
    ifindex = next(each.ifindex for each in site.kernel.interfaces() if each.name == "wlan0")
    site.kernel.stations = lambda index: (
        [Station(CLIENT, 0.0, time.monotonic() - joined_s, round(time.monotonic()), 0, -50)]
        * (index == ifindex)
    )
    ap.clients = 1

    def reports(token):
        """More than a pipe has slots for. The others count only if our own, the last, arrives."""
        table = [beacon_report(HIDDEN + (n << 24), 1, 30 if n else 120) for n in range(40)]
        table.append(beacon_report(ap.bssid("wlan0"), ap.channel.number, 120, element(164, 1)))
        return [report_event(CLIENT, token, each) for each in table]

    ap.reports = reports

    def run(*words):
        done = site.cli(*words)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def until(what, condition):
        def check():
            assert daemon.poll() is None
            return "metrics are at" in site.log() and condition(site.scrape())

        wait_for(check, what, 240)

    assert "Ready" in run("check")
    daemon = site.start()
    until("a neighbour", lambda metrics: metrics["neighbours"])
    until("a verified move", lambda metrics: metrics["moved_clients_total"])
    until("a client's report", lambda metrics: metrics["hidden_neighbours"])
    radio = json.loads(run("status", "--json"))["radios"][0]
    assert {each["outcome"] for each in radio["beacon_requests"]} == {"answered"}
    assert ap.on_air["wlan0"].number != 1
    assert radio["moved_clients"]["followed"] >= 1
    assert (radio["moved_clients"]["lost"], radio["failures"]) == (0, {})
    assert "wlan1: channel 36" in run("status")
    assert "has run for" in run("check")

    site.configure(period_s=1, threshold_dbm=-70)
    daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: "reloaded" in site.log(), "the reload")
    wait_for(lambda: "-70 dBm" in run("status", "wlan0"), "the new config")
    daemon.terminate()
    assert daemon.wait(120) == 0
    assert not ap.subscribers

    daemon = site.start()
    wait_for(lambda: site.log().count("metrics are at") == 2, "a second start")
    until("a round", lambda metrics: metrics["rounds_total"] >= 2)
    assert json.loads(run("status", "--json"))["radios"][0]["moves"][0]["from"] == 1
    assert "from 1 to" in run("history", "wlan0")
    assert "this bug" not in site.log()


@pytest.mark.parametrize(
    ("fault", "words"),
    [("import time; del time.mktime", "'mktime'"), ("sys.modules['logging'] = None", "'logging'")],
)
def test_check_is_not_ready_where_the_daemon_cannot_start(router, site, fault, words):
    (spoiler := router.root / files.LIBRARY / "site-packages/fault.pth").write_text(
        f"import sys; {fault}"
    )
    try:
        done = site.cli("check")
    finally:
        spoiler.unlink()
    assert done.returncode == 1
    assert "Ready" not in done.stdout
    assert words in done.stdout + done.stderr
