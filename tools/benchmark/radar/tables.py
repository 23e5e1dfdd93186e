"""The results as Markdown. ± is the standard error of the mean over buildings."""

from collections.abc import Iterator
from statistics import fmean, median

from tools.benchmark import ns3
from tools.benchmark.results import Results, grouped, mean, place_of
from tools.benchmark.tables import table
from tools.benchmark.trials import Rows

_PLANS = {"calm": "after three days", "hit": "two days after radar"}


def render(results: Results, judge: str) -> str:
    blocks = []
    for part, when in _PLANS.items():
        if rows := results.read(f"mbps_{part}_{judge}"):
            yardsticks = results.read(f"yardsticks_{judge}")
            blocks += [f"Mbit/s {when}, mean / worst eighth, by {judge}:"]
            blocks += [table(_throughput(rows, yardsticks))]
    for part, title, rows_of in (
        ("calm", "Cost for each AP with no radar, mean (most):", _costs),
        ("hit", "One radar hit, over the next two days:", _hits),
        ("returning_radar", "Radar every three hours on one block, for a week:", _evictions),
        ("old_client", "A client without radar channels, for a week:", _old_clients),
    ):
        if rows := results.read(part):
            blocks += [title, table(rows_of(_by_world(rows)))]
    return "\n\n".join(blocks) + "\n"


def _by_world(rows: Rows) -> dict[str, Rows]:
    return dict(sorted(grouped(rows, lambda row: row["world"]).items()))


def _throughput(rows: Rows, yardsticks: Rows) -> Iterator[list[str]]:
    yield [
        "World",
        "Runs",
        "Optimiser, no radar channels",
        "cflagent",
        "Optimiser",
        "Gain",
        "Share",
    ]
    known = {(row["policy"], place_of(row)): row for row in yardsticks}
    for world, ours in (_by_world(rows) | {"All": rows}).items():
        free, best = ([known[p, place_of(row)] for row in ours] for p in ("radar-free", "perfect"))
        base, got, most = ([row["mean"] for row in plans] for plans in (free, ours, best))
        won, attainable = ([a - b for a, b in zip(x, base, strict=True)] for x in (got, most))
        share = ns3.gain(won, attainable) if sum(attainable) > 0 else None
        yield [
            world,
            str(len(ours)),
            *(f"{mean(p, 'mean'):.0f} / {mean(p, 'worst_eighth'):.0f}" for p in (free, ours, best)),
            f"{ns3.gain(got, base):+.0%}",
            f"{share._replace(value=share.value + 1):.2f}" if share else "",
        ]


def _costs(worlds: dict[str, Rows]) -> Iterator[list[str]]:
    yield ["World", "Period", "Runs", "Seconds off the air", "Moves", "Outages while busy"]
    for world, rows in worlds.items():
        for span, name in ("days", "three days"), ("week 1", "week 1"), ("week 2", "week 2"):
            if found := [row[span] for row in rows if span in row]:
                off_s, moves = ([x for each in found for x in each[k]] for k in ("off_s", "moves"))
                cells = _spread(off_s, 0), _spread(moves, 1)
                busy = sum(each["busy"] for each in found)
                yield [world, name, str(len(found)), *cells, str(busy)]


def _hits(worlds: dict[str, Rows]) -> Iterator[list[str]]:
    counted = {
        "Announced": "announced",
        "Ends on the same block": "same block",
        "No more conflicts than before": "as good",
    }
    yield ["World", "APs hit", *counted, "Back on a radar block", "After hours, median (most)"]
    for world, rows in worlds.items():
        hit = [ap for row in rows for ap in row["evicted"]]
        hours = [ap["back_s"] / 3600 for ap in hit if ap["back_s"] is not None]
        counts = [len(hit), *(sum(ap[key] for ap in hit) for key in counted.values()), len(hours)]
        yield [world, *map(str, counts), f"{median(hours):.0f} ({max(hours):.0f})" if hours else ""]


def _evictions(worlds: dict[str, Rows]) -> Iterator[list[str]]:
    yield ["World", "Runs", "Evictions, mean (most)"]
    for world, rows in worlds.items():
        yield [world, str(len(rows)), _spread([row["evictions"] for row in rows], 1)]


def _old_clients(worlds: dict[str, Rows]) -> Iterator[list[str]]:
    yield ["World", "Runs", "Ever cut off", "Longest, seconds", "Moves, mean (most)"]
    for world, rows in worlds.items():
        times_s = [row["unserved_s"] for row in rows]
        counts = len(rows), sum(map(bool, times_s)), round(max(times_s))
        yield [world, *map(str, counts), _spread([row["moves"] for row in rows], 1)]


def _spread(values: list[float], digits: int) -> str:
    return f"{fmean(values):.{digits}f} ({max(values):.0f})"
