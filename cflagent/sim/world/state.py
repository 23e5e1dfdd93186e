"""The truth that all parts of the world share: the time, the APs, and what else is in the air."""

from collections.abc import Callable
from random import Random

from cflagent.core.channels import Channel
from cflagent.sim.scenario import Interference, Scenario
from cflagent.sim.world.agenda import Agenda
from cflagent.sim.world.ap_state import ApState, bssid_of
from cflagent.sim.world.physics import receiver_levels_dbm
from cflagent.sim.world.regulations import permits_for, region_of, with_weather_checks


class WorldState(Agenda):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__()
        self.scenario = scenario
        self.seed = seed
        self.rng = Random(f"world {seed}")
        self.sensitivity_dbm, self.carrier_sense_dbm = receiver_levels_dbm(scenario)
        self.interference: list[Interference] = []
        self.load_epoch = 0  # counts whatever alters how busy the air is, anywhere
        self.off_channel_s = 0.0  # spent scanning, all APs together
        # Called with an AP, its channel before (None if it was off) and the cause, after a change.
        self.on_change: Callable[[int, Channel | None, str], None] = lambda *_: None
        self.region = region_of(scenario)
        permits = permits_for(scenario)
        careful = with_weather_checks(permits) if self.region == "etsi" else permits
        self.aps = [
            ApState(
                spec,
                spec.channel or self.rng.choice(scenario.starting_channels),
                careful if "long_weather_check" in spec.quirks else permits,
                bssid_of(index),
                spec.on,
                spec.managed and not spec.agent_from_s,
                spec.quirks,
                spec.load,
            )
            for index, spec in enumerate(scenario.aps)
        ]
        self.heard_by: list[list[int]] = [[] for _ in self.aps]
        for listener, heard in enumerate(scenario.hears):
            for sender in heard:
                self.heard_by[sender].append(listener)

    def plan(self) -> list[Channel | None]:
        return [ap.channel if ap.on else None for ap in self.aps]

    def runs_agent(self, index: int) -> bool:
        return self.aps[index].on and self.aps[index].has_agent

    def update_load(self, index: int) -> None:
        if self.aps[index].update_load(self.now_s):
            self.load_epoch += 1
