"""The lab's own promises, on which the other tests' meaning rests."""

import re
from collections import Counter

from tests.lab.scenarios import scenario


def heard_dbm(radio, *aps):
    """All that it hears until it has heard these APs three times. Any one scan can miss an AP."""
    heard, times = {}, Counter()

    def has_heard_them():
        scan = radio.guest.run(f"iw dev {radio.interface} scan flush freq 2412").stdout
        for signal, ssid in re.findall(r"signal: (-\d+).*?SSID: (\S+)", scan, re.DOTALL):
            heard[ssid] = int(signal)
            times[ssid] += 1
        return all(times[ap.ssid] >= 3 for ap in aps)

    radio.guest.wait_for(has_heard_them, f"{radio.interface} to hear each AP")
    return heard


def test_a_radio_hears_its_own_scenario_only_and_at_the_power_set(lab, air):
    near = air.ap(1)
    near.radio.set_txpower(5)
    listener = air.radio()
    lab.guest.run(f"ip link set {listener.interface} up")
    with lab.air() as elsewhere:
        far = elsewhere.ap(1)
        assert heard_dbm(listener, near) == {near.ssid: -45}
        listener.set_groups(air.group | elsewhere.group)
        assert heard_dbm(listener, near, far).keys() == {near.ssid, far.ssid}
    assert not lab.guest.glob(f"/sys/class/net/{far.interface}")


def test_the_guest_runs_an_installed_copy(lab, installed):
    where = lab.guest.run(f"{lab.python} -c 'import cflagent; print(cflagent.__file__)'").stdout
    assert where.startswith(str(installed.parent))


@scenario
def test_a_repeater_follows_and_a_client_of_one_channel_does_not(air):
    ap = air.ap(1)
    repeater, client = air.repeater(ap), air.client(ap, only_mhz=[2412])
    ap.request("CHAN_SWITCH 10 2437 ht")
    air.wait_for(lambda: repeater.channel() == 6, "the repeater to follow")
    air.guest.call("sleep", 8)
    assert not client.connected()
    ap.request("CHAN_SWITCH 10 2412 ht")
    air.wait_for(lambda: client.connected() and repeater.channel() == 1, "both to be back")
