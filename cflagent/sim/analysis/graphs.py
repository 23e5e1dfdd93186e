"""Quick bounds on colouring: a greedy plan from above, a clique from below.

Sets of colours are bit masks. Deadlines are on `time.monotonic`.
"""

import heapq
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

Graph = Mapping[int, set[int]]  # undirected: each vertex's neighbours


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def subgraph(graph: Graph, vertices: Iterable[int]) -> Graph:
    kept = set(vertices)
    return {v: graph[v] & kept for v in sorted(kept)}


def pieces(graph: Graph) -> Iterator[Graph]:
    """The connected parts."""
    seen: set[int] = set()
    for first in graph:
        if first not in seen:
            seen.add(first)
            members = [first]
            for v in members:
                members += graph[v] - seen
                seen |= graph[v]
            yield {v: graph[v] for v in members}


def strong_components(arcs: Mapping[int, Sequence[int]]) -> Iterator[set[int]]:
    """Tarjan's algorithm. A library's graph would take ten times the memory of these lists."""
    order: dict[int, int] = {}
    low: dict[int, int] = {}  # of the vertices whose component is still open
    waiting: list[int] = []
    for root in arcs:
        path = [] if root in order else [(root, iter(arcs[root]))]
        while path:
            v, onward = path[-1]
            if v not in order:
                order[v] = low[v] = len(order)
                waiting.append(v)
            for u in onward:
                if u not in order:
                    path.append((u, iter(arcs[u])))
                    break
                if low.get(u, low[v]) < low[v]:
                    low[v] = low[u]
            else:
                path.pop()
                if low[v] < order[v]:
                    low[path[-1][0]] = min(low[path[-1][0]], low[v])
                    continue
                members: set[int] = set()
                while v not in members:
                    del low[waiting[-1]]
                    members.add(waiting.pop())
                yield members


def too_few_apart(graph: Graph, colours: int, deadline: float) -> bool:
    """Whether it is proven that no colour can serve its share of the vertices.

    An odd ring of APs that each need several colours has no large clique, and a SAT solver cannot
    count.
    """
    strangers = {v: graph.keys() - graph[v] - {v} for v in graph}
    needed = -(-len(graph) // colours)
    return len(large_clique(strangers, needed, deadline)) < needed and time.monotonic() < deadline


def hard_core(graph: Graph, allowed: Mapping[int, int], spread: int) -> Graph:
    """What is left without the vertices that can always be coloured last.

    One neighbour rules out at most `spread` colours.
    """
    slack = {v: allowed[v].bit_count() - spread * len(graph[v]) for v in graph}
    easy = [v for v in graph if slack[v] > 0]
    for v in easy:
        for u in graph[v]:
            if slack[u] <= 0:
                slack[u] += spread
                if slack[u] > 0:
                    easy.append(u)
    return subgraph(graph, graph.keys() - easy) if easy else graph


def greedy(
    graph: Graph, allowed: Mapping[int, int], clashes: Sequence[int]
) -> dict[int, int] | None:
    """DSATUR: the vertex with the fewest colours left takes its lowest. None if one runs out."""
    left = {v: allowed[v] for v in graph}
    queue = [(left[v].bit_count(), -len(graph[v]), v) for v in graph]
    heapq.heapify(queue)
    colours: dict[int, int] = {}
    while len(colours) < len(graph):
        v = heapq.heappop(queue)[2]
        if v in colours:
            continue
        if not left[v]:
            return None
        colours[v] = next(bits(left[v]))
        taken = clashes[colours[v]]
        for u in graph[v]:
            if left[u] & taken and u not in colours:
                left[u] &= ~taken
                heapq.heappush(queue, (left[u].bit_count(), -len(graph[u]), u))
    return colours


def large_clique(graph: Graph, enough: int, deadline: float) -> list[int]:
    """The largest clique found by the deadline, stopping early at `enough` vertices."""
    best: list[int] = []
    done: set[int] = set()
    order = sorted(graph, key=lambda v: -len(graph[v]))
    # Greedy passes come first, so that a hard corner cannot use up the time before any is tried.
    for v in order[:50]:
        clique, common = [v], graph[v]
        while common:
            clique.append(max(common, key=lambda u: len(graph[u])))
            common = common & graph[clique[-1]]
        best = max(best, clique, key=len)
        if len(best) >= enough or time.monotonic() > deadline:
            return best
    for v in order:
        if len(best) >= enough or len(graph[v]) < len(best) or time.monotonic() > deadline:
            break
        done.add(v)
        if larger := _clique_among(graph, graph[v] - done, len(best), deadline):
            best = [v, *larger]
    return best


def _clique_among(graph: Graph, among: Collection[int], least: int, deadline: float) -> list[int]:
    """Branch and bound for the largest clique of at least `least`; empty if there is none."""
    if len(among) < least:
        return []
    names = sorted(among, key=lambda v: -len(graph[v]))
    bit = {v: 1 << index for index, v in enumerate(names)}
    masks = [sum(bit[u] for u in graph[v] & bit.keys()) for v in names]
    best: list[int] = []
    stack: list[tuple[list[int], int, int]] = [([], (1 << len(names)) - 1, len(names))]
    while stack and time.monotonic() < deadline:
        clique, candidates, bound = stack.pop()
        if bound < least:
            continue
        if len(clique) >= least:
            best, least = clique, len(clique) + 1
        # A clique takes at most one vertex from each class of a greedy colouring.
        earlier, bound = 0, len(clique)
        while candidates:
            bound += 1
            free = candidates
            while free:
                v = next(bits(free))
                if bound >= least:
                    stack.append(([*clique, v], earlier & masks[v], bound))
                earlier |= 1 << v
                free &= ~(masks[v] | 1 << v)
            candidates &= ~earlier
    return [names[index] for index in best]
