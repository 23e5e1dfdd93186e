"""What `cflagent check` finds out about this machine. Nothing here changes anything."""

import grp
import os
from collections.abc import Iterator
from typing import Any

from cflagent.core.errors import UserError
from cflagent.core.settings import Settings
from cflagent.core.words import count, duration
from cflagent.daemon import client
from cflagent.daemon.config.file import DEFAULT_RUNTIME_DIR, DEFAULT_STATE_DIR, Config
from cflagent.daemon.config.review import review_daemon, review_radio
from cflagent.daemon.config.sources import describe
from cflagent.daemon.self_test import obstacle
from cflagent.daemon.status.exporter import bind_listener
from cflagent.daemon.supervisor import UNLISTED
from cflagent.daemon.wall_clock import WallClock
from cflagent.linux.backend import LinuxBackend
from cflagent.linux.finding import Finding
from cflagent.linux.probe import RADAR, probe, probe_directory, radar_offer
from cflagent.text.times import format_daily_span, format_time_of_day

_BLIND = ("radio_down", "sensor_unknown")
_NEVER_MOVES = ("left_alone", "on_dfs_channel")


def sections(config: Config) -> Iterator[tuple[str, list[Finding]]]:
    """Titles and findings: first the machine's, then each radio's."""
    machine = [Finding("ok", "config", describe(config)), *review_daemon(config)]
    machine += [*probe_directory(config.hostapd_dir), *_unlisted(config), *_trial(config)]
    findings, report = _daemon(config)
    running = {radio["interface"]: radio for radio in report.get("radios", ())}
    managed = managed_radios(config)
    # Such as simulated radios, or those of a config that has been changed since.
    others = (f for name in running if name not in managed for f in _as_run(running[name], []))
    yield "This machine", [*machine, *findings, *others]
    for interface, settings in managed.items():
        findings = [*probe(config.hostapd_dir, interface, settings), *_settings(settings)]
        if radio := running.get(interface):
            if radio.get("radar") and radio["radar"]["offer"]:  # it has heard more than `probe`
                findings = [finding for finding in findings if finding.subject != RADAR]
            findings += _as_run(radio, findings)
        yield f"Radio {interface}", findings


def _unlisted(config: Config) -> Iterator[Finding]:
    found = LinuxBackend(config.hostapd_dir, exclusive=False).discover() if config.radios else []
    for name in sorted(set(found) - set(config.radios)):
        yield Finding("warning", "config", f"{name} is {UNLISTED}", f"add `- interface: {name}`")


def _trial(config: Config) -> Iterator[Finding]:
    if why := obstacle(config):
        remedy = "install what is missing, or send 'cflagent report' with a bug report"
        yield Finding("failure", "daemon", why, remedy)


def _as_run(radio: dict[str, Any], known: list[Finding]) -> list[Finding]:
    """What the running daemon adds to the known findings on a radio. It may be an older one."""
    name, found = radio["interface"], []
    stuck = radio["reason"] in _NEVER_MOVES or radio.get("can_move") is False
    if stuck and not any(finding.level == "failure" for finding in known):
        why = radio["explanation"] if radio["reason"] in _NEVER_MOVES else "it has no other channel"
        remedy = f"see what 'cflagent status {name}' rules out"
        found.append(Finding("failure", "daemon", f"{name} can never move: {why}", remedy))
    for remark in radio["remarks"]:
        text, _, remedy = remark.partition("; ")
        if not any(text in finding.text for finding in known):
            found.append(Finding("warning", "daemon", f"{name}: {text}", remedy))
    if radar := radio.get("radar"):
        if offer := radar["offer"]:
            found.append(radar_offer(offer["gain"], offer["cost"], offer["settings"].items()))
        elif radar["enabled"]:
            states = ", ".join(f"{block['name']} {block['state']}" for block in radar["blocks"])
            found.append(Finding("ok", RADAR, f"{name}: {states}"))
    return found


def managed_radios(config: Config) -> dict[str, Settings]:
    backend = LinuxBackend(config.hostapd_dir, exclusive=False)
    return config.managed(config.radios or backend.discover())


def _settings(settings: Settings) -> Iterator[Finding]:
    yield from review_radio(settings)
    if settings.quiet_hours:
        span, time_s = format_daily_span(settings.quiet_hours), WallClock().time_of_day_s()
        if time_s is None:
            text = f"{span}, but the clock is not set, so optional moves wait"
            yield Finding("warning", "quiet hours", text, "let the machine reach a time server")
        else:
            yield Finding("ok", "quiet hours", f"{span}; it is {format_time_of_day(time_s)} here")


