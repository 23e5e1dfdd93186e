"""A run's before-and-after, for people and for programs."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from cflagent.core.candidates import by_reason
from cflagent.core.words import count, duration, printable
from cflagent.sim.analysis.heading import describe_site
from cflagent.sim.outcome import Outcome, Plan, State
from cflagent.sim.report.costs import busy_air, costs
from cflagent.sim.report.plan import as_lines, plan_rows
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.client_link import can_use

_COLUMNS = 79
_APS_LISTED = 12  # unasked
_STAYS_TOLD = 3


def as_json(outcome: Outcome) -> dict[str, Any]:
    """The long lists are iterators, so that they need never be in memory whole."""
    scenario = outcome.scenario
    return {
        "policy": scenario.settings.policy,
        "seed": outcome.seed,
        "duration_s": outcome.duration_s,
        "before": _measures(outcome.before),
        "after": _measures(outcome.after),
        "clean_at_s": None if outcome.clean_at_s is None else round(outcome.clean_at_s, 3),
        "off_channel_share": round(off_channel_share(outcome), 6),
        "clients_lost": sum(standing.clients.lost for standing in outcome.standings.values()),
        "clients_unserved": len(outcome.unserved),
        "aps": plan_rows(outcome),
        "switches": (
            {
                "time_s": round(switch.time_s, 3),
                "ap": scenario.aps[switch.ap].name,
                "from": switch.origin.number,
                "to": switch.target.number,
                "reason": switch.reason,
            }
            for switch in outcome.switches
        ),
    }


def as_text(outcome: Outcome, list_all: bool = False) -> str:
    scenario = outcome.scenario
    before, after = _measures(outcome.before), _measures(outcome.after)
    rows = [
        ("", "before", "after"),
        ("Conflicts per AP", *(f"{m['conflicts_per_ap']:.2f}" for m in (before, after))),
        ("APs in conflict", *(f"{m['aps_in_conflict']:,}" for m in (before, after))),
        ("Most at one AP", *(f"{m['most_conflicts']:,}" for m in (before, after))),
    ]
    if scenario.stations:
        rows.append(("Hidden conflicts", *(f"{m['hidden_conflicts']:,}" for m in (before, after))))
    if any(unserved := (_unserved(scenario, outcome.start), len(outcome.unserved))):
        rows.append(("Clients unserved", *(f"{number:,}" for number in unserved)))
    heading = (
        scenario.name,
        describe_site(scenario),
        f"Policy {scenario.settings.policy}, seed {outcome.seed}, "
        f"{duration(outcome.duration_s)} of virtual time",
    )
    listed = _listed(scenario, list_all)
    story = list(_story(outcome))
    if not listed:
        story.append("Add --list to see each AP's channel, or --csv plan.csv to save them.")
    elif len({switch.ap for switch in outcome.switches}) > 1:
        story.append("Another seed, or a real site, ends on other channels with similar totals.")
    blocks = [
        map(_wrapped, heading),
        [f"{label:<18}{first:>8}{second:>8}" for label, first, second in rows],
        as_lines(outcome, listed) if listed else [],
        [_wrapped(line, "  ") for line in _stays(outcome, bool(listed), list_all)],
        map(_wrapped, story),
    ]
    return "\n\n".join(filter(None, ("\n".join(block) for block in blocks)))


def off_channel_share(outcome: Outcome) -> float:
    radios = sum(ap.demand for ap in outcome.scenario.aps if ap.managed)
    return outcome.off_channel_s / (max(radios, 1) * outcome.duration_s)


def _wrapped(line: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(line), _COLUMNS, subsequent_indent=indent, break_on_hyphens=False
    )


def _measures(state: State) -> dict[str, float]:
    counts = [len(others) for others in state.conflicts.values()]
    return {
        "conflicts_per_ap": round(sum(counts) / max(len(counts), 1), 4),
        "aps_in_conflict": sum(map(bool, counts)),
        "most_conflicts": max(counts, default=0),
        "hidden_conflicts": sum(map(len, state.hidden.values())),
    }


def _unserved(scenario: Scenario, plan: Plan) -> int:
    """Clients that cannot work on their AP's channel, or no longer reach it there."""
    channels = (plan[client.ap] for client in scenario.stations)
    return sum(
        channel is not None and not can_use(scenario, client, channel)
        for client, channel in zip(scenario.stations, channels, strict=True)
    )


