"""The clients of one AP: who is served, who is lost, and what the kernel would list.

A client that is gone, for whatever reason, stays listed for five minutes, and only its counters
stand still. Counters are worked out when they are asked for, so a quiet round costs nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from random import Random
from typing import TYPE_CHECKING

from cflagent.core.observations import Station
from cflagent.sim.scenario import Client
from cflagent.sim.world import client_link
from cflagent.sim.world.physics import BYTES_PER_S

if TYPE_CHECKING:
    from cflagent.sim.world.building import World

INACTIVITY_S = 300.0  # hostapd's default, after which it forgets a silent client
_REJOIN_S = (3.0, 15.0)  # to scan, authenticate and associate
_CHATTER_S = 20.0  # between the frames of a client that has no traffic
_DOZING_CHATTER_S = 280.0
_WAKING_S = (1.0, 4.0)  # until a dozing client acknowledges a poll
_STAYS_S, _AWAY_S = 4 * 3600.0, 2 * 3600.0  # means, for a client that wanders
_ORDINARY_DBM = (-65.0, -45.0)
_PACKET_BYTES = 1200
_SIGNAL_NOISE_DB = 1.5


@dataclass(slots=True, eq=False)
class ClientState:
    spec: Client
    address: int
    phase: float  # of its chatter, from 0 to 1
    present: bool = False
    connected: bool = False
    lost_at_s: float | None = None  # since when it has been there, and unable to use its AP
    drops: int = 0  # how often it was disconnected while it was there
    # The kernel's entry, which outlives the connection.
    listed_at_s: float | None = None
    heard_at_s: float = -inf
    poll_answer_at_s: float = inf
    traffic_bytes: float = 0.0
    chatter_packets: int = 0
    tx_retries: float = 0.0
    signal_dbm: float = 0.0
    tx_rate_mbps: float = 0.0
    turn: int = 0  # counts its changes, so that what was planned for it earlier is dropped


class Cell:
    def __init__(self, world: "World", index: int) -> None:
        self.clients: list[ClientState] = []
        self._world = world
        self._index = index
        self._ap = world.aps[index]
        self._ordinary: list[ClientState] = []
        self._added = 0
        self._users = self._lost_users = 0  # those present who are awake, and the lost among them
        self._counted_at_s = self._counted_airtime_s = 0.0

    def add(self, spec: Client) -> ClientState:
        """A client that has been connected for a while, if it can be."""
        world = self._world
        self._added += 1
        name = f"client {world.seed} {self._index} {self._added}"
        rng = Random(name)
        client = ClientState(spec, 0x0A << 40 | rng.getrandbits(40), rng.random())
        self.clients.append(client)
        self._join(client)
        if client.connected:
            client.listed_at_s = world.now_s - rng.uniform(600, 7200)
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
        self._set(client, present=False, connected=False, listed=False)
        self.clients.remove(client)

    def walk_out(self, client: ClientState) -> None:
        if client.present:
            self._set(client, present=False, connected=False)

    def walk_in(self, client: ClientState) -> None:
        if not client.present:
            self._join(client)

    def switched(self) -> None:
        """The AP has moved as it announced."""
        drops_all = "switch_drops_clients" in self._ap.quirks
        for client in self.clients:
            follows = not (drops_all or client.spec.reconnects) and self._can_use(client)
            if client.present and not (client.connected and follows):
                self.drop(client)
                if client.spec.says_goodbye and client.lost_at_s is not None:
                    self._forget(client)

    def restarted(self) -> None:
        """The AP was switched off or started again, and has forgotten everyone."""
        for client in self.clients:
            self._set(client, present=client.present, connected=False, listed=False)
            if client.present:
                self.drop(client)

    def misled(self) -> None:
        """The AP sent its clients to another channel, and did not go there itself."""
        for client in self.clients:
            if client.present:
                self._set(client, present=True, connected=False, lost=True)

    def drop(self, client: ClientState) -> None:
        """It loses the connection, and comes back if it can."""
        world, ap = self._world, self._ap
        lost = ap.on and not self._can_use(client)
        self._set(client, present=True, connected=False, lost=lost)
        if ap.on and not lost:
            wait_s = Random(f"rejoin {client.address} {world.now_s}").uniform(*_REJOIN_S)
            self._later(client, max(world.now_s, ap.serving_from_s) + wait_s, self._join)

    def find(self, address: int) -> ClientState | None:
        listed = (client for client in self.clients if client.listed_at_s is not None)
        return next((client for client in listed if client.address == address), None)

    def poll(self, address: int, rng: Random) -> None:
        if (client := self.find(address)) and client.connected:
            self._count()
            if client.spec.dozes:
                wakes_at_s = self._world.now_s + rng.uniform(*_WAKING_S)
                client.poll_answer_at_s = min(client.poll_answer_at_s, wakes_at_s)
            else:
                client.heard_at_s = self._world.now_s

    def stations(self, rng: Random) -> list[Station]:
        self._count()
        now_s, channel = self._world.now_s, self._ap.channel
        found = []
        for client in self.clients:
            if client.listed_at_s is None:
                continue
            if client.connected:
                self._measure(client, rng.gauss(0.0, _SIGNAL_NOISE_DB))
            packets = int(client.traffic_bytes / _PACKET_BYTES / 2)
            found.append(
                Station(
                    client.address,
                    now_s - client.heard_at_s,
                    float(int(now_s - client.listed_at_s)),
                    packets + client.chatter_packets,
                    int(client.traffic_bytes),
                    client.signal_dbm,
                    client.tx_rate_mbps,
                    packets,
                    int(client.tx_retries),
                    client_link.operating_classes(client.spec, channel),
                )
            )
        return found

    def _can_use(self, client: ClientState) -> bool:
        return client_link.can_use(self._world.scenario, client.spec, self._ap.channel)

    def _measure(self, client: ClientState, noise_db: float) -> None:
        link = self._world.scenario, client.spec, self._ap.channel
        client.signal_dbm = float(round(client_link.uplink_dbm(*link) + noise_db))
        downlink_dbm = client_link.downlink_dbm(*link) + noise_db
        client.tx_rate_mbps = client_link.rate_mbps(downlink_dbm, self._ap.channel.width_mhz)

    def _join(self, client: ClientState) -> None:
        ap, now_s = self._ap, self._world.now_s
        if not (ap.on and self._can_use(client)):
            self._set(client, present=True, connected=False, lost=ap.on)
        elif ap.moving_to:  # clients do not join an AP that is announcing a switch
            self._set(client, present=True, connected=False, lost="stuck_switch" in ap.quirks)
        elif now_s < ap.serving_from_s:
            self.drop(client)
        else:
            self._count()
            client.heard_at_s = now_s
            client.traffic_bytes, client.tx_retries, client.chatter_packets = 0.0, 0.0, 1
            self._measure(client, 0.0)
            self._set(client, present=True, connected=True)

    def _wander(self, client: ClientState, rng: Random) -> None:
        world, leaves_at_s = self._world, client.spec.leaves_at_s

        def turn_round() -> None:
            if leaves_at_s is None or world.now_s < leaves_at_s:
                (self.walk_out if client.present else self.walk_in)(client)
                self._wander(client, rng)

        mean_s = _STAYS_S if client.present else _AWAY_S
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
        connected: bool,
        lost: bool = False,
        listed: bool = True,
    ) -> None:
        """Every change to a client passes here. `listed=False` also removes the kernel's entry."""
        self._count()
        client.turn += 1
        client.drops += client.connected and present and not connected
        client.connected, client.poll_answer_at_s = connected, inf
        listed_at_s = self._world.now_s if connected else client.listed_at_s if listed else None
        self._change(client, present, lost=lost, listed_at_s=listed_at_s)
        if not connected and listed_at_s is not None:
            self._later(client, client.heard_at_s + INACTIVITY_S, self._forget)

    def _forget(self, client: ClientState) -> None:
        lost = client.lost_at_s is not None
        self._change(client, client.present, lost=lost, listed_at_s=None)

    def _change(
        self, client: ClientState, present: bool, *, lost: bool, listed_at_s: float | None
    ) -> None:
        """Keeps the AP's totals in step, with no pass over all its clients."""
        ap, awake = self._ap, not client.spec.dozes
        self._users += awake * (present - client.present)
        self._lost_users += awake * (lost - (client.lost_at_s is not None))
        ap.clients += (listed_at_s is not None) - (client.listed_at_s is not None)
        client.present, client.listed_at_s = present, listed_at_s
        if lost != (client.lost_at_s is not None):
            client.lost_at_s = self._world.now_s if lost else None
        ap.served_share = 1 - self._lost_users / self._users if self._users else 1.0
        self._world.update_load(self._index)

    def _count(self) -> None:
        """Bring the counters up to the present. Clients that are awake share the AP's traffic."""
        ap, now_s, since_s = self._ap, self._world.now_s, self._counted_at_s
        if now_s == since_s:
            return
        connected = [client for client in self.clients if client.connected]
        airtime_s = ap.airtime_s(now_s)
        awake = sum(not client.spec.dozes for client in connected)
        each_bytes = (airtime_s - self._counted_airtime_s) * BYTES_PER_S / max(awake, 1)
        self._counted_at_s, self._counted_airtime_s = now_s, airtime_s
        for client in connected:
            every_s = _DOZING_CHATTER_S if client.spec.dozes else _CHATTER_S
            latest = (now_s / every_s - client.phase) // 1
            if frames := int(latest - (since_s / every_s - client.phase) // 1):
                client.chatter_packets += frames
                client.heard_at_s = max(client.heard_at_s, (latest + client.phase) * every_s)
            if client.poll_answer_at_s <= now_s:
                client.heard_at_s = max(client.heard_at_s, client.poll_answer_at_s)
                client.poll_answer_at_s = inf
            if each_bytes > 0 and not client.spec.dozes:
                client.heard_at_s = max(client.heard_at_s, now_s if ap.load else ap.load_since_s)
                client.traffic_bytes += each_bytes
                retry_share = client_link.retry_share(client.signal_dbm)
                client.tx_retries += each_bytes / _PACKET_BYTES / 2 * retry_share
