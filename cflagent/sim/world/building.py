"""The simulated building: who is on which channel, and what happens to them when.

The world holds the truth. An agent sees it only through a FakeRadio.
"""

from collections.abc import Callable
from functools import partial
from random import Random

from cflagent.core.channels import Channel
from cflagent.sim.scenario import (
    ApEvent,
    Interference,
    LoadEvent,
    PowerCut,
    Radar,
    Scenario,
    ScriptedEvent,
)
from cflagent.sim.world.client_state import ClientState
from cflagent.sim.world.crowds import Visitors
from cflagent.sim.world.hostapd import Hostapd
from cflagent.sim.world.regulations import power_loss_db
from cflagent.sim.world.stage import Stage
from cflagent.sim.world.traffic import Pattern

POWER_BACK = "power_back"  # the cause of an AP's return after a power cut
_SWEEP_S = 10.0  # between the bursts of a radar that lasts


class World(Stage):
    def __init__(self, scenario: Scenario, seed: int, time_of_day_s: float = 0.0) -> None:
        """`time_of_day_s` is that of the start, for the patterns of traffic."""
        super().__init__(scenario, seed)
        self.hostapd = Hostapd(self)
        self.on_install: Callable[[int], None] = lambda _: None  # an AP has got its agent
        self._time_of_day_s = time_of_day_s
        self._power_back_at_s: dict[int, float] = {}  # for the APs in a power cut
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
        self.hostapd.switch(index, target, cause)

    def radar(self, index: int, channel: Channel) -> None:
        self.hostapd.radar(index, channel)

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
            leader = ap.spec.follows
            first = self.configured[index] if leader is None else self.aps[leader].channel
            self.hostapd.boot(index, first, POWER_BACK)

    def _end_power_cut(self, index: int) -> None:
        if self._power_back_at_s.pop(index, None) is not None:
            self.cells[index].power_on()

    def set_load(self, index: int, load: float, clients: int) -> None:
        self.aps[index].usual_load = load
        self.cells[index].set_ordinary(clients)
        self.update_load(index)
        self.load_epoch += 1

    def _vary_loads(self, step_s: int) -> None:
        for index, pattern in self._patterns.items():
            self.aps[index].activity = pattern.activity(self.now_s + self._time_of_day_s)
            self.update_load(index)
        self.at(self.now_s + step_s, partial(self._vary_loads, step_s))

    def _install(self, index: int) -> None:
        if not self.aps[index].has_agent:
            self.aps[index].has_agent = True
            self.on_install(index)

    def _play(self, event: ScriptedEvent) -> None:
        if isinstance(event, Interference):
            self.interfere(event, self.interference.append)
            ends = partial(self.interfere, event, self.interference.remove)
            self.at(event.at_s + event.duration_s, ends)
        elif isinstance(event, Radar):
            self._sweep(event, self.now_s + event.duration_s)
            if event.every_s:
                rng = Random(f"radar {self.seed} {event.channel} {self.now_s}")
                self.at(
                    self.now_s + event.every_s * rng.uniform(0.5, 1.5), partial(self._play, event)
                )
        elif isinstance(event, LoadEvent):
            self.set_load(event.ap, event.load, event.clients)
        elif isinstance(event, PowerCut):
            self.cut_power(event.ap, event.duration_s)
        else:
            self._power(event)

    def _sweep(self, event: Radar, until_s: float) -> None:
        for index in range(len(self.aps)) if event.aps is None else event.aps:
            self.radar(index, event.channel)
        if self.now_s + _SWEEP_S <= until_s:
            self.at(self.now_s + _SWEEP_S, partial(self._sweep, event, until_s))

    def _power(self, event: ApEvent) -> None:
        ap = self.aps[event.ap]
        if event.kind != "fail":
            self._end_power_cut(event.ap)
        if event.kind == "join":
            ap.has_agent = ap.spec.managed and self.now_s >= ap.spec.agent_from_s
            channel = event.channel or ap.spec.channel or ap.channel
            if ap.spec.follows is not None:
                channel = self.aps[ap.spec.follows].channel
            ap.fallback_mhz = None
            if self.scenario.country:
                ap.forget_radar()
            ap.mark(channel, "usable", "available")
            self.place(event.ap, channel, "join")
        elif event.kind == "fail":
            ap.has_agent = False
        else:
            self.power_off(event.ap)

    def interfere(self, event: Interference, change: Callable[[Interference], None]) -> None:
        change(event)
        self.load_epoch += 1
