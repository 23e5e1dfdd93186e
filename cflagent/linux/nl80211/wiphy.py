"""What a radio can do and where it may do it, from the parts of a split wiphy dump."""

from collections.abc import Collection
from typing import NamedTuple

from cflagent.core.channels import Channel, locate
from cflagent.core.observations import DfsRegion, DfsState, Permit
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.netlink import Message, decode

_DFS_STATES: dict[int, DfsState] = {0: "usable", 1: "unavailable", 2: "available"}
_DFS_REGIONS: dict[int, DfsRegion] = {1: "fcc", 2: "etsi", 3: "jp"}
_USUAL_CHECK_MS = 60_000  # the kernel's, for a channel that names no time
_RADAR_BACKGROUND = 60  # among the extended features
_CHANNEL_14_MHZ = 2484  # 802.11b only


class Rule(NamedTuple):
    """One channel that is not disabled."""

    permit: Permit
    no_ir: bool = False  # may listen there, and not be the first to send


class Wiphy(NamedTuple):
    rules: tuple[Rule, ...] = ()
    can_scan: bool = False  # while it serves as an AP
    radar_width_mhz: int = 0  # the widest channel on which it can detect radar
    # Where one wiphy stands for several radios: the spans, in MHz, that each of them covers.
    radios: tuple[tuple[range, ...], ...] = ()
    checks_in_background: bool = False  # by its own account, which is not always true
    self_managed: bool = False  # its driver keeps a regulatory domain apart from the host's

    def radios_at(self, mhz: int) -> int:
        """A mask of the radios that cover this frequency; 0 if the wiphy lists none."""
        covering = (any(mhz in span for span in spans) for spans in self.radios)
        return sum(covers << index for index, covers in enumerate(covering))

    def one_radio(self, mhz: int, other_mhz: int) -> bool:
        """Whether an AP on the first frequency and an interface on the other may share a radio."""
        here, there = locate(mhz), locate(other_mhz)
        if here and there and here[0] != there[0]:
            return False
        mask = self.radios_at(mhz)
        return not mask or bool(mask & self.radios_at(other_mhz))

    def members(self, channel: Channel) -> list[Permit]:
        members = channel.members_mhz
        return [rule.permit for rule in self.rules if rule.permit.mhz in members]

    def needs_radar_detection(self, channel: Channel) -> bool:
        return any(each.dfs != "none" for each in self.members(channel))

    def needs_check(self, channel: Channel) -> bool:
        return any(each.dfs in ("usable", "unavailable") for each in self.members(channel))


class Regulatory(NamedTuple):
    country: str  # "00" is the world domain
    dfs_region: DfsRegion  # without one the kernel starts no radar check


def read_regulatory(own: Message, hosts: Message) -> Regulatory:
    """From the domain of a wiphy and that of the host, whose radar rules the kernel applies."""
    codes = [each.get_attr("country", "00") for each in (hosts, own)]
    country = next(filter(str.isalpha, codes), codes[1])
    return Regulatory(country, _DFS_REGIONS.get(hosts.get_attr("dfs_region", 0), ""))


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
    radios = tuple(tuple(map(_span, r.get_attrs("span"))) for r in message.get_attr("radios", ()))
    features = int.from_bytes(message.get_attr("ext_features", b""), "little")
    in_background = bool(features >> _RADAR_BACKGROUND & 1)
    self_managed = bool(message.get_attr("self_managed"))
    return Wiphy(rules, can_scan, max(widths, default=0), radios, in_background, self_managed)


def _span(span: Message) -> range:
    return range(span.get_attr("low_khz", 0) // 1000, span.get_attr("high_khz", 0) // 1000 + 1)


def merge(parts: Collection[Wiphy]) -> Wiphy:
    return Wiphy(
        tuple(rule for part in parts for rule in part.rules),
        any(part.can_scan for part in parts),
        max((part.radar_width_mhz for part in parts), default=0),
        tuple(radio for part in parts for radio in part.radios),
        any(part.checks_in_background for part in parts),
        any(part.self_managed for part in parts),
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
        cac_s=(get("cac_ms") or _USUAL_CHECK_MS) / 1000 if get("radar") else 0.0,
        barred_modes=frozenset(barred_modes),
        max_power_dbm=get("max_power_mbm", 0) / 100 or None,
        indoor_only=bool(get("indoor_only")),
    )
    return Rule(permit, bool(get("no_ir")))


def permits(wiphy: Wiphy, regulatory: Regulatory, current: Channel, outdoors: bool) -> list[Permit]:
    """Where an AP that is now on `current` could start to send beacons."""
    found = []
    for permit, no_ir in wiphy.rules:
        if not locate(permit.mhz) or not wiphy.one_radio(current.primary_mhz, permit.mhz):
            continue  # radar or new rules on a chip's other radio are no news to this one
        if permit.dfs == "none":
            allowed = not no_ir
        elif regulatory.dfs_region and wiphy.radar_width_mhz:
            # A radar check lifts no-IR, which Atheros drivers set on every radar channel.
            allowed = True
            width_mhz = min(permit.max_width_mhz, wiphy.radar_width_mhz)
            permit = permit._replace(max_width_mhz=width_mhz)
        else:
            # hostapd goes off the air for a check even if the kernel will refuse to run it.
            allowed = permit.mhz in current.members_mhz
        if allowed and not (outdoors and permit.indoor_only):
            found.append(permit)
    return found
