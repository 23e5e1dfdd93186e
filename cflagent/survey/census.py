"""Who is in a capture: each BSS as most of its beacons have it."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from cflagent.core.channels import Channel
from cflagent.linux.beacons.parser import beacon_bssid, parse_beacon, ssid_text
from cflagent.linux.beacons.radiotap import Reception
from cflagent.survey.capture import is_damaged
from cflagent.survey.elements import described
from cflagent.survey.network import MAX_NETWORKS, Network, in_order

_ANY_MHZ = 5180
_ELEMENTS_OFFSET = 36


class Census(NamedTuple):
    intact: list[Network]
    damaged: list[Network]  # seen only in frames whose checksum fails
    damaged_beacons: int  # all such frames, and those too broken to read
    listened_mhz: frozenset[int]  # where some frame shows that the capture listened


@dataclass
class _Votes:
    beacons: int = 0
    signals_dbm: Counter[int] = field(default_factory=Counter)
    channels: Counter[Channel] = field(default_factory=Counter)
    names: Counter[tuple[bytes, int]] = field(default_factory=Counter)
    moving_to: Channel | None = None
    latest: bytes = b""

    def entry(self, bssid: int) -> Network:
        ssid, radio_id = max(self.names, key=self.names.__getitem__, default=(b"", 0))
        channel = max(self.channels, key=self.channels.__getitem__, default=None)
        signal_dbm = statistics.median(self.signals_dbm.elements()) if self.signals_dbm else None
        network = Network(bssid, ssid_text(ssid), channel, channel is not None, signal_dbm)
        network = network._replace(
            beacons=self.beacons, moving_to=self.moving_to, radio_id=radio_id
        )
        return described(network, self.latest[_ELEMENTS_OFFSET:])


def take_census(receptions: Iterable[Reception]) -> Census:
    intact: defaultdict[int, _Votes] = defaultdict(_Votes)
    damaged: defaultdict[int, _Votes] = defaultdict(_Votes)
    damaged_beacons = 0
    listened_mhz = set()
    for reception in receptions:
        listened_mhz.add(reception.heard_mhz)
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
        table = damaged if failed else intact
        if len(table) == MAX_NETWORKS and bssid not in table:
            continue
        votes = table[bssid]
        votes.beacons += 1
        if reception.signal_dbm is not None:
            votes.signals_dbm[reception.signal_dbm] += 1
        if beacon:
            votes.names[beacon.ssid, beacon.radio_id] += 1
            votes.latest = reception.frame
        if placed:
            votes.channels[placed.channel] += 1
            votes.moving_to = placed.moving_to or votes.moving_to
            if not (failed or reception.heard_mhz):
                listened_mhz.add(placed.channel.primary_mhz)
    return Census(
        in_order(votes.entry(bssid) for bssid, votes in intact.items()),
        in_order(votes.entry(bssid) for bssid, votes in damaged.items() if bssid not in intact),
        damaged_beacons,
        frozenset(listened_mhz - {0}),
    )
