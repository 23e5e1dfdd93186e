"""One radio's agent. Each round it listens, lets its policy decide, and switches if it may.

It is handed the time and a random source, and never sleeps: `step` says when to call it again.
When anything is unknown it stays where it is, and says why.
"""

from collections.abc import Callable
from contextlib import suppress
from random import Random
from typing import Any

from cflagent.agent import explain, memory
from cflagent.agent.holds import Deferral, Hold, standing_hold
from cflagent.agent.journal import Journal
from cflagent.agent.open_channels import Spectrum
from cflagent.agent.radio import MODES, Radio, RadioError, RadioStatus
from cflagent.agent.senses import Senses
from cflagent.agent.switcher import POLL_S, Switcher
from cflagent.agent.view import AgentView, Event
from cflagent.core.adaptive import AdaptivePolicy
from cflagent.core.cfl import CflPolicy
from cflagent.core.channels import Channel
from cflagent.core.policy import Decision, Options, Policy, Situation
from cflagent.core.reasons import Reason
from cflagent.core.search import SETTLED_AFTER
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings
from cflagent.core.words import duration

JITTER = 0.2  # of the period, either way, so that neighbours' rounds never lock together
_AFTER_OTHERS_ROUNDS = 6
_AFTER_RADAR_ROUNDS = 30
_RESERVED_SWITCHES = 2  # of the cap, never gambled, so that real trouble can still be left
_STARTING = Hold(Reason.STARTING, "it is listening for a first round")


