"""Everything that can be set for one radio, with its default."""

from dataclasses import dataclass
from typing import Literal

PolicyName = Literal["adaptive", "cfl"]
SensorName = Literal["auto", "nl80211", "monitor"]


@dataclass(frozen=True)
class Settings:
    policy: PolicyName = "adaptive"
    period_s: float = 10.0
    threshold_dbm: float = -82.0
    # Primary channels that the radio may move to. None: 1, 6 and 11 on 2.4 GHz, else all allowed.
    channels: tuple[int, ...] | None = None
    # The paper's parameters, each in (0, 1]; only `policy: cfl` reads them.
    a: float = 1.0
    b: float = 0.1
    sensor: SensorName = "auto"
    scan: bool = True
    # The cap on switches, over sliding windows. `policy: cfl` has none.
    max_switches_per_hour: int = 10
    max_switches_per_day: int = 24
    # Clients that move this much traffic are busy: moves and scans wait, for max_defer_s at most.
    busy_clients_kbps: float = 500.0
    max_defer_s: float = 600.0
    dfs: bool = False  # may move to radar channels
    # How long radar checks may keep idle clients off the air in any 24 hours.
    max_outage_s_per_day: float = 0.0
    leave_dfs: bool = False  # with dfs off, may leave a radar channel and never return
    switch_by_restart: bool = False  # where the driver cannot announce a switch; drops clients
    # No move to a channel whose power limit is further than this under the power in use.
    max_power_loss_db: float = 3.0
    client_reports: bool = True  # ask clients what they hear (802.11k)
    multi_link: bool = False  # may move one link of a Wi-Fi 7 multi-link AP
    # Optional moves happen only from the first to the second, in seconds after local midnight.
    quiet_hours: tuple[int, int] | None = None
