"""Which radios the operator has pinned to a channel. It outlasts restarts and reboots."""

import os
import threading
import time
from collections.abc import Mapping
from typing import Any

from cflagent.agent.pins import Pin
from cflagent.core.reasons import Reason
from cflagent.daemon.pauses import RETRY_S
from cflagent.daemon.state import NoState

_NAME = "pinned"
_REASONS = {reason.value: reason for reason in (Reason.PIN, Reason.UNDO)}


class Pins:
    def __init__(self, store: NoState) -> None:
        self._store = store
        self._lock = threading.Lock()  # for changes
        self._tried_at_s = 0.0
        # By interface. Replaced and never changed, so that any thread may read it.
        self.held: Mapping[str, Pin] = {}
        self.unsaved = ""  # why a reboot would bring back other pins than these, as a clause

    def load(self) -> None:
        self._store.load(_NAME, self._restore)
        self.unsaved = self._store.unsaved(_NAME)

    def pin(self, interface: str, number: int, reason: Reason) -> None:
        # An agent remembers the serial that it last obeyed, also one from a pin that is long gone.
        serial = int.from_bytes(os.urandom(6), "big")
        with self._lock:
            self.held = {**self.held, interface: Pin(number, reason, serial)}
            self._save()

    def release(self, interface: str | None) -> list[str]:
        """None means every radio, also those that are not there now. Gives those that were held."""
        with self._lock:
            released = [name for name in self.held if interface in (None, name)]
            self.held = {name: pin for name, pin in self.held.items() if name not in released}
            if released or self.unsaved:
                self._save()
        return released

    def retry(self, at_once: bool = False) -> None:
        """Called every few seconds."""
        with self._lock:
            if self.unsaved and (at_once or time.monotonic() - self._tried_at_s >= RETRY_S):
                self._save()

    def _save(self) -> None:
        self._tried_at_s = time.monotonic()
        radios = {
            name: {"channel": pin.number, "reason": pin.reason.value, "serial": pin.serial}
            for name, pin in self.held.items()
        }
        self.unsaved = self._store.save(_NAME, {"radios": radios})

    def _restore(self, data: dict[str, Any], elapsed_s: float) -> None:
        held = {}
        for name, saved in data["radios"].items():
            match saved:
                case {"channel": int(number), "reason": str(reason), "serial": int(serial)}:
                    held[name] = Pin(number, _REASONS.get(reason, Reason.PIN), serial % 2**48)
                case _:
                    raise ValueError("not a list of pinned radios")
        self.held = held
