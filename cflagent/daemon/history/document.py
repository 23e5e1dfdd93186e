"""The JSON of `cflagent history`, and the part of it that `status` shows. Add, and never rename."""

from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import chain, groupby
from typing import Any

from cflagent.agent.view import ClientCounts
from cflagent.core.words import count, duration
from cflagent.daemon.clock import dated
from cflagent.daemon.history.judge import Verdict
from cflagent.daemon.history.ledger import KEEP_S
from cflagent.daemon.history.meter import rounded, weighted_means
from cflagent.daemon.history.recorder import Recorder
from cflagent.daemon.history.records import Change, Downtime, Period, RollCall, Spell

Json = dict[str, Any]

_IN_STATUS = 5
_DIGITS = {
    "conflicts": 2,
    "busy": 3,
    "interference": 2,
    "traffic_kbps": 0,
    "clients": 1,
    "signal_dbm": 1,
    "rate_mbps": 1,
    "retries": 3,
}
_CHANGES = {
    "agent": "Moved {}",
    "pin": "Pinned by the operator, and moved {}",
    "undo": "The operator undid a move, {}",
    "person": "Somebody switched it {}",
    "radar": "Radar drove it {}",
    "hostapd": "hostapd restarted, and took it {}",
}
_OUTAGES = {"radar_check": " for a radar check", "radar": " after radar"}


class Reader:
    """One radio's history as it stands at one moment, which is on the agents' clock."""

    def __init__(self, recorder: Recorder, now_s: float) -> None:
        self._recorder = recorder
        self._ledger = recorder.ledger
        self._timeline = recorder.timeline
        self._now_s = now_s
        self._oldest_s = recorder.timeline.at_s(now_s) - KEEP_S

    def history(self, hours: int | None) -> Json:
        """The lists are iterators, which `control` encodes piece by piece."""
        within_s = hours * 3600 if hours else float("inf")
        from_s = max(self._oldest_s, self._oldest_s + KEEP_S - within_s - 86_400)
        return {
            "events": (
                self._event(record, judged=True)
                for record in self._happenings(from_s)
                if self._age_s(record.at_s + getattr(record, "duration_s", 0)) <= within_s
            ),
            "hours": (hour for hour in self._hours(from_s) if hour["age_s"] <= within_s),
            "since_dry_run": _verdict(self._recorder.judge.since_dry_run()),
        }

    def summary(self) -> Json:
        latest = list(self._happenings(self._oldest_s, _IN_STATUS))[-_IN_STATUS:]
        change = next(self._ledger.read(Change, self._oldest_s, last=1), None)
        return {
            "moves_recorded": self._ledger.moves(self._oldest_s),
            "events": [self._event(record, judged=False) for record in latest],
            "last_change": change and self._event(change, judged=True),
            "since_dry_run": _verdict(self._recorder.judge.since_dry_run()),
        }

    def _happenings(
        self, from_s: float, last: int = 0
    ) -> Iterator[Change | Downtime | Spell | RollCall]:
        read, spell = self._ledger.read, self._recorder.spell
        return merge(
            read(Downtime, from_s, last=last),
            chain(read(Spell, from_s, last=last), [spell] if spell else []),
            read(Change, from_s, last=last),
            (call for call in read(RollCall, from_s, last=last) if call.counts.get("lost")),
            key=lambda record: record.at_s,
        )

    def _event(self, record: Change | Downtime | Spell | RollCall, judged: bool) -> Json:
        if isinstance(record, Change):
            kind, details = "change", self._change(record, judged)
        elif isinstance(record, Downtime):
            text = f"Off the air for {duration(record.duration_s)}{_OUTAGES.get(record.cause, '')}."
            kind = "outage"
            details = {"text": text, "duration_s": record.duration_s, "cause": record.cause}
        elif isinstance(record, Spell):
            kind, details = "interference", _spell(record, record is self._recorder.spell)
        else:
            lost = record.counts["lost"]
            text = f"Lost {count(lost, 'client')} at the move to {record.channel}."
            kind, details = "lost_clients", {"text": text, "count": lost, "channel": record.channel}
        return {"kind": kind, **self._when(record.at_s), **details}

    def _change(self, change: Change, judged: bool) -> Json:
        origin, target = str(change.origin), str(change.target)
        if change.origin_width_mhz != change.target_width_mhz:
            origin += f" ({change.origin_width_mhz} MHz)"
            target += f" ({change.target_width_mhz} MHz)"
        form = _CHANGES.get(change.reason or "") or _CHANGES.get(change.by)
        text = (form or "While cflagent was not watching, it went {}").format(
            f"from {origin} to {target}"
        )
        why = change.explanation if change.by == "agent" else None
        return {
            "text": f"{text}: {why}." if why else f"{text}.",
            "from": change.origin,
            "to": change.target,
            "from_width_mhz": change.origin_width_mhz,
            "to_width_mhz": change.target_width_mhz,
            "by": change.by,
            "reason": change.reason,
            "explanation": change.explanation,
            "clients": self._clients_at(change),
            "verdict": _verdict(self._recorder.judge.of_change(change)) if judged else None,
        }

    def _clients_at(self, change: Change) -> Json | None:
        call = next(self._ledger.read(RollCall, change.at_s), None)
        if call is None or call.channel != change.target:
            return None
        later = self._ledger.read(Change, change.at_s + 1, call.at_s + 1)
        if any(other.target == change.target for other in later):
            return None
        return ClientCounts()._asdict() | call.counts

    def _hours(self, from_s: float) -> Iterator[Json]:
        under_way = self._recorder.open_period()
        periods = chain(self._ledger.read(Period, from_s), [under_way] if under_way else [])
        for _, parts in groupby(periods, lambda p: self._timeline.hour(p.at_s + p.span_s // 2)):
            yield self._hour(list(parts))

    def _hour(self, parts: list[Period]) -> Json:
        rows = (([getattr(part, name) for name in _DIGITS], part.measured_s) for part in parts)
        means: Iterable[float | None] = weighted_means(rows, len(_DIGITS))
        return {
            **self._when(parts[0].at_s),
            "measured_s": sum(part.measured_s for part in parts),
            "dry_run": parts[-1].dry_run,
            "channel": parts[-1].channel,
            **{name: rounded(m, _DIGITS[name]) for name, m in zip(_DIGITS, means, strict=True)},
        }

    def _when(self, at_s: int) -> Json:
        return {"age_s": self._age_s(at_s), **dated(self._timeline.unix_s(at_s))}

    def _age_s(self, at_s: int) -> int:
        return self._timeline.age_s(at_s, self._now_s)


def _spell(spell: Spell, ongoing: bool) -> Json:
    took = f"up to {spell.share:.0%} of the air on {spell.channel} for {duration(spell.duration_s)}"
    return {
        "text": f"Interference has taken {took} so far."
        if ongoing
        else f"Interference took {took}.",
        "duration_s": spell.duration_s,
        "channel": spell.channel,
        "share": spell.share,
        "ongoing": ongoing,
    }


def _verdict(verdict: Verdict | None) -> Json | None:
    if verdict is None:
        return None
    return {
        "verdict": verdict.word,
        "final": verdict.final,
        "text": verdict.text,
        "hours": verdict.comparison.hours,
        "clients": verdict.comparison.clients,
        "figures": [
            {
                "name": figure.name,
                "before": rounded(figure.before, _DIGITS[figure.name]),
                "after": rounded(figure.after, _DIGITS[figure.name]),
                "change": {1: "better", -1: "worse"}.get(figure.change),
            }
            for figure in verdict.comparison.figures
        ],
    }
