"""Puts the report's page together."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import resources

from cflagent import __version__
from cflagent.core.words import count, duration
from cflagent.sim.analysis.heading import describe_site
from cflagent.sim.analysis.sensing_graph import known_one_way, one_way_links
from cflagent.sim.outcome import Outcome
from cflagent.sim.report import maps
from cflagent.sim.report.charts import draw_steps
from cflagent.sim.report.layout import lay_out
from cflagent.sim.report.markers import Markers, text
from cflagent.sim.world.hidden_links import hidden_links

Heard = Mapping[int, Sequence[int]]  # for each managed AP, those that it conflicts with

_WORST_SHOWN = 10
_MOST_LISTED = 5000
_NAMED = 20  # up to this many APs, the maps open with their names
_HIDDEN_NOTE = " A hidden conflict is one that disturbs a client, while its AP cannot hear it."


def render_report(outcome: Outcome) -> str:
    """The whole page. It is plain ASCII, so it reads the same in whatever encoding it is saved."""
    scenario = outcome.scenario
    before, after = outcome.before.conflicts, outcome.after.conflicts
    others = sorted({c for held in (*outcome.before.held, *outcome.after.held) for c in held})
    markers = Markers([*scenario.channels, *others])
    style = resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>cflagent: {text(scenario.name)}</title>
<style>{style}</style></head><body>
<svg class="definitions" aria-hidden="true"><defs>{markers.definitions()}</defs></svg>
<h1>{text(scenario.name)}</h1>
<p>{describe_site(scenario)}. Simulated for {duration(outcome.duration_s)} with the
{scenario.settings.policy} policy and seed {outcome.seed}.</p>
{_figures(outcome, before, after)}
<section>{_maps(outcome, markers, before, after)}</section>
{_charts(outcome)}
{_tables(outcome, markers, before, after)}
{_near_aps(outcome)}
<p class="note">A conflict is another AP on overlapping spectrum that a managed AP hears at or above
the threshold.{_HIDDEN_NOTE * bool(scenario.stations)} Made by cflagent {__version__}.</p>
</body></html>
"""
    return page.encode("ascii", "xmlcharrefreplace").decode()


def _figures(outcome: Outcome, before: Heard, after: Heard) -> str:
    def mean(heard: Heard) -> str:
        return f"{sum(map(len, heard.values())) / max(len(heard), 1):.2f}"

    def troubled(heard: Heard) -> str:
        return f"{sum(map(bool, heard.values())):,}"

    managed = sum(ap.managed for ap in outcome.scenario.aps)
    figures = {
        "Conflicts per AP": f"{mean(before)} &rarr; {mean(after)}",
        "APs with a conflict": f"{troubled(before)} &rarr; {troubled(after)}",
        "Moves per AP": f"{len(outcome.switches) / max(managed, 1):.1f}",
    }
    # A crowded site has no plan without conflicts, so the lack of one is no failure.
    first, last = (sum(map(len, heard.values())) for heard in (before, after))
    if outcome.clean_at_s is not None:
        when = f"after {duration(outcome.clean_at_s)}" if outcome.clean_at_s else "at the start"
        figures["First free of conflicts"] = when
    elif last < first:
        figures["Conflicts removed"] = f"{100 * (first - last) // first}%"
    if outcome.scenario.stations:
        hidden = (sum(map(len, s.hidden.values())) for s in (outcome.before, outcome.after))
        figures["Hidden conflicts"] = " &rarr; ".join(f"{number:,}" for number in hidden)
    entries = (f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())
    return f'<dl class="figures">{"".join(entries)}</dl>'


