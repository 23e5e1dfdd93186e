"""From networks to the radios behind them, just as the agent does it, and who shares a channel."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cflagent.core.candidates import DEFAULT_2GHZ_CHANNELS
from cflagent.core.channels import Channel, locate, narrow, overlaps
from cflagent.core.observations import Sighting
from cflagent.core.sensing.neighbour import family
from cflagent.core.sensing.neighbours import NeighbourTable
from cflagent.survey.network import Network, loudness

_UNKNOWN_DBM = -1.0  # a network of unknown strength conflicts at any threshold
_BEACONS = 10  # enough for the agent to believe in a BSS at once


class Crowding(NamedTuple):
    channel: Channel  # 20 MHz wide
    bss: int  # that have it as their primary channel
    transmitters: int  # that use any of its spectrum
    conflicts: int  # those at or above the threshold, or of unknown strength
    loudest: Network | None


def sightings(networks: Iterable[Network]) -> dict[int, tuple[Sighting, Network]]:
    """What the agent would have heard, by BSSID. A missing or repeated one is made up."""
    found: dict[int, tuple[Sighting, Network]] = {}
    for at, network in enumerate(networks, 1):
        if network.channel:
            bssid = network.bssid
            if bssid is None or bssid in found:
                bssid = 1 << 40 | (at >> 8) << 24 | (at & 0xFF) << 8  # in a family of its own
            signal_dbm = network.estimated_dbm or _UNKNOWN_DBM
            sighting = Sighting(bssid, network.channel, signal_dbm, _BEACONS, network.ssid or "")
            found[bssid] = sighting._replace(radio_id=network.radio_id, load=network.load), network
    return found


def radios(networks: Iterable[Network]) -> list[Network]:
    """One network for each radio, however many SSIDs that has."""
    heard = sightings(sorted(networks, key=lambda network: (-loudness(network), not network.ssid)))
    kin: defaultdict[tuple[Channel, int], list[Sighting]] = defaultdict(list)
    for sighting, _ in heard.values():
        kin[sighting.channel, family(sighting.bssid)].append(sighting)
    found = []
    for (channel, _), relatives in kin.items():
        table = NeighbourTable(threshold_dbm=0)  # one each, because a table holds only so many
        table.hear(relatives, channel.number, 0)
        found += [heard[bss.bssid][1] for bss in table.transmitters()]
    return found


def share_radio(one: Network, other: Network) -> bool:
    ours, theirs = one.bssid, other.bssid
    if ours is None or theirs is None or not one.channel or one.primary_mhz != other.primary_mhz:
        return False
    # Some cable routers vary the first three bytes, which the agent's rule does not allow for.
    if ours & 0xFFFFFF == theirs & 0xFFFFFF:
        theirs = ours ^ 2 << 40
    elif family(ours) != family(theirs):
        return False
    if one.estimated_dbm is None:  # a device lists its own AP with no signal
        one = one._replace(percent_as_dbm=other.estimated_dbm)
    return len(radios([one, other._replace(bssid=theirs, channel=one.channel)])) == 1


def conflicts(network: Network, threshold_dbm: float) -> bool:
    return network.estimated_dbm is None or network.estimated_dbm >= threshold_dbm


def overlapping(networks: Iterable[Network], channel: Channel) -> list[Network]:
    """Loudest first."""
    found = (n for n in networks if n.channel and overlaps(n.channel, channel))
    return sorted(found, key=loudness, reverse=True)


def crowding(networks: Sequence[Network], threshold_dbm: float) -> list[Crowding]:
    """Each 20 MHz channel that is in use, and on 2.4 GHz the usual three to compare them with."""
    senders = radios(networks)
    used = [network.channel for network in networks if network.channel]
    primaries = Counter(channel[:2] for channel in used)
    places = {place for channel in used for mhz in channel.members_mhz if (place := locate(mhz))}
    if any(band == "2.4" for band, _ in places):
        places |= {("2.4", number) for number in DEFAULT_2GHZ_CHANNELS}
    rows = []
    for place in sorted(places):
        heard = overlapping(senders, narrow(*place))
        loud = sum(conflicts(network, threshold_dbm) for network in heard)
        loudest = heard[0] if heard else None
        rows.append(Crowding(narrow(*place), primaries[place], len(heard), loud, loudest))
    return rows
