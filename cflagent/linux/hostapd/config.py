"""What hostapd's config file says that hostapd does not tell over its socket.

Values are read as hostapd reads them: the last one wins, and a number ends at the first character
that is no digit. Quotes and trailing comments, which hostapd stumbles over, are read as they were
meant. The file also holds passphrases, so every other line is dropped at once.
"""

import re
from typing import NamedTuple

from cflagent.core.channels import Band, frequency_mhz, locate
from cflagent.core.observations import HostRules

_KEYS = frozenset(
    {"interface", "bss", "hw_mode", "op_class", "channel", "country3", "noscan", "ht_coex"}
    | {"chanlist", "freqlist", "acs_exclude_dfs", "min_tx_power"}
    | {"rrm_beacon_report", "rrm_neighbor_report"}
)
_NUMBER = re.compile(r"\s*\+?([0-9]{1,9})")
_BANDS: dict[str, Band] = {"a": "5", "b": "2.4", "g": "2.4"}
_6GHZ_CLASSES = range(131, 138)

Lines = list[tuple[str, str]]


class HostConfig(NamedTuple):
    rules: HostRules
    path: str = ""
    outdoors: bool = False
    has_802_11k: bool | None = None  # None where the config is unknown
    coexistence: bool = True  # it narrows from 40 MHz for a client that asks; OpenWrt can say no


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
    )
    return HostConfig(
        rules,
        path,
        outdoors=values.get("country3", "").lower().removeprefix("0x").startswith("4f"),
        has_802_11k=any(key.startswith("rrm_") and number(value) for key, value in lines),
        coexistence=bool(
            number(values.get("ht_coex", "1")) and not number(values.get("noscan", ""))
        ),
    )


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
