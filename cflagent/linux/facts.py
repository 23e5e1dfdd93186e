"""What `cflagent report` says of a radio. It only reads, and only what is harmless to read."""

import contextlib
import os
import time
from collections.abc import Callable
from typing import Any

from cflagent.agent.radio import RadioError
from cflagent.core.observations import Permit
from cflagent.core.settings import Settings
from cflagent.linux import drivers, netdev
from cflagent.linux.hostapd import control
from cflagent.linux.hostapd.status import parse_status
from cflagent.linux.nl80211.kernel import Kernel
from cflagent.linux.radio import LinuxRadio

SURVEY_GAP_S = 1.0

Facts = dict[str, Any]


def radio_facts(
    hostapd_dir: str, interface: str, settings: Settings, kernel: Callable[[], Kernel] = Kernel
) -> Facts:
    """Fit for JSON. A part that cannot be read is `{"error": why}`, and the rest still comes.

    It holds no address. The radio's SSIDs are under `ssids`, to be struck from other text.
    """
    path, asked = control.socket_path(hostapd_dir, interface), kernel()
    radio = LinuxRadio(os.fspath(hostapd_dir), interface, settings, asked, exclusive=False)
    facts: Facts = {"kernel": os.uname().release, "ssids": []}
    parts: dict[str, Callable[[], Facts]] = {
        "hostapd": lambda: _hostapd(path, facts["ssids"]),
        "driver": lambda: _driver(interface),
        "abilities": lambda: _abilities(radio),
        "regulatory": lambda: _regulatory(radio, asked),
        "survey": lambda: _survey(radio),
    }
    with contextlib.closing(radio):
        for name, read in parts.items():
            try:
                facts[name] = read()
            except (RadioError, OSError) as error:
                facts[name] = {"error": str(error)}
    return facts


def _hostapd(path: str, ssids: list[str]) -> Facts:
    status = parse_status(control.request(path, "STATUS"))
    ssids += [bss.ssid for bss in status.bsses if bss.ssid]
    return {
        "version": control.version(path),
        "state": status.state,
        "bsses": len(status.bsses),
        "beacon_interval_tu": status.beacon_interval_tu,
        "multi_link": status.multi_link,
        "driver_flags": control.request(path, "DRIVER_FLAGS").split()[1:],
    }


def _driver(interface: str) -> Facts:
    driver = drivers.known(netdev.driver(interface.partition("_link")[0]))
    return {"name": driver.name, "notes": driver.notes}


def _abilities(radio: LinuxRadio) -> Facts:
    status, wiphy = radio.status(), radio.picture.wiphy
    rules = status.host_rules
    return {
        "channel": str(status.channel),
        "band": status.channel.band,
        "modes": sorted(status.modes),
        "power_dbm": status.power_dbm,
        "clients": status.clients,
        "can_announce": status.can_announce,
        "drops_clients": status.drops_clients,
        "can_scan": status.can_scan,
        "why_no_scans": radio.scan_obstacle,
        "can_request_reports": status.can_request_reports,
        "acks_prove": status.acks_prove,
        "background_radar": status.background_radar,
        "leave_alone": status.leave_alone,
        "radar_width_mhz": wiphy.radar_width_mhz,
        "radios_mhz": [[[span.start, span.stop - 1] for span in spans] for spans in wiphy.radios],
        "host_rules": rules._asdict()
        | {"allowed_mhz": None if rules.allowed_mhz is None else sorted(rules.allowed_mhz)},
    }


def _regulatory(radio: LinuxRadio, kernel: Kernel) -> Facts:
    channels = [_rule(permit) for permit in radio.permits()]
    domain = kernel.regulatory(radio.picture.siblings[0].wiphy)
    return domain._asdict() | {"has_dfs_region": bool(domain.dfs_region), "channels": channels}


def _rule(permit: Permit) -> Facts:
    return permit._asdict() | {"barred_modes": sorted(permit.barred_modes)}


def _survey(radio: LinuxRadio) -> Facts:
    """Two readings show whether the counters run on, stand still or clear."""
    if radio.picture.driver.survey == "harmful":
        return {"error": "not read, since that would retune the radio"}
    first = radio.survey()
    if first is None:
        return {"readings": []}
    time.sleep(SURVEY_GAP_S)
    readings = filter(None, (first, radio.survey()))
    return {"gap_s": SURVEY_GAP_S, "readings": [reading._asdict() for reading in readings]}
