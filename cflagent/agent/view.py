"""What an agent tells the outside: events as they happen, and a picture on request.

Times that end in `_at_s` are on the clock that the agent is handed.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from cflagent.agent.radio import RadioStatus
from cflagent.core.candidates import RuledOut
from cflagent.core.channels import Channel
from cflagent.core.observations import DfsRegion, Permit, Station, Survey
from cflagent.core.reasons import Fault, Reason


class ClientCounts(NamedTuple):
    """What became of the clients that were present at a move."""

    followed: int = 0
    reconnected: int = 0  # dropped, and came back by themselves
    lost: int = 0  # missing, and unlikely to have left by chance
    unverified: int = 0  # not heard again: they had probably left, or cannot be heard
    elsewhere: int = 0  # on the box's other radio, or on another AP of the LAN


class Move(NamedTuple):
    """A confirmed switch."""

    at_s: float
    origin: Channel
    target: Channel
    reason: Reason
    explanation: str  # a whole line, with each candidate's score
    clients: ClientCounts | None = None  # None until it is verified, and if it had no client


class Notice(NamedTuple):
    """Something to log once: a fault began or ended, somebody else acted, a move was verified."""

    text: str
    warning: bool = False


Displacer = Literal["radar", "hostapd", "person"]


class Displacement(NamedTuple):
    """A change of channel or width that the agent did not make."""

    at_s: float
    origin: Channel
    target: Channel
    # hostapd: the AP came up there after a restart. person: it was switched while it served.
    by: Displacer


class Verified(NamedTuple):
    """What became of the clients at the last move."""

    at_s: float
    target: Channel
    clients: ClientCounts


OutageCause = Literal["radar_check", "radar", "down"]


class Outage(NamedTuple):
    """The AP was off the air, and serves again."""

    at_s: float  # when that began
    duration_s: float
    cause: OutageCause


Event = Move | Notice | Displacement | Verified | Outage


class NeighbourView(NamedTuple):
    """One transmitter, however many SSIDs it has."""

    bssid: str
    ssid: str  # already printable
    bss_count: int
    channel: Channel
    signal_dbm: float
    heard_at_s: float
    conflict: bool  # overlaps the working channel, at or above the threshold
    follows: bool = False  # it goes wherever the radio goes, so it is no conflict
    hidden: bool = False  # only clients hear it well, and `signal_dbm` is at a client


class CandidateView(NamedTuple):
    channel: Channel
    probability: float | None  # of being on it after the next draw; None if a dry run cannot tell
    score: float | None  # roughly, conflicting neighbours; lower is better. None if never heard
    observed_at_s: float | None
    busy: float | None  # share of airtime that others use
    barred: str = ""  # why it cannot be chosen now, in a few words


# free: no radar rules apply. barred: by law, after radar. avoided: by the agent's own choice.
BlockState = Literal["free", "unchecked", "checking", "checked", "barred", "avoided"]


class BlockView(NamedTuple):
    """One block of 5 GHz spectrum, as wide as the radio."""

    channel: Channel
    state: BlockState
    radar_hits: int = 0  # that the agent remembers
    wait_s: float = 0.0  # until a bar ends; 0 if there is none, or it has no set end
    why: str = ""  # it is barred or avoided, as a clause


class RadarOffer(NamedTuple):
    """What radar channels would win and cost on a radio that does not use them yet."""

    gain: str  # a sentence
    cost: str  # a sentence
    settings: tuple[tuple[str, str], ...]  # the config keys and values that turn them on
    target: Channel | None = None  # the best radar block that it has heard, if that is better


class RadarView(NamedTuple):
    region: DfsRegion
    blocks: tuple[BlockView, ...]
    outage_today_s: float  # charged to `max_outage_s_per_day` in the last 24 hours
    fallback: Channel | None = None  # where hostapd is told to go at radar
    offer: RadarOffer | None = None


class PlannedMove(NamedTuple):
    target: Channel
    reason: Reason


class PastDecision(NamedTuple):
    at_s: float
    reason: Reason
    explanation: str  # names no address and no SSID


class SurveyReading(NamedTuple):
    at_s: float
    number: int  # of the channel
    counters: Survey | None  # None: the driver gave none


class Facts(NamedTuple):
    """What the radio said, untouched, and what the agent made of it. For a bug report."""

    status: RadioStatus | None = None  # its `bssids` are addresses
    permits: tuple[Permit, ...] = ()
    barred_mhz: frozenset[int] = frozenset()  # after radar, by the agent's own record
    surveys: tuple[SurveyReading, ...] = ()  # the last few, oldest first
    decisions: tuple[PastDecision, ...] = ()  # the last changes of reason, oldest first


@dataclass(kw_only=True)
class Counts:
    """What has happened to one radio since the daemon started. A new counter needs only a field."""

    rounds: int = 0
    last_round_at_s: float | None = None
    scans: int = 0
    off_channel_s: float = 0.0
    switches: Counter[Reason] = field(default_factory=Counter)
    failures: Counter[Fault] = field(default_factory=Counter)
    outside_changes: int = 0  # of channel or width, by an operator or hostapd
    radar_events: int = 0
    radar_checks: int = 0  # that the agent began
    outage_s: float = 0.0  # off the air for radar checks and after radar
    regulatory_changes: int = 0
    client_totals: ClientCounts = field(default_factory=ClientCounts)  # over all verified moves
    beacon_requests: Counter[tuple[str, str]] = field(default_factory=Counter)  # mode, outcome

    def copied(self) -> dict[str, Any]:
        """The fields, for another thread to read."""
        fields = vars(self).items()
        return {name: n.copy() if isinstance(n, Counter) else n for name, n in fields}


@dataclass(kw_only=True)
class AgentView(Counts):
    """A copy, which nobody changes once it is made."""

    policy: str
    reason: Reason  # of the latest decision
    explanation: str  # that decision as a line, such as "staying on 6: ..."; no scores
    channel: Channel | None = None  # None while the AP is not serving
    modes: tuple[str, ...] = ()
    clients: int | None = None
    satisfied: bool | None = None  # None: unknown
    strongest_dbm: float | None = None  # among neighbours that overlap the working channel
    busy: float | None = None
    interference: float = 0.0  # the share of airtime that is busy with no Wi-Fi frame
    jammed: bool = False  # that share is enough to leave for
    client_kbps: float = 0.0  # in the last round
    neighbours: tuple[NeighbourView, ...] = ()  # on any channel, strongest first
    candidates: tuple[CandidateView, ...] = ()
    looked_at_s: Mapping[int, float] = field(default_factory=dict)  # by primary channel
    moves: tuple[Move, ...] = ()  # the last few, oldest first
    paused: bool = False
    switches_left: int | None = None  # that the cap allows now; None without a cap
    sensor_up: bool | None = None  # whether listening last worked; None if it was not tried
    ruled_out: tuple[RuledOut, ...] = ()  # for good or for now, by channel number
    remarks: tuple[str, ...] = ()  # clauses for the operator, which name no address and no SSID
    reporting_clients: int = 0  # those present whose 802.11k reports count
    would_move: PlannedMove | None = None  # in a dry run
    radar: RadarView | None = None  # on 5 GHz
    # The clients as last listed, which is at least every five minutes. These hold addresses.
    stations: tuple[Station, ...] = field(default=(), repr=False)
    stations_at_s: float | None = None
    facts: Facts = Facts()  # noqa: RUF009  (a tuple)

    def resumed(self) -> "AgentView":
        """The reason is that of the last round, and so outlasts a pause by up to a period."""
        if self.reason is not Reason.PAUSED:
            return self
        line = staying(self.channel, "it was resumed, and decides in its next round")
        return replace(self, reason=Reason.STARTING, explanation=line, paused=False)


def staying(working: Channel | None, why: str) -> str:
    return f"staying on {working}: {why}" if working else f"waiting: {why}"
