"""The results as Markdown. ± is the standard error of the mean over runs."""

from collections.abc import Iterable, Iterator
from math import inf
from statistics import median

from tools.benchmark import ns3
from tools.benchmark.baselines import NAMES
from tools.benchmark.results import Results, best_variants, grouped, mean, place_of
from tools.benchmark.trials import Rows

CONDITIONS = {
    "rollout": "Roll-out, a day after the last agent",
    "busy_start": "Two busy hours, then four idle",
    "hour": "Idle start, one hour",
    "fading": "The same with fading",
    "no_scan": "The same without scans",
    "cfl": "The same with `cfl`",
    "quiet_nights": "Uneven load with quiet nights, three days",
    "constant_load": "Uneven constant load, three days",
    "second_week": "Steady air, the second week",
    "restless": "Hotspots and moving APs, days two and three",
    "restless_later": "The same, days eight and nine",
}
_WITHOUT_GAIN = ("quiet_nights", "constant_load", "second_week", "restless", "restless_later")


def render(results: Results) -> str:
    blocks = []
    for path in sorted(results.folder.glob("mbps_*.jsonl"), reverse=True):
        rows = results.read(path.stem)
        _, load, judge = path.stem.split("_")
        blocks += [f"Mbit/s under {load} load, by {judge}:", table(_throughput(rows))]
        blocks += ["The mean in each world:", table(_by_world(rows, "mean", ".1f"))]
    gains = results.with_gains(best_variants(results.read("baselines")))
    gains += results.with_gains(results.read("other_checkout"))
    for part in ("hour", "rollout"):
        gains += [row | {"policy": part} for row in results.with_gains(results.read(part))]
    blocks += ["Per AP:", table(_conditions(results))]
    blocks += ["Gain in each world:", table(_by_world(gains, "gain", ".3f"))]
    blocks += ["Moves per AP:", table(_by_world(gains, "switches", ".1f"))]
    blocks += [_boolean(results.read("boolean")), _intruder(results.read("intruder"))]
    return "\n\n".join(filter(None, blocks)) + "\n"


def table(rows: Iterable[list[str]]) -> str:
    head, *body = rows
    rule = ["---", *["--:"] * (len(head) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def _estimate(rows: Rows, key: str, style: str) -> str:
    values = [row[key] for row in rows]
    return format(ns3.estimate(values) if len(values) > 1 else values[0], style) if rows else ""


def _throughput(rows: Rows) -> Iterator[list[str]]:
    yield [
        "Policy",
        "Runs",
        "Mean",
        "Geometric mean",
        "Worst eighth",
        "Mean against random",
        "Share",
    ]
    policies = grouped(rows, lambda row: row["policy"])
    random, central = (
        {place_of(r): r["mean"] for r in policies[p]} for p in ("random", "annealer")
    )
    for policy, found in policies.items():
        base = [random[place_of(row)] for row in found]
        won = [row["mean"] - random[place_of(row)] for row in found]
        attainable = [central[place_of(row)] - random[place_of(row)] for row in found]
        share = ns3.gain(won, attainable)
        yield [
            NAMES.get(policy, policy),
            str(len(found)),
            *(f"{mean(found, key):.1f}" for key in ns3.Worth._fields),
            f"{ns3.gain([row['mean'] for row in found], base):+.1%}",
            f"{share._replace(value=share.value + 1):.2f}",
        ]


def _by_world(rows: Rows, key: str, style: str) -> Iterator[list[str]]:
    policies = list(grouped(rows, lambda row: row["policy"]))
    yield ["World", *(NAMES.get(policy, policy) for policy in policies)]
    for world, found in grouped(rows, lambda row: row["world"]).items():
        each = grouped(found, lambda row: row["policy"])
        yield [world, *(_estimate(each.get(policy, []), key, style) for policy in policies)]


def _conditions(results: Results) -> Iterator[list[str]]:
    yield ["Experiment", "Runs", "Gain", "Moves", "Most at one AP", "Off channel"]
    for part, heading in CONDITIONS.items():
        if rows := results.read(part):
            gained = [] if part in _WITHOUT_GAIN else results.with_gains(rows)
            yield [
                heading,
                str(len(rows)),
                _estimate(gained, "gain", ".3f"),
                f"{mean(rows, 'switches'):.2f}",
                str(max(row["most_switches"] for row in rows)),
                f"{mean(rows, 'off_channel'):.3%}",
            ]


def _boolean(rows: Rows) -> str:
    times_s = [inf if row["clean_at_s"] is None else row["clean_at_s"] for row in rows]
    return rows and (
        f"Directed Boolean Model: {len(rows) - times_s.count(inf)} of {len(rows)} graphs were "
        f"clean within a day, after a median of {median(times_s):,.0f} s."
    )


def _intruder(rows: Rows) -> str:
    times_s = [inf if row["gone_s"] is None else row["gone_s"] for row in rows]
    return rows and (
        f"Intruder, {len(rows)} runs: left after a median of {median(times_s):.0f} s and at most "
        f"{max(times_s):.0f} s. In the next hour {mean(rows, 'others_moved'):.2f} other APs moved."
    )
