"""A Radio in the simulated world. It tells the agent only what a real one could.

It hears beacons on one channel at a time, and a scan catches one beacon of each neighbour or none.
Fading is drawn once for each link in each spell of listening, so it does not average out within a
round. Like most drivers, its survey cannot tell its own clients' frames from its neighbours'.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import sqrt
from random import Random

from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.core.candidates import dfs_state
from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import Permit, Scan, Sighting, Survey
from cflagent.core.reasons import Fault
from cflagent.sim.regulations import RADAR_CHECK_S
from cflagent.sim.world import BEACON_S, World, audible

SCAN_S = 0.11
_SENSITIVITY_DBM = -95.0
_BEACON_AIRTIME = 0.004  # of one SSID
_BYTES_PER_S = 6e6  # that clients move when they have all the airtime
_RESTART_S = 5.0
_MODES = {"2.4": ("ht", "he"), "5": ("ht", "vht", "he"), "6": ("he",), "slot": ()}
_CONSTANT = Survey(1000.0, 125.0)


def bssid_of(index: int, ssid: int = 0) -> int:
    """A locally administered address; those of one AP differ in the last byte only."""
    return 0x02 << 40 | (index >> 8) << 24 | (index & 0xFF) << 8 | ssid


class FakeRadio:
    def __init__(self, world: World, index: int) -> None:
        scenario = world.scenario
        self._world = world
        self._index = index
        self._ap = world.aps[index]
        self._hears = scenario.hears[index]
        self._rng = Random(f"radio {world.seed} {index} {world.now_s}")
        self._fading_db, self._loss = scenario.fading_db, scenario.beacon_loss
        self._floor_dbm = min(_SENSITIVITY_DBM, scenario.settings.threshold_dbm - 10)
        self._listened_at_s = self._counted_at_s = self._surveyed_at_s = world.now_s
        self._client_bytes = 0.0
        self._counters: dict[int, Survey] = {}
        self._templates: dict[int, list[Sighting]] = {}  # each neighbour's latest beacons
        # All that follows holds until the air around this AP changes.
        self._changes = -1
        self._status: RadioStatus | None = None
        self._around: dict[Channel, list[int]] = {}  # the neighbours that are on, by channel
        self._senders: dict[Channel, list[tuple[float, Sighting]]] = {}
        self._steady: list[Sighting] | None = None
        self._shares: dict[Channel, tuple[float, float]] = {}

    def status(self) -> RadioStatus:
        ap, now_s = self._ap, self._world.now_s
        if not ap.on or now_s < ap.serving_from_s:
            why = "it is starting or checking for radar" if ap.on else "it is switched off"
            raise RadioError(Fault.NOT_SERVING, why)
        self._refresh()
        if self._status is None or ap.load:
            self._client_bytes += (now_s - self._counted_at_s) * ap.load * _BYTES_PER_S
            modes = frozenset(_MODES[ap.channel.band])
            self._status = RadioStatus(ap.channel, modes, ap.clients, int(self._client_bytes))
        self._counted_at_s = now_s
        return self._status

    def permits(self) -> Sequence[Permit]:
        return self._ap.permits

    def listen(self) -> list[Sighting]:
        ap, now_s = self._ap, self._world.now_s
        since_s, self._listened_at_s = self._listened_at_s, now_s
        self._refresh()
        heard = self._steady if now_s - since_s > 2 else None
        if heard is None:
            heard = self._spell(max(since_s, ap.serving_from_s), now_s)
        return self._impair(heard)

    def survey(self) -> Survey | None:
        now_s = self._world.now_s
        spent_s = now_s - max(self._surveyed_at_s, self._ap.serving_from_s)
        self._surveyed_at_s = now_s
        self._refresh()
        wifi, noise = self._airtime(self._ap.channel)
        own = self._ap.load / 2
        tx = own + _BEACON_AIRTIME * self._ap.spec.ssids
        return self._count(self._ap.channel.number, max(spent_s, 0.0), wifi + own, tx, noise)

    def scan(self, channel: Channel) -> Scan:
        if not self._ap.spec.can_scan or self._ap.moving_to:
            raise RadioError(Fault.SCAN, "the driver refused to scan")
        self._refresh()
        now_s = self._world.now_s
        heard = [one for from_s, one in self._audible(channel) if from_s <= now_s]
        wifi, noise = self._airtime(channel)
        if wifi > 0.1:  # traffic comes in bursts, which so short a look may hit or miss
            wifi = min(max(self._rng.gauss(wifi, sqrt(wifi * (1 - wifi)) / 3), 0.0), 1.0)
        survey = self._count(channel.number, SCAN_S, wifi, 0.0, noise)
        return Scan(self._impair(heard), survey, SCAN_S)

    def switch(self, target: Channel) -> None:
        self._check(target)
        self._world.switch(self._index, target)

    def restart_on(self, target: Channel) -> None:
        self._check(target)
        unchecked = dfs_state(target, self._ap.permits) == "usable"
        self._world.place(self._index, target, "agent", _RESTART_S + unchecked * RADAR_CHECK_S)

    def close(self) -> None:
        """Nothing was set up."""

    def _check(self, target: Channel) -> None:
        ap = self._ap
        allowed = {permit.mhz for permit in ap.permits if permit.dfs != "unavailable"}
        if self.status().channel == target or ap.moving_to or set(target.members_mhz) - allowed:
            raise RadioError(Fault.SWITCH_REFUSED, "hostapd answered FAIL")

    def _refresh(self) -> None:
        if self._changes != self._ap.changes:
            self._changes = self._ap.changes
            self._status = self._steady = None
            self._senders.clear()
            self._shares.clear()
            aps = self._world.aps
            around = self._around = defaultdict(list)
            for sender in self._hears:
                if (ap := aps[sender]).on:
                    around[ap.channel].append(sender)

    def _audible(self, channel: Channel) -> list[tuple[float, Sighting]]:
        """One beacon from each BSS that can be heard there, with when it began to send."""
        found = self._senders.get(channel)
        if found is None:
            aps = self._world.aps
            found = self._senders[channel] = [
                (aps[sender].serving_from_s, one)
                for theirs, senders in self._around.items()
                if audible(theirs, channel)
                for sender in senders
                for one in self._beacons(sender, theirs, aps[sender].moving_to)
            ]
        return found

    def _beacons(self, sender: int, channel: Channel, moving_to: Channel | None) -> list[Sighting]:
        known = self._templates.get(sender)
        if known and known[0].channel is channel and known[0].moving_to is moving_to:
            return known
        spec, signal_dbm = self._world.aps[sender].spec, self._hears[sender]
        made = self._templates[sender] = [
            Sighting(
                bssid_of(sender, n),
                channel,
                signal_dbm,
                1,
                f"{spec.name}-{n + 1}" if n else spec.name,
                moving_to,
                bssid_of(sender) if spec.ssids > 16 else 0,  # so many need Multiple BSSID
            )
            for n in range(spec.ssids)
        ]
        return made

    def _spell(self, since_s: float, now_s: float) -> list[Sighting]:
        ap, aps = self._ap, self._world.aps
        senders = self._audible(ap.channel)
        heard = [
            Sighting(one[0], one[1], one[2], beacons, *one[4:])
            for from_s, one in senders
            if (beacons := int((now_s - max(since_s, from_s)) / BEACON_S)) > 0
        ]
        if ap.farewells:
            for sender, origin in ap.farewells.items():
                if not audible(aps[sender].channel, ap.channel):
                    announcements = self._beacons(sender, origin, aps[sender].channel)
                    heard += [one._replace(beacons=10) for one in announcements]
            ap.farewells.clear()
        elif now_s - since_s > 2 and all(from_s <= since_s for from_s, _ in senders):
            self._steady = heard
        return heard

    def _impair(self, heard: list[Sighting]) -> list[Sighting]:
        fading_db, loss = self._fading_db, self._loss
        if not (fading_db or loss):
            return heard
        rng, kept, fade_db = self._rng, [], 0.0
        for bssid, channel, signal_dbm, beacons, ssid, moving_to, radio_id, _ in heard:
            if not bssid & 0xFF:  # the SSIDs of one radio fade together
                fade_db = rng.gauss(0.0, fading_db)
            if beacons > 30 and loss < 0.5:
                beacons = int(beacons * (1 - loss))
            else:
                beacons = sum([rng.random() >= loss for _ in range(beacons)])
            signal_dbm += fade_db
            if beacons and signal_dbm >= self._floor_dbm:
                kept.append(
                    Sighting(bssid, channel, signal_dbm, beacons, ssid, moving_to, radio_id)
                )
        return kept

    def _airtime(self, channel: Channel) -> tuple[float, float]:
        """The shares of time in which other Wi-Fi, and anything else, holds this channel."""
        shares = self._shares.get(channel)
        if shares is None:
            world = self._world
            threshold_dbm = world.scenario.settings.threshold_dbm
            wifi = 0.0
            for theirs, senders in self._around.items():
                if overlaps(theirs, channel):
                    for sender in senders:
                        if self._hears[sender] >= threshold_dbm:
                            ap = world.aps[sender]
                            wifi += ap.load + _BEACON_AIRTIME * ap.spec.ssids
            noise = sum(
                source.busy
                for source in world.interference
                if overlaps(source.channel, channel)
                and (source.aps is None or self._index in source.aps)
            )
            shares = self._shares[channel] = min(wifi, 1.0), min(noise, 1.0)
        return shares

    def _count(
        self, number: int, spent_s: float, rx: float, tx: float, noise: float
    ) -> Survey | None:
        style = self._ap.spec.survey
        if style != "running" and style != "clearing":
            return _CONSTANT if style == "constant" else None
        spent_ms = spent_s * 1000
        demand = rx + tx + noise
        scale_ms = spent_ms / demand if demand > 1 else spent_ms
        busy_ms, rx_ms, tx_ms = demand * scale_ms, rx * scale_ms, tx * scale_ms
        if style == "running" and (old := self._counters.get(number)):
            spent_ms += old[0]
            busy_ms += old[1]
            rx_ms += old[2] or 0.0
            tx_ms += old[3] or 0.0
        survey = self._counters[number] = Survey(spent_ms, busy_ms, rx_ms, tx_ms)
        return survey
