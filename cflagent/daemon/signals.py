"""Signals, turned into orders that the main thread takes up when it is ready for them.

They go through a pipe. With musl, OpenWrt's C library, Python times a wait on a lock or a queue by
the wall clock, so setting that back by an hour would add an hour to the wait.
"""

import os
import select
import signal
from contextlib import suppress
from enum import Enum


class Order(Enum):
    STOP = b"s"
    RELOAD = b"r"


class Orders:
    """There is one for the life of the process, since a signal may come at any time."""

    def __init__(self) -> None:
        self._reader, self._writer = os.pipe()
        os.set_blocking(self._writer, False)

    def take_signals(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self.give(Order.STOP))
        signal.signal(signal.SIGHUP, lambda *_: self.give(Order.RELOAD))

    def give(self, order: Order) -> None:
        with suppress(BlockingIOError):
            os.write(self._writer, order.value)

    def wait(self, timeout_s: float) -> Order | None:
        """All that has piled up counts as one order, and stopping comes first."""
        if not select.select([self._reader], [], [], timeout_s)[0]:
            return None
        return Order.STOP if Order.STOP.value in os.read(self._reader, 1 << 16) else Order.RELOAD