def _daemon(config: Config) -> tuple[list[Finding], dict[str, Any]]:
    """With its status, if it is running."""
    runtime_dir = config.runtime_dir or DEFAULT_RUNTIME_DIR
    try:
        report = client.ask([runtime_dir], "status")
    except client.NoDaemonError:
        return [Finding("ok", "daemon", "is not running"), *_could_start(config, runtime_dir)], {}
    except client.DeniedError:
        return [Finding("warning", "daemon", "cannot be asked by this user", "use sudo")], {}
    except UserError as error:
        return [Finding("failure", "daemon", *str(error).rsplit("; ", 1))], {}
    return list(_running(report, config)), report


def _running(report: dict[str, Any], config: Config) -> Iterator[Finding]:
    """The service is not root, so its own word counts for more than what root can do here."""
    radios = report["radios"]
    mode = " as a dry run" if report["dry_run"] else ""
    text = f"has run{mode} for {duration(report['uptime_s'])}, with {count(len(radios), 'radio')}"
    yield Finding("ok", "daemon", text)
    if not report["simulated"] and not any(radio["channel"] for radio in radios):
        yield from _locked_out(config.hostapd_dir, report["user_id"], report["group_ids"])
    for radio in radios:
        name = radio["interface"]
        if radio["stalled"]:
            yield Finding("failure", "daemon", f"{name} is stuck in a round", "restart the service")
        elif radio["reason"] in _BLIND and radio.get("health", {}).get("verdict") != "checking":
            text = f"{name}: {radio['explanation']}"
            remedy = f"see Radio {name} below, and the log; the daemon resumes by itself"
            yield Finding("failure", "daemon", text, remedy)
        elif radio["paused"]:
            yield Finding("warning", "daemon", f"{name} is paused", f"cflagent resume {name}")
        elif pin := radio.get("pin"):
            text = f"{name} is pinned to {pin['channel']}"
            yield Finding("warning", "daemon", text, f"cflagent resume {name}")
    if keys := report.get("restart_needed"):
        text = f"has not taken up the change of {' and '.join(keys)}"
        yield Finding("warning", "daemon", text, "restart the service")
    if report["reload_error"]:
        yield Finding("warning", "daemon", "refused its last reload", "reload the service again")
    if failures := report["state_write_failures"]:
        text = f"saving has failed {count(failures, 'time')}"
        yield Finding("warning", "state", text, "make room in state_dir, or make it writable")
    if report["metrics_url"]:
        yield Finding("ok", "metrics", f"are at {report['metrics_url']}")
    else:
        yield from _port(config)


def _locked_out(folder: str, user_id: int, group_ids: list[int]) -> Iterator[Finding]:
    try:
        about = os.stat(folder)
    except OSError:
        return  # which is a finding of its own
    if user_id in (0, about.st_uid) or about.st_gid in group_ids or about.st_mode & 0o005:
        return
    try:
        group = grp.getgrgid(about.st_gid).gr_name
    except KeyError:
        group = str(about.st_gid)
    yield Finding(
        "failure",
        "daemon",
        f"may not enter {folder}, which belongs to the group {group}",
        f"run 'sudo systemctl edit cflagent', put SupplementaryGroups={group} under [Service], "
        "and restart the service",
    )


def _could_start(config: Config, runtime_dir: str) -> Iterator[Finding]:
    if problem := _unwritable(runtime_dir):
        yield Finding("failure", "runtime_dir", problem, "use sudo, or set another in the config")
    state_dir = config.state_dir or DEFAULT_STATE_DIR
    if problem := _unwritable(state_dir):
        text = f"{problem}, so a reboot would forget the recent switches"
        yield Finding("warning", "state", text, "use sudo, or set another state_dir")
    else:
        yield Finding("ok", "state", f"can be saved in {state_dir}")
    yield from _port(config)
    if textfile := config.metrics.textfile:
        if problem := _unwritable(os.path.dirname(textfile)):
            yield Finding("warning", "metrics", problem, "use sudo, or change metrics.textfile")
        else:
            yield Finding("ok", "metrics", f"can be written to {textfile}")


def _port(config: Config) -> Iterator[Finding]:
    if address := config.metrics.listen:
        try:
            bind_listener(address).close()
        except OSError as error:
            text = f"cannot be served on {address}: {error.strerror}"
            yield Finding("warning", "metrics", text, "change metrics.listen, or set it to off")
        else:
            yield Finding("ok", "metrics", f"can be served on {address}")


def _unwritable(folder: str) -> str:
    """Why the daemon could not make or use the folder; empty if it could."""
    nearest = folder
    while not os.path.lexists(nearest):
        nearest = os.path.dirname(nearest)
    if not os.path.isdir(nearest):
        return f"{nearest} is not a folder"
    if not os.access(nearest, os.W_OK | os.X_OK):
        return f"{folder} cannot be written by this user"
    return "" if os.statvfs(nearest).f_bavail else f"the disk of {folder} is full"