def _maps(outcome: Outcome, markers: Markers, before: Heard, after: Heard) -> str:
    scenario = outcome.scenario
    layout, size = lay_out(scenario), len(scenario.aps)
    all_one_way = known_one_way(scenario, one_way_links(scenario))
    one_way, one_way_count = maps.strongest(scenario, all_one_way), len(all_one_way)
    del all_one_way
    all_hidden = hidden_links(scenario)
    hidden = heapq.nlargest(maps.MAX_LINES, all_hidden, key=lambda link: link.signal_dbm)
    figures = ""
    pairs = [len(maps.conflict_pairs(heard)) for heard in (before, after)]
    most = max(*pairs, one_way_count, len(all_hidden), len(scenario.stations))
    for when, state, number in (
        ("Before", outcome.before, pairs[0]),
        ("After", outcome.after, pairs[1]),
    ):
        title = f"{when}: {count(number, 'pair')} in conflict"
        picture = maps.draw_map(
            scenario, layout, markers, state, one_way, hidden, title, max(pairs)
        )
        figures += f'<figure><figcaption>{title}</figcaption><div class="map">{picture}</div>'
        figures += "</figure>"
    cut = f" Only the {maps.MAX_LINES:,} strongest lines of each kind are drawn."
    return (
        _legend(outcome, markers)
        + _control("checkbox", "show-conflicts", "conflicts", True)
        + _control("checkbox", "show-one-way", f"one-way links ({one_way_count:,})", True)
        + _control("checkbox", "show-clients", "clients", True) * bool(scenario.stations)
        + _control("checkbox", "show-names", "names", size <= _NAMED) * (size <= maps.MAX_NAMES)
        + '<br class="narrow">'
        + "".join(_control("radio", f"zoom-{n}", f"zoom &times;{n}", n == 1) for n in (1, 4, 16))
        + f'<div class="pair">{figures}</div><p class="note">{layout.caption} '
        "APs in conflict that are too close for a line have a dark rim. "
        f"Point at an AP for its name.{cut * (most > maps.MAX_LINES)}</p>"
    )


def _control(kind: str, name: str, label: str, checked: bool) -> str:
    group = "zoom" if kind == "radio" else name
    return (
        f'<input type="{kind}" name="{group}" id="{name}"{" checked" * checked}>'
        f'<label for="{name}">{label}</label>'
    )


def _legend(outcome: Outcome, markers: Markers) -> str:
    def line(drawing: str) -> str:
        return f'<svg class="icon" viewBox="0 0 28 28" aria-hidden="true">{drawing}</svg> '

    aps = outcome.scenario.aps
    entries = [
        f"{markers.icon(channel)}{'colour' if channel.band == 'slot' else 'channel'} {channel}"
        for channel in markers
    ]
    if not all(ap.managed for ap in aps):
        entries.append(markers.icon(next(iter(markers)), managed=False) + "hollow: a foreign AP")
    if not all(outcome.start) or not all(outcome.end):
        entries.append(markers.icon(None) + "off")
    arrow = '<path d="M0 14H20" stroke-dasharray="4 3"/><path class="heads" d="M28 14L19 10V18Z"/>'
    entries += [
        line('<path class="conflicts" d="M0 14H28" stroke-width="2"/>') + "conflict",
        line(f'<g class="one-way">{arrow}</g>') + "one-way link, towards the AP that hears",
    ]
    if outcome.scenario.stations:
        entries += [
            line('<circle class="client" cx="14" cy="14" r="5"/>') + "a client that reports",
            line('<circle class="client silent" cx="14" cy="14" r="5"/>') + "one that does not",
            line('<path class="hidden" d="M0 14H28" stroke-dasharray="1.5 3"/>')
            + "hidden link: only the client hears that AP",
            line('<path class="hidden active" d="M0 14H28" stroke-width="3"/>') + "hidden conflict",
        ]
    return f'<ul class="legend">{"".join(f"<li>{entry}</li>" for entry in entries)}</ul>'


