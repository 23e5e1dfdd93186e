"""Tests of this machine for `cflagent check`. They only read, so a live daemon is not disturbed."""

import contextlib
import errno
import os
import socket
from collections.abc import Callable, Iterable, Iterator

from cflagent.agent.radar.show import offer
from cflagent.agent.radio import MODES, RadioError, RadioStatus
from cflagent.core.candidates import by_reason, choice, dfs_state, remarks
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings
from cflagent.core.words import count
from cflagent.linux import claim
from cflagent.linux.ap_state import Picture, key_of
from cflagent.linux.backend import list_sockets
from cflagent.linux.beacons import listener
from cflagent.linux.finding import Finding
from cflagent.linux.hostapd import config_files, control, events
from cflagent.linux.hostapd.config import HostConfig
from cflagent.linux.nl80211.kernel import Kernel
from cflagent.linux.radio import NEEDS_MULTI_LINK, LinuxRadio

RADAR = "radar channels"  # the subject of findings on them
_CAP_NET_ADMIN = 12
_AS_ROOT = "run as root, or as the installed service"
_STANDARDS = {"ht": "n", "vht": "ac", "he": "ax", "eht": "be"}
_REMEDIES = {
    Fault.TIMEOUT: "see whether hostapd is stopped or hung, and restart it",
    Fault.BAD_STATUS: "cflagent needs hostapd 2.9 or later, on 2.4, 5 or 6 GHz",
    Fault.NOT_SERVING: "wait for the AP to come up, or read hostapd's log",
}


def probe_directory(hostapd_dir: str) -> list[Finding]:
    start = f"start hostapd with ctrl_interface={hostapd_dir}, or set hostapd_dir to its value"
    try:
        sockets = list_sockets(hostapd_dir)
    except PermissionError:
        return [Finding("failure", "hostapd", f"no permission to read {hostapd_dir}", _AS_ROOT)]
    except OSError as error:
        text = f"cannot read {hostapd_dir}: {error.strerror}"
        return [Finding("failure", "hostapd", text, start)]
    if not sockets:
        return [Finding("failure", "hostapd", f"{hostapd_dir} has no control socket", start)]
    return [Finding("ok", "hostapd", f"{hostapd_dir} has {count(len(sockets), 'control socket')}")]


def probe(
    hostapd_dir: str, interface: str, settings: Settings, kernel: Callable[[], Kernel] = Kernel
) -> list[Finding]:
    """Findings on one radio, as far as the first failure that hides the rest."""
    findings: list[Finding] = []
    asked = kernel()
    radio = LinuxRadio(hostapd_dir, interface, settings, asked, exclusive=False)
    with contextlib.closing(radio):
        try:
            for finding in _findings(os.fspath(hostapd_dir), interface, settings, radio, asked):
                findings.append(finding)
        except RadioError as error:
            text, _, remedy = str(error).partition("; ")
            subject = "regulatory" if error.fault is Fault.REGULATORY else "hostapd"
            findings.append(
                Finding("failure", subject, text, remedy or _REMEDIES.get(error.fault, ""))
            )
        except OSError as error:
            findings.append(Finding("failure", "kernel", f"nl80211 failed: {error.strerror}"))
    return findings


def radar_offer(gain: str, cost: str, settings: Iterable[tuple[str, str]]) -> Finding:
    lines = " and ".join(f"'{key}: {value}'" for key, value in settings)
    return Finding("ok", RADAR, f"{gain} {cost}", f"set {lines}")


