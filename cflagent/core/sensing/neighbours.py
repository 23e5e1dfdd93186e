"""The table of who is on which channel, kept from beacons that may be stray, lost or forged.

- A BSS counts against the working channel only once confirmed: by several beacons, or by two
  spells of listening. Against any other channel it counts at once, which errs towards staying.
- It leaves a channel when heard elsewhere, when it announces a switch, or when missed repeatedly.
- The table is bounded, and those known longest are the last to go.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from operator import attrgetter

from cflagent.core.channels import Channel
from cflagent.core.observations import Sighting
from cflagent.core.radios import belongs, family, group
from cflagent.core.sensing.neighbour import Neighbour

CAPACITY = 512
_CONFIRMING_BEACONS = 3
# A scan hears one beacon or none, so it takes five to believe in an absence, and two rounds.
_GONE = 5
_MISSED_BY_SCAN = 1
_MISSED_BY_ROUND = 3
_FORGET_S = 86_400.0
_CHANNEL, _STANDING = attrgetter("channel"), attrgetter("confirmed", "loud")


class NeighbourTable:
    def __init__(self, threshold_dbm: float) -> None:
        self.threshold_dbm = threshold_dbm
        self._all: dict[int, Neighbour] = {}
        self._by_number: dict[int, set[Neighbour]] = {}  # who is present, by where it is heard
        self._families: dict[int, list[Neighbour]] = {}  # those who might share a radio
        self._grouped: dict[int, list[Neighbour]] = {}  # by family
        self._to_regroup: set[int] = set()
        self._swept_at_s = float("-inf")
        self._watched: int | None = None  # the working channel, once a round has been spent on it
        self.version = 0  # changes whenever a conclusion drawn from the table might
        self.stirred_at_s = float("-inf")  # when a neighbour was last seen to change channel

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Neighbour]:
        return iter(self._all.values())

    def set_threshold(self, threshold_dbm: float) -> None:
        if threshold_dbm != self.threshold_dbm:
            self.threshold_dbm = threshold_dbm
            for neighbour in self:
                neighbour.loud = False
                neighbour.weigh(threshold_dbm)
                self._changed(neighbour)

    def hear(self, sightings: Iterable[Sighting], number: int, now_s: float) -> None:
        """Take in what was heard while listening on channel `number`."""
        known, threshold_dbm = self._all, self.threshold_dbm
        variance: float | None = None
        for sighting in sightings:
            neighbour = known.get(sighting[0])
            if neighbour and sighting is neighbour.no_news and neighbour.confirmed:
                neighbour.heard_at_s = now_s
                neighbour.missed = 0
                neighbour.looks += 1
                continue
            bssid, channel, signal_dbm, beacons, ssid, moving_to, radio_id, load = sighting
            if neighbour is None:
                variance = self.usual_variance() if variance is None else variance
                neighbour = self._admit(Neighbour(bssid, channel, signal_dbm, now_s, variance))
            differs = beacons and signal_dbm != neighbour.signal_dbm
            if differs and neighbour.measure(signal_dbm, threshold_dbm):
                self._changed(neighbour)
            neighbour.no_news = None if differs or moving_to else sighting
            neighbour.ssid = ssid
            neighbour.radio_id = radio_id
            neighbour.heard_at_s = now_s
            neighbour.missed = 0
            neighbour.looks += 1
            if load and load[1] != neighbour.claim:
                if neighbour.claim is not None:
                    neighbour.claim_at_s = now_s
                neighbour.claim = load[1]
            if moving_to:
                self._place(neighbour, moving_to, moving_to.number, now_s)
            elif not neighbour.confirmed or neighbour.channel != channel:
                self._place(neighbour, channel, number, now_s)
                neighbour.confirmed = neighbour.heard_here or beacons >= _CONFIRMING_BEACONS
                neighbour.ever_confirmed |= neighbour.confirmed
                neighbour.heard_here = True
        if len(known) > CAPACITY or now_s - self._swept_at_s > _FORGET_S / 24:
            self._sweep(now_s)

    def miss(self, number: int, now_s: float, *, scan: bool) -> bool:
        """After `hear`: count who should have been heard and was not.

        True if something that matters on this channel is in doubt, and worth another look.
        """
        doubt = False
        gone = []
        if not scan:
            self._watched = number
        for neighbour in self._by_number.get(number, ()):
            if neighbour.heard_at_s != now_s:
                lately = scan and now_s - neighbour.heard_at_s < _FORGET_S
                neighbour.missed += _MISSED_BY_SCAN if lately else _MISSED_BY_ROUND
                stray = neighbour.looks <= 1 and neighbour.missed > _MISSED_BY_SCAN
                if neighbour.missed >= _GONE or (not neighbour.confirmed and (stray or not scan)):
                    gone.append(neighbour)
            if scan and neighbour.loud and (neighbour.missed > 1 or neighbour.looks <= 1):
                doubt = True
        for neighbour in gone:
            self._lift(neighbour)
            if neighbour.looks <= 1 and not neighbour.ever_confirmed:
                self._drop(neighbour)
        return doubt

    def arrive(self, number: int) -> None:
        """The radio now works on this channel: judge it by what is heard, not remembered."""
        self._watched = None
        for neighbour in self._by_number.get(number, ()):
            neighbour.confirmed = False
            self._changed(neighbour)

    def recall(self, neighbour: Neighbour) -> None:
        """Take in a neighbour from saved state. It is unconfirmed, and soon dropped if missed."""
        self._admit(neighbour).ever_confirmed = True
        self._place(neighbour, neighbour.channel, neighbour.channel.number, neighbour.heard_at_s)

    def get(self, bssid: int) -> Neighbour | None:
        return self._all.get(bssid)

    def set_follower(self, neighbour: Neighbour, follows: bool) -> None:
        if neighbour.follows != follows:
            neighbour.follows = follows
            self._changed(neighbour)

    def occupied(self, number: int) -> bool:
        return bool(self._by_number.get(number))

    def transmitters(self) -> list[Neighbour]:
        """The radios that are present, each as the best known of its BSSs."""
        for key in self._to_regroup:
            self._grouped[key] = _group(self._families[key])
        self._to_regroup.clear()
        return list(chain.from_iterable(self._grouped.values()))

    def usual_variance(self) -> float:
        """How much signals fade here, which a newcomer's probably will too."""
        variances = sorted([n.variance for n in self._all.values() if n.looks > 2]) or [0.0]
        return variances[len(variances) // 2]

    def _admit(self, neighbour: Neighbour) -> Neighbour:
        self._all[neighbour.bssid] = neighbour
        self._families.setdefault(family(neighbour.bssid), []).append(neighbour)
        self._grouped.setdefault(family(neighbour.bssid), [])
        neighbour.weigh(self.threshold_dbm)
        return neighbour

    def _drop(self, neighbour: Neighbour) -> None:
        key = family(neighbour.bssid)
        del self._all[neighbour.bssid]
        self._families[key].remove(neighbour)
        if not self._families[key]:
            del self._families[key], self._grouped[key]
            self._to_regroup.discard(key)

    def _place(self, neighbour: Neighbour, channel: Channel, number: int, now_s: float) -> None:
        if channel != neighbour.channel:
            if channel.number != neighbour.channel.number:
                neighbour.moved_at_s = self.stirred_at_s = now_s
                if self._watched in (channel.number, neighbour.channel.number):
                    neighbour.count_departure(channel.number != self._watched, self.threshold_dbm)
            neighbour.channel = channel
            neighbour.confirmed = neighbour.heard_here = False
        self._by_number.get(neighbour.heard_on, set()).discard(neighbour)
        self._by_number.setdefault(number, set()).add(neighbour)
        neighbour.heard_on = number
        neighbour.present = True
        self._changed(neighbour)

    def _lift(self, neighbour: Neighbour) -> None:
        self._by_number.get(neighbour.heard_on, set()).discard(neighbour)
        neighbour.present = neighbour.confirmed = neighbour.heard_here = False
        self._changed(neighbour)

    def _sweep(self, now_s: float) -> None:
        self._swept_at_s = now_s
        # One that was never missed is kept: its channel has just not been listened on since.
        since_s = now_s - _FORGET_S
        fresh = [n for n in self if n.heard_at_s > since_s or (n.present and n.ever_confirmed)]
        if len(fresh) > CAPACITY:
            fresh.sort(
                key=lambda n: (n.present and n.heard_at_s > since_s, n.looks, n.confirmed),
                reverse=True,
            )
            del fresh[CAPACITY:]
        for neighbour in set(self).difference(fresh):
            self._lift(neighbour)
            self._drop(neighbour)
        self._by_number = {number: who for number, who in self._by_number.items() if who}

    def _changed(self, neighbour: Neighbour) -> None:
        self.version += 1
        self._to_regroup.add(family(neighbour.bssid))


def _group(kin: list[Neighbour]) -> list[Neighbour]:
    if len(kin) == 1:  # most are, and this runs whenever a signal changes
        kin[0].bss_count = 1
        return kin[: kin[0].present]
    found = []
    for radio in group([bss for bss in kin if bss.present], _CHANNEL, _fits):
        best = max(radio, key=_STANDING)
        best.bss_count = len(radio)
        found.append(best)
    return found


def _fits(radio: list[Neighbour], bss: Neighbour) -> bool:
    first = radio[0]
    proven = bss.radio_id and bss.radio_id == first.radio_id
    return bool(proven) or belongs(radio, bss, abs(first.signal_dbm - bss.signal_dbm))
