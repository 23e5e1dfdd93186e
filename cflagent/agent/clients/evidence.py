"""What moves have shown that a client cannot use, and which channels that rules out.

A client that was lost or far worse off after a move, and was well again when the radio went back,
is one piece of evidence. That may be chance, so the channel is tried again after an hour if the
client is there, or after 20 hours if it is away. A second piece rules the channel out for a month,
and a third for four (a phone needs more). Such a channel is then tried again only while the client
is there, and is free once the client has stopped coming. A client that is heard on a channel clears
it.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from cflagent.agent import saved_values as saved
from cflagent.agent.clients.client import Client
from cflagent.core.candidates import Cause
from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.sub_bands import RADAR_SPAN_MHZ, is_radar_channel, is_unsupported, sub_band_mhz

Span = tuple[int, int]  # the first and last 20 MHz channel, in MHz

_EVERYWHERE = (0, 100_000)
_PROVEN = 1.5  # the weight from which it is no longer taken for chance
# A client that was slow to return may just have been out. A phone, known by its random address, may
# have roamed unseen, and one in four such comes back by chance just after the radio does.
_WEAK = 1 / 3
_UNPROVEN = 1.1  # the most while it is in such doubt: a proof takes prompt returns in a row
_RADAR_WEIGHT = 2.0  # one client in seven lacks radar channels, and each try costs an outage
_RETRY_S, _RETRY_UNSEEN_S = HOUR_S, 20 * HOUR_S
_PROVEN_S, _PROVEN_AGAIN_S = 30 * DAY_S, 120 * DAY_S
_HALF_LIFE_S = 3 * DAY_S  # of the weight, once its bar has ended
_MOST_SPANS = 3  # a client that has failed in so many places works only where it has been heard
_MOST_LESSONS = 64
_MOST_INHERITED_S = 8 * DAY_S


class Lesson:
    """What is held against channels on one client's behalf."""

    __slots__ = ("at_s", "fragile", "lacks", "late", "weight", "works_mhz")

    def __init__(self, at_s: float) -> None:
        self.at_s = at_s
        self.weight = 0.0
        self.lacks: set[Span] = set()
        self.works_mhz: set[int] = set()  # primary channels
        self.fragile = False  # it may follow no switch at all
        self.late = False  # it was slow to return, the last time

    @property
    def until_s(self) -> float:
        if self.weight < _PROVEN:
            return self.at_s + (_RETRY_S if self.weight <= 1 else _RETRY_UNSEEN_S)
        return self.at_s + (_PROVEN_S if self.weight < _PROVEN + 1 else _PROVEN_AGAIN_S)

    def weight_at(self, now_s: float) -> float:
        return float(self.weight * 0.5 ** (max(now_s - self.until_s, 0.0) / _HALF_LIFE_S))


class _Bar(NamedTuple):
    spans: frozenset[Span]
    but_mhz: frozenset[int]
    binds_in_jam: bool
    why: str


class Limits(NamedTuple):
    """All that the clients have to say about the choice of channel. It changes seldom."""

    bars: tuple[_Bar, ...] = ()
    classes: frozenset[frozenset[int]] = frozenset()  # the operating classes of those listed
    reconnects: bool = False  # one of them drops at a switch

    def objection(
        self, channel: Channel, working: Channel, *, jammed: bool = False
    ) -> tuple[Cause, str] | None:
        """A jam is certain harm. Only a proof about a client seen lately keeps a radio in one."""
        if any(is_unsupported(channel, classes, working) for classes in self.classes):
            return "unsupported", "a connected client does not support it"
        for bar in self.bars:
            if (
                (bar.binds_in_jam or not jammed)
                and channel.primary_mhz not in bar.but_mhz
                and any(_touches(channel, span) for span in bar.spans)
            ):
                return "harmed_clients", bar.why
        return None


