"""The daemon's config file. Every key is optional, and so is the file at its default place."""

import os
import re
import socket
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cflagent.core.settings import Settings
from cflagent.daemon.config import places
from cflagent.daemon.log import LEVELS
from cflagent.text.decode import read_text
from cflagent.text.node import Node
from cflagent.text.settings import SETTING_READERS, read_settings
from cflagent.text.values import quote
from cflagent.text.yamlfile import parse_yaml

DEFAULT_PATH = places.YAML_PATH
DEFAULT_STATE_DIR = "/var/lib/cflagent"
DEFAULT_RUNTIME_DIR = places.RUNTIME_DIR

_FOLDER_KEYS = ("hostapd_dir", "state_dir", "runtime_dir")
_DRY_RUN_KEYS = ("dry_run", "dry_run_scan")
RESTART_KEYS = (*_FOLDER_KEYS, *_DRY_RUN_KEYS)
DAEMON_KEYS = (*RESTART_KEYS, "log_level", "metrics", "radios")
METRICS_KEYS = ("listen", "textfile")
_OFF = ("off", "false", "no", "none")
_MAX_BYTES = 2**20
# What people look for at the top of the file.
_ELSEWHERE = {
    ("interface", "interfaces"): "belongs under `radios`, as `- interface: NAME`",
    METRICS_KEYS: "belongs under `metrics`; indent it there",
}


class Address(NamedTuple):
    host: str  # a numeric address, so that starting never waits for DNS
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class MetricsConfig(NamedTuple):
    listen: Address | None = Address("127.0.0.1", 10211)
    textfile: str | None = None


@dataclass(frozen=True)
class Config:
    path: str | None = None  # None: no file was read
    defaults: Settings = field(default_factory=Settings)
    radios: Mapping[str, Settings] = field(default_factory=dict)  # empty: whatever is found
    hostapd_dir: str = "/var/run/hostapd"
    # None where the file is silent, since simulated radios then keep out of the service's folders.
    state_dir: str | None = None
    runtime_dir: str | None = None
    dry_run: bool = False  # the flags of `run` can turn these two on, but not off
    dry_run_scan: bool = False
    log_level: str = "info"
    metrics: MetricsConfig = field(default_factory=MetricsConfig)
    # OpenWrt's own config, which knows a radio by its wifi-device rather than by its interface.
    uci_path: str | None = None
    device_of: Callable[[str], str | None] = lambda interface: None
    for_device: Callable[[str, Settings], Settings | None] = lambda interface, settings: settings

    def settings_for(self, interface: str) -> Settings | None:
        """None for a radio that is not to be managed."""
        return self.for_device(interface, self.radios.get(interface, self.defaults))

    def managed(self, interfaces: Iterable[str]) -> dict[str, Settings]:
        found = {interface: self.settings_for(interface) for interface in interfaces}
        return {interface: settings for interface, settings in found.items() if settings}

    @property
    def sources(self) -> list[str]:
        return [path for path in (self.path, self.uci_path) if path]


def find_config(path: str | None) -> str | None:
    """The file to read: the one that was named, else the default one if it is there."""
    if path is not None:
        return path
    try:
        os.lstat(DEFAULT_PATH)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError:
        pass  # it may well be there, and reading it will say what is wrong
    return DEFAULT_PATH


def load_config(path: str | None, base: Settings | None = None) -> Config:
    """Read a file, or with None give the defaults. `base` is what unset keys fall back to."""
    if path is None:
        return Config(defaults=base or Settings())
    root = _read(path)
    for keys, advice in _ELSEWHERE.items():
        _refuse_misplaced(root, keys, advice)
    return overlay(Config(os.path.abspath(path), base or Settings()), root)


def overlay(config: Config, root: Node) -> Config:
    """`config`, with whatever a tree in the shape of the config file sets."""
    found = root.mapping([*SETTING_READERS, *DAEMON_KEYS])
    defaults = read_settings(found, config.defaults)
    folders = {key: _path(found[key]) for key in _FOLDER_KEYS if key in found}
    modes = {key: found[key].boolean() for key in _DRY_RUN_KEYS if key in found}
    radios = {name: read_settings(found, settings) for name, settings in config.radios.items()}
    return replace(
        config,
        defaults=defaults,
        radios=_radios(found["radios"], defaults) if "radios" in found else radios,
        hostapd_dir=folders.get("hostapd_dir", config.hostapd_dir),
        state_dir=folders.get("state_dir", config.state_dir),
        runtime_dir=folders.get("runtime_dir", config.runtime_dir),
        dry_run=modes.get("dry_run", config.dry_run),
        dry_run_scan=modes.get("dry_run_scan", config.dry_run_scan),
        log_level=found["log_level"].choice(LEVELS) if "log_level" in found else config.log_level,
        metrics=_metrics(found["metrics"], config.metrics)
        if "metrics" in found
        else config.metrics,
    )


