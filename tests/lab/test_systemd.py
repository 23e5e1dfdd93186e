"""The life of the .deb on a machine with systemd and Debian's own hostapd.service.

Booting is slow, so these tests are the chapters of one story and run in order.
"""

import json
import os
import re
import shlex

import pytest

from cflagent.core.settings import Settings
from tools.lab.air import Lab
from tools.lab.devices import Metrics
from tools.lab.guest import Guest, wait_for
from tools.lab.image import host
from tools.lab.install import CHECKOUT

CONFIG = "/etc/cflagent/config.yaml"
OPTIONS = "/etc/default/cflagent"
TEXTFILES = "/var/lib/textfiles"
TEXTFILE = f"{TEXTFILES}/cflagent.prom"
QUICK = f"period_s: 2\nmetrics: {{textfile: {TEXTFILE}}}\n"
DROP_IN = "/run/systemd/system/cflagent.service.d/textfile.conf"
NET_ADMIN_AND_NET_RAW = 1 << 12 | 1 << 13


class Box:
    """A machine with one AP, which has a neighbour on channel 1."""

    def __init__(self, guest, air):
        self.guest, self.run = guest, guest.run
        self.neighbour = air.ap(1)
        self.ap = air.ap(1, control_dir="/var/run/hostapd", start=False, rrm_beacon_report=1)
        self.air = air
        guest.write(
            "/etc/hostapd/hostapd.conf", guest.read(self.ap.config_path) + "chanlist=1 11\n"
        )
        guest.run("chmod 600 /etc/hostapd/hostapd.conf")
        air.spawn("journalctl --follow --no-hostname --output short-monotonic")

    def unit(self):
        shown = self.run("systemctl show cflagent -p MainPID,ActiveState,UnitFileState,NRestarts")
        return dict(line.split("=") for line in shown.stdout.splitlines())

    def pid(self):
        return int(self.guest.read("/run/cflagent/lock"))

    def metric(self, name):
        return sum(Metrics(self.guest, 10211).values(f"cflagent_{name}"))

    def wait_for_restart(self, old_pid):
        wait_for(lambda: self.guest.read("/run/cflagent/lock").strip() != str(old_pid), "a restart")
        wait_for(lambda: self.metric("sensor_up"), "it to sense again")
        assert self.unit()["ActiveState"] == "active"

    def wait_for_move(self):
        wait_for(lambda: self.ap.channel() != 1, "a move off channel 1", 240)
        assert self.ap.channel() == 11  # the only other one in the chanlist

    def journal(self):
        return self.run("journalctl --unit cflagent --output cat").stdout


@pytest.fixture(scope="module")
def debs(tmp_path_factory):
    """Two revisions of the package."""
    builder = CHECKOUT / "tools/packaging/build-deb"
    built = [host("env", f"REVISION={n}", builder, tmp_path_factory.mktemp("deb")) for n in (1, 2)]
    return [shlex.quote(path.strip()) for path in built]


@pytest.fixture(scope="module")
def systemd_lab(debs):
    assert not os.path.exists("/etc/cflagent"), "the guest would inherit this machine's cflagent"
    with Guest(systemd=True) as guest:
        yield Lab(guest)


def shrink_package_database(guest, deb):
    """dpkg would read every file list of the host, for a minute. Only these few matter."""
    depends = host("dpkg-deb", "--field", *shlex.split(deb), "Depends")
    names = " ".join(entry.split()[0] for entry in f"systemd, {depends}".split(","))
    guest.run(
        f"cd /var/lib/dpkg && mkdir -p /run/dpkg/info /run/dpkg/updates /run/dpkg/triggers && "
        f"dpkg-query --status {names} >/run/dpkg/status && cp info/format /run/dpkg/info && "
        f"for name in {names}; do cp info/$name.list /run/dpkg/info; done && "
        "mount --bind /run/dpkg /var/lib/dpkg"
    )


@pytest.fixture(scope="module")
def box(systemd_lab, debs):
    shrink_package_database(systemd_lab.guest, debs[0])
    box = Box(systemd_lab.guest, systemd_lab.air())
    box.guest.write(OPTIONS, "CFLAGENT_OPTS=--dry-run\n")
    box.guest.write(DROP_IN, f"[Service]\nReadWritePaths={TEXTFILES}\n")
    box.run(f"install -d -g root -m 775 {TEXTFILES} && dpkg --install {debs[0]}")
    return box


