"""What moves have done to clients, and what follows from that for the next move.

- A channel that lost a client or left the clients worse off is avoided, for longer each time.
- Once a client has been lost and has come back with the radio, the radio moves only while that
  client is present, because only then can the move be verified.
- A client lost at two moves in a row pins the radio, present or not: a move in its absence would
  shut it out unnoticed.
- A client that had to reconnect at two moves in a row holds the radio while it is present.
- A client that stays away is forgotten.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from cflagent.core.candidates import Cause
from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.observations import Station
from cflagent.core.sub_bands import is_unsupported, sub_band_mhz

MOST_RECORDS = 64
_IN_A_ROW = 2  # once may be chance
_AVOID_UNPROVEN_S = HOUR_S  # the client may merely have left
_AVOID_PROVEN_S = DAY_S
_LONGER = 4
_AVOID_LONGEST_S = 64 * DAY_S
_FORGET_S = 7 * DAY_S
_FORGET_PINNING_S = 30 * DAY_S  # longer than a holiday

Stations = Mapping[int, Station]  # by the salted hash of the address
Span = tuple[int, int]  # the first and last 20 MHz channel, in MHz


@dataclass
class ClientRecord:
    seen_at_s: float
    losses: int = 0  # in a row
    drops: int = 0  # reconnections in a row
    came_back: bool = False  # after a loss, when the radio went back
    lost_nearby: bool = False  # on a move within one sub-band, so support is not the cause

    @property
    def pins(self) -> bool:
        return self.losses >= _IN_A_ROW


@dataclass
class Avoidance:
    times: int
    until_s: float


class ClientHistory:
    def __init__(self) -> None:
        self.records: dict[int, ClientRecord] = {}  # of those that had trouble, by hash
        self.avoided: dict[Span, Avoidance] = {}
        self.version = 0  # changes whenever `bar` might
        self._listed: Collection[int] = ()
        self._classes: set[frozenset[int]] = set()  # of the listed clients
        self._avoiding: list[Span] = []

    @property
    def is_blank(self) -> bool:
        return not (self.records or self.avoided or self._classes)

    def update(self, listed: Stations, now_s: float) -> None:
        """Take in the list of clients, and let time pass."""
        self._listed = set(listed)
        for client, record in list(self.records.items()):
            if client in listed:
                record.seen_at_s = now_s
            elif now_s - record.seen_at_s > (_FORGET_PINNING_S if record.pins else _FORGET_S):
                del self.records[client]
                self.version += 1
        self.avoided = {
            span: entry
            for span, entry in self.avoided.items()
            if now_s < entry.until_s + _AVOID_LONGEST_S
        }
        avoiding = [span for span, entry in self.avoided.items() if now_s < entry.until_s]
        classes = {s.operating_classes for s in listed.values() if s.operating_classes}
        if (avoiding, classes) != (self._avoiding, self._classes):
            self._avoiding, self._classes = avoiding, classes
            self.version += 1

    def bar(self, channel: Channel, working: Channel) -> tuple[Cause, str] | None:
        """Why the clients rule out one channel."""
        if any(is_unsupported(channel, classes, working) for classes in self._classes):
            return "unsupported", "a connected client does not support it"
        for first_mhz, last_mhz in self._avoiding:
            if any(first_mhz <= mhz <= last_mhz for mhz in channel.members_mhz):
                return "harmed_clients", "an earlier move there lost a client or slowed the clients"
        pinned = any(record.pins for record in self.records.values())
        if pinned and sub_band_mhz(channel) != sub_band_mhz(working):
            return "harmed_clients", "a client was lost at two moves in a row"
        return None

    def objection(self, present: Collection[int] | None = None) -> str:
        """Why the clients rule out any move now. `present` comes from a roll call."""
        for client, record in self.records.items():
            if record.pins and record.lost_nearby:
                return "a client was lost at two moves in a row, and seems unable to follow"
            if record.drops >= _IN_A_ROW and client in self._listed:
                return "a client that drops at every move is connected"
            away = client not in (self._listed if present is None else present)
            if away and (record.came_back or record.pins):
                return "a client that an earlier move lost is away, and could be shut out unnoticed"
        return ""

    def followed(self, client: int) -> None:
        if record := self.records.get(client):
            record.losses = record.drops = 0
            if not record.came_back:
                del self.records[client]
            self.version += 1

    def reconnected(self, client: int, now_s: float) -> None:
        record = self._record(client, now_s)
        record.losses, record.drops = 0, record.drops + 1

    def lost(self, clients: Iterable[int], origin: Channel, target: Channel, now_s: float) -> None:
        for client in clients:
            record = self._record(client, now_s)
            record.losses += 1
            record.lost_nearby |= sub_band_mhz(origin) == sub_band_mhz(target)
        self._avoid(_suspect_span(origin, target), _AVOID_UNPROVEN_S, now_s)

    def came_back(self, client: int, origin: Channel, target: Channel, now_s: float) -> None:
        """It returned when the move from `origin` to `target` was undone, so that was the cause."""
        self._record(client, now_s).came_back = True
        self._avoid(_suspect_span(origin, target), _AVOID_PROVEN_S, now_s, again=False)

    def worse_off(self, target: Channel, now_s: float) -> None:
        self._avoid(_block_span(target), _AVOID_PROVEN_S, now_s)

    def _record(self, client: int, now_s: float) -> ClientRecord:
        records = self.records
        if client not in records and len(records) >= MOST_RECORDS:
            del records[min(records, key=lambda c: (records[c].came_back, records[c].seen_at_s))]
        self.version += 1
        return records.setdefault(client, ClientRecord(now_s))

    def _avoid(self, span: Span, first_s: float, now_s: float, *, again: bool = True) -> None:
        entry = self.avoided.setdefault(span, Avoidance(0, now_s))
        entry.times = max(entry.times + again, 1)
        for_s = min(first_s * _LONGER ** min(entry.times - 1, 8), _AVOID_LONGEST_S)
        entry.until_s = max(entry.until_s, now_s + for_s)
        if span not in self._avoiding:
            self._avoiding.append(span)
            self.version += 1


def _suspect_span(origin: Channel, target: Channel) -> Span:
    """A client lost on the way into another sub-band probably supports none of it."""
    sub_band = sub_band_mhz(target)
    return sub_band if sub_band and sub_band != sub_band_mhz(origin) else _block_span(target)


def _block_span(channel: Channel) -> Span:
    return channel.members_mhz[0], channel.members_mhz[-1]
