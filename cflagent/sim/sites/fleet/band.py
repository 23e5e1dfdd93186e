"""From the files' listeners to one listener for each radio in one band."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from cflagent.core.channels import Band, blocks
from cflagent.core.errors import InputError
from cflagent.core.words import count
from cflagent.sim.sites.fleet.listener import Heard, Listener, some
from cflagent.survey.network import Network
from cflagent.text.decode import Warn

_ONE_BOX_DBM = -20.0  # between two radios of one AP, which a scan does not show


def bands_of(listeners: Sequence[Listener]) -> list[Band]:
    """Those that the APs say they serve on, or else those that they hear."""
    stated = {n.channel.band for listener in listeners for n in listener.own if n.channel}
    heard = {h.network.channel.band for one in listeners for h in one.heard if h.network.channel}
    return sorted(stated or heard) or ["2.4"]


def in_band(listeners: Sequence[Listener], band: Band, source: str, warn: Warn) -> list[Listener]:
    def is_here(network: Network) -> bool:
        return network.channel is not None and network.channel.band == band

    found: list[Listener] = []
    elsewhere: list[str] = []
    for listener in _joined(listeners, band, source, warn):
        stated = [network for network in listener.own if network.channel]
        heard = [one for one in listener.heard if one.network.channel]
        if not any(map(is_here, stated or [one.network for one in heard])) and (stated or heard):
            elsewhere.append(listener.name)
            continue
        own = [
            n if n.channel and blocks(band, n.channel.number, 20) else n._replace(channel=None)
            for n in list(filter(is_here, stated)) or listener.own
        ]
        heard = [one for one in heard if is_here(one.network)]
        found += _by_radio(replace(listener, own=own, heard=heard))
    if not found:
        raise InputError(f"{source}: no AP is on {band} GHz; choose another --band")
    names = {listener.name.partition("/")[0] for listener in found}
    if absent := sorted(set(elsewhere) - names):
        warn(f"{source}: left out {count(len(absent), 'AP')} not on {band} GHz: {some(absent)}")
    _drop_the_unusable(found, band, source, warn)
    return found


def _joined(listeners: Sequence[Listener], band: Band, source: str, warn: Warn) -> list[Listener]:
    """Files of one name, or that claim one BSSID, are of one AP."""
    in_this_band = {
        (one.name, one.interface)
        for one in listeners
        if one.interface and one.channel and one.channel.band == band
    }
    several = Counter(name for name, _ in in_this_band)
    by_name: dict[str, Listener] = {}
    by_bssid: dict[int, Listener] = {}
    apart: list[Listener] = []
    for one in listeners:
        if one.interface and (one.name, one.interface) not in in_this_band:
            apart.append(one)
            continue
        name = (
            f"{one.name}/{one.interface}" if one.interface and several[one.name] > 1 else one.name
        )
        bssids = [network.bssid for network in one.own if network.bssid is not None]
        first = by_name.get(name) or next(filter(None, map(by_bssid.get, bssids)), None)
        if first is None:
            first = by_name[name] = replace(one, name=name, heard=[], own=[], addresses=set())
        elif first.name != name:
            warn(f"{source}: {name} has the BSSID of {first.name}, so they are taken for one AP")
        first.heard += one.heard
        first.own += one.own
        first.addresses |= one.addresses
        first.keys = first.keys | one.keys
        first.candidates = first.candidates or one.candidates
        first.clients = max(first.clients, one.clients)
        by_bssid.update(dict.fromkeys(bssids, first))
    return [*by_name.values(), *apart]


def _by_radio(listener: Listener) -> list[Listener]:
    """A tri-band AP has two radios in one band."""
    radios: dict[int, list[Network]] = {}
    seen: set[int | None] = set()
    for network in listener.own:
        if network.channel and network.bssid is not None and network.bssid not in seen:
            seen.add(network.bssid)
            radios.setdefault(network.channel.number, []).append(network)
    if len(radios) <= 1:
        return [listener]
    return [
        replace(
            listener,
            name=f"{listener.name}/{number}",
            own=own,
            addresses=set(),
            heard=listener.heard
            + [
                Heard(other[0]._replace(signal_dbm=_ONE_BOX_DBM))
                for other in radios.values()
                if other is not own
            ],
        )
        for number, own in radios.items()
    ]


def _drop_the_unusable(listeners: Sequence[Listener], band: Band, source: str, warn: Warn) -> None:
    def is_usable(network: Network) -> bool:
        signal_dbm, channel = network.estimated_dbm, network.channel
        known = channel is not None and bool(blocks(band, channel.number, 20))
        return known and signal_dbm is not None and -200 <= signal_dbm < 0

    lacking = {}
    for listener in listeners:
        usable = [one for one in listener.heard if is_usable(one.network)]
        if len(usable) < len(listener.heard):
            lacking[listener.name] = len(listener.heard) - len(usable)
        listener.heard = usable
    if lacking:
        warn(
            f"{source}: left out {count(sum(lacking.values()), 'network')} with no signal or on "
            f"an unusual channel, at {some(list(lacking))}"
        )
