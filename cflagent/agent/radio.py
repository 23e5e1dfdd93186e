"""The agent's only window on the world.

Every call returns within seconds, and fails only with RadioError. A radio mends itself: after a
failure the agent just calls again in a later round. One thread makes all the calls to one radio.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from cflagent.core.channels import Channel
from cflagent.core.observations import (
    BeaconReport,
    DfsRegion,
    HostRules,
    Permit,
    RequestMode,
    Scan,
    Sighting,
    Station,
    Survey,
    Whereabouts,
)
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings

MODES = ("ht", "vht", "he", "eht")


class RadioError(Exception):
    """A call failed. The message is a clause for a person: the cause and, if any, the remedy."""

    def __init__(self, fault: Fault, message: str) -> None:
        super().__init__(message)
        self.fault = fault


class RadarOutageError(RadioError):
    """The AP is off the air because of radar: it is checking, or hostapd found nowhere to go."""

    def __init__(
        self,
        message: str,
        channel: Channel | None,
        check_left_s: float | None,
        host_rules: HostRules | None = None,
    ) -> None:
        super().__init__(Fault.NOT_SERVING, message)
        self.channel = channel  # under check, or struck by radar
        self.check_left_s = check_left_s  # None: no check is running, and the AP is stranded
        self.host_rules = host_rules or HostRules()


class RadioStatus(NamedTuple):
    """An access point that is on the air."""

    channel: Channel
    modes: frozenset[str]  # of MODES
    clients: int | None = 0  # on all its BSSs; None if unknown
    # Bytes to and from clients, never decreasing while the radio stays open; None if unknown.
    client_bytes: int | None = 0
    can_announce: bool = True  # the driver can switch with a channel switch announcement
    can_scan: bool = True
    split: bool = False  # its BSSs are not all on `channel`
    leave_alone: str = ""  # why it must not be moved or scanned, as a clause; empty if it may
    observe_only: bool = False  # a dry run
    power_dbm: float | None = None  # the transmit power in use
    host_rules: HostRules = HostRules()
    drops_clients: str = ""  # why even an announced switch would drop clients, as a clause
    bssids: frozenset[int] = frozenset()  # its own
    can_request_reports: bool = False  # 802.11k is on, and listening for the answers is safe
    acks_prove: bool = True  # False: the driver makes up acknowledgements, so `idle_s` misleads
    country: str = ""  # two letters, if one is set
    dfs_region: DfsRegion = ""
    background_radar: bool = False  # the operator has turned on hostapd's background checks

    @property
    def drops_all_clients(self) -> bool:
        """Whether any move costs what a restart of the AP costs."""
        return not self.can_announce or bool(self.drops_clients)


class Radio(Protocol):
    def status(self) -> RadioStatus:
        """Raises unless the AP is serving (or counting down to a switch) on a known channel.

        The error is a RadarOutageError if radar or a radar check is the cause.
        """

    def permits(self) -> Sequence[Permit]:
        """Where it may serve now, read afresh. Disabled and no-beaconing channels are left out."""

    def listen(self) -> list[Sighting]:
        """Other radios' BSSs heard on the working channel since the last call; returns at once.

        Raises unless the sensor worked for all of that time, so silence means an empty channel.
        The agent discards the result of the first call, which may start the sensor. The list is
        bounded in length, and a flood of new BSSIDs does not push steady ones out of it.
        """

    def survey(self) -> Survey | None:
        """The counters of the working channel, or None where the driver has none. Never raises."""

    def scan(self, channel: Channel) -> Scan:
        """Listen on one 20 MHz channel for about a beacon interval, and come back."""

    def stations(self) -> Sequence[Station]:
        """The clients that are listed now, on all its BSSs."""

    def poll_station(self, address: int) -> None:
        """Send a client a null frame. If it is there, its `idle_s` starts again. Never raises."""

    def whereabouts(self, addresses: Collection[int]) -> Mapping[int, Whereabouts]:
        """Those of these clients that the box sees elsewhere. Never raises."""

    def request_report(self, address: int, mode: RequestMode, channel: Channel) -> BeaconReport:
        """Ask a client what it hears on a 20 MHz channel, or with `table` on that whole band."""

    def switch(self, target: Channel) -> None:
        """Start an announced switch that keeps every mode. Returning means accepted, not done.

        To a radar channel that is not checked, this drops every client and starts the check.
        """

    def restart_on(self, target: Channel) -> None:
        """Move by restarting the AP, and put it back if it does not return. May take a minute."""

    def set_fallback(self, channels: Sequence[Channel]) -> None:
        """Limit where hostapd goes at radar. With none, the operator's own list applies again."""

    def rescue(self, target: Channel) -> None:
        """Start an AP that is stranded or in a radar check on this channel, at its width."""

    def close(self) -> None:
        """Undo whatever opening and listening set up. Never raises."""


class Backend(Protocol):
    """A source of radios, for the daemon."""

    real: bool  # people depend on these radios

    def discover(self) -> list[str]:
        """One interface name for each radio that is there now. Quick, and never raises."""

    def open(self, interface: str, settings: Settings) -> Radio:
        """A handle that connects when first used, so it does not matter if the AP is absent."""


class ObservedRadio:
    """A radio for dry runs: it senses, scans only if told to, and never changes the AP."""

    def __init__(self, radio: Radio, scan: bool = False) -> None:
        self._radio = radio
        self._scan = scan

    def status(self) -> RadioStatus:
        status = self._radio.status()
        return status._replace(
            can_scan=self._scan and status.can_scan, observe_only=True, can_request_reports=False
        )

    def permits(self) -> Sequence[Permit]:
        return self._radio.permits()

    def listen(self) -> list[Sighting]:
        return self._radio.listen()

    def survey(self) -> Survey | None:
        return self._radio.survey()

    def scan(self, channel: Channel) -> Scan:
        if not self._scan:
            raise RadioError(Fault.SCAN, "this is a dry run")
        return self._radio.scan(channel)

    def stations(self) -> Sequence[Station]:
        return self._radio.stations()

    def poll_station(self, address: int) -> None:
        """A dry run sends nothing."""

    def whereabouts(self, addresses: Collection[int]) -> Mapping[int, Whereabouts]:
        return self._radio.whereabouts(addresses)

    def request_report(self, address: int, mode: RequestMode, channel: Channel) -> BeaconReport:
        raise RadioError(Fault.SCAN, "this is a dry run")

    def switch(self, target: Channel) -> None:
        raise RadioError(Fault.SWITCH_REFUSED, "this is a dry run")

    restart_on = rescue = switch

    def set_fallback(self, channels: Sequence[Channel]) -> None:
        """A dry run sets nothing."""

    def close(self) -> None:
        self._radio.close()
