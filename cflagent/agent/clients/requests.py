"""Whom to ask what it hears (802.11k beacon requests), when, and how.

A client is asked for its cached table first, which costs it one frame. A measurement takes it away
from its traffic for a beacon interval, so it is rationed, and asked only of an idle client:

- A sweep measures the working channel and then every candidate, one a round. Sweeps are frequent
  after a change, and twice as far apart each time that nothing has changed.
- Between sweeps an hourly check measures the working channel alone, unless a fresh table has
  answered already. A harmful newcomer in either starts a sweep.

A client that is blamed for too many moves in a day is not believed for a week.
"""

from collections import Counter
from collections.abc import Sequence
from math import inf
from random import Random

from cflagent.agent.clients.client import Client
from cflagent.agent.clients.request_budget import Blame, Budget
from cflagent.agent.clients.roster import Roster
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core.channels import Channel, locate, narrow, overlaps
from cflagent.core.observations import RequestMode, Station
from cflagent.core.sensing.air import Air
from cflagent.core.sensing.client_reports import ClientReports, Heard, hidden_aps, loudest_radios
from cflagent.core.settings import Settings
from cflagent.core.sub_bands import is_radar_channel

MODES: tuple[RequestMode, ...] = ("table", "passive", "active")
OUTCOMES = ("answered", "refused", "incapable", "silent", "dropped", "failed")
MOST_CLIENTS = 128

_SETTLING_ROUNDS = 12  # until a new client counts in full; also the first interval between asks
_LOOK_ROUNDS = 30  # between readings of the client list, while any client has a say
_CHECK_S = 3600.0
_SWEEP_S = 8 * 3600.0  # the longest interval
_STALE_SWEEP_S = 1800.0
_IDLE_KBPS = 20.0  # less than a voice call
_TIPPING_WEIGHT = 0.25  # a client that puts this much on a channel is a cause of leaving it


class _Sweep:
    def __init__(self, began_s: float, channels: list[Channel]) -> None:
        self.began_s = began_s
        self.channels = channels
        self.done = 0
        self.found: list[Heard] = []


class _Reporter:
    """A client as a source of reports."""

    def __init__(self, record: Client, station: Station, now_s: float) -> None:
        self.record = record
        self.station = station
        self.budget = Budget(now_s, record.no_requests_until_s)
        self.present = True
        self.kbps = inf  # since the last reading; until there are two, it may be busy
        self.reports = ClientReports()
        self.blame = Blame()
        self.weight_here = 0.0  # its harms on the working channel
        self.table_due_s = self.check_due_s = self.sweep_due_s = -inf
        self.table_interval_s = self.sweep_interval_s = 0.0
        self.waiting_since_s = inf  # for it to fall idle
        self.sweep: _Sweep | None = None
        self.swept: list[int] = []  # the channel numbers of its last whole sweep

    @property
    def table_at_s(self) -> float:
        return max(self.table_due_s, self.budget.allowed_at_s("table"), self.blame.doubted_until_s)

    @property
    def measurement_at_s(self) -> float:
        allowed_s = self.budget.allowed_at_s(self.budget.measuring_mode)
        return max(self.check_due_s, allowed_s, self.blame.doubted_until_s)


