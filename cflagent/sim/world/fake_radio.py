"""A Radio in the simulated world. It tells the agent only what a real one could.

This file plays hostapd, the driver and the Linux backend: what they say of the AP, which commands
they take, and how a failed move is put right. What the radio hears is in `reception` and
`survey_counters`.
"""

from collections.abc import Collection, Mapping, Sequence
from math import inf
from random import Random

from cflagent.agent.radio import RadarOutageError, RadioError, RadioStatus
from cflagent.core.channels import Channel
from cflagent.core.observations import (
    BeaconReport,
    Permit,
    RequestMode,
    Scan,
    Sighting,
    Station,
    Survey,
    Whereabouts,
)
from cflagent.core.reasons import Fault
from cflagent.core.sub_bands import is_radar_channel
from cflagent.sim.world.building import World
from cflagent.sim.world.client_answers import Answers
from cflagent.sim.world.physics import BYTES_PER_S
from cflagent.sim.world.reception import Reception
from cflagent.sim.world.survey_counters import SurveyCounters

SCAN_S = 0.11
_SWITCH_OVERDUE_S = 9.0
_RESTART_S = 5.0
_RESCUE_S = 1.0
_MODES = {"2.4": ("ht", "he"), "5": ("ht", "vht", "he"), "6": ("he",), "slot": ()}
_DROPS_CLIENTS = "this hostapd announces the switch in a form that some clients ignore"
_BYTES_FIELD = RadioStatus._fields.index("client_bytes")


