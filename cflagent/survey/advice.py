"""The best channels in one band, for all of the user's APs together.

One look at the air cannot see how busy the neighbours are, so a move is advised only for a gain
that the next scan is unlikely to undo. A channel that nobody listened to is never advised.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Literal, NamedTuple

from cflagent.core.channels import Band, Channel, blocks, locate
from cflagent.core.radios import MOST_BSSS
from cflagent.core.ssids import is_gadget, is_repeater
from cflagent.survey.country import Country
from cflagent.survey.network import Network, loudness
from cflagent.survey.options import Judge, Menu, Obstacle, Option, Wishes, weight
from cflagent.survey.radios import Radio, conflicts

_USUAL_WIDTH_MHZ = {"2.4": 20, "5": 80, "6": 80}
_WIDEST_MHZ = {"2.4": 40, "5": 160, "6": 320}
# A move must save most of what one loud neighbour costs, and this share of the present score.
_WORTH_NEIGHBOURS, _WORTH_SHARE = 0.75, 0.2
_LOUD_DB = 20
# In a choice between channels, as scores: a faint neighbour is a lesser evil than radar.
_RADAR_COST, _LONG_CHECK_COST = 0.05, 0.5
_SAME_HOME_DBM = -70
_MOST_APS = 8  # one place says little about more

# move, stay: from the user's channel. choose: no network is the user's. unknown: too little heard.
Verdict = Literal["move", "stay", "choose", "unknown"]
Tie = Literal["mesh", "uplink"]  # a link by radio that a move of this AP alone would cut


class Step(NamedTuple):
    """The advice for one AP. But for `current`, all is as it will be once the others have moved."""

    radio: Radio | None
    width_mhz: int
    verdict: Verdict
    current: Option | None
    best: Option | None
    chosen: Option | None  # `best`, unless that is not worth a move
    options: tuple[Option, ...]  # the candidates, and the channels that a rule keeps out
    tie: Tie | None


Plan = tuple[Step, ...]  # the first is for the AP that the scan was made at


class Advice(NamedTuple):
    band: Band
    plan: Plan
    with_radar: Plan  # empty unless it is clearly better
    narrower: Plan  # likewise
    better: tuple[
        Option, ...
    ]  # for each other rule, the channel that would be worth lifting it for
    linked: tuple[
        Radio, ...
    ]  # mesh peers, repeaters and printers, which share the channel by design
    unplanned: tuple[Radio, ...]  # the user's, but too faint or too many to advise on from here
    ours: tuple[Radio, ...]
    others: tuple[Radio, ...]
    unheard: tuple[int, ...]  # the 20 MHz channels of options that were not listened to

    @property
    def step(self) -> Step:
        return self.plan[0]


def advise(
    band: Band,
    radios: Sequence[Radio],
    listened_mhz: Collection[int] | None,
    country: Country,
    wishes: Wishes,
) -> Advice:
    """`listened_mhz` is None if the whole band was scanned."""
    here = [radio for radio in radios if radio.channel.band == band]
    ours = sorted(
        (radio for radio in here if radio.whose != "stranger"),
        key=lambda r: (
            not r.scanned,
            is_repeater(r.network.ssid or ""),
            r.whose != "this",
            -loudness(r.network),
        ),
    )
    aps: list[Radio] = []
    for radio in ours:
        near = not aps or conflicts(radio.network, wishes.threshold_dbm)
        if near and len(aps) < _MOST_APS and not any(_is_linked(ap, radio) for ap in aps):
            aps.append(radio)
    rest = [radio for radio in here if radio not in aps]
    linked = [radio for radio in rest if any(_is_linked(ap, radio) for ap in aps)]
    fixed = [radio for radio in rest if not any(_is_linked(ap, radio) for ap in aps)]
    judge = Judge(fixed, listened_mhz, country, wishes)
    planner = _Planner(judge, band, aps, [_tie(ap, linked) for ap in aps])
    plan = planner.plan(wishes.dfs, _WIDEST_MHZ[band])
    step = plan[0]
    better: dict[Obstacle | None, Option] = {}
    for option in sorted(step.options, key=_rank):
        barred = option.ruled_out not in (None, "dfs", "avoided") and option.listened
        if (
            barred
            and step.best
            and not step.tie
            and planner.is_worth(step.best.score, option.score)
        ):
            better.setdefault(option.ruled_out, option)
    allowed = [option.channel for option in step.options if not option.ruled_out]
    unheard_mhz = {mhz for channel in allowed for mhz in judge.unheard_mhz(channel)}
    return Advice(
        band,
        plan,
        planner.with_radar(plan),
        planner.narrower(plan),
        tuple(better.values()),
        tuple(linked),
        tuple(radio for radio in fixed if radio.whose != "stranger"),
        tuple(ours),
        tuple(radio for radio in here if radio.whose == "stranger"),
        tuple(place[1] for mhz in sorted(unheard_mhz) if (place := locate(mhz))),
    )


def _meshes(radio: Radio) -> set[str | None]:
    return {network.ssid for network in radio.networks[:MOST_BSSS] if network.mesh}


def _is_uplink(ap: Radio, other: Radio) -> bool:
    return ap.scanned and any(network.associated for network in other.networks[:MOST_BSSS])


def _is_linked(ap: Radio, other: Radio) -> bool:
    if ap.channel.number != other.channel.number or other.disowned:
        return False
    if is_gadget(other.network.ssid or ""):
        return loudness(other.network) >= _SAME_HOME_DBM
    repeats = other.whose != "stranger" and is_repeater(other.network.ssid or "")
    return repeats or _is_uplink(ap, other) or bool(_meshes(ap) & _meshes(other))


def _tie(ap: Radio, linked: Sequence[Radio]) -> Tie | None:
    peers = [radio for radio in linked if _is_linked(ap, radio)]
    if _meshes(ap) and (ap.scanned or any(map(_meshes, peers))):
        return "mesh"
    return "uplink" if any(_is_uplink(ap, radio) for radio in peers) else None


class _Seat(NamedTuple):
    radio: Radio | None
    width_mhz: int
    present: Channel | None  # its primary channel at that width, if it can be so wide
    menu: Menu
    tie: Tie | None


class _Planner:
    def __init__(
        self, judge: Judge, band: Band, aps: Sequence[Radio], ties: Sequence[Tie | None]
    ) -> None:
        self._judge, self._band, self._aps, self._ties = judge, band, aps, ties
        threshold_dbm = judge.wishes.threshold_dbm
        self._one = weight(min(threshold_dbm + _LOUD_DB, -1), threshold_dbm)

    def is_worth(self, here: float, there: float) -> bool:
        return here - there >= max(_WORTH_NEIGHBOURS * self._one, _WORTH_SHARE * here, 1e-9)

    def plan(self, dfs: bool, widest_mhz: int) -> Plan:
        """The AP that gains most moves first, and none moves twice."""
        # A network that is on a radar channel can use them.
        dfs = dfs or any(self._judge.option(ap.channel).radar for ap in self._aps)
        seats = [
            self._seat(ap, tie, dfs, widest_mhz)
            for ap, tie in zip(self._aps, self._ties, strict=True)
        ] or [self._seat(None, None, dfs, widest_mhz)]
        now = [seat.present or (seat.radio and seat.radio.channel) for seat in seats]
        places = list(now)
        moved: dict[int, Verdict] = {}
        while True:
            steps = [self._step(seats, at, places) for at in range(len(seats))]
            gains = [
                (round(_cost(step.current) - _cost(step.best), 2), at, step.best.channel)
                for at, step in enumerate(steps)
                if at not in moved and step.best and step.verdict in ("move", "choose")
            ]
            if not gains:
                break
            _, at, places[at] = max(gains)
            moved[at] = steps[at].verdict
        for at, (seat, step) in enumerate(zip(seats, steps, strict=True)):
            if at in moved:
                best = next(option for option in step.options if option.channel == places[at])
                step = step._replace(verdict=moved[at], best=best, chosen=best)
            company = _company(seats, at, now)
            current = seat.present and self._judge.option(seat.present, company, seat.menu.unfit)
            steps[at] = step._replace(current=current)
        return tuple(steps)

    def with_radar(self, plan: Plan) -> Plan:
        if not any(option.ruled_out == "dfs" for step in plan for option in step.options):
            return ()
        other = self.plan(True, _WIDEST_MHZ[self._band])
        before, after = (sum(option.score for option in _chosen(each)) for each in (plan, other))
        uses_radar = any(option.radar for option in _chosen(other))
        return other if uses_radar and self.is_worth(before, after) else ()

    def narrower(self, plan: Plan) -> Plan:
        """Half the width is half the speed, so it must more than double each AP's share of air."""
        best, found = _throughput(plan), plan[:0]
        if any(not option.listened and not option.ruled_out for option in plan[0].options):
            return found
        width_mhz = plan[0].width_mhz
        while (width_mhz := width_mhz // 2) >= 20 and not any(step.tie for step in plan):
            other = self.plan(self._judge.wishes.dfs, width_mhz)
            if _throughput(other) > (1 + _WORTH_SHARE) * best:
                best, found = _throughput(other), other
        return found

    def _seat(self, ap: Radio | None, tie: Tie | None, dfs: bool, widest_mhz: int) -> _Seat:
        width_mhz = min(_width_mhz(self._band, ap, self._judge.wishes), widest_mhz)
        present = ap and _reshaped(ap.channel, width_mhz)
        menu = self._judge.menu(self._band, width_mhz, present, dfs)
        if ap and Counter(other.box for other in self._aps)[ap.box] > 1:
            # Each of a box's two 5 GHz radios is built for its own half of the band.
            half = [c for c in menu.allowed if (c.number < 100) == (ap.channel.number < 100)]
            menu = menu._replace(allowed=tuple(half))
        return _Seat(ap, width_mhz, present, menu, tie)

    def _step(self, seats: Sequence[_Seat], at: int, places: Sequence[Channel | None]) -> Step:
        radio, width_mhz, present, menu, tie = seats[at]
        company, judge = _company(seats, at, places), self._judge
        allowed = [judge.option(channel, company) for channel in menu.allowed]
        barred = [judge.option(channel, company, why) for channel, why in menu.barred.items()]
        current = present and judge.option(present, company, menu.unfit)
        verdict, best = self._decide(allowed, current)
        if tie and current:
            verdict = "stay"
        options = tuple(sorted(allowed + barred, key=lambda option: option.channel.primary_mhz))
        chosen = current if verdict == "stay" else best
        return Step(radio, width_mhz, verdict, current, best, chosen, options, tie)

    def _decide(
        self, allowed: Sequence[Option], current: Option | None
    ) -> tuple[Verdict, Option | None]:
        heard = [option for option in allowed if option.listened]
        worth = [o for o in heard if current and self.is_worth(_cost(current), _cost(o))]
        best = min(worth or heard, key=_rank, default=None)
        if worth:
            return "move", best
        # With nothing to compare it to, a channel is the best only if it is clean or the only one.
        mine = current if current and not current.ruled_out else None
        lone = mine or best
        rivals = [option for option in heard if not lone or option.channel != lone.channel]
        if not lone or (
            len(heard) < len(allowed) and not rivals and (lone.loud or not lone.listened)
        ):
            return "unknown", None
        if mine and mine.listened and (not best or round(_cost(mine) - _cost(best), 2) <= 0):
            return "stay", mine
        return ("stay" if mine else "choose"), best


def _company(seats: Sequence[_Seat], at: int, places: Sequence[Channel | None]) -> list[Network]:
    return [
        seat.radio.network._replace(channel=place)
        for other, (seat, place) in enumerate(zip(seats, places, strict=True))
        if other != at and seat.radio
    ]


def _cost(option: Option | None) -> float:
    """Two of the user's APs on one channel harm each other, so that counts twice."""
    return option.score + option.own_score if option and not option.ruled_out else 1e9


def _rank(option: Option) -> tuple[float, float]:
    """Between equal scores, the least energy wins."""
    milliwatts = sum(10 ** ((n.estimated_dbm or 0) / 10) for n in option.loud + option.faint)
    radar = _LONG_CHECK_COST if option.long_check else _RADAR_COST * option.radar
    return round(option.score + option.own_score + radar, 2), milliwatts


def _chosen(plan: Plan) -> Iterator[Option]:
    return (step.chosen for step in plan if step.chosen)


def _throughput(plan: Plan) -> float:
    """In MHz, if every conflicting neighbour were busy and took its turn."""
    return sum(option.channel.width_mhz / (1 + len(option.loud)) for option in _chosen(plan))


def _width_mhz(band: Band, ap: Radio | None, wishes: Wishes) -> int:
    if wishes.width_mhz and wishes.width_mhz <= _WIDEST_MHZ[band]:
        return wishes.width_mhz
    # In most countries there is no room beside 165.
    if ap and (ap.network.width_known or ap.channel[:2] == ("5", 165)):
        return ap.channel.width_mhz
    return _USUAL_WIDTH_MHZ[band]


def _reshaped(channel: Channel, width_mhz: int) -> Channel | None:
    """The same primary channel at this width, if it can be so wide."""
    shapes = blocks(channel.band, channel.number, width_mhz)
    if channel.width_mhz == width_mhz and not channel.centre2_mhz:
        return channel
    return shapes[0] if shapes else None