class Evidence:
    def __init__(self) -> None:
        self.lessons: dict[int, Lesson] = {}  # by the client's key
        self._inherited: dict[Span, float] = {}  # from the earlier form of saved state: until when
        self.limits = Limits()

    def review(self, known: Mapping[int, Client], listed: Collection[Client], now_s: float) -> None:
        """Let time pass, and see who is there."""
        bars = []
        for key, lesson in list(self.lessons.items()):
            if key not in known or lesson.weight_at(now_s) < _WEAK / 2:
                del self.lessons[key]
            elif bar := _bar(lesson, known[key], now_s):
                bars.append(bar)
        if self._inherited:
            self._inherited = {span: t for span, t in self._inherited.items() if t > now_s}
            why = "an earlier move there lost a client or slowed the clients"
            bars.append(_Bar(frozenset(self._inherited), frozenset(), False, why))
        classes = (client.station and client.station.operating_classes for client in listed)
        reconnects = any(client.reconnects for client in listed)
        limits = Limits(tuple(bars), frozenset(filter(None, classes)), reconnects)
        if limits != self.limits:
            self.limits = limits

    def suspects(self, channel: Channel) -> bool:
        """Whether anything is held against it, even if too little to rule it out."""
        return any(
            _touches(channel, span) and channel.primary_mhz not in lesson.works_mhz
            for lesson in self.lessons.values()
            for span in lesson.lacks
        )

    def is_proven(self, key: int) -> bool:
        return key in self.lessons and self.lessons[key].weight >= _PROVEN

    def works(self, key: int, channel: Channel, *, followed: bool) -> None:
        """A client has been heard after a move."""
        if lesson := self.lessons.get(key):
            lesson.works_mhz.add(channel.primary_mhz)
            lesson.fragile &= not followed
            lesson.lacks = {span for span in lesson.lacks if not _touches(channel, span)}
            if not lesson.lacks:
                del self.lessons[key]

    def was_lost(
        self, key: int, origin: Channel, target: Channel, now_s: float, *, late: bool, phone: bool
    ) -> None:
        """It vanished on the way from `origin` to `target`, and returned when the radio did."""
        weight, span = _WEAK if late or phone else 1.0, sub_band_mhz(target)
        if is_radar_channel(target) and not is_radar_channel(origin):
            weight, span = _UNPROVEN if late or phone else _RADAR_WEIGHT, RADAR_SPAN_MHZ
        # A client lost on the way into another sub-band probably supports none of it.
        nearby = span is None or span == sub_band_mhz(origin)
        span = span if span and not nearby else _block(target)
        before = self.lessons[key].weight if key in self.lessons else 0.0
        lesson = self._add(key, span, weight, origin, target, now_s)
        if (late or lesson.late) and before < _PROVEN:
            lesson.weight = min(lesson.weight, _UNPROVEN)
        lesson.fragile, lesson.late = lesson.fragile or (nearby and not late), late

    def was_worse_off(self, key: int, origin: Channel, target: Channel, now_s: float) -> None:
        self._add(key, _block(target), 1.0, origin, target, now_s)

    def hand_on(self, key: int, heir: int) -> None:
        if key in self.lessons:
            self.lessons[heir] = self.lessons.pop(key)

    def _add(
        self, key: int, span: Span, weight: float, origin: Channel, target: Channel, now_s: float
    ) -> Lesson:
        lessons = self.lessons
        if key not in lessons and len(lessons) >= _MOST_LESSONS:
            del lessons[min(lessons, key=lambda other: lessons[other].weight_at(now_s))]
        lesson = lessons.setdefault(key, Lesson(now_s))
        lesson.weight, lesson.at_s = lesson.weight_at(now_s) + weight, now_s
        lesson.lacks.add(span)
        if len(lesson.lacks) >= _MOST_SPANS:
            lesson.lacks = {_EVERYWHERE}
        lesson.works_mhz = (lesson.works_mhz | {origin.primary_mhz}) - {target.primary_mhz}
        return lesson

    def save(self, now_s: float) -> saved.Data:
        lessons = [
            {
                "hash": key,
                "age_s": saved.age_s(lesson.at_s, now_s),
                "weight": round(lesson.weight, 2),
                "lacks_mhz": sorted(map(list, lesson.lacks)),
                "works_mhz": sorted(lesson.works_mhz),
                "fragile": lesson.fragile,
                "late": lesson.late,
            }
            for key, lesson in self.lessons.items()
        ]
        avoided = [
            {"mhz": list(span), "times": 1, "left_s": int(until_s - now_s)}
            for span, until_s in self._inherited.items()
        ]
        return {"clients": {"lessons": lessons, "avoided": avoided}}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        if not (clients := data.get("clients")):
            return
        for item in clients.get("lessons", ())[:_MOST_LESSONS]:
            lesson = Lesson(saved.moment_s(item["age_s"], taken_at_s))
            lesson.weight, lesson.fragile = abs(saved.number(item["weight"])), bool(item["fragile"])
            lesson.late = bool(item["late"])
            lesson.lacks = set(map(_span, item["lacks_mhz"]))
            lesson.works_mhz = set(map(saved.whole, item["works_mhz"]))
            self.lessons[saved.key(item["hash"])] = lesson
        if data["channel"]:
            self._inherit(clients, saved.channel(data["channel"]), taken_at_s)

    def _inherit(self, clients: Any, working: Channel, taken_at_s: float) -> None:
        """The earlier form lists avoided channels apart from the clients that had trouble."""
        avoided = {_span(item["mhz"]): saved.number(item["left_s"]) for item in clients["avoided"]}
        for span, left_s in avoided.items():
            if not _touches(working, span):  # a way back could bar the channel in use
                self._inherited[span] = taken_at_s + min(left_s, _MOST_INHERITED_S)
        for item in clients.get("records", ())[:_MOST_LESSONS]:
            pinned = saved.whole(item["losses"]) >= 2
            if pinned or item["came_back"]:
                lesson = self.lessons[saved.key(item["hash"])] = Lesson(taken_at_s)
                lesson.weight, lesson.fragile = 1.0 + pinned, bool(item["lost_nearby"])
                lesson.works_mhz = {working.primary_mhz}
                lesson.lacks = set(self._inherited)
                if pinned or not lesson.lacks:
                    lesson.lacks = _all_but(None if lesson.fragile else sub_band_mhz(working))


