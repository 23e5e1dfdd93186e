"""Moving an AP by taking it down and up again, and getting it back if it stays down."""

import contextlib
import time

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Channel
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd import commands, control
from cflagent.linux.hostapd.status import parse_status

RETURN_TIMEOUT_S = 25.0
_POLL_S = 0.25


def start_on(path: str, origin: Channel, target: Channel, modes: frozenset[str]) -> bool:
    """Whether the AP came up there. Raises RadioError if it was not even stopped."""
    try:
        _configure(path, target, modes)
    except RadioError:
        # Untouched, but half configured: the next restart, by anybody, would fail.
        with contextlib.suppress(RadioError):
            _configure(path, origin, modes)
        raise
    return _cycle(path)


def restart(path: str, origin: Channel, target: Channel, modes: frozenset[str]) -> None:
    if start_on(path, origin, target, modes):
        return
    failed = f"the AP did not come back on channel {target}"
    if not put_back(path, origin, modes):
        raise RadioError(Fault.SWITCH_ROLLED_BACK, f"{failed}, nor yet on {origin}; see its log")
    raise RadioError(Fault.SWITCH_ROLLED_BACK, f"{failed}, and was put back on {origin}")


def put_back(path: str, origin: Channel, modes: frozenset[str]) -> bool:
    """Whether the AP could be started on the channel where it last worked."""
    try:
        _configure(path, origin, modes)
    except RadioError:
        return False
    return _cycle(path)


def offer_width(path: str, channel: Channel) -> None:
    """A switch to 80 MHz withdraws the offer of 160 to clients, and a restart does not renew it."""
    wide = channel.band == "5" and channel.width_mhz == 160
    if wide and not parse_status(control.request(path, "STATUS")).offers_160_mhz:
        control.request(path, "SET vht_capab [VHT160]")


def _configure(path: str, channel: Channel, modes: frozenset[str]) -> None:
    if channel.band != "6":
        control.request(path, commands.CLEAR_OPERATING_CLASS)
    offer_width(path, channel)
    for command in commands.settings_for_restart(channel, modes):
        if control.request(path, command) != "OK\n":
            raise RadioError(Fault.SWITCH_REFUSED, f"hostapd refused '{command}'")


def _cycle(path: str) -> bool:
    deadline_s = time.monotonic() + RETURN_TIMEOUT_S
    # The replies say little: DISABLE fails if it is down already, and ENABLE returns early.
    with contextlib.suppress(RadioError):
        control.request_all(path, ["DISABLE", "ENABLE"])
    while time.monotonic() < deadline_s:
        try:
            status = parse_status(control.request(path, "STATUS"))
        except RadioError as error:
            if error.fault is Fault.UNREACHABLE:
                return False
        else:
            if status.state == "DFS":  # a check takes minutes, and hostapd sees it through
                return status.cac_left_s is not None
            if status.state in ("ENABLED", "DISABLED"):
                return status.state == "ENABLED"
        time.sleep(_POLL_S)
    return False
