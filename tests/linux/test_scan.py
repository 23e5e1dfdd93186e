"""A scan's exchange with the kernel, with the endings that real drivers give it."""

import errno

import pytest

from cflagent.linux.nl80211 import kernel, messages
from cflagent.linux.nl80211.netlink import decode
from tools.standin import frames
from tools.standin.frames import attribute, netlink_message

AP = kernel.Interface("wlan0", ifindex=7, wiphy=0, type=messages.TYPE_AP, address=2)


class Netlink:
    def __init__(self):
        self.requests, self.to_come, self.cache = [], [], []

    def request(self, command, **attributes):
        self.requests.append((command, attributes))

    def dump(self, command, **attributes):
        return self.cache

    def events(self, timeout_s):
        if not self.to_come:
            raise TimeoutError
        command, ifindex = self.to_come.pop(0)
        return [decode(messages.Nl80211Message, netlink_message(command, attribute(3, ifindex)))]

    def join(self, group):
        assert not self.requests  # or a quick scan's end would be missed

    def close(self):
        pass


@pytest.fixture
def netlink(monkeypatch):
    netlink = Netlink()
    monkeypatch.setattr(messages, "connect", lambda: netlink)
    return netlink


def test_one_passive_frequency_and_no_other_radios_ending(netlink):
    netlink.to_come = [(messages.SCAN_ABORTED, 8), (messages.NEW_SCAN_RESULTS, 8)]
    netlink.to_come += [(messages.NEW_SCAN_RESULTS, 7)]
    kernel.Kernel().scan(AP, 2437)
    assert not netlink.to_come
    asked = {"ifindex": 7, "scan_flags": 4, "scan_mhz": {"attrs": [["only", 2437]]}}
    asked["dwell_tu"] = 120
    assert netlink.requests == [(messages.TRIGGER_SCAN, asked)]


def test_an_aborted_scan_is_not_an_empty_channel(netlink):
    netlink.to_come = [(messages.SCAN_ABORTED, 7)]
    with pytest.raises(OSError, match="broke it off"):
        kernel.Kernel().scan(AP, 2437)


def test_a_scan_that_never_ends_is_called_off(netlink):
    with pytest.raises(OSError, match="did not finish"):
        kernel.Kernel().scan(AP, 2437)
    assert netlink.requests[-1][0] == messages.ABORT_SCAN


def cached(bssid, age_ms, signal_mbm):
    fields = attribute(1, bssid.to_bytes(6, "big")), attribute(2, 2437), attribute(10, age_ms)
    fields += attribute(6, frames.element(0, b"net") + frames.ds(6)), attribute(7, signal_mbm)
    return netlink_message(messages.NEW_SCAN_RESULTS, attribute(47, b"".join(fields)))


def test_only_fresh_results_with_a_signal_count(netlink, monkeypatch):
    monkeypatch.setattr(kernel.time, "monotonic", lambda: 100.2)
    netlink.cache = [cached(2, 50, -6150), cached(4, 20_000, -3000), cached(6, 50, 0)]
    assert [(s.bssid, s.signal_dbm) for s in kernel.Kernel().heard_since(7, 100)] == [(2, -61.5)]
    netlink.cache = [cached(2, 50, 0)]
    with pytest.raises(OSError) as raised:
        kernel.Kernel().heard_since(7, 100)
    assert raised.value.errno == errno.ENODATA


def test_a_kernel_that_refuses_a_dwell_time_is_asked_without(netlink, monkeypatch):
    def request(command, **attributes):
        if "dwell_tu" in attributes:
            raise OSError(errno.EOPNOTSUPP, "no")
        netlink.to_come = [(messages.NEW_SCAN_RESULTS, 7)]

    monkeypatch.setattr(netlink, "request", request)
    assert kernel.Kernel().scan(AP, 2437) >= 0
