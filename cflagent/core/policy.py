"""What a policy is told each round, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from cflagent.core.channels import Channel
from cflagent.core.reasons import Reason
from cflagent.core.sensing.air import Air

SEARCH_ROUNDS = 360  # an hour, in which neighbours that started with us scan fast too


@dataclass(frozen=True, eq=False)
class Options:
    """Where the radio is and may go. A new object stands for a change."""

    working: Channel
    channels: tuple[Channel, ...]  # open now; includes the working one if that is a candidate
    # For each of those and the working one, the 20 MHz channels on which its neighbours are heard,
    # its own primary first.
    probes: Mapping[Channel, tuple[Channel, ...]]
    costly: frozenset[Channel] = field(default_factory=frozenset)  # going there interrupts service
    fringe: tuple[Channel, ...] = ()  # where to listen for wider neighbours of the working one


@dataclass(slots=True)
class Situation:
    now_s: float
    period_s: float
    air: Air
    options: Options
    can_scan: bool
    may_explore: bool  # a move that only might pay off is affordable now


class Decision(NamedTuple):
    reason: Reason
    satisfied: bool = False
    target: Channel | None = None  # move there
    scan: Channel | None = None  # scan this first; with a target, ask `reconsider` afterwards
    wish: Channel | None = None  # the better channel, whether or not this round's draw took it
    urgent: bool = False  # the working channel is jammed, or has just become worse


class Progress(NamedTuple):
    """How far a policy's search has come. Saved, so that a restart does not begin it again."""

    rounds: int = 0  # since the search began, up to its length
    moves: float = 0.0  # since then, less those that time has forgiven
    unanswered: int = 0  # sideways moves since a neighbour last moved
    late_moves: float = 0.0  # improving moves while settled, fading with time

    @property
    def settled(self) -> bool:
        return self.rounds >= SEARCH_ROUNDS


class Policy(Protocol):
    gentle: bool  # bound by the switch cap, and waits for busy clients
    progress: Progress

    def decide(self, situation: Situation) -> Decision:
        """Judge the round just spent on the working channel."""

    def reconsider(self, situation: Situation, decision: Decision) -> Decision:
        """Hold to a move or drop it, now that its target has been scanned."""

    def moved(self, reason: Reason) -> None:
        """The move that it chose has happened."""

    def search(self) -> None:
        """The operator asks for a new search."""

    def displaced(self) -> None:
        """Somebody else changed the channel."""

    def probabilities(self) -> Mapping[Channel, float]:
        """Those of the latest draw."""
