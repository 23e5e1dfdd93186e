"""The kernel's side of stand-in access points, and a sensor that is fed by hand."""

import errno
import socket
from collections.abc import Mapping, Sequence
from typing import Protocol

from cflagent.core.channels import Channel, frequency_mhz
from cflagent.core.observations import Permit, Sighting, Station, Survey
from cflagent.linux.beacons.sensors import RegistrationSensor
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface, Kernel
from cflagent.linux.nl80211.wiphy import Regulatory, Rule, Wiphy

_NUMBERS = {"2.4": range(1, 12), "5": (*range(36, 65, 4), *range(149, 166, 4))}


class AccessPoint(Protocol):
    wiphy: int
    names: list[str]
    on_air: Mapping[str, Channel]

    def bssid(self, name: str) -> int: ...


class StandinKernel(Kernel):
    def __init__(self, aps: Sequence[AccessPoint]) -> None:
        super().__init__()
        self.aps = aps
        self.others: list[Interface] = []
        self.clients: dict[int, list[Station]] = {}  # by ifindex
        self.probed: list[tuple[int, int]] = []
        self.scan_cache: list[Sighting] = []
        self.scan_errno = 0
        self.scan_s = 0.12
        self.scans = self.surveys = 0
        self.can_scan = True
        self.radios: tuple[tuple[range, ...], ...] = ()
        self.power_dbm: float | None = None
        frequencies = [frequency_mhz("2.4", n) for n in _NUMBERS["2.4"]]
        frequencies += [frequency_mhz("5", n) for n in _NUMBERS["5"]]
        self.permits = [
            Permit(mhz, dfs="usable" if 5260 <= mhz <= 5320 else "none") for mhz in frequencies
        ]

    def interfaces(self, beside: str = "") -> list[Interface]:
        found = []
        for ap in self.aps:
            for i, name in enumerate(ap.names):
                channel = ap.on_air.get(name)
                ifindex, mhz = 100 * ap.wiphy + i + 1, channel.primary_mhz if channel else 0
                about = ap.wiphy, messages.TYPE_AP, ap.bssid(name), True, mhz, channel
                found.append(Interface(name, ifindex, *about, power_dbm=self.power_dbm))
        return found + self.others

    def wiphy(self, index: int) -> Wiphy:
        return Wiphy(tuple(map(Rule, self.permits)), self.can_scan, 160, self.radios)

    last_wiphy = wiphy

    def regulatory(self, wiphy: int) -> Regulatory:
        return Regulatory("US", has_dfs_region=True)

    def stations(self, ifindex: int) -> list[Station]:
        return self.clients.get(ifindex, [])

    def probe_client(self, ifindex: int, address: int) -> None:
        self.probed.append((ifindex, address))

    def survey(self, ifindex: int, mhz: int) -> Survey | None:
        self.surveys += 1
        return None

    def scan(self, interface: Interface, mhz: int) -> float:
        self.scans += 1
        if self.scan_errno:
            raise OSError(self.scan_errno, errno.errorcode[self.scan_errno])
        return self.scan_s

    def heard_since(self, ifindex: int, since_s: float) -> list[Sighting]:
        return self.scan_cache


class FedSensor:
    """Hears what is sent to `feed`, which is new after each `open`."""

    unwrap = staticmethod(RegistrationSensor.unwrap)

    def __init__(self, refusal: int = 0) -> None:
        self.refusal = refusal  # an errno
        self.is_open = False

    def open(self) -> socket.socket:
        self.close()
        if self.refusal:
            raise OSError(self.refusal, errno.errorcode[self.refusal])
        self.feed, self.receiver = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.is_open = True
        return self.receiver

    def close(self) -> None:
        if self.is_open:
            self.feed.close()
            self.receiver.close()
            self.is_open = False
