"""Who is in a capture, and how crowded each channel is."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from cflagent.core.candidates import DEFAULT_2GHZ_CHANNELS
from cflagent.core.channels import Channel, locate, narrow, overlaps
from cflagent.core.observations import Sighting
from cflagent.core.sensing.neighbour import family
from cflagent.core.sensing.neighbours import NeighbourTable
from cflagent.linux.beacons.parser import beacon_bssid, parse_beacon, ssid_text
from cflagent.linux.beacons.radiotap import Reception
from cflagent.survey.capture import is_damaged

_ANY_MHZ = 5180


class Entry(NamedTuple):
    """One BSS, as most of its beacons have it."""

    bssid: int
    ssid: str
    channel: Channel | None  # None if neither the beacons nor the capture name one
    signal_dbm: float | None  # the median
    beacons: int
    moving_to: Channel | None
    radio_id: int


class Crowding(NamedTuple):
    channel: Channel  # 20 MHz wide
    bss: int  # that have it as their primary channel
    transmitters: int  # that use any of its spectrum
    conflicts: int  # those at or above the threshold, or of unknown strength
    strongest_dbm: float | None


class Census(NamedTuple):
    intact: list[Entry]
    damaged: list[Entry]  # seen only in frames whose checksum fails
    damaged_beacons: int  # all such frames, and those too broken to read


@dataclass
class _Votes:
    beacons: int = 0
    signals_dbm: Counter[int] = field(default_factory=Counter)
    channels: Counter[Channel] = field(default_factory=Counter)
    names: Counter[tuple[bytes, int]] = field(default_factory=Counter)
    moving_to: Channel | None = None

    def entry(self, bssid: int) -> Entry:
        ssid, radio_id = max(self.names, key=self.names.__getitem__, default=(b"", 0))
        channel = max(self.channels, key=self.channels.__getitem__, default=None)
        signal_dbm = statistics.median(self.signals_dbm.elements()) if self.signals_dbm else None
        return Entry(
            bssid, ssid_text(ssid), channel, signal_dbm, self.beacons, self.moving_to, radio_id
        )


def take_census(receptions: Iterable[Reception]) -> Census:
    intact: defaultdict[int, _Votes] = defaultdict(_Votes)
    damaged: defaultdict[int, _Votes] = defaultdict(_Votes)
    damaged_beacons = 0
    for reception in receptions:
        bssid = beacon_bssid(reception.frame)
        if bssid is None:
            continue
        placed = parse_beacon(reception.frame, reception.heard_mhz)
        # An 802.11a beacon names no channel, and some captures do not say where they listened.
        beacon = placed or parse_beacon(reception.frame, _ANY_MHZ)
        failed = is_damaged(reception)
        damaged_beacons += failed or not beacon
        if not (failed or beacon):
            continue
        votes = (damaged if failed else intact)[bssid]
        votes.beacons += 1
        if reception.signal_dbm is not None:
            votes.signals_dbm[reception.signal_dbm] += 1
        if beacon:
            votes.names[beacon.ssid, beacon.radio_id] += 1
        if placed:
            votes.channels[placed.channel] += 1
            votes.moving_to = placed.moving_to or votes.moving_to
    return Census(
        _in_order(votes.entry(bssid) for bssid, votes in intact.items()),
        _in_order(votes.entry(bssid) for bssid, votes in damaged.items() if bssid not in intact),
        damaged_beacons,
    )


def _in_order(entries: Iterable[Entry]) -> list[Entry]:
    def place(entry: Entry) -> tuple[int, float, int]:
        mhz = entry.channel.primary_mhz if entry.channel else 99_999
        return mhz, -(entry.signal_dbm or -200), entry.bssid

    return sorted(entries, key=place)


def _transmitters(entries: Iterable[Entry]) -> dict[Channel, list[float | None]]:
    """The signal of each radio, with its SSIDs taken together just as the agent does it."""
    kin: defaultdict[tuple[Channel, int], list[Sighting]] = defaultdict(list)
    for bssid, ssid, channel, signal_dbm, beacons, _, radio_id in entries:
        if channel:
            sighting = Sighting(bssid, channel, signal_dbm or 0, beacons, ssid, None, radio_id)
            kin[channel, family(bssid)].append(sighting)
    signals: defaultdict[Channel, list[float | None]] = defaultdict(list)
    for (channel, _), sightings in kin.items():
        table = NeighbourTable(threshold_dbm=0)  # one each, because a table holds only so many
        table.hear(sightings, channel.number, 0)
        signals[channel] += [bss.signal_dbm or None for bss in table.transmitters()]
    return signals


def crowding(entries: list[Entry], threshold_dbm: float) -> list[Crowding]:
    """Each 20 MHz channel that is in use, and on 2.4 GHz the usual three to compare them with."""
    signals = _transmitters(entries)
    primaries = Counter(entry.channel[:2] for entry in entries if entry.channel)
    places = {place for used in signals for mhz in used.members_mhz if (place := locate(mhz))}
    if any(band == "2.4" for band, _ in places):
        places |= {("2.4", number) for number in DEFAULT_2GHZ_CHANNELS}
    rows = []
    for place in sorted(places):
        channel = narrow(*place)
        heard = [signal for used in signals if overlaps(used, channel) for signal in signals[used]]
        conflicts = sum(signal is None or signal >= threshold_dbm for signal in heard)
        strongest_dbm = max((signal for signal in heard if signal is not None), default=None)
        rows.append(Crowding(channel, primaries[place], len(heard), conflicts, strongest_dbm))
    return rows
