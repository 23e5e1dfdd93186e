"""A scenario's transmit powers and path-loss model, applied to its APs' positions."""

import math
import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cflagent.core.channels import Channel
from cflagent.sim.physics import linking_threshold_dbm
from cflagent.sim.sites.entries import POWER_DBM, Entry, Hears
from cflagent.sim.sites.propagation import PathLoss, links_from_positions
from cflagent.text.node import Node
from cflagent.text.values import quote

DEFAULT_POWER_DBM = 20.0
PATH_LOSS_RANGES = {"exponent": (1, 10), "at_1m_db": (0, 150)}


def modelled_links(
    found: Mapping[str, Node],
    entries: Sequence[Entry],
    channel: Channel,
    threshold_dbm: float,
    seed: int,
) -> Hears:
    positions = [entry.ap.position_m for entry in entries if entry.ap.position_m]
    if len(positions) < len(entries):
        name = next(entry.ap.name for entry in entries if not entry.ap.position_m)
        raise found["aps"].error(
            f"{quote(name)} has no position_m; give every AP one, or give links ([] for none)"
        )
    choices = _powers_dbm(found["power_dbm"]) if "power_dbm" in found else [DEFAULT_POWER_DBM]
    rng = random.Random(f"powers {seed}")
    powers = [rng.choice(choices) if e.power_dbm is None else e.power_dbm for e in entries]
    threshold_dbm = linking_threshold_dbm(channel, threshold_dbm)
    return links_from_positions(positions, powers, _path_loss(found, channel), threshold_dbm, seed)


def _powers_dbm(node: Node) -> list[float]:
    if isinstance(node.value, str) and (pair := re.fullmatch(r"(-?\d+),(\d)", node.value)):
        raise node.error(
            f"'{pair[0]}' is ambiguous; write {pair[1]}.{pair[2]} for one power, "
            f"or '{pair[1]}, {pair[2]}' for two"
        )
    return [item.number(*POWER_DBM, "dBm") for item in node.items() or [node]]


def _path_loss(found: Mapping[str, Node], channel: Channel) -> PathLoss:
    model = PathLoss()
    if "shadowing_db" in found:
        model = replace(model, shadowing_db=found["shadowing_db"].number(0, 20, "dB"))
    if channel.band in ("5", "6"):
        extra_db = 20 * math.log10(channel.primary_mhz / 2412)
        model = replace(model, at_1m_db=model.at_1m_db + extra_db)
    if "path_loss" in found:
        for key, node in found["path_loss"].mapping(PATH_LOSS_RANGES).items():
            model = replace(model, **{key: node.number(*PATH_LOSS_RANGES[key])})
    return model
