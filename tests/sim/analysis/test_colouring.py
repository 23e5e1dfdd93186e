import itertools
import random
import time

import networkx as nx
import pytest

from cflagent.sim.analysis import sat_worker
from cflagent.sim.analysis.colouring import Bounds, chromatic_number, least
from cflagent.sim.analysis.graphs import large_clique, strong_components

PLENTY_S = 600


def adjacency(graph):
    return {v: set(graph[v]) for v in graph}


def colourable(graph, count, colours=()):
    """By trying everything."""
    v = len(colours)
    return v == len(graph) or any(
        colourable(graph, count, (*colours, colour))
        for colour in range(min(count, max(colours, default=-1) + 2))
        if all(colours[u] != colour for u in graph[v] if u < v)
    )


@pytest.mark.parametrize("seed", range(20))
def test_against_trying_everything(seed):
    graph = adjacency(nx.gnp_random_graph(13, 0.15 + 0.04 * seed, seed))
    expected = next(count for count in itertools.count(1) if colourable(graph, count))
    assert chromatic_number(graph, PLENTY_S).exact == expected


def test_the_solver_proves_what_no_clique_shows():
    assert chromatic_number(adjacency(nx.mycielski_graph(5)), PLENTY_S).exact == 5


def test_the_smallest_graphs():
    assert (chromatic_number({}).exact, chromatic_number({7: set()}).exact) == (0, 1)


@pytest.mark.parametrize("time_limit_s", [0, 0.5])
def test_a_hard_graph_gets_true_bounds(time_limit_s):
    bounds = chromatic_number(adjacency(nx.mycielski_graph(9)), time_limit_s)
    assert bounds.exact is None
    assert 2 <= bounds.lower <= 9 <= bounds.upper


@pytest.mark.parametrize("seed", range(10))
def test_the_largest_clique(seed):
    graph = nx.gnp_random_graph(40, 0.5, seed)
    clique = large_clique(adjacency(graph), 40, time.monotonic() + PLENTY_S)
    assert all(graph.has_edge(*pair) for pair in itertools.combinations(clique, 2))
    assert len(clique) == max(map(len, nx.find_cliques(graph)))


@pytest.mark.parametrize("seed", range(30))
def test_counting_cliques_changes_no_answer(seed, monkeypatch):
    class NeverQuick(sat_worker.Solver):
        def solve_limited(self):
            return None

    monkeypatch.setattr(sat_worker, "Solver", NeverQuick)
    graph, count = nx.gnp_random_graph(11, 0.6, seed), random.Random(seed).choice((4, 5))
    problem = {
        "allowed": [range(count)] * len(graph),
        "clashes": [[colour] for colour in range(count)],
        "edges": list(graph.edges),
    }
    assert sat_worker.colourable(problem) == colourable(graph, count)


def test_the_search_closes_in_on_what_it_cannot_decide():
    def holds(number, _):
        return None if 10 <= number <= 12 else number > 12

    assert least(holds, Bounds(1, 40), time.monotonic() + PLENTY_S) == (10, 13)


@pytest.mark.parametrize("seed", range(10))
def test_strong_components(seed):
    graph = nx.gnp_random_graph(60, 0.015 + 0.003 * seed, seed, directed=True)
    found = strong_components({v: list(graph[v]) for v in graph})
    assert sorted(map(sorted, found)) == sorted(
        map(sorted, nx.strongly_connected_components(graph))
    )
