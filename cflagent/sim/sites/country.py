"""A scenario's `country`, and the channels that its agents would choose from by themselves.

APs that name no channel start on one without radar, as routers do, so that a site starts alike with
and without `dfs`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cflagent.core.candidates import dfs_state, is_permitted
from cflagent.core.channels import Channel
from cflagent.sim.scenario import Scenario
from cflagent.sim.sites.spectrum import Spectrum, one_for_each_block
from cflagent.sim.world.regulations import (
    USUAL_NUMBERS,
    Country,
    country_of,
    is_weather_channel,
    permits_for,
    power_limit_dbm,
    region_of,
)
from cflagent.text.decode import Warn
from cflagent.text.node import Node
from cflagent.text.values import quote

_LOW_POWER_DBM = 15.0  # routers keep off 5 GHz channels with a lower limit, such as Europe's 149
_SCANNED_6GHZ = range(5, 234, 16)  # the channels on which clients look for an AP


def for_starting(spectrum: Spectrum, found: Mapping[str, Node], warn: Warn) -> Spectrum:
    """Without the channels that the country forbids, or that routers there do not pick."""
    if "country" not in found:
        return spectrum
    node = found["country"]
    if spectrum.band == "slot":
        raise node.error("does not go with colours; keep one of the two")
    code, rules = _read(node)
    allowed = [channel for channel in spectrum.channels if _allows(rules, channel)]
    if not allowed:
        raise node.error(f"{code} allows none of the channels {_names(spectrum.channels)}")
    if "channels" not in found:
        allowed = [channel for channel in allowed if not _is_shunned(rules, channel)] or allowed
    elif forbidden := [channel for channel in spectrum.channels if channel not in allowed]:
        warn(str(found["channels"].error(f"left out, as {code} forbids it: {_names(forbidden)}")))
    return replace(spectrum, channels=tuple(allowed))


def with_choices(site: Scenario, found: Mapping[str, Node], warn: Warn) -> Scenario:
    """With its country, and with the channels that its agents have if none are listed."""
    if "country" in found:
        code, rules = _read(found["country"])
        site = replace(site, country=code)
        for ap in site.aps:
            if ap.managed and ap.channel and not _allows(rules, ap.channel):
                why = f"{quote(ap.name)} starts on channel {ap.channel}, which {code} forbids"
                raise found["country"].error(why)
    band, width_mhz = site.channels[0].band, site.channels[0].width_mhz
    if site.settings.dfs and band != "5" and not found["dfs"].line:
        warn(str(found["dfs"].error("has no effect, since only 5 GHz has radar; add --band 5")))
    if site.channels_listed or band not in ("5", "6"):
        return site
    permits = {permit.mhz: permit for permit in permits_for(site)}
    numbers = _SCANNED_6GHZ if band == "6" else USUAL_NUMBERS[band]
    strongest_dbm = min(
        max(ap.power_dbm for ap in site.aps if ap.managed),
        max(power_limit_dbm(site, channel) for channel in site.channels),
    )

    def is_open(channel: Channel) -> bool:
        if not is_permitted(channel, frozenset(), permits):
            return False
        if band == "6" or channel in site.channels:
            return True
        loss_db = strongest_dbm - power_limit_dbm(site, channel)
        return (
            (site.settings.dfs or dfs_state(channel, permits.values()) == "none")
            and loss_db <= site.settings.max_power_loss_db
            and not is_weather_channel(channel, region_of(site))
        )

    channels = tuple(filter(is_open, one_for_each_block(band, numbers, width_mhz)))
    return (
        site
        if channels == site.channels
        else replace(site, channels=channels, starts=site.channels)
    )


def _read(node: Node) -> tuple[str, Country]:
    code = node.text().strip().upper()
    rules = country_of(code) if len(code) == 2 and code.isascii() and code.isalpha() else None
    if rules is None:
        hint = "write GB" if code == "UK" else "give two letters, as in DE or US"
        raise node.error(f"the rules of {quote(node.text())} are not known; {hint}")
    return code, rules


def _allows(rules: Country, channel: Channel) -> bool:
    return is_permitted(channel, frozenset(), rules.permits)


def _is_shunned(rules: Country, channel: Channel) -> bool:
    limit_dbm = rules.permits[channel.primary_mhz].max_power_dbm
    weather = is_weather_channel(channel, rules.region)
    return weather or (channel.band == "5" and limit_dbm is not None and limit_dbm < _LOW_POWER_DBM)


def _names(channels: Sequence[Channel]) -> str:
    return ", ".join(map(str, channels))
