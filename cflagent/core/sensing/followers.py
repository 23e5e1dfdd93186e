"""Recognises neighbours that go wherever the radio goes, so that no move can escape them.

A repeater, a TV stick or a printer that is our client and also beacons has one radio.

- Whoever shares our channel when we leave it is a suspect, and is due on the next one.
- A suspect that arrives there in time, at several moves in a row, is a follower.
- One that is late, or goes somewhere by itself, is cleared. That tells a follower from another
  agent that happens to collide with us.
- Once one has arrived twice, the radio waits for the rest, so that the same moves test them all.
- Where neighbours move a lot, some arrive by chance, so it takes more arrivals.
- A new address that arrives in a suspect's stead, about as loud, takes over its record. That is
  undone if the old address is heard again.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from cflagent.core.channels import Channel
from cflagent.core.sensing.neighbour import Neighbour
from cflagent.core.sensing.neighbours import NeighbourTable

FOLLOW_S = 660.0  # a client that lost us may take some minutes to look for us again
_SAME_SIGNAL_DB = 10.0  # one reading on another channel differs by this much through fading alone
_SAME_DELAY_S = 25.0  # arriving as late as last time tells more than one reading of a signal
_FORGET_S = 30 * 86_400.0  # a follower that is switched off
_OLD_ADDRESS_S = 86_400.0  # long enough for a scan to hear it again, if it is still in use
_LATELY_S = 3600.0
_REVIEW_S = 120.0
MOST_SUSPECTS = 64


class Follower(NamedTuple):
    bssid: int
    signal_dbm: float
    heard_at_s: float


@dataclass
class _Suspect:
    signal_dbm: float
    heard_at_s: float
    follows: bool = False
    restless: bool = False  # it had lately moved by itself when it became a suspect
    arrivals: int = 0  # in a row
    delay_s: float = 0.0  # of the last one
    due: bool = False
    left_at_s: float = -inf  # when we last left it behind
    successor: int | None = None  # the address that took its place
    replaced_at_s: float = inf

    def comes_after(self, delay_s: float) -> bool:
        return self.due and self.arrivals > 0 and abs(delay_s - self.delay_s) <= _SAME_DELAY_S


class Followers:
    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self._suspects: dict[int, _Suspect] = {}  # by BSSID
        self._left_at_s: dict[int, float] = {}  # by channel number
        self._moved_at_s = -inf
        self._known: set[int] = set()  # addresses that are not new
        self._residents: set[int] = set()  # who was on the working channel before we came
        self._surveyed = True  # so a new address there is an arrival, not an unknown resident
        self._version = -1
        self._review_at_s = -inf
        self._followers: set[int] = set()
        self._due_until_s = -inf
        self._trailed = False  # in calm air, somebody has again come after us at our last move

    def is_due(self, now_s: float) -> bool:
        """Whether a neighbour that we left behind is likely to come yet, which is worth a wait."""
        return now_s < self._due_until_s and any(
            s.due and (s.arrivals or self._trailed) and s.successor is None
            for s in self._suspects.values()
        )

    def remembered(self) -> list[Follower]:
        return [
            Follower(bssid, suspect.signal_dbm, suspect.heard_at_s)
            for bssid, suspect in self._suspects.items()
            if suspect.follows and suspect.successor is None
        ]

    def recall(self, followers: Iterable[Follower], now_s: float) -> None:
        for bssid, signal_dbm, heard_at_s in followers:
            self._suspects[bssid] = _Suspect(signal_dbm, heard_at_s, follows=True)
        # The radio may have moved meanwhile, and they may have new addresses.
        self._moved_at_s = now_s
        self._known = {neighbour.bssid for neighbour in self._table}
        self._mark()

    def clear(self) -> None:
        if self._suspects:
            self._suspects.clear()
            self._mark()

    def moved(self, origin: Channel, target: Channel, surveyed: bool, now_s: float) -> None:
        """`surveyed`: the radio has listened on the target before, so it knows who was there."""
        self._moved_at_s = self._left_at_s[origin.number] = now_s
        self._surveyed, self._review_at_s, self._trailed = surveyed, now_s, False
        # One that vanished from the target may be a suspect's address for that channel.
        self._known = {n.bssid for n in self._table if n.present or n.channel != target}
        self._residents = {
            n.bssid for n in self._table if n.present and n.channel.number == target.number
        }
        for suspect in self._suspects.values():
            if suspect.due and suspect.successor is None:  # we left before it came
                suspect.arrivals, suspect.delay_s = 0, 0.0
        for neighbour in self._sharing(origin):
            if neighbour.bssid in self._suspects or self._make_room():
                fresh = _Suspect(0.0, now_s, restless=_moved_lately(neighbour, now_s))
                suspect = self._suspects.setdefault(neighbour.bssid, fresh)
                suspect.signal_dbm = neighbour.signal_dbm
                suspect.due, suspect.left_at_s = True, now_s
        delays_s = [
            s.delay_s
            for s in self._suspects.values()
            if s.due and not s.follows and s.successor is None
        ]
        wait_s = min(2 * max(delays_s, default=0.0), FOLLOW_S)
        self._due_until_s = now_s + (0.0 if wait_s and self._count_restless(now_s) else wait_s)

    def observe(self, working: Channel, needed: int, now_s: float) -> bool:
        """After a round of listening. In calm air it takes `needed` arrivals to make a follower.

        True if there is a follower more or less than before.
        """
        surveyed, self._surveyed = self._surveyed, True
        if not self._suspects:
            return False
        watching = bool(self._followers) or now_s - self._moved_at_s <= FOLLOW_S
        if now_s < self._review_at_s and not (watching and self._version != self._table.version):
            return False
        before = len(self.remembered())
        here = self._sharing(working) if watching else []
        here = [neighbour for neighbour in here if neighbour.heard_at_s > self._moved_at_s]
        self._undo_false_adoptions()
        for neighbour in here:
            if self._is_new(neighbour.bssid):
                self._adopt(neighbour, surveyed, now_s)
        self._known.update(
            n.bssid for n in self._table if watching and n.channel.number != working.number
        )
        for neighbour in here:
            suspect = self._suspects.get(neighbour.bssid)
            if suspect and suspect.due and suspect.successor is None:
                self._arrived(neighbour, suspect, needed, now_s)
        self._suspects = {
            bssid: suspect
            for bssid, suspect in self._suspects.items()
            if not self._is_cleared(bssid, suspect, working, now_s)
        }
        self._mark()
        self._known = {bssid for bssid in self._known if self._table.get(bssid)}
        self._version, self._review_at_s = self._table.version, now_s + _REVIEW_S
        return len(self.remembered()) != before

    def _sharing(self, channel: Channel) -> list[Neighbour]:
        """Those on this primary channel that count against it, or would, strongest first."""
        found = [
            n
            for n in self._table
            if n.confirmed and n.channel.number == channel.number and (n.loud or n.follows)
        ]
        return sorted(found, key=lambda neighbour: -neighbour.signal_dbm)

    def _make_room(self) -> bool:
        """Forged addresses must not grow the record without bound. The oldest given up go first."""
        suspects = self._suspects
        if len(suspects) >= MOST_SUSPECTS:
            oldest = min(suspects, key=lambda bssid: suspects[bssid].replaced_at_s)
            if suspects[oldest].successor is None:
                return False
            del suspects[oldest]
        return True

    def _is_new(self, bssid: int) -> bool:
        """Never heard before, or an old address that a suspect has taken up again."""
        suspect = self._suspects.get(bssid)
        if suspect and suspect.successor is not None:
            return bssid not in self._residents
        return bssid not in self._known and not (suspect and (suspect.arrivals or suspect.follows))

    def _adopt(self, newcomer: Neighbour, surveyed: bool, now_s: float) -> None:
        self._known.add(newcomer.bssid)
        delay_s = now_s - self._moved_at_s

        def apart_db(suspect: _Suspect) -> float:
            return abs(suspect.signal_dbm - newcomer.signal_dbm)

        alike = [
            suspect
            for bssid, suspect in self._suspects.items()
            if suspect.successor is None
            and (surveyed or suspect.follows)
            and apart_db(suspect) <= _SAME_SIGNAL_DB * (2 if suspect.comes_after(delay_s) else 1)
            and self._has_vanished(bssid, suspect, newcomer, now_s)
        ]
        if not (alike and self._make_room()):
            return
        old = max(
            alike, key=lambda s: (s.comes_after(delay_s), s.follows, s.arrivals, -apart_db(s))
        )
        self._suspects[newcomer.bssid] = replace(old)
        if old.arrivals or old.follows:  # otherwise any of those left behind may be the one
            old.successor, old.replaced_at_s = newcomer.bssid, now_s

    def _has_vanished(
        self, bssid: int, suspect: _Suspect, newcomer: Neighbour, now_s: float
    ) -> bool:
        neighbour = self._table.get(bssid)
        heard_at_s = neighbour.heard_at_s if neighbour else suspect.heard_at_s
        if heard_at_s >= newcomer.heard_at_s:
            return False
        if suspect.follows:  # which may also change its address between moves
            return now_s - max(heard_at_s, self._moved_at_s) <= FOLLOW_S
        return suspect.due

    def _undo_false_adoptions(self) -> None:
        for bssid, suspect in list(self._suspects.items()):
            neighbour = self._table.get(bssid)
            if neighbour and neighbour.heard_at_s >= suspect.replaced_at_s:
                heir, suspect.successor, suspect.replaced_at_s = suspect.successor, None, inf
                while heir is not None and (false := self._suspects.pop(heir, None)):
                    self._known.discard(heir)  # it may be another suspect's
                    heir = false.successor

    def _arrived(self, neighbour: Neighbour, suspect: _Suspect, needed: int, now_s: float) -> None:
        suspect.due = False
        if neighbour.bssid not in self._residents:
            suspect.arrivals += 1
            suspect.delay_s = now_s - self._moved_at_s
            restless = self._count_restless(now_s)
            if suspect.arrivals > 1 and not restless:
                self._trailed, self._due_until_s = True, self._moved_at_s + FOLLOW_S
            if not suspect.follows:
                # One arrival more for each doubling of those who might arrive by chance.
                more = restless.bit_length() * (2 if suspect.restless else 1)
                suspect.follows = suspect.arrivals >= needed + more

    def _count_restless(self, now_s: float) -> int:
        """The neighbours that have lately moved by themselves."""
        return sum(
            suspect.restless
            if (suspect := self._suspects.get(neighbour.bssid)) and suspect.arrivals
            else neighbour.loud and _moved_lately(neighbour, now_s)
            for neighbour in self._table.transmitters()
        )

    def _is_cleared(self, bssid: int, suspect: _Suspect, working: Channel, now_s: float) -> bool:
        if suspect.successor is not None:
            return now_s - suspect.replaced_at_s > _OLD_ADDRESS_S
        neighbour = self._table.get(bssid)
        elsewhere = None
        if neighbour:
            suspect.heard_at_s = neighbour.heard_at_s
            if neighbour.present and neighbour.channel.number != working.number:
                elsewhere = neighbour.channel.number
        if now_s - suspect.heard_at_s > _FORGET_S:
            return True
        if suspect.follows:
            due_at_s = self._moved_at_s + FOLLOW_S
            strayed = elsewhere is not None and suspect.heard_at_s > due_at_s
            return strayed or (suspect.due and now_s > due_at_s)
        if not (suspect.due or suspect.arrivals):
            return True
        if suspect.due and now_s - self._moved_at_s > FOLLOW_S:  # each move restarts its search
            return True
        if elsewhere is None:
            return False
        # A slow follower may still be on a channel that we have passed through since.
        return not suspect.due or self._left_at_s.get(elsewhere, -inf) < suspect.left_at_s

    def _mark(self) -> None:
        before = self._followers
        self._followers = {bssid for bssid, suspect in self._suspects.items() if suspect.follows}
        for bssid in before | self._followers:
            if neighbour := self._table.get(bssid):
                self._table.set_follower(neighbour, bssid in self._followers)


def _moved_lately(neighbour: Neighbour, now_s: float) -> bool:
    return neighbour.moved_at_s is not None and now_s - neighbour.moved_at_s < _LATELY_S
