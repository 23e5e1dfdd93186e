"""A scenario's `stations`: clients with a name, a kind, and their own view of the air."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from cflagent.sim.limits import MAX_APS
from cflagent.sim.scenario import Client, ReportFault, Roaming, Scenario
from cflagent.sim.sites.entries import Hears
from cflagent.sim.sites.listed import MAX_CLIENTS, SHORTEST_STAY_S, read_position
from cflagent.sim.sites.names import find_ap, parse_name
from cflagent.sim.sites.rules import read_by_channel, read_numbers
from cflagent.sim.sites.spectrum import Spectrum
from cflagent.text.decode import Warn
from cflagent.text.node import Node
from cflagent.text.values import quote

_UNSTATED_SIGNAL_DBM = -55.0  # of its own AP, where no link gives it
_TOO_MANY = f"more than the limit of {MAX_APS:,} stations"

_FIELDS: Mapping[str, Callable[[Node], Any]] = {
    "position_m": read_position,
    "reports": Node.boolean,
    "report_fault": lambda node: node.choice(get_args(ReportFault)),
    "reconnects": Node.boolean,
    "says_channels": Node.boolean,
    "says_goodbye": Node.boolean,
    "dozes": Node.boolean,
    "wanders": Node.boolean,
    "leaves_at_s": Node.duration_s,
    "signs_off": Node.boolean,
    "wake_s": Node.duration_s,
    "boot_s": Node.duration_s,
    "roams": lambda node: node.choice(get_args(Roaming)),
    "bridged": Node.boolean,
    "dual_band": Node.boolean,
    "stay_s": lambda node: node.duration_s(SHORTEST_STAY_S),
    "away_s": lambda node: node.duration_s(SHORTEST_STAY_S),
    "changes_address": Node.boolean,
    "private_address": Node.boolean,
    "no_radar_channels": Node.boolean,
}
STATION_KEYS = ("name", "ap", *_FIELDS, "only_channels", "fades_db")
# For stations that are made up and not listed.
MADE_UP_KEYS: Mapping[str, Callable[[Node], Any]] = {
    "per_ap": lambda node: node.integer(0, MAX_CLIENTS),
    "reporting_share": lambda node: node.number(0, 1),
    "faulty_share": lambda node: node.number(0, 1),
}


def listed_stations(node: Node | None) -> dict[str, dict[str, Node]]:
    """The keys of each listed station, by name."""
    listed: dict[str, dict[str, Node]] = {}
    for item in node.sequence() if node and isinstance(node.value, list) else ():
        found = item.mapping(STATION_KEYS, required=["name", "ap"])
        if (name := found["name"].parse(parse_name)) in listed:
            line = listed[name]["name"].line
            raise item.error(f"the name {quote(name)} is already used on line {line}")
        if len(listed) == MAX_APS:
            raise item.error(_TOO_MANY)
        listed[name] = found
    return listed


def split_links(
    names: Sequence[str], hears: Hears, stations: Mapping[str, object], node: Node, warn: Warn
) -> tuple[list[str], Hears, dict[str, dict[int, float]]]:
    """Links among APs and stations, as the APs, what they hear, and what each station hears."""
    if not stations:
        return list(names), hears, {}
    kept = [old for old, name in enumerate(names) if name not in stations]
    new = {old: index for index, old in enumerate(kept)}
    for listener, heard in enumerate(hears):
        for sender in heard.keys() - new.keys():
            if listener not in new or listener not in hears[sender]:
                pair = f"{quote(names[sender])} to {quote(names[listener])}"
                why = "a station sends no beacons, so give the link from the AP to the station"
                warn(str(node.error(f"the link from {pair} is left out: {why}")))
    by_aps = [{new[j]: dbm for j, dbm in heard.items() if j in new} for heard in hears]
    at_stations = {name: by_aps[old] for old, name in enumerate(names) if old not in new}
    return [names[old] for old in kept], [by_aps[old] for old in kept], at_stations


def read_stations(
    node: Node,
    site: Scenario,
    spectrum: Spectrum,
    measured: Mapping[str, Mapping[int, float]],
    seed: int,
) -> Sequence[Client]:
    """`measured` is what the site's links say that each station hears."""
    if node.value is not None and not isinstance(node.value, list):
        return _made_up(node, site, seed)
    index = {ap.name: i for i, ap in enumerate(site.aps)}
    stations = []
    for name, found in listed_stations(node).items():
        if name in index:
            raise found["name"].error(f"{quote(name)} is the name of an AP too")
        ap = found["ap"].parse(lambda text: find_ap(text, index))
        hears = {ap: _UNSTATED_SIGNAL_DBM, **measured.get(name, {})}
        stations.append(_with_keys(Client(name, ap, hears), found, spectrum))
    if site.terrain:
        from cflagent.sim.sites.placed_stations import placed

        return placed(site, stations, seed)
    return stations


def _with_keys(station: Client, found: Mapping[str, Node], spectrum: Spectrum) -> Client:
    given = {key: read(found[key]) for key, read in _FIELDS.items() if key in found}
    if given.get("report_fault", "none") != "none" and not given.setdefault("reports", True):
        raise found["report_fault"].error("has no effect, since reports is false; remove it")
    if "wake_s" in given and not given.setdefault("dozes", True):
        raise found["wake_s"].error("has no effect, since dozes is false; remove it")
    roams, dual_band = given.get("roams", "never"), given.get("dual_band")
    for key, matters, needs in (
        ("stay_s", given.get("wanders") or roams == "any_time", "wanders, or roams: any_time"),
        (
            "away_s",
            given.get("wanders") or roams != "never" or dual_band,
            "wanders, roams or dual_band",
        ),
        ("bridged", roams != "never" and not dual_band, "roams, and no dual_band"),
    ):
        if key in given and not matters:
            raise found[key].error(f"has no effect here; it needs {needs}")
    if "only_channels" in found:
        given["only_channels"] = frozenset(read_numbers(found["only_channels"], spectrum))
    if "fades_db" in found:
        given["fades_db"] = read_by_channel(found["fades_db"], spectrum, 0, 100, "dB")
    return replace(station, **given)


def _made_up(node: Node, site: Scenario, seed: int) -> Sequence[Client]:
    found = {"per_ap": node} if isinstance(node.value, str) else node.mapping(MADE_UP_KEYS)
    given = {key: read(found[key]) for key, read in MADE_UP_KEYS.items() if key in found}
    if not site.terrain:
        raise node.error(
            "measured links cannot place stations; list each, as {name: phone, ap: home}"
        )
    if given.get("per_ap", 1) * len(site.aps) > MAX_APS:
        raise node.error(_TOO_MANY)
    from cflagent.sim.sites.placed_stations import with_stations

    return with_stations(site, seed, **given).stations
