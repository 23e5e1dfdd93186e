"""A Wi-Fi 7 AP with two links. Debian 12's own hostapd and kernel are too old for it."""

import pytest

from tests.lab.scenarios import Watched, scenario
from tests.lab.test_linux_radio import in_guest
from tools.lab.devices import HOSTAPD

LINK = {"ax": True, "ieee80211be": 1, "mld_ap": 1, "ieee80211w": 1, "start": False}
LINK |= {"wpa_key_mgmt": "WPA-PSK WPA-PSK-SHA256"}


def two_links(air):
    """One hostapd, with a config for channel 1 and one for 36."""
    version = air.guest.run(f"{HOSTAPD} -v", check=False).stderr.split()[1]
    kernel = air.guest.read("/proc/sys/kernel/osrelease").split(".")
    if version < "v2.12" or version.startswith("v2.9") or [*map(int, kernel[:2])] < [6, 12]:
        pytest.skip("needs hostapd 2.12 with 802.11be in LAB_HOSTAPD, and Linux 6.12 in LAB_KERNEL")
    radio = air.radio(multi_link=True)
    second = air.ap(36, radio=radio, **LINK)
    air.guest.write(f"{air.folder}/second.conf", air.guest.read(second.config_path))
    ap = air.ap(1, radio=radio, **LINK)
    ap.command += f" {air.folder}/second.conf"
    ap.start()
    ap.wait_enabled()
    return ap


@scenario
def test_one_link_is_moved_only_when_that_is_allowed(air):
    ap = two_links(air)
    client = air.client(ap, only_mhz=[2412, 2437, 2462])
    air.ap(1)
    agent = Watched(air, ap)
    first, second = ({"interface": f"{ap.interface}_link{n}"} for n in (0, 1))
    agent.until("decision", reason="left_alone", **first)
    assert "multi_link: true" in agent.daemon.cli("check", check=False).stdout
    agent.daemon.stop()

    agent = Watched(air, ap, multi_link=True)
    agent.wait_for(lambda: agent("satisfied", **first) and agent("satisfied", **second), "peace")
    assert agent("channel", **first) in (6, 11)
    assert (agent("channel", **second), agent("switches_total", **second)) == (36, 0)
    assert ap.request("LINKID 1 STATUS").count("freq=5180") == 1
    assert (ap.channel(), ap.status()["ieee80211be"]) == (agent("channel", **first), "1")
    assert (client.freq_mhz(), client.connections()) == (ap.freq_mhz(), 1)


@scenario
def test_one_link_can_be_restarted_as_after_a_switch_that_hangs(air):
    ap = two_links(air)
    code = f"""
        backend = LinuxBackend({ap.control_dir!r})
        radios = [backend.open(name, Settings(multi_link=True)) for name in backend.discover()]
        for radio, target in zip(radios, (narrow("2.4", 6), narrow("5", 44))):
            radio.restart_on(target)
        found = [radio.status() for radio in radios]
        assert [(s.channel.number, s.leave_alone) for s in found] == [(6, ""), (44, "")], found
    """
    in_guest(air, code)
    assert air.client(ap).connected()
