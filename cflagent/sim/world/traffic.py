"""How an AP's load varies. It depends only on the seed, the AP and the time, never on an agent.

So two policies that run on one seed meet the same traffic. All loads change together, on a grid of
minutes, which keeps the rounds in between cheap.
"""

from math import ceil
from random import Random

from cflagent.sim.scenario import Scenario, Traffic

DAY_S = 86_400
STEP_S: dict[Traffic, int] = {"constant": DAY_S, "daily": 300, "evenings": 300, "bursty": 60}

_HOUSEHOLD_SHIFT_H = 1.5  # each household keeps its own hours, up to this much early or late
_DAY_SHIFT_H = 0.5  # and no two of its days are alike
_STANDBY = 0.01  # of the usual load, at night
# From which hour each level holds. Over the hours of use, the mean is 1.
_LEVELS: dict[Traffic, tuple[tuple[int, float], ...]] = {
    "daily": ((0, _STANDBY), (7, 0.75), (18, 1.55), (23, _STANDBY)),
    "evenings": ((0, 0.0), (18, 1.0), (23, 0.0)),
}
_NEW_LEVEL_CHANCE = 1 / 3  # at each step, so that a level lasts a quarter of an hour
_LEVEL_SHAPE = 2.0  # of a gamma distribution: levels vary by 70% of their mean
_BURST_STEPS = 3.0  # the mean length of a burst
_BURST_DUTY = 0.2  # the share of the time in bursts, where the channel has room for such bursts


class Pattern:
    """What one AP's usual load is multiplied by, as time passes."""

    def __init__(self, scenario: Scenario, seed: int, index: int) -> None:
        ap = scenario.aps[index]
        self.step_s = STEP_S[ap.traffic]
        self._kind = ap.traffic
        self._duty = max(_BURST_DUTY, ap.load)
        self._name = f"traffic {seed} {index}"
        self._day = -1
        self._steps: list[float] = []

    def activity(self, at_s: float) -> float:
        day, second = divmod(int(at_s), DAY_S)
        if day != self._day:
            self._day, rng = day, Random(f"{self._name} {day}")
            if self._kind == "constant":
                self._steps = [1.0]
            else:
                self._steps = self._bursts(rng) if self._kind == "bursty" else self._household(rng)
        return self._steps[second // self.step_s]

    def _household(self, rng: Random) -> list[float]:
        shift_h = Random(self._name).triangular(-_HOUSEHOLD_SHIFT_H, _HOUSEHOLD_SHIFT_H)
        shift_h += rng.uniform(-_DAY_SHIFT_H, _DAY_SHIFT_H)
        latest_first = _LEVELS[self._kind][::-1]
        steps, swing = [], 1.0
        for second in range(0, DAY_S, self.step_s):
            hour = (second / 3600 - shift_h) % 24
            level = next(level for from_h, level in latest_first if hour >= from_h)
            if rng.random() < _NEW_LEVEL_CHANCE:
                swing = rng.gammavariate(_LEVEL_SHAPE, 1 / _LEVEL_SHAPE)
            steps.append(level * swing if level > _STANDBY else level)
        return steps

    def _bursts(self, rng: Random) -> list[float]:
        duty = self._duty
        steps, on = [], False
        # The state is drawn afresh at this rate, which gives short duties bursts of that length.
        redraw_chance = 1 / _BURST_STEPS / (1 - _BURST_DUTY)
        for step in range(DAY_S // self.step_s):
            if not step or rng.random() < redraw_chance:
                on = rng.random() < duty
            steps.append(on / duty)
        return steps


def time_of_day(now_s: float) -> float:
    """The simulated clock starts at midnight."""
    return now_s % DAY_S


def mean_load(scenario: Scenario, seed: int, index: int, from_s: float, to_s: float) -> float:
    """The share of airtime that an AP's clients ask for between two times, or at one instant.

    Scripted events are not taken into account, nor is whether the AP is on.
    """
    pattern, usual = Pattern(scenario, seed, index), scenario.aps[index].load
    if to_s <= from_s:
        return min(usual * pattern.activity(from_s), 1.0)
    step_s, airtime_s = pattern.step_s, 0.0
    for start_s in range(int(from_s // step_s) * step_s, ceil(to_s), step_s):
        spell_s = min(start_s + step_s, to_s) - max(start_s, from_s)
        airtime_s += spell_s * min(usual * pattern.activity(start_s), 1.0)
    return airtime_s / (to_s - from_s)
