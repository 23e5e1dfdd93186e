"""The channels that one AP could use, with the agent's own candidates and score."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from cflagent.core.candidates import Cause, choice, dfs_state, is_permitted
from cflagent.core.channels import Band, Channel, blocks, narrow, overlaps
from cflagent.core.observations import Permit, Sighting
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings
from cflagent.survey.country import Country, permitted_somewhere
from cflagent.survey.network import Network, loudness
from cflagent.survey.radios import Radio, Spectrum, conflicts

Obstacle = Cause | Literal["avoided"]

_USUAL_POWER_DBM = 23.0  # of a home router, where the limit allows as much
_UNKNOWN_DBM = -1.0  # a network of unknown strength conflicts at any threshold
_BEACONS = 10  # enough for the agent to believe in a BSS at once


class Wishes(NamedTuple):
    threshold_dbm: float = Settings.threshold_dbm
    width_mhz: int | None = None
    dfs: bool = False
    outdoor: bool = False
    power_dbm: float | None = None
    avoid: tuple[Channel, ...] = ()  # spectrum to keep off


class Option(NamedTuple):
    channel: Channel
    score: float
    own_score: float  # the part that is due to the user's other APs
    loud: tuple[Network, ...]  # the radios that conflict there, loudest first
    faint: tuple[Network, ...]
    listened: bool  # to all of it; if not, its score is only a lower bound
    radar: bool
    long_check: bool  # for weather radar, of 10 minutes
    indoor_only: bool
    limit_dbm: float | None
    ruled_out: Obstacle | None = None


class Menu(NamedTuple):
    """Where one AP may go."""

    allowed: tuple[Channel, ...]
    barred: dict[Channel, Obstacle]
    unfit: Obstacle | None  # why it may not stay where it is


@lru_cache(maxsize=4096)
def weight(signal_dbm: float | None, threshold_dbm: float) -> float:
    """What one radio adds to a score. With no load known, the agent's score is the sum of these."""
    air, channel = Air(threshold_dbm), narrow("2.4", 1)
    air.neighbours.hear([Sighting(1, channel, signal_dbm or _UNKNOWN_DBM, _BEACONS)], 1, 0)
    return air.score(channel, channel)


class Judge:
    """One band, with the radios that stay where they are."""

    def __init__(
        self,
        fixed: Sequence[Radio],
        listened_mhz: Collection[int] | None,
        country: Country,
        wishes: Wishes,
    ) -> None:
        self.wishes = wishes
        self._spectrum = Spectrum(fixed)
        self._listened_mhz = listened_mhz
        self._long_check_mhz = country.long_check_mhz
        self._rules_known = country.rules_from != "cautious default"
        conceivable = (*(() if self._rules_known else permitted_somewhere()), *country.permits)
        self._conceivable = {permit.mhz: permit for permit in conceivable}
        # Whether the AP is indoors is the user's to say, so the agent's caution is not needed.
        self._permits = {
            permit.mhz: permit._replace(indoor_only=False)
            for permit in country.permits
            if not (wishes.outdoor and permit.indoor_only)
        }
        self._alone: dict[Channel, Option] = {}

    def unheard_mhz(self, channel: Channel) -> list[int]:
        heard = self._listened_mhz
        return [] if heard is None else [mhz for mhz in channel.members_mhz if mhz not in heard]

    def option(
        self, channel: Channel, ours: Sequence[Network] = (), ruled_out: Obstacle | None = None
    ) -> Option:
        """`ours` are the user's other APs, each on the channel that it is reckoned to have."""
        alone = self._alone.get(channel) or self._alone.setdefault(channel, self._weigh(channel))
        near = [n for n in ours if n.channel and overlaps(n.channel, channel)]
        own_score = self._score(near)
        loud = sorted((*near, *alone.loud), key=loudness, reverse=True) if near else alone.loud
        return alone._replace(
            score=alone.score + own_score,
            own_score=own_score,
            loud=tuple(loud),
            ruled_out=ruled_out,
        )

    def _score(self, networks: Sequence[Network]) -> float:
        signals = (n.estimated_dbm and round(n.estimated_dbm, 2) for n in networks)
        return sum(weight(dbm, self.wishes.threshold_dbm) for dbm in signals)

    def _weigh(self, channel: Channel) -> Option:
        near, threshold_dbm = self._spectrum.overlapping(channel), self.wishes.threshold_dbm
        permits = list(filter(None, map(self._conceivable.get, channel.members_mhz)))
        return Option(
            channel,
            self._score(near),
            0.0,
            tuple(n for n in near if conflicts(n, threshold_dbm)),
            tuple(n for n in near if not conflicts(n, threshold_dbm)),
            not self.unheard_mhz(channel),
            dfs_state(channel, permits) != "none",
            any(mhz in self._long_check_mhz for mhz in channel.members_mhz),
            any(permit.indoor_only for permit in permits),
            min((p.max_power_dbm for p in permits if p.max_power_dbm is not None), default=None),
        )

    def menu(self, band: Band, width_mhz: int, present: Channel | None, dfs: bool) -> Menu:
        start = present or self._start(band, width_mhz)
        wished_dbm = _USUAL_POWER_DBM if self.wishes.power_dbm is None else self.wishes.power_dbm
        power_dbm = min(wished_dbm, self.option(start).limit_dbm or _USUAL_POWER_DBM)
        permits = self._permits.values()
        # At 160 MHz there may be none but radar channels.
        found = choice(start, frozenset(), permits, Settings(), power_dbm)
        wanted = [channel for channel, _ in found.candidates if not self._is_avoided(channel)]
        if dfs or not wanted:
            found = choice(start, frozenset(), permits, Settings(dfs=True), power_dbm)
            wanted = [channel for channel, _ in found.candidates if not self._is_avoided(channel)]
        causes = {entry.number: entry.cause for entry in found.ruled_out}
        lax = [Permit(mhz) for mhz in self._conceivable]
        barred = {
            channel: self._obstacle(channel, causes.get(channel.number, "regulatory"))
            for channel, _ in choice(start, frozenset(), lax, Settings()).candidates
            if all(channel.centre_mhz != other.centre_mhz for other in wanted)
        }
        unfit = None
        if present:
            illegal = self._rules_known and not is_permitted(present, frozenset(), self._permits)
            if illegal or self._is_avoided(present):
                unfit = self._obstacle(present, "regulatory")
        return Menu(tuple(wanted), barred, unfit)

    def _is_avoided(self, channel: Channel) -> bool:
        return any(overlaps(channel, other) for other in self.wishes.avoid)

    def _obstacle(self, channel: Channel, cause: Cause) -> Obstacle:
        if self._is_avoided(channel):
            return "avoided"
        return "indoor_only" if self.wishes.outdoor and self.option(channel).indoor_only else cause

    def _start(self, band: Band, width_mhz: int) -> Channel:
        """Where a new AP would be, to reckon the candidates from: no radar, and full power."""
        numbers = {"2.4": (1,), "5": (36, 149, 52, 100), "6": (5,)}[band]
        shapes = [shape for number in numbers for shape in blocks(band, number, width_mhz)]

        def preference(shape: Channel) -> tuple[bool, float, bool]:
            option = self.option(shape)
            power_dbm = min(option.limit_dbm or 0, _USUAL_POWER_DBM - Settings.max_power_loss_db)
            return not is_permitted(shape, frozenset(), self._permits), -power_dbm, option.radar

        return min(shapes, key=preference, default=narrow(band, numbers[0]))
