"""The link between a client and its AP: whether it works on a channel, and how well."""

from typing import NamedTuple

from cflagent.core.channels import Band, Channel
from cflagent.sim.scenario import Client, Scenario
from cflagent.sim.world.regulations import RADAR_NUMBERS, power_limit_dbm, power_loss_db

CLIENT_POWER_DBM = 15.0
WEAKEST_LINK_DBM = -88.0  # a client gives up on an AP whose beacons are weaker
# Equally likely errors of one reading: a normal distribution with a deviation of 1.5 dB.
_HALF_DB = (0.12, 0.36, 0.6, 0.87, 1.17, 1.52, 1.98, 2.95)
_NOISES_DB = (*_HALF_DB, *(-noise_db for noise_db in _HALF_DB))
_NOISE_STEPS = len(_NOISES_DB)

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


class Link(NamedTuple):
    """How a client stands with its AP on one channel."""

    channel: Channel
    works: bool
    downlink_dbm: float
    uplink_dbm: float
    operating_classes: frozenset[int] | None
    retry_share: float
    readings: list[tuple[float, float] | None]  # for each of _NOISES_DB, once it is needed

    def reading(self, noise_db: float) -> tuple[float, float]:
        """The signal that the AP reports, and the rate at which it sends."""
        rate = rate_mbps(self.downlink_dbm + noise_db, self.channel.width_mhz)
        return float(round(self.uplink_dbm + noise_db)), rate

    def noisy_reading(self, chance: float) -> tuple[float, float]:
        """`chance` is uniform from 0 to 1."""
        step = int(chance * _NOISE_STEPS)
        found = self.readings[step]
        if found is None:
            found = self.readings[step] = self.reading(_NOISES_DB[step])
        return found


def link_on(scenario: Scenario, client: Client, channel: Channel) -> Link:
    return Link(
        channel,
        can_use(scenario, client, channel),
        downlink_dbm(scenario, client, channel),
        uplink_dbm(scenario, client, channel),
        operating_classes(client, channel),
        retry_share(uplink_dbm(scenario, client, channel)),
        [None] * _NOISE_STEPS,
    )


def supports(client: Client, band: Band, number: int) -> bool:
    """Whether it can tune to this primary channel."""
    if client.no_radar_channels and band == "5" and number in RADAR_NUMBERS:
        return False
    return client.only_channels is None or number in client.only_channels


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
    supported = supports(client, channel.band, channel.number)
    return supported and downlink_dbm(scenario, client, channel) >= WEAKEST_LINK_DBM


def rate_mbps(signal_dbm: float, width_mhz: int) -> float:
    signal_dbm -= _DB_FOR_WIDTH[width_mhz]
    for least_dbm, mbps in _RATES_MBPS:
        if signal_dbm >= least_dbm:
            return mbps * width_mhz / 20
    return _LOWEST_RATE_MBPS * width_mhz / 20


def operating_classes(client: Client, channel: Channel) -> frozenset[int] | None:
    """What it says that it supports. It names a class if it works on any channel of it."""
    if not client.says_channels or channel.band == "slot":
        return None
    return frozenset(
        number
        for number, channels in _CLASSES[channel.band].items()
        if any(supports(client, channel.band, one) for one in channels)
    )


def retry_share(signal_dbm: float) -> float:
    """Rate control keeps it low, until there is no lower rate to fall back to."""
    return min(0.05 + max(-80 - signal_dbm, 0) * 0.04, 0.6)
