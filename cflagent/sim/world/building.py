"""The simulated building: who is on which channel, and what happens to them when.

The world holds the truth. An agent sees it only through a FakeRadio.
"""

from collections.abc import Callable
from functools import partial

from cflagent.core.candidates import dfs_state
from cflagent.core.channels import Channel, overlaps
from cflagent.sim.scenario import (
    ApEvent,
    Interference,
    LoadEvent,
    PowerCut,
    Radar,
    Scenario,
    ScriptedEvent,
)
from cflagent.sim.world.ap_state import ApState
from cflagent.sim.world.client_state import ClientState
from cflagent.sim.world.clients import Cell
from cflagent.sim.world.crowds import Visitors
from cflagent.sim.world.foreign import ForeignAps
from cflagent.sim.world.medium import Medium
from cflagent.sim.world.physics import BEACON_S, audible
from cflagent.sim.world.regulations import (
    NON_OCCUPANCY_S,
    RADAR_CHECK_S,
    power_loss_db,
    refuges,
)
from cflagent.sim.world.state import WorldState
from cflagent.sim.world.traffic import Pattern

POWER_BACK = "power_back"  # the cause of an AP's return after a power cut
ANNOUNCEMENT_S = 10 * BEACON_S
_BSS_LOAD_LAG_S = 60.0  # until a move shows in the BSS Load of the APs around it


