"""The law on radar channels, and the promise about outages.

The simulated kernel lets no AP serve on a block before its check has ended, as the real one does.
What is left to the agent, and judged here, is what the kernel does not know or forgets.
"""

from collections.abc import Callable
from functools import partial
from math import inf

from cflagent.agent.agent import Agent
from cflagent.core.candidates import dfs_state
from cflagent.core.channels import Channel
from cflagent.core.sub_bands import is_radar_channel
from cflagent.sim.world.regulations import (
    NON_OCCUPANCY_S,
    WEATHER_CHECK_S,
    is_weather_channel,
)
from cflagent.sim.world.traffic import DAY_S, time_of_day
from tools.soak.rig import Box

_LATE_S = 10.0  # hostapd may begin a switch this long after it was asked to
_WITNESS_S = 30.0  # for the agent to have a round after radar
_RESCUE_S = 660.0  # its longest wait after failed tries, and a round
_NOTICE_S = 2.0  # traffic that began less long ago cannot have been measured


class RadarRules:
    def __init__(self, box: Box, expect: Callable[[bool, str], None]) -> None:
        self._box, self._expect = box, expect
        self._known_at_s: dict[int, float] = {}  # by MHz, the radar that the agent was shown
        self._paid_for: tuple[Channel, float] | None = None  # a check just asked for, and when
        self._charged: list[tuple[int, float]] = []  # the number of each outage, and its plan
        self._meddled = False  # since the last radar, by a person or a power cut
        self._wrong_s = 0.0
        self.checks = 0  # that dropped idle clients
        self.fullest_day_s = 0.0
        self._inform_others, box.world.on_change = box.world.on_change, self._changed
        box.radio.on_permits = self._shown
        box.radio.on_scan = self._scanned

    def requested(self, target: Channel) -> None:
        """The agent has asked for a move or a rescue."""
        box, ap = self._box, self._box.ap
        self.expect_lawful(target, "went to")
        self._paid_for = None
        if dfs_state(target, ap.permits) != "usable" or ap.silent or box.agent.pin:
            return  # no check begins an outage, or the operator has ordered it
        if not box.settings.max_outage_s_per_day:
            self._expect(not ap.clients, "a radar check dropped clients")
        if box.world.cells[box.index].connected:
            now_s = box.world.now_s
            busy = box.world.clients_are_busy(box.index) and now_s > ap.load_since_s + _NOTICE_S
            self._expect(not busy, "a radar check began while clients were busy")
            self._expect(self._is_quiet(now_s), "a radar check began outside quiet hours")
            self._paid_for = target, now_s

    def complaint(self, step_s: float) -> str:
        """Call every `step_s`. The agent must end what hostapd does wrong by itself, if it can."""
        box, ap, radio = self._box, self._box.ap, self._box.radio
        wrong = ""
        if ap.silent and ap.serving_from_s == inf:
            wrong = "a stranded AP was not rescued"
        elif ap.on and not ap.silent and self._rested_s(ap.channel) < NON_OCCUPANCY_S:
            wrong = f"it stayed on {ap.channel} after radar"
        hindered = radio.hostapd or radio.rules_unreadable or radio.quirks or box.agent.paused
        unable = radio.switching != "works" or ap.quirks != ap.spec.quirks
        if wrong and not (hindered or unable) and box.view().switches_left:
            self._wrong_s += step_s
        else:
            self._wrong_s = 0.0
        return wrong * (self._wrong_s > _RESCUE_S)

    def _rested_s(self, block: Channel) -> float:
        seen_at_s = max(self._known_at_s.get(mhz, -inf) for mhz in block.members_mhz)
        return self._box.world.now_s - seen_at_s

    def _is_quiet(self, now_s: float) -> bool:
        first_s, last_s = self._box.settings.quiet_hours or (0, DAY_S - 1)
        return (time_of_day(now_s) - first_s) % DAY_S <= (last_s - first_s) % DAY_S + _LATE_S

    def expect_lawful(self, block: Channel, did: str) -> None:
        world, ap = self._box.world, self._box.ap
        rested_s = self._rested_s(block)
        self._expect(
            rested_s >= NON_OCCUPANCY_S, f"{did} {block}, which had radar {rested_s:.0f} s ago"
        )
        if is_weather_channel(block, world.region):
            check_s = max(p.cac_s for p in ap.permits if p.mhz in block.members_mhz)
            self._expect(check_s >= WEATHER_CHECK_S, f"{did} {block} on a check of {check_s:g} s")

    def _shown(self) -> None:
        ap = self._box.ap
        if ap.radar_at_s:
            barred = (permit.mhz for permit in ap.permits if permit.dfs == "unavailable")
            self._known_at_s.update({mhz: ap.radar_at_s[mhz] for mhz in barred})

    def _scanned(self) -> None:
        self._expect(not is_radar_channel(self._box.ap.channel), "scanned from a radar channel")

    def _witness(self, agent: Agent, radar_at_s: dict[int, float]) -> None:
        """The kernel may forget at once. An agent that watched hostapd flee must know even so."""
        box = self._box
        if box.agent is agent and box.ap.on and not box.radio.hostapd and not self._meddled:
            self._known_at_s.update(radar_at_s)

    def _changed(self, index: int, before: Channel | None, cause: str) -> None:
        self._inform_others(index, before, cause)
        box, ap, now_s = self._box, self._box.ap, self._box.world.now_s
        if index == box.index and cause == "radar" and not box.radio.hostapd:
            fresh = {mhz: at_s for mhz, at_s in ap.radar_at_s.items() if at_s == now_s}
            self._meddled = False
            box.world.at(now_s + _WITNESS_S, partial(self._witness, box.agent, fresh))
        elif index == box.index and cause != "agent":
            self._meddled = True
        if index != box.index or cause != "agent" or not (self._paid_for and ap.check_s):
            return
        (target, asked_at_s), self._paid_for = self._paid_for, None
        if target != ap.channel or now_s > asked_at_s + _LATE_S:
            return
        self.checks += 1
        self._charged.append((len(ap.outages) - 1, ap.serving_from_s - now_s))
        # Radar may cut a check short. If it draws one out, that is not the agent's doing.
        spent_s = sum(
            min(ap.outages[number].duration_s, planned_s)
            for number, planned_s in self._charged
            if now_s - ap.outages[number].time_s < DAY_S - _LATE_S
        )
        self.fullest_day_s = max(self.fullest_day_s, spent_s)
        within = spent_s <= box.settings.max_outage_s_per_day
        self._expect(within, f"radar checks took {spent_s:.0f} s in a day")
