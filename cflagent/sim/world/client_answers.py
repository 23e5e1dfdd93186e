"""How simulated clients answer 802.11k beacon requests, with the faults that real ones have."""

from collections.abc import Iterator
from random import Random

from cflagent.core.channels import Channel
from cflagent.core.observations import BeaconReport, ReportedBss, RequestMode
from cflagent.sim.world.ap_state import random_bssid
from cflagent.sim.world.building import World
from cflagent.sim.world.client_link import downlink_dbm, supports
from cflagent.sim.world.client_state import ClientState
from cflagent.sim.world.physics import audible

_SENSITIVITY_DBM = -92.0
_MISS_CHANCE = 0.1  # a measurement lasts about one beacon interval, and that beacon may collide
_NOISE_DB = 2.0
_BIAS_DB = 4.0  # phones' signal meters are off by up to this, each in its own way
_TABLE_KEEPS_S = 180.0  # as in wpa_supplicant
_OWN_SCAN_CHANCE = 0.3  # that a client has scanned by itself within that time
_MOST_ENTRIES = 64
_INVENTED = 8


class Answers:
    """For the clients of one AP."""

    def __init__(self, world: World, index: int, rng: Random) -> None:
        self._world = world
        self._index = index
        self._rng = rng
        self._tables: dict[int, tuple[float, list[ReportedBss]]] = {}  # by client, with the time

    def answer(self, address: int, mode: RequestMode, channel: Channel) -> BeaconReport:
        cell = self._world.cells[self._index]
        client = cell.find(address)
        if client is None or not client.spec.reports:
            return BeaconReport("incapable")  # hostapd answers FAIL, and sends nothing
        fault = client.spec.report_fault
        if fault == ("no_table" if mode == "table" else "table_only"):
            return BeaconReport("incapable")
        if fault == "drops" and client.connected:
            cell.drop(client)
        cell.poll(address, self._rng)  # the request is acknowledged like any frame
        if fault == "silent" or not client.connected:
            return BeaconReport("silent")
        if fault == "refuses":
            return BeaconReport("refused")
        heard = self._table(client) if mode == "table" else self._measure(client, channel)
        working = self._world.aps[self._index].channel
        if fault == "lies" and (mode == "table" or audible(working, channel)):
            invented = [
                ReportedBss(random_bssid(self._rng), working, _rcpi(client, -35.0), "invented")
                for _ in range(_INVENTED)
            ]
            heard = invented + heard
        return BeaconReport("answered", tuple(heard[:_MOST_ENTRIES]))

    def _measure(self, client: ClientState, channel: Channel | None) -> list[ReportedBss]:
        """Listen on one channel, or on all. As in wpa_supplicant, that replaces the table."""
        world = self._world
        miss_chance = 1 - (1 - _MISS_CHANCE) * (1 - world.scenario.beacon_loss)
        heard = [
            bss
            for sender in client.spec.hears
            if (ap := world.aps[sender]).on and not ap.silent
            if channel is None or audible(ap.channel, channel)
            for bss in self._networks(client, sender, ap.channel)
            if self._rng.random() >= miss_chance
        ]
        self._tables[client.address] = world.now_s, heard
        return heard

    def _table(self, client: ClientState) -> list[ReportedBss]:
        world, working = self._world, self._world.aps[self._index].channel
        if client.spec.report_fault == "stale":
            then = [(i, world.start[i]) for i in client.spec.hears]
            others = [bss for i, at in then if at for bss in self._networks(client, i, at)]
        else:
            spell = Random(f"own scan {client.address} {world.now_s // _TABLE_KEEPS_S}")
            if spell.random() < _OWN_SCAN_CHANCE:
                self._measure(client, None)
            at_s, entries = self._tables.get(client.address, (0.0, []))
            others = entries if world.now_s - at_s <= _TABLE_KEEPS_S else []
        own = {bss.bssid: bss for bss in self._networks(client, self._index, working)}
        others = [bss for bss in others if bss.bssid not in own]
        return [*own.values(), *(bss for bss in others if bss.channel.band == working.band)]

    def _networks(
        self, client: ClientState, sender: int, channel: Channel
    ) -> Iterator[ReportedBss]:
        world, spec = self._world, client.spec
        ap = world.aps[sender]
        if sender == self._index:
            signal_dbm = downlink_dbm(world.scenario, spec, channel)
        elif spec.report_fault == "own_ssid" or not supports(spec, channel.band, channel.number):
            return
        else:
            signal_dbm = spec.hears[sender] - ap.power_loss_db
        signal_dbm += self._rng.gauss(0.0, max(world.scenario.fading_db, _NOISE_DB))
        if signal_dbm >= _SENSITIVITY_DBM:
            for number in range(ap.spec.ssids):
                rcpi = _rcpi(client, signal_dbm)
                yield ReportedBss(ap.bssid + number, channel, rcpi, ap.ssid(number))


def _rcpi(client: ClientState, signal_dbm: float) -> int:
    shown_dbm = min(max(round(signal_dbm + (2 * client.phase - 1) * _BIAS_DB), -110), -1)
    return shown_dbm + 256 if client.spec.report_fault == "apple" else 2 * (shown_dbm + 110)
