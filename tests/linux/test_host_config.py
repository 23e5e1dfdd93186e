"""hostapd's own limits on the choice of channel, as people and OpenWrt write them."""

import errno
import os
import subprocess
from pathlib import Path

import pytest

from cflagent.core.channels import locate, narrow
from cflagent.core.observations import HostRules
from cflagent.linux.hostapd import config_files, openwrt
from cflagent.linux.hostapd.config import parse_config, wanted_lines
from cflagent.linux.hostapd.config_files import copy_is_stale, copy_rules, find_config

HOME = """interface=wlan0
ssid=maple
wpa_passphrase=hunter22
hw_mode=a
channel=acs_survey
chanlist=36-48
min_tx_power=20
"""


def numbers(rules):
    if rules.allowed_mhz is None:
        return None
    return [
        n for mhz in sorted(rules.allowed_mhz) if (n := locate(mhz)[1]) < 15 or n % 4 == (n > 144)
    ]


@pytest.mark.parametrize(
    ("text", "band", "allowed"),
    [
        ("chanlist=1 6 11", "2.4", [1, 6, 11]),
        ("chanlist=1,6, 11  # the usual\r\n", "2.4", [1, 6, 11]),
        ("\ufeffchanlist=36-44 149", "5", [36, 40, 44, 149]),
        ('chanlist="1 6" # 11 is taken', "2.4", [1, 6]),
        ("chanlist=1-13\nchanlist=5", "2.4", [5]),
        ("#chanlist=1\nchanlist=\nssid=chanlist=1", "2.4", None),
        ("freqlist=2412-2422,5180", "2.4", [1, 2, 3]),
        ("freqlist=5170-5250\nchanlist=44-64", "5", [44, 48]),
        ("channel=6\nchanlist=6", "2.4", [6]),
        ("chanlist=36 40", "2.4", []),
        ("chanlist=1-999999999999", "2.4", list(range(1, 15))),
    ],
)
def test_lists(text, band, allowed):
    assert numbers(parse_config(wanted_lines(text.encode()), band).rules) == allowed


@pytest.mark.parametrize(
    ("text", "band", "width_mhz"),
    [
        ("channel=36", "5", None),
        ("ieee80211n=1 ht_capab=[SHORT-GI-40]", "5", 20),
        ("ieee80211n=1 ht_capab=[LDPC][HT40-] vht_oper_chwidth=1", "5", 40),
        ("ieee80211ac=1 ht_capab=[HT40+] vht_oper_chwidth=1", "5", 80),
        ("ieee80211ac=1 ieee80211ax=1 vht_oper_chwidth=1 he_oper_chwidth=2", "5", 160),
        ("ieee80211ax=1 he_oper_chwidth=1 ht_capab=[HT40+]", "2.4", 40),
        ("ieee80211ax=1 op_class=134", "6", 160),
    ],
)
def test_the_width_that_the_config_asks_for(text, band, width_mhz):
    lines = wanted_lines(text.replace(" ", "\n").encode())
    assert parse_config(lines, band).rules.width_mhz == width_mhz


def test_a_6_ghz_list_is_of_6_ghz_channels():
    assert parse_config([("chanlist", "5 21")], "6").rules.allowed_mhz == {5975, 6055}


@pytest.fixture
def hostapd(tmp_path):
    """Starts a process with hostapd's name and these arguments."""
    started = []

    def start(*arguments):
        command = ["hostapd", "-s", "--", *map(str, arguments)]
        pipe = subprocess.PIPE
        started.append(
            subprocess.Popen(command, executable="/bin/sh", cwd=tmp_path, stdin=pipe, stdout=pipe)
        )
        started[-1].stdin.write(b"echo\n"), started[-1].stdin.flush(), started[-1].stdout.readline()
        return started[-1].pid

    yield start
    for process in started:
        process.communicate()


def test_the_file_on_the_command_line_wins_over_the_usual_one(machine, hostapd):
    (machine.files / "hostapd.conf").write_text("interface=wlan0\nchanlist=149")
    (machine.files / "mine").write_text(HOME)
    (machine.files / "other").write_text("interface=wlan1\nchanlist=100")
    for arguments in (["-BP", "/no/pid", "other", "mine"], ["-b", f"phy0:{machine.files}/mine"]):
        rules = find_config(hostapd(*arguments), "wlan0", "5").rules
        assert (numbers(rules), rules.min_power_dbm) == ([36, 40, 44, 48], 20)
    assert numbers(find_config(hostapd("-i", "wlan7", "mine"), "wlan7", "5").rules)[0] == 36
    assert numbers(find_config(0, "wlan0", "5").rules) == [149]
    assert "/gone cannot be read" in find_config(hostapd("/gone"), "wlan0", "5").rules.unreadable
    assert "no config file for wlan9" in find_config(0, "wlan9", "5").rules.unreadable


