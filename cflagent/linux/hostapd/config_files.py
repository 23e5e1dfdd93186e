"""Finds the config file of the hostapd behind a socket.

The file is named on hostapd's command line, except on OpenWrt, where it has a fixed place. The
systemd service may not read it, since it holds passphrases. So root copies the few lines that
matter before the service starts or reloads, and the service falls back on that copy.
"""

import contextlib
import errno
import glob
import json
import os
import re
import stat
import time
from itertools import pairwise

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Band
from cflagent.core.observations import HostRules
from cflagent.core.words import printable
from cflagent.linux.ap_state import Picture
from cflagent.linux.hostapd import control, openwrt
from cflagent.linux.hostapd.config import (
    HostConfig,
    Lines,
    chanlist,
    describes,
    parse_config,
    wanted_lines,
)

USUAL_DIR = "/etc/hostapd"
GENERATED_DIR = "/var/run"
WIRELESS_PATH = "/etc/config/wireless"
COPY_PATH = "/run/cflagent-hostapd.json"
_MAX_BYTES = 1 << 20
_REREAD_S = 60.0
_GENERATED = re.compile(r"hostapd-(.+)\.conf")
_PROGRAM = re.compile("hostapd|wpad")
_TAKES_A_VALUE = re.compile(r"-[BdhKqsStTv]*[efgGiPuz]")  # -b's value is a config


class ConfigFinder:
    """Reads again each minute, and at once when hostapd has restarted."""

    def __init__(self) -> None:
        self._config = HostConfig(HostRules())
        self._key: object = None
        self._read_at_s = 0.0

    def read(self, socket_path: str, picture: Picture) -> HostConfig:
        interface, band = picture.status.bsses[0].interface, picture.channel.band
        key: object = interface, band
        with contextlib.suppress(OSError):
            key = key, os.stat(socket_path).st_ctime_ns
        if key != self._key or time.monotonic() - self._read_at_s >= _REREAD_S:
            self._config = find_config(control.server_pid(socket_path), interface, band)
            self._key, self._read_at_s = key, time.monotonic()
        return self._config


def find_config(pid: int, interface: str, band: Band) -> HostConfig:
    copies, named = _copies(), _named_by(pid)
    # A relative name cannot be followed from inside the service's sandbox.
    named = [next((c for c in copies if c.endswith(f"/{path}")), path) for path in named]
    trouble = ""
    # The usual places are only a guess, for a hostapd that names no file.
    for path in named or _usual_paths(interface):
        try:
            lines = wanted_lines(_read(path))
        except OSError as error:
            if path not in copies:
                if named or error.errno != errno.ENOENT:
                    trouble = f"{printable(path)} cannot be read ({error.strerror})"
                continue
            lines = copies[path]
        if named == [path] and "-i" in _arguments(pid):  # which overrides the file's interface
            lines = [*lines, ("interface", interface)]
        if describes(lines, interface, band):
            config = parse_config(_corrected(lines, path, band), band, path)
            return config._replace(chanlist=chanlist(lines))
    return HostConfig(HostRules(unreadable=trouble or f"no config file for {interface} was found"))


def copy_rules(hostapd_dir: str) -> None:
    """For root, outside the service's sandbox. Raises OSError if the copy cannot be written."""
    paths = []
    for socket_path in glob.glob(os.path.join(glob.escape(hostapd_dir), "*")):
        with contextlib.suppress(RadioError):
            paths += _named_by(control.server_pid(socket_path))
    copies = {}
    # At boot, hostapd may not be up yet.
    for path in paths + sorted(glob.glob(f"{USUAL_DIR}/*.conf")):
        with contextlib.suppress(OSError):
            copies[path] = wanted_lines(_read(path))
    with open(f"{COPY_PATH}.tmp", "w") as file:
        os.fchmod(file.fileno(), 0o644)
        json.dump(copies, file)
    os.replace(file.name, COPY_PATH)


def copy_is_stale(path: str) -> bool:
    """Whether the service knows this file by a copy that no longer matches it."""
    try:
        return os.path.exists(COPY_PATH) and _copies().get(path) != wanted_lines(_read(path))
    except OSError:
        return False


def is_generated(path: str) -> bool:
    folder, name = os.path.split(os.path.realpath(path))
    return folder == os.path.realpath(GENERATED_DIR) and bool(_GENERATED.fullmatch(name))


def _corrected(lines: Lines, path: str, band: Band) -> Lines:
    if not is_generated(path):
        return lines
    wireless = b""
    with contextlib.suppress(OSError):
        wireless = _read(WIRELESS_PATH)
    phy = os.path.basename(path).removeprefix("hostapd-").removesuffix(".conf")
    return openwrt.corrected(lines, wireless, phy, band)


def _usual_paths(interface: str) -> list[str]:
    generated = sorted(glob.glob(f"{GENERATED_DIR}/hostapd-*.conf"))
    return [*generated, f"{USUAL_DIR}/{interface}.conf", f"{USUAL_DIR}/hostapd.conf"]


def _arguments(pid: int, kind: str = "cmdline") -> list[str]:
    try:
        return os.fsdecode(_read(f"/proc/{pid}/{kind}")).split("\0")
    except OSError:
        return []


def _named_by(pid: int) -> list[str]:
    words = _arguments(pid)
    if not words or not _PROGRAM.search(os.path.basename(words[0])):
        return []  # something that relays for it
    paths = []
    for before, word in pairwise(words):
        if word and not word.startswith("-") and not _TAKES_A_VALUE.fullmatch(before):
            path = word.partition(":")[2] if before == "-b" else word
            paths.append(path if os.path.isabs(path) else _resolved(pid, os.path.normpath(path)))
    return paths


def _resolved(pid: int, relative: str) -> str:
    # In the background, hostapd has left the folder in which it was started.
    folders = [line[4:] for line in _arguments(pid, "environ") if line.startswith("PWD=")]
    with contextlib.suppress(OSError):
        folders.insert(0, os.readlink(f"/proc/{pid}/cwd"))
    paths = (os.path.normpath(os.path.join(folder, relative)) for folder in folders)
    return next(filter(os.path.exists, paths), relative)


def _read(path: str) -> bytes:
    if not os.path.isabs(path):
        raise OSError(errno.ENOENT, "start hostapd with the file's full path")
    if not stat.S_ISREG(os.stat(path).st_mode):  # reading a pipe would wait
        raise OSError(errno.EINVAL, "it is not a regular file")
    with open(path, "rb") as file:
        return file.read(_MAX_BYTES)


def _copies() -> dict[str, Lines]:
    try:
        copies = json.loads(_read(COPY_PATH))
        return {path: [(str(k), str(v)) for k, v in lines] for path, lines in copies.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
