"""The JSON of `cflagent status` and `history`. Its keys are public: add, and never rename."""

import os
from math import isfinite
from typing import Any

from cflagent import __version__
from cflagent.agent.pins import undo_number
from cflagent.agent.view import AgentView, CandidateView, ClientCounts, Move, NeighbourView
from cflagent.core.channels import Channel, locate, overlaps
from cflagent.core.observations import format_bssid
from cflagent.daemon.clock import dated
from cflagent.daemon.history.document import Reader
from cflagent.daemon.status.health import can_never_move, health
from cflagent.daemon.status.snapshot import RadioSnapshot, Snapshot
from cflagent.text.times import format_daily_span, format_time_of_day

Json = dict[str, Any]

_NO_HISTORY: Json = {"moves_recorded": 0, "events": [], "last_change": None, "since_dry_run": None}


def status_report(snapshot: Snapshot, interface: str | None = None) -> Json:
    return {
        "version": __version__,
        "uptime_s": round(snapshot.now_s / snapshot.speed, 1),
        "user_id": os.geteuid(),
        "group_ids": sorted({os.getegid(), *os.getgroups()}),
        "dry_run": snapshot.dry_run,
        "dry_run_scans": snapshot.dry_run_scans,
        "simulated": snapshot.simulated,
        "speed": snapshot.speed,
        "paused": snapshot.paused,
        "config": snapshot.config_path,
        "local_time": _clock_time(snapshot.time_of_day_s),
        **dated(snapshot.unix_s),
        "reload_error": snapshot.reload_error,
        "restart_needed": list(snapshot.restart_needed),
        "metrics_url": snapshot.metrics_url,
        "state_write_failures": snapshot.state_failures,
        "unlisted": list(snapshot.unlisted),
        "radios": [
            _radio(radio, snapshot)
            for radio in snapshot.radios
            if interface in (None, radio.interface)
        ],
    }


def history_report(
    snapshot: Snapshot, interface: str | None, hours: int | None, saved: bool
) -> Json:
    def of_radio(radio: RadioSnapshot) -> Json:
        nothing: Json = {"events": [], "hours": [], "since_dry_run": None}
        found = Reader(radio.history, snapshot.now_s).history(hours) if radio.history else nothing
        return {"interface": radio.interface, "device": radio.device, **found}

    chosen = (radio for radio in snapshot.radios if interface in (None, radio.interface))
    return {**dated(snapshot.unix_s), "lasting": saved, "radios": map(of_radio, chosen)}


def diagnostics(snapshot: Snapshot) -> list[Json]:
    """What each radio told its agent, for `cflagent report`. These keys may change."""
    return [_facts(radio, snapshot.now_s) for radio in snapshot.radios]


def _facts(radio: RadioSnapshot, now_s: float) -> Json:
    facts = radio.view.facts

    def plain(value: Any) -> Any:
        if isinstance(value, Channel):
            return str(value)
        if hasattr(value, "_asdict"):
            fields = value._asdict()
            age = {"age_s": _age_s(fields.pop("at_s"), now_s)} if "at_s" in fields else {}
            fields.pop("bssids", None)  # as numbers, they would not be known for addresses
            return age | {name: plain(field) for name, field in fields.items()}
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        return sorted(value) if isinstance(value, frozenset) else value

    return {"interface": radio.interface} | dict(plain(facts))


def _radio(radio: RadioSnapshot, snapshot: Snapshot) -> Json:
    view, status, now_s = radio.view, radio.view.facts.status, snapshot.now_s
    link = radio.link
    return {
        "interface": radio.interface,
        "device": radio.device,
        "policy": radio.settings.policy,
        "threshold_dbm": radio.settings.threshold_dbm,
        "quiet_hours": radio.settings.quiet_hours and format_daily_span(radio.settings.quiet_hours),
        **_channel(view.channel),
        "bssids": [format_bssid(bssid) for bssid in sorted(status.bssids)] if status else [],
        "power_dbm": status and status.power_dbm,
        "modes": list(view.modes),
        "clients": view.clients,
        "satisfied": view.satisfied,
        "strongest_dbm": _rounded(view.strongest_dbm, 1),
        "busy": _rounded(view.busy, 3),
        "interference": None if view.busy is None else _rounded(view.interference, 3),
        "jammed": view.jammed,
        "traffic_kbps": view.channel and _rounded(view.client_kbps, 1),
        "client_signal_dbm": _rounded(link.signal_dbm, 1),
        "client_rate_mbps": _rounded(link.rate_mbps, 1),
        "client_retries": _rounded(link.retries, 3),
        "can_move": not can_never_move(radio) if view.candidates else None,
        "health": health(radio)._asdict(),
        "reason": view.reason.value,
        "explanation": view.explanation,
        "would_move": _would_move(view),
        "remarks": list(view.remarks),
        "paused": radio.paused,
        "pause_left_s": _rounded(radio.pause_left_s or None, 1),
        "pin": radio.pin
        and {
            "channel": radio.pin.number,
            "reason": radio.pin.reason.value,
            "reached": bool(view.channel and view.channel.number == radio.pin.number),
        },
        "undo_to": undo_number(view),
        "stalled": radio.stalled_s > 0,
        "switches_left": view.switches_left,
        "rounds": view.rounds,
        "last_round_age_s": _age_s(view.last_round_at_s, now_s),
        "scans": view.scans,
        "switches": {reason.value: n for reason, n in view.switches.items() if n},
        "failures": {fault.value: n for fault, n in radio.failures.items() if n},
        "moved_clients": _clients(view.client_totals),
        "reporting_clients": view.reporting_clients,
        "beacon_requests": [
            {"mode": mode, "outcome": outcome, "count": n}
            for (mode, outcome), n in sorted(view.beacon_requests.items())
            if n
        ],
        "neighbours": [_neighbour(neighbour, now_s) for neighbour in view.neighbours],
        "candidates": [_candidate(c, view.channel, now_s) for c in view.candidates],
        "listened": sorted(view.looked_at_s),
        "ruled_out": [
            {"channel": entry.number, "cause": entry.cause, "explanation": entry.why}
            for entry in view.ruled_out
        ],
        "moves": [_move(move, snapshot) for move in view.moves],
        "moves_total": sum(view.switches.values()),
        "search": _search(radio, snapshot),
        "radar": _radar(radio),
        **(Reader(radio.history, now_s).summary() if radio.history else _NO_HISTORY),
    }


