"""Runs the real agent on every managed AP of a scenario, in virtual time."""

import heapq
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from random import Random

from cflagent.agent.agent import Agent
from cflagent.agent.radio import Radio
from cflagent.core.channels import Channel
from cflagent.core.settings import Settings
from cflagent.sim.outcome import Outcome, Switch
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.building import World
from cflagent.sim.world.conflict_count import Tally
from cflagent.sim.world.fake_radio import FakeRadio
from cflagent.sim.world.foreign import FOREIGN
from cflagent.sim.world.regulations import is_radar_channel
from cflagent.sim.world.traffic import time_of_day

_PROGRESS_STEPS = 500


def agent_settings(scenario: Scenario, start: Channel | None = None) -> Settings:
    """For an AP that starts on `start`. To list a radar channel is to opt in to using it."""
    dfs = scenario.settings.dfs or any(map(is_radar_channel, scenario.channels))
    numbers = tuple(channel.number for channel in scenario.channels)
    if not scenario.channels_listed:
        if scenario.channels[0].band in ("2.4", "5") and not dfs:
            return replace(scenario.settings, channels=None)  # the agent's default is the site's
        if start and start.number not in numbers:
            numbers += (start.number,)  # nobody asked it to leave
    return replace(scenario.settings, channels=numbers, dfs=dfs)


class Simulation:
    def __init__(
        self, scenario: Scenario, seed: int, make_radio: Callable[[World, int], Radio] = FakeRadio
    ) -> None:
        self._make_radio = make_radio
        self.world = World(scenario, seed)
        self.agents: dict[int, Agent] = {}
        self._settings_from = cache(partial(agent_settings, scenario))
        self._tally = Tally(self.world)
        self._switches: list[Switch] = []
        self._queue: list[tuple[float, int, int, Agent]] = []
        self._booted: list[Agent] = []
        self.world.on_change = self._changed
        self.world.on_install = self._boot
        for index in range(len(scenario.aps)):
            self._boot(index)

    def run_until(self, end_s: float, *, stop_when_clean: bool = False) -> None:
        world, queue, agents, aps = self.world, self._queue, self.agents, self.world.aps
        while not (stop_when_clean and self._tally.clean_at_s is not None):
            event_s = world.next_event_s
            if not queue or event_s <= queue[0][0] or queue[0][0] > end_s:
                world.advance(min(event_s, end_s))
                if event_s > end_s:
                    return
                continue
            now_s, order, index, agent = queue[0]
            world.now_s = now_s
            if agents[index] is agent and aps[index].on and aps[index].has_agent:
                heapq.heapreplace(queue, (agent.step(now_s), order, index, agent))
            else:
                heapq.heappop(queue)

    def outcome(self) -> Outcome:
        world = self.world
        return Outcome(
            world.scenario,
            world.seed,
            world.now_s,
            world.start,
            world.plan(),
            tuple(self._switches),
            tuple(self._tally.timeline),
            self._tally.clean_at_s,
            sum(agent.journal.off_channel_s for agent in self._booted),
        )

    def _boot(self, index: int) -> None:
        world = self.world
        if world.runs_agent(index):
            rng = Random(f"agent {world.seed} {index} {world.now_s}")
            settings = self._settings_from(world.aps[index].channel)
            radio = self._make_radio(world, index)
            agent = self.agents[index] = Agent(radio, settings, rng, time_of_day=time_of_day)
            self._booted.append(agent)
            first_s = world.now_s + rng.random() * settings.period_s
            heapq.heappush(self._queue, (first_s, len(self._booted), index, agent))

    def _changed(self, index: int, before: Channel | None, cause: str) -> None:
        self._tally.update(index, before)
        after = self.world.aps[index].channel
        if cause == "join":
            self._boot(index)
        elif before and before != after and cause != FOREIGN:
            reason = self.agents[index].switching_for if cause == "agent" else None
            cause = reason.value if reason else cause
            self._switches.append(Switch(self.world.now_s, index, before, after, cause))


def simulate(
    scenario: Scenario,
    seed: int,
    duration_s: float,
    progress: Callable[[float], None] | None = None,
) -> Outcome:
    """`progress` is told the virtual time now and then."""
    simulation = Simulation(scenario, seed)
    if progress:
        for step in range(1, _PROGRESS_STEPS):
            simulation.run_until(duration_s * step / _PROGRESS_STEPS)
            progress(simulation.world.now_s)
    simulation.run_until(duration_s)
    return simulation.outcome()
