"""The whole daemon at one moment. The metrics and `cflagent status` are both drawn from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cflagent.agent.view import AgentView
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings


@dataclass(frozen=True)
class RadioSnapshot:
    interface: str
    settings: Settings
    view: AgentView  # as of the end of its latest step
    failures: Mapping[Fault, int]  # the view's, and those that the agent could not count itself
    paused: bool  # fresher than the view's
    stalled_s: float  # how long its thread has been stuck; 0 if it is not


@dataclass(frozen=True)
class Snapshot:
    now_s: float  # on the agents' clock
    speed: float
    dry_run: bool
    simulated: bool
    paused: bool  # every radio, those that come later too
    config_path: str | None
    reload_error: str | None
    metrics_url: str | None
    state_failures: int
    state_damaged: int
    radios: Sequence[RadioSnapshot]