def _search(radio: RadioSnapshot, snapshot: Snapshot) -> Json | None:
    search = radio.search
    if search is None or not (progress := search.progress(snapshot.now_s)):
        return None
    return {
        "state": progress.state,
        **_when(search.at_s, snapshot),
        "heard": progress.heard,
        "channels": progress.channels,
        "from": search.origin and search.origin.number,
        "to": progress.channel and progress.channel.number,
        "text": progress.text,
    }


def _radar(radio: RadioSnapshot) -> Json | None:
    view, radar = radio.view, radio.view.radar
    if radar is None:
        return None
    offer = radar.offer
    return {
        "enabled": radio.settings.dfs,
        "region": radar.region or None,
        "checks": view.radar_checks,
        "events": view.radar_events,
        "outage_s": round(view.outage_s, 1),
        "outage_today_s": round(radar.outage_today_s, 1),
        "max_outage_s_per_day": radio.settings.max_outage_s_per_day,
        "fallback": radar.fallback and radar.fallback.number,
        "blocks": [
            {
                **_channel(block.channel),
                "name": block_name(block.channel),
                "current": bool(view.channel and overlaps(view.channel, block.channel)),
                "state": block.state,
                "radar_hits": block.radar_hits,
                "wait_s": _rounded(block.wait_s or None, 1),
                "why": block.why or None,
            }
            for block in radar.blocks
        ],
        "offer": offer
        and {
            "gain": offer.gain,
            "cost": offer.cost,
            "to": offer.target and offer.target.number,
            "settings": dict(offer.settings),
        },
    }


def block_name(block: Channel) -> str:
    """Such as 52-64."""
    numbers = [place[1] for mhz in block.members_mhz if (place := locate(mhz))]
    return f"{numbers[0]}-{numbers[-1]}" if numbers[1:] else str(block.number)


def _channel(channel: Channel | None) -> Json:
    return {
        "band": channel and channel.band,
        "channel": channel and channel.number,
        "width_mhz": channel and 20 * len(channel.members_mhz),
        "centre_mhz": channel and channel.centre_mhz,
    }


def _neighbour(neighbour: NeighbourView, now_s: float) -> Json:
    return {
        "bssid": neighbour.bssid,
        "ssid": neighbour.ssid,
        "bss_count": neighbour.bss_count,
        **_channel(neighbour.channel),
        "signal_dbm": round(neighbour.signal_dbm, 1),
        "age_s": _age_s(neighbour.heard_at_s, now_s),
        "conflict": neighbour.conflict,
        "hidden": neighbour.hidden,
        "follows": neighbour.follows,
    }


def _candidate(candidate: CandidateView, current: Channel | None, now_s: float) -> Json:
    return {
        **_channel(candidate.channel),
        "current": candidate.channel == current,
        "score": _rounded(candidate.score, 3),
        "probability": _rounded(candidate.probability, 6),
        "busy": _rounded(candidate.busy, 3),
        "age_s": _age_s(candidate.observed_at_s, now_s),
        "barred": candidate.barred or None,
    }


def _when(at_s: float, snapshot: Snapshot) -> Json:
    unix_s = snapshot.unix_s and snapshot.unix_s - (snapshot.now_s - at_s)
    return {"age_s": _age_s(at_s, snapshot.now_s), **dated(unix_s)}


def _move(move: Move, snapshot: Snapshot) -> Json:
    # The age of one from before this daemon lacks any time that the machine was off.
    undated = dated(None) if move.at_s < 0 else {}
    return {
        **_when(move.at_s, snapshot) | undated,
        "from": move.origin.number,
        "to": move.target.number,
        "reason": move.reason.value,
        "explanation": move.explanation,
        "clients": _clients(move.clients),
    }


def _would_move(view: AgentView) -> Json | None:
    plan = view.would_move
    return None if plan is None else {"to": plan.target.number, "reason": plan.reason.value}


def _clients(counts: ClientCounts | None) -> Json | None:
    return None if counts is None else counts._asdict()


def _clock_time(time_s: float | None) -> str | None:
    return None if time_s is None else format_time_of_day(time_s)


def _age_s(at_s: float | None, now_s: float) -> float | None:
    return None if at_s is None else round(max(now_s - at_s, 0.0), 1)


def _rounded(value: float | None, digits: int) -> float | None:
    """JSON has no infinity and no NaN."""
    return round(value, digits) if value is not None and isfinite(value) else None
