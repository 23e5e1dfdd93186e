"""From any site file and the command line's options to a `Scenario`.

Everything is read as a scenario: a bare table stands for one that only names that table, and an
option stands for a key that replaces the file's.

Whatever needs numpy is imported where it is used, so that a site of measured links, such as the
embedded one, also loads on a router.
"""

import fnmatch
import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.sim.scenario import Ap, Scenario
from cflagent.sim.sites import files, listed
from cflagent.sim.sites.dimacs import read_dimacs
from cflagent.sim.sites.entries import Entry, Hears
from cflagent.sim.sites.limits import TooHardError
from cflagent.sim.sites.links import read_links, read_listed_links
from cflagent.sim.sites.spectrum import Spectrum, read_spectrum, wants_chi
from cflagent.text.decode import Warn, ignore
from cflagent.text.node import Node
from cflagent.text.settings import SETTING_READERS, read_settings

Heard = Sequence[Mapping[int, float]]

EMBEDDED = Path(__file__).with_name("embedded.yaml")

_SPECTRUM_KEYS = ("channels", "colours", "band", "width_mhz")
_AGENT_KEYS = tuple(key for key in SETTING_READERS if key not in ("channels", "sensor"))
_MODEL_KEYS = ("power_dbm", "path_loss", "shadowing_db")
SCENARIO_KEYS = (
    *("name", "aps", "links", "positions", "generate", "own", "events", "fading_db", "beacon_loss"),
    *_SPECTRUM_KEYS,
    *_MODEL_KEYS,
    *_AGENT_KEYS,
)


