"""The regulatory data of the simulated country, or else the usual rules and the scenario's own."""

from collections.abc import Mapping, Sequence
from functools import cache
from math import inf
from typing import NamedTuple

from cflagent.core.channels import Band, Channel, frequency_mhz, locate
from cflagent.core.observations import DfsRegion, Permit
from cflagent.core.sub_bands import RADAR_SPAN_MHZ
from cflagent.sim.scenario import Scenario

RADAR_CHECK_S = 60.0
WEATHER_CHECK_S = 600.0
NON_OCCUPANCY_S = 1800.0
RADAR_NUMBERS = range(52, 145)  # on 5 GHz

USUAL_NUMBERS = {
    "2.4": range(1, 14),
    "5": (*range(36, 65, 4), *range(100, 145, 4), *range(149, 166, 4)),
    "6": range(1, 234, 4),
    "slot": (),
}
_LOWER_6GHZ = range(1, 94, 4)  # which every country that has the band allows
_RADAR_MHZ = range(RADAR_SPAN_MHZ[0], RADAR_SPAN_MHZ[1] + 1)
_WEATHER_MHZ = range(5600, 5651)


class Country(NamedTuple):
    region: DfsRegion
    permits: Mapping[int, Permit]  # by MHz, in every band


@cache
def country_of(code: str) -> Country | None:
    from cflagent.survey.country import fixed_rules  # which a router's bundle may lack

    found = fixed_rules(code)
    return Country(found[0], {permit.mhz: permit for permit in found[1]}) if found else None


def region_of(scenario: Scenario) -> DfsRegion:
    return _country(scenario).region if scenario.country else ""


def _country(scenario: Scenario) -> Country:
    country = country_of(scenario.country)
    assert country, "the reader of scenarios refuses any other"
    return country


def permits_for(scenario: Scenario) -> tuple[Permit, ...]:
    band = scenario.channels[0].band
    limits_dbm = {frequency_mhz(band, n): dbm for n, dbm in scenario.power_limits_dbm.items()}
    indoor = {frequency_mhz(band, number) for number in scenario.indoor_only}
    if scenario.country:
        in_band = _country(scenario).permits.items()
        permits = [p for mhz, p in in_band if (place := locate(mhz)) and place[0] == band]
    else:
        permits = _usual_permits(scenario, band)
    return tuple(
        permit._replace(
            cac_s=RADAR_CHECK_S * (permit.dfs != "none"),
            max_power_dbm=limits_dbm.get(permit.mhz, permit.max_power_dbm),
            indoor_only=permit.indoor_only or permit.mhz in indoor,
        )
        for permit in permits
    )


def _usual_permits(scenario: Scenario, band: Band) -> list[Permit]:
    numbers = _LOWER_6GHZ if band == "6" and not _reaches_higher(scenario) else USUAL_NUMBERS[band]
    allowed = {frequency_mhz(band, number) for number in numbers}
    allowed.update(mhz for channel in scenario.channels for mhz in channel.members_mhz)
    for ap in scenario.aps:
        if ap.managed and ap.channel and ap.channel.band == band:
            allowed.update(ap.channel.members_mhz)
    # A kernel states a limit for every channel, so the others get one that binds nobody.
    other_dbm = max(ap.power_dbm for ap in scenario.aps) if scenario.power_limits_dbm else None
    return [
        Permit(
            mhz,
            dfs="usable" if band == "5" and mhz in _RADAR_MHZ else "none",
            max_power_dbm=other_dbm,
        )
        for mhz in sorted(allowed)
    ]


def _reaches_higher(scenario: Scenario) -> bool:
    """Whether a list of channels, the site's or some hostapd's, may want the upper 6 GHz band."""
    return scenario.channels_listed or any(ap.host_rules.allowed_mhz for ap in scenario.aps)


def with_weather_checks(permits: Sequence[Permit]) -> tuple[Permit, ...]:
    """As from a driver that knows ETSI's rule, which regulatory.db lacks."""
    return tuple(p._replace(cac_s=WEATHER_CHECK_S) if p.mhz in _WEATHER_MHZ else p for p in permits)


def power_limit_dbm(scenario: Scenario, channel: Channel) -> float:
    """The lowest limit among the parts of a channel."""
    own = scenario.power_limits_dbm if channel.band == scenario.channels[0].band else {}
    permits = _country(scenario).permits if scenario.country else {}
    lowest_dbm = inf
    for number, mhz in _members(channel):
        limit_dbm = own.get(number, permits[mhz].max_power_dbm if mhz in permits else None)
        if limit_dbm is not None and limit_dbm < lowest_dbm:
            lowest_dbm = limit_dbm
    return lowest_dbm


@cache
def _members(channel: Channel) -> tuple[tuple[int, int], ...]:
    """The number and frequency of each of its 20 MHz channels."""
    primary_mhz = channel.primary_mhz
    return tuple((channel.number + (mhz - primary_mhz) // 5, mhz) for mhz in channel.members_mhz)


def power_loss_db(scenario: Scenario, index: int, channel: Channel) -> float:
    """How much weaker than the scenario gives it an AP is heard, while it is on this channel."""
    if not (scenario.power_limits_dbm or scenario.country):
        return 0.0
    return max(scenario.aps[index].power_dbm - power_limit_dbm(scenario, channel), 0.0)


def is_weather_channel(channel: Channel, region: DfsRegion) -> bool:
    """Whether the law wants a check of 10 minutes there, whatever the kernel thinks."""
    return region == "etsi" and any(mhz in _WEATHER_MHZ for mhz in channel.members_mhz)
