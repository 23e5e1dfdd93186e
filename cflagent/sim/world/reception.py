"""The beacons that one simulated radio decodes.

It hears one channel at a time, and a scan catches one beacon of each neighbour or none. Fading is
drawn once for each link in each spell of listening, so it does not average out within a round.
"""

from math import inf
from random import Random

from cflagent.core.channels import Channel
from cflagent.core.observations import BssLoad, Sighting
from cflagent.sim.world.building import World
from cflagent.sim.world.physics import BEACON_S, audible

_WHOLE_SPELL_S = 2.0  # a shorter one is no model for the next
_MOST_COUNTED = 6  # beacons of one BSS in a spell, after which the real sensor mutes it
_MULTIPLE_BSSID_FROM = 17  # SSIDs


class Reception:
    def __init__(self, world: World, index: int, rng: Random) -> None:
        self._world = world
        self._ap = world.aps[index]
        self._medium = world.media[index]
        self._hears = world.scenario.hears[index]
        self._rng = rng
        self._fading_db, self._loss = world.scenario.fading_db, world.scenario.beacon_loss
        self._listened_at_s = world.now_s
        # Each neighbour's latest beacons, as a scan and as a round heard them.
        self._in_scan: dict[int, list[Sighting]] = {}
        self._in_round: dict[int, list[Sighting]] = {}
        self._changes = self._epoch = -1
        self._senders: dict[Channel, list[int]] = {}  # holds until somebody nearby moves
        self._steady: list[Sighting] | None = None  # holds until that, or until a load changes

    def listen(self) -> list[Sighting]:
        world = self._world
        now_s = world.now_s
        since_s, self._listened_at_s = self._listened_at_s, now_s
        heard = self._steady
        if (
            heard is None
            or self._changes != self._ap.changes
            or self._epoch != world.load_epoch
            or now_s - since_s <= _WHOLE_SPELL_S
        ):
            heard = self._spell(min(max(since_s, self._ap.serving_from_s), now_s), now_s)
        return self._impair(heard) if self._fading_db or self._loss else heard

    def look(self, channel: Channel) -> list[Sighting]:
        aps, heard = self._world.aps, []
        for sender in self._audible(channel):
            heard += self._beacons(sender, aps[sender].channel, aps[sender].moving_to, 1)
        return self._impair(heard) if self._fading_db or self._loss else heard

    def _audible(self, channel: Channel) -> list[int]:
        if self._changes != self._ap.changes:
            self._changes, self._steady = self._ap.changes, None
            self._senders.clear()
        found = self._senders.get(channel)
        if found is None:
            found = self._senders[channel] = [
                sender
                for theirs, senders in self._medium.around().items()
                if audible(theirs, channel)
                for sender in senders
            ]
        return found

    def _beacons(
        self, sender: int, channel: Channel, moving_to: Channel | None, count: int
    ) -> list[Sighting]:
        """So many from each of its BSSs, or none if they are too weak for any fade to lift."""
        world = self._world
        ap = world.aps[sender]
        signal_dbm = self._hears[sender] - ap.power_loss_db
        if signal_dbm < world.sensitivity_dbm and not self._fading_db:
            return []
        load = world.media[sender].bss_load()
        latest = self._in_scan if count == 1 else self._in_round
        if known := latest.get(sender):
            bssid, was_on, _, counted, _, was_moving_to, _, said = known[0]
            if (
                was_on is channel
                and was_moving_to is moving_to
                and said is load
                and bssid == ap.bssid
                and counted == count
            ):
                return known
        ssids, name = ap.spec.ssids, ap.spec.name
        radio_id = ap.bssid if ssids >= _MULTIPLE_BSSID_FROM else 0
        made = [Sighting(ap.bssid, channel, signal_dbm, count, name, moving_to, radio_id, load)]
        for n in range(1, ssids):
            unused = load and BssLoad(0, load.utilisation)  # all clients are on the first SSID
            made.append(made[0]._replace(bssid=ap.bssid + n, ssid=ap.ssid(n), load=unused))
        latest[sender] = made
        return made

    def _spell(self, since_s: float, now_s: float) -> list[Sighting]:
        own, aps = self._ap, self._world.aps
        steady = now_s - since_s > _WHOLE_SPELL_S and not own.farewells
        most = inf if self._loss else _MOST_COUNTED  # losses are drawn from all that were sent
        whole = int(min((now_s - since_s) / BEACON_S, most))
        heard = []
        for sender in self._audible(own.channel):
            ap, beacons = aps[sender], whole
            if ap.serving_from_s > since_s:
                steady, beacons = False, int(min((now_s - ap.serving_from_s) / BEACON_S, most))
            if beacons > 0:
                heard += self._beacons(sender, ap.channel, ap.moving_to, beacons)
        for sender, origin in own.farewells.items():
            if not audible(aps[sender].channel, own.channel):
                heard += self._beacons(sender, origin, aps[sender].channel, 10)
        own.farewells.clear()
        self._epoch, self._steady = self._world.load_epoch, heard if steady else None
        return heard

    def _impair(self, heard: list[Sighting]) -> list[Sighting]:
        fading_db, loss, floor_dbm = self._fading_db, self._loss, self._world.sensitivity_dbm
        rng, kept, fade_db, make = self._rng, [], 0.0, Sighting._make
        for bssid, channel, signal_dbm, beacons, ssid, moving_to, radio_id, load in heard:
            if not bssid & 0xFF:  # the SSIDs of one radio fade together
                fade_db = rng.gauss(0.0, fading_db)
            if beacons > 30 and loss < 0.5:
                beacons = int(beacons * (1 - loss))
            else:
                beacons = sum([rng.random() >= loss for _ in range(beacons)])
            if beacons > _MOST_COUNTED:
                beacons = _MOST_COUNTED
            signal_dbm += fade_db
            if beacons and signal_dbm >= floor_dbm:
                kept.append(
                    make((bssid, channel, signal_dbm, beacons, ssid, moving_to, radio_id, load))
                )
        return kept