class Agent:
    def __init__(
        self,
        radio: Radio,
        settings: Settings,
        rng: Random,
        on_event: Callable[[Event], None] = lambda event: None,
        save: Callable[[dict[str, Any]], None] | None = None,
        time_of_day: Callable[[float], float | None] | None = None,
    ) -> None:
        self._time_of_day = time_of_day
        self.paused = False
        self._radio = radio
        self._settings = settings
        self._rng = rng
        self._save_to = save
        self.journal = Journal(on_event)
        self._air = Air(settings.threshold_dbm)
        self._senses = Senses(radio, self._air, self.journal)
        self._spectrum = Spectrum(self.journal)
        self._switcher = Switcher(radio, self._spectrum, self.journal, self._save_charge)
        self._deferral = Deferral()
        self._policy = _make_policy(settings, rng)
        self._next_round_s = float("-inf")
        self._status: RadioStatus | None = None
        self._channel: Channel | None = None  # the last one known, even while the AP is down
        self._options: Options | None = None
        self._satisfied: bool | None = None
        self._verdict: Hold | Decision = _STARTING
        self._lull: Hold = _STARTING  # a hold that ends by itself
        self._lull_until_s = float("-inf")
        self._settled = False

    @property
    def switching_for(self) -> Reason | None:
        """The reason for the switch under way, if there is one."""
        return self._switcher.attempt.reason if self._switcher.attempt else None

    def step(self, now_s: float) -> float:
        """Do whatever is due, and return when to be called next."""
        if self._switcher.attempt:
            self._confirm(now_s)
        elif now_s >= self._next_round_s:
            spread = 1 + JITTER * (2 * self._rng.random() - 1)
            self._next_round_s = now_s + self._settings.period_s * spread
            self._verdict = self._round(now_s)
            self.journal.rounds += 1
            self.journal.last_round_at_s = now_s
        return now_s + POLL_S if self._switcher.attempt else self._next_round_s

    def search(self) -> None:
        """The operator asks for a new search."""
        self._policy.search()

    def reconfigure(self, settings: Settings) -> None:
        before, self._settings = self._settings, settings
        if (settings.policy, settings.a, settings.b) != (before.policy, before.a, before.b):
            progress, self._policy = self._policy.progress, _make_policy(settings, self._rng)
            self._policy.progress = progress
        if settings.period_s < before.period_s and self.journal.last_round_at_s is not None:
            sooner_s = self.journal.last_round_at_s + settings.period_s
            self._next_round_s = min(self._next_round_s, sooner_s)
        self._air.neighbours.set_threshold(settings.threshold_dbm)
        self._spectrum.forget_settings()

    def snapshot(self, now_s: float) -> dict[str, Any]:
        attempt = self._switcher.attempt
        kept = memory.Memory(
            attempt.target if attempt else self._channel,
            self._policy.progress,
            self._switcher.cap.recent(now_s),
            self._spectrum.radar_until_s,
            self._air.looked_at_s,
            [bss for bss in self._air.neighbours.transmitters() if bss.looks != 1],
            self.journal.moves,
            self._air.meter.shares,
        )
        return memory.encode(kept, now_s)

    def restore(self, snapshot: Any, now_s: float, elapsed_s: float) -> None:
        """Before the first step. `elapsed_s` is a lower bound of the time since the snapshot."""
        kept = memory.decode(snapshot, now_s - max(elapsed_s, 0.0))
        self._channel = kept.channel
        self._policy.progress = kept.progress
        self._settled = kept.progress.rounds >= SETTLED_AFTER
        self._switcher.cap.times_s = list(kept.switch_times_s)
        self._spectrum.radar_until_s = kept.radar_until_s
        self._air.looked_at_s.update(kept.looked_at_s)
        self._air.meter.shares.update(kept.busy)
        for neighbour in kept.neighbours:
            self._air.neighbours.recall(neighbour)
        self.journal.moves.extend(kept.moves)

    def view(self, now_s: float) -> AgentView:
        status, air, journal, verdict = self._status, self._air, self.journal, self._verdict
        working = status.channel if status else None
        judged = working if self._satisfied is not None else None
        signals = [bss.signal_dbm for bss in air.overlapping(judged)] if judged else []
        if isinstance(verdict, Decision) and working:
            why = explain.judgement(verdict.reason, air, working, None)
        else:
            why = verdict.why if isinstance(verdict, Hold) else ""
        if self._switcher.attempt:
            opening = f"switching to {self._switcher.attempt.target}"
        else:
            opening = f"staying on {working}" if working else "waiting"
        options = self._options if self._options and self._options.working == working else None
        p = self._policy.probabilities()
        return AgentView(
            policy=self._settings.policy,
            channel=working,
            modes=tuple(mode for mode in MODES if status and mode in status.modes),
            clients=status.clients if status else None,
            satisfied=self._satisfied,
            strongest_dbm=max(signals, default=None),
            busy=air.busy(judged) if judged else None,
            reason=verdict.reason,
            explanation=f"{opening}: {why}",
            neighbours=explain.neighbour_views(air, working),
            candidates=(
                explain.candidate_views(air, options, self._spectrum.barred, p) if options else ()
            ),
            moves=tuple(journal.moves),
            paused=self.paused,
            switches_left=self._switches_left(now_s) if self._policy.gentle else None,
            rounds=journal.rounds,
            last_round_at_s=journal.last_round_at_s,
            scans=journal.scans,
            off_channel_s=journal.off_channel_s,
            switches=dict(journal.switches),
            failures=dict(journal.failures),
            outside_changes=journal.outside_changes,
            radar_events=journal.radar_events,
            regulatory_changes=journal.regulatory_changes,
        )

    def _round(self, now_s: float) -> Hold | Decision:
        self._satisfied = None
        try:
            status = self._status = self._radio.status()
        except RadioError as error:
            self._status = None
            self._senses.interrupt()
            self.journal.failed("the access point", error)
            return Hold(Reason.RADIO_DOWN, str(error))
        if self.journal.ailing:
            self.journal.worked("the access point")
        unreadable = self._read_rules(now_s)
        if status.channel != self._channel:
            self._displaced(status.channel, now_s)
        options = self._options = self._spectrum.options(status, self._settings, now_s)
        try:
            if not self._senses.listen(status, now_s):
                return self._lull if now_s < self._lull_until_s else _STARTING
        except RadioError as error:
            return Hold(Reason.SENSOR_UNKNOWN, f"it cannot tell who is there: {error}")
        loud = self._air.crowd(status.channel, working=True).loud
        self._satisfied = not (loud or (self._air.too_busy and self._policy.gentle))
        return unreadable or self._hold(status, options, now_s) or self._act(status, options, now_s)

    def _read_rules(self, now_s: float) -> Hold | None:
        try:
            radar_mhz = self._spectrum.read(self._radio.permits(), now_s)
        except RadioError as error:
            self.journal.failed("reading the regulatory rules", error)
            return Hold(Reason.NO_CANDIDATES, f"it cannot tell which channels are allowed: {error}")
        if self.journal.ailing:
            self.journal.worked("reading the regulatory rules")
        if radar_mhz:
            why = "radar was just seen, and hostapd deals with that"
            self._begin_lull(Hold(Reason.RADAR, why), _AFTER_RADAR_ROUNDS, now_s)
            self._save(now_s)
        return None

    def _displaced(self, channel: Channel, now_s: float) -> None:
        """The radio is on a channel that the agent did not send it to."""
        before, self._channel = self._channel, channel
        self._senses.arrive(channel)
        if before is None:
            return
        if before.band != channel.band:
            self._air.forget()
        self._policy.displaced()
        self._switcher.split_by = None
        if self._options is not None:  # otherwise it happened while no agent was running
            self.journal.outside_change(before, channel)
            why = "somebody else just changed the channel"
            self._begin_lull(Hold(Reason.OTHERS_ACTED, why), _AFTER_OTHERS_ROUNDS, now_s)

    def _begin_lull(self, hold: Hold, rounds: int, now_s: float) -> None:
        until_s = now_s + rounds * self._settings.period_s
        if until_s > self._lull_until_s:
            self._lull, self._lull_until_s = hold, until_s

    def _hold(self, status: RadioStatus, options: Options, now_s: float) -> Hold | None:
        """Why the policy is not even asked."""
        if self.paused:
            return Hold(Reason.PAUSED, "it is paused; `cflagent resume` lets it move again")
        if hold := standing_hold(status, self._settings, self._spectrum.on_dfs):
            return hold
        if now_s < self._lull_until_s:
            return self._lull
        if status.split and not self._switcher.split_by:
            return Hold(Reason.LEFT_ALONE, "its BSSs are on different channels")
        if not self._satisfied and options.channels in ((), (options.working,)):
            why = "no other channel is open to it at this width"
            return Hold(
                Reason.NO_CANDIDATES, f"{explain.trouble(self._air, options.working)}; {why}"
            )
        return None

    def _act(self, status: RadioStatus, options: Options, now_s: float) -> Hold | Decision:
        settings, policy = self._settings, self._policy
        left = self._switches_left(now_s) if policy.gentle else 1
        busy = policy.gentle and self._senses.client_kbps >= settings.busy_clients_kbps > 0
        situation = Situation(
            now_s,
            settings.period_s,
            self._air,
            options,
            self._senses.can_scan(status, settings, now_s),
            left > _RESERVED_SWITCHES and not busy and not status.observe_only,
        )
        decision = self._reunion(options) if status.split else policy.decide(situation)
        self._note_progress(now_s)
        if not busy:
            self._deferral.reset()
        if not (decision.target or decision.scan or decision.wish):
            return decision
        if hold := self._objection(status, decision, left, busy, now_s):
            return hold
        if decision.scan:
            if not self._senses.scan(decision.scan, settings.period_s, now_s):
                return Decision(Reason.LEARNING) if decision.target else decision
            if decision.target:
                decision = policy.reconsider(situation, decision)
        if decision.target:
            return self._switch(status, options, decision.reason, decision.target, now_s)
        return decision

    def _reunion(self, options: Options) -> Decision:
        # Some versions of hostapd refuse the whole switch if any BSS is already on the target.
        attempt = self._switcher.split_by
        assert attempt is not None
        used = (attempt.before.channel, attempt.target)
        target = min(
            options.channels or used,
            key=lambda c: (c == options.working, c in used, self._air.score(c, options.working)),
        )
        if target not in options.channels:
            return Decision(Reason.LEAST_BAD)
        return Decision(Reason.REUNITE, target=target, wish=target, urgent=True)

    def _objection(
        self, status: RadioStatus, decision: Decision, left: int, busy: bool, now_s: float
    ) -> Hold | Decision | None:
        """What stands in the way of a move or a scan that the policy wants."""
        wanted = decision.target or decision.wish
        if wanted and status.observe_only:
            reason, why = Reason.DRY_RUN, "this is a dry run"
        elif wanted and not left:
            reason, why = Reason.SWITCH_CAP, "it has used all the switches that its cap allows"
        elif wanted and now_s < self._switcher.retry_at_s:
            wait = duration(self._switcher.retry_at_s - now_s)
            reason, why = Reason.BACKING_OFF, f"the last switch failed, so it waits {wait} more"
        elif busy and (
            wait_s := self._deferral.wait_s(self._settings, now_s, urgent=decision.urgent)
        ):
            if decision.satisfied:
                return decision
            wait = duration(wait_s)
            reason, why = Reason.CLIENTS_BUSY, f"its clients are busy, so it waits up to {wait}"
        else:
            return None
        aim = f"move to {wanted}" if wanted else "scan"
        if wanted and self._policy.gentle and wanted.number not in self._air.looked_at_s:
            aim = "look for a better channel to move to"
        trouble = explain.trouble(self._air, status.channel)
        return Hold(reason, f"{trouble}; it would {aim}, but {why}")

    def _switch(
        self, status: RadioStatus, options: Options, reason: Reason, target: Channel, now_s: float
    ) -> Hold:
        if self._spectrum.needs_check(target) and not self._is_deserted():
            return Hold(Reason.CLIENTS_BUSY, "a client came, and a radar check would drop it")
        why = explain.judgement(reason, self._air, status.channel, target)
        full = f"{why} ({explain.scores(self._air, options)})"
        self._switcher.start(status, target, reason, full, now_s)
        return Hold(Reason.SWITCHING, why)

    def _is_deserted(self) -> bool:
        try:
            return self._radio.status().clients == 0
        except RadioError:
            return False

    def _confirm(self, now_s: float) -> None:
        reason, period_s = self.switching_for, self._settings.period_s
        status, moved = self._switcher.poll(period_s, now_s)
        if self._switcher.attempt:
            return
        # The next round needs a fair spell to judge by, and those who moved together must not
        # stay in step.
        if self._next_round_s < now_s + period_s / 2:
            self._next_round_s = now_s + period_s * (0.5 + 1.5 * self._rng.random())
        self._senses.interrupt()
        self._status, self._satisfied = status, None
        self._verdict = Hold(Reason.BACKING_OFF, "the last switch failed")
        if status is None or not (moved or status.split or status.channel == self._channel):
            return  # the next round finds out what became of the AP
        if moved and reason:
            self._verdict = Hold(Reason.STARTING, "it has just arrived, and is listening")
            self._policy.moved(reason)
            self._deferral.reset()
        if status.channel != self._channel:
            self._channel = status.channel
            self._senses.arrive(status.channel)
        self._options = self._spectrum.options(status, self._settings, now_s)
        with suppress(RadioError):  # counted, and the next round reports it
            self._senses.listen(status, now_s)

    def _switches_left(self, now_s: float) -> int:
        return self._switcher.cap.left(self._settings, now_s)

    def _note_progress(self, now_s: float) -> None:
        settled = self._policy.progress.rounds >= SETTLED_AFTER
        if settled and not self._settled:
            self._save(now_s)
        self._settled = settled

    def _save_charge(self, now_s: float) -> None:
        if self._policy.gentle:  # `cfl` has no cap to protect, and switches too often for flash
            self._save(now_s)

    def _save(self, now_s: float) -> None:
        if self._save_to:
            self._save_to(self.snapshot(now_s))


def _make_policy(settings: Settings, rng: Random) -> Policy:
    if settings.policy == "cfl":
        return CflPolicy(rng, settings.a, settings.b)
    return AdaptivePolicy(rng)
