"""What survives a restart: each agent's memory and history, and what is paused or pinned.

Trouble here is only ever a warning. When state_dir cannot be written, the file goes to runtime_dir
instead, which keeps the switch cap through a crash loop. That spare is removed as soon as state_dir
works again, so where there is one, it is the newer.
"""

import fcntl
import json
import math
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cflagent.daemon.atomic import remove, write_atomically
from cflagent.daemon.clock import BootTime, boot_time
from cflagent.daemon.log import Log

FORMAT = 1
RADIO_PREFIX = "radio-"
HISTORY_PREFIX = "history-"
_SPARE_FOLDER = "unsaved"
_MAX_BYTES = 4_000_000
_NO_FOLDER = "simulated radios save nothing unless state_dir is set"

# Takes the saved data and a lower bound of its age in seconds. Raises if the data is damaged.
Restorer = Callable[[dict[str, Any], float], None]


class NewerFormatError(Exception):
    pass


class NoState:
    """For simulated radios, which must leave no trace."""

    failures = 0  # of writes
    damaged = 0  # files

    def load(self, name: str, restore: Restorer) -> bool:
        """Hand the newest intact copy to `restore`. False if there was none."""
        restored = False

        def read(path: str) -> None:
            nonlocal restored
            data, saved_at = read_state(path)
            if not restored:
                restore(data, boot_time().at_least_s_since(saved_at))
                restored = True

        for path in reversed(self.paths(name) or ()):
            self.read(path, read)
        return restored

    def save(self, name: str, data: dict[str, Any]) -> str:
        """Gives why it will not outlast a reboot, as a clause, or nothing if it will."""
        return _NO_FOLDER

    def unsaved(self, name: str) -> str:
        """As `save` gave it, for what has just been loaded."""
        if paths := self.paths(name):
            return f"{paths[0]} could not be written" if os.path.exists(paths[1]) else ""
        return _NO_FOLDER

    def paths(self, name: str, suffix: str = ".json") -> tuple[str, str] | None:
        """The file in state_dir, and its spare."""
        return None

    def read(self, path: str, read: Callable[[str], None]) -> None:
        """Run `read`, which raises if the file is damaged, and deal with whatever goes wrong."""

    def write(self, path: str, write: Callable[[], None], otherwise: str) -> str:
        """Run `write`, and give why it failed. The log tells of that, and of `otherwise`."""
        return _NO_FOLDER

    def claim(self) -> None:
        """Until `close`, a dry run beside it writes nothing to state_dir."""

    def close(self) -> None:
        pass


class StateStore(NoState):
    """Each name may be used from a different thread."""

    def __init__(self, state_dir: str, runtime_dir: str, log: Log, dry_run: bool = False) -> None:
        self._state_dir = state_dir
        self._spare_dir = os.path.join(runtime_dir, _SPARE_FOLDER)
        self._log = log
        self._dry_run = dry_run
        self._lock = threading.Lock()
        self._shared = False  # a dry run has met another daemon in state_dir
        self._claim: int | None = None
        self._newer: set[str] = set()  # files that a later version wrote
        self._failing: set[str] = set()

    def claim(self) -> None:
        with self._lock, suppress(OSError):
            if not self._dry_run and self._claim is None:
                self._claim = os.open(self._state_dir, os.O_RDONLY | os.O_DIRECTORY)
                fcntl.flock(self._claim, fcntl.LOCK_SH | fcntl.LOCK_NB)

    def close(self) -> None:
        if self._claim is not None:
            os.close(self._claim)
            self._claim = None

    def save(self, name: str, data: dict[str, Any]) -> str:
        now = boot_time()
        saved = {"format": FORMAT, "boot_id": now.boot_id, "uptime_s": now.uptime_s, "data": data}
        content = json.dumps(saved, separators=(",", ":")).encode() + b"\n"

        def write(path: str, otherwise: str) -> str:
            return self.write(path, lambda: write_atomically(path, content, 0o600, True), otherwise)

        path, spare = self.paths(name)
        if trouble := write(path, f"keeping it in {self._spare_dir}, which a reboot clears"):
            write(spare, "a restart will forget it")
        elif spare not in self._newer:
            remove(spare)
        return trouble

    def paths(self, name: str, suffix: str = ".json") -> tuple[str, str]:
        safe = "".join(
            c if c.isascii() and (c.isalnum() or c in "._-") else f"%{ord(c):02x}" for c in name
        )
        return f"{self._state_dir}/{safe}{suffix}", f"{self._spare_dir}/{safe}{suffix}"

    def read(self, path: str, read: Callable[[str], None]) -> None:
        try:
            read(path)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            self._log.warning(f"cannot read {path}: {error.strerror}; going on without it")
        except NewerFormatError:
            self._newer.add(path)
            self._log.warning(
                f"{path} is from a newer cflagent and is left as it is; until you upgrade or "
                "delete it, state is lost at a reboot"
            )
        except Exception as error:  # whatever is in it, a file must not stop every start
            if not self._is_anothers(path):
                self._set_aside(path, error)

    def write(self, path: str, write: Callable[[], None], otherwise: str) -> str:
        if path in self._newer and os.path.exists(path):
            return f"{path} is from a newer cflagent"
        self._newer.discard(path)
        if self._is_anothers(path):
            return f"this is a dry run, and another daemon uses {self._state_dir}"
        try:
            write()
        except OSError as error:
            with self._lock:
                self.failures += 1
            if path not in self._failing:
                self._failing.add(path)
                self._log.warning(f"cannot save {path}: {error.strerror}; {otherwise}")
            return f"{path} cannot be written ({error.strerror})"
        if path in self._failing:
            self._failing.discard(path)
            self._log.info(f"{path} can be saved again")
        self.claim()  # the folder may be new
        return ""

    def _is_anothers(self, path: str) -> bool:
        if not self._dry_run or path.startswith(self._spare_dir):
            return False
        with self._lock, suppress(OSError):
            folder = os.open(self._state_dir, os.O_RDONLY | os.O_DIRECTORY)
            try:
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._shared = True  # for good: what this one knows is stale once the other stops
            finally:
                os.close(folder)
        return self._shared

    def _set_aside(self, path: str, cause: Exception) -> None:
        with self._lock:
            self.damaged += 1
        try:
            os.replace(path, path + ".damaged")
            fate = f"set aside as {os.path.basename(path)}.damaged"
        except OSError as error:
            fate = f"ignored, since it cannot be set aside: {error.strerror}"
        self._log.warning(f"{path} is damaged ({str(cause)[:100]}); {fate}")


def radio_files(state_dir: str, runtime_dir: str) -> list[str]:
    folders = [state_dir, os.path.join(runtime_dir, _SPARE_FOLDER)]
    return [
        os.path.join(folder, name)
        for folder in filter(os.path.isdir, folders)
        for name in sorted(os.listdir(folder))
        if name.startswith(RADIO_PREFIX) and name.endswith(".json")
    ]


def read_state(path: str) -> tuple[dict[str, Any], BootTime]:
    with open(path, "rb") as file:
        saved = json.loads(file.read(_MAX_BYTES))
    match saved:
        case {"format": int(version)} if version > FORMAT:
            raise NewerFormatError
        case {
            "format": 1,
            "boot_id": str(boot_id),
            "uptime_s": int(uptime_s) | float(uptime_s),
            "data": dict(data),
        } if 0 <= uptime_s < math.inf:
            return data, BootTime(boot_id, uptime_s)
    raise ValueError("not a state file")
