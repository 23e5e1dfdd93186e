"""OpenWrt's /etc/config/cflagent, laid over whatever config.yaml has set.

    config cflagent 'main'      the daemon, and every radio
    config radio 'radio0'       one radio, by its wifi-device in /etc/config/wireless

The options are the config file's own keys, read by the same code, so a new key needs no work here.
"""

import os
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace

from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.daemon.config import places
from cflagent.daemon.config.file import DAEMON_KEYS, METRICS_KEYS, Config, overlay
from cflagent.daemon.openwrt.uci_devices import WifiDevices
from cflagent.daemon.openwrt.uci_file import Section, read_sections
from cflagent.text.decode import read_text
from cflagent.text.node import Node
from cflagent.text.settings import SETTING_READERS, read_settings
from cflagent.text.values import quote, suggest

DEFAULT_PATH = places.UCI_PATH

_METRICS_OPTIONS = {f"metrics_{key}": key for key in METRICS_KEYS}
RADIO_OPTIONS = ("enabled", *SETTING_READERS)
MAIN_OPTIONS = (
    *RADIO_OPTIONS,
    *(key for key in DAEMON_KEYS if key not in ("metrics", "radios")),
    *_METRICS_OPTIONS,
)
BOOLEAN_OPTIONS = (
    "enabled",
    "dry_run",
    "dry_run_scan",
    *(key for key in SETTING_READERS if isinstance(getattr(Settings(), key), bool)),
)
_TRUE, _FALSE = ("1", "true", "yes", "on", "enabled"), ("0", "false", "no", "off", "disabled")

_devices = WifiDevices()  # what it has learned outlasts a reload


def is_uci(path: str) -> bool:
    """By its first statement. A file that cannot be read is left for the YAML reader to report."""
    try:
        text = read_text(path, 2**20) if os.path.isfile(path) else ""  # a pipe reads only once
    except InputError:
        return False
    first = re.search(r"(?m)^[^\S\n]*([^#\s].*)", text)
    return bool(first and re.match(r"(config|package|option|list)\s+[^\s:]", first[1]))


def apply(
    config: Config, path: str | None = None, device_of: Callable[[str], str | None] | None = None
) -> Config:
    """With no `path` it reads the default file, if that exists. `device_of` stands for netifd."""
    if path is None and not os.path.lexists(DEFAULT_PATH):
        return config
    path, find_device = path or DEFAULT_PATH, device_of or _devices.device_of
    main, radios = _sorted_by_type(read_sections(path, "cflagent"))
    if main:
        config = overlay(config, _as_config_file(main))
    device_names = [device.name for device in wifi_devices(path)] if radios else []
    by_device: dict[str, dict[str, Node]] = {}
    for radio in radios:
        _check_device(radio, device_names)
        if options := _checked(radio, RADIO_OPTIONS):
            read_settings(options, config.defaults)  # refuses now, and not when the radio appears
            by_device[radio.name] = options

    def for_device(interface: str, settings: Settings) -> Settings | None:
        if not by_device:
            return settings
        # An interface that netifd has not named may be the very radio that is to be left alone.
        if (device := find_device(interface)) is None:
            return None
        options = by_device.get(device, {})
        if "enabled" in options and not options["enabled"].boolean():
            return None
        return read_settings(options, settings)

    return replace(
        config, uci_path=os.path.abspath(path), device_of=find_device, for_device=for_device
    )


def runtime_dir(path: str | None = None) -> str | None:
    """Only that option, so that a mistake elsewhere in the file does not hide a running daemon."""
    with suppress(InputError):
        for section in read_sections(path or DEFAULT_PATH, "cflagent"):
            if section.kind == "cflagent" and (node := section.options.get("runtime_dir")):
                return overlay(Config(), _holding(node, {"runtime_dir": node})).runtime_dir
    return None


def wifi_devices(path: str) -> list[Section]:
    """From the `wireless` file beside a config. Empty if there is none, as on a laptop."""
    try:
        sections = read_sections(os.path.join(os.path.dirname(path), "wireless"), "wireless")
    except InputError:
        return []
    return [section for section in sections if section.kind == "wifi-device"]


def _sorted_by_type(sections: list[Section]) -> tuple[Section | None, list[Section]]:
    for section in sections:
        if section.kind not in ("cflagent", "radio"):
            raise section.place.error(
                f"{quote(section.kind)} is no type of section here; write `config cflagent 'main'` "
                "for every radio, or `config radio 'radio0'` for one"
            )
        # The init script and LuCI look for that name, so a dry run under another would act.
        if section.kind == "cflagent" and section.name != "main":
            raise section.place.error("name this section main: `config cflagent 'main'`")
    main = next((section for section in sections if section.kind == "cflagent"), None)
    return main, [section for section in sections if section is not main]


def _checked(section: Section, known: Collection[str]) -> dict[str, Node]:
    """Its options, with UCI's ways to write a boolean turned into YAML's."""
    for name, node in section.options.items():
        if name in MAIN_OPTIONS and name not in known:
            raise node.error("cannot be set for one radio; move it to `config cflagent 'main'`")
        if name not in known:
            raise node.error(f"unknown option; {suggest(name, known)}")
        if name in BOOLEAN_OPTIONS:
            if (word := node.text().lower()) not in _TRUE + _FALSE:
                raise node.error(f"must be 1 or 0, not {quote(node.text())}")
            node.value = str(word in _TRUE)
    return section.options


def _as_config_file(main: Section) -> Node:
    options = _checked(main, MAIN_OPTIONS)
    tree = {key: options[key] for key in (*SETTING_READERS, *DAEMON_KEYS) if key in options}
    if metrics := {key: options[name] for name, key in _METRICS_OPTIONS.items() if name in options}:
        tree["metrics"] = _holding(main.place, metrics)
    return _holding(main.place, tree)


def _holding(place: Node, children: dict[str, Node]) -> Node:
    return Node(children, place.source, place.line, place.key)


def _check_device(radio: Section, names: list[str]) -> None:
    if radio.name.startswith("@"):
        raise radio.place.error("name the section after its wifi-device: `config radio 'radio0'`")
    # One file may serve routers with two radios and with three, so a spare radioN is no mistake.
    if names and radio.name not in names and not re.fullmatch(r"radio\d+", radio.name):
        raise radio.place.error(f"no wifi-device has that name; {suggest(radio.name, names)}")
