"""Tests of this machine for `cflagent check`. They only read, so a live daemon is not disturbed."""

import contextlib
import errno
import os
import socket
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from cflagent.agent.radio import MODES, RadioError, RadioStatus
from cflagent.core.candidates import candidates, dfs_state
from cflagent.core.channels import blocks
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings
from cflagent.core.words import count
from cflagent.linux import claim, netdev
from cflagent.linux.ap_state import Picture, key_of, take_picture
from cflagent.linux.backend import list_sockets
from cflagent.linux.beacons import listener
from cflagent.linux.hostapd import control
from cflagent.linux.hostapd.status import parse_status
from cflagent.linux.nl80211.kernel import Interface, Kernel
from cflagent.linux.radio import LinuxRadio

_CAP_NET_ADMIN = 12
_AS_ROOT = "run as root, or as the installed service"
_STANDARDS = {"ht": "n", "vht": "ac", "he": "ax", "eht": "be"}
_REMEDIES = {
    Fault.TIMEOUT: "see whether hostapd is stopped or hung, and restart it",
    Fault.BAD_STATUS: "cflagent needs hostapd 2.9 or later, on 2.4, 5 or 6 GHz",
    Fault.NOT_SERVING: "wait for the AP to come up, or read hostapd's log",
}


class Finding(NamedTuple):
    level: Literal["ok", "warning", "failure"]
    subject: str
    text: str
    remedy: str = ""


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
    radio = LinuxRadio(hostapd_dir, interface, settings.sensor, asked, exclusive=False)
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


def _findings(
    directory: str, interface: str, settings: Settings, radio: LinuxRadio, kernel: Kernel
) -> Iterator[Finding]:
    status = radio.status()
    reply = control.request(control.socket_path(directory, interface), "STATUS")
    picture = take_picture(parse_status(reply), kernel)
    standards = "/".join(_STANDARDS[mode] for mode in MODES if mode in status.modes)
    facts = [f"serving on channel {status.channel}", count(len(picture.status.bsses), "SSID")]
    yield Finding("ok", "hostapd", ", ".join(facts + [f"802.11{standards}"] * bool(standards)))
    if (pid := claim.holder(key_of(picture, directory))) is not None:
        yield Finding("ok", "daemon", f"cflagent{f' (pid {pid})' * bool(pid)} manages this radio")
    if status.leave_alone:
        text = f"it will be left alone: {status.leave_alone}"
        change = "turn off mld_ap" if picture.multi_link else "give the AP a radio of its own"
        yield Finding("warning", "radio", text, f"{change} to have it moved")
    yield _switching(status, settings)
    if picture.main is None:
        text = "this kernel has no nl80211"
        yield Finding("failure", "kernel", text, "run cflagent on the access point itself")
        return
    if _has_net_admin():
        yield _sensing(picture.main, settings)
    else:
        yield Finding("failure", "permissions", "sensing needs CAP_NET_ADMIN", _AS_ROOT)
    yield from _optional_abilities(status, settings, radio)
    yield from _channels(picture, status, settings, radio, kernel)


def _switching(status: RadioStatus, settings: Settings) -> Finding:
    if status.can_announce:
        return Finding("ok", "switching", "the driver announces switches, so clients follow")
    if settings.switch_by_restart:
        return Finding("warning", "switching", "by restart: each switch drops every client")
    return Finding(
        "failure",
        "switching",
        "the driver cannot announce a switch, so the radio will be left alone",
        "set 'switch_by_restart: true' if dropping every client at each switch is acceptable",
    )


def _has_net_admin() -> bool:
    with contextlib.suppress(OSError), open("/proc/self/status", "rb") as file:
        for line in file:
            if line.startswith(b"CapEff:"):
                return bool(int(line.split()[1], 16) >> _CAP_NET_ADMIN & 1)
    return os.geteuid() == 0


def _sensing(main: Interface, settings: Settings) -> Finding:
    driver = netdev.driver(main.name)
    if listener.needs_client(driver):
        text = f"{driver} hears neighbours only while it has a client"
        return Finding("warning", "sensing", text, "without one the radio stays where it is")
    order = listener.sensor_order(settings.sensor, driver)
    if order[0] == "nl80211":
        try:
            if listener.needs_monitor(driver):
                raise OSError(errno.EOPNOTSUPP, f"{driver} hears only through a monitor")
            # A registration ends with its socket, and takes nothing from other listeners.
            with contextlib.closing(listener.SENSORS["nl80211"](main.wiphy)) as sensor:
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
        yield Finding("warning", "scanning", "the driver cannot: it will learn by visiting")
    if radio.survey():
        yield Finding("ok", "busy air", "the driver has survey counters")
    else:
        yield Finding("ok", "busy air", "the driver does not count it, so only beacons will")


def _channels(
    picture: Picture, status: RadioStatus, settings: Settings, radio: LinuxRadio, kernel: Kernel
) -> Iterator[Finding]:
    permits = radio.permits()
    country = kernel.regulatory(picture.siblings[0].wiphy).country
    if country == "00":
        text = "no country is set, so few channels are allowed"
        yield Finding("warning", "regulatory", text, "set country_code in hostapd's config")
    else:
        yield Finding("ok", "regulatory", f"domain {country}")
    current = status.channel
    if dfs_state(current, permits) != "none" and not (settings.dfs or settings.leave_dfs):
        text = f"{current} is a radar channel: the AP will stay, since it could not return"
        yield Finding("warning", "channels", text, "set 'dfs: true', or 'leave_dfs: true'")
    choices = [c.channel for c in candidates(current, status.modes, permits, settings)]
    for number in settings.channels or ():
        if not set(blocks(current.band, number, current.width_mhz)) & {
            c._replace(number=number) for c in choices
        }:
            text = f"{number} is in the config, but is not allowed at {current.width_mhz} MHz"
            remedy = "remove it; a radar channel needs 'dfs: true'"
            yield Finding("warning", "channels", text, remedy)
    if any(choice.centre_mhz != current.centre_mhz for choice in choices):
        numbers = ", ".join(str(choice.number) for choice in choices)
        yield Finding("ok", "channels", f"may use {numbers} at {current.width_mhz} MHz")
    else:
        remedy = "widen 'channels', set 'dfs: true' or a country, or use a narrower channel"
        yield Finding("failure", "channels", f"there is nowhere to go from {current}", remedy)
