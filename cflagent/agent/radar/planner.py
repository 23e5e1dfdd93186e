"""Which radar block is worth a check while clients are connected, and when.

The policy chooses among channels that cost an announced switch. This adds the ones that cost an
outage, and pays only for a large gain that has lasted. holds.py says when that is affordable.

- Neighbours wake in the same hour, and one that is checking is silent for a minute. So each waits a
  random time, listens to every block once more, and holds back while a neighbour has just vanished.
- A radio on a radar channel cannot scan, so what it knows of other blocks grows old. Before it pays
  to leave, it goes to a block with no radar rules and looks from there.
- What radar took is won back: width at once if that needs no check, and otherwise like any gain.
  It does not pay for a lesser block while the one that it lost is about to reopen.
"""

from collections.abc import Sequence
from math import inf
from operator import itemgetter
from random import Random

from cflagent.agent import holds
from cflagent.agent.holds import Case, Hold
from cflagent.agent.radar.record import NON_OCCUPANCY_S
from cflagent.agent.state import State
from cflagent.core.candidates import Candidate
from cflagent.core.cap import HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.policy import Decision, Options
from cflagent.core.reasons import Reason

# Gains are in the policy's score, in which a neighbour that shares the channel costs about 1.
_LEAST_GAIN, _GAIN_SHARE = 0.5, 0.12  # the share is of the score that it has, itself included
_LEAST_GAIN_BACK = 0.2  # to where it was before radar, or before it went to look
_PER_HIT = 0.3  # for each time that radar has come again
_CHANNEL_144_MHZ, _FOR_144 = 5720, 0.1  # many older clients lack it
_LASTING_ROUNDS = 60
_SPREAD_ROUNDS, _MOST_SPREAD_ROUNDS = 40, 720  # for each conflict, and in all
_TURN_LASTS_S = 3 * HOUR_S
_THINK_ROUNDS = 6
_SURVEY_S, _SURVEY_FOR_SHOW_S = 2 * HOUR_S, 12 * HOUR_S
_FRESH_S = 600.0
_UNSEEN_CHECK_S = 100.0
_LOOK_S = 1200.0  # at most, on a block with no radar rules