def _findings(
    directory: str, interface: str, settings: Settings, radio: LinuxRadio, kernel: Kernel
) -> Iterator[Finding]:
    status, picture = radio.status(), radio.picture
    path = control.socket_path(directory, interface)
    standards = "/".join(_STANDARDS[mode] for mode in MODES if mode in status.modes)
    facts = [f"serving on channel {status.channel}", count(len(picture.status.bsses), "SSID")]
    yield Finding("ok", "hostapd", ", ".join(facts + [f"802.11{standards}"] * bool(standards)))
    if (pid := claim.holder(key_of(picture, directory), path)) is not None:
        yield Finding("ok", "daemon", f"cflagent{f' (pid {pid})' * bool(pid)} manages this radio")
    if status.leave_alone:
        text = f"it will be left alone: {status.leave_alone}"
        yield Finding("failure", "radio", text, _to_have_it_moved(status.leave_alone))
    if picture.status.mhz != status.channel.primary_mhz:
        text = f"a switch to {picture.status.mhz} MHz has begun, and the driver has not finished it"
        yield Finding("warning", "switching", text, "if that lasts a minute, restart hostapd")
    for note in picture.driver.notes:
        yield Finding("ok", "driver", f"{picture.driver.name} {note}")
    yield _switching(status, settings)
    yield from _care_of_clients(status, picture, path)
    if picture.main is None:
        text = "this kernel has no nl80211"
        yield Finding("failure", "kernel", text, "run cflagent on the access point itself")
        return
    if _has_net_admin():
        yield _sensing(picture, picture.main.wiphy, settings)
    else:
        yield Finding("failure", "permissions", "sensing needs CAP_NET_ADMIN", _AS_ROOT)
    yield from _optional_abilities(status, settings, radio)
    yield _client_reports(radio.config, settings)
    yield from _host_config(radio.config, settings)
    yield _country(kernel.regulatory(picture.main.wiphy).country)
    yield from _channels(status, settings, radio)
    if found := offer(status, radio.permits(), settings):
        yield radar_offer(found.gain, found.cost, found.settings)


def _to_have_it_moved(reason: str) -> str:
    if reason == NEEDS_MULTI_LINK:
        return "set 'multi_link: true' to have this link moved, or turn off mld_ap"
    return "give the AP a radio of its own to have it moved" if " radio" in reason else ""


def _switching(status: RadioStatus, settings: Settings) -> Finding:
    if status.can_announce and not status.drops_clients:
        return Finding("ok", "switching", "the driver announces switches, so clients follow")
    if settings.switch_by_restart:
        text = status.drops_clients or "by restart: each switch drops every client"
        return Finding("warning", "switching", text)
    cause = status.drops_clients or "the driver cannot announce a switch"
    return Finding(
        "failure",
        "switching",
        f"{cause}, so the radio will be left alone",
        "set 'switch_by_restart: true' if dropping every client at each switch is acceptable",
    )


def _care_of_clients(status: RadioStatus, picture: Picture, path: str) -> Iterator[Finding]:
    if not status.acks_prove:
        cause = "on a multi-link AP" if picture.multi_link else f"with this {picture.driver.name}"
        text = f"acknowledgements prove nothing {cause}, so a lost client takes minutes to notice"
        yield Finding("ok", "clients", text)
    if control.request(path, "STA 00:00:00:00:00:00").startswith("UNKNOWN COMMAND"):
        text = "this hostapd does not tell which channels a client supports"
        yield Finding("ok", "clients", f"{text}, so only the check after a move protects it")


def _has_net_admin() -> bool:
    with contextlib.suppress(OSError), open("/proc/self/status", "rb") as file:
        for line in file:
            if line.startswith(b"CapEff:"):
                return bool(int(line.split()[1], 16) >> _CAP_NET_ADMIN & 1)
    return os.geteuid() == 0


def _sensing(picture: Picture, wiphy: int, settings: Settings) -> Finding:
    driver = picture.driver
    if driver.needs_client:
        text = f"{driver.name} hears neighbours only while it has a client"
        return Finding("warning", "sensing", text, "without one the radio stays where it is")
    order = listener.sensor_order(settings.sensor, driver)
    if order[0] == "nl80211":
        try:
            if driver.needs_monitor:
                raise OSError(errno.EOPNOTSUPP, f"{driver.name} hears only through a monitor")
            # A registration ends with its socket, and takes nothing from other listeners.
            with contextlib.closing(listener.SENSORS["nl80211"](wiphy)) as sensor:
                sensor.open()
        except OSError as error:
            if "monitor" not in order:
                text = listener.explain_failure("nl80211", error)
                return Finding("failure", "sensing", text, "set 'sensor: auto'")
        else:
            return Finding("ok", "sensing", "by beacon registration")
    try:
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0).close()
    except OSError as error:
        return Finding("failure", "sensing", listener.explain_failure("monitor", error), _AS_ROOT)
    return Finding(
        "warning",
        "sensing",
        "by a monitor interface, which was not tried because that would change the radio",
        "try it with 'cflagent run --dry-run'",
    )