class World(WorldState):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self.on_install: Callable[[int], None] = lambda _: None  # an AP has got its agent
        self._epoch_is_due = False
        self._foreign = ForeignAps(self, self.place, self.power_off)
        self._first_channels = [ap.channel for ap in self.aps]
        self._power_back_at_s: dict[int, float] = {}  # for the APs in a power cut
        self.start = self.plan()
        self.media = [Medium(self, index) for index in range(len(self.aps))]
        self.cells = [Cell(self, index) for index in range(len(self.aps))]
        self._patterns: dict[int, Pattern] = {}
        self._begin()

    def _begin(self) -> None:
        scenario = self.scenario
        for client in scenario.stations:
            self.cells[client.ap].add(client)
        for index, ap in enumerate(self.aps):
            ap.mark(ap.channel, "usable", "available")
            ap.power_loss_db = power_loss_db(scenario, index, ap.channel)
            ap.update_load(0.0)
            self.cells[index].set_ordinary(ap.spec.clients)
            if ap.spec.crowd:
                Visitors(self, self.cells[index], index, ap.spec.crowd)
            if ap.spec.traffic != "constant":
                self._patterns[index] = Pattern(scenario, self.seed, index)
            if ap.spec.managed and ap.spec.agent_from_s:
                self.at(ap.spec.agent_from_s, partial(self._install, index))
        if self._patterns:
            self._vary_loads(min(pattern.step_s for pattern in self._patterns.values()))
        for event in scenario.events:
            self.at(event.at_s, partial(self._play, event))

    def unserved(self) -> list[ClientState]:
        """The clients that are there, and that cannot use their AP as it is now."""
        return [one for cell in self.cells for one in cell.unserved()]

    def switch(self, index: int, target: Channel, cause: str = "agent") -> None:
        """Do as hostapd does: announce and then move, or go silent for a radar check."""
        ap = self.aps[index]
        if dfs_state(target, ap.permits) == "usable":
            if "lands_elsewhere" in ap.quirks:
                target = self._refuge(ap) or target
            self.restart(index, target, cause)
            return
        ap.moving_to, ap.has_announced = target, True
        self._stir(index)
        self.at(self.now_s + ANNOUNCEMENT_S, partial(self._finish_switch, index, target, cause))

    def restart(self, index: int, target: Channel, cause: str, silent_s: float = 0.0) -> None:
        """Start an AP again on a channel, with a radar check if that channel needs one."""
        unchecked = dfs_state(target, self.aps[index].permits) == "usable"
        self.place(index, target, cause, silent_s + unchecked * RADAR_CHECK_S)

    def place(
        self,
        index: int,
        target: Channel,
        cause: str,
        silent_s: float = 0.0,
        *,
        announced: bool = False,
    ) -> None:
        """Put an AP on a channel at once. Unless that was announced, its clients must join anew."""
        ap = self.aps[index]
        before = ap.channel if ap.on else None
        ap.channel, ap.on, ap.moving_to = target, True, None
        ap.has_announced &= announced
        ap.radar_blind = False
        ap.power_loss_db = power_loss_db(self.scenario, index, target)
        ap.serving_from_s = self.now_s + silent_s
        ap.farewells.clear()
        self._stir(index)
        if announced:
            self.cells[index].switched()
        else:
            self.cells[index].restarted()
        self.update_load(index)
        self.media[index].renew_bss_load()
        self.on_change(index, before, cause)
        self._foreign.moved(index)
        if silent_s:
            self.at(ap.serving_from_s, partial(self._finish_check, index, target))

    def power_off(self, index: int) -> None:
        if (ap := self.aps[index]).on:
            ap.on, ap.moving_to = False, None
            self._stir(index)
            self.cells[index].restarted()
            self.update_load(index)
            self.on_change(index, ap.channel, "leave")

    def cut_power(self, index: int, duration_s: float) -> None:
        if self.aps[index].on or index in self._power_back_at_s:
            back_at_s = max(self.now_s + duration_s, self._power_back_at_s.get(index, 0.0))
            self._power_back_at_s[index] = back_at_s
            self.cells[index].power_off()
            self.power_off(index)
            self.at(back_at_s, partial(self._restore_power, index, back_at_s))

    def _restore_power(self, index: int, due_s: float) -> None:
        if self._power_back_at_s.get(index) == due_s:
            self._end_power_cut(index)
            ap = self.aps[index]
            ap.has_agent = ap.spec.managed and self.now_s >= ap.spec.agent_from_s
            ap.forget_radar()
            leader = ap.spec.follows
            first = self._first_channels[index] if leader is None else self.aps[leader].channel
            self.restart(index, first, POWER_BACK)

    def _end_power_cut(self, index: int) -> None:
        if self._power_back_at_s.pop(index, None) is not None:
            self.cells[index].power_on()

    def set_load(self, index: int, load: float, clients: int) -> None:
        self.aps[index].usual_load = load
        self.cells[index].set_ordinary(clients)
        self.update_load(index)
        self.load_epoch += 1

    def radar(self, index: int, channel: Channel) -> None:
        """An AP detects radar only where it works. hostapd then picks any channel it can use."""
        ap = self.aps[index]
        origin = ap.channel
        listening = ap.on and not ap.radar_blind and dfs_state(origin, ap.permits) != "none"
        if not (listening and overlaps(origin, channel)):
            return
        ap.mark(origin, "available", "unavailable")
        ap.mark(origin, "usable", "unavailable")
        self.at(self.now_s + NON_OCCUPANCY_S, partial(ap.mark, origin, "unavailable", "usable"))
        if (target := self._refuge(ap)) is None:
            self.place(index, origin, "radar", NON_OCCUPANCY_S + RADAR_CHECK_S)
        elif dfs_state(target, ap.permits) == "usable":
            self.restart(index, target, "radar")
        else:
            self.place(index, target, "radar", announced=True)

    def _refuge(self, ap: ApState) -> Channel | None:
        found = refuges(ap.channel, ap.permits, self.scenario.channels)
        return self.rng.choice(found) if found else None

    def _finish_switch(self, index: int, target: Channel, cause: str) -> None:
        ap = self.aps[index]
        if ap.moving_to is not target:
            return  # overtaken by radar or a power cut
        if "stuck_switch" in ap.quirks:
            self.cells[index].misled()
            return
        for listener in self.heard_by[index]:
            other = self.aps[listener]
            if other.has_agent and audible(ap.channel, other.channel):
                other.farewells[index] = ap.channel
        self.place(index, target, cause, announced="switch_restarts" not in ap.quirks)

    def _finish_check(self, index: int, target: Channel) -> None:
        if self.aps[index].channel == target:
            self.aps[index].mark(target, "usable", "available")
            self._stir(index)

    def _stir(self, index: int) -> None:
        aps = self.aps
        aps[index].changes += 1
        for listener in self.heard_by[index]:
            aps[listener].changes += 1
        if not self._epoch_is_due and aps[index].channel.band != "slot":
            self._epoch_is_due = True
            self.at(self.now_s + _BSS_LOAD_LAG_S, self._renew_bss_loads)

    def _renew_bss_loads(self) -> None:
        self._epoch_is_due = False
        self.load_epoch += 1

    def _vary_loads(self, step_s: int) -> None:
        for index, pattern in self._patterns.items():
            self.aps[index].activity = pattern.activity(self.now_s)
            self.update_load(index)
        self.at(self.now_s + step_s, partial(self._vary_loads, step_s))

    def _install(self, index: int) -> None:
        if not self.aps[index].has_agent:
            self.aps[index].has_agent = True
            self.on_install(index)

    def _play(self, event: ScriptedEvent) -> None:
        if isinstance(event, Interference):
            self._interfere(event, self.interference.append)
            ends = partial(self._interfere, event, self.interference.remove)
            self.at(event.at_s + event.duration_s, ends)
        elif isinstance(event, Radar):
            for index in range(len(self.aps)) if event.aps is None else event.aps:
                self.radar(index, event.channel)
        elif isinstance(event, LoadEvent):
            self.set_load(event.ap, event.load, event.clients)
        elif isinstance(event, PowerCut):
            self.cut_power(event.ap, event.duration_s)
        else:
            self._power(event)

    def _power(self, event: ApEvent) -> None:
        ap = self.aps[event.ap]
        if event.kind != "fail":
            self._end_power_cut(event.ap)
        if event.kind == "join":
            ap.has_agent = ap.spec.managed and self.now_s >= ap.spec.agent_from_s
            channel = event.channel or ap.spec.channel or ap.channel
            if ap.spec.follows is not None:
                channel = self.aps[ap.spec.follows].channel
            ap.mark(channel, "usable", "available")
            self.place(event.ap, channel, "join")
        elif event.kind == "fail":
            ap.has_agent = False
        else:
            self.power_off(event.ap)

    def _interfere(self, event: Interference, change: Callable[[Interference], None]) -> None:
        change(event)
        self.load_epoch += 1
