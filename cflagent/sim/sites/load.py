"""From any site file and the command line's options to a `Scenario`.

Everything is read as a scenario: a bare table stands for one that only names that table, and an
option stands for a key that replaces the file's.

Whatever needs numpy is imported where it is used, so that a site of measured links, such as the
embedded one, also loads on a router. A router lacks what pathlib imports, too.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.sim.limits import TooHardError
from cflagent.sim.scenario import Ap, LinkModel, Links, Scenario
from cflagent.sim.sites import country, files, listed, site_wide
from cflagent.sim.sites.dimacs import read_dimacs
from cflagent.sim.sites.entries import POWER_DBM, Entry, Hears
from cflagent.sim.sites.events import read_events, waiting_for_joins
from cflagent.sim.sites.links import read_links, read_listed_links
from cflagent.sim.sites.rules import read_by_channel, read_numbers
from cflagent.sim.sites.spectrum import Spectrum, read_spectrum, wants_chi
from cflagent.sim.sites.stations import listed_stations, read_stations, split_links
from cflagent.sim.world.physics import SENSITIVITY_DBM
from cflagent.text.decode import Warn, ignore
from cflagent.text.node import Node
from cflagent.text.settings import SETTING_READERS, read_settings
from cflagent.text.values import quote

EMBEDDED = os.path.join(os.path.dirname(__file__), "embedded.yaml")

_SPECTRUM_KEYS = ("channels", "colours", "band", "width_mhz")
_AGENT_KEYS = tuple(key for key in SETTING_READERS if key not in ("channels", "sensor"))
_PATH_KEYS = ("path_loss", "shadowing_db")
_MODEL_KEYS = ("power_dbm", *_PATH_KEYS)
SCENARIO_KEYS = (
    *("name", "aps", "links", "positions", "generate", "own", "events", "fading_db", "beacon_loss"),
    *("stations", "every_ap", "rollout_s", "power_limits_dbm", "indoor_only", "country"),
    *_SPECTRUM_KEYS,
    *_MODEL_KEYS,
    *_AGENT_KEYS,
)


def load_scenario(
    path: str | os.PathLike[str] | None,
    seed: int = 1,
    options: Mapping[str, Node] | None = None,
    encoding: str | None = None,
    warn: Warn = ignore,
    root: Node | None = None,
) -> Scenario:
    """The site in `path`; with none, the one that `options` generate, or the embedded one.

    `root` stands for the contents of `path`.
    """
    options = options or {}
    if path is None and "generate" not in options:
        path = EMBEDDED
    loader = _Loader(None if path is None else os.fspath(path), seed, options, encoding, warn, root)
    try:
        return loader.scenario()
    except TooHardError as error:
        raise InputError(f"{path or '--generate'}: {error}") from None


class _Loader:
    def __init__(
        self,
        path: str | None,
        seed: int,
        options: Mapping[str, Node],
        encoding: str | None,
        warn: Warn,
        root: Node | None,
    ) -> None:
        self._path, self._seed, self._encoding, self._warn = path, seed, encoding, warn
        self._opened: dict[str, files.SiteFile] = {}
        self._root = Node(None, path or "", 0, "")
        in_file = root.mapping(SCENARIO_KEYS) if root else self._open_root(path) if path else {}
        self._found = _with_defaults(_overridden(in_file, options))
        self._spectrum = country.for_starting(read_spectrum(self._found), self._found, warn)
        if in_file.keys() & _SPECTRUM_KEYS and options.keys() & _SPECTRUM_KEYS:
            self._spectrum = self._spectrum.replacing(read_spectrum(in_file))
        agent_keys = {key: self._found[key] for key in _AGENT_KEYS if key in self._found}
        self._settings = read_settings(agent_keys, Settings())
        self._name = os.path.splitext(os.path.basename(os.path.normpath(path)))[0] if path else ""
        self._terrain: LinkModel | None = None
        self._at_stations: Mapping[str, Mapping[int, float]] = {}  # what the links say they hear

    def _open_root(self, path: str) -> dict[str, Node]:
        content = files.open_site_file(path, self._encoding, self._warn)
        if isinstance(content, Node):
            return content.mapping(SCENARIO_KEYS)
        key = "positions" if isinstance(content, files.PositionTable) else "links"
        self._opened[key] = content
        return {key: Node(os.path.basename(path), path, 0, "")}

    def _file(self, key: str) -> files.SiteFile:
        if key in self._opened:
            return self._opened.pop(key)
        assert self._path
        node = self._found[key]
        path = os.path.join(os.path.dirname(self._path), node.text().replace("\\", "/"))
        try:
            return files.open_site_file(path, self._encoding, self._warn)
        except InputError as error:
            raise node.error(str(error)) from None

    def scenario(self) -> Scenario:
        found, seed, threshold_dbm = self._found, self._seed, self._settings.threshold_dbm
        entries, hears = self._generated() if "generate" in found else self._described()
        spectrum = self._spectrum
        if wants_chi(found):
            spectrum = spectrum.cut_to(_colours_needed(entries, hears, threshold_dbm))
        aps = self._finished(entries, spectrum)
        events = read_events(found["events"], aps, spectrum) if "events" in found else []
        site = Scenario(
            name=found["name"].text() if "name" in found else self._name,
            channels=spectrum.channels,
            aps=waiting_for_joins(aps, events),
            hears=hears,
            settings=self._settings,
            fading_db=self._number("fading_db", 30, "dB"),
            beacon_loss=self._number("beacon_loss", 0.99),
            events=events,
            channels_listed="channels" in found or "colours" in found,
            terrain=self._terrain,
        )
        if spectrum.band != "slot" and threshold_dbm < SENSITIVITY_DBM:
            warning = f"no Wi-Fi receiver hears a beacon under {SENSITIVITY_DBM:g} dBm"
            self._warn(str(found["threshold_dbm"].error(warning)))
        if node := found.get("power_limits_dbm"):
            site = replace(
                site, power_limits_dbm=read_by_channel(node, spectrum, *POWER_DBM, "dBm")
            )
        if node := found.get("indoor_only"):
            site = replace(site, indoor_only=frozenset(read_numbers(node, spectrum)))
        site = country.with_choices(site, found, self._warn)
        if node := found.get("stations"):
            site = replace(
                site, stations=read_stations(node, site, spectrum, self._at_stations, seed)
            )
        return site

    def _number(self, key: str, high: float, unit: str = "") -> float:
        return self._found[key].number(0, high, unit) if key in self._found else 0.0

    def _refuse(self, keys: tuple[str, ...], why: str) -> None:
        for key in keys:
            if key in self._found:
                raise self._found[key].error(f"has no effect, since {why}; remove it")

    def _generated(self) -> tuple[list[Entry], Links]:
        from cflagent.sim.sites.generated import generate

        self._refuse(("links", "positions", *_MODEL_KEYS), "the site is generated")
        found = self._found
        site = generate(found["generate"], self._spectrum, self._settings.threshold_dbm, self._seed)
        self._name = self._name or site.name
        self._terrain = site.terrain
        entries = self._amended([Entry(ap) for ap in site.aps], ("position_m", "power_dbm"))
        return entries, site.hears

    def _described(self) -> tuple[list[Entry], Links]:
        found = self._found
        entries = self._amended(self._placed() if "positions" in found else [])
        if "links" in found:
            # Measured links leave a power nothing to decide but what a limit takes from it.
            limited = "power_limits_dbm" in found or "country" in found
            self._refuse(_PATH_KEYS if limited else _MODEL_KEYS, "the links are given")
            names, hears = self._measured([entry.ap.name for entry in entries])
            entries = entries or self._amended([Entry(Ap(name)) for name in names])
        if not entries:
            raise self._root.error("there are no APs; give aps, links, positions or generate")
        entries = site_wide.powered(entries, found.get("power_dbm"), self._seed)
        return entries, hears if "links" in found else self._modelled(entries)

    def _amended(self, entries: list[Entry], fixed: Sequence[str] = ()) -> list[Entry]:
        """With `every_ap`, and then with `aps`."""
        found, spectrum = self._found, self._spectrum
        common = found["every_ap"].mapping(listed.EVERY_AP_KEYS) if "every_ap" in found else {}
        if common:
            entries = [listed.amended(entry, common, spectrum) for entry in entries]
        if "aps" in found:
            entries = listed.read_aps(found["aps"], entries, spectrum, common, fixed)
        return entries

    def _placed(self) -> list[Entry]:
        from cflagent.sim.sites.positions import lowest_band, read_positions, tuned
        from cflagent.sim.sites.wigle import read_wigle

        content = self._file("positions")
        if not isinstance(content, files.PositionTable):
            raise self._found["positions"].error("that file is not a table of positions")
        table = content.table
        if content.sightings:
            entries, tunings = read_wigle(table, self._warn)
        else:
            entries, tunings = read_positions(
                table, self._spectrum, self._warn, keep_unplaced="links" in self._found
            )
        if not self._found.keys() & _SPECTRUM_KEYS:
            lowest = read_spectrum({"band": Node(lowest_band(tunings), "", 0, "")})
            self._spectrum = country.for_starting(lowest, self._found, self._warn)
        return tuned(entries, tunings, self._spectrum, table.source, self._warn)

    def _measured(self, names: list[str]) -> tuple[list[str], Hears]:
        node = self._found["links"]
        stations = listed_stations(self._found.get("stations"))
        for name in stations.keys() & names:
            raise stations[name]["name"].error(f"{quote(name)} is the name of an AP too")
        ends = [*names, *stations] if names else []
        content = self._file("links") if isinstance(node.value, str) else None
        if content is None:
            ends, hears = read_listed_links(node, ends)
        elif isinstance(content, files.LinkTable):
            ends, hears = read_links(content.table, ends, self._warn)
        elif isinstance(content, files.Dimacs):
            ends, hears = read_dimacs(content.text, content.source, self._warn)
            if names and len(names) != len(ends):
                raise node.error(f"the graph has {len(ends)} vertices, and {len(names)} APs listed")
            return ends, hears
        else:
            raise node.error("that file is not a table with the columns from,to,rssi_dbm")
        names, hears, self._at_stations = split_links(ends, hears, stations, node, self._warn)
        return names, hears

    def _modelled(self, entries: list[Entry]) -> Hears:
        from cflagent.sim.sites.modelled import read_terrain

        aps, channel = [entry.ap for entry in entries], self._spectrum.channels[0]
        self._terrain = read_terrain(self._found, aps, channel, self._seed)
        return self._terrain.links_among(aps, channel, self._settings.threshold_dbm)

    def _finished(self, entries: list[Entry], spectrum: Spectrum) -> list[Ap]:
        found = self._found
        aps = site_wide.owned(entries, found.get("own"))
        if not any(ap.managed for ap in aps):
            culprit = found.get("own", self._root)
            raise culprit.error("no AP is left to run an agent; at least one must be managed")
        if "rollout_s" in found:
            aps = site_wide.rolled_out(aps, found["rollout_s"].duration_s(), self._seed)
        return site_wide.started(aps, spectrum, self._seed, cut=wants_chi(found))


def _colours_needed(entries: Sequence[Entry], hears: Links, threshold_dbm: float) -> int:
    from cflagent.sim.sites.generators import exact_colours

    if any(entry.ap.demand > 1 for entry in entries):
        from cflagent.sim.demand import linked_radios

        hears = linked_radios(hears, [entry.ap.demand for entry in entries], threshold_dbm)
    return exact_colours(hears, threshold_dbm)


def _overridden(in_file: Mapping[str, Node], options: Mapping[str, Node]) -> dict[str, Node]:
    dropped: set[str] = set()
    if "colours" in options:
        dropped = set(_SPECTRUM_KEYS)
    elif options.keys() & _SPECTRUM_KEYS:
        dropped = {"colours", "channels"} if "band" in options else {"colours"}
    return {key: node for key, node in in_file.items() if key not in dropped} | dict(options)


def _with_defaults(found: dict[str, Node]) -> dict[str, Node]:
    """Unless told otherwise, houses have clients, and the paper's model has the paper's values."""
    node = found.get("generate")
    if node is None:
        return found
    from cflagent.sim.sites.generated import read_generator, stations_of

    kind = read_generator(node)[0]
    if stations := stations_of(node):
        if "stations" in found:
            raise found["stations"].error(
                "the generator is given stations too; keep one of the two"
            )
        found = found | {"stations": stations}
    defaults = {"houses": {"stations": "1"}, "boolean": {"threshold_dbm": "-15"}}.get(kind, {})
    if kind == "boolean" and not found.keys() & _SPECTRUM_KEYS:
        defaults["colours"] = "chi"
    return {key: Node(text, node.source, node.line, key) for key, text in defaults.items()} | found
