"""The list of clients, under names that may be saved."""

import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from cflagent.agent.clients.history import ClientHistory, Stations
from cflagent.agent.journal import Journal
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core.observations import Station

try:  # hashlib would load OpenSSL, which costs a router megabytes
    from _blake2 import blake2s
except ImportError:
    from hashlib import blake2s

SALT_BYTES = 16
_ID_BYTES = 4  # so few that many addresses share each one
_MOST_POLLS = 64  # at a time, since each is a call to hostapd
_REFRESH_S = 300.0  # one client may have come as another left


class Roster:
    def __init__(self, radio: Radio, history: ClientHistory, journal: Journal) -> None:
        self._radio = radio
        self._history = history
        self._journal = journal
        self._count: int | None = -1
        self._refresh_at_s = float("-inf")
        self._listed: Stations = {}
        self.salt = os.urandom(SALT_BYTES)

    @property
    def has_clients(self) -> bool:
        """When the list was last read."""
        return bool(self._listed)

    def refresh(self, status: RadioStatus, now_s: float) -> None:
        """Keep the history up to date, at no cost in a round in which nothing changed."""
        if status.clients == self._count and (self._history.is_blank or now_s < self._refresh_at_s):
            return
        self._count, self._refresh_at_s = status.clients, now_s + _REFRESH_S
        if status.clients == 0:
            self._listed = {}
        else:
            with suppress(RadioError):  # counted, and a roll call will report it
                self.read(now_s)
        self._history.update(self._listed, now_s)

    def read(self, now_s: float) -> Stations:
        try:
            stations = self._radio.stations()
        except RadioError as error:
            self._journal.failed("reading the list of clients", error)
            raise
        self._journal.worked("reading the list of clients")
        self._listed = {self._hash(station.address): station for station in stations}
        self._history.update(self._listed, now_s)
        return self._listed

    def poll(self, stations: Iterable[Station]) -> None:
        for station in islice(stations, _MOST_POLLS):
            self._radio.poll_station(station.address)

    def _hash(self, address: int) -> int:
        digest = blake2s(address.to_bytes(6, "big"), key=self.salt, digest_size=_ID_BYTES).digest()
        return int.from_bytes(digest, "big")


def was_heard(station: Station, within_s: float, earlier: Station | None) -> bool:
    """Whether a client sent or acknowledged a frame lately, or since an earlier reading.

    Being listed proves nothing: a client that is gone stays listed for minutes.
    """
    if station.idle_s is not None and station.idle_s < within_s:
        return True
    before = earlier.rx_packets if earlier else None
    return before is not None and station.rx_packets not in (None, before)
