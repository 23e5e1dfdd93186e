"""A scenario's list of events."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cflagent.sim.scenario import (
    Ap,
    ApEvent,
    Interference,
    LoadEvent,
    PowerCut,
    Radar,
    ScriptedEvent,
)
from cflagent.sim.sites.listed import AP_FIELDS, read_channel
from cflagent.sim.sites.names import find_ap
from cflagent.sim.sites.spectrum import Spectrum
from cflagent.text.node import Node

# For each kind of event, the keys that it needs and those that it may have.
EVENT_KEYS: Mapping[str, tuple[Sequence[str], Sequence[str]]] = {
    "join": (["ap"], ["channel"]),
    "leave": (["ap"], []),
    "fail": (["ap"], []),
    "power_cut": (["ap", "duration_s"], []),
    "load": (["ap", "load"], ["clients"]),
    "interference": (["channel", "busy"], ["width_mhz", "duration_s", "aps"]),
    "radar": (["channel"], ["width_mhz", "duration_s", "every_s", "aps"]),
}
_SHORTEST_GAP_S = 60.0
_ANY_EVENT_KEY = {"at_s", "kind"}.union(*(keys for pair in EVENT_KEYS.values() for keys in pair))


def read_events(node: Node, aps: Sequence[Ap], spectrum: Spectrum) -> list[ScriptedEvent]:
    index = {ap.name: i for i, ap in enumerate(aps)}
    events = [_event(item, aps, index, spectrum) for item in node.sequence()]
    return sorted(events, key=lambda event: event.at_s)


def _event(
    item: Node, aps: Sequence[Ap], index: Mapping[str, int], spectrum: Spectrum
) -> ScriptedEvent:
    def which(node: Node) -> int:
        return node.parse(lambda text: find_ap(text, index))

    kind: Any = item.mapping(sorted(_ANY_EVENT_KEY), ["at_s", "kind"])["kind"].choice(EVENT_KEYS)
    needed, optional = EVENT_KEYS[kind]
    found = item.mapping(["at_s", "kind", *needed, *optional], needed)
    at_s = found["at_s"].duration_s()
    if "ap" in found:
        i = which(found["ap"])
        if kind == "power_cut":
            return PowerCut(at_s, i, found["duration_s"].duration_s())
        if kind == "load":
            load = AP_FIELDS["load"](found["load"])
            clients = AP_FIELDS["clients"](found["clients"]) if "clients" in found else None
            usual = max(aps[i].clients, int(load > 0))
            return LoadEvent(at_s, i, load, usual if clients is None else clients)
        joins_on = read_channel(found, spectrum, aps[i].managed) if "channel" in found else None
        return ApEvent(at_s, kind, i, joins_on)
    channel = read_channel(found, spectrum, True, 20)
    affected = tuple(map(which, found["aps"].items())) if "aps" in found else None
    if kind == "radar":
        if channel.band != "5" or not 52 <= channel.number <= 144:
            raise found["channel"].error("radar is found only on 5 GHz channels 52 to 144")
        lasts_s = found["duration_s"].duration_s() if "duration_s" in found else 0.0
        # Each return must find the one before it over, or they would pile up.
        least_s = max(2 * lasts_s, _SHORTEST_GAP_S)
        every_s = found["every_s"].duration_s(least_s) if "every_s" in found else 0.0
        return Radar(at_s, channel, affected, lasts_s, every_s)
    duration_s = found["duration_s"].duration_s() if "duration_s" in found else math.inf
    return Interference(at_s, channel, found["busy"].number(0, 1), duration_s, affected)


def waiting_for_joins(aps: Sequence[Ap], events: Sequence[ScriptedEvent]) -> list[Ap]:
    """An AP whose first event is to join must have been off until then."""
    first = {e.ap: e.kind for e in reversed(events) if isinstance(e, ApEvent)}
    return [replace(ap, on=False) if first.get(i) == "join" else ap for i, ap in enumerate(aps)]
