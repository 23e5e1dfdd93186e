import contextlib
import struct

import pytest

from cflagent.core.channels import narrow
from cflagent.core.observations import Permit
from cflagent.linux.nl80211 import kernel, messages
from cflagent.linux.nl80211.netlink import Netlink, decode
from cflagent.linux.nl80211.wiphy import Regulatory, merge, permits, read_part
from tools.standin.frames import attribute, netlink_message

DISABLED, NO_IR, RADAR, INDOOR = (attribute(kind, b"") for kind in (2, 3, 5, 14))
RADAR_UP_TO_80 = netlink_message(3, attribute(120, attribute(1, attribute(5, 0b1111))))
US = Regulatory("US", "fcc")


def part(mhz, *flags):
    frequency = attribute(0, attribute(1, mhz) + b"".join(flags))
    return netlink_message(3, attribute(22, attribute(1, attribute(1, frequency))))


def allowed(*parts, regulatory=US, number=36, outdoors=False):
    return permits(
        merge([read_part(part) for part in parts]), regulatory, narrow("5", number), outdoors
    )


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), {}),
        ((9,), {"ht40_below": False}),
        ((9, 10), {"ht40_below": False, "ht40_above": False, "max_width_mhz": 20}),
        ((11, 12), {"max_width_mhz": 40}),
        ((12,), {"max_width_mhz": 80}),
        ((26, 27), {"max_width_mhz": 160, "barred_modes": {"eht"}}),
        ((19,), {"barred_modes": {"he"}}),
    ],
)
def test_width_and_mode_limits(flags, expected):
    found = allowed(part(5180, *(attribute(kind, b"") for kind in flags)))
    assert found == [Permit(5180, **expected)]


def test_where_an_ap_may_not_start_is_left_out():
    parts = part(5180, DISABLED), part(5200, NO_IR), part(5220, INDOOR), part(5745)
    assert [permit.mhz for permit in allowed(*parts)] == [5220, 5745]
    assert [permit.mhz for permit in allowed(*parts, outdoors=True)] == [5745]


@pytest.mark.parametrize(("code", "state"), [(0, "usable"), (1, "unavailable"), (2, "available")])
def test_radar_channels_carry_their_state(code, state):
    radar = part(5600, RADAR, NO_IR, attribute(7, code), attribute(13, 600_000))
    assert allowed(radar, RADAR_UP_TO_80) == [Permit(5600, 80, dfs=state, cac_s=600)]


def test_a_channel_that_names_no_time_is_checked_for_the_kernels_minute():
    assert allowed(part(5260, RADAR, attribute(13, 0)), RADAR_UP_TO_80)[0].cac_s == 60


@pytest.mark.parametrize(("byte", "able"), [(0x10, True), (0xEF, False)])
def test_background_checks_are_among_the_extended_features(byte, able):
    features = netlink_message(3, attribute(217, bytes(7) + bytes([byte, 0])))
    assert merge([read_part(features), read_part(part(5180))]).checks_in_background == able


@pytest.mark.parametrize(
    ("own", "hosts", "self_managed", "expected"),
    [
        ((b"99", 0), (b"DE", 2), False, ("DE", "etsi")),
        ((b"US", 1), (b"00", 0), False, ("US", "")),
        ((b"JP", 3), (b"DE", 2), True, ("JP", "jp")),
        ((b"00", 0), (b"00", 0), False, ("00", "")),
    ],
)
def test_the_hosts_radar_rules_apply_unless_the_driver_keeps_its_own(
    monkeypatch, own, hosts, self_managed, expected
):
    class Replies:
        def dump(self, *_, **__):
            return [netlink_message(3, *[attribute(216, b"")] * self_managed)]

        def request(self, _, wiphy=None):
            (code, region), whose = (hosts, []) if wiphy is None else (own, [attribute(1, wiphy)])
            fields = attribute(33, code + b"\0"), attribute(146, bytes([region])), *whose
            return [decode(messages.Nl80211Message, netlink_message(31, *fields))]

    monkeypatch.setattr(messages, "connect", Replies)
    assert kernel.Kernel().regulatory(0) == expected


def test_radar_channels_are_not_offered_where_no_check_could_run():
    radar = part(5260, RADAR)
    assert allowed(radar) == []
    assert allowed(radar, RADAR_UP_TO_80, regulatory=Regulatory("00", "")) == []
    assert [permit.dfs for permit in allowed(radar, number=52)] == ["usable"]


def test_radar_on_another_band_of_the_chip_is_no_news():
    parts = part(2412), part(5260, RADAR, attribute(7, 1)), part(5955), RADAR_UP_TO_80
    wiphy = merge([read_part(each) for each in parts])
    assert permits(wiphy, US, narrow("2.4", 1), outdoors=False) == [Permit(2412)]


class Dumps:
    def __init__(self):
        self.asked = []

    def dump(self, command, **attributes):
        self.asked.append(attributes)
        return self.parts


@pytest.fixture
def netlink(monkeypatch):
    dumps = Dumps()
    monkeypatch.setattr(messages, "connect", lambda: dumps)
    return dumps


def test_the_dump_is_split_and_only_what_changed_is_decoded_again(netlink, monkeypatch):
    decoded = []
    monkeypatch.setattr(kernel, "read_part", lambda data: decoded.append(data) or read_part(data))
    asker, states = kernel.Kernel(), []
    for code, age_ms in ((0, 10), (0, 0x0A0A0A), (1, 20)):
        netlink.parts = [part(5180), part(5260, RADAR, attribute(7, code), attribute(8, age_ms))]
        states.append(asker.wiphy(0).rules[1].permit.dfs)
    assert (states, len(decoded)) == (["usable", "usable", "unavailable"], 3)
    assert netlink.asked[0]["split_dump"]


def test_the_survey_is_that_of_the_channel_asked_for(netlink):
    def survey(mhz, *counters):
        times = (attribute(4 + i, struct.pack("=Q", ms)) for i, ms in enumerate(counters))
        return netlink_message(51, attribute(84, attribute(1, mhz) + b"".join(times)))

    netlink.parts = [survey(2412, 2437, 5), survey(2437, 900, 300), survey(2462, 900)]
    assert kernel.Kernel().survey(1, 2437)[:2] == (900, 300)
    assert kernel.Kernel().survey(1, 2462) is None  # it does not count busy time


def test_a_dump_and_an_error_from_the_real_kernel():
    try:
        netlink = Netlink("nlctrl", messages.Nl80211Message)
    except OSError as error:
        pytest.skip(f"no generic netlink here: {error}")
    with contextlib.closing(netlink):
        with pytest.raises(OSError, match=r"not supported|Invalid"):
            netlink.request(200)
        assert any(b"nlctrl" in family for family in netlink.dump(3))
    with pytest.raises(FileNotFoundError):
        Netlink("no-such-family", messages.Nl80211Message)


def test_power_and_indoor_limits_are_read():
    found = allowed(part(5180, attribute(6, 2301), INDOOR), part(5745, attribute(6, 1397)))
    assert [(p.max_power_dbm, p.indoor_only) for p in found] == [(23.01, True), (13.97, False)]
