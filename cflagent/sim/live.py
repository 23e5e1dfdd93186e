"""A simulated site as a backend for the real daemon, on a clock that runs by itself.

The daemon has a thread for each radio and the world is not thread-safe, so every call takes one
lock and first brings the world up to the present.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import cast

from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core.errors import InputError
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.building import World
from cflagent.sim.world.fake_radio import FakeRadio
from cflagent.text.values import quote, suggest

MAX_RADIOS = 2000


class LiveBackend:
    """Each managed AP is one radio, with the AP's name for an interface."""

    real = False

    def __init__(
        self,
        scenario: Scenario,
        clock: Callable[[], float],
        seed: int = 1,
        time_of_day_s: float = 0.0,
    ) -> None:
        """`time_of_day_s` is that of the start, so that the site is quiet in the daemon's night."""
        self._indexes = {ap.name: i for i, ap in enumerate(scenario.aps) if ap.managed}
        if not 1 <= len(self._indexes) <= MAX_RADIOS:
            raise InputError(
                f"{scenario.name} has {len(self._indexes):,} managed APs, and the daemon can run "
                f"from 1 to {MAX_RADIOS:,}; 'cflagent simulate' takes more"
            )
        self._world = World(scenario, seed, time_of_day_s)
        self._clock = clock
        self._lock = threading.Lock()

    def discover(self) -> list[str]:
        with self._present() as world:
            return [name for name, i in self._indexes.items() if world.runs_agent(i)]

    def open(self, interface: str, settings: Settings) -> Radio:
        if interface not in self._indexes:
            hint = suggest(interface, self._indexes)
            raise InputError(f"the scenario has no managed AP {quote(interface)}; {hint}")
        with self._present() as world:
            index = self._indexes[interface]
            return cast(Radio, _LiveRadio(FakeRadio(world, index), index, self._present))

    @contextmanager
    def _present(self) -> Iterator[World]:
        with self._lock:
            self._world.advance(self._clock())
            yield self._world


class _LiveRadio:
    """Passes every call on to a fake radio, under the lock."""

    def __init__(
        self, radio: Radio, index: int, present: Callable[[], AbstractContextManager[World]]
    ) -> None:
        self._radio = radio
        self._index = index
        self._present = present

    def status(self) -> RadioStatus:
        with self._present() as world:
            if not world.runs_agent(self._index):
                raise RadioError(Fault.UNREACHABLE, "the scenario has it off, or without its agent")
            return self._radio.status()

    def __getattr__(self, name: str) -> Callable[..., object]:
        method = getattr(self._radio, name)

        def call(*arguments: object) -> object:
            with self._present():
                return method(*arguments)

        return call
