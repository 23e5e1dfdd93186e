"""Verifies a move: did the clients follow, and are they no worse off?

    sent --> COUNTING --> WATCHING --> done
                |            |
                '--> HARMED <'  ... the way back ... sent --> COUNTING --> AWAITING --> done

Every stage survives a restart. A move and its way back are one event: the way back is never undone,
loses nobody, and teaches nothing but who returned with the radio.
"""

from collections import Counter
from collections.abc import Callable, Collection
from math import inf, sqrt
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.clients.client import PROMPT_S, SILENCE_S, Client
from cflagent.agent.clients.evidence import Evidence
from cflagent.agent.clients.quality import Link, QualityWatch
from cflagent.agent.clients.roster import REJOIN_S, Roster
from cflagent.agent.clients.trip import Expected, Fate, Stage, Trip, saved_trip
from cflagent.agent.journal import Journal
from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.agent.view import ClientCounts
from cflagent.core.cap import DAY_S
from cflagent.core.channels import Channel
from cflagent.core.radios import is_private
from cflagent.core.sub_bands import sub_band_mhz
from cflagent.core.words import count

_GRACE_ROUNDS, _LEAST_GRACE_S, _MOST_GRACE_S = 9, 20.0, 120.0
# In multiples of the grace.
_AFTER_OUTAGE = 1.5  # a device that found no AP at first looks less and less often
_LASTING = 2
_WATCHING = 7
_AWAITING = 10
_RETURN_S = 90.0  # a client that is back by then has returned with the radio
_LEAST_READINGS = 3  # since a restart, so that a quiet client was polled and could answer
_SETTLE_S = 1.0  # a frame from the moment of the switch may have been on the old channel
_BY_CHANCE = 0.02  # that a stranger arrives just then, above which it is not taken for an heir
_LIKE_DB = 6.0


