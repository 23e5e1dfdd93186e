"""The only reader of the radio's list of clients. It keeps one record for each.

A client is *steady* unless six clients that had stayed as long have left in the past hour. So at
home every client is steady, and in a cafe only those who outstay its guests are. A steady client is
unlikely to leave in the few seconds of a switch, so its absence afterwards means something.
"""

import os
from collections import deque
from collections.abc import Collection, Iterable
from contextlib import suppress
from heapq import nlargest
from math import inf
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.clients.client import Client
from cflagent.agent.clients.evidence import Evidence
from cflagent.agent.journal import Journal
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.observations import Station

try:  # hashlib would load OpenSSL, which costs a router megabytes
    from _blake2 import blake2s
except ImportError:
    from hashlib import blake2s

REJOIN_S = 300.0  # after a power cut, a camera may take minutes to boot
MOST_AWAY = 128  # records of clients that are not listed
_MOST_SAVED = 192
_SALT_BYTES = 16
_KEY_BYTES = 4  # so few that many addresses share each one
_REFRESH_S = 280.0  # one client may have come as another left
_USUAL_LEAVERS = 6  # an hour: one switch in a hundred then coincides with such a departure
_ALWAYS_STEADY_S = 12 * HOUR_S  # even when a whole office is switched off at once
_FORGET_S = (3 * DAY_S, 30 * DAY_S)  # after four times its tenure away, within these limits
_FOUNDER, _RECONNECTS, _HEIR, _STAYED_AWAY = 1, 2, 4, 8  # the last is a count's lowest bit


