"""The whole daemon at one moment. The metrics and `cflagent status` are both drawn from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cflagent.agent.pins import Pin
from cflagent.agent.view import AgentView
from cflagent.core.reasons import Fault
from cflagent.core.settings import Settings
from cflagent.daemon.history.recorder import Recorder
from cflagent.daemon.history.records import Link
from cflagent.daemon.status.search import Search


@dataclass(frozen=True)
class RadioSnapshot:
    interface: str
    device: str | None  # OpenWrt's name for the radio
    settings: Settings
    view: AgentView  # as of the end of its latest step
    failures: Mapping[Fault, int]  # the view's, and those that the agent could not count itself
    pause_left_s: float  # 0 if it is not paused, and infinite for a pause with no end
    pin: Pin | None
    stalled_s: float  # how long its thread has been stuck; 0 if it is not
    history: Recorder | None  # None until the radio has been opened
    search: Search | None  # that the operator asked for

    @property
    def paused(self) -> bool:
        """Fresher than the view's."""
        return self.pause_left_s > 0

    @property
    def link(self) -> Link:
        """The mean over its clients."""
        return self.history.link if self.history else Link(None, None, None)


@dataclass(frozen=True)
class Snapshot:
    now_s: float  # on the agents' clock
    unix_s: float | None  # None until the clock is set
    speed: float
    dry_run: bool
    dry_run_scans: bool
    simulated: bool
    paused: bool  # every radio, those that come later too
    config_path: str | None
    time_of_day_s: float | None  # None until the clock is set
    reload_error: str | None
    restart_needed: Sequence[str]  # config keys
    metrics_url: str | None
    state_failures: int
    state_damaged: int
    unlisted: Sequence[str]  # radios that the config leaves out
    radios: Sequence[RadioSnapshot]
