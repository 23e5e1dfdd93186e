"""Every metric, as a function of the daemon's snapshot.

Label values come only from interface names, channel numbers and fixed lists, never from the air.
What is unknown is left out, rather than given as zero.
"""

import os
import sys
import time
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, NamedTuple

from cflagent import __version__
from cflagent.agent.clients.requests import MODES, OUTCOMES
from cflagent.agent.view import AgentView, RadarView
from cflagent.core.reasons import MOVE_REASONS, Fault, Reason
from cflagent.daemon.status.document import block_name
from cflagent.daemon.status.health import health
from cflagent.daemon.status.snapshot import RadioSnapshot, Snapshot

# One value, or one for each combination of the metric's own labels.
Values = float | None | Mapping[tuple[str, ...], float]


class Metric(NamedTuple):
    name: str  # without the prefix; a counter's ends in _total
    help: str
    read: Callable[[Any], Values]
    labels: tuple[str, ...] = ()


def _probabilities(view: AgentView) -> Values:
    # Two wide channels can share a primary.
    sums: dict[tuple[str, ...], float] = {}
    for candidate in view.candidates:
        if candidate.probability is not None:
            key = (str(candidate.channel.number),)
            sums[key] = sums.get(key, 0.0) + candidate.probability
    return sums


def _scores(view: AgentView) -> Values:
    best: dict[tuple[str, ...], float] = {}
    for candidate in view.candidates:
        if candidate.score is not None:
            key = (str(candidate.channel.number),)
            best[key] = min(candidate.score, best.get(key, candidate.score))
    return best


def _sensor_up(view: AgentView) -> Values:
    return None if view.channel is None else bool(view.sensor_up)


def _beacon_requests(view: AgentView) -> Values:
    """From zero, or Prometheus would miss the first of each kind."""
    counts: dict[tuple[str, ...], float] = dict.fromkeys(product(MODES, OUTCOMES), 0)
    return counts | dict(view.beacon_requests.items())


def _conflicts(view: AgentView, only_hidden: bool = False) -> Values:
    if view.satisfied is None:
        return None
    return sum(n.conflict and (n.hidden or not only_hidden) for n in view.neighbours)


def _switches(view: AgentView) -> Values:
    reasons = {*MOVE_REASONS, *view.switches}
    return {(reason.value,): view.switches.get(reason, 0) for reason in Reason if reason in reasons}


def _resident_bytes(_: Snapshot) -> Values:
    try:
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return None


def _last_round(radio: RadioSnapshot, snapshot: Snapshot) -> Values:
    if radio.view.last_round_at_s is None:
        return None
    return round(time.time() - (snapshot.now_s - radio.view.last_round_at_s) / snapshot.speed, 3)


def _of_radar(
    name: str, text: str, read: Callable[[RadarView], Values], labels: tuple[str, ...] = ()
) -> Metric:
    return _of_view(name, text, lambda view: read(view.radar) if view.radar else None, labels)


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _of_view(
    name: str, text: str, read: Callable[[AgentView], Values], labels: tuple[str, ...] = ()
) -> Metric:
    return _of_radio(name, text, lambda radio, _: read(radio.view), labels)


def _of_radio(
    name: str,
    text: str,
    read: Callable[[RadioSnapshot, Snapshot], Values],
    labels: tuple[str, ...] = (),
) -> Metric:
    def read_all(snapshot: Snapshot) -> Values:
        return {
            (radio.interface, *key): value
            for radio in snapshot.radios
            for key, value in samples(read(radio, snapshot)).items()
        }

    return Metric(name, text, read_all, ("interface", *labels))


def samples(values: Values) -> Mapping[tuple[str, ...], float]:
    if values is None:
        return {}
    return values if isinstance(values, Mapping) else {(): values}