def test_installing_starts_it_with_no_config_and_no_hostapd(box):
    unit = box.unit()
    assert (unit["ActiveState"], unit["UnitFileState"]) == ("active", "enabled")
    assert "systemd" in box.guest.read("/proc/1/comm")


def test_it_is_not_root_and_has_two_capabilities(box):
    status = dict(re.findall(r"(\w+):\s*(\w*)", box.guest.read(f"/proc/{box.pid()}/status")))
    assert "0" not in (status["Uid"], status["Gid"])
    assert int(status["CapEff"], 16) == int(status["CapBnd"], 16) == NET_ADMIN_AND_NET_RAW
    assert (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2")
    assert not box.guest.glob(f"/proc/{box.pid()}/root/etc/hostapd/*")


def test_a_dry_run_finds_a_late_hostapd_and_hears_the_neighbour(box):
    box.run("systemctl start hostapd")
    assert box.run("stat -c %U:%G:%a /run/hostapd/*").stdout == "root:root:770\n"
    wait_for(lambda: box.metric("conflicts") == 1, "it to hear the neighbour")
    assert box.metric("dry_run") == 1


def test_a_chanlist_that_the_service_may_not_read_binds_it(box):
    (radio,) = json.loads(box.run("cflagent status --json").stdout)["radios"]
    assert {e["channel"]: e["cause"] for e in radio["ruled_out"]}[6] == "host_rules"
    assert "ssid" not in box.guest.read("/run/cflagent-hostapd.json")


def test_reload_keeps_the_process_whether_the_config_is_bad_or_good(box):
    pid = box.pid()
    box.guest.write(CONFIG, "perod_s: 2\n")
    box.run("systemctl reload cflagent")
    wait_for(lambda: box.metric("config_last_reload_successful") == 0, "the refusal")
    box.guest.write(CONFIG, QUICK)
    box.run("systemctl reload cflagent")
    wait_for(lambda: box.metric("period_seconds") == 2, "the new period")
    assert box.unit()["MainPID"] == str(pid)


def test_the_dry_run_only_watches(box):
    wait_for(lambda: "but this is a dry run" in box.journal(), "it to want to move")
    assert box.metric("scans_total") == 0
    assert box.ap.channel() == 1


def test_a_dry_run_that_scans_names_a_move_and_stays(box):
    box.guest.write(OPTIONS, 'CFLAGENT_OPTS="--dry-run --scan"\n')
    box.run("systemctl restart cflagent")
    wait_for(lambda: box.metric("would_move_channel") == 11, "it to name a move", 240)
    assert box.metric("scans_total") > 0
    assert box.ap.channel() == 1


def test_it_switches_under_its_sandbox_and_the_client_follows(box):
    client = box.client = box.air.client(box.ap)
    box.run(f"rm {OPTIONS} && systemctl restart cflagent")
    box.wait_for_move()
    wait_for(lambda: client.freq_mhz() == box.ap.freq_mhz(), "the client to follow")
    assert client.connections() == 1
    wait_for(lambda: box.metric("moved_clients_total") == 1, "the client to be counted")
    assert "1 followed, 0 reconnected, 0 lost" in box.run("cflagent status").stdout
    wait_for(lambda: box.metric("reporting_clients") == 1, "an 802.11k report", 240)


def test_it_writes_a_textfile_where_a_drop_in_lets_it(box):
    wait_for(lambda: "cflagent_channel{" in box.guest.read(TEXTFILE), "the textfile")
    assert box.run(f"stat -c %a {TEXTFILE}").stdout == "644\n"


def test_the_commands_need_no_arguments_and_refuse_other_users(box):
    wait_for(lambda: box.metric("switches_total"), "the switch to be confirmed")
    refused = box.run("setpriv --reuid 65534 --regid 0 --clear-groups cflagent pause", check=False)
    assert (refused.status, "use sudo" in refused.stderr) == (1, True)
    (radio,) = json.loads(box.run("cflagent status --json").stdout)["radios"]
    assert (radio["interface"], radio["channel"]) == (box.ap.interface, box.ap.channel())
    assert (radio["moves"][0]["from"], radio["paused"]) == (1, False)
    assert f"Radio {box.ap.interface}" in box.run("cflagent check").stdout


def test_a_report_tells_of_the_radio_and_names_nobody(box):
    text = box.run("cflagent report --output -").stdout
    for ap in (box.ap, box.neighbour):
        assert not re.search(rf"\b{ap.status()['ssid[0]']}\b", text)
    assert not re.search(r"(\w\w:){5}\w\w", text)
    report = json.loads(text)
    assert "mac80211_hwsim" in json.dumps(report["radios"])
    assert report["diagnostics"]["radios"][0]["permits"]
    assert any("moved from 1" in line for line in report["system_log"])


def test_it_switches_again_through_a_new_socket_and_a_monitor_interface(box):
    pid, switches = box.pid(), box.metric("switches_total")
    box.guest.write(CONFIG, f"{QUICK}sensor: monitor\n")
    box.run("systemctl reload cflagent")
    wait_for(lambda: "type monitor" in box.run("iw dev").stdout, "a monitor interface")
    box.run("systemctl restart hostapd")  # which puts the AP back on channel 1
    wait_for(lambda: box.metric("switches_total") > switches, "a second switch", 240)
    box.wait_for_move()
    # It moved only once the client had rejoined, and would have waited five minutes for that.
    wait_for(lambda: box.metric("moved_clients_total") == 2, "the client to be counted again")
    assert (box.pid(), box.client.freq_mhz()) == (pid, 2462)
    box.client.stop()


def test_it_comes_back_after_being_killed_and_remembers_its_switches(box):
    pid, left = box.pid(), box.metric("switches_left")
    box.run(f"kill -KILL {pid}")
    box.wait_for_restart(pid)
    assert box.metric("switches_left") == left < Settings().max_switches_per_hour


def test_it_comes_back_after_hanging_and_hostapd_serves_meanwhile(box):
    pid = box.pid()
    box.run(f"kill -STOP {pid}")
    assert box.ap.request("PING") == "PONG"
    box.wait_for_restart(pid)
    assert box.journal().count("Watchdog timeout") == 1


def test_check_says_what_to_do_when_hostapd_gets_a_group_of_its_own(box):
    config = "/etc/hostapd/hostapd.conf"
    box.guest.write(config, box.guest.read(config) + "ctrl_interface_group=staff\n")
    box.run("systemctl restart hostapd")
    wait_for(lambda: box.metric("radio_up") == 0, "it to lose hostapd")
    checked = box.run("cflagent check", check=False)
    assert (checked.status, "SupplementaryGroups=staff" in checked.stdout) == (1, True)


def test_an_upgrade_restarts_it_keeps_the_edited_config_and_joins_that_group(box, debs):
    pid, edited = box.pid(), box.guest.read(CONFIG)
    box.run(f"systemctl stop hostapd && dpkg --install {debs[1]} && systemctl start hostapd")
    assert box.run("stat -c %G /run/hostapd/*").stdout == "staff\n"
    box.wait_for_restart(pid)
    assert box.guest.read(CONFIG) == edited
    assert box.metric("period_seconds") == 2


def test_a_purge_leaves_nothing_and_the_ap_serving(box):
    pid = box.pid()
    box.guest.write(OPTIONS, "")
    purge = box.run("dpkg --purge cflagent")
    assert "warning" not in purge.stderr
    assert not box.guest.glob(f"/proc/{pid}")
    places = ("/etc", "/etc/default", "/etc/systemd/system", "/etc/systemd/system/*", "/run")
    places += ("/run/private", "/usr/bin", "/usr/lib/python3/dist-packages", "/usr/share/doc")
    places += ("/usr/share/man/man8", "/usr/share/bash-completion/completions")
    places += ("/var/lib", "/var/lib/private", "/var/lib/systemd/*", "/var/lib/systemd/*/*")
    places += (TEXTFILES,)
    assert [path for place in places for path in box.guest.glob(f"{place}/cflagent*")] == []
    assert "type monitor" not in box.run("iw dev").stdout
    assert box.ap.status()["state"] == "ENABLED"
