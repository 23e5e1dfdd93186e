"""The regulatory data of the simulated country: the usual rules, and room for the scenario."""

from collections.abc import Sequence
from math import inf

from cflagent.core.candidates import dfs_state
from cflagent.core.channels import Channel, blocks, frequency_mhz
from cflagent.core.observations import Permit
from cflagent.sim.scenario import Scenario

RADAR_CHECK_S = 60.0
NON_OCCUPANCY_S = 1800.0
RADAR_NUMBERS = range(52, 145)  # on 5 GHz

_USUAL = {
    "2.4": range(1, 14),
    "5": (*range(36, 65, 4), *range(100, 145, 4), *range(149, 166, 4)),
    "6": range(1, 234, 4),
    "slot": (),
}
_RADAR_MHZ = range(5260, 5721)


def permits_for(scenario: Scenario) -> tuple[Permit, ...]:
    band = scenario.channels[0].band
    allowed = {frequency_mhz(band, number) for number in _USUAL[band]}
    allowed.update(mhz for channel in scenario.channels for mhz in channel.members_mhz)
    for ap in scenario.aps:
        if ap.managed and ap.channel and ap.channel.band == band:
            allowed.update(ap.channel.members_mhz)
    limits_dbm = {frequency_mhz(band, n): dbm for n, dbm in scenario.power_limits_dbm.items()}
    # A kernel states a limit for every channel, so the others get one that binds nobody.
    other_dbm = max(ap.power_dbm for ap in scenario.aps) if limits_dbm else None
    indoor = {frequency_mhz(band, number) for number in scenario.indoor_only}
    permits = [
        Permit(mhz, max_power_dbm=limits_dbm.get(mhz, other_dbm), indoor_only=mhz in indoor)
        for mhz in sorted(allowed)
    ]
    return tuple(
        permit._replace(dfs="usable", cac_s=RADAR_CHECK_S)
        if band == "5" and permit.mhz in _RADAR_MHZ
        else permit
        for permit in permits
    )


def power_limit_dbm(scenario: Scenario, channel: Channel) -> float:
    """The lowest limit among the parts of a channel."""
    band, members = channel.band, channel.members_mhz
    if band != scenario.channels[0].band:
        return inf
    limits = scenario.power_limits_dbm.items()
    return min((dbm for n, dbm in limits if frequency_mhz(band, n) in members), default=inf)


def power_loss_db(scenario: Scenario, index: int, channel: Channel) -> float:
    """How much weaker than the scenario gives it an AP is heard, while it is on this channel."""
    if not scenario.power_limits_dbm:
        return 0.0
    return max(scenario.aps[index].power_dbm - power_limit_dbm(scenario, channel), 0.0)


def is_radar_channel(channel: Channel) -> bool:
    return channel.band == "5" and any(mhz in _RADAR_MHZ for mhz in channel.members_mhz)


def refuges(origin: Channel, permits: Sequence[Permit], usual: Sequence[Channel]) -> list[Channel]:
    """Where hostapd may go by itself. It prefers channels that need no radar check."""
    by_centre: dict[int, Channel] = {}
    allowed = {permit.mhz for permit in permits if permit.dfs != "unavailable"}
    for number in (*(channel.number for channel in usual), *_USUAL[origin.band]):
        for channel in blocks(origin.band, number, origin.width_mhz):
            if allowed.issuperset(channel.members_mhz):
                by_centre.setdefault(channel.centre_mhz, channel)
    free = sorted(by_centre.values())
    ready = [channel for channel in free if dfs_state(channel, permits) != "usable"]
    return [channel for channel in ready if channel in usual] or ready or free
