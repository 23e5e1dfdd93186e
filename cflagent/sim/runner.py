"""Runs the real agent on every managed AP of a scenario, in virtual time."""

import heapq
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from cflagent.agent.agent import Agent
from cflagent.agent.radio import Radio
from cflagent.agent.view import ClientCounts
from cflagent.core.channels import Channel
from cflagent.core.settings import Settings
from cflagent.core.sub_bands import is_radar_channel
from cflagent.sim.outcome import Outcome, Switch
from cflagent.sim.scenario import PowerCut, Scenario
from cflagent.sim.world.ap_state import Outage
from cflagent.sim.world.building import POWER_BACK, World
from cflagent.sim.world.conflict_count import Tally
from cflagent.sim.world.fake_radio import FakeRadio
from cflagent.sim.world.foreign import FOREIGN
from cflagent.sim.world.traffic import time_of_day

_PROGRESS_STEPS = 500


def agent_settings(scenario: Scenario) -> Settings:
    """To list a radar channel is to opt in to using it. With no list, the agent has its own."""
    if not scenario.channels_listed and scenario.channels[0].band != "slot":
        return replace(scenario.settings, channels=None)
    dfs = scenario.settings.dfs or any(map(is_radar_channel, scenario.channels))
    return replace(scenario.settings, channels=tuple(c.number for c in scenario.channels), dfs=dfs)


class Simulation:
    def __init__(
        self, scenario: Scenario, seed: int, make_radio: Callable[[World, int], Radio] = FakeRadio
    ) -> None:
        self._make_radio = make_radio
        self.world = World(scenario, seed)
        self.agents: dict[int, Agent] = {}
        self._settings = agent_settings(scenario)
        self._tally = Tally(self.world)
        self._switches: list[Switch] = []
        self._queue: list[tuple[float, int, int, Agent]] = []
        self.cut_off: dict[int, list[ClientCounts]] = {}  # the totals of agents that lost power
        self._boots = 0
        # What each agent saved last. Only a power cut reads it, so no other agent saves.
        self._disks = {e.ap: "" for e in scenario.events if isinstance(e, PowerCut)}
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
            if agents.get(index) is agent and aps[index].on and aps[index].has_agent:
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
            world.off_channel_s,
            outages={
                index: _until(ap.outages, world.now_s)
                for index, ap in enumerate(world.aps)
                if ap.outages
            },
            busy_shares={
                index: min(sum(world.media[index].airtime(ap.channel)), 1.0)
                for index, ap in enumerate(world.aps)
                if ap.on and ap.spec.managed and ap.channel.band != "slot"
            },
            unserved=[(client.spec.ap, client.spec.name) for client in world.unserved()],
        )

    def _boot(self, index: int, *, with_state: bool = False) -> None:
        world = self.world
        if world.runs_agent(index):
            rng = Random(f"agent {world.seed} {index} {world.now_s}")
            settings = self._settings
            radio = self._make_radio(world, index)
            save = partial(self._save, index) if index in self._disks else None
            agent = Agent(radio, settings, rng, save=save, time_of_day=time_of_day)
            if with_state and (saved := self._disks.get(index)):
                # After a reboot, the daemon cannot tell how long it was away.
                agent.restore(json.loads(saved), world.now_s, 0.0)
            elif save:
                self._disks[index] = ""
            self.agents[index] = agent
            self._boots += 1
            first_s = world.now_s + rng.random() * settings.period_s
            heapq.heappush(self._queue, (first_s, self._boots, index, agent))

    def _save(self, index: int, snapshot: dict[str, Any]) -> None:
        self._disks[index] = json.dumps(snapshot)

    def _changed(self, index: int, before: Channel | None, cause: str) -> None:
        self._tally.update(index, before)
        after = self.world.aps[index].channel
        if cause in ("join", POWER_BACK):
            if cause == POWER_BACK and (old := self.agents.pop(index, None)):
                self.cut_off.setdefault(index, []).append(old.view(self.world.now_s).client_totals)
            self._boot(index, with_state=cause == POWER_BACK)
        elif before and before != after and cause != FOREIGN:
            reason = self.agents[index].switching_for if cause == "agent" else None
            cause = reason.value if reason else cause
            self._switches.append(Switch(self.world.now_s, index, before, after, cause))


def _until(outages: Sequence[Outage], end_s: float) -> list[Outage]:
    return [one._replace(duration_s=min(one.duration_s, end_s - one.time_s)) for one in outages]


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
