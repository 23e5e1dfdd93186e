"""The map of one plan: APs by channel, their clients, and the links between them."""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence

from cflagent.core.channels import Channel
from cflagent.core.words import count
from cflagent.sim.outcome import State
from cflagent.sim.report.layout import WIDTH, Layout, Panel
from cflagent.sim.report.markers import Markers, text
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.hidden_links import HiddenLink

Link = tuple[int, int]  # sender, listener

MAX_LINES = 20_000  # of each kind on a map; more would only make it slow and black
MAX_NAMES = 2000  # with more APs than this, names show only under the pointer
_MOST_MARKERS = 6  # of one AP; its tip lists all its colours


def strongest(scenario: Scenario, links: Iterable[Link]) -> list[Link]:
    return heapq.nlargest(MAX_LINES, links, key=lambda link: scenario.hears[link[1]][link[0]])


def conflict_pairs(heard: Mapping[int, Sequence[int]]) -> list[Link]:
    """Each pair once. The lists are long on a dense site, so each is searched as a set."""
    earlier: dict[int, list[int]] = {}
    pairs: list[Link] = []
    for i in sorted(heard):
        mutual = set(earlier.pop(i, ()))
        for j in dict.fromkeys(heard[i]):
            if j not in mutual:
                pairs.append((j, i))
                if j > i:
                    earlier.setdefault(j, []).append(i)
    return pairs


def draw_map(
    scenario: Scenario,
    layout: Layout,
    markers: Markers,
    state: State,
    one_way: Sequence[Link],
    hidden: Sequence[HiddenLink],
    title: str,
    most_pairs: int,
) -> str:
    """`most_pairs` is the most conflicts on any map of the page, so that all are inked alike."""
    plan = state.held
    pairs = strongest(scenario, conflict_pairs(state.conflicts))
    # A line between markers that touch would be hidden, so those get a dark rim.
    touching = [
        (j, i)
        for j, i in pairs
        if math.dist(layout.points[j], layout.points[i]) < 2.6 * layout.radius
    ]
    links = [(j, i) for j, i in one_way if plan[i] and plan[j]]
    pen = layout.radius / 10
    # Many lines are drawn fainter, so that the APs stay visible among them.
    ink = min(max(1.2 * len(plan) / max(most_pairs, 1), 0.3), 0.9)
    return (
        f'<svg viewBox="0 0 {WIDTH:g} {layout.height:.0f}" role="img" aria-label="{title}">'
        + "".join(_floor(*panel.box) for panel in layout.panels)
        + f'<g class="one-way" stroke-width="{pen:.2f}">'
        f'<path d="{_lines(layout, links)}" stroke-dasharray="{4 * pen:.2f} {3 * pen:.2f}"/>'
        f'<path class="heads" d="{"".join(_head(layout, link) for link in links)}"/></g>'
        f'<path class="conflicts" d="{_lines(layout, pairs)}" stroke-width="{1.8 * pen:.2f}" '
        f'opacity="{ink:.2f}"/><path class="conflicts" d="{_lines(layout, touching)}" '
        f'stroke-width="{3 * layout.radius:.2f}" stroke-linecap="round" opacity="{ink:.2f}"/>'
        + "".join(_label(panel) for panel in layout.panels if panel.label)
        + _clients(scenario, layout, state, hidden)
        + "".join(_ap(scenario, layout, markers, state, i) for i in range(len(plan)))
        + _names(scenario, layout)
        + "</svg>"
    )


def _floor(x: float, y: float, width: float, height: float) -> str:
    return (
        f'<rect class="floor" x="{x:.0f}" y="{y:.0f}" width="{width:.0f}" height="{height:.0f}" '
        'rx="4"/>'
    )


def _label(panel: Panel) -> str:
    x, y = panel.box[:2]
    return f'<text class="label" x="{x + 6:.0f}" y="{y + 13:.0f}">{panel.label}</text>'


