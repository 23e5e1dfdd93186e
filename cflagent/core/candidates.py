"""Where a radio may go without losing its width, a mode or its power, and why not elsewhere."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

from cflagent.core.channels import Channel, blocks, locate, narrow, overlaps
from cflagent.core.observations import DfsRegion, DfsState, HostRules, Permit
from cflagent.core.settings import Settings

DEFAULT_2GHZ_CHANNELS = (1, 6, 11)

_USUAL_WIDEST_MHZ = {"2.4": 40, "5": 80, "6": 160}
_WORST_FIRST: tuple[DfsState, ...] = ("unavailable", "usable", "available", "none")
_LAST_COMMON = {"2.4": 11, "5": 165}  # many clients know no channel above these
_NO_HOST_RULES = HostRules()
_WEATHER_MHZ, _WEATHER_CHECK_S = (5600, 5620, 5640), 600.0
WEATHER_RADAR = "weather radar needs a check of 10 minutes there, and the kernel's is shorter"

Cause = Literal[
    "unlisted",
    "host_rules",
    "regulatory",
    "dfs",
    "power",
    "indoor_only",
    "weather_radar",
    # These pass. Only a running agent knows of them.
    "radar",
    "radar_check",
    "unheard",
    "switch_failed",
    "unsupported",
    "harmed_clients",
]


class Candidate(NamedTuple):
    channel: Channel
    dfs: DfsState  # the worst among its 20 MHz members


class RuledOut(NamedTuple):
    number: int  # of a primary channel
    cause: Cause
    why: str  # a clause that names no channel, so that those with one reason can share a line


class Home(NamedTuple):
    """Where the operator or hostapd's config put the AP, and its power there if that is known."""

    channel: Channel
    power_dbm: float | None


class Choice(NamedTuple):
    candidates: tuple[Candidate, ...]
    ruled_out: tuple[RuledOut, ...]  # every other channel of the band, unless in those blocks


def dfs_state(channel: Channel, permits: Iterable[Permit]) -> DfsState:
    members = channel.members_mhz
    states = {permit.dfs for permit in permits if permit.mhz in members}
    return next((state for state in _WORST_FIRST if state in states), "none")


def choice(
    current: Channel,
    modes: frozenset[str],
    permits: Iterable[Permit],
    settings: Settings,
    power_dbm: float | None = None,
    host_rules: HostRules = _NO_HOST_RULES,
    region: DfsRegion = "",
    home: Home | None = None,
) -> Choice:
    """One primary channel for each block of spectrum that the rules and the config allow.

    The block in use keeps its primary, and so does the operator's own. Any other gets the first one
    listed, or else its lowest, so that agents in one block share a primary and hear each other
    without scanning. Losses are measured from `home`, so that small ones cannot add up.
    """
    by_mhz = {permit.mhz: permit for permit in permits}
    home = home or Home(current, power_dbm)
    host = _NO_HOST_RULES if settings.channels else host_rules
    rules = _Rules(current, modes, by_mhz, settings, home, host, region)
    listed = settings.channels or ()
    numbers = dict.fromkeys((current.number, home.channel.number, *listed, *rules.numbers()))
    by_centre: dict[int, Candidate] = {}
    refused: dict[int, RuledOut] = {}
    for number in numbers:
        shapes = _shapes(current, number)
        objections = [rules.objection(shape) for shape in shapes]
        for shape, objection in zip(shapes, objections, strict=True):
            if objection is None:
                state = dfs_state(shape, by_mhz.values())
                by_centre.setdefault(shape.centre_mhz, Candidate(shape, state))
        if all(objections):
            cause, why = next(filter(None, objections), rules.shapeless(number))
            refused[number] = RuledOut(number, cause, why)
    ruled_out = [
        entry
        for number, entry in sorted(refused.items())
        if number != current.number
        and not (
            entry.cause == "unlisted"
            and any(shape.centre_mhz in by_centre for shape in _shapes(current, number))
        )
    ]
    return Choice(tuple(sorted(by_centre.values())), tuple(ruled_out))


def candidates(
    current: Channel, modes: frozenset[str], permits: Iterable[Permit], settings: Settings
) -> tuple[Candidate, ...]:
    return choice(current, modes, permits, settings).candidates


def by_reason(ruled_out: Iterable[RuledOut]) -> dict[str, list[int]]:
    """The channel numbers for each `why`."""
    groups: dict[str, list[int]] = {}
    for entry in ruled_out:
        groups.setdefault(entry.why, []).append(entry.number)
    return groups


