"""The radios behind a survey's networks, and who shares a channel."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from cflagent.core.boxes import Whose
from cflagent.core.candidates import DEFAULT_2GHZ_CHANNELS
from cflagent.core.channels import Channel, locate, narrow, overlaps
from cflagent.survey.network import Network, loudness


class Radio(NamedTuple):
    network: (
        Network  # stands for them all, with the most telling name, widest channel and best signal
    )
    channel: Channel
    networks: tuple[Network, ...]
    box: int
    whose: Whose
    scanned: bool = False  # the scan was made on it
    disowned: bool = False  # the user says that it is a stranger's


class Crowding(NamedTuple):
    channel: Channel  # 20 MHz wide
    bss: int  # that have it as their primary channel
    transmitters: int  # that use any of its spectrum
    conflicts: int  # those at or above the threshold, or of unknown strength
    loudest: Network | None


class Spectrum:
    """Radios, by the channel that each occupies."""

    def __init__(self, radios: Iterable[Radio]) -> None:
        self._by_channel: defaultdict[Channel, list[Network]] = defaultdict(list)
        for radio in radios:
            self._by_channel[radio.channel].append(radio.network)

    def overlapping(self, channel: Channel) -> list[Network]:
        """Loudest first."""
        found = (there for theirs, there in self._by_channel.items() if overlaps(theirs, channel))
        return sorted(chain.from_iterable(found), key=loudness, reverse=True)


def conflicts(network: Network, threshold_dbm: float) -> bool:
    return network.estimated_dbm is None or network.estimated_dbm >= threshold_dbm


def crowding(
    networks: Sequence[Network], radios: Sequence[Radio], threshold_dbm: float
) -> list[Crowding]:
    """Each 20 MHz channel that is in use, and on 2.4 GHz the usual three to compare them with."""
    spectrum = Spectrum(radio for radio in radios if not radio.scanned)
    used = [network.channel for network in networks if network.channel]
    primaries = Counter(channel[:2] for channel in used)
    places = {
        place for channel in set(used) for mhz in channel.members_mhz if (place := locate(mhz))
    }
    if any(band == "2.4" for band, _ in places):
        places |= {("2.4", number) for number in DEFAULT_2GHZ_CHANNELS}
    rows = []
    for place in sorted(places):
        heard = spectrum.overlapping(narrow(*place))
        loud = sum(conflicts(network, threshold_dbm) for network in heard)
        loudest = heard[0] if heard else None
        rows.append(Crowding(narrow(*place), primaries[place], len(heard), loud, loudest))
    return rows
