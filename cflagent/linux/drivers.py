"""What is known of Wi-Fi drivers that they do not say themselves, or say wrongly.

All of it comes from their source in Linux 6.12 and OpenWrt's mt76, or from their users' reports.
The backend acts on the flags, `cflagent check` prints the notes, and a test holds the table in
docs/drivers.md to this one. A driver that is not listed is taken at its word.
"""

from typing import Literal, NamedTuple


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
    tells_power: bool = True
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
    ("scans_may_be_deaf", True): "is not believed about empty 5 GHz scans until one hears an AP",
    ("survey", "late"): "gives survey counters one reading late, so cflagent reads twice",
    ("survey", "harmful"): "retunes the radio for a survey, so cflagent reads none",
    ("tells_power", False): "misreports its power, so the channel's limit is assumed",
}
_OVER_NOISE = "reports signals against a fixed noise of -95 dBm, so `threshold_dbm` is approximate"

DRIVERS = (
    Driver("ath10k", ("ath10k",), _OVER_NOISE, scans_may_be_deaf=True),
    Driver("ath11k", ("ath11k",), _OVER_NOISE, survey="late"),
    Driver("ath12k", ("ath12k",), _OVER_NOISE, short_6ghz_scans=True),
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
    Driver("mt7921, mt7922, mt7925", ("mt7921", "mt7925"), announces=False, tells_power=False),
    Driver("mt7996", ("mt7996",), scans="always"),
    Driver("rtw88", ("rtw_", "rtw88"), needs_monitor=True, announces=False),
)


def known(name: str) -> Driver:
    found = next((driver for driver in DRIVERS if name.startswith(driver.prefixes)), Driver())
    return found._replace(name=name)
