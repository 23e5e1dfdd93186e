"""Agents on faulty radios in virtual time, with a disk that outlives them."""

import json
from collections.abc import Iterable
from math import inf
from random import Random
from typing import Any

from cflagent.agent.agent import Agent
from cflagent.agent.view import AgentView, Event
from cflagent.core.channels import Channel
from cflagent.sim.runner import agent_settings
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.building import POWER_BACK, World
from cflagent.sim.world.traffic import time_of_day
from tools.soak.faulty import FaultyRadio


class Box:
    """One access point."""

    def __init__(self, world: World, index: int) -> None:
        self.index = index
        self.world = world
        self.ap = world.aps[index]
        self.radio = FaultyRadio(world, index)
        self.settings = agent_settings(world.scenario)
        self.events: list[Event] = []
        self.saves = 0
        self._disk: tuple[float, str] | None = None
        self._inform_others, world.on_change = world.on_change, self._changed
        self.restart()

    def restart(self, *, reboot: bool = False) -> None:
        """Kill the agent and start another. After a reboot it cannot tell how long it was away."""
        now_s = self.world.now_s
        rng = Random(f"box {self.world.seed} {self.index} {now_s}")
        self.agent = Agent(
            self.radio, self.settings, rng, self.events.append, self.save, time_of_day
        )
        self.due_s = now_s + rng.random()
        if self._disk:
            saved_at_s, text = self._disk
            self.agent.restore(json.loads(text), now_s, 0.0 if reboot else now_s - saved_at_s)

    def _changed(self, index: int, before: Channel | None, cause: str) -> None:
        self._inform_others(index, before, cause)
        if index == self.index and before is None and cause in ("join", POWER_BACK):
            self.restart(reboot=True)

    def forget_clients(self) -> None:
        """Restart with a state that says nothing about clients, as an older version wrote it."""
        if self._disk:
            saved_at_s, text = self._disk
            kept = {key: value for key, value in json.loads(text).items() if key != "clients"}
            self._disk = saved_at_s, json.dumps(kept)
        self.restart()

    def save(self, snapshot: dict[str, Any]) -> None:
        self.saves += 1
        self._disk = self.world.now_s, json.dumps(snapshot, allow_nan=False)

    def view(self) -> AgentView:
        return self.agent.view(self.world.now_s)


def boxes(scenario: Scenario, seed: int) -> list[Box]:
    world = World(scenario, seed)
    return [Box(world, index) for index, ap in enumerate(scenario.aps) if ap.managed]


def run(group: Iterable[Box], duration_s: float) -> None:
    group = list(group)
    world = group[0].world
    end_s = world.now_s + duration_s
    while True:
        box = min(group, key=lambda box: box.due_s)
        event_s = world.next_event_s
        world.advance(min(box.due_s, event_s, end_s))
        if min(box.due_s, event_s) > end_s:
            return
        if box.due_s < event_s:
            box.due_s = box.agent.step(world.now_s) if box.ap.on else inf
