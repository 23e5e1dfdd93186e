"""Where each AP goes on the map: by its position, floor by floor, or else by whom it hears."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from cflagent.sim.scenario import Scenario

Points = NDArray[np.float64]

WIDTH = 600.0  # of a map, in its own units
_FLOOR_GAP_M = 2.0  # heights with no AP between them over this distance are different floors
_STOREY_M = 3.0
_FAR_M = 10_000.0  # an empty stretch so wide is not drawn to scale
_MAX_FLOORS = 100
_PIVOTS = 12
_NAME_ROOM = 10.0  # under the lowest markers


@dataclass(frozen=True)
class Panel:
    label: str
    box: tuple[float, float, float, float]  # x, y, width, height


@dataclass(frozen=True)
class Layout:
    points: Sequence[tuple[float, float]]
    height: float
    radius: float  # of a marker
    panels: Sequence[Panel]
    caption: str
    clients: Sequence[tuple[float, float]] = ()  # by index into Scenario.stations


def lay_out(scenario: Scenario) -> Layout:
    positions = [ap.position_m for ap in scenario.aps if ap.position_m]
    placed: list[int] = []
    if len(positions) == len(scenario.aps):
        placed = [n for n, client in enumerate(scenario.stations) if client.position_m]
        # A client goes on its AP's floor, so that its own height makes no floor of its own.
        positions += [
            (*client.position_m[:2], positions[client.ap][2])
            for client in scenario.stations
            if client.position_m
        ]
        layout = _by_position(np.array(positions, dtype=float), len(scenario.aps))
    else:
        caption = "The site has no positions, so APs that hear each other well are drawn close."
        size = len(scenario.aps)
        layout = _framed(_by_links(scenario), np.zeros(size, dtype=int), [""], caption, size)
    return _with_clients(scenario, layout, placed)


def _with_clients(scenario: Scenario, layout: Layout, placed: Sequence[int]) -> Layout:
    """`layout` has the `placed` clients after the APs. The others go beside their AP."""
    aps = layout.points[: len(scenario.aps)]
    spots = dict(zip(placed, layout.points[len(aps) :], strict=True))
    earlier: Counter[int] = Counter()
    for n, client in enumerate(scenario.stations):
        if n not in spots:
            x, y = aps[client.ap]
            others = (j for j in client.hears if j != client.ap)
            loudest = max(others, key=client.hears.__getitem__, default=None)
            to_x, to_y = (WIDTH / 2, layout.height / 2) if loudest is None else aps[loudest]
            angle = math.atan2(to_y - y, to_x - x) + 0.5 * earlier[client.ap]
            out = max(
                0.3 * math.hypot(to_x - x, to_y - y) * (loudest is not None), 2 * layout.radius
            )
            earlier[client.ap] += 1
            spots[n] = (
                min(max(x + out * math.cos(angle), 8), WIDTH - 8),
                min(max(y + out * math.sin(angle), 8), layout.height - 8),
            )
    return replace(layout, points=aps, clients=[spots[n] for n in range(len(spots))])


def _by_position(positions_m: Points, aps: int) -> Layout:
    heights = np.unique(positions_m[:, 2])
    lowest = heights[np.diff(heights, prepend=-np.inf) >= _FLOOR_GAP_M]
    if len(lowest) > _MAX_FLOORS:
        lowest = lowest[:1]
    floors = len(lowest) - np.searchsorted(lowest, positions_m[:, 2], side="right")
    labels = _floor_labels(lowest)[::-1] if len(lowest) > 1 else [""]
    across_m, up_m = np.ptp(positions_m[:, :2], axis=0)
    caption = f"Seen from above: {across_m:,.0f} m by {up_m:,.0f} m"
    east_m, place = np.unique(positions_m[:, 0], return_inverse=True)
    steps_m = np.diff(east_m, prepend=east_m[0])
    if (far := steps_m >= _FAR_M).any():
        steps_m[far] = max(steps_m[~far].sum() / (1 + far.sum()) / 2, 10)
        positions_m = np.column_stack((np.cumsum(steps_m)[place], positions_m[:, 1:]))
        caption = f"Seen from above, with {1 + far.sum():,} distant parts drawn side by side"
    caption += ", one panel to a floor." if len(lowest) > 1 else "."
    return _framed(positions_m[:, :2] * (1, -1), floors, labels, caption, aps)


def _floor_labels(heights_m: Points) -> list[str]:
    """A table's floors become heights a storey apart. Other heights are counted from the lowest."""
    storeys = (heights_m - heights_m[0]) / _STOREY_M
    numbers = np.arange(len(heights_m))
    if np.abs(storeys - storeys.round()).max() < 0.1:
        numbers = (storeys.round() + heights_m[0] // _STOREY_M).astype(int)
    return [f"floor {number}" for number in numbers]


def _framed(
    points: Points, floors: NDArray[np.int_], labels: list[str], caption: str, aps: int
) -> Layout:
    """Scale every floor alike, and set the floors in a grid that is about as tall as it is wide."""
    points = points - points.min(axis=0)
    size = np.maximum(points.max(axis=0), 1e-9)
    columns = min(max(round(math.sqrt(0.7 * len(labels) * size[1] / size[0])), 1), len(labels), 6)
    rows = math.ceil(len(labels) / columns)
    width = WIDTH / columns
    pad, head = 20 / math.sqrt(columns), 12.0 if len(labels) > 1 else 0.0
    scale = min((width - 2 * pad) / size[0], max(1.1 * WIDTH / rows, 60) / size[1])
    height = size[1] * scale + 2 * pad + head + _NAME_ROOM
    corners = np.array([(i % columns * width, i // columns * height) for i in range(len(labels))])
    placed = corners[floors] + points * scale + ((width - size[0] * scale) / 2, pad + head)
    radius = _radius(placed[:aps])
    panels = [
        Panel(label, (x + 2, y + 2, width - 4, height - 4))
        for label, (x, y) in zip(labels, corners.tolist(), strict=True)
    ]
    return Layout(_fanned_out(placed, radius), rows * height, radius, panels, caption)


def _radius(points: Points) -> float:
    """So that most markers clear their nearest neighbours."""
    nearest = []
    for point in points[:: math.ceil(len(points) / 200)]:
        distances = np.hypot(*(points - point).T)
        nearest.append(distances[distances > 0].min(initial=WIDTH))
    smallest = min(7.0, 60 / math.sqrt(len(points)))
    return float(np.clip(0.45 * np.median(nearest), smallest, 12.0))


def _fanned_out(points: Points, radius: float) -> list[tuple[float, float]]:
    """APs at one spot go on a small spiral around it, or only the last would be seen."""
    earlier: Counter[tuple[float, float]] = Counter()
    fanned = []
    for x, y in points.tolist():
        turn = earlier[x, y]
        earlier[x, y] += 1
        out = min(1.6 * radius * math.sqrt(turn), 16.0)
        fanned.append((x + out * math.cos(2.4 * turn), y + out * math.sin(2.4 * turn)))
    return fanned


def _by_links(scenario: Scenario) -> Points:
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(range(len(scenario.aps)))
    for i, heard in enumerate(scenario.hears):
        for j in heapq.nlargest(8, heard, key=heard.__getitem__):
            graph.add_edge(i, j, weight=10 ** (-heard[j] / 60))
    points = np.zeros((len(graph), 2))
    shelf = 1.3 * math.sqrt(len(graph))
    x = y = tallest = 0.0
    for piece in sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True):
        block = _on_grid(_scaled(graph, piece))
        width, height = block.max(axis=0) + 1.5
        if x and x + width > shelf:
            x, y, tallest = 0.0, y + tallest, 0.0
        points[piece] = block + np.array((x, y))
        x, tallest = x + width, max(tallest, height)
    return points


def _scaled(graph: "nx.Graph[int]", piece: list[int]) -> Points:
    """Multidimensional scaling of path lengths to a few far-apart pivots, in linear time."""
    if len(piece) <= 3:
        return np.zeros((len(piece), 2))
    columns: list[Points] = []
    pivot = piece[0]
    for _ in range(min(_PIVOTS, len(piece))):
        lengths = nx.single_source_dijkstra_path_length(graph, pivot)
        columns.append(np.array([lengths[v] for v in piece]))
        pivot = piece[int(np.min(columns, axis=0).argmax())]
    squares = np.column_stack(columns) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes: Points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    return axes


def _on_grid(points: Points) -> Points:
    """Keep the order along both axes, and give each AP a cell of its own."""
    rows = max(round(math.sqrt(len(points) * 0.75)), 1 + (len(points) > 2))
    cells = np.zeros_like(points)
    order = np.argsort(points[:, 0], kind="stable")
    for column, members in enumerate(np.array_split(order, math.ceil(len(points) / rows))):
        for row, v in enumerate(members[np.argsort(points[members, 1], kind="stable")]):
            # A little off the grid, so that links in one row do not hide each other.
            cells[v] = column + 0.17 * math.sin(2.4 * v), row + 0.17 * math.cos(4.1 * v)
    spread: Points = cells - cells.min(axis=0)
    return spread
