"""Views of a radio that no single agent can give."""

from collections import Counter
from dataclasses import replace
from operator import add

from cflagent.agent.view import AgentView, ClientCounts
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings


def with_earlier_counts(earlier: AgentView, view: AgentView) -> AgentView:
    """A radio that is reopened gets a new agent, but its counters must not start again."""
    return replace(
        view,
        rounds=earlier.rounds + view.rounds,
        scans=earlier.scans + view.scans,
        off_channel_s=earlier.off_channel_s + view.off_channel_s,
        switches=Counter(earlier.switches) + Counter(view.switches),
        failures=Counter(earlier.failures) + Counter(view.failures),
        outside_changes=earlier.outside_changes + view.outside_changes,
        radar_events=earlier.radar_events + view.radar_events,
        regulatory_changes=earlier.regulatory_changes + view.regulatory_changes,
        client_totals=ClientCounts(*map(add, earlier.client_totals, view.client_totals)),
        beacon_requests=Counter(earlier.beacon_requests) + Counter(view.beacon_requests),
    )


def after_resume(view: AgentView) -> AgentView:
    """The agent's reason is that of its last round, and so outlasts a pause by up to a period."""
    if view.reason is not Reason.PAUSED:
        return view
    opening = f"staying on {view.channel}" if view.channel else "waiting"
    explanation = f"{opening}: it was resumed, and decides in its next round"
    return replace(view, reason=Reason.STARTING, explanation=explanation, paused=False)


def without_guesses(view: AgentView) -> AgentView:
    """For a dry run. The chances add up to 1, so one channel never heard makes them all guesses."""
    if all(candidate.score is not None or candidate.barred for candidate in view.candidates):
        return view
    return replace(view, candidates=tuple(replace(c, probability=None) for c in view.candidates))


def before_opening(settings: Settings, refusal: str) -> AgentView:
    return AgentView(
        policy=settings.policy,
        channel=None,
        modes=(),
        clients=None,
        satisfied=None,
        strongest_dbm=None,
        busy=None,
        reason=Reason.LEFT_ALONE if refusal else Reason.STARTING,
        explanation=f"left alone: {refusal}" if refusal else "starting",
        neighbours=(),
        candidates=(),
        moves=(),
        paused=False,
        switches_left=None,
        rounds=0,
        last_round_at_s=None,
        scans=0,
        off_channel_s=0.0,
        switches={},
        failures={},
        outside_changes=0,
        radar_events=0,
        regulatory_changes=0,
    )
