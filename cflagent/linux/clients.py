"""A radio's clients: who they are, which BSS each is on, and how much they send and receive."""

import re
import time
from itertools import takewhile
from typing import NamedTuple

from cflagent.agent.radio import RadioError
from cflagent.core.observations import Station, format_bssid
from cflagent.core.reasons import Fault
from cflagent.linux.ap_state import Picture
from cflagent.linux.hostapd import control
from cflagent.linux.nl80211.kernel import Interface, Kernel
from cflagent.linux.poller import Poller

_CLASSES = re.compile(r"^supp_op_classes=((?:[0-9a-f]{2})+)$", re.MULTILINE)
_END_OF_CLASSES = (0, 130)  # other lists follow these
_FIRST_GLOBAL_CLASS = 81  # lower numbers mean something else in each country
_SAME_STEP_S = 0.05


class _Client(NamedTuple):
    station: Station
    ap: Interface


def parse_operating_classes(reply: str) -> frozenset[int] | None:
    """From hostapd's reply to STA. None unless the client listed global classes."""
    found = _CLASSES.search(reply)
    if not found:
        return None
    current, *rest = bytes.fromhex(found[1])
    listed = set(takewhile(lambda number: number not in _END_OF_CLASSES, rest))
    if not listed or min(listed) < _FIRST_GLOBAL_CLASS:
        return None
    return frozenset(listed | {current})


class Clients:
    def __init__(self, directory: str, kernel: Kernel) -> None:
        self._directory = directory
        self._kernel = kernel
        self._poller = Poller(kernel)
        self._listed: dict[int, _Client] = {}
        self._counted_at_s = float("-inf")
        self._last_bytes: dict[int, int] | None = None
        self._total_bytes = 0
        self._described: dict[int, Station] = {}

    def count(self, picture: Picture, afresh: bool = True) -> tuple[int | None, int | None]:
        """The number of clients and a running total of their bytes, each None if it is unknown.

        On mt7915 and ath10k a list costs a call to the firmware for each client.
        """
        listed = sum(bss.clients for bss in picture.status.bsses)
        sure = not picture.status.maybe_more
        try:
            if sure and not listed:
                self._listed = {}
            elif afresh:
                self._listed, self._counted_at_s = self._read(picture), time.monotonic()
        except RadioError:
            return listed if sure or listed else None, None
        self._poller.update(self._listed)
        traffic = ((a, client.station.traffic_bytes) for a, client in self._listed.items())
        counted = {address: count for address, count in traffic if count is not None}
        if self._last_bytes is not None:
            for address, count in counted.items():
                before = self._last_bytes.get(address, 0)
                # Less than before: the client has joined anew, or a 32-bit counter has wrapped.
                self._total_bytes += count - before if count >= before else count
        self._last_bytes = counted
        known = counted or not self._listed
        return max(listed, len(self._listed)), self._total_bytes if known else None

    def stations(self, picture: Picture) -> list[Station]:
        if time.monotonic() - self._counted_at_s > _SAME_STEP_S:
            self._listed = self._read(picture)
        self._counted_at_s = float("-inf")
        self._poller.update(self._listed)
        self._described = {
            address: client.station._replace(operating_classes=self._classes(picture, client))
            for address, client in self._listed.items()
        }
        described = self._described.items()
        return [self._poller.with_answer(self._listed[a].ap, each) for a, each in described]

    def poll(self, address: int) -> None:
        if client := self._listed.get(address):
            self._poller.poll(client.ap, address)

    def socket_of(self, picture: Picture, address: int) -> str | None:
        """The control socket of a client's own BSS, or None if the client is not listed."""
        client = self._listed.get(address)
        return self._socket(picture, client.ap) if client else None

    def _socket(self, picture: Picture, ap: Interface) -> str:
        for bss in picture.status.bsses:
            if bss.interface == ap.name:
                return control.bss_path(self._directory, bss)
        return control.socket_path(self._directory, ap.name)

    def _read(self, picture: Picture) -> dict[int, _Client]:
        if picture.main is None:
            raise RadioError(Fault.STATIONS, "this kernel has no nl80211 to list clients")
        listed: dict[int, _Client] = {}
        for ap in picture.access_points:
            for each in picture.carriers(ap):
                try:
                    listed |= {
                        s.address: _Client(s, ap) for s in self._kernel.stations(each.ifindex)
                    }
                except OSError as error:
                    if each is ap:  # the others vanish with their last client
                        message = f"the kernel does not list the clients: {error.strerror}"
                        raise RadioError(Fault.STATIONS, message) from error
        return {a: client for a, client in listed.items() if self._is_on_link(picture, client)}

    def _is_on_link(self, picture: Picture, client: _Client) -> bool:
        """The kernel lists the clients of all links together. Only hostapd can tell them apart."""
        if not client.ap.multi_link:
            return True
        bsses = (bss for bss in picture.status.bsses if bss.interface == client.ap.name)
        if any(not bss.clients for bss in bsses):
            return False
        return self._ask_about(picture, client) != "FAIL\n"

    def _classes(self, picture: Picture, client: _Client) -> frozenset[int] | None:
        """hostapd is asked once for each connection. OpenWrt's smaller builds have no STA."""
        now = client.station
        before = self._described.get(now.address)
        if before and (now.connected_s or 0) >= (before.connected_s or 0):
            return before.operating_classes
        return parse_operating_classes(self._ask_about(picture, client))

    def _ask_about(self, picture: Picture, client: _Client) -> str:
        try:
            command = f"STA {format_bssid(client.station.address)}"
            return control.request(self._socket(picture, client.ap), command)
        except RadioError as error:
            if error.fault is not Fault.UNREACHABLE:  # a BSS need not have a socket
                raise
            return ""