class Planner:
    def __init__(self, state: State, rng: Random) -> None:
        self._state = state
        self._rng = rng
        self.waiting: tuple[Channel, Hold] | None = None  # the check that it wants, and why not now
        self._think_at_s = self._looking_until_s = -inf
        self._gain_since_s = self._turn_s = inf
        self._left: Channel | None = None  # to look

    def moved(self, origin: Channel, reason: Reason, now_s: float) -> None:
        self.waiting, self._think_at_s, self._gain_since_s, self._turn_s = None, -inf, inf, inf
        self._looking_until_s = -inf
        if reason is Reason.LOOK and self._left is None:
            self._left, self._looking_until_s = origin, now_s + _LOOK_S
            self._state.looks.note(now_s)
        else:
            self._left = None

    def step(self, case: Case, options: Options) -> Decision | Hold | None:
        """None leaves the round to the policy."""
        state, now_s = self._state, case.now_s
        if now_s < self._think_at_s:
            return None
        looking = now_s < self._looking_until_s
        if not looking:
            self._left = None
        self.waiting, self._think_at_s = None, now_s + _THINK_ROUNDS * state.settings.period_s
        outcome = self._restore(case) or self._seek_gain(case, options, looking)
        if outcome:
            self._think_at_s = now_s
        else:
            self._looking_until_s = -inf
        return outcome

    def _restore(self, case: Case) -> Decision | Hold | None:
        """Radar may have left the AP narrower or weaker than its operator set it."""
        state, working = self._state, case.status.channel
        home = state.aims.home
        if home is None or not state.settings.dfs:
            return None
        weakened = state.aims.evicted_from and state.spectrum.loses_power(working)
        widths_mhz = [mhz for mhz in (160, 80) if working.width_mhz < mhz <= home.channel.width_mhz]
        for width_mhz in (*widths_mhz, *[working.width_mhz] * bool(weakened)):
            blocks = [
                block
                for block in state.spectrum.blocks(case.status, width_mhz)
                if block.channel != working and not state.spectrum.objection(block.channel, working)
            ]
            blocks.sort(
                key=lambda c: (c.dfs == "usable", self._cost(c.channel, working, case.now_s))
            )
            if blocks and (outcome := self._go(case, Reason.RESTORE, blocks[0].channel, blocks)):
                return outcome
        return None

    def _seek_gain(self, case: Case, options: Options, looking: bool) -> Decision | Hold | None:
        state, working, now_s = self._state, options.working, case.now_s
        settings, spectrum, air = state.settings, state.spectrum, state.air
        pays = settings.dfs and settings.max_outage_s_per_day > 0
        if not (pays or case.status.dfs_region) or (state.senses.satisfied and not looking):
            self._gain_since_s = inf
            return None
        blocks = [
            block
            for block in spectrum.blocks(case.status, working.width_mhz)
            if block.channel != working and not spectrum.objection(block.channel, working)
        ]
        unchecked = [b for b in blocks if b.dfs == "usable" and b.channel not in options.channels]
        if looking:
            if self._sweep(case, blocks, now_s - state.looks.last_at_s):
                return Hold(Reason.LEARNING, "it has come here to listen to the other blocks")
        else:
            self._sweep(case, unchecked, _SURVEY_S if pays else _SURVEY_FOR_SHOW_S)
        if not pays:
            return None
        cost = {b.channel: self._cost(b.channel, working, now_s) for b in blocks}
        ours = air.score(working, working)
        free, free_cost = min(
            ((c, cost[c]) for c in options.channels if c in cost),
            key=itemgetter(1),
            default=(None, inf),
        )
        if spectrum.on_dfs and options.costly:  # the policy's own way out is dear too
            free_cost, unchecked = inf, blocks
        heard = [b.channel for b in unchecked if spectrum.on_dfs or spectrum.has_heard(b.channel)]
        # Radios that hear the same must not all pick the same.
        best = min(heard, key=lambda c: (round(cost[c], 1), self._rng.random()), default=None)
        now_cost = min(ours, free_cost)
        back = looking or best == state.aims.evicted_from
        least = _LEAST_GAIN_BACK if back else max(_LEAST_GAIN, _GAIN_SHARE * (1 + now_cost))
        outcome = None
        if best and now_cost - cost[best] >= least:
            self._gain_since_s = min(self._gain_since_s, -inf if looking else now_s)
            outcome = self._pursue(case, best, blocks)
        else:
            self._gain_since_s = self._turn_s = inf
        if looking and not outcome and free and free_cost < ours:
            return Decision(Reason.LOOK, target=free, urgent=True)
        return outcome

    def _pursue(
        self, case: Case, best: Channel, blocks: Sequence[Candidate]
    ) -> Decision | Hold | None:
        state, now_s = self._state, case.now_s
        if now_s < self._gain_since_s + _LASTING_ROUNDS * state.settings.period_s:
            self.waiting = (
                best,
                Hold(Reason.WAITING, "it is waiting to see whether that gain lasts"),
            )
            return None
        if (lost := self._reopening(case, best)) is not None:
            self.waiting = lost, Hold(Reason.RADAR, "radar was seen there in the last 30 minutes")
            return None
        if not state.spectrum.on_dfs:
            return self._go(case, Reason.RADAR_CHECK, best, blocks)
        working, spectrum = case.status.channel, state.spectrum
        if working.width_mhz > 80:  # no such block need be free of radar; `_restore` widens again
            narrow = spectrum.blocks(case.status, 80)
            blocks = [block for block in narrow if not spectrum.objection(block.channel, working)]
        free = [block.channel for block in blocks if block.dfs == "none"]
        if not free or not state.looks.is_due(now_s):
            return None
        if not self._is_its_turn(case, best) or not state.settings.scan:
            return None
        return Decision(Reason.LOOK, target=min(free, key=lambda c: self._cost(c, working, now_s)))

    def _reopening(self, case: Case, best: Channel) -> Channel | None:
        """The block that radar took, if it will soon be open again and is as good as `best`."""
        state, working, now_s = self._state, case.status.channel, case.now_s
        lost = state.aims.evicted_from
        if lost is None or not 0 < state.spectrum.record.wait_s(lost, now_s) <= NON_OCCUPANCY_S:
            return None
        as_good = self._cost(lost, working, now_s) <= self._cost(best, working, now_s)
        return lost if as_good else None

    def _go(
        self, case: Case, reason: Reason, target: Channel, blocks: Sequence[Candidate]
    ) -> Decision | Hold | None:
        state = self._state
        if not state.spectrum.needs_check(target):
            return Decision(reason, target=target, urgent=True)
        if not self._is_its_turn(case, target):
            return None
        last_look = Hold(Reason.LEARNING, f"it is listening once more before it checks {target}")
        fresh_s = max(_FRESH_S, 2 * len(blocks) * state.settings.period_s)  # so that it can finish
        if self._sweep(case, blocks, fresh_s) or self._someone_has_vanished(case):
            return last_look
        if self._can_scan(case):
            before = self._cost(target, case.status.channel, case.now_s)
            if not self._listen_to(case, state.spectrum.probes(target)):
                return None
            if self._cost(target, case.status.channel, case.now_s) > before + _LEAST_GAIN_BACK:
                return last_look
        return Decision(reason, target=target)

    def _is_its_turn(self, case: Case, target: Channel) -> bool:
        """Whether a check of `target` is affordable now, and its random wait is over."""
        state, now_s = self._state, case.now_s
        hold = holds.before_paying(case, target)
        if hold is None and self._left is None:
            if self._turn_s == inf or now_s > self._turn_s + _TURN_LASTS_S:
                conflicts = state.air.crowd(case.status.channel, working=True).loud
                rounds = min(_SPREAD_ROUNDS * conflicts, _MOST_SPREAD_ROUNDS)
                room_s = holds.quiet_hours_left_s(case) * 0.7
                self._turn_s = now_s + self._rng.random() * min(
                    rounds * state.settings.period_s, room_s
                )
            if now_s < self._turn_s:
                why = "it waits its turn, since neighbours may want the same block"
                hold = Hold(Reason.AWAITING_CHECK, why)
        if hold and not self.waiting:
            self.waiting = target, hold
        return hold is None

    def _cost(self, channel: Channel, working: Channel, now_s: float) -> float:
        state = self._state
        cost = state.air.score(channel, working) + _FOR_144 * (
            _CHANNEL_144_MHZ in channel.members_mhz
        )
        cost += _PER_HIT * max(state.spectrum.record.hits(channel, now_s) - 1, 0)
        return cost - 0.1 * (channel in (self._left, state.aims.evicted_from))

    def _sweep(self, case: Case, blocks: Sequence[Candidate], fresh_s: float) -> bool:
        """Listen to one block not heard so lately. False if there is none, or it cannot scan."""
        state = self._state
        if not self._can_scan(case):
            return False
        looked_at_s, since_s = state.air.looked_at_s, case.now_s - fresh_s
        if state.clients_are_busy:  # then only what was never heard, and after the usual wait
            blocks = [block for block in blocks if not state.spectrum.has_heard(block.channel)]
            since_s = -inf
            if not blocks or holds.clients_busy(case):
                return False
        for block in blocks:
            probes = state.spectrum.probes(block.channel)
            stale = [p for p in probes if looked_at_s.get(p.number, -inf) <= since_s]
            if stale := [probe for probe in stale if probe.number != case.status.channel.number]:
                idle = state.calm.idle_for_s(state.settings, case.now_s) >= 0
                self._think_at_s = case.now_s
                return self._listen_to(case, stale if idle else stale[:1])
        return False

    def _listen_to(self, case: Case, probes: Sequence[Channel]) -> bool:
        senses, period_s = self._state.senses, self._state.settings.period_s
        others = (probe for probe in probes if probe.number != case.status.channel.number)
        return all(senses.scan(probe, period_s, case.now_s) for probe in others)

    def _can_scan(self, case: Case) -> bool:
        return self._state.can_scan(case.status, case.now_s)

    def _someone_has_vanished(self, case: Case) -> bool:
        working = case.status.channel
        return any(
            bss.loud
            and bss.looks > 2
            and bss.channel.number == working.number
            and 0 < case.now_s - bss.heard_at_s < _UNSEEN_CHECK_S
            for bss in self._state.air.neighbours
        )
