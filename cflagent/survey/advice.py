"""The best channel in one band, by the agent's own candidates and score.

One look at the air cannot see how busy the neighbours are, so a move is advised only for a gain
that the next scan is unlikely to undo. A channel that nobody listened to is never advised.
"""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from cflagent.core.candidates import Cause, choice, dfs_state, is_permitted
from cflagent.core.channels import Band, Channel, blocks, locate, narrow
from cflagent.core.observations import Permit
from cflagent.core.sensing.air import Air
from cflagent.core.sensing.neighbours import CAPACITY
from cflagent.core.settings import Settings
from cflagent.survey.country import Country, permitted_somewhere
from cflagent.survey.network import Network, loudness
from cflagent.survey.radios import conflicts, overlapping, radios, sightings

_USUAL_WIDTH_MHZ = {"2.4": 20, "5": 80, "6": 80}
_WIDEST_MHZ = {"2.4": 40, "5": 160, "6": 320}
_USUAL_POWER_DBM = 23.0  # of a home router, where the limit allows as much
# A move must save most of what one loud neighbour costs, and this share of the present score.
_WORTH_NEIGHBOURS, _WORTH_SHARE = 0.75, 0.2
_LOUD_DB = 20

# move, stay: from the user's channel. choose: no network is the user's. unknown: too little heard.
Verdict = Literal["move", "stay", "choose", "unknown"]


class Wishes(NamedTuple):
    threshold_dbm: float = Settings.threshold_dbm
    width_mhz: int | None = None
    dfs: bool = False
    outdoor: bool = False
    power_dbm: float | None = None


class Option(NamedTuple):
    channel: Channel
    score: float
    loud: tuple[Network, ...]  # the radios that conflict there, loudest first
    faint: tuple[Network, ...]
    listened: bool  # to all of it; if not, its score is only a lower bound
    radar: bool
    indoor_only: bool
    limit_dbm: float | None
    ruled_out: Cause | None = None


class Advice(NamedTuple):
    band: Band
    width_mhz: int
    verdict: Verdict
    best: Option | None
    current: Option | None
    options: tuple[Option, ...]  # the candidates, and the channels that a rule keeps out
    better: tuple[Option, ...]  # for each such rule, the channel that would be worth lifting it for
    ours: tuple[Network, ...]  # one for each of the user's radios; the advice is for the first
    others: tuple[Network, ...]  # one for each other radio
    unheard: tuple[int, ...]  # the 20 MHz channels of options that were not listened to


class _Judge:
    def __init__(
        self,
        foreign: Sequence[Network],
        permits: Sequence[Permit],
        listened_mhz: Collection[int] | None,
        threshold_dbm: float,
    ) -> None:
        self.others = radios(foreign)
        self._permits = {permit.mhz: permit for permit in permits}
        self._listened_mhz = listened_mhz
        self._threshold_dbm = threshold_dbm
        # The agent's table is bounded, so it gets the loudest. One of unknown strength may be loud.
        kept = sorted(foreign, key=lambda network: -(network.estimated_dbm or 0))[:CAPACITY]
        self._air = _air(kept, threshold_dbm)

    def unheard_mhz(self, channel: Channel) -> list[int]:
        heard = self._listened_mhz
        return [] if heard is None else [mhz for mhz in channel.members_mhz if mhz not in heard]

    def option(self, channel: Channel, working: Channel, cause: Cause | None = None) -> Option:
        near = overlapping(self.others, channel)
        permits = [self._permits[mhz] for mhz in channel.members_mhz if mhz in self._permits]
        return Option(
            channel,
            self._air.score(channel, working),
            tuple(n for n in near if conflicts(n, self._threshold_dbm)),
            tuple(n for n in near if not conflicts(n, self._threshold_dbm)),
            not self.unheard_mhz(channel),
            dfs_state(channel, permits) != "none",
            any(permit.indoor_only for permit in permits),
            min((p.max_power_dbm for p in permits if p.max_power_dbm is not None), default=None),
            cause,
        )

    def is_worth(self, here: Option, there: Option) -> bool:
        loud = Network(channel=here.channel, signal_dbm=min(self._threshold_dbm + _LOUD_DB, -1))
        one = _air([loud], self._threshold_dbm).score(here.channel, here.channel)
        gain = here.score - there.score
        return gain > 0 and gain >= max(_WORTH_NEIGHBOURS * one, _WORTH_SHARE * here.score)


def _air(networks: Sequence[Network], threshold_dbm: float) -> Air:
    air = Air(threshold_dbm)
    for sighting, _ in sightings(networks).values():
        air.neighbours.hear([sighting], sighting.channel.number, 0)
    return air


