import os
import socket
import subprocess
import sys

import pytest

from cflagent.agent.radio import RadioError
from cflagent.core.channels import narrow
from cflagent.core.errors import UserError
from cflagent.linux import claim
from cflagent.linux.backend import LinuxBackend


def test_discovery_gives_one_name_for_each_radio(machine):
    two = machine.hostapd(ssids=3)
    machine.hostapd(narrow("5", 36), name="phy0.1-ap0", ssids=2, wiphy=two.wiphy)
    machine.hostapd(name="global")
    open(os.path.join(machine.directory, "notes"), "w").close()
    assert machine.backend().discover() == ["phy0.1-ap0", "wlan0"]


def test_discovery_follows_radios_that_come_and_go(machine):
    backend = machine.backend()
    assert backend.discover() == LinuxBackend(machine.directory + "/none").discover() == []
    machine.hostapd()
    assert backend.discover() == ["wlan0"]
    machine.hostapd(name="wlan1")
    os.unlink(os.path.join(machine.directory, "wlan0"))
    assert backend.discover() == ["wlan1"]


def test_a_hung_or_dead_hostapd_is_still_one_radio(machine):
    machine.hostapd(ssids=2).awake.clear()
    machine.hostapd(name="wlan1", ssids=2).kill()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as left_over:
        left_over.bind(os.path.join(machine.directory, "unplugged"))
    assert machine.backend().discover() == ["wlan0", "wlan1"]


def test_a_radio_that_another_process_holds_is_refused_under_any_name(machine):
    ap, early = machine.hostapd(ssids=2), machine.open()
    early.close()
    code = "import sys; from cflagent.linux.claim import Claim; c = Claim(''); "
    code += "print(c.take(sys.argv[1]), flush=True); input()"
    command = [sys.executable, "-c", code, f"phy{ap.wiphy}/2.4"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline() == b"None\n"
        with pytest.raises(UserError, match=rf"wlan0-1: another cflagent \(pid {other.pid}\)"):
            machine.open("wlan0-1")
        assert "another cflagent" in early.status().leave_alone
        assert machine.open(exclusive=False).status().leave_alone == ""
        other.kill()
    assert early.status().leave_alone == ""


def test_two_names_for_one_radio_in_one_daemon_get_one_agent(machine):
    ap = machine.hostapd(ssids=2)
    first, second = machine.open(), machine.open("wlan0-1")
    assert first.status().leave_alone == ""
    with pytest.raises(RadioError, match="another interface name"):
        second.switch(narrow("2.4", 6))
    assert not ap.sent("CHAN_SWITCH")


def test_the_backend_loads_nothing_heavy_and_leaves_pyroute2_usable():
    code = """
import sys, cflagent.linux.backend, cflagent.linux.probe
print(sorted({"asyncio", "ctypes", "numpy", "scapy", "sqlite3", "ssl"} & set(sys.modules)))
from pyroute2 import IW
print(IW.__name__)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\nIW\n"


@pytest.mark.parametrize("listens", [True, False])
def test_a_name_that_an_ordinary_user_has_taken_is_no_lock(machine, monkeypatch, listens):
    ap = machine.hostapd()
    name, vouch = f"cflagent/radio/phy{ap.wiphy}/2.4", claim._trusted_pid
    if listens:  # as an ordinary user; the lab has a real one
        monkeypatch.setattr(claim, "_trusted_pid", lambda n, p: None if n == name else vouch(n, p))
    with socket.socket(socket.AF_UNIX) as taken:
        taken.bind(f"\0{name}")
        if listens:
            taken.listen()
        first, second = machine.open(), machine.open()
        assert (first.status().leave_alone, bool(second.status().leave_alone)) == ("", True)
    monkeypatch.setattr(claim, "_trusted_pid", vouch)
    assert second.status().leave_alone
    first.close()
    assert second.status().leave_alone == ""


def test_a_holder_that_could_not_answer_gives_way_to_one_that_moved_in():
    key, stopped, newcomer = f"test/{os.getpid()}", claim.Claim(""), claim.Claim("")
    assert stopped.take(key) is None
    assert any(newcomer.take(key) is None for _ in range(300))
    assert stopped.take(key) == os.getpid()
    assert newcomer.take(key) is None
    newcomer.release()
