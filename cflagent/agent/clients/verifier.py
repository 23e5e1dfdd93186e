"""Verifies a move: did the clients follow, and are they no worse off?

A move with clients passes through these stages, each of which survives a restart:

sent      The switch was asked for. If it never happens, nothing more does.
counting  Each client that was present must be heard on the new channel. One that is not, in time,
          is lost.
watching  For some minutes more, the clients' links are compared with what they were.
harmed    The radio is to go back. That is called off if the lost clients turn up after all.

Going back is verified too, but is never itself undone. It waits longer for the lost clients: a
further move before they had rejoined would lose them unnoticed.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from cflagent.agent.clients.history import ClientHistory, Stations
from cflagent.agent.clients.quality import Link, QualityWatch
from cflagent.agent.clients.roster import Roster, was_heard
from cflagent.agent.journal import Journal
from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.agent.view import ClientCounts
from cflagent.core.cap import DAY_S
from cflagent.core.channels import Channel
from cflagent.core.words import count

Fate = Literal["followed", "reconnected", "lost"]

_GRACE_ROUNDS, _LEAST_GRACE_S, _MOST_GRACE_S = 9, 20.0, 120.0
# In multiples of `rejoin_s`.
_LASTING = 2
_WATCHING = 7
_REJOINING = 10  # a device that found no AP at first looks less and less often
_LEAST_READINGS = 3  # since a restart, so that a quiet client was polled and could answer
_SETTLE_S = 1.0  # a frame from the moment of the switch may have been on the old channel


@dataclass
class Verification:
    origin: Channel
    target: Channel
    sent_at_s: float
    before: dict[int, Link]  # the clients that were present, by hash
    by_restart: bool = False  # so they were all bound to drop
    going_back: bool = False
    awaited: set[int] = field(default_factory=set)  # lost at the move that this one undoes
    arrived_at_s: float = 0.0
    fates: dict[int, Fate] = field(default_factory=dict)
    counted: bool = False
    worse_off: bool = False

    @property
    def lost(self) -> set[int]:
        return {client for client, fate in self.fates.items() if fate == "lost"}

    @property
    def harm(self) -> str:
        """Why to go back, as a clause; empty if there is no reason."""
        if self.going_back or self.target == self.origin:
            return ""
        if lost := self.lost:
            return f"the move to {self.target} lost {count(len(lost), 'client')}"
        return f"the clients are clearly worse off on {self.target}" if self.worse_off else ""


class Verifier:
    def __init__(
        self,
        roster: Roster,
        history: ClientHistory,
        journal: Journal,
        save: Callable[[float], None],
    ) -> None:
        self._roster = roster
        self._history = history
        self._journal = journal
        self._save = save
        self.sent: Verification | None = None
        self.current: Verification | None = None  # of the move to the working channel
        self._quality = QualityWatch({})
        self._first: Stations = {}
        self._readings = 0
        self._down_at_s = float("-inf")

    @property
    def doubt(self) -> str:
        """What it is waiting to learn before any further move, as a clause."""
        move = self.current
        if move is None:
            return ""
        if not move.counted:
            return "it is checking that its clients followed"
        if move.awaited:
            return f"it is waiting for {count(len(move.awaited), 'lost client')} to come back"
        if self._quality.worse_since_s is not None:
            return "its clients seem worse off here, and it is waiting to see whether that lasts"
        return ""

    @property
    def harm(self) -> str:
        return self.current.harm if self.current else ""

    def begin(
        self, status: RadioStatus, target: Channel, present: Stations, back: bool, now_s: float
    ) -> None:
        """Before a switch is sent."""
        before = {client: Link(s.signal_dbm, s.tx_rate_mbps) for client, s in present.items()}
        origin, awaited = status.channel, set()
        if back and self.current:
            awaited = self.current.lost
            before = {client: link for client, link in before.items() if client not in awaited}
        elif status.split and (half := self.sent or self.current):
            # This switch completes that one, whose clients may still be where they were.
            origin = half.target if half.going_back else half.origin
            if half is self.sent:
                before = {**dict.fromkeys(half.awaited, Link()), **before, **half.before}
        move = Verification(origin, target, now_s, before, status.drops_all_clients, back, awaited)
        self.sent = move if before or awaited else None

    def resume(self, sent: Verification | None, current: Verification | None) -> None:
        self.sent, self.current = sent, current
        judged = current and not current.going_back and current.target != current.origin
        self._quality = QualityWatch(current.before if current and judged else {})
        self._first, self._readings = {}, 0

    def interrupt(self, now_s: float) -> None:
        """The AP is down, which is not the clients' fault."""
        self._down_at_s = now_s

    def give_up(self, why: str, now_s: float) -> None:
        assert self.current is not None
        self._journal.notice(f"it cannot go back to {self.current.origin}: {why}", warning=True)
        self._finish(now_s)

    def locate(self, status: RadioStatus, now_s: float, *, by_our_switch: bool = False) -> None:
        """Note where the radio is. A switch may happen late, or while no agent runs."""
        sent = self.sent
        # hostapd may end up on a channel of its own choice, and that is our doing too.
        strayed = by_our_switch and sent and status.channel != sent.origin
        if sent and (strayed or is_arrival(sent.origin, sent.target, status.channel)):
            sent.target, sent.arrived_at_s = status.channel, now_s
            self.resume(None, sent)
            return
        if sent and not status.split and now_s - sent.sent_at_s > _MOST_GRACE_S:
            self.sent = None
        if self.current and self.current.target != status.channel:
            self._finish(now_s)  # somebody else has taken over

    def step(self, status: RadioStatus, period_s: float, now_s: float) -> None:
        """Once a round."""
        self.locate(status, now_s)
        move = self.current
        if move is None:
            return
        try:
            stations = self._roster.read(now_s)
        except RadioError:
            return
        if not self._readings:
            self._first = stations
        self._readings += 1
        grace_s = rejoin_s(period_s)
        waited_s = now_s - max(move.arrived_at_s, self._down_at_s)
        graces = waited_s / grace_s if self._readings >= _LEAST_READINGS else 0.0
        missing = self._look_for_clients(move, stations, now_s)
        self._quality.read(stations, now_s)
        if not move.counted:
            if graces >= 1 or not missing:
                self._count(move, now_s)
            elif self._readings == _LEAST_READINGS - 1:  # polled in vain
                self._save(now_s)
        elif move.harm:
            if waited_s > DAY_S:
                self.give_up("the way back stayed closed for a day", now_s)
        elif self._quality.has_lasted(_LASTING * grace_s, now_s):
            move.worse_off = True
            self._history.worse_off(move.target, now_s)
            self._journal.harmed(move.harm)
            self._save(now_s)
        elif graces >= (_REJOINING if move.awaited else _WATCHING):
            self._finish(now_s)

    def _look_for_clients(self, move: Verification, stations: Stations, now_s: float) -> set[int]:
        """Settle the fate of those who are heard, poll the others, and return them."""
        missing = (move.before.keys() - move.fates.keys()) | move.lost | move.awaited
        since_s = now_s - move.arrived_at_s - _SETTLE_S
        listed = {client: stations[client] for client in missing if client in stations}
        for client, station in listed.items():
            if not was_heard(station, since_s, self._first.get(client)):
                continue
            missing.remove(client)
            late = move.fates.get(client) == "lost"
            connected_s = station.connected_s
            dropped = connected_s is not None and connected_s < now_s - move.sent_at_s
            if client in move.awaited:
                move.awaited.remove(client)
                move.fates[client] = "reconnected"
                self._history.came_back(client, move.target, move.origin, now_s)
            elif dropped or late or move.by_restart:
                move.fates[client] = "reconnected"
                if move.by_restart:
                    self._history.followed(client)
                else:
                    self._history.reconnected(client, now_s)
            else:
                move.fates[client] = "followed"
                self._history.followed(client)
            if move.counted:
                self._journal.notice(f"a lost client has come back on {move.target}")
                self._save(now_s)
        self._roster.poll(station for client, station in listed.items() if client in missing)
        return missing

    def _count(self, move: Verification, now_s: float) -> None:
        for client in move.before:
            move.fates.setdefault(client, "lost")
        move.counted = True
        if move.fates:
            fates = Counter(move.fates.values())
            counts = ClientCounts(fates["followed"], fates["reconnected"], fates["lost"])
            self._journal.verified(move.target, counts)
        if move.lost:
            self._history.lost(move.lost, move.origin, move.target, now_s)
        if move.harm:
            self._journal.harmed(move.harm)
        self._save(now_s)

    def _finish(self, now_s: float) -> None:
        self.resume(self.sent, None)
        self._save(now_s)


def rejoin_s(period_s: float) -> float:
    """How long a client may take to find the AP again."""
    return min(max(_GRACE_ROUNDS * period_s, _LEAST_GRACE_S), _MOST_GRACE_S)


def is_arrival(origin: Channel, target: Channel, working: Channel) -> bool:
    """When it restarts, hostapd may pick the other primary of the target's block."""
    same_block = working[2:] == target[2:] and working.band == target.band
    return working.number == target.number or (same_block and working != origin)
