"""The air at one AP: who is within earshot, how busy each channel is, and what its beacons claim.

Who is where changes seldom and loads change often, so the two are remembered apart.
"""

from collections import defaultdict
from random import Random
from typing import NamedTuple

from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import BssLoad
from cflagent.sim.scenario import BssLoadStyle
from cflagent.sim.world.ap_state import ApState
from cflagent.sim.world.physics import BEACON_AIRTIME
from cflagent.sim.world.state import WorldState

# A guess. OpenWrt sends the element by default, and plain hostapd does not.
_STYLE_SHARES: dict[BssLoadStyle, float] = {
    "honest": 0.6,
    "none": 0.25,
    "constant": 0.1,
    "lying": 0.05,
}


class Airtime(NamedTuple):
    """The shares of time that others would hold a channel for. Together they may pass 1."""

    traffic: float
    beacons: float
    noise: float  # from what is not Wi-Fi


class Medium:
    def __init__(self, world: WorldState, index: int) -> None:
        self._world = world
        self._index = index
        self._ap = world.aps[index]
        self._hears = world.scenario.hears[index]
        self._changes = self._epoch = self._claim_epoch = -1
        self._around: dict[Channel, list[int]] = {}
        self._contenders: dict[Channel, tuple[list[ApState], float]] = {}
        self._airtime: dict[Channel, Airtime] = {}
        self._claim: BssLoad | None = None
        self._style = self._ap.spec.bss_load if self._ap.channel.band != "slot" else "none"
        if self._style == "any":
            rng = Random(f"bss load {world.seed} {index}")
            (self._style,) = rng.choices(list(_STYLE_SHARES), list(_STYLE_SHARES.values()))

    def around(self) -> dict[Channel, list[int]]:
        """The neighbours that are on the air, by channel."""
        if self._changes != self._ap.changes:
            self._changes = self._ap.changes
            self._contenders.clear()
            self._airtime.clear()
            aps = self._world.aps
            around = self._around = defaultdict(list)
            for sender in self._hears:
                if (ap := aps[sender]).on and not ap.silent:
                    around[ap.channel].append(sender)
        return self._around

    def airtime(self, channel: Channel) -> Airtime:
        world = self._world
        around = self.around()
        if self._epoch != world.load_epoch:
            self._epoch = world.load_epoch
            self._airtime.clear()
        found = self._airtime.get(channel)
        if found is None:
            if channel not in self._contenders:
                aps, hears, least_dbm = world.aps, self._hears, world.carrier_sense_dbm
                loud = [
                    aps[sender]
                    for theirs, senders in around.items()
                    if overlaps(theirs, channel)
                    for sender in senders
                    if hears[sender] - aps[sender].power_loss_db >= least_dbm
                ]
                ssids = sum([ap.spec.ssids for ap in loud])
                self._contenders[channel] = loud, BEACON_AIRTIME * ssids
            loud, beacons = self._contenders[channel]
            noise = 0.0
            for source in world.interference:
                near = source.aps is None or self._index in source.aps
                noise += source.busy if near and overlaps(source.channel, channel) else 0.0
            traffic = sum([ap.load for ap in loud])
            found = Airtime(min(traffic, 1.0), min(beacons, 1.0), min(noise, 1.0))
            self._airtime[channel] = found
        return found

    def bss_load(self) -> BssLoad | None:
        """What its beacons say. Like hostapd's, the figure is renewed only now and then."""
        if self._claim_epoch != self._world.load_epoch and self._style != "none":
            self._claim_epoch = self._world.load_epoch
            claim = BssLoad(self._ap.clients, round(self._claimed_share() * 255) / 255)
            if claim != self._claim:
                self._claim = claim
        return self._claim

    def renew_bss_load(self) -> None:
        self._claim_epoch = -1

    def _claimed_share(self) -> float:
        ap = self._ap
        if self._style == "constant":
            return 0.0  # as hostapd says where the driver has no survey
        own = ap.load + BEACON_AIRTIME * ap.spec.ssids
        share = min(own + sum(self.airtime(ap.channel)), 1.0)
        # The liar's figure varies like a true one, so that nothing simple gives it away.
        return 1 - share if self._style == "lying" else share
