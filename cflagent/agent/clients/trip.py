"""One move as its clients see it: who was there, and what became of each. It is saved whole."""

from enum import Enum, auto
from typing import Any, Literal, NamedTuple, get_args

from cflagent.agent import saved_values as saved
from cflagent.agent.clients.quality import Link
from cflagent.core.channels import Channel
from cflagent.core.words import count

Fate = Literal["followed", "reconnected", "lost", "unverified", "elsewhere"]
_MOST_SAVED = 2048


class Stage(Enum):
    COUNTING = auto()  # each client that was there must be heard on the new channel
    WATCHING = auto()  # their links are compared with what they were
    HARMED = auto()  # the radio is to go back, unless the lost clients turn up after all
    AWAITING = auto()  # it has gone back, and waits to see who is well again


class Expected(NamedTuple):
    link: Link = Link()
    steady: bool = True
    # How long it may be silent while there: 0 if it answers polls, None if there is no telling.
    silence_s: float | None = 0.0
    address: int | None = None  # never saved

    @property
    def was_there(self) -> bool:
        return self.silence_s is not None


class Trip:
    def __init__(self, origin: Channel, target: Channel, sent_at_s: float) -> None:
        self.origin = origin
        self.target = target
        self.sent_at_s = self.arrived_at_s = sent_at_s
        self.expected: dict[int, Expected] = {}  # by key
        self.fates: dict[int, Fate] = {}
        self.by_restart = False  # so they were all bound to drop
        self.counted = False
        self.worse_off: set[int] = set()
        self.going_back = False
        # On the way back: who was lost or worse off at the move that this one undoes.
        self.awaited: dict[int, Expected] = {}
        self.ailing: dict[int, Expected] = {}

    @property
    def lost(self) -> set[int]:
        return {key for key, fate in self.fates.items() if fate == "lost"}

    @property
    def stage(self) -> Stage:
        if not self.counted:
            return Stage.COUNTING
        if self.going_back or self.target == self.origin:
            return Stage.AWAITING
        return Stage.HARMED if self.worse_off or "lost" in self.fates.values() else Stage.WATCHING

    @property
    def harm(self) -> str:
        """Why to go back, as a clause; empty if there is no reason."""
        if self.stage is not Stage.HARMED:
            return ""
        if lost := self.lost:
            return f"the move to {self.target} lost {count(len(lost), 'client')}"
        whom = count(len(self.worse_off), "client is", "clients are")
        return f"{whom} clearly worse off on {self.target}"

    def plain(self, now_s: float) -> saved.Data:
        return {
            "from": saved.plain(self.origin),
            "to": saved.plain(self.target),
            "sent_age_s": saved.age_s(self.sent_at_s, now_s),
            "arrived_age_s": saved.age_s(self.arrived_at_s, now_s),
            "expected": _plain_rows(self.expected),
            "fates": [[key, fate] for key, fate in self.fates.items()],
            "by_restart": self.by_restart,
            "counted": self.counted,
            "harmed": sorted(self.worse_off),
            "going_back": self.going_back,
            "lost_before": _plain_rows(self.awaited),
            "harmed_before": _plain_rows(self.ailing),
        }


def saved_trip(data: Any, taken_at_s: float) -> Trip | None:
    if data is None:
        return None
    places = saved.channel(data["from"]), saved.channel(data["to"])
    trip = Trip(*places, saved.moment_s(data["sent_age_s"], taken_at_s))
    trip.arrived_at_s = saved.moment_s(data["arrived_age_s"], taken_at_s)
    trip.fates = {saved.key(key): saved.one_of(get_args(Fate), fate) for key, fate in data["fates"]}
    trip.by_restart, trip.counted = bool(data["by_restart"]), bool(data["counted"])
    trip.going_back = bool(data["going_back"])
    if "before" in data:  # the earlier form, in which every client was steady and answered polls
        trip.expected = _saved_rows([[*row, True, 0] for row in data["before"]])
        trip.awaited = dict.fromkeys(map(saved.key, data["awaited"]), Expected())
        trip.worse_off = set(trip.expected) if data["worse_off"] else set()
    else:
        trip.expected = _saved_rows(data["expected"])
        trip.awaited = _saved_rows(data["lost_before"])
        trip.ailing = _saved_rows(data["harmed_before"])
        trip.worse_off = set(map(saved.key, data["harmed"]))
    for key in trip.lost | trip.worse_off:
        trip.expected.setdefault(key, Expected())
    return trip


def _plain_rows(clients: dict[int, Expected]) -> list[list[Any]]:
    return [[key, *one.link, one.steady, one.silence_s] for key, one in clients.items()]


def _saved_rows(rows: Any) -> dict[int, Expected]:
    return {
        saved.key(key): Expected(
            Link(_number(dbm), _number(mbps)), bool(steady), _number(silence_s)
        )
        for key, dbm, mbps, steady, silence_s in rows[:_MOST_SAVED]
    }


def _number(value: Any) -> float | None:
    return None if value is None else saved.number(value)
