"""A radio's clients: who they are, which BSS each is on, and how much they send and receive."""

import contextlib
import re
from itertools import takewhile
from typing import NamedTuple

from cflagent.agent.radio import RadioError
from cflagent.core.observations import Station, format_bssid
from cflagent.core.reasons import Fault
from cflagent.linux.ap_state import Picture
from cflagent.linux.hostapd import control
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface, Kernel

_CLASSES = re.compile(r"^supp_op_classes=((?:[0-9a-f]{2})+)$", re.MULTILINE)
_END_OF_CLASSES = (0, 130)  # other lists follow these
_FIRST_GLOBAL_CLASS = 81  # lower numbers mean something else in each country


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
        self._listed: dict[int, _Client] = {}
        self._last_bytes: dict[int, int] | None = None
        self._total_bytes = 0
        self._described: dict[int, Station] = {}

    def count(self, picture: Picture) -> tuple[int | None, int | None]:
        """The number of clients and a running total of their bytes, each None if it is unknown."""
        listed = sum(bss.clients for bss in picture.status.bsses)
        sure = not picture.status.maybe_more
        try:
            self._listed = {} if sure and not listed else self._read(picture)
        except RadioError:
            return listed if sure or listed else None, None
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
        self._listed = self._read(picture)
        self._described = {
            address: client.station._replace(operating_classes=self._classes(picture, client))
            for address, client in self._listed.items()
        }
        return list(self._described.values())

    def poll(self, address: int) -> None:
        if client := self._listed.get(address):
            with contextlib.suppress(OSError):
                self._kernel.probe_client(client.ap.ifindex, address)

    def socket_of(self, picture: Picture, address: int) -> str | None:
        """The control socket of a client's own BSS, or None if the client is not listed."""
        client = self._listed.get(address)
        if client is None:
            return None
        for bss in picture.status.bsses:
            if bss.interface == client.ap.name:
                return control.bss_path(self._directory, bss)
        return control.socket_path(self._directory, client.ap.name)

    def _read(self, picture: Picture) -> dict[int, _Client]:
        if picture.main is None:
            raise RadioError(Fault.STATIONS, "this kernel has no nl80211 to list clients")
        # Clients in a VLAN, and four-address ones, sit on interfaces with their AP's address.
        vlans = [i for i in picture.siblings if i.type == messages.TYPE_AP_VLAN]
        listed: dict[int, _Client] = {}
        for ap in picture.access_points:
            for each in (ap, *(v for v in vlans if v.address in (ap.address, ap.mld_address))):
                try:
                    listed |= {
                        s.address: _Client(s, ap) for s in self._kernel.stations(each.ifindex)
                    }
                except OSError as error:
                    if each is ap:  # the others vanish with their last client
                        message = f"the kernel does not list the clients: {error.strerror}"
                        raise RadioError(Fault.STATIONS, message) from error
        return listed

    def _classes(self, picture: Picture, client: _Client) -> frozenset[int] | None:
        """hostapd is asked once for each connection. OpenWrt's smaller builds have no STA."""
        now = client.station
        before = self._described.get(now.address)
        if before and (now.connected_s or 0) >= (before.connected_s or 0):
            return before.operating_classes
        try:
            path = self.socket_of(picture, now.address) or ""
            reply = control.request(path, f"STA {format_bssid(now.address)}")
        except RadioError as error:
            if error.fault is not Fault.UNREACHABLE:  # a BSS need not have a socket
                raise
            return None
        return parse_operating_classes(reply)
