"""Puts right what OpenWrt's generated hostapd config says about the choice of channel.

For a fixed `channel`, OpenWrt writes a `chanlist` of that channel alone, which nobody asked for,
and leaves out `acs_exclude_dfs`. The user's own words are in /etc/config/wireless.
"""

import contextlib
import os
import shlex

from cflagent.core.channels import Band
from cflagent.linux.hostapd.config import Lines

_SYSFS = "/sys/class/ieee80211"
_BANDS = {"2g": "2.4", "5g": "5", "6g": "6", "11b": "2.4", "11g": "2.4"}
_YES = ("1", "on", "true", "yes", "enabled")

Device = dict[str, str]  # a list's items are joined with spaces


def corrected(lines: Lines, wireless: bytes, phy: str, band: Band) -> Lines:
    """`phy` is as in the generated file's name: `phy0`, or `phy0.1` for one of several radios."""
    values = dict(lines)
    lines = [line for line in lines if line != ("chanlist", values.get("channel"))]
    device = _device(_wifi_devices(wireless.decode("utf-8-sig", "replace")), phy, band)
    if channels := device.get("channels") or device.get("chanlist"):
        lines.append(("chanlist", channels))
    if device.get("acs_exclude_dfs") in _YES:
        lines.append(("acs_exclude_dfs", "1"))
    if "min_tx_power" in device:
        lines.append(("min_tx_power", device["min_tx_power"]))
    return lines


def _wifi_devices(text: str) -> list[Device]:
    devices: list[Device] = []
    inside = False
    for line in text.splitlines():
        if not inside and "wifi-device" not in line:
            continue  # the other sections hold keys
        with contextlib.suppress(ValueError):  # a value that runs over several lines
            match shlex.split(line, comments=True):
                case ["config", kind, *_]:
                    if inside := kind == "wifi-device":
                        devices.append({})
                case ["option", name, value] if inside:
                    devices[-1][name] = value
                case ["list", name, value] if inside:
                    devices[-1][name] = f"{devices[-1].get(name, '')} {value}".strip()
    return devices


def _device(devices: list[Device], phy: str, band: Band) -> Device:
    """The one section that can be this radio's, or an empty one."""
    name, _, radio = phy.partition(".")
    found = [
        device
        for device in devices
        if device.get("disabled") not in _YES
        and _is_on(device, band)
        and (not radio or device.get("radio", radio) == radio)
    ]
    if len(found) > 1:
        hardware = os.path.realpath(f"{_SYSFS}/{name}/device")
        found = [
            device
            for device in found
            if device.get("phy") == name
            or hardware.endswith("/" + device.get("path", "").partition("+")[0])
        ]
    return found[0] if len(found) == 1 else {}


def _is_on(device: Device, band: Band) -> bool:
    stated = device.get("band") or device.get("hwmode", "")
    return band != "2.4" if stated == "11a" else _BANDS.get(stated, band) == band
