"""Which of the networks are the user's."""

import difflib
import re
from collections.abc import Sequence

from cflagent.core.errors import InputError
from cflagent.survey.network import Network
from cflagent.survey.radios import share_radio
from cflagent.survey.scans.fields import bssid_from

_MOST_OWN = 256  # bounds the pairs that are compared
_TYPO = 0.8  # how alike two names must be


def own_networks(
    networks: Sequence[Network], names: Sequence[str], interfaces: Sequence[Network]
) -> tuple[set[Network], list[str]]:
    """Those named, with the other SSIDs of their radios, and the scanning device's own APs.

    With no names, the network that the device is connected to is taken, on all of its bands.
    Also returns the names that were not heard: an AP that scans does not hear itself.
    """
    everyone = [*networks, *interfaces]
    matches = {part: _called(part, everyone) for name in names for part in _parts(name, everyone)}
    named = [network for found in matches.values() for network in found]
    if not names and not interfaces:
        ssids = {network.ssid for network in networks if network.associated and network.ssid}
        named = [n for n in networks if n.associated or n.ssid in ssids]
    named += interfaces
    kin = (n for n in networks if any(share_radio(ours, n) for ours in named[:_MOST_OWN]))
    return {*named, *kin}, [name for name, found in matches.items() if not found]


def _parts(name: str, networks: Sequence[Network]) -> list[str]:
    """A comma makes a list, unless it is part of an SSID."""
    return [name] if _matches(name, networks) else [part.strip() for part in name.split(",")]


def _called(name: str, networks: Sequence[Network]) -> list[Network]:
    found = _matches(name, networks)
    ssids = {n.ssid.casefold(): n.ssid for n in networks if n.ssid}
    if not found and (close := difflib.get_close_matches(name.casefold(), ssids, 1, _TYPO)):
        # After a slip of the finger, the user's own network would count against itself.
        raise InputError(
            f"--own {name}: no network has this SSID; did you mean '{ssids[close[0]]}'?"
        )
    return found


def _matches(name: str, networks: Sequence[Network]) -> list[Network]:
    digits = re.sub("[.:-]", "", name)
    bssid = int(digits, 16) if re.fullmatch("[0-9a-fA-F]{12}", digits) else bssid_from(name)
    exact = [n for n in networks if (name and n.ssid == name) or (bssid and n.bssid == bssid)]
    return exact or [n for n in networks if name.strip() and (n.ssid or "").strip() == name.strip()]