class FakeRadio:
    def __init__(self, world: World, index: int) -> None:
        self._world = world
        self._index = index
        self._ap = world.aps[index]
        self._rng = rng = Random(f"radio {world.seed} {index} {world.now_s}")
        self._reception = Reception(world, index, rng)
        self._counters = SurveyCounters(world, index, rng)
        self._answers = Answers(world, index, rng)
        self._airtime_before_s = self._ap.airtime_s(world.now_s)
        self._host_rules = self._ap.spec.host_rules._replace(
            width_mhz=world.configured[index].width_mhz
        )
        self._switch_due_s = inf
        self._announcing_hangs = False
        self._described: tuple[object, ...] = ()  # what `_status` was made from
        self._status = self._describe()
        self._fields = list(self._status)

    def status(self) -> RadioStatus:
        ap, now_s = self._ap, self._world.now_s
        if now_s >= self._switch_due_s:
            self._review_switch()
        if ap.silent or not ap.on:
            raise self._absence()
        if (
            state := (ap.channel, ap.clients, ap.quirks, self._announcing_hangs)
        ) != self._described:
            self._described, self._status = state, self._describe()
            self._fields = list(self._status)
        client_bytes = int((ap.airtime_s(now_s) - self._airtime_before_s) * BYTES_PER_S)
        if client_bytes > (self._status.client_bytes or 0):
            self._fields[_BYTES_FIELD] = client_bytes
            self._status = RadioStatus._make(self._fields)  # `_replace` is five times slower
        return self._status

    def permits(self) -> Sequence[Permit]:
        return self._ap.permits

    def listen(self) -> list[Sighting]:
        heard = self._reception.listen()
        return [] if "withheld_beacons" in self._ap.quirks else heard

    def survey(self) -> Survey | None:
        return self._counters.working()

    def scan(self, channel: Channel) -> Scan:
        ap = self._ap
        if not (ap.spec.can_scan and self._may_scan()) or ap.moving_to or ap.silent:
            raise RadioError(Fault.SCAN, "the driver refused to scan")
        if "scan_stops_radar" in ap.quirks and is_radar_channel(ap.channel):
            ap.radar_blind = True
        if "short_scans" in ap.quirks:
            raise RadioError(Fault.SCAN, "the scan ended too soon to hear every beacon")
        deaf = "deaf_scans" in ap.quirks and channel.number != ap.channel.number
        heard = [] if deaf else self._reception.look(channel)
        self._world.off_channel_s += SCAN_S
        return Scan(heard, self._counters.scanned(channel, SCAN_S), SCAN_S)

    def stations(self) -> Sequence[Station]:
        return self._world.cells[self._index].stations(self._rng)

    def poll_station(self, address: int) -> None:
        self._world.cells[self._index].poll(address, self._rng)

    def whereabouts(self, addresses: Collection[int]) -> Mapping[int, Whereabouts]:
        return self._world.cells[self._index].whereabouts(addresses)

    def request_report(self, address: int, mode: RequestMode, channel: Channel) -> BeaconReport:
        if not self.status().can_request_reports:
            return BeaconReport("incapable")
        return self._answers.answer(address, mode, channel)

    def switch(self, target: Channel) -> None:
        ap = self._ap
        self.status()
        self._check(target)
        spent = "one_switch" in ap.quirks and ap.has_announced
        unable = ap.quirks & {"cannot_announce", "refuses_switch"}
        if spent or unable or ap.moving_to or ap.channel == target:
            raise RadioError(Fault.SWITCH_REFUSED, "hostapd answered FAIL")
        if "switch_disables" in ap.quirks:
            self._world.hostapd.start(self._index, ap.channel, "agent", _RESTART_S)
            raise RadioError(Fault.SWITCH_ROLLED_BACK, "the AP stayed down, and was put back")
        self._world.switch(self._index, target)
        self._switch_due_s = self._world.now_s + _SWITCH_OVERDUE_S

    def restart_on(self, target: Channel) -> None:
        self.status()
        self._check(target)
        self._world.hostapd.start(self._index, target, "agent", _RESTART_S)

    def set_fallback(self, channels: Sequence[Channel]) -> None:
        if not self._ap.on:
            raise self._absence()
        if channels:
            self._ap.fallback_mhz = frozenset(channel.members_mhz[0] for channel in channels)
        else:
            self._world.hostapd.put_list_back(self._index)

    def rescue(self, target: Channel) -> None:
        if not isinstance(self._absence(), RadarOutageError):
            raise RadioError(Fault.SWITCH_REFUSED, "radar is not keeping the AP off the air")
        self._check(target)
        self._world.hostapd.start(self._index, target, "agent", _RESCUE_S)

    def close(self) -> None:
        self._world.hostapd.put_list_back(self._index)

    def _absence(self) -> RadioError:
        ap = self._ap
        if ap.silent and ap.serving_from_s == inf:
            return RadarOutageError(
                "radar has left it no channel", ap.channel, None, self._host_rules
            )
        if ap.silent and ap.check_s:
            left_s = min(ap.serving_from_s - self._world.now_s, ap.check_s)
            return RadarOutageError(
                "it is checking for radar", ap.channel, left_s, self._host_rules
            )
        return RadioError(Fault.NOT_SERVING, "it is starting" if ap.on else "it is switched off")

    def _may_scan(self) -> bool:
        return "scan_stops_radar" in self._ap.quirks or not is_radar_channel(self._ap.channel)

    def _review_switch(self) -> None:
        self._switch_due_s = inf
        if self._ap.moving_to:
            self._announcing_hangs = True
            self._world.hostapd.start(self._index, self._ap.channel, "agent", _RESTART_S)
            why = "the driver never finished the switch, so the AP was restarted"
            raise RadioError(Fault.SWITCH_ROLLED_BACK, why)

    def _check(self, target: Channel) -> None:
        """A real hostapd accepts a barred block, and then picks another."""
        real = bool(self._world.scenario.country)
        allowed = {p.mhz for p in self._ap.permits if real or p.dfs != "unavailable"}
        if not allowed.issuperset(target.members_mhz):
            raise RadioError(Fault.SWITCH_REFUSED, "hostapd answered FAIL")

    def _describe(self) -> RadioStatus:
        ap, spec = self._ap, self._ap.spec
        return RadioStatus(
            ap.channel,
            frozenset(_MODES[ap.channel.band]),
            ap.clients,
            can_announce=not ("cannot_announce" in ap.quirks or self._announcing_hangs),
            can_scan=self._may_scan(),
            power_dbm=None if "hides_power" in ap.quirks else spec.power_dbm - ap.power_loss_db,
            host_rules=self._host_rules,
            drops_clients=_DROPS_CLIENTS if "switch_drops_clients" in ap.quirks else "",
            bssids=frozenset(range(ap.bssid, ap.bssid + spec.ssids)),
            can_request_reports=spec.ieee80211k,
            acks_prove="false_acks" not in ap.quirks,
            country=self._world.scenario.country,
            dfs_region=self._world.region,
            background_radar=spec.background_radar,
        )
