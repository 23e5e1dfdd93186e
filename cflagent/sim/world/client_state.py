"""One simulated client as it is now, with the kernel's entry for it.

Counters are worked out when they are asked for, so a quiet round costs nothing, and a change to one
client costs nothing for the others.
"""

from dataclasses import dataclass
from math import inf

from cflagent.core.observations import Station, Whereabouts
from cflagent.sim.scenario import Client
from cflagent.sim.world.client_link import Link, rate_mbps, retry_share

_CHATTER_S = 20.0  # between the frames of a client that has no traffic
_DOZING_CHATTER_S = 280.0
_PACKET_BYTES = 1200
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
    signal_dbm: float = 0.0
    tx_rate_mbps: float = 0.0
    counted_at_s: float = 0.0
    counted_bytes: float = 0.0

    def count(self, now_s: float, each_bytes: float, traffic_at_s: float) -> None:
        """Bring its counters up to the present.

        A client that had always been connected and awake would have moved `each_bytes`, the last
        of them at `traffic_at_s`.
        """
        since_s, moved_bytes = self.counted_at_s, each_bytes - self.counted_bytes
        self.counted_at_s, self.counted_bytes = now_s, each_bytes
        if not self.connected or now_s == since_s:
            return
        dozes, phase = self.spec.dozes, self.phase
        every_s = _DOZING_CHATTER_S if dozes else _CHATTER_S
        latest = (now_s / every_s - phase) // 1
        if frames := int(latest - (since_s / every_s - phase) // 1):
            self.sent(frames, (latest + phase) * every_s)
        if self.poll_answer_at_s <= now_s:
            self.sent(1, self.poll_answer_at_s)  # a sleeper says that it is awake
            self.poll_answer_at_s = inf
        if moved_bytes > 0 and not dozes:
            self.sent(0, traffic_at_s)
            self.traffic_bytes += moved_bytes
            self.tx_retries += moved_bytes / _PACKET_BYTES / 2 * retry_share(self.signal_dbm)

    def sent(self, frames: int, last_at_s: float) -> None:
        self.chatter_packets += frames
        if last_at_s > self.heard_at_s:
            self.heard_at_s = last_at_s

    def measure(self, link: Link, noise_db: float) -> None:
        self.signal_dbm = float(round(link.uplink_dbm + noise_db))
        self.tx_rate_mbps = rate_mbps(link.downlink_dbm + noise_db, link.channel.width_mhz)

    def as_station(self, link: Link, listed_at_s: float, now_s: float) -> Station:
        packets = int(self.traffic_bytes / _PACKET_BYTES / 2)
        return Station(
            self.address,
            now_s - max(self.heard_at_s, self.false_ack_at_s),
            float(int(now_s - listed_at_s)),
            packets + self.chatter_packets,
            int(self.traffic_bytes),
            self.signal_dbm,
            self.tx_rate_mbps,
            packets,
            int(self.tx_retries),
            link.operating_classes,
        )

    def whereabouts(self, now_s: float) -> Whereabouts | None:
        """The bridge sees a client on another AP when it joins there, and at its broadcasts."""
        spec = self.spec
        if self.elsewhere_since_s is None:
            return None
        there_s = now_s - self.elsewhere_since_s - _ROAMING_S
        if there_s < 0:
            return None
        if spec.dual_band:
            every_s = _DOZING_CHATTER_S if spec.dozes else _CHATTER_S
            return Whereabouts("other_radio", there_s % every_s)
        age_s = there_s % (_DOZING_BROADCAST_S if spec.dozes else _BROADCAST_S)
        return Whereabouts("lan", age_s) if spec.bridged and age_s < _BRIDGE_KEEPS_S else None
