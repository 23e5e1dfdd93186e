"""One simulated AP as it is now."""

from collections.abc import Collection
from dataclasses import dataclass, field
from math import inf
from random import Random
from typing import Literal, NamedTuple

from cflagent.core.channels import Channel
from cflagent.core.observations import DfsState, Permit
from cflagent.sim.scenario import Ap, Quirk

# radar_check, restart: for a move by the agent. radar: hostapd's answer to it. start: the check of
# an AP that was switched on, or that a person started again.
OutageCause = Literal["radar_check", "restart", "radar", "start"]


class Outage(NamedTuple):
    """A time in which an AP had power and was off the air."""

    time_s: float
    duration_s: float  # infinite while it lasts
    cause: OutageCause
    clients: int  # connected when it began
    busy: bool  # their traffic then had reached `busy_clients_kbps`


def bssid_of(index: int, ssid: int = 0) -> int:
    """A locally administered address; those of one AP differ in the last byte only."""
    return 0x02 << 40 | (index >> 8) << 24 | (index & 0xFF) << 8 | ssid


def random_bssid(rng: Random) -> int:
    return 0x06 << 40 | rng.getrandbits(32) << 8


@dataclass(slots=True)
class ApState:
    spec: Ap
    channel: Channel
    permits: tuple[Permit, ...]
    bssid: int  # of its first SSID
    on: bool
    has_agent: bool
    quirks: frozenset[Quirk]
    usual_load: float  # the mean while it is in use
    activity: float = 1.0  # what its pattern of traffic multiplies that by at present
    served_share: float = 1.0  # of its clients; those that it has lost bring no traffic
    load: float = 0.0  # the share of airtime that results
    load_since_s: float = 0.0
    airtime_before_s: float = 0.0  # used up to `load_since_s`
    clients: int = 0  # listed, whether or not they are still there
    power_loss_db: float = 0.0  # forced on it by the limit on this channel
    silent: bool = False  # it has power, and is off the air
    serving_from_s: float = -inf  # in the future while it is silent; infinite while stranded
    check_s: float = 0.0  # the radar check with which that silence ends, if any
    outages: list[Outage] = field(default_factory=list)
    moving_to: Channel | None = None
    has_announced: bool = False  # a switch, since it was last started
    radar_blind: bool = False
    radar_at_s: dict[int, float] = field(default_factory=dict)  # by MHz; the kernel may forget it
    fallback_mhz: frozenset[int] | None = None  # a `chanlist` set at run time
    background: Channel | None = None  # where its second receiver looks for radar
    changes: int = 0  # counts whatever alters who is on which channel around this AP
    # Neighbours that announced a switch within earshot and left, since the radio last listened.
    farewells: dict[int, Channel] = field(default_factory=dict)

    def airtime_s(self, now_s: float) -> float:
        """All that it and its clients have used so far."""
        return self.airtime_before_s + self.load * (now_s - self.load_since_s)

    def update_load(self, now_s: float) -> bool:
        """Call after a change to anything that the load depends on. True if the load changed."""
        serves = self.on and not self.silent
        load = min(self.usual_load * self.activity, 1.0) * self.served_share * serves
        if load == self.load:
            return False
        self.airtime_before_s, self.load_since_s = self.airtime_s(now_s), now_s
        self.load = load
        return True

    def mark(self, channel: Channel, old: DfsState, new: DfsState) -> None:
        self.mark_each(channel.members_mhz, old, new)

    def mark_each(self, members_mhz: Collection[int], old: DfsState, new: DfsState) -> None:
        if any(p.dfs == old and p.mhz in members_mhz for p in self.permits):
            self.permits = tuple(
                p._replace(dfs=new) if p.dfs == old and p.mhz in members_mhz else p
                for p in self.permits
            )

    def forget_radar(self) -> None:
        """The kernel forgets its checks and its bars alike."""
        everywhere = {permit.mhz for permit in self.permits}
        self.mark_each(everywhere, "available", "usable")
        self.mark_each(everywhere, "unavailable", "usable")

    def ssid(self, number: int) -> str:
        return f"{self.spec.name}-{number + 1}" if number else self.spec.name