def _listed(scenario: Scenario, list_all: bool) -> Sequence[int]:
    """The APs whose channels are shown: all if asked, and else if they are few enough to read."""
    if list_all or len(scenario.aps) <= _APS_LISTED:
        return range(len(scenario.aps))
    managed = [i for i, ap in enumerate(scenario.aps) if ap.managed]
    return managed if len(managed) <= _APS_LISTED else ()


def _stays(outcome: Outcome, listed: bool, list_all: bool) -> list[str]:
    """In the agents' words, why those that still have a conflict do not move."""
    special, plain = [], []
    for i, standing in outcome.standings.items():
        if not outcome.after.conflicts.get(i) and i not in outcome.after.hidden:
            continue
        words = f"{outcome.scenario.aps[i].name} is {standing.explanation}."
        if standing.followers:
            words += f" Following it wherever it goes: {', '.join(standing.followers)}."
        for why, numbers in by_reason(standing.ruled_out).items():
            if why not in words:
                words += f" Ruled out: {', '.join(map(str, numbers))} ({why})."
        if standing.followers or standing.ruled_out:
            special.append(words)
        elif listed and standing.reason != "satisfied":
            plain.append(words)
    told = special + plain
    if list_all or len(told) <= _STAYS_TOLD:
        return told
    return [*told[:_STAYS_TOLD], f"Add --list for {len(told) - _STAYS_TOLD:,} more such reasons."]


def _story(outcome: Outcome) -> Iterator[str]:
    if switches := outcome.switches:
        most = max(Counter(switch.ap for switch in switches).values())
        managed = max(sum(ap.managed for ap in outcome.scenario.aps), 1)
        yield (
            f"{count(len(switches), 'move')}: "
            f"{len(switches) / managed:.1f} per AP, at most {most:,} at one, "
            f"the last after {duration(switches[-1].time_s)}."
        )
        if by_radar := sum(switch.reason == "radar" for switch in switches):
            yield f"Radar forced {by_radar:,} of them."
    else:
        yield "No AP moved."
    totals: Counter[str] = Counter()
    for standing in outcome.standings.values():
        totals.update(standing.clients._asdict())
    if totals.total():
        fates = (
            f"{number:,} {fate}" for fate, number in totals.items() if number or fate == "lost"
        )
        yield f"Clients at those moves: {', '.join(fates)}."
    yield from costs(outcome)
    if share := off_channel_share(outcome):
        yield f"Scans kept APs off their channel {share:.2%} of the time."
    busy = busy_air(outcome)
    when = f"after {duration(outcome.clean_at_s)}" if outcome.clean_at_s else "at the start"
    if outcome.clean_at_s is None:
        before, after = (_measures(s)["conflicts_per_ap"] for s in (outcome.before, outcome.after))
        fell = (
            f"Conflicts fell by {1 - after / before:.0%}" if after < before else "Conflicts remain"
        )
        yield f"{fell}; `cflagent analyze` tells whether any plan has none."
        if busy:
            yield f"Even without a conflict, {busy}."
    elif busy:
        yield f"No AP had a conflict {when}, but {busy}."
    else:
        among = "Among the APs the" if outcome.scenario.stations else "The"
        relapse = ", but not at the end" * any(outcome.after.conflicts.values())
        yield f"{among} plan was clean {when}{relapse}."
    hidden = [link for links in outcome.after.hidden.values() for link in links]
    if hidden:
        unreported = sum(not link.reported for link in hidden)
        yield (
            f"{count(len(hidden), 'hidden conflict remains', 'hidden conflicts remain')}: a "
            "client hears an AP on its channel that its own AP cannot hear."
            + f" No client reports {unreported:,} of them."
            * bool(unreported)
        )
