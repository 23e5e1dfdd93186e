"""A quick stand-in for ns-3: carrier sense, and then the rate that the client's SINR allows.

APs that hear each other never send together. Among the sets of APs that can, a larger set is far
likelier, which is how an AP between two others starves. Each AP keeps to the one rate that serves
it best over those sets.
"""

from collections.abc import Sequence

import numpy as np

from cflagent.core.channels import Channel
from tools.benchmark.ns3.links import Floats, Links, Mask

_NOISE_DBM = -94.0  # in 20 MHz
_PREAMBLE_DBM = -82.0
_ENERGY_DBM = -62.0
_SENDING_PER_WAITING = 15.0  # the time of one transmission over that of one backoff
_ONE_WAY_SHARE = 0.5  # of its airtime, for an AP that defers to one that does not defer to it
_CAPTURED_SHARE = 0.7  # of its frames, for a client that also locks on to a hidden AP's preambles
_MOST_STATES = 512
# By MCS: the SINR in dB at which half the frames arrive, and the rate in Mbit/s in 20 MHz.
_SINR_DB = np.array([0.5, 3.5, 6.0, 9.0, 12.0, 16.0, 17.5, 19.0, 23.0, 24.5])
_RATE_MBPS = 0.94 * np.array([6.5, 13, 19.5, 26, 39, 52, 58.5, 65, 78, 86.7])
_DATA_CARRIERS = {20: 52, 40: 108, 80: 234, 160: 468, 320: 936}


def model_mbps(links: Links, channels: Sequence[Channel], run: int = 1) -> Floats:
    """Each AP's rate when all of them download at once. Every `run` gives the same."""
    n = links.count
    width, centre, primary = np.array(
        [(c.width_mhz, c.centre_mhz, c.primary_mhz) for c in channels], dtype=float
    ).T
    low, high = centre - width / 2, centre + width / 2
    shared = np.minimum.outer(high, high) - np.maximum.outer(low, low)
    leak = np.maximum(shared, 0) / width[:, None] * (1 - np.eye(n))  # [sender, receiver]
    decodes = (leak > 0) & ((primary[:, None] - primary) % 20 == 0)
    at_ap, at_client = links.signal_dbm[:n, :n], links.signal_dbm[:n, n:]

    defers = decodes & (at_ap >= _PREAMBLE_DBM) | (leak * _mw(at_ap) >= _mw(_ENERGY_DBM))
    sending, weights = _states(defers & defers.T)
    airtime = sending * weights[:, None] * _ONE_WAY_SHARE ** (sending @ (defers & ~defers.T))
    airtime *= _CAPTURED_SHARE ** (sending @ (decodes & (at_client >= _PREAMBLE_DBM)))

    noise_mw = _mw(_NOISE_DBM) * width / 20 + sending @ (leak * _mw(at_client))
    sinr_db = at_client.diagonal() - 10 * np.log10(noise_mw)
    usable = 8 if channels[0].band == "2.4" else 10  # 802.11n and 802.11ac
    arrives = (1 + np.tanh((sinr_db[:, :, None] - _SINR_DB[:usable]) / 2)) / 2
    best = (np.einsum("sa,sam->am", airtime, arrives) * _RATE_MBPS[:usable]).max(axis=1)
    carriers = np.array([_DATA_CARRIERS[c.width_mhz] for c in channels])
    rates: Floats = best * carriers / 52 * (at_client.diagonal() >= _PREAMBLE_DBM)
    return rates * (1 + 1 / _SENDING_PER_WAITING)  # the rates already allow for one backoff


def _states(exclusive: Mask) -> tuple[Floats, Floats]:
    """The sets of APs that may send together, and their probabilities. Sampled where too many."""
    states, weights = np.zeros((1, len(exclusive))), np.ones(1)
    for ap, rivals in enumerate(exclusive):
        free = states @ rivals == 0
        joined = states[free]
        joined[:, ap] = 1
        states = np.vstack([states, joined])
        weights = np.concatenate([weights, weights[free] * _SENDING_PER_WAITING])
        weights /= weights.sum()
        if len(states) > _MOST_STATES:
            # By the root of the weight, since a set that is light now may leave room for more.
            chances = np.minimum(np.sqrt(weights) / np.sqrt(weights).sum() * _MOST_STATES, 1)
            kept = np.random.default_rng(ap).random(len(states)) < chances
            states, weights = states[kept], weights[kept] / chances[kept]
    return states, weights / weights.sum()


def _mw(dbm: Floats | float) -> Floats:
    return np.power(10.0, np.asarray(dbm) / 10)
