"""What a radio can do and where it may do it, from the parts of a split wiphy dump."""

from collections.abc import Collection
from typing import NamedTuple

from cflagent.core.channels import Channel, locate
from cflagent.core.observations import DfsState, Permit
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.netlink import Message, decode

_DFS_STATES: dict[int, DfsState] = {0: "usable", 1: "unavailable", 2: "available"}
_CHANNEL_14_MHZ = 2484  # 802.11b only


class Rule(NamedTuple):
    """One channel that is not disabled."""

    permit: Permit
    no_ir: bool = False  # may listen there, and not be the first to send
    indoor_only: bool = False


class Wiphy(NamedTuple):
    rules: tuple[Rule, ...] = ()
    can_scan: bool = False  # while it serves as an AP
    radar_width_mhz: int = 0  # the widest channel on which it can detect radar


class Regulatory(NamedTuple):
    country: str  # "00" is the world domain
    has_dfs_region: bool  # without one the kernel starts no radar check


def read_part(data: bytes) -> Wiphy:
    message = decode(messages.Nl80211Message, data)
    rules = tuple(
        _rule(frequency)
        for band in message.get_attr("bands", ())
        for frequency in band.get_attr("frequencies", ())
        if not frequency.get_attr("disabled") and not frequency.get_attr("no_20")
    )
    masks = [entry.get_attr("radar_widths", 0) for entry in message.get_attr("combinations", ())]
    widths = [mhz for bit, mhz in messages.WIDTHS_MHZ.items() for mask in masks if mask >> bit & 1]
    can_scan = bool(message.get_attr("features", 0) & messages.FEATURE_AP_SCAN)
    return Wiphy(rules, can_scan, max(widths, default=0))


def merge(parts: Collection[Wiphy]) -> Wiphy:
    return Wiphy(
        tuple(rule for part in parts for rule in part.rules),
        any(part.can_scan for part in parts),
        max((part.radar_width_mhz for part in parts), default=0),
    )


def _rule(frequency: Message) -> Rule:
    get = frequency.get_attr
    above, below = not get("no_ht40_plus"), not get("no_ht40_minus")
    limits = ((not above and not below, 20), (get("no_80"), 40), (get("no_160"), 80))
    max_width_mhz = next((mhz for barred, mhz in limits if barred), 160 if get("no_320") else 320)
    barred_modes = {mode for mode in ("he", "eht") if get(f"no_{mode}")}
    if get("mhz") == _CHANNEL_14_MHZ:
        barred_modes |= {"ht", "vht", "he", "eht"}
    permit = Permit(
        mhz=get("mhz"),
        max_width_mhz=max_width_mhz,
        ht40_above=above,
        ht40_below=below,
        dfs=_DFS_STATES.get(get("dfs_state", 0), "unavailable") if get("radar") else "none",
        cac_s=get("cac_ms", 60_000) / 1000 if get("radar") else 0.0,
        barred_modes=frozenset(barred_modes),
    )
    return Rule(permit, bool(get("no_ir")), bool(get("indoor_only")))


def permits(wiphy: Wiphy, regulatory: Regulatory, current: Channel, outdoors: bool) -> list[Permit]:
    """Where an AP that is now on `current` could start to send beacons."""
    found = []
    for permit, no_ir, indoor_only in wiphy.rules:
        place = locate(permit.mhz)
        if not place or place[0] != current.band:
            continue  # radar or new rules on a chip's other band are no news to this radio
        if permit.dfs == "none":
            allowed = not no_ir
        elif regulatory.has_dfs_region and wiphy.radar_width_mhz:
            # A radar check lifts no-IR, which Atheros drivers set on every radar channel.
            allowed = True
            width_mhz = min(permit.max_width_mhz, wiphy.radar_width_mhz)
            permit = permit._replace(max_width_mhz=width_mhz)
        else:
            # hostapd goes off the air for a check even if the kernel will refuse to run it.
            allowed = permit.mhz in current.members_mhz
        if allowed and not (outdoors and indoor_only):
            found.append(permit)
    return found
