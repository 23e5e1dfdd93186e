"""A scenario's lists of APs and of events."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from cflagent.core.channels import Channel, blocks
from cflagent.sim.scenario import (
    Ap,
    ApEvent,
    Interference,
    LoadEvent,
    Radar,
    ScriptedEvent,
    SurveyStyle,
)
from cflagent.sim.sites.entries import POWER_DBM, Entry, Position
from cflagent.sim.sites.limits import MAX_APS, MAX_COLOURS, MAX_COORDINATE_M, TOO_MANY_APS
from cflagent.sim.sites.names import find_ap, parse_name
from cflagent.sim.sites.spectrum import Spectrum, read_width
from cflagent.text.node import Node
from cflagent.text.values import quote


def _position(node: Node) -> Position:
    axes = [item.number(-MAX_COORDINATE_M, MAX_COORDINATE_M) for item in node.sequence()]
    if len(axes) not in (2, 3):
        raise node.error("expected [x, y] or [x, y, z], in metres")
    x_m, y_m, z_m = [*axes, 0.0][:3]
    return x_m, y_m, z_m


_AP_FIELDS: Mapping[str, Callable[[Node], Any]] = {
    "managed": Node.boolean,
    "position_m": _position,
    "ssids": lambda node: node.integer(1, 16),
    "clients": lambda node: node.integer(0, 2007),
    "load": lambda node: node.number(0, 1),
    "on": Node.boolean,
    "can_scan": Node.boolean,
    "survey": lambda node: node.choice(get_args(SurveyStyle)),
}
AP_KEYS = ("name", "channel", "width_mhz", "centre_mhz", "power_dbm", *_AP_FIELDS)


def read_aps(
    node: Node, given: Sequence[Entry], spectrum: Spectrum, fixed: Sequence[str] = ()
) -> list[Entry]:
    """The listed APs. Where a file or a generator has `given` some, the list amends and adds.

    The `fixed` keys cannot be set, and then no AP can be added.
    """
    items = node.sequence()
    entries = {entry.ap.name: entry for entry in given}
    index = {name: i for i, name in enumerate(entries)}
    lines: dict[str, int] = {}
    for item in items:
        bare = isinstance(item.value, str)
        found = {"name": item} if bare else item.mapping(AP_KEYS, required=["name"])
        name = found["name"].parse(parse_name)
        if name in lines:
            raise item.error(f"the name {quote(name)} is already used on line {lines[name]}")
        lines[name] = item.line
        for key in found.keys() & fixed:
            raise found[key].error("is decided by the generator; remove it")
        if given and "position_m" not in found:
            found["name"].parse(lambda text: find_ap(text, index))
        entries[name] = _amended(entries.get(name) or Entry(Ap(name)), found, spectrum)
        if len(entries) > MAX_APS:
            raise item.error(TOO_MANY_APS)
    return list(entries.values())


def _amended(entry: Entry, found: Mapping[str, Node], spectrum: Spectrum) -> Entry:
    ap = replace(entry.ap, **{k: read(found[k]) for k, read in _AP_FIELDS.items() if k in found})
    if "channel" in found:
        ap = replace(ap, channel=_channel(found, spectrum, ap.managed))
    elif "centre_mhz" in found:
        raise found["centre_mhz"].error("needs the AP's channel beside it")
    elif "width_mhz" in found and (
        not ap.managed or read_width(found["width_mhz"]) != spectrum.width_mhz
    ):
        raise found["width_mhz"].error("needs the AP's channel beside it")
    if "power_dbm" in found:
        entry = replace(entry, power_dbm=found["power_dbm"].number(*POWER_DBM, "dBm"))
    return replace(entry, ap=ap)


def _channel(
    found: Mapping[str, Node], spectrum: Spectrum, managed: bool, width_mhz: int | None = None
) -> Channel:
    number = found["channel"].integer(1, MAX_COLOURS)
    if "width_mhz" in found:
        width_mhz = read_width(found["width_mhz"])
    try:
        placed = (spectrum.place if managed else spectrum.place_foreign)(number, width_mhz)
    except ValueError as error:
        raise found["channel"].error(str(error)) from None
    # Only 40 MHz on 2.4 GHz, and 320 MHz, leave a choice of block.
    choices = {str(c.centre_mhz): c for c in blocks(placed.band, placed.number, placed.width_mhz)}
    if "centre_mhz" in found and len(choices) > 1:
        return choices[found["centre_mhz"].choice(choices)]
    return placed


# For each kind of event, the keys that it needs and those that it may have.
EVENT_KEYS: Mapping[str, tuple[Sequence[str], Sequence[str]]] = {
    "join": (["ap"], ["channel"]),
    "leave": (["ap"], []),
    "fail": (["ap"], []),
    "load": (["ap", "load"], ["clients"]),
    "interference": (["channel", "busy"], ["width_mhz", "duration_s", "aps"]),
    "radar": (["channel"], ["aps"]),
}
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
        if kind == "load":
            load = _AP_FIELDS["load"](found["load"])
            clients = _AP_FIELDS["clients"](found["clients"]) if "clients" in found else None
            usual = max(aps[i].clients, int(load > 0))
            return LoadEvent(at_s, i, load, usual if clients is None else clients)
        joins_on = _channel(found, spectrum, aps[i].managed) if "channel" in found else None
        return ApEvent(at_s, kind, i, joins_on)
    channel = _channel(found, spectrum, True, 20)
    affected = tuple(map(which, found["aps"].items())) if "aps" in found else None
    if kind == "radar":
        if channel.band != "5" or not 52 <= channel.number <= 144:
            raise found["channel"].error("radar is found only on 5 GHz channels 52 to 144")
        return Radar(at_s, channel, affected)
    duration_s = found["duration_s"].duration_s() if "duration_s" in found else math.inf
    return Interference(at_s, channel, found["busy"].number(0, 1), duration_s, affected)


def waiting_for_joins(aps: Sequence[Ap], events: Sequence[ScriptedEvent]) -> list[Ap]:
    """An AP whose first event is to join must have been off until then."""
    first = {e.ap: e.kind for e in reversed(events) if isinstance(e, ApEvent)}
    return [replace(ap, on=False) if first.get(i) == "join" else ap for i, ap in enumerate(aps)]
