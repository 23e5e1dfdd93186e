"""The kernel's side of stand-in access points, and a sensor that is fed by hand."""

import errno
import socket
import time
from collections.abc import Mapping, Sequence
from typing import Protocol

from cflagent.core.channels import Channel, frequency_mhz
from cflagent.core.observations import DfsState, Permit, Sighting, Station, Survey
from cflagent.linux.beacons.sensors import RegistrationSensor
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface, Kernel
from cflagent.linux.nl80211.polls import Outcome
from cflagent.linux.nl80211.wiphy import Regulatory, Rule, Wiphy

_NUMBERS = {"2.4": range(1, 12), "5": (*range(36, 65, 4), *range(149, 166, 4))}


class AccessPoint(Protocol):
    wiphy: int
    names: list[str]
    on_air: Mapping[str, Channel]

    def bssid(self, name: str) -> int: ...


class StandinKernel(Kernel):
    """`driver` brings that driver's ways with polls and surveys."""

    def __init__(self, aps: Sequence[AccessPoint]) -> None:
        super().__init__()
        self.aps = aps
        self.driver = ""
        self.domain = Regulatory("US", "fcc")
        self.others: list[Interface] = []
        self.clients: dict[int, list[Station]] = {}  # by ifindex
        self.probed: list[tuple[int, int]] = []
        self.absent: set[int] = set()  # clients that are listed, and answer no poll
        self.dozing: set[int] = set()  # those whose polls wait in a queue
        self.poll_errno = 0
        self.station_dumps = 0
        self._acknowledged_s: dict[int, float] = {}
        self._outcomes: list[Outcome] = []
        self.air_ms: tuple[float, float, float] | None = None  # active, neighbours', own clients'
        self.scan_cache: list[Sighting] = []
        self.scan_errno = 0
        self.scan_s = 0.12
        self.scans = self.surveys = 0
        self.can_scan = True
        self.checks_in_background = False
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
                on_air = channel is not None
                found.append(Interface(name, ifindex, *about, on_air, power_dbm=self.power_dbm))
        return found + self.others

    def wiphy(self, index: int) -> Wiphy:
        rules = tuple(map(Rule, self.permits))
        return Wiphy(rules, self.can_scan, 160, self.radios, self.checks_in_background)

    last_wiphy = wiphy

    def regulatory(self, wiphy: int) -> Regulatory:
        return self.domain

    def mark(self, block: Channel, state: DfsState) -> None:
        """Gives the radar channels of a block this state."""
        self.permits = [
            each._replace(dfs=state)
            if each.dfs != "none" and each.mhz in block.members_mhz
            else each
            for each in self.permits
        ]

    def stations(self, ifindex: int) -> list[Station]:
        self.station_dumps += 1
        ages_s = {
            address: time.monotonic() - at_s for address, at_s in self._acknowledged_s.items()
        }
        return [
            each._replace(idle_s=min(each.idle_s, ages_s[each.address]))
            if each.idle_s is not None and each.address in ages_s
            else each
            for each in self.clients.get(ifindex, [])
        ]

    def probe_client(self, ifindex: int, address: int) -> None:
        self.probed.append((ifindex, address))
        if self.poll_errno:
            raise OSError(self.poll_errno, errno.errorcode[self.poll_errno])
        if address in self.dozing:
            return
        acknowledged = address not in self.absent or self.driver.startswith("mt76x")
        self._outcomes.append(Outcome(ifindex, address, acknowledged))
        if acknowledged and not self.driver.startswith("ath10k"):
            self._acknowledged_s[address] = time.monotonic()

    def poll_outcomes(self) -> list[Outcome]:
        outcomes, self._outcomes = self._outcomes, []
        return outcomes

    def survey(self, ifindex: int, mhz: int) -> Survey | None:
        self.surveys += 1
        if self.air_ms is None:
            return None
        active_ms, others_ms, own_ms = self.air_ms
        rx_ms = own_ms if self.driver.startswith("ath1") else own_ms + others_ms
        return Survey(active_ms, others_ms + own_ms + 1, rx_ms, tx_ms=1)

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
    find_frame = RegistrationSensor.find_frame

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
