"""A fleet as a scenario's keys. The site is loaded from those, so a saved one is the same."""

import fnmatch
import json
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cflagent.core.channels import Band, Channel, blocks, locate, narrow
from cflagent.core.words import printable
from cflagent.sim.limits import MAX_NAME_CHARACTERS
from cflagent.sim.sites.fleet.band import bands_of, in_band
from cflagent.sim.sites.fleet.folder import read_folder
from cflagent.sim.sites.fleet.identify import identify, label
from cflagent.sim.sites.fleet.listener import Listener, some
from cflagent.sim.sites.fleet.transmitters import SURELY_HEARD_DBM, Transmitter, find_transmitters
from cflagent.sim.sites.names import natural, parse_name
from cflagent.sim.sites.spectrum import channel as usual_channel
from cflagent.sim.sites.spectrum import read_spectrum, read_width
from cflagent.text.decode import Warn
from cflagent.text.node import Node

SAVED_START = "# Made by cflagent from a folder of scans."

_MOST_SSIDS = 16


def read_fleet(folder: Path, options: Mapping[str, Node], warn: Warn) -> Node:
    """The scenario, with the command line's `options` in it."""
    source, options = str(folder), dict(options)
    everywhere = read_folder(folder, warn)
    band = _band(everywhere, options, source, warn)
    listeners = in_band(everywhere, band, source, warn)
    own = options.pop("own", None)
    patterns = [item.text().lower() for item in own.items()] if own else []

    def is_own(name: str) -> bool:
        return any(name.lower() == p or fnmatch.fnmatchcase(name.lower(), p) for p in patterns)

    _warn_of_estimates(listeners, source, warn)
    radios = identify(listeners, find_transmitters(listeners), is_own, source, warn)
    radios.sort(key=lambda radio: (not radio.owner, natural(_name(radio))))
    managed = {
        radio
        for radio in radios
        if radio.owner and (not own or any(map(is_own, (_name(radio), *radio.ssids.values()))))
    }
    if own and not managed:
        raise own.error(f"no AP in {source} has such a name or SSID")
    if unplaced := [_name(radio) for radio in radios if not radio.channel]:
        warn(f"{source}: no file gives the channel of {some(unplaced)}, so the seed draws one")
    _warn_of_gaps(radios, source, warn)
    keys: dict[str, Any] = {"name": printable(folder.resolve().name) or source}
    owners = sorted((radio.owner for radio in managed if radio.owner), key=lambda one: one.name)
    width_mhz = None
    if "colours" not in options:
        width_mhz = _width_mhz([radio.channel for radio in managed], options)
        keys |= {"band": band, "width_mhz": width_mhz}
        if "channels" not in options:
            numbers = _channels(owners, width_mhz, source, warn)
            usual = read_spectrum(_node(keys, source, "").mapping(keys)).channels if numbers else ()
            # A list would also send an AP that is on none of them away, as the default does not.
            if numbers != [channel.number for channel in usual]:
                keys["channels"] = numbers
    keys |= _agreed(owners, options, source, warn)
    keys |= options
    names = _names(radios)
    keys["aps"] = [
        _ap(radio, names, radio in managed, width_mhz, "width_mhz" in options) for radio in radios
    ]
    keys["links"] = list(_links(radios, names))
    return _node(keys, source, "")


def _band(
    listeners: Sequence[Listener], options: Mapping[str, Node], source: str, warn: Warn
) -> Band:
    if chosen := {key: options[key] for key in ("band", "channels") if key in options}:
        return read_spectrum(chosen).band
    first, *others = bands_of(listeners)
    if (
        others
        and first == "2.4"
        and "width_mhz" in options
        and read_width(options["width_mhz"]) > 20
    ):
        first, others = others[0], [first, *others[1:]]
    if others:
        warn(f"{source}: this is the plan for {first} GHz; run it again with --band {others[0]}")
    return first


def _warn_of_estimates(listeners: Sequence[Listener], source: str, warn: Warn) -> None:
    lacks = {
        "signals are estimated from percentages, and may be 10 dB off": "signal_dbm",
        "the scans give no BSSIDs, so networks are matched by SSID and channel": "bssid",
        "the scans give no widths, so 20 MHz is assumed where no other file has one": "width_known",
    }
    for problem, key in lacks.items():
        names = [
            listener.name
            for listener in listeners
            if any(getattr(one.network, key) is None for one in listener.heard)
            or (listener.heard and all(getattr(h.network, key) is False for h in listener.heard))
        ]
        if names:
            warn(f"{source}: at {some(names)}, {problem}")


def _warn_of_gaps(radios: Sequence[Transmitter], source: str, warn: Warn) -> None:
    """A scan listens for about one beacon on each channel, and so misses some."""
    own = {radio.owner: radio for radio in radios if radio.owner}
    gaps = [
        f"{sender.name} does not hear {listener.name}"
        for sender, radio in own.items()
        for listener in radio.heard
        if sender not in own[listener].heard and radio.signal_dbm(listener) >= SURELY_HEARD_DBM
    ]
    if gaps:
        warn(
            f"{source}: {some(gaps, 3)}, though the other direction is strong; "
            "a scan may have missed it, so add a second scan to the file"
        )


def _width_mhz(channels: Sequence[Channel | None], options: Mapping[str, Node]) -> int:
    """The narrowest, since its channels serve the wider radios as well."""
    if "width_mhz" in options:
        return read_width(options["width_mhz"])
    return min((_standard(channel).width_mhz for channel in channels if channel), default=20)