def _optional_abilities(
    status: RadioStatus, settings: Settings, radio: LinuxRadio
) -> Iterator[Finding]:
    if not settings.scan:
        yield Finding("ok", "scanning", "off in the config: it learns by visiting")
    elif status.can_scan:
        yield Finding("ok", "scanning", "the driver can scan while it serves")
    else:
        yield Finding("warning", "scanning", f"{radio.scan_obstacle}: it will learn by visiting")
    if radio.survey():
        yield Finding("ok", "busy air", "the driver has survey counters")
    else:
        yield Finding("ok", "busy air", "the driver does not count it, so only beacons will")


def _client_reports(config: HostConfig, settings: Settings) -> Finding:
    subject = "client reports"
    line = "add rrm_beacon_report=1 to each BSS in hostapd's config"
    if config_files.is_generated(config.path):
        line = "add option ieee80211k '1' to each wifi-iface in /etc/config/wireless"
    if not settings.client_reports:
        return Finding("ok", subject, "off in the config")
    if not events.is_possible():
        text = "off: hostapd's events cannot be heard safely without sh and cat"
        return Finding("warning", subject, text, "install them in /bin or /usr/bin")
    if config.has_802_11k:
        return Finding("ok", subject, "802.11k is on, so able clients are asked what they hear")
    if config.has_802_11k is None:
        return Finding("ok", subject, f"whether 802.11k is on is unknown; to turn it on, {line}")
    return Finding("ok", subject, f"802.11k is off; to find APs that only clients hear, {line}")


def _host_config(config: HostConfig, settings: Settings) -> Iterator[Finding]:
    subject = "hostapd's config"
    if config.rules.unreadable:
        if settings.channels:  # otherwise it is among the remarks
            yield Finding("ok", subject, f"{config.rules.unreadable}, but `channels` is set")
        return
    yield Finding("ok", subject, f"read from {config.path}")
    if config_files.copy_is_stale(config.path):
        text = "the service works from an older copy of its limits on channels"
        yield Finding("warning", subject, text, "systemctl reload cflagent")


def _country(code: str) -> Finding:
    if code == "00":
        text = "no country is set, so few channels are allowed"
        return Finding("warning", "regulatory", text, "set country_code in hostapd's config")
    return Finding("ok", "regulatory", f"domain {code}")


def _channels(status: RadioStatus, settings: Settings, radio: LinuxRadio) -> Iterator[Finding]:
    current, permits = status.channel, radio.permits()
    if dfs_state(current, permits) != "none" and not (settings.dfs or settings.leave_dfs):
        text = f"{current} is a radar channel: the AP will stay, since it could not return"
        yield Finding("failure", "channels", text, "set 'dfs: true', or 'leave_dfs: true'")
    for remark in remarks(current, settings, status.host_rules):
        yield Finding("warning", "channels", *remark.split("; ", 1))
    if radio.kept_side:
        side = "above" if radio.kept_side > 0 else "below"
        text = f"the secondary channel stays {side} the primary, as hostapd's coexistence needs"
        yield Finding("ok", "channels", text)
    found = choice(
        current,
        status.modes,
        permits,
        settings,
        status.power_dbm,
        status.host_rules,
        status.dfs_region,
    )
    for why, numbers in by_reason(found.ruled_out).items():
        listed = not set(numbers).isdisjoint(settings.channels or ())
        text = f"not {', '.join(map(str, numbers))}: {why}"
        yield Finding("warning" if listed else "ok", "channels", text)
    choices = [candidate.channel for candidate in found.candidates]
    if any(each.centre_mhz != current.centre_mhz for each in choices):
        usable = ", ".join(str(each.number) for each in choices)
        yield Finding("ok", "channels", f"may use {usable} at {current.width_mhz} MHz")
    else:
        remedy = "widen 'channels', set 'dfs: true' or a country, or use a narrower channel"
        yield Finding("failure", "channels", f"there is nowhere to go from {current}", remedy)
