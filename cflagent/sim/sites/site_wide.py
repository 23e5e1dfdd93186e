"""The keys of a scenario that apply to all its APs: their power, owner, start and roll-out."""

import fnmatch
import random
import re
from collections.abc import Sequence
from dataclasses import replace

from cflagent.sim.scenario import Ap
from cflagent.sim.sites.entries import POWER_DBM, Entry
from cflagent.sim.sites.spectrum import Spectrum
from cflagent.text.node import Node


def powered(entries: Sequence[Entry], site_power: Node | None, seed: int) -> list[Entry]:
    """Each AP with its own power, or else one of the site's."""
    choices = _powers_dbm(site_power) if site_power else []
    rng = random.Random(f"powers {seed}")
    done = []
    for entry in entries:
        power_dbm = entry.power_dbm
        if power_dbm is None and choices:
            power_dbm = rng.choice(choices)
        done.append(
            entry
            if power_dbm is None
            else replace(entry, ap=replace(entry.ap, power_dbm=power_dbm))
        )
    return done


def owned(entries: Sequence[Entry], own: Node | None) -> list[Ap]:
    if own is None:
        return [entry.ap for entry in entries]
    patterns = [item.text() for item in own.items()]
    return [replace(e.ap, managed=e.ap.managed and _matches(e, patterns)) for e in entries]


def started(aps: Sequence[Ap], spectrum: Spectrum, seed: int, *, cut: bool) -> list[Ap]:
    """Foreign APs draw their channels here, so that the analysis sees what the simulator sees.

    `cut` says that the spectrum has lost colours since the APs were read.
    """
    rng = random.Random(f"foreign {seed}")
    done = []
    for ap in aps:
        channel = None if cut and ap.channel not in spectrum.channels else ap.channel
        if not ap.managed and channel is None:
            channel = rng.choice(spectrum.channels)
        done.append(ap if channel is ap.channel else replace(ap, channel=channel))
    return done


def rolled_out(aps: Sequence[Ap], gap_s: float, seed: int) -> list[Ap]:
    """Agents are installed one by one, in a random order, on the APs that name no time."""
    waiting = [i for i, ap in enumerate(aps) if ap.managed and not ap.agent_from_s]
    random.Random(f"rollout {seed}").shuffle(waiting)
    times_s = {index: place * gap_s for place, index in enumerate(waiting)}
    return [replace(ap, agent_from_s=times_s.get(i, ap.agent_from_s)) for i, ap in enumerate(aps)]


def _powers_dbm(node: Node) -> list[float]:
    if isinstance(node.value, str) and (pair := re.fullmatch(r"(-?\d+),(\d)", node.value)):
        raise node.error(
            f"'{pair[0]}' is ambiguous; write {pair[1]}.{pair[2]} for one power, "
            f"or '{pair[1]}, {pair[2]}' for two"
        )
    return [item.number(*POWER_DBM, "dBm") for item in node.items() or [node]]


def _matches(entry: Entry, patterns: list[str]) -> bool:
    return any(
        label == pattern or fnmatch.fnmatchcase(label.lower(), pattern.lower())
        for label in (entry.ap.name, entry.ssid)
        for pattern in patterns
    )
