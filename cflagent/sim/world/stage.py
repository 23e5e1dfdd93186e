"""Puts APs on and off the air, and lets their clients and neighbours know. It obeys no rule."""

from functools import partial
from math import inf

from cflagent.core.channels import Channel
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.ap_state import ApState, Outage, OutageCause
from cflagent.sim.world.clients import Cell
from cflagent.sim.world.foreign import ForeignAps
from cflagent.sim.world.medium import Medium
from cflagent.sim.world.physics import BYTES_PER_S
from cflagent.sim.world.regulations import power_loss_db
from cflagent.sim.world.state import WorldState

_BSS_LOAD_LAG_S = 60.0  # until a move shows in the BSS Load of the APs around it


class Stage(WorldState):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self._epoch_is_due = False
        self._foreign = ForeignAps(self, self.place, self.power_off)
        self.start = self.plan()
        self.configured = [ap.channel for ap in self.aps]  # in hostapd's file
        self.media = [Medium(self, index) for index in range(len(self.aps))]
        self.cells = [Cell(self, index) for index in range(len(self.aps))]

    def clients_are_busy(self, index: int) -> bool:
        kbps = self.aps[index].load * BYTES_PER_S * 8 / 1000
        least_kbps = self.scenario.settings.busy_clients_kbps
        return self.cells[index].connected_awake > 0 and 0 < kbps >= least_kbps

    def place(
        self,
        index: int,
        target: Channel,
        cause: str,
        silent_s: float = 0.0,
        *,
        announced: bool = False,
        check_s: float = 0.0,
    ) -> None:
        """Put an AP on a channel at once. Unless that was announced, its clients must join anew.

        It is off the air for `silent_s`, and then for a radar check of `check_s`.
        """
        ap = self.aps[index]
        before = ap.channel if ap.on else None
        if not silent_s + check_s:
            self._end_outage(ap)
        elif not ap.silent:
            self._begin_outage(index, _outage_cause(cause, check_s))
        ap.channel, ap.on, ap.moving_to = target, True, None
        ap.has_announced &= announced
        ap.radar_blind = False
        ap.power_loss_db = power_loss_db(self.scenario, index, target)
        ap.serving_from_s, ap.check_s = self.now_s + silent_s + check_s, check_s
        ap.farewells.clear()
        self.stir(index)
        if announced:
            self.cells[index].switched()
        else:
            self.cells[index].restarted()
        self.update_load(index)
        self.media[index].renew_bss_load()
        self.on_change(index, before, cause)
        if ap.serving_from_s < inf:
            self._foreign.moved(index)
            if ap.silent:
                self.at(ap.serving_from_s, partial(self._resume, index, ap.serving_from_s))

    def power_off(self, index: int) -> None:
        if (ap := self.aps[index]).on:
            self._end_outage(ap)
            ap.on, ap.moving_to, ap.background = False, None, None
            self.stir(index)
            self.cells[index].restarted()
            self.update_load(index)
            self.on_change(index, ap.channel, "leave")

    def stir(self, index: int) -> None:
        """Call when what an AP's beacons say has changed."""
        aps = self.aps
        aps[index].changes += 1
        for listener in self.heard_by[index]:
            aps[listener].changes += 1
        if not self._epoch_is_due and aps[index].channel.band != "slot":
            self._epoch_is_due = True
            self.at(self.now_s + _BSS_LOAD_LAG_S, self._renew_bss_loads)

    def _renew_bss_loads(self) -> None:
        self._epoch_is_due = False
        self.load_epoch += 1

    def _resume(self, index: int, due_s: float) -> None:
        ap = self.aps[index]
        if ap.silent and ap.serving_from_s == due_s:
            if ap.check_s:
                ap.mark(ap.channel, "usable", "available")
            self._end_outage(ap)
            self.update_load(index)
            self.stir(index)

    def _begin_outage(self, index: int, cause: OutageCause) -> None:
        ap, clients = self.aps[index], self.cells[index].connected
        ap.outages.append(Outage(self.now_s, inf, cause, clients, self.clients_are_busy(index)))
        ap.silent = True

    def _end_outage(self, ap: ApState) -> None:
        if ap.silent:
            ap.silent, last = False, ap.outages[-1]
            ap.outages[-1] = last._replace(duration_s=self.now_s - last.time_s)


def _outage_cause(cause: str, check_s: float) -> OutageCause:
    if cause == "agent":
        return "radar_check" if check_s else "restart"
    return "radar" if cause == "radar" else "start"