def test_the_service_works_from_a_copy_that_holds_no_secret(machine, monkeypatch):
    (path := machine.files / "hostapd.conf").write_text(HOME)
    direct, read = find_config(0, "wlan0", "5"), config_files._read

    def sandboxed(name):
        if name.endswith(".conf"):
            raise OSError(errno.EACCES, "Permission denied")
        return read(name)

    with monkeypatch.context() as patch:
        patch.setattr(config_files, "_read", sandboxed)
        assert "Permission denied" in find_config(0, "wlan0", "5").rules.unreadable
    copy_rules(machine.directory)
    assert "hunter22" not in Path(config_files.COPY_PATH).read_text()
    with monkeypatch.context() as patch:
        patch.setattr(config_files, "_read", sandboxed)
        assert find_config(0, "wlan0", "5") == direct
    assert not copy_is_stale(str(path))
    path.write_text(HOME + "acs_exclude_dfs=1")
    assert copy_is_stale(str(path))


def test_a_restarted_hostapds_config_is_read_again(machine):
    ap, radio = machine.hostapd(narrow("5", 36)), machine.open()
    assert radio.status().host_rules == HostRules()
    machine.configure("wlan0", "acs_exclude_dfs=1")
    made_ns, path = os.stat(f"{machine.directory}/wlan0").st_ctime_ns, f"{machine.directory}/wlan0"
    while os.stat(path).st_ctime_ns == made_ns:  # file times are coarse
        ap.kill(), ap.start()
    assert radio.status().host_rules == HostRules(exclude_dfs=True)


WIRELESS = """
config wifi-device 'radio0'
	option band '2g'
	option channels '1 6'

config wifi-device radio1
	option path 'pci0000:00/0000:00:01.0'
	option band '5g'
	option channel '36'
	{}

config wifi-iface 'default'
	option device 'radio1'
	option key 'it is
not closed'
	list channels '165'
"""


def on_openwrt(machine, wireless):
    generated = "hw_mode=a\nchannel=36\nchanlist=36\n\ninterface=phy1-ap0\n"
    (machine.files / "hostapd-phy1.conf").write_text(generated)
    (machine.files / "wireless").write_text(wireless)
    return find_config(0, "phy1-ap0", "5").rules


@pytest.mark.parametrize(
    ("option", "allowed"),
    [
        ("", None),
        ("option channels '36'", [36]),
        ('option channels "36 40-44" # low', [36, 40, 44]),
        ("list channels 36\n\tlist channels '149-153'", [36, 149, 153]),
    ],
)
def test_openwrts_list_is_the_users_and_not_the_generated_one(machine, option, allowed):
    assert numbers(on_openwrt(machine, WIRELESS.format(option))) == allowed


def test_openwrt_with_two_radios_on_a_band(machine, monkeypatch):
    other = "config wifi-device radio2\noption band 5g\noption path 'soc/wmac'\noption channels 100"
    wireless = WIRELESS.format("option acs_exclude_dfs 'on'") + other
    assert on_openwrt(machine, wireless) == HostRules()
    (machine.files / "phy1").mkdir()
    (machine.files / "phy1/device").symlink_to("/sys/devices/pci0000:00/0000:00:01.0")
    monkeypatch.setattr(openwrt, "_SYSFS", str(machine.files))
    assert on_openwrt(machine, wireless) == HostRules(exclude_dfs=True)


def test_each_link_of_a_multi_link_ap_has_its_own_file(machine):
    kinds = {"2.4": "hw_mode=g", "6": "hw_mode=a\nop_class=133", "5": "hw_mode=a"}
    for n, lines in enumerate(reversed(kinds.values())):
        (machine.files / f"hostapd-phy0.{n}.conf").write_text(f"{lines}\ninterface=ap-mld0")
    assert [find_config(0, "ap-mld0", band).path[-6] for band in kinds] == ["2", "1", "0"]
