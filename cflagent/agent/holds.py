"""The rules that keep a radio where it is, before its policy is even asked."""

from math import inf
from typing import NamedTuple

from cflagent.agent.radio import RadioStatus
from cflagent.core.policy import Decision
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings


class Hold(NamedTuple):
    reason: Reason
    why: str


Verdict = Hold | Decision  # why the radio stays: imposed on it, or chosen by its policy

STARTING = Hold(Reason.STARTING, "it is listening for a first round")
PAUSED = Hold(Reason.PAUSED, "it is paused; `cflagent resume` lets it move again")


def standing_hold(status: RadioStatus, settings: Settings, on_dfs: bool) -> Hold | None:
    """Why this radio is not ours to move at all, if it is not."""
    if status.leave_alone:
        return Hold(Reason.LEFT_ALONE, status.leave_alone)
    if not settings.switch_by_restart:
        if not status.can_announce:
            return Hold(
                Reason.LEFT_ALONE,
                "its driver cannot announce a switch; `switch_by_restart: true` allows moving by "
                "a restart, which drops clients",
            )
        if status.drops_clients:
            return Hold(
                Reason.LEFT_ALONE,
                f"{status.drops_clients}; `switch_by_restart: true` allows moves that drop clients",
            )
    if on_dfs and not (settings.dfs or settings.leave_dfs):
        return Hold(
            Reason.ON_DFS_CHANNEL,
            "this is a radar (DFS) channel and it could not come back; set `dfs: true` or "
            "`leave_dfs: true` to let it move",
        )
    return None


class Cooldown:
    """A hold that ends by itself."""

    def __init__(self) -> None:
        self._hold = STARTING
        self._until_s = -inf

    def start(self, hold: Hold, until_s: float) -> None:
        if until_s > self._until_s:
            self._hold, self._until_s = hold, until_s

    def hold(self, now_s: float) -> Hold | None:
        return self._hold if now_s < self._until_s else None
