"""One BSS as a scan or a capture shows it, and how several views of it become one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cflagent.core.channels import Channel
from cflagent.core.observations import BssLoad

MAX_NETWORKS = 5000  # in one file; several times what a stadium shows


class Network(NamedTuple):
    """None stands for what the source does not say."""

    bssid: int | None = None
    ssid: str | None = None  # a stranger's text; empty if hidden
    channel: Channel | None = None
    width_known: bool = False  # if not, `channel` is just the primary
    signal_dbm: float | None = None  # measured
    signal_percent: float | None = None
    percent_as_dbm: float | None = None  # by the scale of the tool that printed the percentage
    associated: bool = False  # the device that scanned is its client
    load: BssLoad | None = None
    country: str = ""
    radio_id: int = 0
    device: str = ""  # its WPS identity
    mesh: bool = False  # a node of a mesh or an ad hoc network, which `ssid` then names
    beacons: int | None = None
    moving_to: Channel | None = None
    # The tool gave a number that 6 GHz shares with a lower band, and the lower band was taken.
    band_guessed: bool = False

    @property
    def estimated_dbm(self) -> float | None:
        """Good enough to compare with a threshold, and not to be shown as a measurement."""
        return self.percent_as_dbm if self.signal_dbm is None else self.signal_dbm

    @property
    def primary_mhz(self) -> int | None:
        return self.channel.primary_mhz if self.channel else None


def loudness(network: Network) -> float:
    return network.estimated_dbm or -200


def in_order(networks: Iterable[Network]) -> list[Network]:
    return sorted(networks, key=lambda n: (n.primary_mhz or 99_999, -loudness(n), n.bssid or 0))


def merge(scans: Iterable[Sequence[Network]]) -> list[Network]:
    """Each BSS once, with its median signal and its last channel.

    Without a BSSID, a network is known again by its name and channel, once in each scan.
    """
    scans = list(scans)
    groups: list[list[Network]] = []
    by_bssid: defaultdict[int | None, list[list[Network]]] = defaultdict(list)
    blanked = [_placeholders(scan) for scan in scans]
    for scan, unknown in zip(scans, blanked, strict=True):
        for network in (network for network in scan if network.bssid not in unknown):
            kin = by_bssid[network.bssid]
            group = next((group for group in kin[-64:] if _may_be(group, network)), None)
            if group is None:
                kin.append(group := [])
                groups.append(group)
            group.append(network)
    for scan, unknown in zip(scans, blanked, strict=True):
        nameless = [network for network in scan if network.bssid in unknown]
        if nameless:
            _match_by_name(nameless, {network.bssid for network in scan} - unknown, groups)
    return [_combine(group) for group in groups]


def _placeholders(scan: Sequence[Network]) -> set[int | None]:
    """Addresses that identify nobody. People who hide them often give all networks the same."""
    names = {(n.bssid, n.channel and n.channel.band, n.ssid) for n in scan if n.ssid}
    uses = Counter((bssid, band) for bssid, band, _ in names)
    return {None, *(bssid for (bssid, _), number in uses.items() if number > 1)}


def _may_be(group: list[Network], network: Network) -> bool:
    last = group[-1]
    if network.ssid and any(other.ssid and other.ssid != network.ssid for other in group[-8:]):
        return False
    if not (last.channel and network.channel) or last.channel.band == network.channel.band:
        return True
    # Some APs use one address on two bands.
    guessed = last.band_guessed or network.band_guessed
    return guessed and last.channel.number == network.channel.number


def _match_by_name(
    nameless: list[Network], listed: set[int | None], groups: list[list[Network]]
) -> None:
    free: defaultdict[int | None, list[list[Network]]] = defaultdict(list)
    for group in sorted(groups, key=lambda group: -loudness(group[-1])):
        if group[0].bssid not in listed:
            free[group[-1].primary_mhz].append(group)
    for network in sorted(nameless, key=lambda n: (n.ssid is None, -loudness(n))):
        here = free[network.primary_mhz]
        for at, group in enumerate(here[:256]):
            if network.ssid is None or group[0].ssid in (None, network.ssid):
                here.pop(at).append(network)
                break
        else:
            groups.append([network])


def _combine(views: list[Network]) -> Network:
    if len(views) == 1:
        return views[0]
    placed = [view for view in views if view.channel] or views
    placed = [view for view in placed if not view.band_guessed] or placed
    here = [view for view in placed if view.primary_mhz == placed[-1].primary_mhz]
    last = ([view for view in here if view.width_known] or here)[-1]
    names = [view.ssid for view in views if view.ssid is not None]
    beacons = [view.beacons for view in views if view.beacons is not None]
    return last._replace(
        bssid=views[0].bssid,
        ssid=max(names, key=bool, default=None),
        signal_dbm=_median(view.signal_dbm for view in views),
        signal_percent=_median(view.signal_percent for view in views),
        percent_as_dbm=_median(view.percent_as_dbm for view in views),
        associated=any(view.associated for view in views),
        load=next((view.load for view in reversed(here) if view.load), None),
        country=max((view.country for view in views), key=bool),
        radio_id=max(view.radio_id for view in views),
        device=max(view.device for view in views),
        mesh=any(view.mesh for view in views),
        beacons=sum(beacons) if beacons else None,
    )


def _median(values: Iterable[float | None]) -> float | None:
    """A router's Python has no `statistics`."""
    known = sorted(value for value in values if value is not None)
    if not known:
        return None
    low, high = known[(len(known) - 1) // 2], known[len(known) // 2]
    return low if low == high else round((low + high) / 2, 2)
