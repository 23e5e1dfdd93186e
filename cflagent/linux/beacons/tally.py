"""Beacons added up by BSSID, in bounded memory.

A real BSS keeps beaconing. So each is ranked by the number of distinct moments at which it was
heard, and when room runs out the lowest go. A burst under one forged BSSID is a single moment,
however many frames it has.
"""

from collections.abc import Iterable

from cflagent.core.observations import Sighting
from cflagent.linux.beacons.parser import Beacon

MAX_TRACKED = 2048
MAX_SIGHTINGS = 256
_FORGET_AFTER_S = 60.0


class _Record:
    __slots__ = ("beacons", "believed", "heard_at_s", "latest", "moments", "told", "total_dbm")

    def __init__(self, beacon: Beacon, now_s: float) -> None:
        self.believed = self.latest = beacon
        self.heard_at_s = now_s
        self.moments = 1
        self.beacons = self.total_dbm = 0
        self.told: Sighting | None = None  # at the end of the last round


class Tally:
    def __init__(self) -> None:
        self._records: dict[int, _Record] = {}

    def __len__(self) -> int:
        return len(self._records)

    def add(self, beacon: Beacon, signal_dbm: int, now_s: float) -> None:
        """Count one beacon. Those that are read together are given the same time."""
        record = self._records.get(beacon.bssid)
        if record is None:
            if len(self._records) >= MAX_TRACKED:
                self._make_room(now_s)
            record = self._records[beacon.bssid] = _Record(beacon, now_s)
        elif record.heard_at_s != now_s:
            record.heard_at_s = now_s
            record.moments += 1
        if beacon is not record.believed and beacon != record.believed:
            # News must come twice in a row, so that one damaged beacon changes nothing.
            previous, record.latest = record.latest, beacon
            moved = beacon.channel != record.believed.channel
            if beacon.channel == previous.channel and moved:
                record.believed = beacon._replace(moving_to=None)
                record.beacons, record.total_dbm = 1, signal_dbm  # stands for the first of the two
            elif moved:
                return
            if beacon == previous:
                record.believed = beacon
        else:
            record.latest = record.believed = beacon  # for its load
        record.beacons += 1
        record.total_dbm += signal_dbm

    def take(self, now_s: float, resting: Iterable[int] = ()) -> list[Sighting]:
        """What was heard since the last call, steadiest first.

        The `resting` BSSs were not listened to, so they follow as they were, with no beacons.
        """
        heard = [record for record in self._records.values() if record.beacons]
        heard.sort(key=lambda r: (r.moments, r.total_dbm / r.beacons), reverse=True)
        sightings = []
        for record in heard[:MAX_SIGHTINGS]:
            record.told = record.believed.sighting(
                record.total_dbm / record.beacons, record.beacons
            )
            sightings.append(record.told)
        for bssid in resting:
            if (rested := self._records.get(bssid)) and rested.told and not rested.beacons:
                if rested.told.beacons:
                    rested.told = rested.told._replace(beacons=0, moving_to=None)
                rested.heard_at_s = now_s
                sightings.append(rested.told)
        for record in heard:
            record.beacons = record.total_dbm = 0
            if record.believed.moving_to:
                record.believed = record.believed._replace(moving_to=None)
        self._forget(now_s)
        return sightings[:MAX_SIGHTINGS]

    def _forget(self, now_s: float) -> None:
        self._records = {
            bssid: record
            for bssid, record in self._records.items()
            if record.beacons or now_s - record.heard_at_s < _FORGET_AFTER_S
        }

    def _make_room(self, now_s: float) -> None:
        self._forget(now_s)
        # Among equals the newest stay, which gives a real newcomer time for its second beacon.
        ranked = sorted(self._records.items(), key=lambda item: item[1].moments)
        self._records = dict(ranked[-MAX_TRACKED // 2 :])
