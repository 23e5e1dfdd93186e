"""Keeps a command within a stated amount of memory.

A site is weighed as soon as it is read, and refused if it would not fit. What an estimate cannot
foresee, such as a year of switches, meets a limit that the kernel holds, and ends in one line too.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from cflagent.core.errors import InputError
from cflagent.core.sensing.neighbours import CAPACITY
from cflagent.core.words import count
from cflagent.sim.demand import count_links
from cflagent.sim.scenario import Scenario

GB = 2**30
DEFAULT_GB = 2.0

# In bytes, and rounded up from what `python -m tools.memory` measures.
_PROGRAM = 160 * 2**20
_AP, _AGENT, _CHANNEL_AT_AGENT = 2_000, 45_000, 1_000
_LINK, _BSS_HEARD, _BSS_REMEMBERED = 150, 350, 1_100
_STATION, _CLIENT = 15_000, 4_000
_CONFLICT_ANALYSED = 230
_RESERVE = 32 * 2**20  # under a limit from outside, so that there is room to report reaching it


@dataclass(frozen=True)
class Budget:
    size_bytes: float
    by_option: bool  # else this machine allows no more

    def check(self, scenario: Scenario, need_bytes: float, source: str) -> None:
        if need_bytes > self.size_bytes:
            raise InputError(
                f"{source}: {count(len(scenario.aps), 'AP')} with "
                f"{count(_links(scenario), 'link')} would need about {need_bytes / GB:.1f} GB of "
                f"memory, and {self._remedy()}"
            )

    def exceeded(self, source: str) -> InputError:
        return InputError(f"{source}: it ran out of memory, since {self._remedy()}")

    def _remedy(self) -> str:
        size = f"{self.size_bytes / GB:.2g} GB"
        if self.by_option:
            return f"the limit is {size}; split the site, or raise --memory"
        return f"this machine allows {size}; split the site"


def simulation_bytes(scenario: Scenario) -> float:
    """With the report, which is drawn in the room that the agents leave."""
    aps = scenario.aps
    total = _PROGRAM + _links(scenario) * _LINK
    for ap, heard in zip(aps, scenario.hears, strict=True):
        total += ap.demand * _AP
        if ap.managed:
            bsss = ap.demand - 1 + sum(aps[j].ssids * aps[j].demand for j in heard)
            total += ap.demand * (
                _AGENT
                + len(scenario.channels) * _CHANNEL_AT_AGENT
                + bsss * _BSS_HEARD
                + min(bsss, CAPACITY) * _BSS_REMEMBERED
            )
    clients = sum(ap.clients + (ap.crowd.size if ap.crowd else 0) for ap in aps)
    return total + len(scenario.stations) * _STATION + clients * _CLIENT


def analysis_bytes(scenario: Scenario) -> float:
    radios = sum(ap.demand for ap in scenario.aps) + len(scenario.stations)
    return _PROGRAM + radios * 2 * _AP + _links(scenario) * _CONFLICT_ANALYSED


def _links(scenario: Scenario) -> int:
    at_clients = sum(len(client.hears) for client in scenario.stations)
    return count_links(scenario.hears, [ap.demand for ap in scenario.aps]) + at_clients


@contextmanager
def within_memory(wanted_bytes: float, source: str) -> Iterator[Budget]:
    # Nothing here gains from numpy's threads, and each of them reserves its own buffers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    allowed_bytes = _allowed_bytes()
    budget = Budget(min(wanted_bytes, allowed_bytes), wanted_bytes <= allowed_bytes)
    try:
        with _held_to(budget.size_bytes):
            yield budget
    except MemoryError:
        raise budget.exceeded(source) from None


def _allowed_bytes() -> float:
    """The least of the machine's memory, a container's limit and `ulimit`."""
    limits = [float("inf")]
    if sys.platform == "linux":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (soft := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(soft)
        for name in ("memory.max", "memory/memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits) - _RESERVE


@contextmanager
def _held_to(size_bytes: float) -> Iterator[None]:
    """Have allocations fail beyond this size, before the kernel would kill the process."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    limit = int(size_bytes) + _reserved_bytes()
    if before[0] != resource.RLIM_INFINITY:
        limit = min(limit, before[0] - _RESERVE)
    resource.setrlimit(resource.RLIMIT_AS, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def _reserved_bytes() -> int:
    """Address space that is mapped, and takes no memory."""
    try:
        mapped, resident = map(int, Path("/proc/self/statm").read_text().split()[:2])
    except OSError:
        return 0
    return (mapped - resident) * os.sysconf("SC_PAGE_SIZE")
