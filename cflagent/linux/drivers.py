"""What is known of Wi-Fi drivers that they do not say themselves, or say wrongly.

All of it comes from their source in Linux 6.12 and OpenWrt's mt76, or from their users' reports.
The backend acts on the flags, `cflagent check` prints the notes, and a test holds the table in
docs/drivers.md to this one. A driver that is not listed is taken at its word.
"""

import contextlib
import functools
import os
import re
from typing import Literal, NamedTuple

OPENWRT_RELEASE_PATH = "/etc/openwrt_release"
WED_PATH = "/sys/module/{}/parameters/wed_enable"


class Driver(NamedTuple):
    family: str = ""
    prefixes: tuple[str, ...] = ()  # of the name at /sys/class/net/*/device/driver
    caveat: str = ""  # what no flag can mend
    needs_monitor: bool = False
    needs_client: bool = False
    announces: bool = True
    # always: even though it does not advertise that it can.
    scans: Literal["advertised", "always", "without_clients", "never"] = "advertised"
    short_6ghz_scans: bool = False
    scans_may_be_deaf: bool = False
    survey: Literal["plain", "late", "harmful"] = "plain"
    own_rx_only: bool = False  # its survey's receive time leaves out other APs' frames
    acks_prove: bool = True  # False: a frame whose fate is unknown counts as acknowledged
    tells_power: bool = True
    # False: a switch that keeps the primary channel and changes only the width stops the AP.
    resizes_in_place: bool = True
    name: str = ""  # of the one in hand

    @property
    def notes(self) -> list[str]:
        """Clauses: what the driver does, and what cflagent does about it."""
        notes = [note for (key, value), note in _NOTES.items() if getattr(self, key) == value]
        return notes + [self.caveat] * bool(self.caveat)


_NOTES: dict[tuple[str, object], str] = {
    ("needs_monitor", True): "hears neighbours only through a monitor interface",
    ("needs_client", True): "hears neighbours only while the AP has a client",
    ("announces", False): "cannot announce a switch, so moves need `switch_by_restart`",
    ("scans", "always"): "is asked to scan, which only OpenWrt's kernel allows",
    ("scans", "without_clients"): "scans slowly, so cflagent scans only with no client",
    ("scans", "never"): "has hung in scans, so cflagent starts none",
    ("short_6ghz_scans", True): "scans 6 GHz too briefly, so cflagent does not scan there",
    (
        "scans_may_be_deaf",
        True,
    ): "may scan 5 GHz deafly, so scans count only once one has heard an AP",
    ("survey", "late"): "gives survey counters one reading late, so cflagent reads twice",
    ("survey", "harmful"): "retunes the radio for a survey, so cflagent reads none",
    ("own_rx_only", True): "cannot tell Wi-Fi from other interference",
    ("acks_prove", False): "makes up acknowledgements, so a silent client stays unverified",
    ("tells_power", False): "misreports its power, so the channel's limit is assumed",
}
# They add a fixed noise of -95 dBm to the ratio that they measure.
_OVER_NOISE = "estimates signals, so `threshold_dbm` is approximate"
_WITH_CHANNEL_CONTEXTS = ("ath10k", "ath11k", "ath12k", "iwlwifi")

DRIVERS = (
    Driver("ath10k", ("ath10k",), _OVER_NOISE, scans_may_be_deaf=True, own_rx_only=True),
    Driver("ath11k", ("ath11k",), _OVER_NOISE, survey="late", own_rx_only=True),
    Driver("ath12k", ("ath12k",), _OVER_NOISE, short_6ghz_scans=True, own_rx_only=True),
    Driver(
        "brcmfmac",
        ("brcmfmac",),
        "hears nothing on most firmware",
        announces=False,
        survey="harmful",
    ),
    Driver("iwlwifi", ("iwlwifi",), needs_client=True),
    Driver("mt7615, mt7622, mt7663", ("mt7615", "mt7622", "mt7663"), scans="never"),
    Driver("mt7628, mt7688", ("mt76_wmac",), scans="without_clients"),
    Driver("mt76x0, mt76x2", ("mt76x0", "mt76x2"), acks_prove=False),
    Driver("mt7921, mt7922, mt7925", ("mt7921", "mt7925"), announces=False, tells_power=False),
    Driver("mt7996", ("mt7996",), scans="always"),
    Driver("rtw88", ("rtw_", "rtw88"), needs_monitor=True, announces=False),
)


def known(name: str) -> Driver:
    found = next((driver for driver in DRIVERS if name.startswith(driver.prefixes)), Driver())
    if name.startswith(("mt76", "mt79")) and not mt76_is_honest():
        found = found._replace(acks_prove=False)
    if name and not name.startswith(_WITH_CHANNEL_CONTEXTS) and not emulates_channel_contexts():
        found = found._replace(resizes_in_place=False)
    return found._replace(name=name)


@functools.cache
def mt76_is_honest() -> bool:
    """All of mt76 made up acknowledgements until February 2025, and is reported to with WED."""
    if any(_text(WED_PATH.format(module)).startswith("Y") for module in ("mt7915e", "mt7996e")):
        return False
    if openwrt := _openwrt():
        return openwrt >= (24, 10, 1)
    kernel = _version(os.uname().release)
    return kernel >= (6, 15) or (6, 12, 122) <= kernel < (6, 13)


@functools.cache
def emulates_channel_contexts() -> bool:
    """mac80211 does since Linux 6.9, for the drivers that have none of their own."""
    openwrt = _openwrt()
    return openwrt >= (24, 10) if openwrt else _version(os.uname().release) >= (6, 9)


def _openwrt() -> tuple[int, ...]:
    """Its release, or nothing. It brings its own Wi-Fi stack, whatever its kernel."""
    found = re.search(r"DISTRIB_RELEASE=.?([0-9]+\.[0-9.]+)", _text(OPENWRT_RELEASE_PATH))
    return _version(found[1]) if found else ()


def _version(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall("[0-9]+", text.partition("-")[0])[:3]))


def _text(path: str) -> str:
    with contextlib.suppress(OSError), open(path, errors="replace") as file:
        return file.read(4096)
    return ""
