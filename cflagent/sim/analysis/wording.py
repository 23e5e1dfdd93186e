"""A verdict in plain words, for an 80-column terminal."""

import heapq
import textwrap
from collections.abc import Iterator, Sequence

from cflagent.core.words import count, duration, printable
from cflagent.sim.analysis.colouring import Bounds
from cflagent.sim.analysis.heading import describe_site
from cflagent.sim.analysis.sensing_graph import known_one_way, signal_range_dbm
from cflagent.sim.analysis.theorems import EPSILON
from cflagent.sim.analysis.verdict import Verdict
from cflagent.sim.scenario import Scenario

_SHOWN = 6  # entries of each list; the JSON has them all


def describe(verdict: Verdict) -> str:
    sections = (_site, _plan, _sensing, _clients, _promise)
    blocks = ("\n".join(map(_wrapped, section(verdict))) for section in sections)
    return "\n\n".join(filter(None, blocks))


def _wrapped(line: str) -> str:
    indent = " " * (len(line) - len(line.lstrip()) or 2)
    return textwrap.fill(printable(line), 79, subsequent_indent=indent, break_on_hyphens=False)


def _noun(scenario: Scenario) -> str:
    return "colour" if scenario.channels[0].band == "slot" else "channel"


def _names(scenario: Scenario, aps: Sequence[int], shown: int = _SHOWN) -> str:
    shown += len(aps) == shown + 1  # a name is as short as "and 1 more"
    names = ", ".join(scenario.aps[i].name for i in aps[:shown])
    return names + (f" and {len(aps) - shown:,} more" if len(aps) > shown else "")


def _span(bounds: Bounds) -> str:
    return str(bounds.lower) if bounds.exact is not None else f"{bounds.lower} to {bounds.upper}"


def _site(verdict: Verdict) -> Iterator[str]:
    yield verdict.scenario.name
    yield describe_site(verdict.scenario)


def _plan(verdict: Verdict) -> Iterator[str]:
    scenario, noun, usable = verdict.scenario, _noun(verdict.scenario), verdict.usable_channels
    answer = {True: "Yes.", False: "No.", None: "Not settled in time."}[verdict.clean]
    who = "no AP or client hears another AP" if scenario.stations else "no AP hears another"
    yield f"Is there a clean plan, in which {who} on its {noun}? {answer}"
    who = "Among themselves the managed APs need" if verdict.hears_foreign else "The site needs"
    chromatic = verdict.chromatic
    needs = count(chromatic.lower, noun) if chromatic.exact else f"{_span(chromatic)} {noun}s"
    overlap = " that do not overlap" if usable < len(scenario.channels) else ""
    if any(ap.demand > 1 for ap in scenario.aps):
        needs += " for all demands"
    if not verdict.one_width:
        overlap = " side by side at the greatest width"
    yield f"  {who} {needs}, and there {'is' if usable == 1 else 'are'} {usable}{overlap}."
    if verdict.hears_foreign and verdict.clean is False:
        yield (
            f"  With the foreign APs where they are, it takes {_span(verdict.needed)} {noun}s, "
            "if the added ones are empty."
        )
    if verdict.hemmed_in:
        yield f"  Foreign APs cover every {noun} at {_names(scenario, verdict.hemmed_in)}."
    yield from _threshold(verdict)
    ranges = (chromatic, verdict.needed, verdict.clean_from_dbm)
    if verdict.clean is None or any(bounds and bounds.exact is None for bounds in ranges):
        yield (
            f"  A range is what could be proven in {duration(max(verdict.time_limit_s, 1))}; "
            "a longer --time-limit may narrow it."
        )


def _threshold(verdict: Verdict) -> Iterator[str]:
    found, signals = verdict.clean_from_dbm, signal_range_dbm(verdict.scenario)
    if signals is None or signals[0] == signals[1]:
        return  # a bare graph, in which the threshold means nothing
    if found is None and not verdict.clean:
        return
    if found is None:
        yield f"  That holds even with the weakest known link, at {signals[0]:.0f} dBm."
    elif found.lower > 0:
        yield "  No threshold gives a clean plan: too many APs stand at one spot."
    elif found.exact is None:
        yield f"  A clean plan appears at a threshold from {_span(found)} dBm."
    elif verdict.clean:
        yield f"  There is one at any threshold down to {found.exact} dBm."
    else:
        yield f"  A clean plan appears at a threshold of {found.exact} dBm."


