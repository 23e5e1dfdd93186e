"""Which of the networks are the user's: what is known of that, handed to the model of boxes."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cflagent.core.boxes import Bss, Whose, find_boxes, find_radios, whose
from cflagent.core.channels import narrow
from cflagent.core.errors import InputError
from cflagent.core.ssids import is_common
from cflagent.survey.network import Network, loudness
from cflagent.survey.radios import Radio
from cflagent.survey.scans.fields import bssid_from

_TYPO = 0.8  # how alike two names must be


class Claims(NamedTuple):
    """What the user, or the scan itself, says."""

    known: list[Network]  # the user's; the first is of the AP that the advice is for
    presumed: bool  # from the connection, since the user named none
    denied: set[Network]
    unheard: list[str]  # options whose name no network has; an AP that scans does not hear itself


def read_claims(
    networks: Sequence[Network],
    interfaces: Sequence[Network],
    own: Sequence[str],
    not_own: Sequence[str],
) -> Claims:
    everyone = [*networks, *interfaces]
    named, denied = (
        {
            f"{option} {part}": _called(option, part, everyone)
            for name in names
            for part in _parts(name, everyone)
        }
        for option, names in (("--own", own), ("--not-own", not_own))
    )
    strangers = {network for found in denied.values() for network in found}
    presumed = not own and not interfaces
    groups = [[n for n in networks if n.associated]] if presumed else named.values()
    known = [
        network
        for found in (interfaces, *groups)
        for network in sorted(found, key=lambda n: (not n.associated, -loudness(n)))
        if network not in strangers
    ]
    unheard = [option for option, found in (named | denied).items() if not found]
    return Claims(known, presumed and bool(known), strangers, unheard)


def sort_out(
    networks: Sequence[Network], interfaces: Sequence[Network], claims: Claims
) -> list[Radio]:
    """Every radio that has a channel, the scanning device's own among them."""
    everyone = [*interfaces, *networks]
    # People who hide addresses often give all networks the same.
    uses = Counter((n.bssid, n.channel.band) for n in everyone if n.channel)
    bsss = [
        Bss(
            at,
            (n.bssid or 0) * (uses[n.bssid, n.channel.band] == 1),
            narrow(n.channel.band, n.channel.number),
            n.ssid or "",
            n.estimated_dbm,
            n.channel.width_mhz if n.width_known else None,
            n.radio_id,
            n.device,
        )
        for at, n in enumerate(everyone)
        if n.channel
    ]
    by_network = {everyone[bss.at]: bss for bss in bsss}
    free, denied = (
        find_boxes(find_radios([b for b in bsss if (everyone[b.at] in claims.denied) is barred]))
        for barred in (False, True)
    )
    owners: list[Whose] = whose(free, [by_network[n] for n in claims.known if n.channel])
    owners += ["stranger" for _ in denied]
    boxes = sorted(zip(free + denied, owners, strict=True), key=lambda pair: min(map(min, pair[0])))
    radios, known = [], set(claims.known)
    for number, (box, owner) in enumerate(boxes, 1):
        for radio in box:
            members = tuple(everyone[bss.at] for bss in radio)
            widest = max(radio, key=lambda bss: bss.width_mhz or 0)
            channel = everyone[widest.at].channel or widest.channel
            network = max(
                members, key=lambda n: (n in known, bool(n.ssid), not is_common(n.ssid or ""))
            )
            loudest = max(members, key=loudness)
            network = network._replace(
                channel=channel,
                width_known=bool(widest.width_mhz),
                signal_dbm=loudest.signal_dbm,
                signal_percent=loudest.signal_percent,
                percent_as_dbm=loudest.percent_as_dbm,
            )
            scanned = any(bss.at < len(interfaces) for bss in radio)
            radios.append(
                Radio(
                    network, channel, members, number, owner, scanned, members[0] in claims.denied
                )
            )
    return radios


def _parts(name: str, networks: Sequence[Network]) -> list[str]:
    """A comma makes a list, unless it is part of an SSID."""
    return [name] if _matches(name, networks) else [part.strip() for part in name.split(",")]


def _called(option: str, name: str, networks: Sequence[Network]) -> list[Network]:
    found = _matches(name, networks)
    ssids = {n.ssid.casefold(): n.ssid for n in networks if n.ssid}
    if not found and (close := difflib.get_close_matches(name.casefold(), ssids, 1, _TYPO)):
        # After a slip of the finger, the user's own network would count against itself.
        raise InputError(
            f"{option} {name}: no network has this SSID; did you mean '{ssids[close[0]]}'?"
        )
    return found


def _matches(name: str, networks: Sequence[Network]) -> list[Network]:
    digits = re.sub("[.:-]", "", name)
    bssid = int(digits, 16) if re.fullmatch("[0-9a-fA-F]{12}", digits) else bssid_from(name)
    exact = [n for n in networks if (name and n.ssid == name) or (bssid and n.bssid == bssid)]
    return exact or [n for n in networks if name.strip() and (n.ssid or "").strip() == name.strip()]
