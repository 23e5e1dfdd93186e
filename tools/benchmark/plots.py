"""What clients get under each policy, as a picture."""

from pathlib import Path

from matplotlib.figure import Figure

from tools.benchmark.baselines import NAMES
from tools.benchmark.results import grouped, mean
from tools.benchmark.trials import Rows

_OURS, _GREY = "#0072B2", "#999999"
_PANELS = {"mean": "Mean client, Mbit/s", "worst_eighth": "Worst-off eighth of clients, Mbit/s"}


def draw(rows: Rows, title: str, path: Path) -> None:
    policies = grouped([r for r in rows if r["policy"] != "other checkout"], lambda r: r["policy"])
    order = sorted(policies, key=lambda policy: mean(policies[policy], "mean"))
    colours = [_OURS if policy.startswith("cflagent") else _GREY for policy in order]
    names = [NAMES.get(policy, policy) for policy in order]
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for axes, (key, label) in zip(figure.subplots(1, 2, sharey=True), _PANELS.items(), strict=True):
        bars = axes.barh(names, [mean(policies[policy], key) for policy in order], color=colours)
        axes.bar_label(bars, fmt="%.1f", padding=3)
        axes.margins(x=0.14)
        axes.set(xlabel=label)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, fontsize="medium")
    figure.savefig(path, dpi=110)
