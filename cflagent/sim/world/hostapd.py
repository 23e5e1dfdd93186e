"""What hostapd and the kernel do at a switch, at a start and at radar, for every AP.

- A block that is not checked is never announced. The AP drops its clients, and checks it.
- Only in Europe does a finished check outlast the use of the block. Radar bars a block for 30
  minutes, after which it needs a new check.
- After radar, hostapd picks a block at random from its `chanlist`. It narrows the channel only if
  no block is left, goes off the air if that fails too, and never returns by itself.

A site with no country is kinder. Every check lasts, and after radar an AP takes one of the site's
channels that needs no check, whatever its `chanlist`.
"""

from functools import partial
from math import inf

from cflagent.core.candidates import dfs_state, is_permitted
from cflagent.core.channels import Channel, blocks, overlaps
from cflagent.sim.world.ap_state import ApState
from cflagent.sim.world.physics import BEACON_S, audible
from cflagent.sim.world.regulations import (
    NON_OCCUPANCY_S,
    RADAR_CHECK_S,
    USUAL_NUMBERS,
    power_limit_dbm,
)
from cflagent.sim.world.stage import Stage

ANNOUNCEMENT_S = 10 * BEACON_S
_SETUP_S = (1.0, 4.0)  # that a radar check keeps the AP off the air beyond its own time
_QUICK_START_S = 0.8  # with no check
_MISSED_SHARE = 0.5  # of clients, at the short announcement after radar


