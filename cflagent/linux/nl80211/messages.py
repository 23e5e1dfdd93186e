"""The part of nl80211's vocabulary that is used here, as in <linux/nl80211.h>.

pyroute2's own table lacks the newer channel flags, and misreads some of what it has.
"""

from cflagent.linux.nl80211.attributes import Schema
from cflagent.linux.nl80211.netlink import Netlink, message_class

GET_WIPHY, GET_INTERFACE, NEW_INTERFACE, DEL_INTERFACE = 1, 5, 7, 8
GET_STATION, GET_REG, GET_SURVEY = 17, 31, 50
GET_SCAN, TRIGGER_SCAN, NEW_SCAN_RESULTS, SCAN_ABORTED, ABORT_SCAN = 32, 33, 34, 35, 114
FRAME, PROBE_CLIENT, REGISTER_BEACONS = 59, 84, 85

ATTR_FREQUENCY, ATTR_FRAME, ATTR_SIGNAL = 38, 51, 151
TYPE_AP, TYPE_AP_VLAN, TYPE_MONITOR = 3, 4, 6
FEATURE_AP_SCAN = 1 << 8
SCAN_FLAG_AP = 1 << 2
# enum nl80211_chan_width. 80+80 is 80 with a second centre; 5 and 10 MHz are left out.
WIDTHS_MHZ = {0: 20, 1: 20, 2: 40, 3: 80, 4: 80, 5: 160, 13: 320}

_FREQUENCY: Schema = {
    "mhz": (1, "uint32"),
    "disabled": (2, "flag"),
    "no_ir": (3, "flag"),
    "radar": (5, "flag"),
    "max_power_mbm": (6, "int32"),
    "dfs_state": (7, "uint32"),
    "no_ht40_minus": (9, "flag"),
    "no_ht40_plus": (10, "flag"),
    "no_80": (11, "flag"),
    "no_160": (12, "flag"),
    "cac_ms": (13, "uint32"),
    "indoor_only": (14, "flag"),
    "no_20": (16, "flag"),
    "no_he": (19, "flag"),
    "no_320": (26, "flag"),
    "no_eht": (27, "flag"),
}
_STATION: Schema = {
    "idle_ms": (1, "uint32"),
    "rx_bytes32": (2, "uint32"),
    "tx_bytes32": (3, "uint32"),
    "signal": (7, "uint8"),
    "tx_rate": (8, {"rate16": (1, "uint16"), "rate": (5, "uint32")}),  # in 100 kbit/s
    "rx_packets": (9, "uint32"),
    "tx_packets": (10, "uint32"),
    "tx_retries": (11, "uint32"),
    "mean_signal": (13, "uint8"),
    "connected_s": (16, "uint32"),
    "sta_flags": (17, "cdata"),
    "rx_bytes": (23, "uint64"),
    "tx_bytes": (24, "uint64"),
}
_BSS: Schema = {
    "bssid": (1, "cdata"),
    "mhz": (2, "uint32"),
    "elements": (6, "cdata"),
    "signal_mbm": (7, "int32"),
    "age_ms": (10, "uint32"),
    "beacon_elements": (11, "cdata"),
}
_SURVEY: Schema = {
    "mhz": (1, "uint32"),
    "active_ms": (4, "uint64"),
    "busy_ms": (5, "uint64"),
    "rx_ms": (7, "uint64"),
    "tx_ms": (8, "uint64"),
    "own_rx_ms": (11, "uint64"),
}
_PLACE: Schema = {  # of an interface, or of one of its links
    "mac": (6, "cdata"),
    "mhz": (ATTR_FREQUENCY, "uint32"),
    "power_mbm": (98, "int32"),
    "width": (159, "uint32"),
    "centre_mhz": (160, "uint32"),
    "centre2_mhz": (161, "uint32"),
    "link_id": (313, "uint8"),
    "punctured": (322, "uint32"),
}
_RADIO: Schema = {"span": (2, {"low_khz": (1, "uint32"), "high_khz": (2, "uint32")})}

Nl80211Message = message_class(
    {
        "wiphy": (1, "uint32"),
        "ifindex": (3, "uint32"),
        "ifname": (4, "asciiz"),
        "iftype": (5, "uint32"),
        **_PLACE,
        "station": (21, _STATION),
        "bands": (22, [{"frequencies": (1, [_FREQUENCY])}]),
        "monitor_flags": (23, "flag"),  # sent empty: no flags at all
        "country": (33, "asciiz"),
        "scan_mhz": (44, {"only": (1, "uint32")}),
        "bss": (47, _BSS),
        "frame": (ATTR_FRAME, "cdata"),
        "ssid": (52, "cdata"),
        "survey": (84, _SURVEY),
        "combinations": (120, [{"radar_widths": (5, "uint32")}]),
        "features": (143, "uint32"),
        "dfs_region": (146, "uint8"),
        "signal_dbm": (ATTR_SIGNAL, "int32"),
        "scan_flags": (158, "uint32"),
        "split_dump": (174, "flag"),
        "socket_owner": (204, "flag"),
        "self_managed": (216, "flag"),
        "ext_features": (217, "cdata"),
        "dwell_tu": (235, "uint16"),
        "links": (312, [_PLACE]),
        "radios": (331, [_RADIO]),
        "radio_mask": (333, "uint32"),
    }
)


def connect() -> Netlink:
    return Netlink("nl80211", Nl80211Message)