def remarks(current: Channel, settings: Settings, host_rules: HostRules) -> tuple[str, ...]:
    """What the operator should know about the channel in use and the config, as clauses."""
    found = []
    if settings.channels:
        if current.number not in settings.channels:
            found.append(f"channel {current.number} is not in `channels`")
        found += _partly_listed(current, settings.channels)
    else:
        if _is_uncommon(narrow(current.band, current.number)):
            found.append(
                f"many clients cannot see an AP on channel {current.number}; "
                "set `channels` to have it moved"
            )
        if host_rules.unreadable:
            found.append(f"hostapd's own limits on channels are unknown: {host_rules.unreadable}")
    cap = min(settings.max_switches_per_hour, settings.max_switches_per_day)
    if cap == 1 and settings.policy != "cfl":
        found.append(
            "a cap of 1 switch leaves none for going back, so the radio moves only while it has "
            "no client; a cap of 2 lifts that"
        )
    return tuple(found)


def _partly_listed(current: Channel, listed: tuple[int, ...]) -> list[str]:
    """A list with all the parts of one block is meant as spectrum, and not as primary channels."""
    if current.band == "2.4" or current.width_mhz == 20:
        return []
    unlisted = {
        shape.centre_mhz: [
            place[1]
            for mhz in shape.members_mhz
            if (place := locate(mhz)) and place[1] not in listed
        ]
        for number in listed
        for shape in _shapes(current, number)
    }
    beyond = sorted(number for numbers in unlisted.values() for number in numbers)
    if all(unlisted.values()) or not beyond:
        return []
    return [
        f"at {current.width_mhz} MHz the radio may also cover {', '.join(map(str, beyond))}, which "
        "`channels` leaves out; to keep off those, list no channel of their block"
    ]


def is_permitted(channel: Channel, modes: frozenset[str], permits: Mapping[int, Permit]) -> bool:
    """Whether the regulatory rules allow the whole block in these modes. `permits` is by MHz."""
    for mhz in channel.members_mhz:
        permit = permits.get(mhz)
        if not permit or permit.max_width_mhz < channel.width_mhz or permit.barred_modes & modes:
            return False
    primary = permits[channel.primary_mhz]
    return {0: True, 1: primary.ht40_above, -1: primary.ht40_below}[channel.secondary_offset]


def lacks_long_check(channel: Channel, permits: Mapping[int, Permit], region: DfsRegion) -> bool:
    """Europe requires 10 minutes on channels 120 to 128. Most kernels check them for one."""
    members = (permits.get(mhz) for mhz in channel.members_mhz if mhz in _WEATHER_MHZ)
    return region == "etsi" and any(p and p.cac_s < _WEATHER_CHECK_S for p in members)


def power_at_home_dbm(home: Home, permits: Mapping[int, Permit]) -> float | None:
    """If the driver does not say, the AP may be using all that it is allowed.

    It has no claim to more, though the kernel keeps the old power after a change of country.
    """
    powers_dbm = (home.power_dbm, limit_dbm(home.channel, permits))
    return min((dbm for dbm in powers_dbm if dbm is not None), default=None)


def probes(channel: Channel, permits: Iterable[Permit]) -> tuple[Channel, ...]:
    """The 20 MHz channels to listen on in order to hear all who overlap this one; its own first.

    Beacons are sent on the primary channel only, and on 2.4 GHz they leak into the next one.
    """
    found = [narrow(channel.band, channel.number)]
    if channel.band == "2.4" or channel.width_mhz > 20:
        leak = 1 if channel.band == "2.4" else 0
        nearby = [narrow(*place) for permit in permits if (place := locate(permit.mhz))]
        found += [
            c for c in nearby if abs(c.number - channel.number) > leak and overlaps(c, channel)
        ]
    return tuple(found)


def fringe(channel: Channel, permits: Iterable[Permit]) -> tuple[Channel, ...]:
    """Further primary channels from which a wider neighbour commonly reaches into this one."""
    band = channel.band
    places = [place for permit in permits if (place := locate(permit.mhz))]
    numbers = [number for in_band, number in places if in_band == band]
    return tuple(
        narrow(band, number)
        for number in numbers
        if (band != "2.4" or number in DEFAULT_2GHZ_CHANNELS)
        and not overlaps(narrow(band, number), channel)
        and any(overlaps(wide, channel) for wide in blocks(band, number, _USUAL_WIDEST_MHZ[band]))
    )


