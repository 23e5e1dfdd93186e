"""What Wi-Fi receivers can do. No setting of an agent changes any of it."""

from cflagent.core.channels import Channel
from cflagent.sim.scenario import Scenario

BEACON_S = 0.1024
BEACON_AIRTIME = 0.004  # the share that the beacons of one SSID take
BYTES_PER_S = 6e6  # that clients move when they have all the airtime
SENSITIVITY_DBM = -95.0  # no weaker beacon is decoded
CARRIER_SENSE_DBM = -82.0  # from here up, 802.11 has a receiver count the channel as busy


def receiver_levels_dbm(scenario: Scenario) -> tuple[float, float]:
    """The weakest signal that is heard, and the weakest that holds the channel.

    Abstract colours have no receiver. As in the paper, the threshold is their physics.
    """
    if scenario.channels[0].band != "slot":
        return SENSITIVITY_DBM, CARRIER_SENSE_DBM
    threshold_dbm = scenario.settings.threshold_dbm
    return min(SENSITIVITY_DBM, threshold_dbm - 10), threshold_dbm


def linking_threshold_dbm(channel: Channel, threshold_dbm: float) -> float:
    """The level that a path-loss model must keep links down to, with its margin."""
    return threshold_dbm if channel.band == "slot" else CARRIER_SENSE_DBM


def audible(sender: Channel, listener: Channel) -> bool:
    """Beacons are decoded on the sender's primary channel, and on 2.4 GHz on the next one too."""
    apart = sender.number - listener.number
    return sender.band == listener.band and (
        not apart or (sender.band == "2.4" and apart in (1, -1))
    )
