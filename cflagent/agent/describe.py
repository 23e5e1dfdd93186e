"""Turns what an agent knows into its view."""

from collections import deque
from collections.abc import Mapping
from math import inf

from cflagent.agent import explain
from cflagent.agent.decide import Decider
from cflagent.agent.holds import Hold, Verdict
from cflagent.agent.radar import show
from cflagent.agent.radar.recovery import Recovery
from cflagent.agent.radio import MODES
from cflagent.agent.state import State
from cflagent.agent.view import (
    AgentView,
    CandidateView,
    Facts,
    NeighbourView,
    PastDecision,
    RadarView,
    SurveyReading,
    staying,
)
from cflagent.core.candidates import RuledOut, remarks
from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import format_bssid
from cflagent.core.policy import Options
from cflagent.core.reasons import Reason
from cflagent.core.sensing.air import Air
from cflagent.core.words import count, printable

_HIDDEN_CONFLICT = 0.5  # the weight from which a hidden AP dissatisfies
_DECISIONS_KEPT = 30


class Describer:
    def __init__(self, state: State, decider: Decider, recovery: Recovery) -> None:
        self._recovery = recovery
        self._state = state
        self._decider = decider
        self._decisions: deque[PastDecision] = deque(maxlen=_DECISIONS_KEPT)

    def view(self, verdict: Verdict, paused: bool, now_s: float) -> AgentView:
        state = self._state
        status, air, senses, policy = state.status, state.air, state.senses, state.aims.policy
        working = status.channel if status else None
        judged = working if senses.satisfied is not None else None
        signals = [bss.signal_dbm for bss in air.overlapping(judged)] if judged else []
        reason, explanation = self._decision(verdict, working, now_s)
        options = state.options if state.options and state.options.working == working else None
        spectrum = state.spectrum
        barred, dry_run = spectrum.barred, bool(status and status.observe_only)
        surveys = tuple(map(SurveyReading._make, senses.surveys))
        view = AgentView(
            **state.journal.counts.copied(),
            policy=state.settings.policy,
            reason=reason,
            explanation=explanation,
            channel=working,
            modes=tuple(mode for mode in MODES if status and mode in status.modes),
            clients=status.clients if status else None,
            satisfied=senses.satisfied,
            strongest_dbm=max(signals, default=None),
            busy=air.busy(judged) if judged else None,
            interference=air.interference(judged) if judged else 0.0,
            jammed=bool(judged) and air.too_busy,
            client_kbps=senses.client_kbps if judged else 0.0,
            neighbours=_neighbours(air, working),
            candidates=(
                _candidates(air, options, barred, policy.probabilities(), dry_run)
                if options
                else ()
            ),
            looked_at_s=dict(air.looked_at_s),
            moves=tuple(state.journal.moves),
            paused=paused,
            switches_left=state.switcher.cap.left(state.settings, now_s) if policy.gentle else None,
            sensor_up=senses.sensor_up,
            ruled_out=spectrum.ruled_out if options else (),
            remarks=self._remarks(),
            reporting_clients=state.requests.reporting_clients,
            would_move=self._decider.would_move if reason is Reason.DRY_RUN else None,
            stations=tuple(c.station for c in state.roster.listed.values() if c.station),
            stations_at_s=state.roster.read_at_s if state.roster.read_at_s > -inf else None,
            radar=self._radar(now_s),
            facts=Facts(
                status,
                tuple(spectrum.permits),
                spectrum.record.barred_mhz,
                surveys,
                tuple(self._decisions),
            ),
        )
        return view if paused else view.resumed()

    def _decision(
        self, verdict: Verdict, working: Channel | None, now_s: float
    ) -> tuple[Reason, str]:
        attempt = self._state.switcher.attempt
        reason, why = _in_words(verdict, self._state.air, working)
        line = f"switching to {attempt.target}: {why}" if attempt else staying(working, why)
        if not self._decisions or self._decisions[-1].reason is not reason:
            self._decisions.append(PastDecision(now_s, reason, line))
        return reason, line

    def _radar(self, now_s: float) -> RadarView | None:
        state, status = self._state, self._state.last_status
        if status is None or status.channel.band != "5" or not state.spectrum.permits:
            return None
        spectrum, attempt = state.spectrum, state.switcher.attempt
        blocks = spectrum.blocks(status, status.channel.width_mhz)
        checking = attempt.target if attempt and attempt.check_s else self._recovery.checking
        return RadarView(
            status.dfs_region,
            show.block_views(spectrum, status, checking, now_s),
            state.switcher.budget.spent_s(now_s),
            self._recovery.fallback,
            show.offer(status, spectrum.permits, state.settings, state.air, blocks),
        )

    def _remarks(self) -> tuple[str, ...]:
        state, status = self._state, self._state.status
        if status is None:
            return ()
        found = remarks(status.channel, state.settings, status.host_rules)
        bar = state.spectrum.on_dfs and state.spectrum.law(status.channel, status.modes)
        if bar and bar[0] == "weather_radar":
            return (*found, f"the AP should not be on {status.channel}: {bar[1]}")
        return found