def _sensing(verdict: Verdict) -> Iterator[str]:
    scenario, aps = verdict.scenario, verdict.scenario.aps
    one_way = known_one_way(scenario, verdict.one_way)
    yield f"One-way links: {f'{len(one_way):,}' if one_way else 'none'}."
    for j, i in heapq.nlargest(_SHOWN, one_way, key=lambda link: scenario.hears[link[1]][link[0]]):
        back = scenario.hears[j].get(i)
        yield (
            f"  {aps[i].name} hears {aps[j].name} at {round(scenario.hears[i][j], 1):g} dBm, and "
            + ("is not heard" if back is None else f"is heard only at {round(back, 1):g}")
        )
    yield from _rest(len(one_way))
    yield ""
    if verdict.strongly_connected:
        yield "Strongly connected: yes. A move by any managed AP can ripple to any other."
        return
    yield (
        f"Strongly connected: no. There are {len(verdict.components):,} components. Each needs "
        f"some {_noun(scenario)}s, and can count on those that the radios it hears outside itself "
        "leave free:"
    )
    for part in sorted(verdict.components, key=lambda c: c.meets_theorem_2 is True)[:_SHOWN]:
        mark = {True: "", False: ": too few", None: ": not settled"}[part.meets_theorem_2]
        mark = mark if part.senses_all else ": cannot sense a conflict"
        yield (
            f"  {_names(scenario, part.aps, 1)}: needs {_span(part.chromatic)}, hears "
            f"{part.heard_outside} outside, can count on {max(part.room, 0)}{mark}"
        )
    yield from _rest(len(verdict.components))


def _clients(verdict: Verdict) -> Iterator[str]:
    scenario, aps, unaided = verdict.scenario, verdict.scenario.aps, verdict.without_reports
    if unaided is None:
        return
    hidden = verdict.hidden
    yield (
        "Hidden links, from an AP to a client whose own AP cannot hear it: "
        f"{f'{len(hidden):,}' if hidden else 'none'}."
    )
    for link in heapq.nlargest(_SHOWN, hidden, key=lambda link: link.signal_dbm):
        client = scenario.stations[link.client]
        yield (
            f"  {client.name} hears {aps[link.sender].name} at {link.signal_dbm:.0f} dBm and its "
            f"own {aps[link.ap].name} at {client.hears[link.ap]:.0f}: "
            f"{'reported' if link.reported else 'not reported'}"
        )
    yield from _rest(len(hidden))
    if not hidden:
        return
    arcs = len({link[:2] for link in hidden if link.reported})
    off = "" if scenario.settings.client_reports else ", since client_reports is off"
    yield f"Clients' reports add {count(arcs, 'arc')} to the sensing graph{off}."
    for label, view in ("Without reports", unaided), ("With reports", verdict):
        holds = f"Theorem {view.theorem} holds" if view.theorem else "no theorem is proven to hold"
        yield (
            f"  {label}: {count(len(view.components), 'component')}, "
            f"{count(len(view.unsensed), 'hidden link')} that no AP senses, and {holds}."
        )


def _rest(total: int) -> Iterator[str]:
    if total > _SHOWN:
        yield f"  and {total - _SHOWN:,} more; --json lists them all"


def _promise(verdict: Verdict) -> Iterator[str]:
    scenario, noun = verdict.scenario, _noun(verdict.scenario)
    question = "Are the agents sure to find a clean plan?"
    if verdict.theorem == 1:
        yield f"{question} Yes, by Theorem 1."
        yield "  One exists, and the sensing graph is strongly connected."
    elif verdict.theorem == 2:
        yield f"{question} Yes, by Theorem 2."
        yield f"  Each component has enough {noun}s, whatever the radios outside it choose."
    elif verdict.clean is False:
        yield f"{question} No, since there is none."
        yield (
            f"  The default policy settles on the least bad {noun}s, and `policy: cfl` never "
            "stops switching. `cflagent simulate` shows how much is gained."
        )
    else:
        yield f"{question} {'Not promised' if verdict.outside else 'Not settled in time'}."
        if verdict.unsensed:
            yield "  Both theorems need every conflict to be sensed by one of its ends."
        elif verdict.outside:
            beyond = "foreign APs" if verdict.hears_foreign else "APs of different widths"
            first = f"leaves out {beyond}" if verdict.strongly_connected else "needs one component"
            yield f"  Theorem 1 {first}, and Theorem 2 needs more {noun}s."
        yield "  The agents may find one all the same, so try `cflagent simulate`."
    if verdict.outside:
        yield f"  Outside both theorems: {_names(scenario, verdict.outside)}."
    if verdict.downstream:
        yield f"  Those can keep disturbing {_names(scenario, verdict.downstream)}."
    if verdict.theorem:
        yield from _bound(verdict)
        if scenario.settings.policy != "cfl":
            yield (
                "  That is for `policy: cfl`. The default policy stops searching, and can miss a "
                f"plan that needs every {noun}; `cflagent simulate` shows what it finds."
            )
    if scenario.events or scenario.fading_db or scenario.beacon_loss:
        yield "  This takes every AP as on, and leaves out events, fading and lost beacons."


def _bound(verdict: Verdict) -> Iterator[str]:
    def rounds(two_way: bool) -> str:
        power = verdict.log10_rounds(two_way)
        return f"10^{power + 0.5:,.0f}" if power < 1e9 else f"10^({power:.2e})"

    if verdict.theorem == 1:
        lead = f"With probability {1 - EPSILON:g} the paper's rule needs fewer than"
    else:
        lead = f"For as many APs, Theorem 1's bound at probability {1 - EPSILON:g} would be"
    other = "" if verdict.two_way else f" ({rounds(True)} if all sensing were two-way)"
    yield f"  {lead} {rounds(verdict.two_way)} rounds{other}. The bound is very loose."
