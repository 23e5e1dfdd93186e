"""A scenario's path-loss model, for APs that have positions and no measured links."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cflagent.core.channels import Channel
from cflagent.sim.scenario import Ap
from cflagent.sim.sites.propagation import PathLoss
from cflagent.sim.sites.terrain import Terrain
from cflagent.text.node import Node
from cflagent.text.values import quote

PATH_LOSS_RANGES = {"exponent": (1, 10), "at_1m_db": (0, 150)}


def read_terrain(
    found: Mapping[str, Node], aps: Sequence[Ap], channel: Channel, seed: int
) -> Terrain:
    for ap in aps:
        if not ap.position_m:
            remedy = "give every AP one, or give links ([] for none)"
            raise found["aps"].error(f"{quote(ap.name)} has no position_m; {remedy}")
    model = PathLoss()
    if "shadowing_db" in found:
        model = replace(model, shadowing_db=found["shadowing_db"].number(0, 20, "dB"))
    model = in_band(model, channel)
    if "path_loss" in found:
        for key, node in found["path_loss"].mapping(PATH_LOSS_RANGES).items():
            model = replace(model, **{key: node.number(*PATH_LOSS_RANGES[key])})
    return Terrain(model, seed)


def in_band(model: PathLoss, channel: Channel) -> PathLoss:
    """A model for 2.4 GHz, with the further loss of a higher frequency."""
    if channel.band not in ("5", "6"):
        return model
    return replace(model, at_1m_db=model.at_1m_db + 20 * math.log10(channel.primary_mhz / 2412))