def load_scenario(
    path: str | Path | None,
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
    loader = _Loader(None if path is None else Path(path), seed, options, encoding, warn, root)
    try:
        return loader.scenario()
    except TooHardError as error:
        raise InputError(f"{path or '--generate'}: {error}") from None


class _Loader:
    def __init__(
        self,
        path: Path | None,
        seed: int,
        options: Mapping[str, Node],
        encoding: str | None,
        warn: Warn,
        root: Node | None,
    ) -> None:
        self._path, self._seed, self._encoding, self._warn = path, seed, encoding, warn
        self._opened: dict[str, files.SiteFile] = {}
        self._root = Node(None, str(path or ""), 0, "")
        in_file = root.mapping(SCENARIO_KEYS) if root else self._open_root(path) if path else {}
        self._found = _with_defaults(_overridden(in_file, options))
        self._spectrum = read_spectrum(self._found)
        if in_file.keys() & _SPECTRUM_KEYS and options.keys() & _SPECTRUM_KEYS:
            self._spectrum = self._spectrum.replacing(read_spectrum(in_file))
        agent_keys = {key: self._found[key] for key in _AGENT_KEYS if key in self._found}
        self._settings = read_settings(agent_keys, Settings())
        self._name = path.stem if path else ""

    def _open_root(self, path: Path) -> dict[str, Node]:
        content = files.open_site_file(path, self._encoding, self._warn)
        if isinstance(content, Node):
            return content.mapping(SCENARIO_KEYS)
        key = "positions" if isinstance(content, files.PositionTable) else "links"
        self._opened[key] = content
        return {key: Node(path.name, str(path), 0, "")}

    def _file(self, key: str) -> files.SiteFile:
        if key in self._opened:
            return self._opened.pop(key)
        assert self._path
        node = self._found[key]
        path = self._path.parent / node.text().replace("\\", "/")
        try:
            return files.open_site_file(path, self._encoding, self._warn)
        except InputError as error:
            raise node.error(str(error)) from None

    def scenario(self) -> Scenario:
        found = self._found
        entries, hears = self._generated() if "generate" in found else self._described()
        spectrum = self._spectrum
        if wants_chi(found):
            from cflagent.sim.sites.generators import exact_colours

            spectrum = spectrum.cut_to(exact_colours(hears, self._settings.threshold_dbm))
        aps = self._finished(entries, spectrum)
        events = listed.read_events(found["events"], aps, spectrum) if "events" in found else []
        return Scenario(
            name=found["name"].text() if "name" in found else self._name,
            channels=spectrum.channels,
            aps=listed.waiting_for_joins(aps, events),
            hears=hears,
            settings=self._settings,
            fading_db=self._number("fading_db", 30, "dB"),
            beacon_loss=self._number("beacon_loss", 0.99),
            events=events,
            channels_listed="channels" in found or "colours" in found,
        )

    def _number(self, key: str, high: float, unit: str = "") -> float:
        return self._found[key].number(0, high, unit) if key in self._found else 0.0

    def _refuse(self, keys: tuple[str, ...], why: str) -> None:
        for key in keys:
            if key in self._found:
                raise self._found[key].error(f"has no effect, since {why}; remove it")

    def _generated(self) -> tuple[list[Entry], Heard]:
        from cflagent.sim.sites.generated import generate

        self._refuse(("links", "positions", *_MODEL_KEYS), "the site is generated")
        found = self._found
        site = generate(found["generate"], self._spectrum, self._settings.threshold_dbm, self._seed)
        self._name = self._name or site.name
        entries = [Entry(ap) for ap in site.aps]
        if "aps" in found:
            fixed = ("position_m", "power_dbm")
            entries = listed.read_aps(found["aps"], entries, self._spectrum, fixed)
        return entries, site.hears

    def _described(self) -> tuple[list[Entry], Heard]:
        found = self._found
        entries = self._placed() if "positions" in found else []
        if "aps" in found:
            entries = listed.read_aps(found["aps"], entries, self._spectrum)
        if "links" in found:
            self._refuse(_MODEL_KEYS, "the links are given")
            names, hears = self._measured([entry.ap.name for entry in entries])
            entries = entries or [Entry(Ap(name)) for name in names]
        if not entries:
            raise self._root.error("there are no APs; give aps, links, positions or generate")
        return entries, hears if "links" in found else self._modelled(entries)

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
            self._spectrum = read_spectrum({"band": Node(lowest_band(tunings), "", 0, "")})
        return tuned(entries, tunings, self._spectrum, table.source, self._warn)

    def _measured(self, names: list[str]) -> tuple[list[str], Hears]:
        node = self._found["links"]
        if not isinstance(node.value, str):
            return read_listed_links(node, names)
        content = self._file("links")
        if isinstance(content, files.LinkTable):
            return read_links(content.table, names, self._warn)
        if not isinstance(content, files.Dimacs):
            raise node.error("that file is not a table with the columns from,to,rssi_dbm")
        vertices, hears = read_dimacs(content.text, content.source, self._warn)
        if names and len(names) != len(vertices):
            raise node.error(f"the graph has {len(vertices)} vertices, and {len(names)} APs listed")
        return vertices, hears

    def _modelled(self, entries: list[Entry]) -> Hears:
        from cflagent.sim.sites.modelled import modelled_links

        channel, threshold_dbm = self._spectrum.channels[0], self._settings.threshold_dbm
        return modelled_links(self._found, entries, channel, threshold_dbm, self._seed)

    def _finished(self, entries: list[Entry], spectrum: Spectrum) -> list[Ap]:
        aps = [entry.ap for entry in entries]
        if "own" in self._found:
            patterns = [item.text() for item in self._found["own"].items()]
            aps = [replace(e.ap, managed=e.ap.managed and _owned(e, patterns)) for e in entries]
        if not any(ap.managed for ap in aps):
            culprit = self._found.get("own", self._root)
            raise culprit.error("no AP is left to run an agent; at least one must be managed")
        rng = random.Random(f"foreign {self._seed}")
        for i, ap in enumerate(aps):
            if wants_chi(self._found) and ap.channel and ap.channel not in spectrum.channels:
                aps[i] = ap = replace(ap, channel=None)
            if not ap.managed and ap.channel is None:
                # Drawn here, so that the analysis and the simulator see the same neighbours.
                aps[i] = replace(ap, channel=rng.choice(spectrum.channels))
        return aps


def _owned(entry: Entry, patterns: list[str]) -> bool:
    return any(
        label == pattern or fnmatch.fnmatchcase(label.lower(), pattern.lower())
        for label in (entry.ap.name, entry.ssid)
        for pattern in patterns
    )


def _overridden(in_file: Mapping[str, Node], options: Mapping[str, Node]) -> dict[str, Node]:
    dropped: set[str] = set()
    if "colours" in options:
        dropped = set(_SPECTRUM_KEYS)
    elif options.keys() & _SPECTRUM_KEYS:
        dropped = {"colours", "channels"} if "band" in options else {"colours"}
    return {key: node for key, node in in_file.items() if key not in dropped} | dict(options)


def _with_defaults(found: dict[str, Node]) -> dict[str, Node]:
    """The Directed Boolean Model has the paper's threshold and colours, unless others are given."""
    node = found.get("generate")
    if node is None:
        return found
    from cflagent.sim.sites.generated import read_generator

    if read_generator(node)[0] != "boolean":
        return found
    defaults = {"threshold_dbm": "-15"}
    if not found.keys() & _SPECTRUM_KEYS:
        defaults["colours"] = "chi"
    return {key: Node(text, node.source, node.line, key) for key, text in defaults.items()} | found
