"""What a count of conflicts does not show: busy air, lost power, outages and unserved clients."""

from collections.abc import Iterator, Sequence

from cflagent.core.words import count, duration
from cflagent.sim.outcome import Outcome, Plan
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.regulations import power_loss_db

_CROWDED_SHARE = 0.5  # of airtime, taken by others; clients then have less than half of it
_NAMES_TOLD = 3


def power_dbm(scenario: Scenario, plan: Plan, index: int) -> float | None:
    channel = plan[index]
    return channel and scenario.aps[index].power_dbm - power_loss_db(scenario, index, channel)


def busy_air(outcome: Outcome) -> str:
    """A clause about the APs that end with no conflict and yet little airtime. Empty if none."""
    crowded = {
        i: share
        for i, share in outcome.busy_shares.items()
        if share >= _CROWDED_SHARE and not outcome.after.conflicts.get(i)
    }
    if not crowded:
        return ""
    worst = max(crowded, key=crowded.__getitem__)
    name, channel = outcome.scenario.aps[worst].name, outcome.end[worst]
    clause = f"{name} ends on channel {channel}, which is {crowded[worst]:.0%} busy"
    if others := len(crowded) - 1:
        clause += f", and the air is at least half busy at {count(others, 'more AP')}"
    return clause


def costs(outcome: Outcome) -> Iterator[str]:
    """A sentence for each cost that the run had."""
    return filter(None, (_lost_power(outcome), _outages(outcome), _unserved(outcome)))


def _lost_power(outcome: Outcome) -> str:
    site, falls = outcome.scenario, []
    for i, ap in enumerate(site.aps):
        start, end = (power_dbm(site, plan, i) for plan in (outcome.start, outcome.end))
        if ap.managed and start is not None and end is not None and end < start:
            falls.append((start - end, f"{ap.name}, from {start:g} to {end:g} dBm"))
    if not falls:
        return ""
    whom = f"{len(falls):,} APs, and most of all " * (len(falls) > 1)
    return f"Power limits turned down {whom}{max(falls)[1]}."


def _outages(outcome: Outcome) -> str:
    aps = outcome.scenario.aps
    ours = {i: found for i, found in outcome.outages.items() if aps[i].managed}
    if not ours:
        return ""
    totals_s = {i: sum(one.duration_s for one in found) for i, found in ours.items()}
    worst = max(totals_s, key=totals_s.__getitem__)
    every = [one for found in ours.values() for one in found]
    busy = sum(one.busy for one in every)
    return (
        f"{count(len(every), 'outage')} at {count(len(ours), 'AP')}; {aps[worst].name} was off the "
        f"air {'longest, ' * (len(ours) > 1)}for {duration(totals_s[worst])}. "
        f"{f'{busy:,}' if busy else 'None'} began while clients were busy."
    )


def _unserved(outcome: Outcome) -> str:
    names = [name for _, name in outcome.unserved]
    if not names:
        return ""
    return f"{count(len(names), 'client is', 'clients are')} unserved at the end: {_some(names)}."


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_TOLD
    return ", ".join(names[:_NAMES_TOLD]) + f" and {more:,} more" * (more > 0)