def _in_words(verdict: Verdict, air: Air, working: Channel | None) -> Hold:
    """The latest verdict, as it stands now."""
    if isinstance(verdict, Hold):
        return verdict
    if working is None:
        return Hold(verdict.reason, "")
    if verdict.reason is Reason.SATISFIED and (followers := _followers_on(air, working)):
        whom = count(followers, "neighbour that follows", "neighbours that follow")
        why = f"it shares {working} only with {whom} it everywhere, so no move would help"
        return Hold(Reason.FOLLOWER, why)
    return Hold(verdict.reason, explain.judgement(verdict.reason, air, working, None))


def _candidates(
    air: Air,
    options: Options,
    barred: Mapping[Channel, RuledOut],
    probabilities: Mapping[Channel, float],
    dry_run: bool,
) -> tuple[CandidateView, ...]:
    working = options.working
    bars = {channel: entry.why for channel, entry in barred.items()}
    if working not in options.channels:
        bars[working] = "not among its candidates"
    # The probabilities add up to 1, so one channel that it will never hear makes them all guesses.
    guesses = dry_run and not all(explain.is_known(air, channel) for channel in options.channels)
    # The policy's draw may be older than a bar, since it is not asked while the radio is held.
    chances = {channel: probabilities.get(channel, 0.0) for channel in options.channels}
    chances[working] = probabilities.get(working, 0.0) + sum(
        probabilities.get(channel, 0.0) for channel in barred
    )
    return tuple(
        CandidateView(
            channel,
            None if guesses else chances.get(channel, 0.0),
            air.score(channel, working) if explain.is_known(air, channel) else None,
            air.looked_at_s.get(channel.number),
            air.busy(channel),
            bars.get(channel, ""),
        )
        for channel in sorted({working, *options.channels, *barred})
    )


def _neighbours(air: Air, working: Channel | None) -> tuple[NeighbourView, ...]:
    def shares(channel: Channel) -> bool:
        return bool(working and overlaps(working, channel))

    found = {
        bss.bssid: NeighbourView(
            format_bssid(bss.bssid),
            printable(bss.ssid),
            bss.bss_count,
            bss.channel,
            bss.signal_dbm,
            bss.heard_at_s,
            bss.confirmed and bss.loud and not bss.follows and shares(bss.channel),
            bss.follows,
        )
        for bss in air.neighbours.transmitters()
        # One stray beacon on the working channel is nobody.
        if bss.confirmed or bss.looks > 1 or not (working and bss.heard_on == working.number)
    }
    for ap in air.hidden:
        heard = air.neighbours.get(ap.bssid)
        if not (heard and (heard.follows or (heard.present and heard.loud))):
            found[ap.bssid] = NeighbourView(
                format_bssid(ap.bssid),
                printable(ap.ssid),
                1,
                ap.channel,
                ap.signal_dbm,
                ap.heard_at_s,
                ap.weight >= _HIDDEN_CONFLICT and shares(ap.channel),
                hidden=True,
            )
    return tuple(sorted(found.values(), key=lambda view: -view.signal_dbm))


def _followers_on(air: Air, working: Channel) -> int:
    return sum(
        bss.follows and bss.loud and overlaps(working, bss.channel)
        for bss in air.neighbours.transmitters()
    )