def runtime_dir_of(path: str | None) -> str | None:
    """Only that key, so that a mistake elsewhere in the file does not hide a running daemon."""
    found = None if path is None else _read(path).value
    if isinstance(found, dict) and "runtime_dir" in found:
        return _path(found["runtime_dir"])
    return None


def _read(path: str) -> Node:
    guesses: list[str] = []
    root = parse_yaml(read_text(path, _MAX_BYTES, warn=guesses.append), path, lean=True)
    if guesses:
        _refuse_guessed_paths(root)
    return root


def _refuse_guessed_paths(node: Node) -> None:
    """A wrong guess at the code page would quietly name another folder."""
    if isinstance(node.value, dict):
        for child in node.value.values():
            _refuse_guessed_paths(child)
    elif node.key in (*_FOLDER_KEYS, "textfile") and not str(node.value).isascii():
        raise node.error("the file is not UTF-8, so this path is uncertain; save it as UTF-8")


def _refuse_misplaced(node: Node, keys: Iterable[str], advice: str) -> None:
    for key in keys:
        if isinstance(node.value, dict) and key in node.value:
            raise node.value[key].error(advice)


def _path(node: Node) -> str:
    """The service and a shell have different working folders, so it is relative to the file."""
    text = node.text()
    if not text.isprintable():
        raise node.error(f"{quote(text)} holds a control character; remove it")
    if text.startswith(("~", "$")):
        raise node.error(f"'{text[0]}' is for shells, and is not expanded; write the whole path")
    try:
        os.fsencode(text)
    except UnicodeError:
        raise node.error("this locale cannot spell that path; use ASCII, or set LANG") from None
    return os.path.abspath(os.path.join(os.path.dirname(node.source), text))


def _radios(node: Node, defaults: Settings) -> dict[str, Settings]:
    if isinstance(node.value, dict):
        raise node.error("expected a list; start each radio with `- interface: NAME`")
    radios: dict[str, Settings] = {}
    for item in node.sequence():
        if isinstance(item.value, str) and ":" not in item.value:
            raise item.error(f"write `- interface: {item.value[:40]}`")
        _refuse_misplaced(item, DAEMON_KEYS, "cannot be set for one radio; move it to the top")
        found = item.mapping(["interface", *SETTING_READERS], required=["interface"])
        interface = found["interface"].parse(_interface_name)
        if interface in radios:
            raise found["interface"].error(f"{interface} is listed twice; merge the two entries")
        radios[interface] = read_settings(found, defaults)
    return radios


def _interface_name(text: str) -> str:
    if not re.fullmatch(r"[^\s/:,*]{1,64}", text) or not text.isprintable() or text in (".", ".."):
        raise ValueError(f"{quote(text)} is no interface name; give one, as `iw dev` lists them")
    return text


def _is_off(node: Node) -> bool:
    return isinstance(node.value, str) and node.value.lower() in _OFF


def _metrics(node: Node, metrics: MetricsConfig) -> MetricsConfig:
    if _is_off(node):
        return MetricsConfig(None, None)
    if isinstance(node.value, str):
        raise node.error('write `metrics: {listen: "127.0.0.1:10211"}` or `metrics: off`')
    found = node.mapping(METRICS_KEYS)
    if listen := found.get("listen"):
        metrics = metrics._replace(listen=None if _is_off(listen) else listen.parse(_address))
    if textfile := found.get("textfile"):
        metrics = metrics._replace(textfile=None if _is_off(textfile) else _textfile(textfile))
    return metrics


def _textfile(node: Node) -> str:
    path = _path(node)
    if not path.endswith(".prom"):
        raise node.error("a node exporter reads only *.prom; name a file such as cflagent.prom")
    return path


def _address(text: str) -> Address:
    parts = re.fullmatch(r"(?:\[(.+)\]|([^:]*)):([0-9]{1,5})", text)
    if not parts or int(parts[3]) > 65_535:
        example = f"127.0.0.1:{text}" if re.fullmatch("[0-9]{1,4}|[1-5][0-9]{4}", text) else ""
        hint = f'did you mean "{example}"?' if example else 'write "127.0.0.1:10211", or off'
        raise ValueError(f"{quote(text)} is not ADDRESS:PORT; {hint}")
    host = parts[1] or parts[2] or "0.0.0.0"
    if host.lower() == "localhost":
        host = "127.0.0.1"
    try:
        socket.inet_pton(socket.AF_INET6 if ":" in host else socket.AF_INET, host)
    except (OSError, ValueError):
        raise ValueError(
            f"{quote(host)} is not an IP address; write 127.0.0.1 for this machine only, "
            "or 0.0.0.0 for every network"
        ) from None
    return Address(host, int(parts[3]))