def _near_aps(outcome: Outcome) -> str:
    """Installers expect a honeycomb, and would take a plan in blocks for a mistake."""
    scenario = outcome.scenario
    shared = (j for heard in outcome.after.conflicts.values() for j in heard)
    if scenario.channels[0].band == "slot" or not any(scenario.aps[j].managed for j in shared):
        return ""
    return f"""<h2>Why near APs may share a channel</h2>
<p class="prose">Some APs in this plan share a channel, and they are often the nearest ones. That is
intended. APs that hear each other at {scenario.settings.threshold_dbm:g} dBm or more take turns on
the air, and taking turns costs the same whether the other AP is in the next room or barely in
range. So the agents count such neighbours, and do not weigh them by loudness. Sharing with near APs
also keeps the next AP on that channel far away. An AP at a middle distance does the most harm: too
faint to take turns with, it is still loud enough to spoil frames at the clients. In the ns-3
network simulator, such plans for an office did at least as well as the usual 1-6-11
honeycomb.</p>"""


def _charts(outcome: Outcome) -> str:
    so_far = [(0.0, 0), *((switch.time_s, n) for n, switch in enumerate(outcome.switches, 1))]
    figures = (
        f"<figure><figcaption>{title}</figcaption>"
        f"{draw_steps(steps, outcome.duration_s, title)}</figure>"
        for title, steps in (
            ("Conflicts per AP over time", outcome.timeline),
            ("Moves so far, all APs together", so_far),
        )
    )
    return f'<div class="pair">{"".join(figures)}</div>'


def _tables(outcome: Outcome, markers: Markers, before: Heard, after: Heard) -> str:
    """Every AP, and on a large site the worst-off apart."""
    scenario = outcome.scenario
    loudest = {i: max(after[i], key=scenario.hears[i].__getitem__) for i in after if after[i]}
    moves = Counter(switch.ap for switch in outcome.switches)

    def row(i: int) -> str:
        start, end = (
            ", ".join(str(channel.number) for channel in sorted(state.held[i])) or "off"
            for state in (outcome.before, outcome.after)
        )
        change, rival = end if start == end else f"{start} &rarr; {end}", ""
        if i in loudest:
            ap, signal_dbm = scenario.aps[loudest[i]], scenario.hears[i][loudest[i]]
            rival = f"{text(ap.name)}{' (foreign)' * (not ap.managed)}, {signal_dbm:.0f}&nbsp;dBm"
        conflicts = (len(heard[i]) if i in heard else "off" for heard in (before, after))
        return (
            f'<tr><td class="names">{text(scenario.aps[i].name)}</td>'
            f'<td class="channels">{markers.icon(outcome.end[i])} {change}</td>'
            f"<td>{' &rarr; '.join(map(str, conflicts))}</td><td>{moves[i]:,}</td>"
            f'<td class="names rival">{rival}</td></tr>'
        )

    def table(aps: Sequence[int]) -> str:
        head = "".join(
            f'<th scope="col">{name}</th>' for name in ("AP", "Channel", "Conflicts", "Moves")
        )
        head += '<th scope="col" class="rival">Loudest conflict</th>'
        return f"<table><tr>{head}</tr>{''.join(map(row, aps))}</table>"

    managed = [i for i, ap in enumerate(scenario.aps) if ap.managed]
    cut = f"These are the first {_MOST_LISTED:,}; --csv writes all. " * (
        len(managed) > _MOST_LISTED
    )
    everyone = (
        f'{table(managed[:_MOST_LISTED])}<p class="note">{cut}Another seed gives another plan, '
        "about as good. So only the totals predict what agents will do.</p>"
    )
    page = "<h2>Every AP's channel</h2>"
    if len(managed) <= _NAMED:
        return page + everyone
    page += f"<details><summary>Show {count(len(managed), 'AP')}</summary>{everyone}</details>"
    worst = heapq.nlargest(
        _WORST_SHOWN, loudest, key=lambda i: (len(after[i]), scenario.hears[i][loudest[i]])
    )
    return page + f"<h2>Worst-off APs at the end</h2>{table(worst)}" * bool(worst)
