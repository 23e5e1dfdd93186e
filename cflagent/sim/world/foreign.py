"""What other people's APs do by themselves: follow an AP, change channel, or come and go.

Each has its own random source, so that those who do not follow act alike under every policy.
"""

from collections.abc import Callable
from functools import partial
from random import Random

from cflagent.core.channels import Channel
from cflagent.sim.world.ap_state import random_bssid
from cflagent.sim.world.state import WorldState

FOREIGN = "foreign"  # the cause of such a change

_HOTSPOT_STAYS_S = 1800.0  # means
_HOTSPOT_AWAY_S = 3 * 3600.0


class ForeignAps:
    def __init__(
        self,
        world: WorldState,
        place: Callable[[int, Channel, str], None],
        power_off: Callable[[int], None],
    ) -> None:
        self._world, self._place, self._power_off = world, place, power_off
        self._followers: dict[int, list[int]] = {}  # by the AP that they follow
        self._chases: dict[int, int] = {}  # how often each follower has set out
        specs = world.scenario.aps
        for index, spec in enumerate(specs):
            if spec.follows is not None:
                self._followers.setdefault(spec.follows, []).append(index)
                leader = spec.follows
                while (ahead := specs[leader].follows) is not None:
                    leader = ahead
                world.aps[index].channel = world.aps[leader].channel
            if spec.hotspot:
                rng = Random(f"hotspot {world.seed} {index}")
                present = _HOTSPOT_STAYS_S / (_HOTSPOT_STAYS_S + _HOTSPOT_AWAY_S)
                world.aps[index].on = spec.on and rng.random() < present
                self._plan_hotspot(index, rng)
            if spec.moves_every_s:
                rng = Random(f"mover {world.seed} {index}")
                move = partial(self._move, index, spec.moves_every_s, rng)
                world.at(rng.random() * spec.moves_every_s, move)

    def moved(self, index: int) -> None:
        """An AP is on a new channel, or on again. Its followers set out to find it."""
        world = self._world
        for follower in self._followers.get(index, ()):
            chase = self._chases[follower] = self._chases.get(follower, 0) + 1
            found_s = world.aps[index].serving_from_s + world.aps[follower].spec.follow_delay_s
            world.at(found_s, partial(self._follow, follower, index, chase))

    def _follow(self, follower: int, leader: int, chase: int) -> None:
        world = self._world
        ap, target = world.aps[follower], world.aps[leader].channel
        if chase == self._chases[follower] and ap.on and ap.channel != target:
            if ap.spec.changes_address:
                ap.bssid = random_bssid(Random(f"follower {world.seed} {follower} {chase}"))
            self._place(follower, target, FOREIGN)

    def _move(self, index: int, every_s: float, rng: Random) -> None:
        world = self._world
        ap = world.aps[index]
        others = [channel for channel in world.scenario.starting_channels if channel != ap.channel]
        if others and ap.on:
            self._place(index, rng.choice(others), FOREIGN)
        next_s = world.now_s + every_s * rng.uniform(0.5, 1.5)
        world.at(next_s, partial(self._move, index, every_s, rng))

    def _plan_hotspot(self, index: int, rng: Random) -> None:
        world = self._world
        mean_s = _HOTSPOT_STAYS_S if world.aps[index].on else _HOTSPOT_AWAY_S
        world.at(world.now_s + rng.expovariate(1 / mean_s), partial(self._toggle, index, rng))

    def _toggle(self, index: int, rng: Random) -> None:
        world = self._world
        if world.aps[index].on:
            self._power_off(index)
        else:
            world.aps[index].bssid = random_bssid(rng)  # phones make up a new one each time
            self._place(index, rng.choice(world.scenario.starting_channels), FOREIGN)
        self._plan_hotspot(index, rng)