class Roster:
    def __init__(self, radio: Radio, evidence: Evidence, journal: Journal) -> None:
        self._radio = radio
        self._evidence = evidence
        self._journal = journal
        self._salt = os.urandom(_SALT_BYTES)
        self.known: dict[int, Client] = {}  # by key
        self.listed: dict[int, Client] = {}  # by address
        self.read_at_s = -inf
        self.has_unsaved = False  # steady clients, whom it would not wait for after a boot
        self._count: int | None = -1
        self._refresh_at_s = -inf
        self._watching_since_s = inf
        self._up_since_s = inf  # the AP, at the latest; inf while it is off the air
        self._arrivals_s: deque[float] = deque(maxlen=256)
        self._departures: deque[tuple[float, float]] = deque(maxlen=512)  # when, and the stay
        self._steady_from_s = 0.0

    def is_steady(self, client: Client) -> bool:
        if client.founder or client.heir or client.visit_s >= self._steady_from_s:
            return True
        return client.key in self._evidence.lessons

    def departures_per_s(self, now_s: float) -> float:
        return self._rate([at_s for at_s, _ in self._departures], now_s)

    def arrivals_per_s(self, before_s: float) -> float:
        """Of clients that it did not know, in the hour before."""
        return self._rate([at_s for at_s in self._arrivals_s if at_s < before_s], before_s)

    def awaited(self, now_s: float) -> int:
        """How many clients may yet rejoin an AP that has just started."""
        if now_s > self._up_since_s + REJOIN_S:
            return 0
        if any(c.joined_at_s < self._up_since_s - REJOIN_S for c in self.listed.values()):
            return 0  # only the daemon has restarted
        lately_s = self._up_since_s - DAY_S
        away = (c for c in self.known.values() if c.station is None and c.seen_at_s > lately_s)
        return sum(map(self.is_steady, away))

    def lose_ap(self) -> None:
        """It is off the air, so those who are missing afterwards have not left."""
        self._up_since_s, self._count = inf, -1

    def refresh(self, status: RadioStatus, now_s: float) -> None:
        """Once a round, at no cost in one in which nothing changed."""
        if status.clients != self._count or now_s >= self._refresh_at_s:
            with suppress(RadioError):  # counted, and a roll call will report it
                self.read(status, now_s)

    def read(self, status: RadioStatus, now_s: float) -> None:
        if now_s == self.read_at_s:
            return
        self._count, self._refresh_at_s = status.clients, now_s + _REFRESH_S
        try:
            stations = self._radio.stations() if status.clients != 0 else ()
        except RadioError as error:
            self._journal.failed("reading the list of clients", error)
            raise
        self._journal.worked("reading the list of clients")
        self._watching_since_s = min(self._watching_since_s, now_s)
        self._up_since_s = min(self._up_since_s, now_s)
        before, self.listed = self.listed, {}
        for address, station in _by_address(stations).items():
            client = self.listed[address] = before.get(address) or self._admit(address, now_s)
            client.take(station, status.acks_prove, now_s)
        if before and not any(c.joined_at_s < self.read_at_s for c in self.listed.values()):
            self._up_since_s = now_s  # all dropped at once, so the AP may have restarted unseen
        self.read_at_s = now_s
        self._part([client for address, client in before.items() if address not in self.listed])
        self._evidence.review(self.known, self.listed.values(), now_s)
        self.has_unsaved = any(not c.saved and self.is_steady(c) for c in self.listed.values())

    def poll(self, clients: Iterable[Client], now_s: float) -> None:
        for client in clients:
            if client.station:
                self._radio.poll_station(client.station.address)
                if client.asked_at_s is None:
                    client.asked_at_s = now_s

    def elsewhere(self, addresses: Collection[int], now_s: float) -> dict[int, float]:
        """When the box last saw each of these on another radio or on the LAN, if it has."""
        found = self._radio.whereabouts(addresses) if addresses else {}
        return {address: now_s - found[address].age_s for address in addresses if address in found}

    def _admit(self, address: int, now_s: float) -> Client:
        digest = blake2s(address.to_bytes(6, "big"), key=self._salt, digest_size=_KEY_BYTES)
        key = int.from_bytes(digest.digest(), "big")
        if key not in self.known:
            founder = now_s <= self._up_since_s + REJOIN_S
            self.known[key] = Client(key, founder=founder)
            if now_s > self._up_since_s:
                self._arrivals_s.append(now_s)
        return self.known[key]

    def _part(self, gone: Collection[Client]) -> None:
        """Count those who left, and forget what is old."""
        now_s, departures = self.read_at_s, self._departures
        for client in gone:
            client.station = None
            if now_s > self._up_since_s:
                departures.append((now_s, client.visit_s))
                client.founder, client.visit_s = False, 0.0
        while departures and departures[0][0] < now_s - HOUR_S:
            departures.popleft()
        longest = nlargest(_USUAL_LEAVERS, (visit_s for _, visit_s in departures))
        few = len(longest) < _USUAL_LEAVERS
        self._steady_from_s = 0.0 if few else min(longest[-1], _ALWAYS_STEADY_S)
        if len(self.known) > len(self.listed):
            away = [client for client in self.known.values() if client.station is None]
            if len(away) > MOST_AWAY:
                away.sort(key=self._worth, reverse=True)
            least_s, most_s = _FORGET_S
            for rank, client in enumerate(away):
                forget_s = min(max(4 * client.tenure_s, least_s), most_s)
                if rank >= MOST_AWAY or now_s - client.seen_at_s > forget_s:
                    del self.known[client.key]

    def _worth(self, client: Client) -> tuple[bool, float]:
        return client.key in self._evidence.lessons, client.tenure_s

    def _rate(self, times_s: Collection[float], now_s: float) -> float:
        recent = [at_s for at_s in times_s if at_s > now_s - HOUR_S]
        watched_s = min(max(now_s - self._watching_since_s, REJOIN_S), HOUR_S)
        return len(recent) / (now_s - recent[0] + 1 if len(recent) > 200 else watched_s)

    def mark_saved(self) -> None:
        self.has_unsaved = False
        for client in self.listed.values():
            client.saved = self.is_steady(client)

    def save(self, now_s: float) -> saved.Data:
        steady = nlargest(_MOST_SAVED, filter(self.is_steady, self.known.values()), key=self._worth)
        known = [
            [
                c.key,
                saved.age_s(c.seen_at_s, now_s),
                int(c.tenure_s),
                int(c.visit_s),
                c.founder * _FOUNDER
                + c.reconnects * _RECONNECTS
                + c.heir * _HEIR
                + c.stayed_away * _STAYED_AWAY,
                int(max(c.no_requests_until_s - now_s, 0)),
            ]
            for c in steady
        ]
        return {"clients": {"salt": self._salt.hex(), "known": known}}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        if not (data := data.get("clients")):
            return
        self._salt = bytes.fromhex(data["salt"])
        if len(self._salt) != _SALT_BYTES:
            raise ValueError("the salt has the wrong length")
        # The earlier form, `records`, has only clients that had trouble, and not their tenure.
        rows: list[Any] = [
            [item["hash"], item["age_s"], 7 * DAY_S, 0, _RECONNECTS * bool(item["drops"]), 0]
            for item in data.get("records", ())
        ]
        for key, age_s, tenure_s, visit_s, flags, rest_s in [*rows, *data.get("known", ())][
            :_MOST_SAVED
        ]:
            client = self.known[key] = Client(saved.key(key), founder=bool(flags & _FOUNDER))
            client.seen_at_s = saved.moment_s(age_s, taken_at_s)
            client.tenure_s, client.saved = abs(saved.number(tenure_s)), True
            client.visit_s = abs(saved.number(visit_s))
            client.reconnects, client.heir = bool(flags & _RECONNECTS), bool(flags & _HEIR)
            client.stayed_away = saved.whole(flags) // _STAYED_AWAY
            client.no_requests_until_s = taken_at_s + saved.number(rest_s)


def _by_address(stations: Collection[Station]) -> dict[int, Station]:
    """A client that has changed SSID is listed twice for a while. The later entry counts."""
    found = {station.address: station for station in stations}
    if len(found) < len(stations):
        found = {s.address: s for s in sorted(stations, key=lambda s: -(s.connected_s or 0.0))}
    return found
