"""`policy: cfl`: the paper's rule and nothing else. It never scans and has no cap."""

from collections.abc import Mapping
from random import Random

from cflagent.core.channels import Channel
from cflagent.core.learner import Learner
from cflagent.core.policy import Decision, Progress, Situation
from cflagent.core.reasons import Reason

_SATISFIED = Decision(Reason.SATISFIED, satisfied=True)


class CflPolicy:
    gentle = False

    def __init__(self, rng: Random, a: float, b: float) -> None:
        self.progress = Progress()
        self._rng = rng
        self._a_b = a, b
        self._channels: tuple[Channel, ...] = ()
        self._learner = Learner(1, a, b)

    def decide(self, situation: Situation) -> Decision:
        working, channels = situation.options.working, situation.options.channels
        satisfied = not situation.air.crowd(working, working=True).loud
        if channels != self._channels:
            self._channels = channels
            self._learner = Learner(max(len(channels), 1), *self._a_b)
        # A channel that is no candidate has no probability to learn.
        if working in channels:
            self._learner.update(channels.index(working), satisfied)
        if satisfied:
            return _SATISFIED
        drawn = channels[self._learner.draw(self._rng)] if channels else working
        if drawn == working:
            return Decision(Reason.REDRAWN)
        return Decision(Reason.DRAWN, target=drawn, wish=drawn)

    def reconsider(self, situation: Situation, decision: Decision) -> Decision:
        return decision

    def moved(self, reason: Reason) -> None:
        """The rule learns from rounds, not from moves."""

    def search(self) -> None:
        """The rule searches for as long as it is dissatisfied."""

    def displaced(self) -> None:
        """The next round judges the new channel like any other."""

    def probabilities(self) -> Mapping[Channel, float]:
        return dict(zip(self._channels, self._learner.p, strict=False))