class BeaconRequests:
    def __init__(
        self, radio: Radio, roster: Roster, air: Air, rng: Random, counts: Counter[tuple[str, str]]
    ) -> None:
        self.counts = counts  # by mode and outcome
        self.reporting_clients = 0
        self._radio = radio
        self._roster = roster
        self._air = air
        self._rng = rng
        self._clients: dict[int, _Reporter] = {}
        self._blame = Blame(clients=2)  # for a liar that keeps changing its address
        self._working: Channel | None = None
        self._listed: int | None = None
        self._read_at_s = self._wake_s = self._stirred_at_s = -inf
        self._asked: tuple[_Reporter, RequestMode] | None = None  # last round
        self._alone_to_blame = False  # the AP itself hears nobody on the working channel

    def step(
        self,
        status: RadioStatus,
        channels: Sequence[Channel],
        settings: Settings,
        now_s: float,
        *,
        may_ask: bool = True,
    ) -> None:
        """Once a round. Sends one request at most, and keeps `air.hidden` up to date."""
        if not (status.can_request_reports and settings.client_reports):
            if self._clients:
                self._forget()
            return
        if status.channel != self._working:
            self._arrive(status.channel, settings, now_s)
        if now_s >= self._wake_s or status.clients != self._listed:
            self._listed = status.clients
            self._wake_s = now_s + _LOOK_ROUNDS * settings.period_s
            if self._read_stations(status, now_s):
                if may_ask and not status.observe_only:
                    self._ask_one(status, channels, settings, now_s)
                self._wake_s = self._next_wake_s(settings.period_s, now_s)
        elif not self.reporting_clients or self._stirred_at_s == self._air.neighbours.stirred_at_s:
            return
        self._publish(status.channel, channels, settings.period_s, now_s)

    def _forget(self) -> None:
        self._clients.clear()
        self._air.set_hidden(())
        self._air.reported = frozenset()
        self._working, self._asked, self.reporting_clients = None, None, 0

    def _arrive(self, working: Channel, settings: Settings, now_s: float) -> None:
        if self._working and self._working.band != working.band:
            self._forget()
        self._working, self._wake_s = working, -inf
        self._asked = None  # a client that is missing now was lost by the switch
        # `cfl` redraws at every conflict, so one that the AP heard explains the move.
        if settings.policy != "cfl" or self._alone_to_blame:
            causes = [c for c in self._clients.values() if c.weight_here >= _TIPPING_WEIGHT]
            for blame in [client.blame for client in causes] + [self._blame] * bool(causes):
                blame.charge(settings.policy, now_s)
        # Neighbours answer a move with moves of their own.
        soon_s = now_s + self._spread(_SETTLING_ROUNDS * settings.period_s)
        for client in self._clients.values():
            client.table_interval_s = client.sweep_interval_s = 0.0
            client.table_due_s = min(client.table_due_s, soon_s)
            client.check_due_s = min(client.check_due_s, soon_s)
            client.sweep_due_s = -inf

    def _read_stations(self, status: RadioStatus, now_s: float) -> bool:
        try:
            self._roster.read(status, now_s)
        except RadioError:
            return False
        records = self._roster.listed
        listed = {address: one.station for address, one in records.items() if one.station}
        elapsed_s, self._read_at_s = now_s - self._read_at_s, now_s
        if self._asked:
            (client, mode), self._asked = self._asked, None
            after = listed.get(client.station.address)
            if after is None or _rejoined(client.station, after):
                self.counts[mode, "dropped"] += 1
                client.record.no_requests_until_s = client.budget.dropped(now_s)
                self._roster.has_unsaved = True
        for address, client in self._clients.items():
            before, station = client.station, listed.pop(address, None)
            if station is None:
                client.reports.be_away(elapsed_s)
                client.sweep = None
            elif client.present and elapsed_s > 0:
                moved = (station.traffic_bytes or 0) - (before.traffic_bytes or 0)
                client.kbps = max(moved, 0) * 0.008 / elapsed_s
                client.reports.attend(elapsed_s, client.kbps)
            client.station, client.present = station or before, station is not None
        for address, station in listed.items():
            if len(self._clients) >= MOST_CLIENTS:
                away = [a for a, client in self._clients.items() if not client.present]
                if not away:
                    break
                del self._clients[min(away, key=lambda a: self._clients[a].reports.stay_s)]
            client = self._clients[address] = _Reporter(records[address], station, now_s)
            if station.connected_s:
                kbps = (station.traffic_bytes or 0) * 0.008 / station.connected_s
                client.reports.attend(station.connected_s, kbps)
        return True

    def _ask_one(
        self, status: RadioStatus, channels: Sequence[Channel], settings: Settings, now_s: float
    ) -> None:
        if now_s < self._blame.doubted_until_s:
            return
        present = [client for client in self._clients.values() if client.present]
        # A sweep under way is finished first; then those in most use have their turn.
        for client in sorted(present, key=lambda c: (c.sweep is None, -c.reports.mean_kbps)):
            if client.sweep is None and now_s >= client.table_at_s:
                self._ask_table(client, status, settings.period_s, now_s)
                return
            if now_s < client.check_due_s:
                continue
            if client.sweep and now_s - client.sweep.began_s > _STALE_SWEEP_S:
                client.sweep = None
            sweep = client.sweep or _Sweep(now_s, _to_sweep(status.channel, channels))
            if now_s >= client.measurement_at_s:
                ready_s = client.budget.affords_at_s(len(sweep.channels) - sweep.done)
                if ready_s <= now_s and _is_idle(client, settings, now_s):
                    self._measure(client, sweep, status, settings.period_s, now_s)
                    return
                client.check_due_s = max(ready_s, now_s + _LOOK_ROUNDS * settings.period_s)
            client.reports.adopt_table()

    def _ask_table(
        self, client: _Reporter, status: RadioStatus, period_s: float, now_s: float
    ) -> None:
        client.table_interval_s = _longer(client.table_interval_s, period_s, _CHECK_S)
        client.table_due_s = now_s + self._spread(client.table_interval_s)
        table = self._request(client, "table", narrow(*status.channel[:2]), status, now_s)
        if table is None:
            return
        client.budget.cooperated("table")
        news = client.reports.take_table(table)
        if self._alarms(client, news):
            client.check_due_s = client.sweep_due_s = -inf
        elif client.reports.lists_strangers and len({bss.channel.number for bss in news}) > 1:
            # It has scanned by itself. Our own measurement leaves just one channel in a table.
            client.check_due_s = min(client.table_due_s, client.sweep_due_s)
        if now_s >= client.check_due_s and now_s < client.measurement_at_s:
            client.reports.adopt_table()

    def _measure(
        self, client: _Reporter, sweep: _Sweep, status: RadioStatus, period_s: float, now_s: float
    ) -> None:
        mode, client.sweep = client.budget.measuring_mode, sweep
        found = self._request(client, mode, sweep.channels[sweep.done], status, now_s)
        if found is None:
            return
        sweep.found = loudest_radios([*sweep.found, *found])
        sweep.done += 1
        if sweep.done == 1 and now_s < client.sweep_due_s and not self._alarms(client, found):
            pass  # the hourly check found nothing that calls for a sweep
        elif sweep.done < len(sweep.channels):
            return
        else:
            changed = any(self._is_news(client, bss) for bss in sweep.found)
            interval_s = 0.0 if changed else client.sweep_interval_s
            client.sweep_interval_s = _longer(interval_s, period_s, _SWEEP_S)
            client.sweep_due_s = now_s + self._spread(client.sweep_interval_s)
            client.reports.take_sweep(sweep.found, sweep.channels)
            client.swept = [channel.number for channel in sweep.channels]
        client.budget.cooperated(mode)
        client.sweep, client.waiting_since_s = None, inf
        client.check_due_s = min(client.sweep_due_s, now_s + self._spread(_CHECK_S))

    def _request(
        self,
        client: _Reporter,
        mode: RequestMode,
        channel: Channel,
        status: RadioStatus,
        now_s: float,
    ) -> list[Heard] | None:
        try:
            report = self._radio.request_report(client.station.address, mode, channel)
        except RadioError:
            report = None
        outcome = report.outcome if report else "failed"
        self.counts[mode, outcome] += 1
        client.budget.asked(mode, outcome, now_s)
        self._asked = client, mode
        if report is None or outcome != "answered":
            return None
        in_band = [bss for bss in report.heard if bss.channel.band == channel.band]
        return client.reports.read(in_band, status.bssids, client.station.signal_dbm, now_s)

    def _is_news(self, client: _Reporter, bss: Heard) -> bool:
        seen = self._air.neighbours.get(bss.bssid)
        return not (seen and seen.loud) and client.reports.is_news(bss)

    def _alarms(self, client: _Reporter, heard: Sequence[Heard]) -> bool:
        return any(
            overlaps(self._working, bss.channel) and self._is_news(client, bss) for bss in heard
        )

    def _next_wake_s(self, period_s: float, now_s: float) -> float:
        if self._asked:
            return now_s
        wake_s = now_s + _CHECK_S
        for client in self._clients.values():
            if client.present:
                wake_s = min(wake_s, client.table_at_s, client.measurement_at_s)
            if client.reports.heard and client.reports.stay_s:
                new = client.present and client.reports.stay_s < _SETTLING_ROUNDS * period_s
                wake_s = min(wake_s, now_s + (1 if new else _LOOK_ROUNDS) * period_s)
        # Whatever is overdue could not be asked, as during a pause.
        return wake_s if wake_s > now_s else now_s + _SETTLING_ROUNDS * period_s

    def _publish(
        self, working: Channel, channels: Sequence[Channel], period_s: float, now_s: float
    ) -> None:
        air, harms = self._air, []
        self._stirred_at_s = air.neighbours.stirred_at_s
        self.reporting_clients = 0
        reported: set[int] = set()
        for client in self._clients.values():
            client.weight_here = 0.0
            doubted = now_s < max(client.blame.doubted_until_s, self._blame.doubted_until_s)
            if client.reports.calibration and client.reports.stay_s and not doubted:
                of = client.reports.harms(air.neighbours, (working, *channels), now_s)
                client.weight_here = sum(
                    w for bss, w in of.items() if overlaps(working, bss.channel)
                )
                harms.append((client.reports, of))
                self.reporting_clients += client.present
                if client.present and client.reports.lists_strangers and is_radar_channel(working):
                    reported.update(client.swept)
        hidden = hidden_aps(harms, _SETTLING_ROUNDS * period_s)
        if hidden != list(air.hidden) or reported != air.reported:
            air.reported = frozenset(reported)
            air.set_hidden(hidden)
        self._alone_to_blame = bool(hidden) and not any(b.loud for b in air.overlapping(working))

    def _spread(self, interval_s: float) -> float:
        """So that neighbours do not all learn the same thing at once, and move together."""
        return interval_s * self._rng.uniform(0.8, 1.2)


def _longer(interval_s: float, period_s: float, longest_s: float) -> float:
    return min(max(2 * interval_s, _SETTLING_ROUNDS * period_s), longest_s)


def _is_idle(client: _Reporter, settings: Settings, now_s: float) -> bool:
    """A client in light use is asked once it has been waited for; a busy one never is."""
    client.waiting_since_s = min(client.waiting_since_s, now_s)
    waited = now_s - client.waiting_since_s >= settings.max_defer_s
    return client.kbps < (max(settings.busy_clients_kbps, _IDLE_KBPS) if waited else _IDLE_KBPS)


def _rejoined(before: Station, after: Station) -> bool:
    return after.connected_s is not None and after.connected_s < (before.connected_s or 0.0)


def _to_sweep(working: Channel, channels: Sequence[Channel]) -> list[Channel]:
    """The working primary first: that report holds our own BSS, which calibrates the rest."""
    members_mhz = [mhz for channel in (working, *channels) for mhz in channel.members_mhz]
    places = map(locate, dict.fromkeys([working.primary_mhz, *members_mhz]))
    return [narrow(*place) for place in places if place]
