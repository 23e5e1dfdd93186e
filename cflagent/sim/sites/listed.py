"""A scenario's list of APs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from cflagent.core.channels import Channel, blocks
from cflagent.sim.limits import MAX_APS, MAX_COLOURS, MAX_COORDINATE_M, TOO_MANY_APS
from cflagent.sim.scenario import Ap, BssLoadStyle, Crowd, Quirk, SurveyStyle, Traffic
from cflagent.sim.sites.entries import POWER_DBM, Entry, Position
from cflagent.sim.sites.names import find_ap, parse_name
from cflagent.sim.sites.rules import HOST_KEYS, read_host_rules
from cflagent.sim.sites.spectrum import Spectrum, read_width
from cflagent.text.node import Node
from cflagent.text.values import quote

MAX_CLIENTS = 2007  # association IDs go no higher
SHORTEST_STAY_S = 10.0  # as a mean; joining takes seconds
_LONGEST_CHAIN = 16  # of APs that follow each other


def read_position(node: Node) -> Position:
    axes = [item.number(-MAX_COORDINATE_M, MAX_COORDINATE_M) for item in node.sequence()]
    if len(axes) not in (2, 3):
        raise node.error("expected [x, y] or [x, y, z], in metres")
    x_m, y_m, z_m = [*axes, 0.0][:3]
    return x_m, y_m, z_m


CROWD_KEYS: Mapping[str, Callable[[Node], Any]] = {
    "size": lambda node: node.integer(0, MAX_CLIENTS),
    "stay_s": lambda node: node.duration_s(SHORTEST_STAY_S),
    "goodbye_share": lambda node: node.number(0, 1),
    "dozing_share": lambda node: node.number(0, 1),
}


def _read_crowd(node: Node) -> Crowd:
    found = {"size": node} if isinstance(node.value, str) else node.mapping(CROWD_KEYS, ["size"])
    return Crowd(**{key: CROWD_KEYS[key](value) for key, value in found.items()})


AP_FIELDS: Mapping[str, Callable[[Node], Any]] = {
    "managed": Node.boolean,
    "position_m": read_position,
    "ssids": lambda node: node.integer(1, 16),
    "clients": lambda node: node.integer(0, MAX_CLIENTS),
    "crowd": _read_crowd,
    "load": lambda node: node.number(0, 1),
    "on": Node.boolean,
    "can_scan": Node.boolean,
    "survey": lambda node: node.choice(get_args(SurveyStyle)),
    "traffic": lambda node: node.choice(get_args(Traffic)),
    "agent_from_s": Node.duration_s,
    "follow_delay_s": Node.duration_s,
    "changes_address": Node.boolean,
    "moves_every_s": lambda node: node.duration_s(1),
    "hotspot": Node.boolean,
    "demand": lambda node: node.integer(1, MAX_COLOURS),
    "bss_load": lambda node: node.choice(get_args(BssLoadStyle)),
    "ieee80211k": Node.boolean,
    "background_radar": Node.boolean,
    "quirks": lambda node: frozenset(item.choice(get_args(Quirk)) for item in node.items()),
}
AP_KEYS = (
    "name",
    "channel",
    "width_mhz",
    "centre_mhz",
    "power_dbm",
    "follows",
    *AP_FIELDS,
    *HOST_KEYS,
)
EVERY_AP_KEYS = (
    *("ssids", "clients", "crowd", "load", "traffic", "can_scan", "survey", "demand"),
    *("bss_load", "ieee80211k", "background_radar", "quirks", *HOST_KEYS),
)


def read_aps(
    node: Node,
    given: Sequence[Entry],
    spectrum: Spectrum,
    common: Mapping[str, Node],
    fixed: Sequence[str] = (),
) -> list[Entry]:
    """The listed APs. Where a file or a generator has `given` some, the list amends and adds.

    The `common` keys hold for each that does not set them. The `fixed` keys cannot be set, and
    then no AP can be added.
    """
    items = node.sequence()
    entries = {entry.ap.name: entry for entry in given}
    index = {name: i for i, name in enumerate(entries)}
    lines: dict[str, int] = {}
    leaders: dict[str, Node] = {}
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
        entry = entries.get(name) or amended(Entry(Ap(name)), common, spectrum)
        entries[name] = amended(entry, found, spectrum)
        if "follows" in found:
            leaders[name] = found["follows"]
        if len(entries) > MAX_APS:
            raise item.error(TOO_MANY_APS)
    return _with_leaders(entries, leaders)


def _with_leaders(entries: Mapping[str, Entry], leaders: Mapping[str, Node]) -> list[Entry]:
    index = {name: i for i, name in enumerate(entries)}
    listed = list(entries.values())
    follows = {index[n]: node.parse(lambda t: find_ap(t, index)) for n, node in leaders.items()}
    for name, node in leaders.items():
        first = follows[index[name]]
        for _ in range(_LONGEST_CHAIN):
            first = follows.get(first, first)
        if first in follows:
            raise node.error(f"the followers form a circle, or a chain of over {_LONGEST_CHAIN}")
        entry = listed[index[name]]
        channel = listed[first].ap.channel  # it has one radio, so it starts there too
        ap = replace(entry.ap, follows=follows[index[name]], channel=channel)
        listed[index[name]] = replace(entry, ap=ap)
    return listed


def _checked(ap: Ap, found: Mapping[str, Node], spectrum: Spectrum) -> Ap:
    """An AP that moves by itself is somebody else's, and does so in one way."""
    stated = {"follows": True, "moves_every_s": True, "hotspot": ap.hotspot}
    ways = [key for key, holds in stated.items() if holds and key in found]
    if len(ways) > 1:
        raise found[ways[1]].error(f"does not go with {ways[0]}; keep one of the two")
    if ways and ap.managed and "managed" in found:
        raise found[ways[0]].error("is for somebody else's AP; write managed: false")
    for key in ("follow_delay_s", "changes_address"):
        if key in found and "follows" not in found:
            raise found[key].error("needs follows beside it, with the name of an AP")
    if "agent_from_s" in found and (ways or not ap.managed):
        raise found["agent_from_s"].error("has no effect, since this AP runs no agent; remove it")
    if "demand" in found and ap.demand > 1 and spectrum.band != "slot":
        raise found["demand"].error("needs colours; a Wi-Fi radio works on one channel")
    return replace(ap, managed=False) if ways else ap


def amended(entry: Entry, found: Mapping[str, Node], spectrum: Spectrum) -> Entry:
    ap = replace(entry.ap, **{k: read(found[k]) for k, read in AP_FIELDS.items() if k in found})
    ap = _checked(ap, found, spectrum)
    if not found.keys().isdisjoint(HOST_KEYS):
        ap = replace(ap, host_rules=read_host_rules(found, ap.host_rules, spectrum))
    if "channel" in found:
        ap = replace(ap, channel=read_channel(found, spectrum, ap.managed))
    elif "centre_mhz" in found:
        raise found["centre_mhz"].error("needs the AP's channel beside it")
    elif "width_mhz" in found and (
        not ap.managed or read_width(found["width_mhz"]) != spectrum.width_mhz
    ):
        raise found["width_mhz"].error("needs the AP's channel beside it")
    if "power_dbm" in found:
        entry = replace(entry, power_dbm=found["power_dbm"].number(*POWER_DBM, "dBm"))
    return replace(entry, ap=ap)


def read_channel(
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
