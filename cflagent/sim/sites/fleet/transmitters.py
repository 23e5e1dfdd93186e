"""The radios behind all the BSSs that a fleet hears."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

from cflagent.core.boxes import Bss, fits
from cflagent.core.channels import Channel, narrow
from cflagent.core.radios import addresses_apart, family, group
from cflagent.sim.sites.fleet.listener import Heard, Listener
from cflagent.survey.network import Network, loudness

SURELY_HEARD_DBM = -70.0
_SAME_SIGNAL_DB = 3.0


@dataclass(eq=False)
class Transmitter:
    ssids: dict[Hashable, str] = field(default_factory=dict)  # by BSSID, or by a stand-in for one
    heard: dict[Listener, list[Heard]] = field(default_factory=dict)
    owner: Listener | None = None

    @property
    def bssids(self) -> list[int]:
        return sorted(key for key in self.ssids if isinstance(key, int))

    @property
    def ssid(self) -> str:
        return min(filter(None, self.ssids.values()), default="")

    @property
    def sightings(self) -> Iterator[Heard]:
        return (one for heard in self.heard.values() for one in heard)

    @property
    def bss_count(self) -> int:
        return max([len(self.ssids), *(one.bss_count for one in self.sightings)])

    @property
    def channel(self) -> Channel | None:
        """As its owner states it, or else as it was last and most often heard."""
        if self.owner and self.owner.channel:
            stated = [n for n in self.owner.own if n.channel and n.width_known]
            if stated:
                return stated[0].channel
        newest_s = min((one.age_s for one in self.sightings), default=0)
        networks = [one.network for one in self.sightings if one.age_s <= newest_s + 60]
        if self.owner and (own := self.owner.channel):
            networks = [n for n in networks if n.primary_mhz == own.primary_mhz] or self.owner.own
        votes = Counter(network.primary_mhz for network in networks)
        best = max(networks, key=lambda n: (votes[n.primary_mhz], n.width_known), default=None)
        return best.channel if best else None

    def signal_dbm(self, listener: Listener) -> float:
        return statistics.median(loudness(one.network) for one in self.heard[listener])

    def absorb(self, other: "Transmitter") -> None:
        self.ssids |= other.ssids
        self.owner = self.owner or other.owner
        for listener, heard in other.heard.items():
            self.heard.setdefault(listener, []).extend(heard)

    def looks_like(self, other: "Transmitter") -> bool:
        """Whether the two could be BSSs of one radio."""
        if not (self.bssids and other.bssids) or (self.owner and other.owner):
            return False
        if addresses_apart(self.bssids[0], other.bssids[0]) is None:
            return False  # as most are, and the rest takes long
        channel, theirs = self.channel, other.channel
        if not (channel and theirs and channel.number == theirs.number):
            return False
        repeated = set(filter(None, self.ssids.values())) & set(other.ssids.values())
        one, two = self._as_bss(channel, -1), other._as_bss(channel, -1 - _gap_db(self, other))
        return not repeated and fits([one], two)

    def _as_bss(self, channel: Channel, signal_dbm: float) -> Bss:
        radio_id = max((one.network.radio_id for one in self.sightings), default=0)
        primary = narrow(channel.band, channel.number)
        return Bss(0, self.bssids[0], primary, self.ssid, signal_dbm, radio_id=radio_id)


def find_transmitters(listeners: Sequence[Listener]) -> list[Transmitter]:
    """Those whose address an AP states have that AP for their owner."""
    by_key = _by_bss(listeners)
    for listener in listeners:
        stated = {n.bssid: n.ssid or "" for n in listener.own if n.bssid is not None}
        free = [key for key in listener.addresses if key in by_key and not by_key[key].owner]
        # Several addresses may be of several radios, and then they say nothing of this one.
        if not stated and len({c.number for key in free if (c := by_key[key].channel)}) == 1:
            stated = dict.fromkeys(free, "")
        own = Transmitter(dict(stated.items()), owner=listener)
        for bssid in stated:
            if bssid in by_key:
                own.absorb(by_key[bssid])
            by_key[bssid] = own
    bsss = sorted(dict.fromkeys(by_key.values()), key=lambda t: [b & 0xFF for b in t.bssids])
    radios = group(bsss, _kin, _absorbs)
    return [radio[0] for radio in radios]


def _kin(bss: Transmitter) -> Hashable:
    channel = bss.channel
    return (family(bss.bssids[0]), channel.number) if bss.bssids and channel else bss


def _absorbs(radio: list[Transmitter], bss: Transmitter) -> bool:
    """The first takes in each that fits, so that the next is judged by all that is known."""
    if same := _one_radio(radio[0], bss):
        radio[0].absorb(bss)
    return same


def _by_bss(listeners: Sequence[Listener]) -> dict[Hashable, Transmitter]:
    """Without its BSSID, a network is known again by its SSID and its channel."""
    named: dict[tuple[str | None, int | None], set[int]] = defaultdict(set)
    for listener in listeners:
        for network in (*listener.own, *(one.network for one in listener.heard)):
            if network.bssid is not None and network.ssid:
                named[_label(network)].add(network.bssid)
    by_key: dict[Hashable, Transmitter] = defaultdict(Transmitter)
    for listener in listeners:
        earlier: Counter[Hashable] = Counter()
        for one in sorted(listener.heard, key=lambda one: -loudness(one.network)):
            key: Hashable = one.network.bssid
            if key is None:
                label = _label(one.network)
                earlier[label] += 1
                key = (label, earlier[label], None if one.network.ssid else listener.name)
                if earlier[label] == 1 and len(named[label]) == 1:
                    key = min(named[label])
            bss = by_key[key]
            bss.ssids[key] = bss.ssids.get(key) or one.network.ssid or ""
            bss.heard.setdefault(listener, []).append(one)
    return dict(by_key)


def _label(network: Network) -> tuple[str | None, int | None]:
    return network.ssid, network.primary_mhz


def _gap_db(one: Transmitter, other: Transmitter) -> float:
    gaps = [abs(one.signal_dbm(at) - other.signal_dbm(at)) for at in one.heard if at in other.heard]
    return statistics.mean(gaps) if gaps else 0.0


def _one_radio(one: Transmitter, other: Transmitter) -> bool:
    """A fleet's APs often have addresses in a row. But the BSSs of one radio are heard together."""
    if not one.looks_like(other):
        return False
    if any(a.owner and a.owner in b.heard and a.owner not in a.heard for a, b in _both(one, other)):
        return False
    together = len(one.heard.keys() & other.heard.keys())
    if not together:
        # Each status names a radio by any one of its BSSs.
        return all(any(s.bss_count > 1 for s in each.sightings) for each in (one, other))
    alone = sum(
        a.signal_dbm(at) >= SURELY_HEARD_DBM and a.heard[at][0].bss_count == 1
        for a, b in _both(one, other)
        for at in a.heard.keys() - b.heard.keys()
    )
    return together + (_gap_db(one, other) <= _SAME_SIGNAL_DB) > alone


def _both(one: Transmitter, other: Transmitter) -> tuple[tuple[Transmitter, Transmitter], ...]:
    return (one, other), (other, one)
