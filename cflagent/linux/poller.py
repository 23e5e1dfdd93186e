"""Polls clients no faster than the air can bear, and remembers who answered.

A poll of a dozing client waits in a queue that its real frames share, and one of an absent client
is sent again and again at the lowest rate. So polls that go unanswered are thinned out, evenly.
"""

import contextlib
import errno
import time
from collections.abc import Collection
from typing import NamedTuple

from cflagent.core.observations import Station
from cflagent.linux.nl80211.kernel import Interface, Kernel

PENDING_S = 5.0  # for the outcome of one poll, before the same client gets another
UNANSWERED_PER_S = 50  # about a third of the air at 1 Mbit/s
_FORGET_S = 60.0


class _Unanswered(NamedTuple):
    sent_s: float
    pending: bool


class Poller:
    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._unanswered: dict[int, _Unanswered] = {}
        self._answered_s: dict[tuple[int, int], float] = {}  # by ifindex and address
        self._read_s = time.monotonic()
        self._unable: set[int] = set()

    def poll(self, ap: Interface, address: int) -> None:
        if ap.ifindex in self._unable:
            return
        self._read()
        if last := self._unanswered.get(address):
            gap_s = max(PENDING_S * last.pending, len(self._unanswered) / UNANSWERED_PER_S)
            if self._read_s - last.sent_s < gap_s:
                return
        try:
            self._kernel.probe_client(ap.ifindex, address)
        except OSError as error:
            # Linux 6.12 logs a stack trace for each poll on a multi-link AP.
            if error.errno == errno.EOPNOTSUPP or (error.errno == errno.EINVAL and ap.multi_link):
                self._unable.add(ap.ifindex)
        else:
            self._unanswered[address] = _Unanswered(self._read_s, pending=True)

    def update(self, listed: Collection[int]) -> None:
        """Take in the answers, and forget those who have left."""
        self._read()
        self._answered_s = {key: s for key, s in self._answered_s.items() if key[1] in listed}
        self._unanswered = {
            address: last
            for address, last in self._unanswered.items()
            if address in listed and self._read_s - last.sent_s < _FORGET_S
        }

    def with_answer(self, ap: Interface, station: Station) -> Station:
        answered_s = self._answered_s.get((ap.ifindex, station.address))
        if answered_s is None:
            return station
        idle_s = time.monotonic() - answered_s
        fresher = station.idle_s is None or idle_s < station.idle_s
        return station._replace(idle_s=idle_s) if fresher else station

    def _read(self) -> None:
        # An event carries no time. It is dated as early as it can be, so that an answer from
        # before a switch never passes for one after it.
        earliest_s, self._read_s = self._read_s, time.monotonic()
        with contextlib.suppress(OSError):
            for ifindex, address, acknowledged in self._kernel.poll_outcomes():
                if acknowledged:
                    self._answered_s[ifindex, address] = earliest_s
                    self._unanswered.pop(address, None)
                elif last := self._unanswered.get(address):
                    self._unanswered[address] = last._replace(pending=False)