def _names(scenario: Scenario, layout: Layout) -> str:
    if len(scenario.aps) > MAX_NAMES:
        return ""
    size = 0.9 * layout.radius
    labels = ""
    for ap, (x, y) in zip(scenario.aps, layout.points, strict=True):
        name = ap.name if len(ap.name) <= 20 else ap.name[:19] + "\u2026"
        half = 0.32 * size * len(name) + 4
        labels += (
            f'<text x="{min(max(x, half), WIDTH - half):.1f}" y="{y + 2.1 * layout.radius:.1f}">'
            f"{text(name)}</text>"
        )
    return f'<g class="ap-names" font-size="{size:.1f}" stroke-width="{size / 3:.1f}">{labels}</g>'


def _lines(layout: Layout, links: Iterable[Link]) -> str:
    return "".join(
        "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*layout.points[j], *layout.points[i])
        for j, i in links
    )


def _head(layout: Layout, link: Link) -> str:
    """An arrowhead that touches the listener's marker."""
    (from_x, from_y), (x, y) = layout.points[link[0]], layout.points[link[1]]
    back = math.atan2(from_y - y, from_x - x)
    corners = (
        f"{x + layout.radius * out * math.cos(back + turn):.1f} "
        f"{y + layout.radius * out * math.sin(back + turn):.1f}"
        for out, turn in ((1.1, 0), (2, 0.16), (2, -0.16))
    )
    return "M" + "L".join(corners) + "Z"


def _clients(scenario: Scenario, layout: Layout, state: State, hidden: Sequence[HiddenLink]) -> str:
    if not scenario.stations:
        return ""
    pen, shown = layout.radius / 10, scenario.stations[:MAX_LINES]

    def lines(ends: Iterable[tuple[int, int]]) -> str:
        return "".join(
            "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*layout.points[ap], *layout.clients[client])
            for ap, client in ends
        )

    disturbing = {(link.sender, link.ap) for links in state.hidden.values() for link in links}
    idle = lines((h.sender, h.client) for h in hidden if (h.sender, h.ap) not in disturbing)
    active = lines((h.sender, h.client) for h in hidden if (h.sender, h.ap) in disturbing)
    dots = "".join(
        f'<circle class="client{" silent" * (not client.reports)}" cx="{x:.1f}" cy="{y:.1f}" '
        f'r="{4 * pen:.1f}"><title>{text(client.name)}: a client of '
        f"{text(scenario.aps[client.ap].name)}</title></circle>"
        for client, (x, y) in zip(shown, layout.clients, strict=False)
    )
    return (
        f'<g class="clients" stroke-width="{pen:.2f}">'
        f'<path class="tether" d="{lines((client.ap, n) for n, client in enumerate(shown))}"/>'
        f'<path class="hidden" d="{idle}" stroke-dasharray="{pen:.2f} {2.5 * pen:.2f}"/>'
        f'<path class="hidden active" d="{active}" stroke-width="{2.5 * pen:.2f}"/>{dots}</g>'
    )


def _ap(scenario: Scenario, layout: Layout, markers: Markers, state: State, i: int) -> str:
    """An AP with several colours has a smaller marker for each, in a ring."""
    ap, (x, y), held = scenario.aps[i], layout.points[i], sorted(state.held[i])
    about = count(len(state.conflicts.get(i, ())), "conflict") if ap.managed else "foreign"
    if i in state.hidden:
        about += f", {count(len(state.hidden[i]), 'hidden conflict')}"
    tip = f"on {', '.join(map(str, held))}, {about}" if held else "off"
    shown: Sequence[Channel | None] = held[:_MOST_MARKERS] or [None]
    out = layout.radius * (len(shown) > 1) * (0.7 + 0.1 * len(shown))
    size = layout.radius / 10 * (0.8 if out else 1)
    return "".join(
        f'<use href="{markers.reference(channel, ap.managed)}" transform="translate('
        f"{x - out * math.cos(math.tau * k / len(shown)):.1f} "
        f'{y - out * math.sin(math.tau * k / len(shown)):.1f})scale({size:.2f})">'
        f"<title>{text(ap.name)}: {tip}</title></use>"
        for k, channel in enumerate(shown)
    )
