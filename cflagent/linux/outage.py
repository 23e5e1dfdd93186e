"""Tells when radar is why an AP is off the air, and for how much longer.

hostapd says `state=DFS` both during a check and when radar has left it no channel. It can also end
up DISABLED, as if an operator had said so: finding no block, it narrows to 40 MHz but keeps the old
centre, and then fails to start.
"""

import time

from cflagent.agent.radio import RadarOutageError
from cflagent.core.channels import Channel
from cflagent.linux.ap_state import Picture

OVERDUE_S = 30.0  # hostapd waits for ever for a check that the driver broke off
# A driver that checks by itself may take ten minutes there, whatever the kernel says.
_WEATHER_MHZ, _WEATHER_CHECK_S = range(5600, 5651), 600.0


class OutageWatch:
    def __init__(self) -> None:
        self._exposed = False  # at the last look it served on a radar channel, or checked one
        self._check: tuple[Channel, float] | None = None  # and when that began
        self._disabled_by_radar: bool | None = None  # judged once, when it is first seen so
        self._struck: Channel | None = None  # kept, since a failed rescue changes hostapd's account

    @property
    def suspects_radar(self) -> bool:
        """Whether a disabled AP needs judging, with the kernel's latest states."""
        return self._disabled_by_radar is not False

    def on_the_air(self, picture: Picture) -> None:
        self._exposed = picture.wiphy.needs_radar_detection(picture.channel)
        self._check = self._disabled_by_radar = self._struck = None

    def rescue_failed(self) -> None:
        """If it is disabled now, that was no operator."""
        self._disabled_by_radar = True

    def off_the_air(self, picture: Picture) -> RadarOutageError | None:
        """For an AP in the state DFS or DISABLED. None if radar is not the cause."""
        if picture.status.state == "DISABLED":
            self._check = None
            if self._disabled_by_radar is None:
                # The kernel forgets the radar when the host's last AP stops. hostapd's trace stays.
                barred = any(p.dfs == "unavailable" for p in picture.wiphy.members(picture.channel))
                self._disabled_by_radar = bool(picture.status.abandoned) or (
                    self._exposed and barred
                )
            return self._stranded(picture) if self._disabled_by_radar else None
        left_s = self._check_left_s(picture)
        if left_s is None:
            self._disabled_by_radar = False  # it waits by itself, so only a person would disable it
            return self._stranded(picture)
        self._exposed, self._disabled_by_radar, self._struck = True, None, None
        message = f"the AP is checking for radar, for {left_s:.0f} s more"
        return RadarOutageError(message, picture.channel, left_s)

    def _stranded(self, picture: Picture) -> RadarOutageError:
        self._struck = self._struck or picture.status.abandoned or picture.channel
        return RadarOutageError("radar has left the AP with no channel", self._struck, None)

    def _check_left_s(self, picture: Picture) -> float | None:
        """hostapd counts down from 60 s even where the kernel checks for longer."""
        status, channel, now_s = picture.status, picture.channel, time.monotonic()
        if status.cac_left_s is None:
            self._check = None
            return None
        if status.cac_left_s or self._check is None or self._check[0] != channel:
            self._check = channel, now_s - max(status.cac_s - status.cac_left_s, 0)
        elapsed_s = now_s - self._check[1]
        lasts_s = max([status.cac_s, *(each.cac_s for each in picture.wiphy.members(channel))])
        weather = any(mhz in _WEATHER_MHZ for mhz in channel.members_mhz)
        if elapsed_s > max(lasts_s, _WEATHER_CHECK_S * weather) + OVERDUE_S:
            return None
        return max(lasts_s - elapsed_s, 0.0)
