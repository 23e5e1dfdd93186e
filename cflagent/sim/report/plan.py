"""Each AP's channel after a run: as a list for people, as CSV and for JSON."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from cflagent.core.channels import Channel
from cflagent.core.words import printable
from cflagent.sim.outcome import Outcome
from cflagent.sim.report.costs import power_dbm

CSV_COLUMNS = ("name", "channel", "width_mhz", "start_channel", "managed", "conflicts")
_NAME_COLUMNS = 18, 44  # at least and at most; a longer name pushes its row out


def plan_rows(outcome: Outcome) -> Iterator[dict[str, Any]]:
    after, unserved = outcome.after, Counter(ap for ap, _ in outcome.unserved)
    for i, ap in enumerate(outcome.scenario.aps):
        start, end, standing = outcome.start[i], outcome.end[i], outcome.standings.get(i)
        yield {
            "name": ap.name,
            "channel": end.number if end else None,
            "width_mhz": end.width_mhz if end else None,
            "start_channel": start.number if start else None,
            "managed": ap.managed,
            "conflicts": len(after.conflicts[i]) if i in after.conflicts else None,
            "channels": sorted(channel.number for channel in after.held[i]),
            "centre_mhz": end.centre_mhz if end and end.band != "slot" else None,
            "hidden_conflicts": len(after.hidden.get(i, ())) if i in after.conflicts else None,
            "reason": standing and standing.reason,
            "explanation": standing and standing.explanation,
            "followers": list(standing.followers) if standing else [],
            "ruled_out": [
                {"channel": entry.number, "cause": entry.cause, "why": entry.why}
                for entry in (standing.ruled_out if standing else ())
            ],
            "clients_lost": standing and standing.clients.lost,
            "clients_unserved": unserved[i],
            "busy_share": round(outcome.busy_shares[i], 3) if i in outcome.busy_shares else None,
            "power_dbm": power_dbm(outcome.scenario, outcome.end, i),
            "start_power_dbm": power_dbm(outcome.scenario, outcome.start, i),
            "outages": [
                {
                    **one._asdict(),
                    "time_s": round(one.time_s, 3),
                    "duration_s": round(one.duration_s, 3),
                }
                for one in outcome.outages.get(i, ())
            ],
        }


def as_csv(outcome: Outcome) -> str:
    several = any(ap.demand > 1 for ap in outcome.scenario.aps)
    keys = (*CSV_COLUMNS, "channels" if several else "centre_mhz")
    text = io.StringIO()
    text.write(",".join(keys) + "\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for row in plan_rows(outcome):
        row["name"] = _never_a_formula(printable(row["name"]))
        row["managed"] = "yes" if row["managed"] else "no"
        row["channels"] = " ".join(map(str, row["channels"]))
        writer.writerow(row[key] for key in keys)
    return text.getvalue()


def _never_a_formula(name: str) -> str:
    """A foreign AP's name is a stranger's SSID, and spreadsheets run even a quoted formula."""
    return "'" + name if name.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) else name


def as_lines(outcome: Outcome, aps: Sequence[int]) -> list[str]:
    site, before, after = outcome.scenario, outcome.before.held, outcome.after.held
    names = [printable(site.aps[i].name) for i in aps]
    cells = [[_cell(held[i], site.channels[0]) for held in (before, after)] for i in aps]
    least, most = _NAME_COLUMNS
    left = min(max([least, *(len(name) + 1 for name in names)]), most)
    width = max([8, *(len(cell) + 2 for pair in cells for cell in pair)])
    return [
        f"{'Channel':<{left}}{'before':>{width}}{'after':>{width}}",
        *(
            f"{name:<{left}}{start:>{width}}{end:>{width}}{'  foreign' * (not site.aps[i].managed)}"
            for i, name, (start, end) in zip(aps, names, cells, strict=True)
        ),
    ]


def _cell(held: Sequence[Channel], usual: Channel) -> str:
    def one(channel: Channel) -> str:
        same = channel.width_mhz == usual.width_mhz
        return str(channel.number) if same else f"{channel.number}/{channel.width_mhz}"

    return ",".join(map(one, sorted(held))) or "off"
