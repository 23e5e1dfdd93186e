"""Puts the report's page together."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import resources

from cflagent import __version__
from cflagent.core.words import count, duration
from cflagent.sim.analysis.sensing_graph import one_way_links
from cflagent.sim.outcome import Outcome, conflicts
from cflagent.sim.report import maps
from cflagent.sim.report.charts import draw_steps
from cflagent.sim.report.layout import lay_out
from cflagent.sim.report.markers import Markers, text
from cflagent.sim.summary import describe_site

Heard = Mapping[int, Sequence[int]]  # for each managed AP, those that it conflicts with

_WORST_SHOWN = 10
_NAMED = 20  # up to this many APs, the maps open with their names


def render_report(outcome: Outcome) -> str:
    """The whole page. It is plain ASCII, so it reads the same in whatever encoding it is saved."""
    scenario = outcome.scenario
    before, after = conflicts(scenario, outcome.start), conflicts(scenario, outcome.end)
    others = sorted({channel for channel in (*outcome.start, *outcome.end) if channel})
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
<h2>Worst-off APs at the end</h2>
{_worst(outcome, markers, before, after)}
<p class="note">A conflict is another AP on overlapping spectrum that a managed AP hears at or above
the threshold. Made by cflagent {__version__}.</p>
</body></html>
"""
    return page.encode("ascii", "xmlcharrefreplace").decode()


def _figures(outcome: Outcome, before: Heard, after: Heard) -> str:
    def mean(heard: Heard) -> str:
        return f"{sum(map(len, heard.values())) / max(len(heard), 1):.2f}"

    def troubled(heard: Heard) -> str:
        return f"{sum(map(bool, heard.values())):,}"

    managed = sum(ap.managed for ap in outcome.scenario.aps)
    clean = "none"
    if outcome.clean_at_s is not None:
        clean = f"after {duration(outcome.clean_at_s)}" if outcome.clean_at_s else "at the start"
    figures = {
        "Conflicts per AP": f"{mean(before)} &rarr; {mean(after)}",
        "APs with a conflict": f"{troubled(before)} &rarr; {troubled(after)}",
        "Switches per AP": f"{len(outcome.switches) / max(managed, 1):.1f}",
        "First clean plan": clean,
    }
    entries = (f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())
    return f'<dl class="figures">{"".join(entries)}</dl>'


def _maps(outcome: Outcome, markers: Markers, before: Heard, after: Heard) -> str:
    scenario = outcome.scenario
    layout, size = lay_out(scenario), len(scenario.aps)
    all_one_way = one_way_links(scenario)
    one_way = maps.strongest(scenario, all_one_way)
    figures = ""
    most_pairs = max(len(maps.conflict_pairs(heard)) for heard in (before, after))
    most = max(most_pairs, len(all_one_way))
    for when, plan, heard in (("Before", outcome.start, before), ("After", outcome.end, after)):
        title = f"{when}: {count(len(maps.conflict_pairs(heard)), 'pair')} in conflict"
        picture = maps.draw_map(scenario, layout, markers, plan, heard, one_way, title, most_pairs)
        figures += f'<figure><figcaption>{title}</figcaption><div class="map">{picture}</div>'
        figures += "</figure>"
    cut = f" Only the {maps.MAX_LINES:,} strongest lines of each kind are drawn."
    return (
        _legend(outcome, markers)
        + _control("checkbox", "show-conflicts", "conflicts", True)
        + _control("checkbox", "show-one-way", f"one-way links ({len(all_one_way):,})", True)
        + _control("checkbox", "show-names", "names", size <= _NAMED) * (size <= maps.MAX_NAMES)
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
    return f'<ul class="legend">{"".join(f"<li>{entry}</li>" for entry in entries)}</ul>'


def _charts(outcome: Outcome) -> str:
    so_far = [(0.0, 0), *((switch.time_s, n) for n, switch in enumerate(outcome.switches, 1))]
    figures = (
        f"<figure><figcaption>{title}</figcaption>"
        f"{draw_steps(steps, outcome.duration_s, title)}</figure>"
        for title, steps in (
            ("Conflicts per AP over time", outcome.timeline),
            ("Switches so far, all APs together", so_far),
        )
    )
    return f'<div class="pair">{"".join(figures)}</div>'


def _worst(outcome: Outcome, markers: Markers, before: Heard, after: Heard) -> str:
    scenario = outcome.scenario
    loudest = {i: max(after[i], key=scenario.hears[i].__getitem__) for i in after if after[i]}
    if not loudest:
        return "<p>No managed AP has a conflict.</p>"
    switches = Counter(switch.ap for switch in outcome.switches)
    rows = ""
    for i in heapq.nlargest(
        _WORST_SHOWN, loudest, key=lambda i: (len(after[i]), scenario.hears[i][loudest[i]])
    ):
        rival = scenario.aps[loudest[i]]
        rows += (
            f'<tr><td class="names">{text(scenario.aps[i].name)}</td>'
            f"<td>{markers.icon(outcome.end[i])} {outcome.end[i]}</td>"
            f"<td>{len(before[i]) if i in before else 'off'} &rarr; {len(after[i])}</td>"
            f'<td class="names">{text(rival.name)}{"" if rival.managed else " (foreign)"}</td>'
            f"<td>{scenario.hears[i][loudest[i]]:.0f} dBm</td><td>{switches[i]:,}</td></tr>"
        )
    heads = ("AP", "Channel", "Conflicts", "Loudest of them", "Its signal", "Switches")
    head = "".join(f'<th scope="col">{name}</th>' for name in heads)
    return f'<div class="scroll"><table><tr>{head}</tr>{rows}</table></div>'
