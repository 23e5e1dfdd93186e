"""The link between a client and its AP: whether it works on a channel, and how well."""

from cflagent.core.channels import Channel
from cflagent.sim.scenario import Client, Scenario
from cflagent.sim.world.regulations import power_limit_dbm, power_loss_db

CLIENT_POWER_DBM = 15.0
WEAKEST_LINK_DBM = -88.0  # a client gives up on an AP whose beacons are weaker

# 802.11ax with one stream at 20 MHz: the signal that typical receivers need for each rate.
_RATES_MBPS = (
    *((-59, 143.4), (-62, 129.0), (-64, 114.7), (-66, 103.2), (-70, 86.0), (-71, 77.4)),
    *((-73, 68.8), (-77, 51.6), (-80, 34.4), (-83, 25.8), (-85, 17.2)),
)
_LOWEST_RATE_MBPS = 8.6
_DB_FOR_WIDTH = {20: 0, 40: 3, 80: 6, 160: 9, 320: 12}
# The global operating classes of 802.11 annex E, for 20 MHz channels.
_CLASSES = {
    "2.4": {81: range(1, 14)},
    "5": {
        115: range(36, 49),
        118: range(52, 65),
        121: range(100, 145),
        124: range(149, 162),
        125: range(149, 178),
    },
    "6": {131: range(1, 234)},
}


def downlink_dbm(scenario: Scenario, client: Client, channel: Channel) -> float:
    """The signal of its own AP at a client, if that AP works on this channel."""
    lost_db = power_loss_db(scenario, client.ap, channel) + client.fades_db.get(channel.number, 0)
    return client.hears[client.ap] - lost_db


def uplink_dbm(scenario: Scenario, client: Client, channel: Channel) -> float:
    """The signal of a client at its AP. The country's limit binds the client too."""
    loss_db = scenario.aps[client.ap].power_dbm - client.hears[client.ap]
    power_dbm = min(CLIENT_POWER_DBM, power_limit_dbm(scenario, channel))
    return power_dbm - loss_db - client.fades_db.get(channel.number, 0)


def can_use(scenario: Scenario, client: Client, channel: Channel) -> bool:
    """Whether a client is served while its AP works on this channel."""
    supported = client.only_channels is None or channel.number in client.only_channels
    return supported and downlink_dbm(scenario, client, channel) >= WEAKEST_LINK_DBM


def rate_mbps(signal_dbm: float, width_mhz: int) -> float:
    signal_dbm -= _DB_FOR_WIDTH[width_mhz]
    rate = next((mbps for dbm, mbps in _RATES_MBPS if signal_dbm >= dbm), _LOWEST_RATE_MBPS)
    return rate * width_mhz / 20


def operating_classes(client: Client, channel: Channel) -> frozenset[int] | None:
    """What it says that it supports. It names a class if it works on any channel of it."""
    if not client.says_channels or channel.band == "slot":
        return None
    only = client.only_channels
    return frozenset(
        number
        for number, channels in _CLASSES[channel.band].items()
        if only is None or not only.isdisjoint(channels)
    )


def retry_share(signal_dbm: float) -> float:
    """Rate control keeps it low, until there is no lower rate to fall back to."""
    return min(0.05 + max(-80 - signal_dbm, 0) * 0.04, 0.6)
