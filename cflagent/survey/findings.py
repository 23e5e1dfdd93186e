"""All that `inspect` concludes from its files, ready to be shown in any form."""

from collections.abc import Sequence
from typing import NamedTuple

from cflagent.core.channels import Band
from cflagent.survey.advice import Advice, advise
from cflagent.survey.country import Country, find_country
from cflagent.survey.network import Network, in_order, merge
from cflagent.survey.options import Wishes
from cflagent.survey.own import Claims, read_claims, sort_out
from cflagent.survey.radios import Crowding, Radio, crowding
from cflagent.survey.sources import Source


class Findings(NamedTuple):
    sources: Sequence[Source]
    networks: list[Network]
    damaged: list[Network]
    radios: list[Radio]
    own: set[Network]
    claims: Claims
    channels: list[Crowding]
    country: Country
    wishes: Wishes
    advice: list[Advice]  # for each band in which somebody was heard
    listened_mhz: dict[Band, frozenset[int] | None]  # None: a scan covered the band


def conclude(
    sources: Sequence[Source],
    own_names: Sequence[str],
    strangers_names: Sequence[str],
    country_code: str | None,
    wishes: Wishes,
) -> Findings:
    # The interfaces that one file lists are of one box, and on one channel of one radio.
    interfaces = merge(
        [network._replace(radio_id=-number, device=f"file {number}") for network in source.own]
        for number, source in enumerate(sources, 1)
    )
    serving = {network.bssid for network in interfaces} - {None}
    networks = in_order(n for n in merge(s.networks for s in sources) if n.bssid not in serving)
    intact = {network.bssid for network in networks}
    damaged = in_order(n for n in merge(s.damaged for s in sources) if n.bssid not in intact)
    claims = read_claims(networks, interfaces, own_names, strangers_names)
    radios = sort_out(networks, interfaces, claims)
    own = {n for radio in radios if radio.whose != "stranger" for n in radio.networks}
    country = find_country(country_code, radios)
    captured_mhz = frozenset(mhz for source in sources for mhz in source.listened_mhz or ())
    # A scan does not say where it listened. An adapter that hears a band scans all of it.
    scanned = _bands([n for s in sources if s.listened_mhz is None for n in s.networks])
    listened_mhz = {
        band: None if band in scanned else captured_mhz for band in sorted(_bands(networks))
    }
    return Findings(
        sources,
        networks,
        damaged,
        radios,
        own.union(claims.known),
        claims,
        crowding(networks, radios, wishes.threshold_dbm),
        country,
        wishes,
        [advise(band, radios, mhz, country, wishes) for band, mhz in listened_mhz.items()],
        listened_mhz,
    )


def _bands(networks: Sequence[Network]) -> set[Band]:
    return {network.channel.band for network in networks if network.channel}
