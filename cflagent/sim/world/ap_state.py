"""One simulated AP as it is now."""

from dataclasses import dataclass, field
from math import inf
from random import Random

from cflagent.core.channels import Channel
from cflagent.core.observations import DfsState, Permit
from cflagent.sim.scenario import Ap, Quirk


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
    serving_from_s: float = -inf  # in the future during a radar check
    moving_to: Channel | None = None
    has_announced: bool = False  # a switch, since it was last started
    radar_blind: bool = False
    changes: int = 0  # counts whatever alters who is on which channel around this AP
    # Neighbours that announced a switch within earshot and left, since the radio last listened.
    farewells: dict[int, Channel] = field(default_factory=dict)

    def airtime_s(self, now_s: float) -> float:
        """All that it and its clients have used so far."""
        return self.airtime_before_s + self.load * (now_s - self.load_since_s)

    def update_load(self, now_s: float) -> bool:
        """Call after a change to anything that the load depends on. True if the load changed."""
        load = min(self.usual_load * self.activity, 1.0) * self.served_share * self.on
        if load == self.load:
            return False
        self.airtime_before_s, self.load_since_s = self.airtime_s(now_s), now_s
        self.load = load
        return True

    def mark(self, channel: Channel, old: DfsState, new: DfsState) -> None:
        members = channel.members_mhz
        if any(p.dfs == old and p.mhz in members for p in self.permits):
            self.permits = tuple(
                p._replace(dfs=new) if p.dfs == old and p.mhz in members else p
                for p in self.permits
            )

    def forget_radar(self) -> None:
        """The kernel forgets its checks and its bars alike."""
        self.permits = tuple(
            p if p.dfs in ("none", "usable") else p._replace(dfs="usable") for p in self.permits
        )

    def ssid(self, number: int) -> str:
        return f"{self.spec.name}-{number + 1}" if number else self.spec.name
