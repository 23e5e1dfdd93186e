"""No cycle among the simulator's modules or its folders, counting late and type-only imports."""

from collections import defaultdict
from graphlib import TopologicalSorter

import grimp
import pytest

SIM = "cflagent.sim."


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph("cflagent", cache_dir=None)
    modules = [module for module in graph.modules if module.startswith(SIM)]
    return [(one, to) for one in modules for to in graph.find_modules_directly_imported_by(one)]


@pytest.mark.parametrize("depth", [3, 4, None])
def test_imports_go_one_way(imports, depth):
    needs = defaultdict(set)
    for pair in imports:
        one, to = (".".join(name.split(".")[:depth]) for name in pair)
        needs[one] |= {to} - {one}
    order = list(TopologicalSorter(needs).static_order())  # which raises at a cycle, and names it
    assert order.index(f"{SIM}scenario") < order.index(f"{SIM}runner")
