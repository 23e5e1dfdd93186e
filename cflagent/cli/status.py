"""`cflagent status`: the daemon's report, laid out for a terminal of 80 columns."""

import argparse
import json
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cflagent.core.errors import UserError
from cflagent.core.words import count, duration, printable
from cflagent.daemon.options import add_client_arguments, ask_daemon

Json = dict[str, Any]

_COLUMNS = 79
_BAR = 20
_IN_FULL = 4  # radios; a larger fleet gets a line each
_NEIGHBOURS = 8
_MOVES = 5
_STANDARDS = {"ht": "n", "vht": "ac", "he": "ax", "eht": "be"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_client_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print everything, as JSON")


def execute(args: argparse.Namespace) -> int:
    report = ask_daemon(args, "status")
    if args.json:
        print(json.dumps(report, indent=2))
    elif "local_time" not in report:
        raise UserError("the daemon is older than this command; restart it, or use --json")
    else:
        print(render(report, fancy="utf" in (sys.stdout.encoding or "").lower()))
    return 0


def render(report: Json, fancy: bool = True) -> str:
    radios = report["radios"]
    lines = list(_heading(report))
    if len(radios) > _IN_FULL:
        lines += ["", *_fleet(radios)]
    else:
        for radio in radios:
            lines += ["", *_radio(radio, fancy)]
    return "\n".join(line.rstrip() for line in lines)


def _wrap(text: str, first: str = "", rest: str | None = None) -> list[str]:
    return textwrap.wrap(
        printable(text),
        _COLUMNS,
        initial_indent=first,
        subsequent_indent=" " * len(first) if rest is None else rest,
        break_on_hyphens=False,
    )


def _heading(report: Json) -> Iterator[str]:
    facts = [f"cflagent {report['version']}", f"up {duration(report['uptime_s'])}"]
    if report["metrics_url"]:
        facts.append(f"metrics at {report['metrics_url']}")
    yield from _wrap(", ".join(facts))
    if report["simulated"]:
        pace = f", at {report['speed']:g} times real speed" if report["speed"] != 1 else ""
        yield f"The radios are simulated{pace}."
    if report["dry_run_scans"]:
        yield "Dry run: it listens, scans and reports, but never switches."
    elif report["dry_run"]:
        yield "Dry run: it listens and reports, but never switches or scans."
        yield "To see where it would move, run it with --dry-run --scan."
    if report["local_time"] is None and any(r["quiet_hours"] for r in report["radios"]):
        yield "The clock is not set, so moves that wait for quiet_hours cannot happen."
    if report["reload_error"]:
        yield from _wrap(f"The old config is still in force: {report['reload_error']}")
    if failures := report["state_write_failures"]:
        yield f"Saving state has failed {count(failures, 'time')}; the log says why."
    if not report["radios"]:
        yield "No radio has been found yet; 'cflagent check' tells why."


def _fleet(radios: list[Json]) -> Iterator[str]:
    yield f"{'radio':20} {'channel':>7} {'satisfied':>9} {'conflicts':>9} {'moves':>5}  why"
    for radio in radios:
        satisfied = {True: "yes", False: "no", None: "unknown"}[radio["satisfied"]]
        conflicts = "-" if radio["satisfied"] is None else _conflicts(radio)
        plan = radio["would_move"]
        reason = f"would move to {plan['to']}" if plan else radio["reason"]
        why = "stuck" if radio["stalled"] else "paused" if radio["paused"] else reason
        yield (
            f"{_cut(radio['interface'], 20):20} {radio['channel'] or '-':>7} {satisfied:>9} "
            f"{conflicts:>9} {sum(radio['switches'].values()):>5}  {why.replace('_', ' ')}"
        )
    content = sum(radio["satisfied"] is True for radio in radios)
    yield ""
    yield from _wrap(
        f"{content} of {len(radios)} satisfied. "
        f"For one in full: cflagent status {radios[0]['interface']}"
    )


def _conflicts(radio: Json) -> int:
    return sum(neighbour["conflict"] for neighbour in radio["neighbours"])


def _radio(radio: Json, fancy: bool) -> Iterator[str]:
    device = f" ({radio['device']})" if radio["device"] else ""
    yield from _wrap(f"{radio['interface']}{device}: {_headline(radio)}", rest="  ")
    if radio["stalled"]:
        yield "  Stuck in a round, so what follows is old. Restart the service."
    if radio["paused"]:
        more = (
            "" if radio["pause_left_s"] is None else f" for {duration(radio['pause_left_s'])} more"
        )
        yield from _wrap(f"Paused{more}. To undo that: cflagent resume {radio['interface']}", "  ")
    yield from _wrap(radio["explanation"], "  Now: ")
    if plan := radio["would_move"]:
        yield f"  Would move to channel {plan['to']} ({plan['reason'].replace('_', ' ')})."
    for remark in radio["remarks"]:
        yield from _wrap(remark, "  Note: ")
    yield from _wrap(", ".join(_facts(radio)), "  ")
    if any(radio["moved_clients"].values()):
        yield from _wrap(_outcomes(radio["moved_clients"]), "  Clients at all moves: ", "    ")
    if radio["beacon_requests"]:
        yield from _wrap(_beacon_requests(radio), "  Beacon requests (802.11k): ", "    ")
    if failures := radio["failures"]:
        counts = ", ".join(f"{fault} {number}" for fault, number in failures.items())
        yield from _wrap(counts, "  Failures so far: ", "    ")
    if radio["candidates"]:
        yield from ["", *_candidates(radio, fancy)]
    if radio["ruled_out"]:
        yield from ["", *_ruled_out(radio["ruled_out"])]
    if radio["satisfied"] is not None or radio["neighbours"]:
        yield from ["", *_neighbours(radio)]
    yield from ["", *_moves(radio["moves"])]


def _headline(radio: Json) -> str:
    if radio["channel"] is None:
        return "channel unknown"
    verdict = {True: "satisfied", False: "not satisfied", None: "satisfaction unknown"}
    about = [] if radio["band"] == "slot" else [f"{radio['band']} GHz", f"{radio['width_mhz']} MHz"]
    if standards := [name for mode, name in _STANDARDS.items() if mode in radio["modes"]]:
        about.append("802.11" + "/".join(standards))
    detail = f" ({', '.join(about)})" if about else ""
    return f"channel {radio['channel']}{detail}, {verdict[radio['satisfied']]}"


def _facts(radio: Json) -> Iterator[str]:
    yield f"Policy {radio['policy']}"
    if radio["clients"] is not None:
        yield count(radio["clients"], "client")
    if radio["power_dbm"] is not None:
        yield f"power {radio['power_dbm']:g} dBm"
    if radio["quiet_hours"]:
        yield f"quiet hours {radio['quiet_hours']}"
    if radio["last_round_age_s"] is not None:
        yield f"last round {_ago(radio['last_round_age_s'])}"
    if radio["switches_left"] is not None:
        yield f"cap allows {count(radio['switches_left'], 'more move')}"


def _outcomes(clients: Json) -> str:
    return ", ".join(f"{number:,} {outcome}" for outcome, number in clients.items())


def _beacon_requests(radio: Json) -> str:
    outcomes: Counter[str] = Counter()
    for entry in radio["beacon_requests"]:
        outcomes[entry["outcome"]] += entry["count"]
    return f"{_outcomes(outcomes)}; {count(radio['reporting_clients'], 'client')} reporting"


def _ruled_out(entries: list[Json]) -> Iterator[str]:
    numbers: dict[str, list[str]] = {}
    for entry in entries:
        numbers.setdefault(entry["explanation"], []).append(str(entry["channel"]))
    yield "  Ruled out"
    for why, channels in numbers.items():
        yield from _wrap(f"{', '.join(channels)}: {why}", "    ", "      ")


def _candidates(radio: Json, fancy: bool) -> Iterator[str]:
    candidates = radio["candidates"]
    explained_below = {entry["channel"] for entry in radio["ruled_out"]}
    yield f"  Channel  {'score (lower is better)':{_BAR + 7}} chance  busy  last heard"
    # At least a whole conflict wide, so that a trifle does not fill the bar.
    scale = max(1.0, *(candidate["score"] or 0 for candidate in candidates))
    full, empty = "█·" if fancy else "#."
    for candidate in candidates:
        score = candidate["score"]
        if score is None:
            gauge = f"{'?':>6} {'':{_BAR}}"
        else:
            length = max(round(_BAR * score / scale), 1 if score >= 0.005 else 0)
            gauge = f"{score:6.2f} {full * length}{empty * (_BAR - length)}"
        yield (
            f"  {'now' if candidate['current'] else '':3} {candidate['channel']:3} {gauge}  "
            f"{_percent(candidate['probability']):>6} {_percent(candidate['busy']):>5}  "
            f"{_ago(candidate['age_s'])}"
        )
        if candidate["barred"]:
            why = "see below" if candidate["channel"] in explained_below else candidate["barred"]
            yield from _wrap(f"ruled out: {why}", " " * 17)


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def _neighbours(radio: Json) -> Iterator[str]:
    neighbours = sorted(
        radio["neighbours"],
        key=lambda n: (not n["conflict"], not (n["follows"] or n["hidden"]), -n["signal_dbm"]),
    )
    if not neighbours:
        yield "  Hears nobody."
        return
    yield (
        f"  Hears {count(len(neighbours), 'neighbour')}, {_conflicts(radio)} in conflict "
        f"(!: overlapping, {radio['threshold_dbm']:g} dBm or stronger)"
    )
    yield f"    {'channel':>7} {'dBm':>4}  {'BSSID':17}  {'last heard':11} SSID"
    for neighbour in neighbours[:_NEIGHBOURS]:
        wide = f"/{neighbour['width_mhz']}" if neighbour["width_mhz"] > 20 else ""
        more = f" +{neighbour['bss_count'] - 1}" if neighbour["bss_count"] > 1 else ""
        yield (
            f"  {'!' if neighbour['conflict'] else ' '} {str(neighbour['channel']) + wide:>7} "
            f"{neighbour['signal_dbm']:4.0f}  {neighbour['bssid']}  {_ago(neighbour['age_s']):11} "
            f"{_cut(neighbour['ssid'] or '(no name)', 30 - len(more))}{more}"
        )
        if neighbour["hidden"]:
            yield f"{'':18}hidden from the AP: the signal is that at a client"
        if neighbour["follows"]:
            yield f"{'':18}follower: it goes wherever this radio goes"
    if len(neighbours) > _NEIGHBOURS:
        yield f"    and {len(neighbours) - _NEIGHBOURS:,} more; --json lists them all"


def _moves(moves: list[Json]) -> Iterator[str]:
    yield "  Last moves, newest first" if moves else "  No moves yet."
    for move in reversed(moves[-_MOVES:]):
        yield from _wrap(move["explanation"], f"  {_ago(move['age_s']):>11}  ")
        if move["clients"]:
            yield from _wrap(f"clients: {_outcomes(move['clients'])}", " " * 15)


def _ago(age_s: float | None) -> str:
    return "never" if age_s is None else f"{duration(age_s)} ago"


def _cut(text: str, columns: int) -> str:
    """Characters from East Asian scripts upward, emoji among them, may take two columns."""
    text = printable(text)
    widths = [2 if character >= "\u1100" else 1 for character in text]
    if sum(widths) <= columns:
        return text
    while sum(widths) > columns - 3:
        widths.pop()
    return text[: len(widths)] + "..."
