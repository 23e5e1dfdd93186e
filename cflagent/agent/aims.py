"""What the radio is after: its policy, how far that has come, and the operator's last word."""

from math import inf
from random import Random
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.core.adaptive.decide import AdaptivePolicy
from cflagent.core.cap import DAY_S
from cflagent.core.cfl import CflPolicy
from cflagent.core.policy import SEARCH_ROUNDS, Policy, Progress
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings


class Aims:
    def __init__(self, settings: Settings, rng: Random) -> None:
        self._rng = rng
        self._entered_list_at_s = -inf
        self.policy = _make_policy(settings, rng)

    def reconfigure(self, before: Settings, settings: Settings) -> None:
        if (settings.policy, settings.a, settings.b) != (before.policy, before.a, before.b):
            progress, self.policy = self.policy.progress, _make_policy(settings, self._rng)
            self.policy.progress = progress
        if settings.channels != before.channels:
            self.start_afresh()

    def start_afresh(self) -> None:
        """Wherever the radio is next, no operator has overruled the agent to put it there."""
        self._entered_list_at_s = -inf

    def moved(self, reason: Reason, now_s: float) -> None:
        self.policy.moved(reason)
        if reason is Reason.LISTED_CHANNEL:
            self._entered_list_at_s = now_s

    def may_enter_list(self, now_s: float) -> bool:
        """Once: if somebody moves the radio out again that day, the agent does not fight them."""
        return now_s - self._entered_list_at_s > DAY_S

    def save(self, now_s: float) -> saved.Data:
        progress = self.policy.progress
        data: saved.Data = {
            "progress": [progress.rounds, round(progress.moves), 0],
            "search": [round(value, 3) for value in progress],
        }
        if not self.may_enter_list(now_s):
            data["entered_list_age_s"] = saved.age_s(self._entered_list_at_s, now_s)
        return data

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        self.policy.progress = _progress(data)
        if "entered_list_age_s" in data:
            self._entered_list_at_s = saved.moment_s(data["entered_list_age_s"], taken_at_s)


def _make_policy(settings: Settings, rng: Random) -> Policy:
    if settings.policy == "cfl":
        return CflPolicy(rng, settings.a, settings.b)
    return AdaptivePolicy(rng)


def _progress(data: Any) -> Progress:
    """State without `search` has only `progress`, where a search ended after 350 rounds."""
    rounds, moves, _ = map(saved.whole, data["progress"])
    if "search" not in data:
        return Progress(SEARCH_ROUNDS if rounds >= 350 else rounds, moves)
    rounds, exact_moves, unanswered, late_moves = data["search"]
    return Progress(
        saved.whole(rounds),
        min(abs(saved.number(exact_moves)), 1e6),
        saved.whole(unanswered),
        abs(saved.number(late_moves)),
    )
