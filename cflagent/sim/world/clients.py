"""The clients of one AP: who is served, who is lost, who is elsewhere, and who is listed.

A client that is gone, for whatever reason, stays listed for five minutes, and only its counters
stand still.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from math import inf
from random import Random

from cflagent.core.observations import Station, Whereabouts
from cflagent.sim.scenario import Client
from cflagent.sim.world.client_link import Link, link_on
from cflagent.sim.world.client_state import ClientState
from cflagent.sim.world.physics import BYTES_PER_S
from cflagent.sim.world.state import WorldState

INACTIVITY_S = 300.0  # hostapd's default, after which it forgets a silent client
# False acknowledgements fool hostapd's own polls too. A guess at when one of them fails at last.
_FOOLED_S = 3600.0
_REJOIN_S = (3.0, 15.0)  # to scan, authenticate and associate
_FINDING_S = (0.5, 2.0)  # the same, for one that knows where to look
_WAKING_S = (1.0, 4.0)  # until a dozing client acknowledges a poll
_ORDINARY_DBM = (-65.0, -45.0)


class Cell:
    def __init__(self, world: WorldState, index: int) -> None:
        self.clients: list[ClientState] = []
        self.connected = 0
        self.connected_awake = 0  # these share the AP's traffic
        self._world = world
        self._index = index
        self._ap = world.aps[index]
        self._ordinary: list[ClientState] = []
        self._listed: dict[int, ClientState] = {}  # by address
        self._added = 0
        self._users = self._lost_users = 0  # those present who are awake, and the lost among them
        self._shared_airtime_s = self._each_bytes = self._traffic_at_s = 0.0

    def add(self, spec: Client, connected_s: float | None = None) -> ClientState:
        """A client that has been connected so long, or else for a while, if it can be."""
        world = self._world
        self._added += 1
        rng = Random(f"client {world.seed} {self._index} {self._added}")
        client = ClientState(spec, _address(spec, rng), rng.random())
        self.clients.append(client)
        self._join(client)
        if client.connected:
            since_s = rng.uniform(600, 7200) if connected_s is None else connected_s
            client.listed_at_s = world.now_s - since_s
        if spec.leaves_at_s is not None:
            world.at(spec.leaves_at_s, lambda: self.walk_out(client))
        if spec.wanders:
            self._wander(client, rng)
        return client

    def set_ordinary(self, count: int) -> None:
        """Ordinary clients arrive, or say goodbye as they leave, until there are so many."""
        while len(self._ordinary) < count:
            rng = Random(f"ordinary {self._world.seed} {self._index} {len(self._ordinary)}")
            name = f"{self._ap.spec.name} client {len(self._ordinary) + 1}"
            spec = Client(name, self._index, {self._index: rng.uniform(*_ORDINARY_DBM)})
            self._ordinary.append(self.add(spec))
        while len(self._ordinary) > count:
            self.remove(self._ordinary.pop())

    def remove(self, client: ClientState) -> None:
        client.in_building, client.passing = False, True
        self._set(client, present=False, listed=False)

    def walk_out(self, client: ClientState) -> None:
        if client.in_building:
            client.in_building = False
            self._set(
                client, present=False, listed=not (client.spec.signs_off and client.connected)
            )

    def walk_in(self, client: ClientState) -> None:
        if not (client.in_building or client.passing):
            client.in_building = True
            self._join(client)

    def roam(self, client: ClientState) -> None:
        """It joins another AP, or the box's other radio, and tries this one again some time."""
        spec, now_s = client.spec, self._world.now_s
        # One hostapd runs both radios, and unlists on one the client that joins the other.
        self._set(client, present=False, listed=not (spec.dual_band or spec.signs_off))
        client.elsewhere_since_s = now_s
        self._later(client, now_s + self._spell_s(client, spec.away_s), self._join)

    def switched(self) -> None:
        """The AP has moved as it announced."""
        drops_all = "switch_drops_clients" in self._ap.quirks
        for client in self._present():
            spec = client.spec
            leaves = drops_all or spec.reconnects or spec.roams == "at_switch"
            if leaves or not (client.connected and self._link(client).works):
                self.drop(client)
                if spec.says_goodbye and client.lost_at_s is not None:
                    self._forget(client)

    def blinked(self, share: float) -> None:
        """So many missed a short announcement, and find the AP again at once."""
        world = self._world
        for client in self._present():
            if client.connected and world.rng.random() < share:
                self._set(client, present=True)
                self._later(client, world.now_s + world.rng.uniform(*_FINDING_S), self._join)

    def restarted(self) -> None:
        """The AP was switched off or started again, and has forgotten everyone."""
        for client in self._present():
            self._set(client, present=True, listed=False)
            self.drop(client)
        for client in list(self._listed.values()):
            self._forget(client)

    def misled(self) -> None:
        """The AP sent its clients to another channel, and did not go there itself."""
        for client in self._present():
            self._set(client, present=True, lost=True)

    def power_off(self) -> None:
        for client in list(self.clients):
            self._set(client, present=False, listed=False)

    def power_on(self) -> None:
        now_s = self._world.now_s
        for client in self.clients:
            if client.in_building and not client.present:
                self._later(
                    client, now_s + (client.spec.boot_s or self._rejoin_s(client)), self._join
                )

    def drop(self, client: ClientState) -> None:
        """It loses the connection, and comes back if it can, unless it has somewhere else to go."""
        world, ap = self._world, self._ap
        if ap.on and (client.spec.dual_band or client.spec.roams != "never"):
            self.roam(client)
            return
        lost = ap.on and not self._link(client).works
        self._set(client, present=True, lost=lost)
        if ap.on and not lost and ap.serving_from_s < inf:
            at_s = max(world.now_s, ap.serving_from_s) + self._rejoin_s(client)
            self._later(client, at_s, self._join)

    def unserved(self) -> list[ClientState]:
        """Those that are there, and that cannot use the AP as it is now."""
        silent = self._ap.silent
        return [client for client in self._present() if silent or client.lost_at_s is not None]

    def find(self, address: int) -> ClientState | None:
        return self._listed.get(address)

    def poll(self, address: int, rng: Random) -> None:
        client, quirks, now_s = self.find(address), self._ap.quirks, self._world.now_s
        if client is None or "silent_polls" in quirks:
            return
        if "false_acks" in quirks:
            client.false_ack_at_s = now_s
        if client.connected:
            self._count(client)
            if client.spec.dozes:
                wakes_at_s = now_s + (client.spec.wake_s or rng.uniform(*_WAKING_S))
                client.poll_answer_at_s = min(client.poll_answer_at_s, wakes_at_s)
            else:
                client.heard_at_s = now_s

    def stations(self, rng: Random) -> list[Station]:
        self._share_traffic()
        now_s, channel, found = self._world.now_s, self._ap.channel, []
        each_bytes, traffic_at_s = self._each_bytes, self._traffic_at_s
        for client in self.clients:
            if client.listed_at_s is not None:
                link = client.link
                if link is None or link.channel is not channel:
                    link = self._link(client)
                if client.connected:
                    client.count(now_s, each_bytes, traffic_at_s)
                    client.reading = link.noisy_reading(rng.random())
                found.append(client.as_station(link, client.listed_at_s, now_s))
        return found

    def whereabouts(self, addresses: Collection[int]) -> dict[int, Whereabouts]:
        now_s = self._world.now_s
        return {
            client.address: place
            for client in self.clients
            if (place := client.whereabouts(now_s)) and client.address in addresses
        }

    def _present(self) -> list[ClientState]:
        return [client for client in self.clients if client.present]

    def _link(self, client: ClientState) -> Link:
        link, channel = client.link, self._ap.channel
        if link is None or link.channel is not channel:
            link = client.link = link_on(self._world.scenario, client.spec, channel)
        return link

    def _rejoin_s(self, client: ClientState) -> float:
        return Random(f"rejoin {client.address} {self._world.now_s}").uniform(*_REJOIN_S)

    def _spell_s(self, client: ClientState, mean_s: float) -> float:
        return Random(f"spell {client.address} {self._world.now_s}").expovariate(1 / mean_s)

    def _join(self, client: ClientState) -> None:
        ap, spec, now_s = self._ap, client.spec, self._world.now_s
        if not (ap.on and self._link(client).works):
            self.drop(client)
        elif ap.moving_to:  # clients do not join an AP that is announcing a switch
            self._set(client, present=True, lost="stuck_switch" in ap.quirks)
        elif now_s < ap.serving_from_s:
            self.drop(client)
        else:
            self._count(client)
            if spec.changes_address and client.chatter_packets:
                self._change_address(client)
            client.associate(self._link(client), now_s)
            self._set(client, present=True, connected=True)
            if spec.roams == "any_time":
                self._later(client, now_s + self._spell_s(client, spec.stay_s), self.roam)

    def _change_address(self, client: ClientState) -> None:
        """The kernel's entry for the old address stays behind, like that of a client that left."""
        if client.listed_at_s is not None:
            old = replace(client, in_building=False, present=False, lost_at_s=None, passing=True)
            old.elsewhere_since_s = client.listed_at_s = None
            self.clients.append(old)
            self._listed[old.address] = old
            self._time_out(old)
        client.address = _address(client.spec, Random(f"address {client.address}"))

    def _wander(self, client: ClientState, rng: Random) -> None:
        world, spec = self._world, client.spec

        def turn_round() -> None:
            if not client.passing and (spec.leaves_at_s is None or world.now_s < spec.leaves_at_s):
                (self.walk_out if client.in_building else self.walk_in)(client)
                self._wander(client, rng)

        mean_s = spec.stay_s if client.in_building else spec.away_s
        world.at(world.now_s + rng.expovariate(1 / mean_s), turn_round)

    def _later(
        self, client: ClientState, at_s: float, action: Callable[[ClientState], None]
    ) -> None:
        turn = client.turn
        self._world.at(at_s, lambda: action(client) if client.turn == turn else None)

    def _set(
        self,
        client: ClientState,
        *,
        present: bool,
        connected: bool = False,
        lost: bool = False,
        listed: bool = True,
    ) -> None:
        """Every change to a client passes here. `listed=False` also removes the kernel's entry."""
        self._count(client)
        client.turn += 1
        client.drops += client.connected and present and not connected
        self.connected += connected - client.connected
        self.connected_awake += (connected - client.connected) * (not client.spec.dozes)
        client.connected, client.poll_answer_at_s, client.elsewhere_since_s = connected, inf, None
        listed_at_s = self._world.now_s if connected else client.listed_at_s if listed else None
        self._change(client, present, lost=lost, listed_at_s=listed_at_s)
        if not connected and listed_at_s is not None:
            self._time_out(client)

    def _time_out(self, client: ClientState) -> None:
        """hostapd polls a client that has long been silent, and forgets it if that fails."""
        now_s = self._world.now_s
        due_s = max(client.heard_at_s, client.false_ack_at_s) + INACTIVITY_S
        if due_s <= now_s < client.heard_at_s + _FOOLED_S and "false_acks" in self._ap.quirks:
            client.false_ack_at_s, due_s = now_s, now_s + INACTIVITY_S
        if now_s < due_s:
            self._later(client, due_s, self._time_out)
        else:
            self._forget(client)

    def _forget(self, client: ClientState) -> None:
        if client.listed_at_s is not None:
            lost = client.lost_at_s is not None
            self._change(client, client.present, lost=lost, listed_at_s=None)

    def _change(
        self, client: ClientState, present: bool, *, lost: bool, listed_at_s: float | None
    ) -> None:
        """Keeps the AP's totals in step, with no pass over all its clients."""
        ap, awake = self._ap, not client.spec.dozes
        self._users += awake * (present - client.present)
        self._lost_users += awake * (lost - (client.lost_at_s is not None))
        client.present, client.listed_at_s = present, listed_at_s
        if listed_at_s is not None:
            self._listed[client.address] = client
        else:
            self._listed.pop(client.address, None)
            if client.passing and not client.in_building and client in self.clients:
                self.clients.remove(client)
        ap.clients = len(self._listed)
        if lost != (client.lost_at_s is not None):
            client.lost_at_s = self._world.now_s if lost else None
        ap.served_share = 1 - self._lost_users / self._users if self._users else 1.0
        self._world.update_load(self._index)

    def _count(self, client: ClientState) -> None:
        self._share_traffic()
        client.count(self._world.now_s, self._each_bytes, self._traffic_at_s)

    def _share_traffic(self) -> None:
        ap, now_s = self._ap, self._world.now_s
        airtime_s = ap.airtime_s(now_s)
        if (used_s := airtime_s - self._shared_airtime_s) > 0:
            self._shared_airtime_s = airtime_s
            self._each_bytes += used_s * BYTES_PER_S / max(self.connected_awake, 1)
            self._traffic_at_s = now_s if ap.load else ap.load_since_s


def _address(spec: Client, rng: Random) -> int:
    """Locally administered for a phone, and a vendor's for anything else."""
    moves_about = spec.wanders or spec.changes_address or spec.roams != "never"
    return (0x0A if spec.private_address or moves_about else 0x08) << 40 | rng.getrandbits(40)
