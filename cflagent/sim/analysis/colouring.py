"""Exact colouring within a time limit. Quick bounds settle most sites; a SAT solver does the rest.

Every answer is proven. When time runs out the answer is None, or bounds that do not meet.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from cflagent.core.errors import UserError
from cflagent.sim.analysis import graphs
from cflagent.sim.analysis.graphs import Graph, bits

_MAX_CLAUSES = 5_000_000  # about half a gigabyte in the solver
_MAX_EDGES = 500_000
_MOST_COUNTED = 150  # vertices, among which the largest independent set is sought
_WORKER = os.path.join(os.path.dirname(__file__), "sat_worker.py")


class Bounds(NamedTuple):
    lower: int
    upper: int

    @property
    def exact(self) -> int | None:
        return self.lower if self.lower == self.upper else None


def share(deadline: float, part: float) -> float:
    """An earlier deadline, which leaves the rest of the time for what follows."""
    now = time.monotonic()
    return now + (deadline - now) * part


def conflict_graph(hears: Sequence[Mapping[int, float]], threshold_dbm: float) -> Graph:
    """An edge wherever either end hears the other at or above the threshold."""
    graph: dict[int, set[int]] = {i: set() for i in range(len(hears))}
    for i, heard in enumerate(hears):
        for j, signal_dbm in heard.items():
            if signal_dbm >= threshold_dbm:
                graph[i].add(j)
                graph[j].add(i)
    return graph


def chromatic_number(graph: Graph, time_limit_s: float = 30.0) -> Bounds:
    deadline = time.monotonic() + time_limit_s
    if not graph:
        return Bounds(0, 0)
    plenty = max(map(len, graph.values())) + 1
    colours = graphs.greedy(graph, dict.fromkeys(graph, (1 << plenty) - 1), separate(plenty))
    assert colours is not None
    upper = max(colours.values()) + 1
    lower = len(graphs.large_clique(graph, upper, share(deadline, 0.3)))
    return least(lambda count, by: fits(graph, count, by), Bounds(lower, upper), deadline)


def least(holds: Callable[[int, float], bool | None], known: Bounds, deadline: float) -> Bounds:
    """Narrow down the least number for which `holds(number, deadline)`, which is monotonic."""
    lower, upper = known
    part = 0.1
    undecided: set[int] = set()
    while lower < upper and time.monotonic() < deadline:
        # Numbers near the answer are the hard ones, so work inwards from both sides of them.
        hard = [number for number in undecided if lower <= number < upper] or [upper]
        low, high = max((lower, min(hard)), (max(hard) + 1, upper), key=lambda s: s[1] - s[0])
        if low >= high:
            if part == 1:
                break
            undecided.clear()
            part = 1 if upper - lower == 1 else min(part * 4, 1)
            continue
        number = (low + high) // 2
        answer = holds(number, share(deadline, 1 if upper - lower == 1 else part))
        if answer is None:
            undecided.add(number)
        elif answer:
            upper = number
        else:
            lower = number + 1
    return Bounds(lower, upper)


def separate(count: int) -> list[int]:
    """The clashes of colours that clash only with themselves."""
    return [1 << colour for colour in range(count)]


def fits(graph: Graph, count: int, deadline: float) -> bool | None:
    """Whether this many colours are enough."""
    allowed = dict.fromkeys(graph, (1 << count) - 1)
    return fits_lists(graph, allowed, separate(count), deadline, count)


def fits_lists(
    graph: Graph, allowed: Mapping[int, int], clashes: Sequence[int], deadline: float, room: int
) -> bool | None:
    """Whether each vertex can take an `allowed` colour that `clashes` with no neighbour's.

    At most `room` of the colours can be used together without a clash.
    """
    if not all(allowed[v] for v in graph):
        return False
    spread = max((mask.bit_count() for mask in clashes), default=1)
    hard: dict[int, set[int]] = {}
    choices = dict(allowed)
    for piece in graphs.pieces(graphs.hard_core(graph, allowed, spread)):
        if graphs.greedy(piece, allowed, clashes) is not None:
            continue
        clique = graphs.large_clique(piece, room + 1, share(deadline, 0.3))
        if len(clique) > room:
            return False
        small = len(piece) <= _MOST_COUNTED
        if small and graphs.too_few_apart(piece, room, share(deadline, 0.05)):
            return False
        if spread == 1 and all(allowed[v].bit_count() == len(clashes) for v in piece):
            # The colours are interchangeable, so the solver need not try their permutations.
            choices.update(zip(clique, clashes, strict=False))
        hard.update(piece)
    return _solve(hard, choices, clashes, deadline) if hard else True


def _solve(
    graph: Graph, allowed: Mapping[int, int], clashes: Sequence[int], deadline: float
) -> bool | None:
    edges = sum(map(len, graph.values())) // 2
    clauses = edges * sum(mask.bit_count() for mask in clashes)
    if clauses > _MAX_CLAUSES or edges > _MAX_EDGES or time.monotonic() >= deadline:
        return None
    index = {v: place for place, v in enumerate(graph)}
    problem = {
        "allowed": [list(bits(allowed[v])) for v in graph],
        "clashes": [list(bits(mask)) for mask in clashes],
        "edges": [(index[u], index[v]) for u in graph for v in graph[u] if u < v],
    }
    request = json.dumps(problem)
    left_s = max(deadline - time.monotonic(), 0)
    command = [sys.executable, _WORKER, str(int(left_s) + 5)]
    try:
        done = subprocess.run(
            command, input=request, capture_output=True, text=True, timeout=left_s
        )
    except subprocess.TimeoutExpired:
        return None
    if done.returncode < 0 or (done.returncode and "MemoryError" in done.stderr):
        return None  # killed, as for lack of memory
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise UserError(f"the SAT solver failed ({cause}); install python-sat again with pip")
    return bool(json.loads(done.stdout))
