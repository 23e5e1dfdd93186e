"""One simulated client as it is now, with the kernel's entry for it.

Counters are worked out when they are asked for, so a quiet round costs nothing, and a change to one
client costs nothing for the others.
"""

from dataclasses import dataclass
from math import inf

from cflagent.core.observations import Station, Whereabouts
from cflagent.sim.scenario import Client
from cflagent.sim.world.client_link import Link

_CHATTER_S = 20.0  # between the frames of a client that has no traffic
_DOZING_CHATTER_S = 280.0
_PAIR_BYTES = 2400  # a packet each way
_ROAMING_S = 1.0  # to join another radio
_BRIDGE_KEEPS_S = 300.0  # the kernel's ageing time
_BROADCAST_S = 120.0  # between the frames that a client on another AP sends to the whole LAN
_DOZING_BROADCAST_S = 900.0


@dataclass(slots=True, eq=False)
class ClientState:
    spec: Client
    address: int
    phase: float  # of its chatter, from 0 to 1
    in_building: bool = True
    present: bool = False  # in the building, switched on, and on no other radio
    connected: bool = False
    elsewhere_since_s: float | None = None  # on another AP, or on the box's other radio
    lost_at_s: float | None = None  # since when it has been there, and unable to use its AP
    drops: int = 0  # how often it was disconnected while it was there
    passing: bool = False  # once it has left and is no longer listed, the world forgets it
    turn: int = 0  # counts its changes, so that what was planned for it earlier is dropped
    link: Link | None = None  # as last worked out
    # The kernel's entry, which outlives the connection.
    listed_at_s: float | None = None
    heard_at_s: float = -inf
    false_ack_at_s: float = -inf
    poll_answer_at_s: float = inf
    traffic_bytes: float = 0.0
    chatter_packets: int = 0
    tx_retries: float = 0.0
    retried_packets: int = 0  # those that `tx_retries` covers
    reading: tuple[float, float] = (0.0, 0.0)  # its signal in dBm, and the rate to it in Mbit/s
    chatter_at_s: float = inf  # of its next frame
    counted_bytes: float = 0.0

    def count(self, now_s: float, each_bytes: float, traffic_at_s: float) -> None:
        """Bring its counters up to the present.

        A client that had always been connected and awake would have moved `each_bytes`, the last
        of them at `traffic_at_s`.
        """
        moved_bytes, self.counted_bytes = each_bytes - self.counted_bytes, each_bytes
        if not self.connected:
            return
        if now_s >= self.chatter_at_s:
            every_s = self._chatter_s
            further = int((now_s - self.chatter_at_s) / every_s)
            self._sent(1 + further, self.chatter_at_s + further * every_s)
            self.chatter_at_s += (1 + further) * every_s
        if now_s >= self.poll_answer_at_s:
            self._sent(1, self.poll_answer_at_s)  # a sleeper says that it is awake
            self.poll_answer_at_s = inf
        if moved_bytes and not self.spec.dozes:
            if traffic_at_s > self.heard_at_s:
                self.heard_at_s = traffic_at_s
            self.traffic_bytes += moved_bytes

    def associate(self, link: Link, now_s: float) -> None:
        """The kernel makes a new entry for it."""
        self.heard_at_s, self.traffic_bytes, self.chatter_packets = now_s, 0.0, 1
        self.chatter_at_s = (
            (now_s / self._chatter_s - self.phase) // 1 + 1 + self.phase
        ) * self._chatter_s
        self.reading, self.tx_retries, self.retried_packets = link.reading(0.0), 0.0, 0

    def as_station(self, link: Link, listed_at_s: float, now_s: float) -> Station:
        packets = int(self.traffic_bytes / _PAIR_BYTES)
        self.tx_retries += (packets - self.retried_packets) * link.retry_share
        self.retried_packets = packets
        heard_at_s, acked_at_s = self.heard_at_s, self.false_ack_at_s
        signal_dbm, rate_mbps = self.reading
        fields = (
            self.address,
            now_s - (heard_at_s if heard_at_s > acked_at_s else acked_at_s),
            (now_s - listed_at_s) // 1,
            packets + self.chatter_packets,
            int(self.traffic_bytes),
            signal_dbm,
            rate_mbps,
            packets,
            int(self.tx_retries),
            link.operating_classes,
        )
        return tuple.__new__(Station, fields)  # twice as quick, and a crowd is listed often

    def whereabouts(self, now_s: float) -> Whereabouts | None:
        """The bridge sees a client on another AP when it joins there, and at its broadcasts."""
        spec = self.spec
        if self.elsewhere_since_s is None:
            return None
        there_s = now_s - self.elsewhere_since_s - _ROAMING_S
        if there_s < 0:
            return None
        if spec.dual_band:
            return Whereabouts("other_radio", there_s % self._chatter_s)
        age_s = there_s % (_DOZING_BROADCAST_S if spec.dozes else _BROADCAST_S)
        return Whereabouts("lan", age_s) if spec.bridged and age_s < _BRIDGE_KEEPS_S else None

    @property
    def _chatter_s(self) -> float:
        return _DOZING_CHATTER_S if self.spec.dozes else _CHATTER_S

    def _sent(self, frames: int, last_at_s: float) -> None:
        self.chatter_packets += frames
        self.heard_at_s = max(self.heard_at_s, last_at_s)
