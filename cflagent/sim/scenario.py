"""A site as the simulator and the analysis see it, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

from cflagent.core.channels import Channel
from cflagent.core.observations import HostRules
from cflagent.core.settings import Settings

# [i][j] is the mean signal in dBm of AP j at AP i. Pairs that are absent go unheard.
Links = Sequence[Mapping[int, float]]
# How a fake driver keeps its survey counters.
SurveyStyle = Literal[
    "running",
    "clearing",
    "constant",
    "none",
    "ath10k",  # it counts the time spent receiving from its own clients alone, and that is known
    "mislabelled",  # the same, and it is taken for the time spent receiving from anybody
]
# How an AP's load varies. The simulated clock starts at midnight.
Traffic = Literal["constant", "daily", "evenings", "bursty"]
# What an AP's beacons say in the BSS Load element. `any` draws one of the others from the seed.
BssLoadStyle = Literal["any", "honest", "none", "constant", "lying"]
# What real drivers and versions of hostapd do wrong.
Quirk = Literal[
    "cannot_announce",  # and says so
    "refuses_switch",  # claims that it can announce, and fails every switch
    "stuck_switch",  # announces and never moves, so that the AP must be restarted
    "one_switch",  # after one announced switch it refuses more, until the AP is restarted
    "switch_drops_clients",  # and says so
    "switch_restarts",  # an announced switch ends in a restart, and nothing says so
    "switch_disables",  # a switch leaves the AP down, so that it must be put back
    "lands_elsewhere",  # on the way to an unchecked radar channel, hostapd picks another
    "scan_stops_radar",  # it scans from radar channels, and then detects no radar until it moves
    "short_scans",  # a scan ends long before a beacon interval has passed
    "deaf_scans",  # a scan takes its time and lists nothing from other channels
    "late_survey",  # the counters come one reading late
    "hides_power",  # it does not tell its transmit power
    "silent_polls",  # an answered poll leaves no trace, and wakes no client
    "false_acks",  # every poll counts as answered, and it says that they prove nothing
    "withheld_beacons",  # it hears neighbours only while it scans
    "only_radio",  # no other beacons on the box, so each restart wipes the kernel's radar states
    "long_weather_check",  # in Europe it checks channels 120 to 128 for the lawful 10 minutes
    "one_channel_list",  # hostapd's `chanlist` is the channel that it starts on, as on OpenWrt
    "stays_stranded",  # left with no channel by radar, it does not return when the bar ends
]
# When a client goes over to another AP. One that roams at all does so whenever it is dropped.
Roaming = Literal["never", "when_dropped", "at_switch", "any_time"]
# What real clients do wrong when asked for an 802.11k beacon report.
ReportFault = Literal[
    "none",
    "refuses",
    "silent",
    "table_only",  # it cannot measure
    "no_table",  # it can only measure
    "own_ssid",  # it lists only the network that it is on
    "stale",  # its table is as old as the run
    "apple",  # its RCPI is the signal in dBm as an unsigned byte
    "drops",  # a request disconnects it
    "lies",  # it invents loud APs on whatever channel its AP uses
]


@dataclass(frozen=True)
class Crowd:
    """Clients that arrive, stay and leave for good. Gaps and stays are exponential."""

    size: int  # the mean number present
    stay_s: float = 2700.0
    goodbye_share: float = 0.2  # that sign off as they leave
    dozing_share: float = 0.3


@dataclass(frozen=True)
class Ap:
    name: str
    channel: Channel | None = None  # at the start; None draws one from the seed
    managed: bool = True  # False: somebody else's, and runs no agent
    position_m: tuple[float, float, float] | None = None
    ssids: int = 1
    clients: int = 0  # ordinary ones, besides its `Scenario.stations`
    load: float = 0.0  # share of airtime that it and its clients use
    on: bool = True  # False: waits for a `join` event
    can_scan: bool = True  # False: its driver refuses scans
    survey: SurveyStyle = "running"
    traffic: Traffic = "constant"  # `load` is then the mean while it is in use
    agent_from_s: float = 0.0  # when its agent is installed; it serves before that too
    follows: int | None = None  # a foreign AP with one radio, which goes wherever that AP goes
    follow_delay_s: float = 0.0
    moves_every_s: float | None = None  # a foreign AP that picks a new channel this often
    hotspot: bool = False  # a foreign AP that comes and goes, on any channel
    demand: int = 1  # with abstract colours, how many it needs at once
    changes_address: bool = False  # a follower that has a new BSSID after each move
    power_dbm: float = 20.0  # where no limit lowers it. All signals are given at this power
    bss_load: BssLoadStyle = "any"
    ieee80211k: bool = True  # it can ask clients for beacon reports
    quirks: frozenset[Quirk] = frozenset()
    host_rules: HostRules = HostRules()  # noqa: RUF009  (a tuple, so it can be shared)
    crowd: Crowd | None = None
    background_radar: bool = False  # hostapd checks for radar with a second receiver


@dataclass(frozen=True)
class Client:
    """A station that is associated with one AP."""

    name: str
    ap: int  # index into Scenario.aps
    hears: Mapping[int, float]  # the mean signal in dBm of each AP here, its own included
    position_m: tuple[float, float, float] | None = None
    reports: bool = False  # it answers 802.11k beacon requests
    report_fault: ReportFault = "none"
    reconnects: bool = False  # it drops at every switch, and comes back
    only_channels: frozenset[int] | None = None  # the primary channels that it works on
    says_channels: bool = False  # it tells the AP its operating classes
    says_goodbye: bool = False  # if it cannot follow a switch, it is unlisted at once
    fades_db: Mapping[int, float] = field(default_factory=dict)  # more loss, by primary channel
    dozes: bool = False  # it has no traffic, and takes seconds to answer a poll
    wanders: bool = False  # it walks out and comes back at random
    leaves_at_s: float | None = None  # it walks out then, for good
    signs_off: bool = False  # it tells the AP when it walks out or roams
    wake_s: float = 0.0  # how long a dozing client takes to answer a poll; 0: a few seconds
    boot_s: float = 0.0  # from the end of a power cut until it joins; 0: a few seconds
    roams: Roaming = "never"
    bridged: bool = True  # on another AP, it shows in this box's bridge table
    dual_band: bool = False  # it roams to the box's other radio, at least when it is dropped
    # Means, for a client that wanders or roams.
    stay_s: float = 4 * 3600.0
    away_s: float = 2 * 3600.0
    changes_address: bool = False  # whenever it joins again
    private_address: bool = False  # a random one, as phones have; so have all that move about
    no_radar_channels: bool = False


@dataclass(frozen=True)
class ApEvent:
    """join: power on. leave: power off. fail: its agent dies, and it beacons on where it is."""

    at_s: float
    kind: Literal["join", "leave", "fail"]
    ap: int  # index into Scenario.aps
    channel: Channel | None = None  # where it joins; None: the channel it started with


@dataclass(frozen=True)
class PowerCut:
    """The AP and its clients are off. It returns where it started, with what its agent saved."""

    at_s: float
    ap: int
    duration_s: float


@dataclass(frozen=True)
class LoadEvent:
    at_s: float
    ap: int
    load: float
    clients: int


@dataclass(frozen=True)
class Interference:
    """Something that fills airtime and sends no beacons."""

    at_s: float
    channel: Channel
    busy: float  # share of airtime
    duration_s: float = float("inf")
    aps: tuple[int, ...] | None = None  # who suffers it; None: everybody


@dataclass(frozen=True)
class Radar:
    at_s: float
    channel: Channel
    aps: tuple[int, ...] | None = None  # who can detect it; None: everybody
    duration_s: float = 0.0  # for so long, it also hits whoever comes there
    every_s: float = 0.0  # it comes back about this often; 0: never


ScriptedEvent = ApEvent | PowerCut | LoadEvent | Interference | Radar


class LinkModel(Protocol):
    def links_among(self, aps: Sequence[Ap], channel: Channel, threshold_dbm: float) -> Links:
        """What each of these APs hears of the others."""


@dataclass(frozen=True)
class Scenario:
    name: str
    channels: tuple[Channel, ...]  # what managed APs choose from; one band and one width
    aps: Sequence[Ap]
    hears: Links
    # For every agent, and the threshold that conflicts are counted at. `channels` is not read.
    settings: Settings = field(default_factory=Settings)
    fading_db: float = 0.0  # standard deviation, drawn anew for each link in each spell
    beacon_loss: float = 0.0  # probability
    events: Sequence[ScriptedEvent] = ()
    stations: Sequence[Client] = ()
    channels_listed: bool = True  # False: `channels` is only the default for the band
    # Where APs that name no channel start, and foreign ones move. Empty: on any of `channels`.
    starts: tuple[Channel, ...] = ()
    country: str = ""  # two capitals
    # Rules that replace or add to the country's, by the number of a 20 MHz channel.
    power_limits_dbm: Mapping[int, float] = field(default_factory=dict)
    indoor_only: frozenset[int] = frozenset()
    terrain: LinkModel | None = None  # what the links come from, unless they were given

    @property
    def starting_channels(self) -> tuple[Channel, ...]:
        return self.starts or self.channels
