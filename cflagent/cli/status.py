"""`cflagent status`: the daemon's report, laid out for a terminal of 80 columns."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator

from cflagent.cli.terminal import Json, ago, event_lines, fates, percent, wrap
from cflagent.core.errors import UserError
from cflagent.core.words import count, duration, printable
from cflagent.daemon.options import add_client_arguments, ask_daemon

_BAR = 20
_IN_FULL = 4  # radios; a larger fleet gets a line each
_NEIGHBOURS = 8
_STANDARDS = {"ht": "n", "vht": "ac", "he": "ax", "eht": "be"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_client_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print everything, as JSON")


def execute(args: argparse.Namespace) -> int:
    report = ask_daemon(args, "status")
    if args.json:
        print(json.dumps(report, indent=2))
    elif "restart_needed" not in report:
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


def _heading(report: Json) -> Iterator[str]:
    facts = [f"cflagent {report['version']}", f"up {duration(report['uptime_s'])}"]
    if report["metrics_url"]:
        facts.append(f"metrics at {report['metrics_url']}")
    yield from wrap(", ".join(facts))
    if report["simulated"]:
        pace = f", at {report['speed']:g} times real speed" if report["speed"] != 1 else ""
        yield f"The radios are simulated{pace}."
    if report["dry_run_scans"]:
        yield "Dry run: it listens, scans and reports, but never switches."
    elif report["dry_run"]:
        yield "Dry run: it listens and reports, but never switches or scans."
        yield "To see where it would move, add --scan, or set dry_run_scan."
    if report["local_time"] is None and any(r["quiet_hours"] for r in report["radios"]):
        yield "The clock is not set, so moves that wait for quiet_hours cannot happen."
    if report["reload_error"]:
        yield from wrap(f"The old config is still in force: {report['reload_error']}")
    if keys := report["restart_needed"]:
        yield from wrap(f"The change of {' and '.join(keys)} needs a restart of the service.")
    if failures := report["state_write_failures"]:
        yield f"Saving state has failed {count(failures, 'time')}; the log says why."
    if names := ", ".join(report["unlisted"][:_NEIGHBOURS]):
        yield from wrap(f"Not managed, since `radios` in the config lists only others: {names}.")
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
    yield from wrap(
        f"{content} of {len(radios)} satisfied. "
        f"For one in full: cflagent status {radios[0]['interface']}"
    )


def _conflicts(radio: Json) -> int:
    return sum(neighbour["conflict"] for neighbour in radio["neighbours"])


def _radio(radio: Json, fancy: bool) -> Iterator[str]:
    device = f" ({radio['device']})" if radio["device"] else ""
    yield from wrap(f"{radio['interface']}{device}: {_headline(radio)}", rest="  ")
    if radio["stalled"]:
        yield "  Stuck in a round, so what follows is old. Restart the service."
    if radio["paused"]:
        more = (
            "" if radio["pause_left_s"] is None else f" for {duration(radio['pause_left_s'])} more"
        )
        yield from wrap(f"Paused{more}. To undo that: cflagent resume {radio['interface']}", "  ")
    if pin := radio["pin"]:
        yet = "" if pin["reached"] else ", but not there yet"
        yield from wrap(
            f"Pinned to {pin['channel']}{yet}. To end that: cflagent resume {radio['interface']}",
            "  ",
        )
    if radio["can_move"] is False:
        yield "  It can never move: every other channel is ruled out, as below."
    elif radio["health"]["verdict"] == "best_available":  # the others repeat the next line
        yield from wrap(radio["health"]["text"], "  ")
    yield from wrap(radio["explanation"], "  Now: ")
    if plan := radio["would_move"]:
        yield f"  Would move to channel {plan['to']} ({plan['reason'].replace('_', ' ')})."
    if radio["search"]:
        yield from wrap(radio["search"]["text"], "  ")
    for remark in radio["remarks"]:
        yield from wrap(remark, "  Note: ")
    yield from wrap(", ".join(_facts(radio)), "  ")
    yield from wrap(", ".join(_measurements(radio)), "  Measured: ", "    ")
    if any(radio["moved_clients"].values()):
        yield from wrap(fates(radio["moved_clients"]), "  Clients at all moves: ", "    ")
    if radio["beacon_requests"]:
        yield from wrap(_beacon_requests(radio), "  Beacon requests (802.11k): ", "    ")
    if failures := radio["failures"]:
        counts = ", ".join(f"{fault} {number}" for fault, number in failures.items())
        yield from wrap(counts, "  Failures so far: ", "    ")
    if radio["candidates"]:
        yield from ["", *_candidates(radio, fancy)]
    if radio["ruled_out"]:
        yield from ["", *_ruled_out(radio["ruled_out"])]
    if radio["satisfied"] is not None or radio["neighbours"]:
        yield from ["", *_neighbours(radio)]
    if (radar := radio["radar"]) and (radar["enabled"] or radar["offer"] or radar["events"]):
        yield from ["", *_radar(radar)]
    yield from ["", *_past(radio)]


def _headline(radio: Json) -> str:
    if radio["channel"] is None:
        return "channel unknown"
    satisfied = {True: "satisfied", False: "not satisfied", None: "satisfaction unknown"}
    about = [] if radio["band"] == "slot" else [f"{radio['band']} GHz", f"{radio['width_mhz']} MHz"]
    if standards := [name for mode, name in _STANDARDS.items() if mode in radio["modes"]]:
        about.append("802.11" + "/".join(standards))
    detail = f" ({', '.join(about)})" if about else ""
    return f"channel {radio['channel']}{detail}, {satisfied[radio['satisfied']]}"


def _facts(radio: Json) -> Iterator[str]:
    yield f"Policy {radio['policy']}"
    if radio["clients"] is not None:
        yield count(radio["clients"], "client")
    if radio["power_dbm"] is not None:
        yield f"power {radio['power_dbm']:g} dBm"
    if radio["quiet_hours"]:
        yield f"quiet hours {radio['quiet_hours']}"
    if radio["last_round_age_s"] is not None:
        yield f"last round {ago(radio['last_round_age_s'])}"
    if radio["switches_left"] is not None:
        yield f"cap allows {count(radio['switches_left'], 'more move')}"


def _measurements(radio: Json) -> Iterator[str]:
    if radio["busy"] is not None:
        yield f"busy air {percent(radio['busy'])}"
    if (radio["interference"] or 0) >= 0.05:
        yield f"interference {percent(radio['interference'])}"
    if radio["clients"] and radio["traffic_kbps"] is not None:
        yield f"traffic {radio['traffic_kbps']:,.0f} kbit/s"
    if radio["client_signal_dbm"] is not None:
        yield f"clients' signal {radio['client_signal_dbm']:.0f} dBm"
    if radio["client_rate_mbps"] is not None:
        yield f"rate {radio['client_rate_mbps']:,.0f} Mbit/s"
    if radio["client_retries"] is not None:
        yield f"retries {percent(radio['client_retries'])}"


def _beacon_requests(radio: Json) -> str:
    outcomes: Counter[str] = Counter()
    for entry in radio["beacon_requests"]:
        outcomes[entry["outcome"]] += entry["count"]
    return f"{fates(outcomes)}; {count(radio['reporting_clients'], 'client')} reporting"


def _ruled_out(entries: list[Json]) -> Iterator[str]:
    numbers: dict[str, list[str]] = {}
    for entry in entries:
        numbers.setdefault(entry["explanation"], []).append(str(entry["channel"]))
    yield "  Ruled out"
    for why, channels in numbers.items():
        yield from wrap(f"{', '.join(channels)}: {why}", "    ", "      ")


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
            f"{percent(candidate['probability']):>6} {percent(candidate['busy']):>5}  "
            f"{ago(candidate['age_s'])}"
        )
        if candidate["barred"]:
            why = "see below" if candidate["channel"] in explained_below else candidate["barred"]
            yield from wrap(f"ruled out: {why}", " " * 17)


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
            f"{neighbour['signal_dbm']:4.0f}  {neighbour['bssid']}  {ago(neighbour['age_s']):11} "
            f"{_cut(neighbour['ssid'] or '(no name)', 30 - len(more))}{more}"
        )
        if neighbour["hidden"]:
            yield f"{'':18}hidden from the AP: the signal is that at a client"
        if neighbour["follows"]:
            yield f"{'':18}follower: it goes wherever this radio goes"
    if len(neighbours) > _NEIGHBOURS:
        yield f"    and {len(neighbours) - _NEIGHBOURS:,} more; --json lists them all"


def _past(radio: Json) -> Iterator[str]:
    events, change = radio["events"], radio["last_change"]
    if change and not any(event["kind"] == "change" for event in events):
        events = [change, *events]
    if events:
        yield "  Lately, newest first; 'cflagent history' has two weeks"
    elif radio["moves"]:  # made before there was a history
        yield "  Last moves, newest first"
        for move in reversed(radio["moves"]):
            yield from wrap(move["explanation"], f"  {ago(move['age_s']):>11}  ")
    else:
        yield "  No change of channel, outage or interference yet."
    for event in reversed(events):
        if change and event["kind"] == "change":  # only the last one comes with its verdict
            event, change = change, None
        yield from event_lines(event)
    if verdict := radio["since_dry_run"]:
        yield from wrap(verdict["text"], "  Since the dry run: ", "    ")


def _radar(radar: Json) -> Iterator[str]:
    yield f"  Radar channels are {'on' if radar['enabled'] else 'off'}"
    if radar["enabled"] or radar["checks"] or radar["events"]:
        yield from wrap(
            f"{count(radar['checks'], 'radar check')}, radar seen {count(radar['events'], 'time')}"
            f", off the air for {duration(radar['outage_s'])}; "
            f"{duration(radar['outage_today_s'])} of the day's "
            f"{duration(radar['max_outage_s_per_day'])} for checks are spent",
            "    ",
        )
        for block in radar["blocks"]:
            lead = f"    {'now' if block['current'] else '':3} {block['name']:>7}  "
            yield from wrap(_block(block), lead)
        if radar["fallback"]:
            yield f"    If radar comes, it goes to {radar['fallback']}."
    if offer := radar["offer"]:
        yield from wrap(f"{offer['gain']} {offer['cost']}", "    ")
        yield "    To use them, set:"
        yield from (f"      {key}: {value}" for key, value in offer["settings"].items())


def _block(block: Json) -> str:
    text = "needs no radar check" if block["state"] == "free" else block["state"]
    text += f" for {duration(block['wait_s'])} more" if block["wait_s"] else ""
    text += f": {block['why']}" if block["why"] else ""
    return text + (f" ({count(block['radar_hits'], 'radar hit')})" if block["radar_hits"] else "")


def _cut(text: str, columns: int) -> str:
    """Characters from East Asian scripts upward, emoji among them, may take two columns."""
    text = printable(text)
    widths = [2 if character >= "\u1100" else 1 for character in text]
    if sum(widths) <= columns:
        return text
    while sum(widths) > columns - 3:
        widths.pop()
    return text[: len(widths)] + "..."