def _bar(lesson: Lesson, client: Client, now_s: float) -> _Bar | None:
    proven, spans = lesson.weight >= _PROVEN, frozenset(lesson.lacks)
    if not client.is_around(now_s) and (proven or now_s < lesson.at_s + _RETRY_UNSEEN_S):
        why = "a client that an earlier move harmed is away, and could be shut out unnoticed"
        spans = frozenset({_EVERYWHERE}) if lesson.fragile else spans
    elif now_s >= lesson.until_s:
        return None
    elif proven:
        why = "a client that lives here cannot use it"
    else:
        why = "the last move there seemed to harm a client; it will try again"
    lately = now_s - client.seen_at_s < _RETRY_UNSEEN_S
    return _Bar(spans, frozenset(lesson.works_mhz), proven and lately, why)


def _touches(channel: Channel, span: Span) -> bool:
    return any(span[0] <= mhz <= span[1] for mhz in channel.members_mhz)


def _block(channel: Channel) -> Span:
    return channel.members_mhz[0], channel.members_mhz[-1]


def _all_but(span: Span | None) -> set[Span]:
    first, last = _EVERYWHERE
    return {(first, span[0] - 1), (span[1] + 1, last)} if span else {_EVERYWHERE}


def _span(value: Iterable[Any]) -> Span:
    first_mhz, last_mhz = map(saved.whole, value)
    return first_mhz, last_mhz