class Verifier:
    def __init__(
        self, roster: Roster, evidence: Evidence, journal: Journal, save: Callable[[float], None]
    ) -> None:
        self._roster = roster
        self._evidence = evidence
        self._journal = journal
        self._save = save
        self.sent: Trip | None = None  # asked for. If the switch never happens, nothing more does
        self.current: Trip | None = None  # to the working channel
        self._quality = QualityWatch({}, ())
        self._readings = 0
        self._in_vain = False  # the first polls have gone unanswered, and that is saved
        self._down_at_s = -inf
        self._heirs: set[int] = set()  # newcomers that have been taken for a missing client

    def doubt(self, now_s: float, *, urgent: bool = False) -> str:
        """What it is waiting to learn before any further move, as a clause."""
        trip = self.current
        if trip is None:
            return ""
        if not trip.counted:
            return "it is checking that its clients followed"
        if (trip.awaited or trip.ailing) and not (urgent and now_s > trip.arrived_at_s + _RETURN_S):
            whom = count(len(trip.awaited) + len(trip.ailing), "client")
            return f"it has gone back, and is waiting to see whether that helps {whom}"
        if self._quality.worse_since_s is not None and not trip.going_back:
            return "a client seems worse off here, and it is waiting to see whether that lasts"
        return ""

    @property
    def harm(self) -> str:
        return self.current.harm if self.current else ""

    def is_counting(self, now_s: float) -> bool:
        """Whether to look again in a second. The sooner all are heard, the fewer have left."""
        trip = self.current
        return bool(trip and not trip.counted and now_s < trip.arrived_at_s + PROMPT_S)

    def begin(
        self,
        status: RadioStatus,
        target: Channel,
        now_s: float,
        *,
        back: bool,
        outage: bool,
        ordered: bool = False,
    ) -> None:
        """Before a switch is sent, and after a roll call.

        An operator's order is not taken back for a client that was silent before it.
        """
        trip = Trip(status.channel, target, now_s)
        trip.by_restart, trip.going_back = outage or status.drops_all_clients, back
        trip.expected = {
            c.key: self._expect(c, trip, ordered=ordered) for c in self._roster.listed.values()
        }
        last = self.current
        if status.split and not back and (half := self.sent or last):
            # This switch completes that one, whose clients may still be where they were.
            trip.origin = half.target if half.going_back else half.origin
            if half is self.sent:
                trip.expected = {**half.awaited, **trip.expected, **half.expected}
        elif last and not last.going_back and (back or last.stage is not Stage.WATCHING):
            missing = {
                key: one
                for key, one in last.expected.items()
                if last.fates.get(key, "lost") == "lost" and one.was_there
            }
            if back or target == last.origin:
                trip.going_back, trip.awaited = True, missing
                trip.ailing = {key: last.expected[key] for key in last.worse_off}
                trip.expected = {k: one for k, one in trip.expected.items() if k not in missing}
            else:  # an operator's order, before the last move was settled
                trip.origin = last.origin
                trip.expected.update(missing)
        self.sent = trip if trip.expected or trip.awaited else None

    def begin_unplanned(
        self, status: RadioStatus, safe: Channel | None, left: Channel, now_s: float
    ) -> None:
        """The AP had to leave with no roll call. `safe` is another channel that served them all."""
        last = self.current
        if not safe and not (last and last.stage in (Stage.COUNTING, Stage.HARMED)):
            return
        self.begin(
            status._replace(channel=safe or left), status.channel, now_s, back=False, outage=True
        )
        if trip := self.sent:
            for client in self._roster.listed.values():
                if client.key in trip.expected and client.seen_at_s - client.heard_at_s < SILENCE_S:
                    one = trip.expected[client.key]
                    trip.expected[client.key] = one._replace(silence_s=client.longest_silence_s)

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
            self._resume(None, sent)
            return
        if sent and not status.split and now_s - max(sent.sent_at_s, self._down_at_s) > 120:
            self.sent = None
        if self.current and self.current.target != status.channel:
            self._finish(now_s)  # somebody else has taken over

    def step(self, status: RadioStatus, period_s: float, now_s: float) -> None:
        """Once a round, and more often while it `is_counting`."""
        self.locate(status, now_s)
        trip = self.current
        if trip is None:
            return
        try:
            self._roster.read(status, now_s)
        except RadioError:
            return
        self._readings += 1
        grace_s = min(max(_GRACE_ROUNDS * period_s, _LEAST_GRACE_S), _MOST_GRACE_S)
        waited_s = now_s - max(trip.arrived_at_s, self._down_at_s)
        if self._readings < _LEAST_READINGS:
            waited_s = 0.0
        self._look_for_clients(trip, now_s, with_heirs=waited_s >= grace_s)
        self._quality.read(self._roster.known, now_s)
        stage = trip.stage
        if stage is Stage.COUNTING:
            self._count(trip, waited_s, grace_s, now_s)
        elif stage is Stage.HARMED:
            if waited_s > DAY_S:
                self.give_up("the way back stayed closed for a day", now_s)
        elif stage is Stage.AWAITING:
            self._await(trip, waited_s >= max(_AWAITING * grace_s, REJOIN_S), now_s)
        elif harmed := self._quality.harmed_for(_LASTING * grace_s, now_s):
            trip.worse_off = harmed
            self._journal.harmed(trip.harm)
            self._save(now_s)
        elif waited_s >= _WATCHING * grace_s * (1 + (self._quality.worse_since_s is not None)):
            for key, fate in trip.fates.items():
                if fate in ("followed", "reconnected"):
                    self._evidence.works(key, trip.target, followed=True)
            self._finish(now_s)

    def _expect(self, client: Client, trip: Trip, *, ordered: bool) -> Expected:
        station, now_s = client.station, trip.sent_at_s
        assert station is not None
        # One that was slow to return last time may have been out for a while, and may be again.
        lesson = self._evidence.lessons.get(client.key)
        silence_s = SILENCE_S if lesson and lesson.late else round(client.longest_silence_s)
        # A radio on a jammed channel does not wait twice for sleepers, so a suspect may be unheard.
        steady = self._roster.is_steady(client) and not _roams(client, trip)
        asleep = lesson and not client.is_prompt and now_s - client.heard_at_s < SILENCE_S
        return Expected(
            Link(station.signal_dbm, station.tx_rate_mbps),
            steady,
            silence_s if client.is_accounted_for(now_s) or (asleep and not ordered) else None,
            station.address,
        )

    def _look_for_clients(self, trip: Trip, now_s: float, *, with_heirs: bool) -> None:
        """Settle the fate of those who are found, and poll the others."""
        roster = self._roster
        missing = {
            k: one for k, one in trip.expected.items() if trip.fates.get(k, "lost") == "lost"
        }
        missing.update(trip.awaited)
        away = roster.elsewhere([one.address for one in missing.values() if one.address], now_s)
        unheard = []
        for key, one in missing.items():
            client = roster.known.get(key)
            if client and client.station and client.heard_at_s > trip.arrived_at_s + _SETTLE_S:
                self._found(trip, key, client, now_s)
            elif client and one.address and away.get(one.address, -inf) > client.heard_at_s:
                self._settle(trip, key, "elsewhere", now_s)
            elif client and with_heirs and (heir := self._heir(trip, client, one)):
                self._found(trip, key, heir, now_s)
            elif client:
                unheard.append(client)
        if trip.stage is Stage.AWAITING or trip.stage is Stage.WATCHING:
            # A sleeper's link shows only in its frames.
            watched = trip.ailing if trip.going_back else self._quality.unsettled
            unheard += [roster.known[key] for key in watched if key in roster.known]
        roster.poll(unheard, now_s)

    def _found(self, trip: Trip, key: int, client: Client, now_s: float) -> None:
        dropped = client.joined_at_s > trip.sent_at_s
        if key in trip.awaited:
            # A slow client that never dropped was only quiet.
            if dropped or not trip.awaited[key].silence_s:
                found_at_s = max(client.joined_at_s, trip.arrived_at_s) if dropped else now_s
                late = found_at_s - max(trip.arrived_at_s, self._down_at_s) > _RETURN_S
                phone = is_private(client.station and client.station.address)
                if not (phone and late and self._stayed_away(client, trip)):
                    self._evidence.was_lost(
                        client.key, trip.target, trip.origin, now_s, late=late, phone=phone
                    )
            dropped = True
        elif not (trip.by_restart or trip.going_back):
            client.reconnects = dropped
            if not dropped:  # so it does not roam at every switch
                client.stayed_away = 0
        if not trip.going_back:
            client.followed_to = trip.target
        self._settle(trip, key, "reconnected" if dropped or trip.by_restart else "followed", now_s)

    def _stayed_away(self, phone: Client, trip: Trip) -> bool:
        """It did not come back with the radio. True if it is now taken to roam."""
        if self._evidence.is_proven(phone.key):
            return False
        phone.stayed_away += 1
        if roams := _roams(phone, trip):
            self._evidence.works(phone.key, trip.origin, followed=False)
        return roams

    def _settle(self, trip: Trip, key: int, fate: Fate, now_s: float) -> None:
        trip.fates[key] = fate
        trip.awaited.pop(key, None)
        if trip.counted:
            where = "elsewhere" if fate == "elsewhere" else f"on {trip.target}"
            self._journal.notice(f"a lost client has turned up {where}")
            self._reviewed(now_s)

    def _heir(self, trip: Trip, missing: Client, one: Expected) -> Client | None:
        """A phone may rejoin under a new random address. The newcomer then inherits its record."""
        was_dbm = one.link.signal_dbm
        if was_dbm is None or not (one.steady and is_private(one.address)):
            return None
        rate = self._roster.arrivals_per_s(trip.sent_at_s)
        latest_s = trip.arrived_at_s + _MOST_GRACE_S
        alike = [
            new
            for new in self._roster.listed.values()
            if new.station
            and is_private(new.station.address)
            and trip.sent_at_s < new.joined_at_s < latest_s
            and new.tenure_s <= new.seen_at_s - new.joined_at_s + 1
            and new.key not in self._heirs
            and abs((new.station.signal_dbm or 0.0) - was_dbm) <= _LIKE_DB
        ]
        for new in alike:  # if it vanishes at a switch too, that settles it
            new.heir, new.followed_as_heir = True, not trip.going_back
        if not alike:
            return None
        new = min(alike, key=lambda client: client.joined_at_s)
        # One that has only ever turned up on the way back may be unable to follow.
        known = missing.heir if trip.going_back else missing.followed_as_heir
        if not known and rate * (new.joined_at_s - trip.sent_at_s) >= _BY_CHANCE:
            return None
        self._heirs.add(new.key)
        new.tenure_s += missing.tenure_s
        new.visit_s += missing.visit_s
        new.founder |= missing.founder
        new.followed_as_heir |= missing.followed_as_heir
        self._evidence.hand_on(missing.key, new.key)
        return new

    def _count(self, trip: Trip, waited_s: float, grace_s: float, now_s: float) -> None:
        missing = {key: one for key, one in trip.expected.items() if key not in trip.fates}
        due = {
            key
            for key, one in missing.items()
            if waited_s >= self._patience_s(trip, key, one, grace_s)
        }
        # At a second try, one that was heard there at the first has more probably left.
        known = self._roster.known
        telling = {
            key
            for key, one in missing.items()
            if one.steady and not (key in known and known[key].followed_to == trip.target)
        }
        lost: Collection[int] = ()
        if not trip.going_back:
            lost = [key for key in due if missing[key].was_there]
            if lost and not self._are_too_many(trip, lost, now_s):
                lost = [key for key in lost if key in telling]
        if not lost and len(due) < len(missing):
            if not (self._in_vain or self.is_counting(now_s)):
                self._in_vain = True
                self._save(now_s)
            return
        for key, one in missing.items():
            # Those who have not had their time are looked for on the way back too.
            harmed = key in lost or (key not in due and key in telling and one.was_there)
            trip.fates[key] = "lost" if harmed else "unverified"
        trip.counted = True
        if trip.fates:
            fates: Counter[str] = Counter(trip.fates.values())
            self._journal.verified(trip.target, ClientCounts(**fates), now_s)
        if trip.harm:
            self._journal.harmed(trip.harm)
        self._reviewed(now_s)

    def _patience_s(self, trip: Trip, key: int, one: Expected, grace_s: float) -> float:
        """How long a client may take to be heard. One that must join anew is heard as it does."""
        client = self._roster.known.get(key)
        listed = client and client.station and not trip.going_back
        least_s = grace_s * (_AFTER_OUTAGE if trip.by_restart else 1)
        return max(least_s, (one.silence_s or 0.0) if listed else 0.0)

    def _are_too_many(self, trip: Trip, missing: Collection[int], now_s: float) -> bool:
        """To have left by chance, between the roll call and the first polls after the switch."""
        silence_s = sum(one.silence_s or 0.0 for one in trip.expected.values()) / len(trip.expected)
        unseen_s = trip.arrived_at_s - trip.sent_at_s + PROMPT_S + silence_s
        usual = self._roster.departures_per_s(now_s) * unseen_s
        return len(missing) > usual + 4 * sqrt(usual) + 1

    def _await(self, trip: Trip, timed_out: bool, now_s: float) -> None:
        if recovered := self._quality.well & trip.ailing.keys():
            for key in recovered:
                del trip.ailing[key]
                self._evidence.was_worse_off(key, trip.target, trip.origin, now_s)
            self._reviewed(now_s)
        if timed_out and (trip.awaited or trip.ailing):
            self._journal.notice(f"going back did not help, so {trip.origin} is not to blame")
            for key, one in trip.awaited.items():
                if is_private(one.address) and key in self._roster.known:
                    self._stayed_away(self._roster.known[key], trip)
        if timed_out or not (trip.awaited or trip.ailing):
            self._finish(now_s)

    def _resume(self, sent: Trip | None, trip: Trip | None) -> None:
        self.sent, self.current = sent, trip
        self._readings, self._heirs, self._in_vain = 0, set(), False
        watched = {} if trip is None else trip.ailing if trip.going_back else trip.expected
        self._quality = QualityWatch(
            {key: one.link for key, one in watched.items() if trip and trip.target != trip.origin},
            [key for key, one in watched.items() if one.steady],
        )

    def _finish(self, now_s: float) -> None:
        self._resume(self.sent, None)
        self._reviewed(now_s)

    def _reviewed(self, now_s: float) -> None:
        self._evidence.review(self._roster.known, self._roster.listed.values(), now_s)
        self._save(now_s)

    def save(self, now_s: float) -> saved.Data:
        trips = {"sent": self.sent, "current": self.current}
        return {"clients": {name: trip and trip.plain(now_s) for name, trip in trips.items()}}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        if clients := data.get("clients"):
            self._resume(*(saved_trip(clients[name], taken_at_s) for name in ("sent", "current")))


def _roams(phone: Client, trip: Trip) -> bool:
    """One that works on a channel works on the rest of its sub-band, so there once is enough."""
    return phone.stayed_away > (sub_band_mhz(trip.origin) != sub_band_mhz(trip.target))


def is_arrival(origin: Channel, target: Channel, working: Channel) -> bool:
    """When it restarts, hostapd may pick the other primary of the target's block."""
    if working == origin:
        return origin == target
    same_block = working[2:] == target[2:] and working.band == target.band
    if origin.number == target.number:  # only the width was to change
        return working == target
    return working.number == target.number or same_block
