"""What hostapd's config file says that hostapd does not tell over its socket.

Values are read as hostapd reads them: the last one wins, and a number ends at the first character
that is no digit. Quotes and trailing comments, which hostapd stumbles over, are read as they were
meant. The file also holds passphrases, so every other line is dropped at once.
"""

import re
from typing import NamedTuple

from cflagent.core.channels import Band, frequency_mhz, locate
from cflagent.core.observations import HostRules
from cflagent.linux.hostapd.status import WIDTHS_MHZ

_KEYS = frozenset(
    {"interface", "bss", "hw_mode", "op_class", "channel", "country3", "noscan", "ht_coex"}
    | {"chanlist", "freqlist", "acs_exclude_dfs", "min_tx_power"}
    | {"rrm_beacon_report", "rrm_neighbor_report", "enable_background_radar"}
    | {"ieee80211n", "ieee80211ac", "ieee80211ax", "ieee80211be", "ht_capab"}
    | {"vht_oper_chwidth", "he_oper_chwidth", "eht_oper_chwidth"}
)
_NUMBER = re.compile(r"\s*\+?([0-9]{1,9})")
_BANDS: dict[str, Band] = {"a": "5", "b": "2.4", "g": "2.4"}
_6GHZ_CLASSES = range(131, 138)
_CLASS_WIDTHS_MHZ = {128: 80, 129: 160, 131: 20, 132: 40, 133: 80, 134: 160, 136: 20, 137: 320}
_GENERATIONS = {"eht": "ieee80211be", "he": "ieee80211ax", "vht": "ieee80211ac"}  # newest first

Lines = list[tuple[str, str]]


class HostConfig(NamedTuple):
    rules: HostRules
    path: str = ""
    outdoors: bool = False
    has_802_11k: bool | None = None  # None where the config is unknown
    coexistence: bool = True  # it narrows from 40 MHz for a client that asks; OpenWrt can say no
    background_radar: bool = False
    chanlist: tuple[int, ...] = ()  # as hostapd has it, even where `rules` knows better


def wanted_lines(data: bytes) -> Lines:
    pairs = (line.partition("=") for line in data.decode("utf-8-sig", "replace").splitlines())
    return [
        (key.strip(), value.partition("#")[0].strip().strip("\"'"))
        for key, _, value in pairs
        if key.strip() in _KEYS
    ]


def describes(lines: Lines, interface: str, band: Band) -> bool:
    """The links of a multi-link AP have one interface name, and a file each."""
    values = dict(lines)
    stated = _BANDS.get(values.get("hw_mode", ""), band)
    if number(values.get("op_class", "")) in _6GHZ_CLASSES:
        stated = "6"
    return band == stated and (("interface", interface) in lines or ("bss", interface) in lines)


def parse_config(lines: Lines, band: Band, path: str = "") -> HostConfig:
    values = dict(lines)
    rules = HostRules(
        allowed_mhz=_allowed_mhz(band, values.get("chanlist", ""), values.get("freqlist", "")),
        exclude_dfs=bool(number(values.get("acs_exclude_dfs", ""))),
        min_power_dbm=number(values.get("min_tx_power", "")) or None,
        width_mhz=_width_mhz(values, band),
    )
    return HostConfig(
        rules,
        path,
        outdoors=values.get("country3", "").lower().removeprefix("0x").startswith("4f"),
        has_802_11k=any(key.startswith("rrm_") and number(value) for key, value in lines),
        coexistence=bool(
            number(values.get("ht_coex", "1")) and not number(values.get("noscan", ""))
        ),
        background_radar=bool(number(values.get("enable_background_radar", ""))),
        chanlist=chanlist(lines),
    )


def chanlist(lines: Lines) -> tuple[int, ...]:
    spans = _ranges(",".join(dict(lines).get("chanlist", "").split()))
    return tuple(channel for channel in range(234) if any(channel in span for span in spans))


def _width_mhz(values: dict[str, str], band: Band) -> int | None:
    """None where the file names no generation of Wi-Fi, and so says nothing of it."""
    if by_class := _CLASS_WIDTHS_MHZ.get(number(values.get("op_class", ""))):
        return by_class
    newest = next((mode for mode, key in _GENERATIONS.items() if number(values.get(key, ""))), "")
    if not newest and "ieee80211n" not in values:
        return None
    wide = WIDTHS_MHZ.get(number(values.get(f"{newest}_oper_chwidth", "")))
    if wide and band != "2.4":
        return wide
    return 40 if "[HT40" in values.get("ht_capab", "") else 20


def number(text: str) -> int:
    found = _NUMBER.match(text)
    return int(found[1]) if found else 0


def _ranges(text: str) -> list[range]:
    ends = (item.partition("-") for item in text.split(",") if item)
    return [range(number(low), number(high or low) + 1) for low, _, high in ends]


def _allowed_mhz(band: Band, chanlist: str, freqlist: str) -> frozenset[int] | None:
    numbers, frequencies = _ranges(",".join(chanlist.split())), _ranges(freqlist)
    if not numbers and not frequencies:
        return None
    return frozenset(
        mhz
        for channel in range(1, 234)
        if locate(mhz := frequency_mhz(band, channel)) == (band, channel)
        and (not numbers or any(channel in span for span in numbers))
        and (not frequencies or any(mhz in span for span in frequencies))
    )
