"""What a radio can tell the agent about the air."""

from typing import Literal, NamedTuple

from cflagent.core.channels import Channel

DfsState = Literal["none", "usable", "available", "unavailable"]
# Whose radar rules apply. Only under ETSI's does a finished check last after the radio has left.
DfsRegion = Literal["", "fcc", "etsi", "jp"]


class BssLoad(NamedTuple):
    """What a beacon's BSS Load element claims. Some APs lie, and some never change it."""

    clients: int  # of this one BSS
    utilisation: float  # 0 to 1: busy air at the sender, from its own traffic and everyone else's


class Sighting(NamedTuple):
    """The intact beacons of one BSS during one spell of listening."""

    bssid: int  # the six bytes, big-endian
    channel: Channel  # as its beacons state it
    signal_dbm: float  # their mean
    beacons: int  # 0: in a crowd, the sensor has left it out this time, and repeats what it knows
    ssid: str = ""  # a stranger's text: pass it through `printable` before showing it
    moving_to: Channel | None = None  # from its channel switch announcement
    # Names the radio behind the BSS where the beacon itself proves it (Multiple BSSID), else 0.
    radio_id: int = 0
    load: BssLoad | None = None  # from its latest beacon


class Survey(NamedTuple):
    """The driver's counters for one channel, untouched: they may run on, stand still or clear."""

    active_ms: float
    busy_ms: float
    rx_ms: float | None = None  # receiving any Wi-Fi frame
    tx_ms: float | None = None
    own_rx_ms: float | None = None  # receiving from the radio's own clients


class Scan(NamedTuple):
    """What one short visit to another channel found."""

    sightings: list[Sighting]
    survey: Survey | None  # the counters of the scanned channel, read afterwards
    off_channel_s: float


class Permit(NamedTuple):
    """Regulatory data: the radio may serve as an AP on this 20 MHz channel."""

    mhz: int
    max_width_mhz: int = 320
    ht40_above: bool = True
    ht40_below: bool = True
    # usable: needs a radar check first. available: checked. unavailable: radar was seen.
    dfs: DfsState = "none"
    cac_s: float = 0.0
    barred_modes: frozenset[str] = frozenset()
    max_power_dbm: float | None = None
    indoor_only: bool = False


class Station(NamedTuple):
    """A client as the kernel lists it. One that is gone stays listed for minutes."""

    address: int  # the six bytes, big-endian
    idle_s: float | None  # since its last frame or acknowledgement
    connected_s: float | None  # starts again when it drops and comes back
    rx_packets: int | None = None  # from it, since it connected
    traffic_bytes: int | None = None  # to and from it, since it connected
    signal_dbm: float | None = None
    tx_rate_mbps: float | None = None  # of recent frames to it
    tx_packets: int | None = None
    tx_retries: int | None = None
    operating_classes: frozenset[int] | None = None  # that it says it supports; None if unknown


class Whereabouts(NamedTuple):
    """Where else the box sees a client: on another of its radios, or behind a wired port."""

    place: Literal["other_radio", "lan"]
    age_s: float  # since its last frame there


RequestMode = Literal["table", "passive", "active"]
ReportOutcome = Literal["answered", "refused", "incapable", "silent"]


class ReportedBss(NamedTuple):
    """One BSS in a client's 802.11k beacon report."""

    bssid: int
    channel: Channel  # 20 MHz wide unless the report carried the operation elements
    rcpi: int  # as sent. The standard has dBm = rcpi / 2 - 110, which some clients ignore
    ssid: str = ""


class BeaconReport(NamedTuple):
    """All that one client answered to one beacon request. It is a stranger's data."""

    outcome: ReportOutcome
    heard: tuple[ReportedBss, ...] = ()  # bounded in length, and may include our own BSSs


class HiddenAp(NamedTuple):
    """An AP that clients hear, as the score should count it."""

    bssid: int
    channel: Channel
    weight: float  # 1 counts as much as a neighbour that we hear; from 0.5 it dissatisfies
    signal_dbm: float  # at the client that hears it best
    heard_at_s: float
    ssid: str = ""


class HostRules(NamedTuple):
    """What hostapd's own config, or OpenWrt's, says about the choice of channel."""

    allowed_mhz: frozenset[int] | None = None  # from chanlist and freqlist; None if neither is set
    exclude_dfs: bool = False
    min_power_dbm: float | None = None
    unreadable: str = ""  # why that config could not be read, as a clause
    width_mhz: int | None = None  # that the config asks for; radar may have narrowed the AP since


def format_bssid(bssid: int) -> str:
    return bssid.to_bytes(6, "big").hex(":")
