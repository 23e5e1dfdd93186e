"""How far a search that the operator asked for has come, judged from the agent's views."""

from typing import Literal, NamedTuple

from cflagent.agent.view import AgentView
from cflagent.core.channels import Channel
from cflagent.core.reasons import MOVE_REASONS, Reason

_UNDER_WAY = (Reason.STARTING, Reason.LEARNING, Reason.REDRAWN, Reason.SWITCHING, *MOVE_REASONS)
_DECIDED = (Reason.SATISFIED, Reason.FOLLOWER, Reason.SEARCHING, Reason.LEAST_BAD)
_NOWHERE = (Reason.NO_CANDIDATES, Reason.DRY_RUN)
_PATIENCE_ROUNDS = 6  # with no channel newly heard: it cannot scan, or sees no need to
_SHOWN_S = 3600.0


class Progress(NamedTuple):
    state: Literal["running", "waiting", "done"]
    heard: int
    channels: int
    channel: Channel | None
    text: str


class Search:
    """The radio's thread calls `follow`, and any other may read."""

    def __init__(self, at_s: float, origin: Channel | None) -> None:
        self.at_s = at_s
        self.origin = origin
        self._progress = Progress("running", 0, 0, origin, "The search is starting.")
        self._round_at_s = at_s
        self._idle_rounds = 0

    def progress(self, now_s: float) -> Progress | None:
        """None once the result is old."""
        over = self._progress.state == "done" and now_s > self._round_at_s + _SHOWN_S
        return None if over else self._progress

    def follow(self, view: AgentView, now_s: float) -> None:
        if self._progress.state == "done" or (view.last_round_at_s or 0) <= self._round_at_s:
            return
        self._round_at_s = now_s
        usable = [c for c in view.candidates if not c.barred]
        heard = sum((c.observed_at_s or 0) >= self.at_s for c in usable)
        decided = view.reason in _DECIDED + _NOWHERE
        idle = decided and heard == self._progress.heard
        self._idle_rounds = self._idle_rounds + 1 if idle else 0
        why = view.explanation.partition(": ")[2] or view.explanation
        progress = Progress("running", heard, len(usable), view.channel, "")
        if decided and (heard == len(usable) or self._idle_rounds >= _PATIENCE_ROUNDS):
            moved = self.origin and view.channel != self.origin
            result = f"moved from {self.origin} to" if moved else "stays on"
            text = f"The search is done, and it {result} {view.channel}: {why}."
            self._progress = progress._replace(state="done", text=text)
        elif decided or view.reason in _UNDER_WAY:
            text = f"Searching: it has heard {heard} of {len(usable)} channels."
            self._progress = progress._replace(text=text)
        else:
            self._progress = progress._replace(state="waiting", text=f"The search waits: {why}.")
