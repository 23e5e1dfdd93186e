"""An agent's record of what happened: counted every time, and told once."""

from collections import deque
from collections.abc import Callable, Sequence
from operator import add
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.radio import RadioError
from cflagent.agent.view import (
    ClientCounts,
    Counts,
    Displacement,
    Event,
    Move,
    Notice,
    Outage,
    OutageCause,
    Verified,
)
from cflagent.core.channels import Channel
from cflagent.core.reasons import Fault, Reason
from cflagent.core.words import count, printable

MOVES_KEPT = 5


class Journal:
    def __init__(self, on_event: Callable[[Event], None], counts: Counts) -> None:
        self._tell = on_event
        self.counts = counts
        self._outage: tuple[float, OutageCause] | None = None  # since when, and why
        self.ailing: dict[str, Fault] = {}  # by the part that failed
        self.moves: deque[Move] = deque(maxlen=MOVES_KEPT)

    def notice(self, text: str, *, warning: bool = False) -> None:
        self._tell(Notice(text, warning))

    def failed(self, part: str, error: RadioError) -> None:
        self.counts.failures[error.fault] += 1
        if self.ailing.get(part) is not error.fault:
            self.ailing[part] = error.fault
            self._tell(Notice(f"{part} is not working: {error}", warning=True))

    def worked(self, part: str) -> None:
        if self.ailing.pop(part, None):
            self._tell(Notice(f"{part} is working again"))

    def switch_failed(self, target: Channel, error: RadioError) -> None:
        self.counts.failures[error.fault] += 1
        self._tell(Notice(f"the switch to {target} failed: {error}", warning=True))

    def moved(self, move: Move) -> None:
        self.moves.append(move)
        self.counts.switches[move.reason] += 1
        self._tell(move)

    def verified(self, target: Channel, counts: ClientCounts, now_s: float) -> None:
        self.counts.client_totals = ClientCounts(*map(add, self.counts.client_totals, counts))
        if self.moves and self.moves[-1].target == target and self.moves[-1].clients is None:
            self.moves[-1] = self.moves[-1]._replace(clients=counts)
        told = [(fate, n) for at, (fate, n) in enumerate(counts._asdict().items()) if n or at < 3]
        fates = ", ".join(f"{number} {fate}" for fate, number in told)
        self.notice(f"clients after the move to {target}: {fates}", warning=counts.lost > 0)
        self._tell(Verified(now_s, target, counts))

    def harmed(self, harm: str) -> None:
        self.counts.failures[Fault.SWITCH_HARMFUL] += 1
        self.notice(f"{harm}, so the move is to be undone", warning=True)

    def followers_changed(self, networks: int) -> None:
        some = (
            count(networks, "network follows", "networks follow") if networks else "nobody follows"
        )
        self.notice(
            f"{some} the radio from channel to channel now; a follower is no reason to move"
        )

    def displaced(self, change: Displacement) -> None:
        self.counts.outside_changes += 1
        who = "after radar, hostapd" if change.by == "radar" else "an operator or hostapd"
        self.notice(f"{who} changed the channel from {change.origin} to {change.target}")
        self._tell(change)

    def off_the_air(self, cause: OutageCause, now_s: float) -> None:
        """The cause may come to light only after the outage has begun."""
        since_s, known = self._outage or (now_s, cause)
        self._outage = since_s, cause if known == "down" else known

    def on_the_air(self, now_s: float) -> float:
        """Returns the length of the outage that this ends, or 0."""
        if self._outage is None:
            return 0.0
        (since_s, cause), self._outage = self._outage, None
        self.counts.outage_s += (now_s - since_s) * (cause != "down")
        self._tell(Outage(since_s, now_s - since_s, cause))
        return now_s - since_s

    def radar(self, frequencies_mhz: Sequence[int]) -> None:
        self.counts.radar_events += 1
        where = ", ".join(map(str, frequencies_mhz))
        self._tell(
            Notice(f"radar was seen on {where} MHz; keeping off for 30 min or more", warning=True)
        )

    def regulatory_change(self) -> None:
        self.counts.regulatory_changes += 1
        self._tell(Notice("the regulatory rules changed; working out the candidate channels anew"))

    def save(self, now_s: float) -> saved.Data:
        moves = [
            {
                "age_s": saved.age_s(move.at_s, now_s),
                "from": saved.plain(move.origin),
                "to": saved.plain(move.target),
                "reason": move.reason.value,
                "explanation": move.explanation,
                "clients": move.clients and list(move.clients),
            }
            for move in self.moves
        ]
        return {"moves": moves}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        self.moves.extend(saved_moves(data, taken_at_s))


def saved_moves(data: Any, taken_at_s: float) -> list[Move]:
    return [
        Move(
            saved.moment_s(item["age_s"], taken_at_s),
            saved.channel(item["from"]),
            saved.channel(item["to"]),
            Reason(item["reason"]),
            printable(str(item["explanation"])),
            ClientCounts(*map(saved.whole, item["clients"])) if item.get("clients") else None,
        )
        for item in data["moves"]
    ]