class _Rules(NamedTuple):
    current: Channel
    modes: frozenset[str]
    permits: Mapping[int, Permit]  # by MHz
    settings: Settings
    home: Home
    host: HostRules
    region: DfsRegion

    def numbers(self) -> list[int]:
        """Of the permitted channels in the radio's band."""
        if self.current.band == "slot":
            return [mhz // 20 for mhz in sorted(self.permits)]
        places = filter(None, map(locate, sorted(self.permits)))
        return [number for band, number in places if band == self.current.band]

    def shapeless(self, number: int) -> tuple[Cause, str]:
        if self.current.centre2_mhz:
            return "regulatory", "an 80+80 MHz channel has no one shape to keep"
        if number not in self.numbers():
            return "regulatory", "the radio may not serve there"
        return "regulatory", f"no {self.current.width_mhz} MHz channel is allowed there"

    def objection(self, channel: Channel) -> tuple[Cause, str] | None:
        listed = self.settings.channels
        if listed and channel.number not in listed:
            return "unlisted", "not in `channels`"
        if not is_permitted(channel, self.modes, self.permits):
            if is_permitted(channel, frozenset(), self.permits):
                return "regulatory", "one of the AP's modes is not allowed there"
            return self.shapeless(channel.number)
        if channel != self.current and lacks_long_check(channel, self.permits, self.region):
            return "weather_radar", WEATHER_RADAR
        if why := self._host_objection(channel):
            return "host_rules", why
        if not listed and (why := self._default_objection(channel)):
            return "unlisted", f"{why}; `channels` can list it"
        if not self.settings.dfs and dfs_state(channel, self.permits.values()) != "none":
            return "dfs", "a radar channel, which needs `dfs: true`"
        allowed_dbm, power_dbm = (
            limit_dbm(channel, self.permits),
            power_at_home_dbm(self.home, self.permits),
        )
        if channel != self.current and allowed_dbm is not None and power_dbm is not None:
            loss_db = power_dbm - allowed_dbm
            if loss_db > self.settings.max_power_loss_db:
                return "power", (
                    f"the power limit of {allowed_dbm:g} dBm is {loss_db:.3g} dB under the "
                    f"{power_dbm:g} dBm of the AP's own channel, which is more than "
                    "`max_power_loss_db`"
                )
        indoors = channel == self.current or self._is_indoor(self.home.channel)
        if not listed and self._is_indoor(channel) and not indoors:
            return "indoor_only", "for indoor use only; `channels` can list it if the AP is indoors"
        return None

    def _host_objection(self, channel: Channel) -> str:
        """As in hostapd's own choice of channel, its list is of primary channels."""
        host = self.host
        if host.allowed_mhz is not None and channel.primary_mhz not in host.allowed_mhz:
            return "not in hostapd's `chanlist` or `freqlist` (OpenWrt's `option channels`)"
        if host.exclude_dfs and dfs_state(channel, self.permits.values()) != "none":
            return "a radar channel, and hostapd has `acs_exclude_dfs`"
        allowed_dbm, least_dbm = limit_dbm(channel, self.permits), host.min_power_dbm
        if allowed_dbm is not None and least_dbm is not None and allowed_dbm < least_dbm:
            return f"the power limit of {allowed_dbm:g} dBm is under hostapd's `min_tx_power`"
        return ""

    def _default_objection(self, channel: Channel) -> str:
        if channel.band == "2.4":
            # A list such as 1, 5, 9 and 13 is a plan. One such as 1-11 is only a range.
            theirs = sorted(mhz for mhz in self.host.allowed_mhz or () if mhz < 2500)
            planned = theirs and all(high - low >= 20 for low, high in pairwise(theirs))
            usual = planned or channel.number in DEFAULT_2GHZ_CHANNELS
            return "" if usual else "only 1, 6 and 11 are used by default"
        top = locate(channel.members_mhz[-1]) if channel.band == "5" else None
        if _is_uncommon(narrow(*top) if top else channel):
            return "many clients cannot see an AP there"
        return ""

    def _is_indoor(self, channel: Channel) -> bool:
        members = (self.permits.get(mhz) for mhz in channel.members_mhz)
        return any(permit and permit.indoor_only for permit in members)


def _shapes(current: Channel, number: int) -> tuple[Channel, ...]:
    if current.centre2_mhz:
        return ()
    shapes = blocks(current.band, number, current.width_mhz)
    return (current,) if current in shapes else shapes


def limit_dbm(channel: Channel, permits: Mapping[int, Permit]) -> float | None:
    """That of the block's weakest part, which the kernel applies to all of it."""
    members = filter(None, map(permits.get, channel.members_mhz))
    return min((p.max_power_dbm for p in members if p.max_power_dbm is not None), default=None)


def _is_uncommon(channel: Channel) -> bool:
    if channel.band == "6":  # clients look on the preferred scanning channels only
        return channel.number % 16 != 5
    return channel.number > _LAST_COMMON.get(channel.band, channel.number)
