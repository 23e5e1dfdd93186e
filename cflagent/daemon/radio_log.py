"""Which of one radio's doings reach the log.

Every move does. A stay does when its reason differs from the last one logged. Whatever flaps is
rationed, because a router keeps its log in a few kilobytes of RAM. `log_level: debug` shows all.
"""

from cflagent.agent.view import AgentView, Event, Move, Notice
from cflagent.core.channels import Channel
from cflagent.core.reasons import MOVE_REASONS, Reason
from cflagent.core.words import count
from cflagent.daemon.log import Log

# These pass in a moment, and the move's own line follows.
_TRANSIENT = (Reason.STARTING, Reason.SWITCHING, *MOVE_REASONS)


class _TokenBucket:
    """A token bucket."""

    def __init__(self, burst: int, refill_s: float) -> None:
        self._burst = burst
        self._refill_s = refill_s
        self._left = float(burst)
        self._at_s = 0.0

    def take(self, now_s: float) -> bool:
        self._left = min(self._burst, self._left + (now_s - self._at_s) / self._refill_s)
        self._at_s = now_s
        if self._left < 1:
            return False
        self._left -= 1
        return True


class RadioLog:
    def __init__(self, interface: str, log: Log) -> None:
        self._interface = interface
        self._log = log
        self._stays = _TokenBucket(burst=30, refill_s=300)
        self._notices = _TokenBucket(burst=60, refill_s=120)
        self._logged: tuple[Reason, Channel | None] | None = None
        self._rounds = 0
        self._offer_stage = 0
        self._held: Notice | None = None
        self._held_count = 0

    def event(self, event: Event, now_s: float) -> None:
        if isinstance(event, Move):
            self._log.info(f"{self._interface}: {event.explanation}")
        elif isinstance(event, Notice):
            self._held = event
            self._held_count += 1
            self._release(now_s)

    def decision(self, view: AgentView, now_s: float) -> None:
        self._release(now_s)
        line = f"{self._interface}: {view.explanation}"
        decision = (view.reason, view.channel)
        if view.reason not in _TRANSIENT and decision != self._logged and self._stays.take(now_s):
            self._logged = decision
            self._log.info(line)
        elif view.rounds != self._rounds:
            self._log.debug(line)
        self._rounds = view.rounds
        self._tell_of_offer(view)

    def _tell_of_offer(self, view: AgentView) -> None:
        """When there first is one, and again once the radio has heard a better radar block."""
        offer = view.radar.offer if view.radar and view.satisfied is not None else None
        if offer and (stage := 2 if offer.target else 1) > self._offer_stage:
            self._offer_stage = stage
            lines = " and ".join(f"`{key}: {value}`" for key, value in offer.settings)
            self._log.info(f"{self._interface}: {offer.gain} {offer.cost} To use them, set {lines}")

    def _release(self, now_s: float) -> None:
        """Log the latest notice once there is room, so that the log ends on the truth."""
        if not self._held or not (self._log.level == "debug" or self._notices.take(now_s)):
            return
        line = f"{self._interface}: {self._held.text}"
        if self._held_count > 1:
            line += f" ({count(self._held_count - 1, 'earlier message')} left out)"
        (self._log.warning if self._held.warning else self._log.info)(line)
        self._held, self._held_count = None, 0