def advise(
    band: Band,
    networks: Sequence[Network],
    own: Collection[Network],
    listened_mhz: Collection[int] | None,
    country: Country,
    wishes: Wishes,
) -> Advice:
    """`listened_mhz` is None if the whole band was scanned."""
    foreign = [n for n in networks if n.channel and n.channel.band == band and n not in own]
    ours = _ours(band, networks, own)
    elsewhere = permitted_somewhere() if country.rules_from == "cautious default" else ()
    conceivable = (*elsewhere, *country.permits)
    judge = _Judge(foreign, conceivable, listened_mhz, wishes.threshold_dbm)
    # Whether the AP is indoors is the user's to say, so the agent's caution about it is not needed.
    permits = [
        permit._replace(indoor_only=False)
        for permit in country.permits
        if not (wishes.outdoor and permit.indoor_only)
    ]
    width_mhz = _width_mhz(band, ours, wishes)
    present = _reshaped(ours[0].channel, width_mhz) if ours and ours[0].channel else None
    start = present or _start(band, width_mhz, permits, judge)
    start_limit_dbm = judge.option(start, start).limit_dbm or _USUAL_POWER_DBM
    power_dbm = min(
        _USUAL_POWER_DBM if wishes.power_dbm is None else wishes.power_dbm, start_limit_dbm
    )

    # A router that is on a radar channel can use them, and at 160 MHz there may be no others.
    found = choice(start, frozenset(), permits, Settings(), power_dbm)
    if wishes.dfs or (present and dfs_state(present, permits) != "none") or not found.candidates:
        found = choice(start, frozenset(), permits, Settings(dfs=True), power_dbm)
    allowed = [judge.option(candidate.channel, start) for candidate in found.candidates]
    causes = {entry.number: entry.cause for entry in found.ruled_out}
    barred = []
    lax = [Permit(permit.mhz) for permit in conceivable]
    for channel, _ in choice(start, frozenset(), lax, Settings()).candidates:
        if all(channel.centre_mhz != option.channel.centre_mhz for option in allowed):
            option = judge.option(channel, start, causes.get(channel.number, "regulatory"))
            indoors = wishes.outdoor and option.indoor_only
            barred.append(option._replace(ruled_out="indoor_only") if indoors else option)

    current = present and judge.option(present, start)
    legal = bool(present) and is_permitted(start, frozenset(), {p.mhz: p for p in permits})
    if current and not legal and country.rules_from != "cautious default":
        indoors = wishes.outdoor and current.indoor_only
        current = current._replace(ruled_out="indoor_only" if indoors else "regulatory")
    verdict, best = _decide(judge, allowed, current)
    options = sorted([*allowed, *barred], key=lambda option: option.channel.primary_mhz)
    better: dict[Cause | None, Option] = {}
    for option in sorted(barred, key=_rank):
        if best and option.listened and judge.is_worth(best, option):
            better.setdefault(option.ruled_out, option)
    unheard_mhz = {mhz for option in allowed for mhz in judge.unheard_mhz(option.channel)}
    unheard = tuple(place[1] for mhz in sorted(unheard_mhz) if (place := locate(mhz)))
    lists = tuple(options), tuple(better.values()), tuple(ours), tuple(judge.others)
    return Advice(band, width_mhz, verdict, best, current, *lists, unheard)


def _ours(band: Band, networks: Sequence[Network], own: Collection[Network]) -> list[Network]:
    """The scanning device's own AP comes first, then the one that it is connected to."""
    listed = set(networks)
    here = [n for n in own if n.channel and n.channel.band == band]
    here.sort(key=lambda n: (n in listed, not n.associated, -loudness(n), n.bssid or 0, str(n)))
    rest = [n for n in radios(here) if n.primary_mhz != here[0].primary_mhz]
    return here[:1] + rest


def _width_mhz(band: Band, ours: Sequence[Network], wishes: Wishes) -> int:
    if wishes.width_mhz and wishes.width_mhz <= _WIDEST_MHZ[band]:
        return wishes.width_mhz
    channel = ours[0].channel if ours else None
    # In most countries there is no room beside 165.
    if channel and (ours[0].width_known or channel[:2] == ("5", 165)):
        return channel.width_mhz
    return _USUAL_WIDTH_MHZ[band]


def _reshaped(channel: Channel, width_mhz: int) -> Channel | None:
    """The same primary channel at this width, if it can be so wide."""
    shapes = blocks(channel.band, channel.number, width_mhz)
    if channel.width_mhz == width_mhz and not channel.centre2_mhz:
        return channel
    return shapes[0] if shapes else None


def _start(band: Band, width_mhz: int, permits: Sequence[Permit], judge: _Judge) -> Channel:
    """Where a new AP would be, for the candidates to be reckoned from: no radar, and full power."""
    numbers = {"2.4": (1,), "5": (36, 149, 52, 100), "6": (5,)}[band]
    shapes = [shape for number in numbers for shape in blocks(band, number, width_mhz)]
    by_mhz = {permit.mhz: permit for permit in permits}

    def preference(shape: Channel) -> tuple[bool, float, bool]:
        option = judge.option(shape, shape)
        power_dbm = min(option.limit_dbm or 0, _USUAL_POWER_DBM - Settings.max_power_loss_db)
        return not is_permitted(shape, frozenset(), by_mhz), -power_dbm, option.radar

    return min(shapes, key=preference, default=narrow(band, numbers[0]))


def _rank(option: Option) -> tuple[float, bool, float]:
    """Between equal scores, no radar wins, and then the least energy."""
    milliwatts = sum(10 ** ((n.estimated_dbm or 0) / 10) for n in option.loud + option.faint)
    return round(option.score, 2), option.radar, milliwatts


def _decide(
    judge: _Judge, allowed: Sequence[Option], current: Option | None
) -> tuple[Verdict, Option | None]:
    heard = [option for option in allowed if option.listened]
    best = min(heard, key=_rank, default=None)
    if current and best and (current.ruled_out or judge.is_worth(current, best)):
        return "move", best
    # With nothing to compare it to, a channel is the best only if it is clean or the only one.
    mine = current if current and not current.ruled_out else None
    lone = mine or best
    rivals = [option for option in heard if not lone or option.channel != lone.channel]
    if not lone or (len(heard) < len(allowed) and not rivals and (lone.loud or not lone.listened)):
        return "unknown", None
    if mine and (not best or _rank(mine)[0] <= _rank(best)[0]) and mine.listened:
        return "stay", mine
    return ("stay" if mine else "choose"), best
