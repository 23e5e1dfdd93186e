"""The words that move hostapd 2.9 to 2.12, OpenWrt's builds included."""

import re

from cflagent.agent.radio import MODES
from cflagent.core.channels import Channel, frequency_mhz
from cflagent.linux.hostapd.status import Status

_USUAL_BEACONS = 10
_LONGEST_COUNTDOWN_TU = 4800
_WIDTH_CODES = {20: 0, 40: 0, 80: 1, 160: 2}
_CLASSES_6GHZ = {20: 131, 40: 132, 80: 133, 160: 134, 320: 137}


def countdown_beacons(status: Status) -> int:
    """Long enough for a dozing client to hear the announcement twice, and about 5 s at most."""
    wanted = max(_USUAL_BEACONS, 2 * status.dtim_period + 1)
    return max(2, min(wanted, _LONGEST_COUNTDOWN_TU // status.beacon_interval_tu, 255))


def chan_switch(target: Channel, modes: frozenset[str], beacons: int) -> str:
    """Always the full form: hostapd inherits nothing, and switches off whatever is not named."""
    words = [
        f"CHAN_SWITCH {beacons} {target.primary_mhz}",
        f"sec_channel_offset={target.secondary_offset}",
        f"center_freq1={target.centre_mhz}",
        *([f"center_freq2={target.centre2_mhz}"] if target.centre2_mhz else []),
        f"bandwidth={target.width_mhz}",
        *(mode for mode in MODES if mode in modes),
    ]
    return " ".join(words)


def settings_for_restart(target: Channel, modes: frozenset[str]) -> list[str]:
    """SET commands after which ENABLE starts on `target`. Only on 5 GHz may its width be new."""
    settings: dict[str, object] = {"channel": target.number}
    if target.width_mhz > 20:
        # This adds to the capabilities that are set, and replaces only the side.
        settings["ht_capab"] = "[HT40+]" if target.secondary_offset > 0 else "[HT40-]"
    elif target.band == "5":
        settings["ht_capab"] = ""
    # 0 lets hostapd fall back to 20 MHz, as it must on a crowded 2.4 GHz band.
    index = 0 if target.band == "2.4" else _centre_index(target)
    for mode in MODES[1:]:
        if mode in modes:
            if target.band == "5":
                settings[f"{mode}_oper_chwidth"] = _WIDTH_CODES[target.width_mhz]
            settings[f"{mode}_oper_centr_freq_seg0_idx"] = index
            if mode != "eht":  # in 2.10, a switch can leave any number at all here
                settings[f"{mode}_oper_centr_freq_seg1_idx"] = 0
    if target.width_mhz == 320:
        # 802.11ax clients get the half that holds the primary channel.
        settings["he_oper_centr_freq_seg0_idx"] = index + (16 if target.number > index else -16)
        settings["eht_bw320_offset"] = 1 if index % 64 == 31 else 2
    if target.band == "6":
        settings["op_class"] = 136 if target.number == 2 else _CLASSES_6GHZ[target.width_mhz]
    return [f"SET {key} {value}" for key, value in settings.items()]


def settings_after_switch(channel: Channel, modes: frozenset[str]) -> list[str]:
    """A switch stores the centre of a 40 MHz channel on 2.4 GHz, which then cannot narrow."""
    if channel.band != "2.4" or channel.width_mhz == 20:
        return []
    return [f"SET {mode}_oper_centr_freq_seg0_idx 0" for mode in MODES[1:] if mode in modes]


def strands_6e_clients(version: str) -> bool:
    """Before 2.12, a 320 MHz switch is announced with a class that only 802.11be clients know."""
    found = re.match(r"([0-9]+)\.([0-9]+)(-devel)?", version)
    return not found or (int(found[1]), int(found[2]), not found[3]) < (2, 12, True)


# A class left from the config or from an earlier switch would overrule the channel. Only 6 GHz
# needs one. hostapd 2.9 has no such setting, and answers FAIL.
CLEAR_OPERATING_CLASS = "SET op_class 0"


def _centre_index(channel: Channel) -> int:
    return channel.number + (channel.centre_mhz - frequency_mhz(channel.band, channel.number)) // 5