METRICS = (
    Metric(
        "build_info",
        "Always 1.",
        lambda _: {(__version__, sys.version.split()[0]): 1},
        ("version", "python"),
    ),
    Metric("radios", "Radios watched.", lambda p: len(p.radios)),
    Metric("dry_run", "1 in a dry run.", lambda p: p.dry_run),
    Metric(
        "config_last_reload_successful",
        "0 if the last reload was refused.",
        lambda p: p.reload_error is None,
    ),
    Metric(
        "state_write_failures_total", "Failed attempts to save state.", lambda p: p.state_failures
    ),
    Metric("state_damaged_total", "State files found damaged.", lambda p: p.state_damaged),
    Metric("resident_memory_bytes", "The daemon's memory.", _resident_bytes),
    Metric("cpu_seconds_total", "The daemon's CPU time.", lambda _: time.process_time()),
    _of_view(
        "radio_info",
        "Always 1.",
        lambda v: {(v.policy, v.channel.band if v.channel else ""): 1},
        ("policy", "band"),
    ),
    _of_view("radio_up", "1 if the AP is serving and hostapd answers.", lambda v: bool(v.channel)),
    _of_view("sensor_up", "1 if it hears beacons.", _sensor_up),
    _of_radio("paused", "1 if paused.", lambda r, _: r.paused),
    _of_radio("pinned_channel", "Where it is pinned.", lambda r, _: r.pin and r.pin.number),
    _of_view("channel", "The primary channel.", lambda v: v.channel and v.channel.number),
    _of_view(
        "channel_width_hertz",
        "Its width.",
        lambda v: v.channel and len(v.channel.members_mhz) * 20e6,
    ),
    _of_radio(
        "health",
        "1 for the present verdict.",
        lambda r, _: {(health(r).verdict,): 1},
        ("verdict",),
    ),
    _of_view("satisfied", "1 with no conflict and no heavy interference.", lambda v: v.satisfied),
    _of_view(
        "strongest_cochannel_signal_dbm",
        "The strongest overlapping neighbour.",
        lambda v: v.strongest_dbm,
    ),
    _of_view("neighbours", "Neighbours known, on any channel.", lambda v: len(v.neighbours)),
    _of_view(
        "conflicts",
        "Neighbours in conflict.",
        _conflicts,
    ),
    _of_view(
        "hidden_neighbours",
        "Hidden APs, which only clients hear well.",
        lambda v: sum(n.hidden for n in v.neighbours),
    ),
    _of_view(
        "hidden_conflicts",
        "Conflicts with hidden APs.",
        lambda v: _conflicts(v, only_hidden=True),
    ),
    _of_view(
        "followers",
        "Neighbours that follow the radio.",
        lambda v: sum(n.follows for n in v.neighbours),
    ),
    _of_view(
        "busy_ratio",
        "Busy air: the share of airtime that others use.",
        lambda v: v.busy,
    ),
    _of_view(
        "interference_ratio",
        "Share of airtime that no neighbour explains.",
        lambda v: None if v.busy is None else v.interference,
    ),
    _of_view("clients", "Clients on all SSIDs.", lambda v: v.clients),
    _of_view(
        "client_traffic_bytes_per_second",
        "Traffic of all clients.",
        lambda v: v.channel and v.client_kbps * 125,
    ),
    _of_radio("client_signal_dbm", "Mean signal of the clients.", lambda r, _: r.link.signal_dbm),
    _of_radio(
        "client_rate_bytes_per_second",
        "Mean link rate to clients with traffic.",
        lambda r, _: _times(r.link.rate_mbps, 125_000),
    ),
    _of_radio("client_retries_ratio", "Retries for each frame sent.", lambda r, _: r.link.retries),
    _of_view(
        "moved_clients_total",
        "What became of the clients at moves.",
        lambda v: {(outcome,): n for outcome, n in v.client_totals._asdict().items()},
        ("outcome",),
    ),
    _of_view(
        "reporting_clients", "Clients whose 802.11k reports count.", lambda v: v.reporting_clients
    ),
    _of_view(
        "beacon_requests_total",
        "802.11k requests to clients.",
        _beacon_requests,
        ("mode", "outcome"),
    ),
    _of_view(
        "channel_probability",
        "Each channel's chance at the next decision.",
        _probabilities,
        ("channel",),
    ),
    _of_view(
        "channel_score",
        "Each channel's score; lower is better.",
        _scores,
        ("channel",),
    ),
    _of_view(
        "decision",
        "1 for the present reason.",
        lambda v: {(v.reason.value,): 1},
        ("reason",),
    ),
    _of_view(
        "would_move_channel",
        "Where a dry run would move.",
        lambda v: v.would_move and v.would_move.target.number,
    ),
    _of_view("rounds_total", "Decisions made.", lambda v: v.rounds),
    _of_radio("last_round_timestamp_seconds", "Time of the last decision.", _last_round),
    _of_radio("period_seconds", "Mean time between decisions.", lambda r, _: r.settings.period_s),
    _of_view("switches_total", "Moves.", _switches, ("reason",)),
    _of_view(
        "switches_left",
        "Moves that the cap allows now. Absent with policy cfl.",
        lambda v: v.switches_left,
    ),
    _of_radio(
        "failures_total",
        "Failures.",
        lambda r, _: {(fault.value,): r.failures.get(fault, 0) for fault in Fault},
        ("reason",),
    ),
    _of_view("scans_total", "Scans, each of one channel.", lambda v: v.scans),
    _of_view("off_channel_seconds_total", "Time spent away scanning.", lambda v: v.off_channel_s),
    _of_view(
        "outside_changes_total",
        "Changes of channel or width by others.",
        lambda v: v.outside_changes,
    ),
    _of_view("radar_events_total", "Times that radar closed a channel.", lambda v: v.radar_events),
    _of_view("radar_checks_total", "Radar checks begun.", lambda v: v.radar_checks),
    _of_view("outage_seconds_total", "Time off the air for radar.", lambda v: v.outage_s),
    _of_radio(
        "outage_budget_seconds",
        "The setting max_outage_s_per_day.",
        lambda r, _: r.settings.max_outage_s_per_day,
    ),
    _of_radar("outage_spent_seconds", "Budget spent in 24 hours.", lambda r: r.outage_today_s),
    _of_radar(
        "radar_block",
        "1 for the state of each 5 GHz block.",
        lambda r: {(block_name(block.channel), block.state): 1 for block in r.blocks},
        ("block", "state"),
    ),
    _of_radar(
        "radar_block_hits",
        "Radar hits remembered.",
        lambda r: {(block_name(block.channel),): block.radar_hits for block in r.blocks},
        ("block",),
    ),
    _of_view(
        "regulatory_changes_total",
        "Changes in where the radio may transmit.",
        lambda v: v.regulatory_changes,
    ),
)
