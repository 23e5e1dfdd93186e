"""The rows of finished trials, kept in one file for each experiment, and what follows from them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

from tqdm import tqdm

from tools.benchmark.trials import Rows
from tools.benchmark.worlds import FILES

Place = tuple[str, int]  # a world and a seed
Row = dict[str, Any]


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def read(self, part: str) -> Rows:
        path = self.folder / f"{part}.jsonl"
        return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []

    def discard(self, part: str) -> None:
        (self.folder / f"{part}.jsonl").unlink(missing_ok=True)

    def run(
        self, part: str, trial: Callable[..., Rows], places: Iterable[Place], jobs: int
    ) -> None:
        """Runs the trial in each place that has no rows yet."""
        done = set(map(place_of, self.read(part)))
        todo = [place for place in dict.fromkeys(places) if place not in done]
        with ProcessPoolExecutor(jobs) as pool, (self.folder / f"{part}.jsonl").open("a") as file:
            found = pool.map(trial, *zip(*todo, strict=True)) if todo else ()
            for (world, seed), rows in zip(
                todo, tqdm(found, part, len(todo), disable=None), strict=True
            ):
                file.writelines(
                    json.dumps({"world": world, "seed": seed, **r}) + "\n" for r in rows
                )
                file.flush()

    def with_gains(self, rows: Rows) -> Rows:
        """Adds each row's gain: 0 for a random plan's conflicts, and 1 for the annealer's."""
        known: dict[Place, Row] = {}
        for row in self.read("baselines"):
            best = known.get(_site_of(row))
            if row["policy"] == "annealer" and not (best and best["conflicts"] <= row["conflicts"]):
                known[_site_of(row)] = row
        return [
            row | {"gain": _gain(row["conflicts"], best["random"], best["conflicts"])}
            for row in rows
            if (best := known.get(_site_of(row)))
        ]


def best_variants(rows: Rows) -> Rows:
    """Of each baseline, only the variant that does best in each world. `random` has no best."""
    groups = grouped(rows, lambda row: (row["world"], row["policy"]))
    kept = []
    for (_, policy), group in groups.items():
        variants = grouped(group, lambda row: row["variant"]).values()
        kept += group if policy == "random" else min(variants, key=lambda v: mean(v, "cost"))
    return kept


def grouped(rows: Rows, key: Callable[[Row], Any]) -> dict[Any, Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def place_of(row: Row) -> Place:
    return row["world"], row["seed"]


def mean(rows: Rows, key: str) -> float:
    return fmean(row[key] for row in rows)


def _gain(conflicts: float, random: float, central: float) -> float:
    return (random - conflicts) / (random - central)


def _site_of(row: Row) -> Place:
    """A world that is the same for every seed is measured against the best plan ever found."""
    return row["world"], 0 if row["world"] in FILES else row["seed"]
