"""Writes one radio's history from its agent's events and views, on that radio's thread."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from cflagent.agent.view import AgentView, Displacement, Event, Move, Notice, Outage, Verified
from cflagent.core.channels import Channel
from cflagent.core.reasons import Reason
from cflagent.core.words import duration
from cflagent.daemon.clock import BootTime
from cflagent.daemon.history.ledger import Ledger
from cflagent.daemon.history.meter import LinkReader, Meter, conflicts, mean_link
from cflagent.daemon.history.records import Change, Downtime, Link, Period, RollCall, Spell
from cflagent.daemon.history.timeline import Timeline

if TYPE_CHECKING:
    from cflagent.daemon.history.judge import Judge

_INTERFERENCE = 0.2  # the share of airtime from which a spell is worth a record
_CALM_S = 300  # that end a spell, so that a microwave oven makes one record and not ten
_SHORTEST_PERIOD_S = 60
_LONGEST_EXPLANATION = 240


class Recorder:
    def __init__(
        self,
        ledger: Ledger,
        boot: BootTime,
        now_s: float,
        dry_run: bool,
        tell: Callable[[Notice], None],
    ) -> None:
        self.ledger = ledger
        self.timeline = Timeline(ledger, boot, now_s)
        self.link = Link(None, None, None)  # the mean over the clients, as last listed
        self.spell: Spell | None = None  # under way
        self._dry_run = dry_run
        self._tell = tell
        self._link_reader = LinkReader(ledger.key)
        self._meter: Meter | None = None
        self._hour = 0  # the meter's
        self._view: AgentView | None = None  # of the last round
        self._stations_at_s: float | None = None
        self._strayed_at_s: int | None = None
        self._place: tuple[int, int] | None = None  # the channel and its width, by the records
        for change in ledger.read(Change, last=1):
            self._place = change.target, change.target_width_mhz
        for period in () if self._place else ledger.read(Period, last=1):
            self._place = period.channel, 0

    @cached_property
    def judge(self) -> "Judge":
        from cflagent.daemon.history.judge import Judge  # when first asked, to keep the start quick

        return Judge(self.ledger, self.timeline)

    def open_period(self) -> Period | None:
        period = meter.period() if (meter := self._meter) else None
        return period if period and period.measured_s else None

    def event(self, event: Event) -> None:
        if isinstance(event, Notice):
            return
        at_s = self.timeline.at_s(event.at_s)
        if isinstance(event, Move):
            reason = event.reason.value
            by = "person" if event.reason in (Reason.PIN, Reason.UNDO) else "agent"
            why = _why(event.explanation)
            self._change(at_s, _place(event.origin), _place(event.target), by, reason, why)
        elif isinstance(event, Displacement):
            self._change(at_s, _place(event.origin), _place(event.target), event.by)
        elif isinstance(event, Verified):
            counts = {fate: n for fate, n in event.clients._asdict().items() if n}
            self.ledger.add(RollCall(at_s, event.target.number, counts))
        elif isinstance(event, Outage):
            self.ledger.add(Downtime(at_s, round(event.duration_s), event.cause))

    def observe(self, view: AgentView, now_s: float, unix_s: float | None) -> None:
        """After every step of the agent."""
        earlier, round_at_s = self._view, view.last_round_at_s
        if round_at_s is None or (earlier and earlier.last_round_at_s == round_at_s):
            return
        self._view = view
        self.timeline.set_date(now_s, unix_s)
        at_s = self.timeline.at_s(now_s)
        if (hour := self.timeline.hour(at_s)) != self._hour:
            self._close_period()
            self._hour = hour
        if view.channel is None or not view.clients:
            self.link = Link(None, None, None)
        if view.channel is None or not self._is_recorded(view.channel, at_s):
            self._watch_interference(None, at_s)
            return
        meter = self._meter = self._meter or Meter(at_s, self._dry_run)
        if earlier and earlier.channel and earlier.last_round_at_s is not None:
            meter.add_round(view, view.channel.number, round_at_s - earlier.last_round_at_s, at_s)
        if view.stations_at_s != self._stations_at_s:
            self._stations_at_s = view.stations_at_s
            links = self._link_reader.read(view.stations)
            meter.add_links(links)
            self.link = mean_link(links.values())
        self._watch_interference(view, at_s)

    def close(self) -> None:
        self._close_period()
        self._end_spell()

    def _is_recorded(self, channel: Channel, at_s: int) -> bool:
        """A change that no event explains within a round was made while no agent was watching."""
        place = _place(channel)
        if self._place in (None, place, (channel.number, 0)):
            self._place, self._strayed_at_s = place, None
        elif self._strayed_at_s is None:
            self._strayed_at_s = at_s
        elif self._place:
            origin = self._place[0], self._place[1] or place[1]
            self._change(self._strayed_at_s, origin, place, "unknown")
        return self._strayed_at_s is None

    def _change(
        self,
        at_s: int,
        origin: tuple[int, int],
        target: tuple[int, int],
        by: str,
        reason: str | None = None,
        explanation: str | None = None,
    ) -> None:
        self._end_spell()
        view = self._view
        left = (conflicts(view), round(float(view.interference), 2)) if view else (None, 0.0)
        self.ledger.add(Change(at_s, *origin, *target, by, reason, explanation, *left))
        self._place, self._strayed_at_s = target, None

    def _close_period(self) -> None:
        period, self._meter = self.open_period(), None
        if period and period.measured_s >= _SHORTEST_PERIOD_S:
            self.ledger.add(period)

    def _watch_interference(self, view: AgentView | None, at_s: int) -> None:
        spell = self.spell
        if view and view.channel and (view.jammed or view.interference >= _INTERFERENCE):
            if spell is None:
                spell = Spell(at_s, 0, view.channel.number, 0.0)
                self._tell(Notice(f"interference has begun on {view.channel}", warning=True))
            share = max(spell.share, round(view.interference, 2))
            self.spell = spell._replace(duration_s=at_s - spell.at_s, share=share)
        elif spell and at_s > spell.at_s + spell.duration_s + _CALM_S:
            self._end_spell()

    def _end_spell(self) -> None:
        spell, self.spell = self.spell, None
        if spell:
            self.ledger.add(spell)
            length = duration(spell.duration_s)
            took = f"took up to {spell.share:.0%} of the air on {spell.channel} for {length}"
            self._tell(Notice(f"interference {took}"))


def _place(channel: Channel) -> tuple[int, int]:
    return channel.number, 20 * len(channel.members_mhz)


def _why(line: str) -> str:
    """A move's line, less its opening and the scores."""
    return line.partition(": ")[2].partition(" (scores ")[0][:_LONGEST_EXPLANATION] or line[:80]
