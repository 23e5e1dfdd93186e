"""Signals, queued until the main thread is ready for them.

They go through a pipe. With musl, OpenWrt's C library, Python times a wait on a lock or a queue by
the wall clock, so setting that back by an hour would add an hour to the wait.
"""

import os
import select
import signal
from contextlib import suppress
from enum import Enum


class Signal(Enum):
    STOP = b"s"
    RELOAD = b"r"


class SignalQueue:
    """There is one for the life of the process, since a signal may come at any time."""

    def __init__(self) -> None:
        self._reader, self._writer = os.pipe()
        os.set_blocking(self._writer, False)

    def install_handlers(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self.put(Signal.STOP))
        signal.signal(signal.SIGHUP, lambda *_: self.put(Signal.RELOAD))

    def put(self, received: Signal) -> None:
        with suppress(BlockingIOError):
            os.write(self._writer, received.value)

    def wait(self, timeout_s: float) -> Signal | None:
        """All that has piled up counts as one signal, and stopping comes first."""
        if not select.select([self._reader], [], [], timeout_s)[0]:
            return None
        return Signal.STOP if Signal.STOP.value in os.read(self._reader, 1 << 16) else Signal.RELOAD
