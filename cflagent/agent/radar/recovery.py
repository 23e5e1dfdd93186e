"""Makes radar cost an announced switch, and not a minute or half an hour off the air.

Left alone, hostapd picks a block at random after radar, often one that needs a check, and stays off
the air if its list has none. So while the AP is on a radar channel, the agent points hostapd at the
best block that needs no check. A block with no radar rules is always among those that it names, so
the setting does no harm if the daemon dies.
"""

from math import inf

from cflagent.agent import holds
from cflagent.agent.radio import RadarOutageError, RadioError, RadioStatus
from cflagent.agent.state import State
from cflagent.agent.view import Move
from cflagent.core.candidates import Candidate
from cflagent.core.channels import Channel, overlaps
from cflagent.core.reasons import Fault, Reason

_RENEW_ROUNDS = 30  # hostapd forgets the setting when it reads its config again
_JUST_STRUCK_S = 120.0
_FIRST_RETRY_S, _LAST_RETRY_S = 10.0, 600.0
_LAST_OF_LOWEST_BLOCK = 48
_SETTING = "setting where hostapd goes at radar"


class Recovery:
    def __init__(self, state: State) -> None:
        self._state = state
        self.rescuing = False
        self.checking: Channel | None = None  # by hostapd, of its own accord
        self._named: list[Channel] = []  # to hostapd, best first
        self._steered_from: Channel | None = None
        self._renew_at_s = self._retry_at_s = -inf
        self._failures = 0

    @property
    def fallback(self) -> Channel | None:
        return self._named[0] if self._named else None

    def steer(self, status: RadioStatus, working: Channel, now_s: float) -> None:
        """`working` is where the AP is, or is about to go."""
        state, self.checking = self._state, None
        wanted = bool(state.settings.dfs or state.aims.order)
        wanted = wanted and not (status.observe_only or status.leave_alone)
        wanted = wanted and state.spectrum.is_radar_channel(working)
        if not (wanted or self._steered_from):
            return
        if wanted and working == self._steered_from and now_s < self._renew_at_s:
            return
        refuges = self._refuges(status._replace(channel=working)) if wanted else []
        ready = [refuge for refuge in refuges if refuge.dfs != "usable"]
        if free := [refuge for refuge in ready if refuge.dfs == "none"]:
            refuges = list(dict.fromkeys((ready[0], free[0])))
        try:
            state.radio.set_fallback([refuge.channel for refuge in refuges])
        except RadioError as error:
            state.journal.failed(_SETTING, error)
            return
        state.journal.worked(_SETTING)
        self._named = [refuge.channel for refuge in refuges]
        self._steered_from = working if wanted else None
        self._renew_at_s = now_s + _RENEW_ROUNDS * state.settings.period_s

    def renew(self) -> None:
        """hostapd may have forgotten the fallback, or the best one may have changed."""
        self._renew_at_s = -inf

    def left_unseen(self, origin: Channel, target: Channel, now_s: float) -> None:
        """The AP has been restarted on another block, which makes some kernels forget any radar."""
        if not (overlaps(origin, target) or self._state.aims.is_home(target)):
            named = any(overlaps(target, channel) for channel in self._named)
            self._state.spectrum.infer_radar(origin, now_s, sure=named)

    def free_refuge(self, status: RadioStatus) -> Channel | None:
        """The best other block with no radar rules."""
        free = (refuge.channel for refuge in self._refuges(status) if refuge.dfs == "none")
        return next((channel for channel in free if channel != status.channel), None)

    def commonest_block(self, status: RadioStatus) -> Channel | None:
        """The lowest other block with no radar rules, which nearly every client can use."""
        spectrum, working = self._state.spectrum, status.channel
        found = spectrum.blocks(status, min(working.width_mhz, 80), in_need=True)
        free = (c for c, dfs in found if dfs == "none" and c.band == "5" and c != working)
        return next((channel for channel in free if not spectrum.loses_power(channel)), None)

    def verify(self, status: RadioStatus, origin: Channel, now_s: float) -> None:
        """Radar has put the AP where it is. Not every client may work there."""
        state, safe = self._state, self._state.aims.last_free
        if safe is None and status.channel.number > _LAST_OF_LOWEST_BLOCK:
            safe = self.commonest_block(status)
        elif safe and overlaps(safe, status.channel):
            safe = None
        state.verifier.begin_unplanned(status, safe, origin, now_s)

    def rescue(self, outage: RadarOutageError, paused: bool, now_s: float) -> None:
        """End an outage that radar caused. A lawful check at an AP's start is left to run."""
        state, stranded = self._state, outage.check_left_s is None
        self.checking = None if stranded else outage.channel
        origin = state.channel or outage.channel
        record = state.spectrum.record
        struck = now_s - record.seen_at_s < _JUST_STRUCK_S
        if state.settings.dfs and outage.channel and record.was_struck(outage.channel, now_s):
            origin, struck = outage.channel, True  # hostapd has been restarted, and does not know
        if origin is None or not (stranded or struck) or now_s < self._retry_at_s:
            return
        if not holds.may_rescue(state, paused, now_s):
            return
        # If it has never seen the AP serve, it assumes the strictest rules.
        status = state.last_status or RadioStatus(
            origin, frozenset(), host_rules=outage.host_rules, dfs_region="etsi"
        )
        refuges = self._refuges(status._replace(channel=origin), leaving=False)
        ready = [refuge for refuge in refuges if refuge.dfs == "none"]
        if not (refuges := ready or refuges * stranded):
            return
        target = refuges[self._failures % len(refuges)].channel
        state.switcher.cap.spend(now_s)
        state.save(now_s)
        self.rescuing = True
        try:
            state.radio.rescue(target)
        except RadioError as error:
            if error.fault in (Fault.SWITCH_REFUSED, Fault.NOT_SERVING):
                state.switcher.cap.refund()
            state.journal.switch_failed(target, error)
            self._retry_at_s = now_s + min(
                _FIRST_RETRY_S * 2 ** min(self._failures, 8), _LAST_RETRY_S
            )
            self._failures += 1
            return
        finally:
            self.rescuing = False
        self._failures, self._retry_at_s = 0, now_s + _JUST_STRUCK_S
        line = f"moved from {origin} to {target}: radar had left the AP off the air"
        state.journal.moved(Move(now_s, origin, target, Reason.RESCUE, line))
        state.aims.evicted(origin)
        self.verify(status._replace(channel=target), origin, now_s)
        state.arrive(target, now_s)
        state.save(now_s)

    def _refuges(self, status: RadioStatus, *, leaving: bool = True) -> list[Candidate]:
        """The blocks in the operator's list that radar where the AP is would leave, best first."""
        state, working = self._state, status.channel
        spectrum = state.spectrum
        doomed = {p.mhz for p in spectrum.permits if p.dfs != "none"} & {*working.members_mhz}
        for width_mhz in (mhz for mhz in (160, 80, 40, 20) if mhz <= working.width_mhz):
            found = [
                block
                for block in spectrum.blocks(status, width_mhz, in_need=True)
                if not spectrum.law(block.channel, status.modes)
                and not (leaving and doomed.intersection(block.channel.members_mhz))
            ]
            if width_mhz <= 80 and found:
                break
            if any(block.dfs == "none" for block in found):
                break
        return sorted(
            found,
            key=lambda block: (
                bool(spectrum.objection(block.channel, working)),
                state.evidence.suspects(block.channel),
                spectrum.loses_power(block.channel),
                not spectrum.has_heard(block.channel) and block.dfs != "none",
                state.air.score(block.channel, working),
            ),
        )