def _agreed(
    listeners: Sequence[Listener], options: Mapping[str, Node], source: str, warn: Warn
) -> dict[str, Any]:
    """The settings that the daemons report, where no option replaces them."""
    keys: dict[str, Any] = {}
    for key, option in ("threshold_dbm", "--threshold"), ("policy", "--policy"):
        votes = Counter(listener.keys[key] for listener in listeners if key in listener.keys)
        if votes and key not in options:
            keys[key] = votes.most_common(1)[0][0]
            if len(votes) > 1:
                warn(f"{source}: the APs differ in {key}, so all get {keys[key]}; see {option}")
    return keys


def _channels(listeners: Sequence[Listener], width_mhz: int, source: str, warn: Warn) -> list[int]:
    """Those that every daemon may use. A status names each wide block by any one primary."""
    lists = [listener.candidates for listener in listeners if len(listener.candidates) > 1]
    if not lists:
        return []
    everywhere = set.intersection(*({mhz for c in own for mhz in c.members_mhz} for own in lists))
    by_centre: dict[int, Channel] = {}
    for one in sorted({channel for own in lists for channel in own}):
        places = filter(None, map(locate, one.members_mhz))
        for band, number in (one[:2], *places):
            for block in blocks(band, number, width_mhz)[:1]:
                if everywhere.issuperset(block.members_mhz):
                    by_centre.setdefault(block.centre_mhz, block)
    if any(not everywhere.issuperset(c.members_mhz) for own in lists for c in own):
        used = "only those that all have are used" if by_centre else "the usual ones are used"
        warn(f"{source}: the APs have different channels to choose from, so {used}; see --channels")
    return sorted(channel.number for channel in by_centre.values())


def _name(radio: Transmitter) -> str:
    return radio.owner.name if radio.owner else label(radio)


def _names(radios: Sequence[Transmitter]) -> dict[Transmitter, str]:
    names: dict[str, Transmitter] = {}
    repeats: Counter[str] = Counter()
    for radio in radios:
        base = name = parse_name(_name(radio)[: MAX_NAME_CHARACTERS - 10].strip())
        while name in names:
            repeats[base] += 1
            name = f"{base} ({repeats[base] + 1})"
        names[name] = radio
    return {radio: name for name, radio in names.items()}


def _standard(channel: Channel) -> Channel:
    """A scenario has neither 80+80 MHz nor the odd blocks that some beacons claim."""
    channel = channel._replace(centre2_mhz=0)
    is_standard = channel in blocks(channel.band, channel.number, channel.width_mhz)
    return channel if is_standard else narrow(channel.band, channel.number)


def _ap(
    radio: Transmitter,
    names: Mapping[Transmitter, str],
    managed: bool,
    width_mhz: int | None,
    imposed: bool,
) -> dict[str, Any]:
    """`width_mhz` is the site's, and is `imposed` on managed APs by --width. None with colours."""
    ap: dict[str, Any] = {"name": names[radio]}
    if width_mhz and radio.channel:
        channel = _standard(radio.channel)
        if not (managed and imposed):
            ap |= {"channel": channel.number, "width_mhz": channel.width_mhz}
            if channel != usual_channel(channel.band, channel.number, channel.width_mhz):
                ap["centre_mhz"] = channel.centre_mhz
        elif blocks(channel.band, channel.number, width_mhz):
            ap["channel"] = channel.number
    if not managed:
        ap["managed"] = "false"
    if radio.bss_count > 1:
        ap["ssids"] = min(radio.bss_count, _MOST_SSIDS)
    if radio.owner and radio.owner.clients:
        ap["clients"] = radio.owner.clients
    leaders = [at for at, heard in radio.heard.items() if any(one.follows for one in heard)]
    if leaders and not radio.owner:
        ap["follows"] = next(name for other, name in names.items() if other.owner is leaders[0])
    return ap


def _links(radios: Sequence[Transmitter], names: Mapping[Transmitter, str]) -> Iterator[Any]:
    listeners = {radio.owner: names[radio] for radio in radios if radio.owner}
    for radio in radios:
        for listener in radio.heard:
            if listener is not radio.owner:
                signal_dbm = f"{round(radio.signal_dbm(listener), 1):g}"
                yield {"from": names[radio], "to": listeners[listener], "rssi_dbm": signal_dbm}


def _node(value: Any, source: str, key: str) -> Node:
    if isinstance(value, Node):
        return value
    if isinstance(value, dict):
        return Node({k: _node(item, source, k) for k, item in value.items()}, source, 0, key)
    if isinstance(value, list):
        return Node([_node(item, source, key) for item in value], source, 0, key)
    return Node(str(value), source, 0, key)


def as_yaml(root: Node, warnings: Sequence[str]) -> str:
    """The warnings go into it as comments, since they are as true of the copy."""
    lines = [SAVED_START]
    for warning in warnings:
        lines += textwrap.wrap(
            printable(warning), 100, initial_indent="# ", subsequent_indent="#   "
        )
    assert isinstance(root.value, dict)
    for key, node in root.value.items():
        if key in ("aps", "links") and node.value:
            lines += [f"{key}:", *(f"  - {_flow(item)}" for item in node.sequence())]
        else:
            lines.append(f"{key}: {_flow(node)}")
    return "\n".join(lines) + "\n"


def _flow(node: Node) -> str:
    if isinstance(node.value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in node.value.items()) + "}"
    if isinstance(node.value, list):
        return "[" + ", ".join(map(_flow, node.value)) + "]"
    text = node.value or ""
    # Other YAML readers take words such as `no` and `007` for something else, unless quoted.
    is_name = node.key in ("name", "from", "to", "follows")
    plain = not is_name and re.fullmatch(r"-?\w[\w.]*", text)
    return text if plain else json.dumps(text, ensure_ascii=False)
