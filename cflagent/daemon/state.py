"""What survives a restart: each agent's memory, and what is paused.

Trouble here is only ever a warning. When state_dir cannot be written, the file goes to runtime_dir
instead, which keeps the switch cap through a crash loop. That spare is removed as soon as state_dir
works again, so where there is one, it is the newer.
"""

import json
import math
import os
import threading
from collections.abc import Callable
from typing import Any

from cflagent.daemon.atomic import remove, write_atomically
from cflagent.daemon.clock import BootTime, boot_time
from cflagent.daemon.log import Log

FORMAT = 1
RADIO_PREFIX = "radio-"
_SPARE_FOLDER = "unsaved"
_MAX_BYTES = 4_000_000

# Takes the saved data and a lower bound of its age in seconds. Raises if the data is damaged.
Restorer = Callable[[dict[str, Any], float], None]


class _NewerFormatError(Exception):
    pass


class NoState:
    """For dry runs and simulated radios, which must leave no trace."""

    lasting = False
    failures = 0  # of writes
    damaged = 0  # files

    def load(self, name: str, restore: Restorer) -> bool:
        return False

    def save(self, name: str, data: dict[str, Any]) -> None:
        pass


class StateStore(NoState):
    """Each name may be used from a different thread."""

    lasting = True

    def __init__(self, state_dir: str, runtime_dir: str, log: Log) -> None:
        self._state_dir = state_dir
        self._spare_dir = os.path.join(runtime_dir, _SPARE_FOLDER)
        self._log = log
        self._lock = threading.Lock()
        self._newer: set[str] = set()  # files that a later version wrote
        self._failing: set[str] = set()

    def load(self, name: str, restore: Restorer) -> bool:
        """Hand the newest intact copy to `restore`. False if there was none."""
        restored = False
        for path in reversed(self._paths(name)):
            try:
                data, saved_at = read_state(path)
                if not restored:
                    restore(data, boot_time().at_least_s_since(saved_at))
                    restored = True
            except (FileNotFoundError, NotADirectoryError):
                pass
            except OSError as error:
                self._log.warning(f"cannot read {path}: {error.strerror}; going on without it")
            except _NewerFormatError:
                self._newer.add(path)
                self._log.warning(
                    f"{path} is from a newer cflagent and is left as it is; until you upgrade or "
                    "delete it, state is lost at a reboot"
                )
            except Exception as error:  # whatever is in it, a file must not stop every start
                self._set_aside(path, error)
        return restored

    def save(self, name: str, data: dict[str, Any]) -> None:
        now = boot_time()
        saved = {"format": FORMAT, "boot_id": now.boot_id, "uptime_s": now.uptime_s, "data": data}
        content = json.dumps(saved, separators=(",", ":")).encode() + b"\n"
        path, spare = self._paths(name)
        if self._write(path, content, f"keeping it in {self._spare_dir}, which a reboot clears"):
            if spare not in self._newer:
                remove(spare)
        else:
            self._write(spare, content, "a restart will forget the recent switches")

    def _paths(self, name: str) -> tuple[str, str]:
        safe = "".join(
            c if c.isascii() and (c.isalnum() or c in "._-") else f"%{ord(c):02x}" for c in name
        )
        return f"{self._state_dir}/{safe}.json", f"{self._spare_dir}/{safe}.json"

    def _write(self, path: str, content: bytes, otherwise: str) -> bool:
        if path in self._newer and os.path.exists(path):
            return False
        self._newer.discard(path)
        try:
            write_atomically(path, content, mode=0o600, durable=True)
        except OSError as error:
            with self._lock:
                self.failures += 1
            if path not in self._failing:
                self._failing.add(path)
                self._log.warning(f"cannot save {path}: {error.strerror}; {otherwise}")
            return False
        if path in self._failing:
            self._failing.discard(path)
            self._log.info(f"{path} can be saved again")
        return True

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
            raise _NewerFormatError
        case {
            "format": 1,
            "boot_id": str(boot_id),
            "uptime_s": int(uptime_s) | float(uptime_s),
            "data": dict(data),
        } if 0 <= uptime_s < math.inf:
            return data, BootTime(boot_id, uptime_s)
    raise ValueError("not a state file")
