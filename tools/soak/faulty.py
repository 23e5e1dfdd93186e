"""The fake radio, with the faults of hostapd and of drivers, and strangers' forged beacons."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.core.channels import Channel
from cflagent.core.observations import Permit, Scan, Sighting, Station
from cflagent.core.reasons import Fault
from cflagent.sim.scenario import Quirk
from cflagent.sim.world.building import World
from cflagent.sim.world.fake_radio import FakeRadio

Switching = Literal["works", "refused", "ignored", "late", "partial", "degrades"]

_LATE_S = 6.0


class FaultyRadio(FakeRadio):
    def __init__(self, world: World, index: int) -> None:
        super().__init__(world, index)
        self.hostapd: Fault | None = None  # how every call to it fails
        self.deaf = self.rules_unreadable = self.scans_refused = self.stations_unreadable = (
            self.split
        ) = False
        self.switching: Switching = "works"
        self.quirks: dict[str, Any] = {}  # fields of RadioStatus
        self.lost_modes: frozenset[str] = frozenset()
        self.forged: Callable[[Channel], list[Sighting]] | None = None  # by channel listened on
        self.on_request: Callable[[Channel], None] = lambda target: None
        self.on_switch: Callable[[Channel], None] = lambda target: None
        self.on_rescue: Callable[[Channel], None] = lambda target: None
        self.on_fallback: Callable[[Sequence[Channel]], None] = lambda blocks: None
        self.on_permits: Callable[[], None] = lambda: None
        self.on_scan: Callable[[], None] = lambda: None

    def status(self) -> RadioStatus:
        self._reach_hostapd()
        status = super().status()
        if self.split or self.lost_modes or self.quirks:
            modes = status.modes - self.lost_modes
            return status._replace(split=self.split, modes=modes, **self.quirks)
        return status

    def permits(self) -> Sequence[Permit]:
        if self.rules_unreadable:
            raise RadioError(Fault.REGULATORY, "the kernel did not answer")
        self.on_permits()
        return super().permits()

    def listen(self) -> list[Sighting]:
        heard = super().listen()
        if self.deaf:
            raise RadioError(Fault.SENSOR, "the monitor interface is gone")
        return heard + self.forged(self._ap.channel) if self.forged else heard

    def scan(self, channel: Channel) -> Scan:
        self.on_scan()
        if self.scans_refused:
            raise RadioError(Fault.SCAN, "the driver refused to scan")
        found = super().scan(channel)
        if self.forged:
            return found._replace(sightings=found.sightings + self.forged(channel))
        return found

    def stations(self) -> Sequence[Station]:
        if self.stations_unreadable:
            raise RadioError(Fault.STATIONS, "the kernel did not list the clients")
        return super().stations()

    @property
    def moves_gently(self) -> bool:
        """It says that it can move without dropping every client."""
        return not self._describe()._replace(**self.quirks).drops_all_clients

    def replace_driver(self, quirks: frozenset[Quirk]) -> None:
        """What the backend had learnt of the old one no longer holds."""
        self._ap.quirks, self._announcing_hangs = quirks, False

    def switch(self, target: Channel) -> None:
        self._move(super().switch, target)

    def restart_on(self, target: Channel) -> None:
        self._move(super().restart_on, target)

    def set_fallback(self, channels: Sequence[Channel]) -> None:
        self._reach_hostapd()
        self.on_fallback(channels)
        super().set_fallback(channels)

    def rescue(self, target: Channel) -> None:
        self._reach_hostapd()
        self.on_rescue(target)
        if self.switching == "refused":
            raise RadioError(Fault.SWITCH_REFUSED, "hostapd answered FAIL")
        super().rescue(target)

    def _reach_hostapd(self) -> None:
        if self.hostapd:
            raise RadioError(self.hostapd, "hostapd is unwell")

    def _move(self, move: Callable[[Channel], None], target: Channel) -> None:
        self.on_request(target)
        if self.switching == "refused":
            raise RadioError(Fault.SWITCH_REFUSED, "hostapd answered FAIL")
        if self.switching == "late":
            self._world.at(self._world.now_s + _LATE_S, partial(self._move_late, move, target))
            raise RadioError(Fault.TIMEOUT, "hostapd did not answer")
        if self.switching != "ignored":
            self._apply(move, target)

    def _move_late(self, move: Callable[[Channel], None], target: Channel) -> None:
        try:
            self._apply(move, target)
        except RadioError:
            return  # nobody is waiting for the answer

    def _apply(self, move: Callable[[Channel], None], target: Channel) -> None:
        move(target)
        self.on_switch(target)
        self.split = self.switching == "partial"
        if self.switching == "degrades":
            self.lost_modes |= {"he"}
        for permit in self._ap.permits:
            if permit.mhz in target.members_mhz:
                self.lost_modes |= permit.barred_modes
