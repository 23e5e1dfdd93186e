"""What an agent tells the outside: events as they happen, and a frozen picture on request.

Times that end in `_at_s` are on the clock that the agent is handed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cflagent.agent.radio import RadioStatus
from cflagent.core.candidates import RuledOut
from cflagent.core.channels import Channel
from cflagent.core.observations import Permit, Survey
from cflagent.core.reasons import Fault, Reason


class ClientCounts(NamedTuple):
    """What became of the clients that were present at a move."""

    followed: int = 0
    reconnected: int = 0  # dropped, and came back by themselves
    lost: int = 0


@dataclass(frozen=True)
class Move:
    """A confirmed switch."""

    at_s: float
    origin: Channel
    target: Channel
    reason: Reason
    explanation: str  # a whole line, with each candidate's score
    clients: ClientCounts | None = None  # None until it is verified, and if it had no client


@dataclass(frozen=True)
class Notice:
    """Something to log once: a fault began or ended, somebody else acted, a move was verified."""

    text: str
    warning: bool = False


Event = Move | Notice


@dataclass(frozen=True)
class NeighbourView:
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


@dataclass(frozen=True)
class CandidateView:
    channel: Channel
    probability: float | None  # of being on it after the next draw; None if a dry run cannot tell
    score: float | None  # roughly, conflicting neighbours; lower is better. None if never heard
    observed_at_s: float | None
    busy: float | None  # share of airtime that others use
    barred: str = ""  # why it cannot be chosen now, in a few words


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


@dataclass(frozen=True)
class Facts:
    """What the radio said, untouched, and what the agent made of it. For a bug report."""

    status: RadioStatus | None = None  # its `bssids` are addresses
    permits: tuple[Permit, ...] = ()
    surveys: tuple[SurveyReading, ...] = ()  # the last few, oldest first
    decisions: tuple[PastDecision, ...] = ()  # the last changes of reason, oldest first


@dataclass(frozen=True)
class AgentView:
    policy: str
    channel: Channel | None  # None while the AP is not serving
    modes: tuple[str, ...]
    clients: int | None
    satisfied: bool | None  # None: unknown
    strongest_dbm: float | None  # among neighbours that overlap the working channel
    busy: float | None
    reason: Reason  # of the latest decision
    explanation: str  # that decision as a line, such as "staying on 6: ..."; no scores
    neighbours: tuple[NeighbourView, ...]  # on any channel, strongest first
    candidates: tuple[CandidateView, ...]
    moves: tuple[Move, ...]  # the last few, oldest first
    paused: bool
    switches_left: int | None  # that the cap allows now; None without a cap
    rounds: int
    last_round_at_s: float | None
    scans: int
    off_channel_s: float
    switches: Mapping[Reason, int]
    failures: Mapping[Fault, int]
    outside_changes: int  # of channel or width, by an operator or hostapd
    radar_events: int
    regulatory_changes: int
    sensor_up: bool | None = None  # whether listening last worked; None if it was not tried
    ruled_out: tuple[RuledOut, ...] = ()  # for good or for now, by channel number
    remarks: tuple[str, ...] = ()  # clauses for the operator, which name no address and no SSID
    client_totals: ClientCounts = field(default_factory=ClientCounts)  # over all verified moves
    beacon_requests: Mapping[tuple[str, str], int] = field(default_factory=dict)  # mode, outcome
    reporting_clients: int = 0  # those present whose 802.11k reports count
    would_move: PlannedMove | None = None  # in a dry run
    facts: Facts = field(default_factory=Facts)