class Hostapd:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._has_country = bool(stage.scenario.country)
        self._checks_last = not self._has_country or stage.region == "etsi"
        self._background_due_s: dict[int, float] = {}

    def switch(self, index: int, target: Channel, cause: str) -> None:
        """CHAN_SWITCH: announce and then move, or else start again."""
        stage = self._stage
        ap = stage.aps[index]
        state = dfs_state(target, ap.permits)
        if state in ("none", "available"):
            ap.moving_to, ap.has_announced = target, True
            stage.stir(index)
            stage.at(stage.now_s + ANNOUNCEMENT_S, partial(self._arrive, index, target, cause))
            return
        if state == "usable" and "lands_elsewhere" in ap.quirks:
            target = self._refuge(index, prefer_ready=True) or target
        self.start(index, target, cause)

    def start(self, index: int, target: Channel, cause: str, silent_s: float = 0.0) -> None:
        """Stop the AP and start it on a channel, with a radar check if that needs one."""
        stage = self._stage
        ap = stage.aps[index]
        if dfs_state(target, ap.permits) == "unavailable":
            if (other := self._refuge(index, prefer_ready=False, like=target)) is None:
                self._strand(index, target, cause)
                return
            target = other
        self._stop(ap)
        check_s = self._check_s(ap, target)
        if check_s and ap.spec.background_radar and (ready := self._ready_blocks(index, target)):
            stage.place(index, stage.rng.choice(ready), cause, max(silent_s, _QUICK_START_S))
            self._check_in_background(index, target, then_move=True)
            return
        if self._has_country:
            silent_s = max(silent_s, stage.rng.uniform(*_SETUP_S) if check_s else _QUICK_START_S)
        stage.place(index, target, cause, silent_s, check_s=check_s)

    def boot(self, index: int, target: Channel, cause: str) -> None:
        """The box has just got power."""
        ap = self._stage.aps[index]
        ap.forget_radar()
        ap.fallback_mhz = None
        if dfs_state(target, ap.permits) == "none":
            self._stage.place(index, target, cause)
        else:
            self.start(index, target, cause)

    def reload(self, index: int) -> None:
        """A person has hostapd read its file again."""
        self._stage.aps[index].fallback_mhz = None
        self.start(index, self._stage.configured[index], "operator")

    def radar(self, index: int, channel: Channel) -> None:
        """An AP detects radar only where it listens."""
        stage = self._stage
        ap = stage.aps[index]
        origin = ap.channel
        if not ap.on or ap.serving_from_s == inf:
            return
        if ap.background and overlaps(ap.background, channel):
            self._bar(ap, ap.background)
            ap.background = None
        if ap.radar_blind or not overlaps(origin, channel) or not self._hits(ap, origin, channel):
            return
        self._bar(ap, origin)
        if ap.background and dfs_state(ap.background, ap.permits) == "available":
            target: Channel | None = ap.background
        else:
            picky = not (self._has_country and (ap.silent or stage.region == "etsi"))
            target = self._refuge(index, prefer_ready=picky)
        if target is None:
            self._strand(index, origin, "radar")
        elif self._check_s(ap, target) or not self._can_announce(ap):
            self.start(index, target, "radar")
        else:
            self._move(index, target, "radar", announced=True)
            if self._has_country:
                stage.cells[index].blinked(_MISSED_SHARE)

    def own_list_mhz(self, index: int) -> frozenset[int] | None:
        """The `chanlist` in hostapd's file."""
        ap = self._stage.aps[index]
        if "one_channel_list" in ap.quirks:
            return frozenset({self._stage.configured[index].primary_mhz})
        return ap.spec.host_rules.allowed_mhz if self._has_country else None

    def put_list_back(self, index: int) -> None:
        """Unless, with that list, radar where the AP is would leave it nowhere to go."""
        ap = self._stage.aps[index]
        ours, ap.fallback_mhz = ap.fallback_mhz, None
        if dfs_state(ap.channel, ap.permits) != "none":
            widths_mhz = self._widths_mhz(ap.channel)
            ways_out = (block for mhz in widths_mhz for block in self._blocks(index, mhz))
            radar_mhz = {p.mhz for p in ap.permits if p.dfs != "none"} & {*ap.channel.members_mhz}
            if not any(radar_mhz.isdisjoint(block.members_mhz) for block in ways_out):
                ap.fallback_mhz = ours

    def _arrive(self, index: int, target: Channel, cause: str) -> None:
        ap = self._stage.aps[index]
        if ap.moving_to is not target:
            return  # overtaken by radar or a power cut
        if "stuck_switch" in ap.quirks:
            self._stage.cells[index].misled()
        else:
            self._move(index, target, cause, announced="switch_restarts" not in ap.quirks)

    def _move(self, index: int, target: Channel, cause: str, *, announced: bool) -> None:
        stage = self._stage
        ap = stage.aps[index]
        for listener in stage.heard_by[index]:
            other = stage.aps[listener]
            if other.has_agent and audible(ap.channel, other.channel):
                other.farewells[index] = ap.channel
        if ap.background == target:
            ap.background = None
        self._expire_checks(ap, target, ap.background)
        stage.place(index, target, cause, announced=announced)

    def _stop(self, ap: ApState) -> None:
        ap.background = None
        if "only_radio" in ap.quirks:
            ap.forget_radar()
        self._expire_checks(ap)

    def _expire_checks(self, ap: ApState, *in_use: Channel | None) -> None:
        if not self._checks_last:
            kept = {mhz for channel in in_use if channel for mhz in channel.members_mhz}
            ap.mark_each({permit.mhz for permit in ap.permits} - kept, "available", "usable")

    def _can_announce(self, ap: ApState) -> bool:
        return not (ap.silent or (self._has_country and "cannot_announce" in ap.quirks))

    def _check_s(self, ap: ApState, target: Channel) -> float:
        if dfs_state(target, ap.permits) != "usable":
            return 0.0
        return max(p.cac_s or RADAR_CHECK_S for p in ap.permits if p.mhz in target.members_mhz)

    def _hits(self, ap: ApState, block: Channel, radar: Channel) -> bool:
        """Part of a block may be free of radar rules, and no detector listens there."""
        members = {*block.members_mhz} & {*radar.members_mhz}
        return any(p.dfs != "none" and p.mhz in members for p in ap.permits)

    def _bar(self, ap: ApState, block: Channel) -> None:
        stage = self._stage
        members = [p.mhz for p in ap.permits if p.dfs != "none" and p.mhz in block.members_mhz]
        ap.mark_each(members, "available", "unavailable")
        ap.mark_each(members, "usable", "unavailable")
        ap.radar_at_s.update(dict.fromkeys(members, stage.now_s))
        stage.at(stage.now_s + NON_OCCUPANCY_S, partial(self._lift_bar, ap, stage.now_s))

    def _lift_bar(self, ap: ApState, seen_at_s: float) -> None:
        due = [mhz for mhz, at_s in ap.radar_at_s.items() if at_s == seen_at_s]
        ap.mark_each(due, "unavailable", "usable")

    def _strand(self, index: int, channel: Channel, cause: str) -> None:
        stage = self._stage
        ap = stage.aps[index]
        self._stop(ap)
        stage.place(index, channel, cause, inf)
        if "stays_stranded" not in ap.quirks:
            seen_at_s = max(ap.radar_at_s.get(mhz, -inf) for mhz in channel.members_mhz)
            stage.at(seen_at_s + NON_OCCUPANCY_S, partial(self._try_again, index, channel))

    def _try_again(self, index: int, channel: Channel) -> None:
        ap, now_s = self._stage.aps[index], self._stage.now_s
        seen_at_s = max(ap.radar_at_s.get(mhz, -inf) for mhz in channel.members_mhz)
        stranded = ap.on and ap.serving_from_s == inf and ap.channel == channel
        if stranded and now_s >= seen_at_s + NON_OCCUPANCY_S:
            self.start(index, channel, "radar")

    def _refuge(
        self, index: int, *, prefer_ready: bool, like: Channel | None = None
    ) -> Channel | None:
        stage = self._stage
        ap = stage.aps[index]
        for width_mhz in self._widths_mhz(like or ap.channel):
            free = self._blocks(index, width_mhz)
            ready = [block for block in free if not self._check_s(ap, block)] * prefer_ready
            if not self._has_country:
                ready = [block for block in ready if block in stage.scenario.channels] or ready
            if free:
                return stage.rng.choice(ready or free)
            prefer_ready = True
        return None

    def _widths_mhz(self, channel: Channel) -> list[int]:
        narrower = [mhz for mhz in (80, 40) if mhz < channel.width_mhz and self._has_country]
        return [channel.width_mhz, *narrower]

    def _blocks(self, index: int, width_mhz: int) -> list[Channel]:
        """Those that hostapd may pick. Its list must hold a block's lowest channel."""
        scenario, ap = self._stage.scenario, self._stage.aps[index]
        listed_mhz, band = ap.fallback_mhz or self.own_list_mhz(index), ap.channel.band
        least_dbm = ap.spec.host_rules.min_power_dbm if self._has_country else None
        open_permits = {permit.mhz: permit for permit in ap.permits if permit.dfs != "unavailable"}
        favoured = () if self._has_country else [channel.number for channel in scenario.channels]
        by_centre: dict[int, Channel] = {}
        for number in (*favoured, *USUAL_NUMBERS[band]):
            for block in blocks(band, number, width_mhz):
                by_centre.setdefault(block.centre_mhz, block)
        return sorted(
            block
            for block in by_centre.values()
            if is_permitted(block, frozenset(), open_permits)
            and (listed_mhz is None or block.members_mhz[0] in listed_mhz)
            and (least_dbm is None or power_limit_dbm(scenario, block) >= least_dbm)
        )

    def _ready_blocks(self, index: int, like: Channel) -> list[Channel]:
        ap = self._stage.aps[index]
        return [c for c in self._blocks(index, like.width_mhz) if not self._check_s(ap, c)]

    def _check_in_background(self, index: int, block: Channel, *, then_move: bool) -> None:
        stage = self._stage
        ap = stage.aps[index]
        ap.background = block
        due_s = self._background_due_s[index] = stage.now_s + self._check_s(ap, block)
        stage.at(due_s, partial(self._end_background_check, index, due_s, then_move))

    def _end_background_check(self, index: int, due_s: float, then_move: bool) -> None:
        stage = self._stage
        ap = stage.aps[index]
        if (block := ap.background) is None or self._background_due_s[index] != due_s:
            return
        ap.mark(block, "usable", "available")
        if then_move:
            self._move(index, block, "hostapd", announced=True)
            # The second receiver then prepares a refuge from radar.
            others = [c for c in self._blocks(index, block.width_mhz) if self._check_s(ap, c)]
            if others:
                self._check_in_background(index, stage.rng.choice(others), then_move=False)
