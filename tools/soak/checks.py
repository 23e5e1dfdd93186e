"""What must hold throughout, judged from the world's truth and not from the agent's records."""

import gc
import sys
from collections import deque
from collections.abc import Sequence
from enum import Enum
from types import FrameType, FunctionType, MethodType, ModuleType

from cflagent.core.channels import Channel
from cflagent.core.reasons import Reason
from cflagent.sim.world.building import POWER_BACK
from cflagent.sim.world.regulations import power_loss_db
from tools.soak.faulty import FaultyRadio
from tools.soak.lost_clients import LostClients
from tools.soak.radar import RadarRules
from tools.soak.rig import Box

_LATE_S = 10.0  # hostapd may begin a switch this long after it was asked to
_INSPECTION_S = 20.0
_NOT_OWNED = (FaultyRadio, Enum, type, FrameType, FunctionType, MethodType, ModuleType, type(len))


class BrokenPromiseError(Exception):
    pass


class Referee:
    def __init__(self, box: Box) -> None:
        self._box = box
        self._times_s: deque[float] = deque(maxlen=1000)
        self.switches = self.fullest_hour = self.fullest_day = 0
        self.rescues = 0
        self._homes = deque([box.ap.channel], maxlen=3)  # where the operator last put the AP
        self._inform_others, box.world.on_change = box.world.on_change, self._changed
        self.radar = RadarRules(box, self._expect)
        self.clients = LostClients(box)
        box.world.at(box.world.now_s + _INSPECTION_S, self._inspect)
        box.radio.on_request = self._requested
        box.radio.on_fallback = self._pointed
        box.radio.on_rescue = self._rescued
        box.radio.on_switch = self._switched

    def _requested(self, target: Channel) -> None:
        box = self._box
        status = box.radio.status()
        self._expect(not status.leave_alone and not box.agent.paused, "moved a radio left alone")
        self._expect(
            box.radio.moves_gently or box.settings.switch_by_restart, "dropped all its clients"
        )
        self._check_law(target, status.modes)
        self.clients.requested(target)
        reason = box.agent.switching_for
        if reason in (Reason.GO_BACK, Reason.RESCUE):  # which only the law can forbid
            return
        widths_mhz = {box.ap.channel.width_mhz}
        if reason is Reason.RESTORE:  # what radar took, and never what the operator did
            widths_mhz = {*range(min(widths_mhz), self._homes[-1].width_mhz + 1)} | widths_mhz
        self._expect(target.width_mhz in widths_mhz, f"changed the width for {target}")
        if box.agent.pin:
            self._homes.append(target)
        else:
            self._check_list(target)
            self._check_costs(target)

    def _changed(self, index: int, before: Channel | None, cause: str) -> None:
        self._inform_others(index, before, cause)
        if index == self._box.index and cause in ("operator", POWER_BACK):
            self._homes.append(self._box.ap.channel)

    def _pointed(self, blocks: Sequence[Channel]) -> None:
        for block in blocks:
            self._check_list(block)
            self.radar.expect_lawful(block, "pointed hostapd at")

    def _rescued(self, target: Channel) -> None:
        self.rescues += 1
        self._expect(not self._box.agent.paused, "rescued a radio that is paused")
        self._check_law(target, frozenset())
        self._check_list(target)

    def _check_law(self, target: Channel, modes: frozenset[str]) -> None:
        box = self._box
        permits = {permit.mhz: permit for permit in box.ap.permits}
        for mhz in target.members_mhz:
            self._expect(mhz in permits, f"{target} is forbidden")
            permit = permits[mhz]
            self._expect(permit.max_width_mhz >= target.width_mhz, f"{target} is too wide")
            self._expect(not permit.barred_modes & modes, f"{target} loses a mode")
            self._expect(permit.dfs == "none" or box.settings.dfs, f"{target} needs DFS")
        self.radar.requested(target)

    def _check_list(self, target: Channel) -> None:
        listed, allowed_mhz = self._box.settings.channels, self._box.ap.spec.host_rules.allowed_mhz
        if listed:
            self._expect(target.number in listed, f"{target} is not listed")
        elif allowed_mhz is not None:
            self._expect(
                target.primary_mhz in allowed_mhz, f"{target} is not in hostapd's chanlist"
            )

    def _check_costs(self, target: Channel) -> None:
        """Against the operator's own channel. The agent may have missed their latest changes."""
        box, world = self._box, self._box.world
        homes = [world.configured[box.index], *self._homes]
        loss_db, *at_homes_db = (
            power_loss_db(world.scenario, box.index, c) for c in (target, *homes)
        )
        allowed_db = max(max(at_homes_db) + box.settings.max_power_loss_db, box.ap.power_loss_db)
        self._expect(loss_db <= allowed_db, f"{target} costs {loss_db:g} dB")
        indoor = {permit.mhz for permit in box.ap.permits if permit.indoor_only}
        if not (box.settings.channels or indoor.isdisjoint(target.members_mhz)):
            is_indoors = any(c.primary_mhz in indoor for c in (*homes, box.ap.channel))
            self._expect(is_indoors, f"{target} is for indoors only")

    def _inspect(self) -> None:
        box = self._box
        complaint = self.clients.complaint(_INSPECTION_S) or self.radar.complaint(_INSPECTION_S)
        self._expect(not complaint, complaint)
        box.world.at(box.world.now_s + _INSPECTION_S, self._inspect)

    def _switched(self, _: Channel) -> None:
        settings, now_s = self._box.settings, self._box.world.now_s
        self.switches += 1
        if self._box.agent.pin:
            return  # an order passes the cap
        self._times_s.append(now_s)
        hour = sum(now_s - at_s < 3600 - _LATE_S for at_s in self._times_s)
        day = sum(now_s - at_s < 86_400 - _LATE_S for at_s in self._times_s)
        self.fullest_hour = max(self.fullest_hour, hour)
        self.fullest_day = max(self.fullest_day, day)
        self._expect(hour <= settings.max_switches_per_hour, f"{hour} switches in an hour")
        self._expect(day <= settings.max_switches_per_day, f"{day} switches in a day")

    def _expect(self, holds: bool, otherwise: str) -> None:
        if not holds:
            box = self._box
            raise BrokenPromiseError(f"{box.ap.spec.name} at {box.world.now_s:.0f} s: {otherwise}")


def size_of(root: object) -> int:
    """The bytes of everything that an agent holds."""
    seen, todo, total = set(), [root], 0
    while todo:
        item = todo.pop()
        if id(item) not in seen and not isinstance(item, _NOT_OWNED):
            seen.add(id(item))
            total += sys.getsizeof(item)
            todo += gc.get_referents(item)
    return total
