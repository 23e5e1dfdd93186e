"""Gathers what a bug report needs. It only reads, and a part that fails says so in its place."""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from cflagent import __version__
from cflagent.agent import saved_values
from cflagent.agent.journal import saved_moves
from cflagent.agent.senses import saved_neighbours
from cflagent.agent.state import saved_channel
from cflagent.core.errors import UserError
from cflagent.core.observations import format_bssid
from cflagent.daemon import client
from cflagent.daemon.checks import managed_radios, sections
from cflagent.daemon.config.file import DEFAULT_RUNTIME_DIR, DEFAULT_STATE_DIR, Config
from cflagent.daemon.config.sources import configured_runtime_dir, read_config
from cflagent.daemon.log import describe_bug
from cflagent.daemon.runtime import places_to_look
from cflagent.daemon.state import radio_files, read_state
from cflagent.daemon.status.redact import redact
from cflagent.linux.facts import radio_facts

Json = dict[str, Any]

MARK = "cflagent_report"  # the first key
_LOG_LINES = 200
_LOG_COMMANDS = (
    f"journalctl -q -u cflagent -n {_LOG_LINES} -o short-iso --no-hostname --no-pager",
    "logread -e cflagent",
)
_LIBRARIES = ("pyroute2", "prometheus_client", "pyyaml")


def gather(config_path: str | None) -> Json:
    """With addresses and SSIDs already replaced."""
    config_error = None
    try:
        config = read_config(config_path)
    except UserError as error:
        if config_path and not os.path.exists(config_path):
            raise
        config, config_error = Config(), str(error)
        with suppress(UserError):
            config = Config(runtime_dir=configured_runtime_dir(config_path))
    places = places_to_look(config.runtime_dir)
    parts: dict[str, Callable[[], Any]] = {
        "versions": _versions,
        "config": lambda: {"error": config_error} if config_error else _config(config),
        "radios": lambda: _radios(config),
        "check": lambda: [
            {"section": title, **finding._asdict()}
            for title, findings in sections(config)
            for finding in findings
        ],
        "status": lambda: client.ask(places, "status"),
        "diagnostics": lambda: client.ask(places, "diagnostics"),
        "history": lambda: client.ask(places, "history"),
        "saved_state": lambda: _saved_state(config),
        "system_log": _system_log,
    }
    report: Json = redact({MARK: 1} | {name: _attempt(part) for name, part in parts.items()})
    return report


def _attempt(part: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return part(*arguments)
    except (UserError, OSError, ValueError) as error:
        return {"error": str(error)}
    except Exception as error:  # the very bug that is to be reported, perhaps
        return {"error": describe_bug(error)}


def _versions() -> Json:
    machine = os.uname()
    system = None
    with suppress(OSError), open("/etc/os-release", errors="replace") as file:
        system = (re.findall(r'(?m)^PRETTY_NAME="?([^"\n]*)', file.read()) or [None])[0]
    return {
        "cflagent": __version__,
        "python": sys.version.split()[0],
        "system": system,
        "kernel": machine.release,
        "machine": machine.machine,
        **{name: _library_version(name) for name in _LIBRARIES},
    }


def _library_version(name: str) -> str | None:
    with suppress(ImportError):  # a router may have neither this module nor the metadata
        from importlib.metadata import version

        return version(name)
    return None


def _config(config: Config) -> Json:
    """As the daemon understands it. The file's comments could hold anything."""
    return {
        "files": config.sources,
        "defaults": asdict(config.defaults),
        "hostapd_dir": config.hostapd_dir,
        "state_dir": config.state_dir,
        "runtime_dir": config.runtime_dir,
        "metrics_listen": config.metrics.listen and str(config.metrics.listen),
        "metrics_textfile": config.metrics.textfile,
    }


def _radios(config: Config) -> list[Json]:
    return [
        {
            "interface": interface,
            "settings": asdict(settings),
            **_attempt(radio_facts, config.hostapd_dir, interface, settings),
        }
        for interface, settings in managed_radios(config).items()
    ]


def _saved_state(config: Config) -> list[Json]:
    folders = config.state_dir or DEFAULT_STATE_DIR, config.runtime_dir or DEFAULT_RUNTIME_DIR
    return [{"file": path, **_attempt(_saved_radio, path)} for path in radio_files(*folders)]


def _saved_radio(path: str) -> Json:
    """Only these parts: the rest holds the keyed hashes of clients, with their key."""
    data = read_state(path)[0]
    with saved_values.reading():
        channel, moves = saved_channel(data), saved_moves(data, 0.0)
        neighbours = saved_neighbours(data, 0.0)
    return {
        "channel": channel and str(channel),
        "moves": [
            {"age_s": -move.at_s, "reason": move.reason.value, "explanation": move.explanation}
            for move in moves
        ],
        "neighbours": [
            {
                "bssid": format_bssid(neighbour.bssid),
                "ssid": neighbour.ssid,
                "channel": str(neighbour.channel),
                "signal_dbm": neighbour.signal_dbm,
            }
            for neighbour in neighbours
        ],
    }


def _system_log() -> list[str]:
    """What earlier runs said, which matters most when the daemon is not running."""
    for command in _LOG_COMMANDS:
        with suppress(OSError, subprocess.SubprocessError):
            output = subprocess.run(command.split(), capture_output=True, timeout=20).stdout
            if lines := output.decode(errors="replace").splitlines():
                return lines[-_LOG_LINES:]
    return []
