import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Channel, blocks
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd.commands import chan_switch, countdown_beacons, settings_for_restart
from cflagent.linux.hostapd.status import parse_status
from tools.fuzz.targets import TARGETS, check_status

BSS = "bss[0]=wlan0\nbssid[0]=02:00:00:00:00:00\nssid[0]=a=b\nnum_sta[0]=2\n"


def reply(**fields):
    fields = {"state": "ENABLED", "freq": 2412, "secondary_channel": 0, "ieee80211n": 1} | fields
    return "".join(f"{key}={value}\n" for key, value in fields.items()) + BSS


def wide(mode, freq, code, index, **more):
    key = {"vht": "ac", "he": "ax", "eht": "be"}[mode]
    fields = {f"{mode}_oper_chwidth": code, f"{mode}_oper_centr_freq_seg0_idx": index}
    return reply(freq=freq, secondary_channel=1, **{f"ieee80211{key}": 1}, **fields, **more)


@pytest.mark.parametrize(
    ("name", "channel", "modes", "clients"),
    [
        ("dfs", ("5", 52, 40, 5270), {"ht", "vht"}, 5),
        ("he80", ("5", 44, 80, 5210), {"ht", "vht", "he"}, 1),
    ],
)
def test_other_peoples_access_points(shared, name, channel, modes, clients):
    status = parse_status((shared / f"hostapd/hostapd-status-5g-{name}.txt").read_text())
    assert (status.channel, status.modes) == (Channel(*channel), modes)
    assert [bss.clients for bss in status.bsses] == [clients]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (reply(channel=6), ("2.4", 1, 20, 2412)),  # SET channel changes only the configuration
        (reply(freq=2462, secondary_channel=-1), ("2.4", 11, 40, 2452)),
        (wide("vht", 5180, 0, 38), ("5", 36, 40, 5190)),
        (wide("vht", 5180, 1, 0), ("5", 36, 80, 5210)),
        (wide("vht", 5180, 2, 50), ("5", 36, 160, 5250)),
        (wide("vht", 5180, 3, 42, vht_oper_centr_freq_seg1_idx=155), ("5", 36, 80, 5210, 5775)),
        # After a switch hostapd leaves the older generation's centre where it was.
        (
            wide(
                "he",
                5745,
                1,
                155,
                ieee80211ac=1,
                vht_oper_chwidth=1,
                vht_oper_centr_freq_seg0_idx=42,
            ),
            ("5", 149, 80, 5775),
        ),
        (wide("he", 5955, 0, 7), ("6", 1, 80, 5985)),
        (wide("eht", 6115, 9, 63), ("6", 33, 320, 6265)),
    ],
)
def test_the_width_is_pieced_together(text, expected):
    assert parse_status(text).channel == Channel(*expected)


def test_a_reply_cut_anywhere_is_refused_or_says_nothing_false():
    first = wide("he", 5180, 1, 42)
    text = first + "bss[1]=wlan0-1\nbssid[1]=02:00:00:00:00:01\nssid[1]=b\nnum_sta[1]=12\n"
    whole = parse_status(text)
    assert not whole.maybe_more
    for length in range(len(first)):
        with pytest.raises(RadioError) as raised:
            parse_status(text[:length])
        assert raised.value.fault is Fault.BAD_STATUS
    for length in range(len(first) + 1, len(text)):
        assert parse_status(text[:length]) == whole._replace(bsses=whole.bsses[:1], maybe_more=True)


@pytest.mark.parametrize(("length", "cut"), [(4000, True), (5000, False), (8100, True)])
def test_a_reply_that_nearly_fills_hostapds_buffer_may_lack_bsses(length, cut):
    assert parse_status(reply(padding="x" * (length - len(reply()) - 9))).maybe_more is cut


@pytest.mark.parametrize("text", ["FAIL\n", "UNKNOWN COMMAND\n", reply(freq="²"), reply(freq="")])
def test_nonsense_is_refused(text):
    with pytest.raises(RadioError, match="STATUS"):
        parse_status(text)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from(TARGETS["status"].seeds), st.integers(0, 300), st.binary(max_size=4))
def test_any_damage_gives_a_status_or_a_radio_error(seed, at, junk):
    check_status(seed[:at] + junk + seed[at + 1 :])


def test_the_switch_command_names_everything():
    (channel,) = blocks("5", 40, 80)
    assert chan_switch(channel, frozenset({"he", "vht", "ht"}), 10) == (
        "CHAN_SWITCH 10 5200 sec_channel_offset=-1 center_freq1=5210 bandwidth=80 ht vht he"
    )


@pytest.mark.parametrize(
    ("interval_tu", "dtim", "beacons"), [(100, 2, 10), (100, 10, 21), (1000, 2, 4), (15, 255, 255)]
)
def test_the_countdown_outlasts_dozing_clients(interval_tu, dtim, beacons):
    status = parse_status(reply(beacon_int=interval_tu, dtim_period=dtim))
    assert countdown_beacons(status) == beacons


def test_a_restart_at_320_mhz_names_the_class_and_the_half():
    assert settings_for_restart(blocks("6", 37, 320)[1], frozenset({"he", "eht"})) == [
        "SET channel 37",
        "SET ht_capab [HT40-]",
        "SET he_oper_centr_freq_seg0_idx 47",
        "SET he_oper_centr_freq_seg1_idx 0",
        "SET eht_oper_centr_freq_seg0_idx 63",
        "SET eht_bw320_offset 2",
        "SET op_class 137",
    ]
