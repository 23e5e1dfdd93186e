"""The state of each 5 GHz block, and what radar channels would win where they are not in use."""

from collections.abc import Sequence
from dataclasses import replace

from cflagent.agent.open_channels import Spectrum, check_s
from cflagent.agent.radio import RadioStatus
from cflagent.agent.view import BlockState, BlockView, RadarOffer
from cflagent.core.candidates import Candidate, choice, dfs_state
from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import DfsState, Permit
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings
from cflagent.core.words import count, duration

_STATES: dict[DfsState, BlockState] = {
    "none": "free",
    "usable": "unchecked",
    "available": "checked",
    "unavailable": "barred",
}
_USUAL_BUDGET_S = 180


def block_views(
    spectrum: Spectrum, status: RadioStatus, checking: Channel | None, now_s: float
) -> tuple[BlockView, ...]:
    working, record = status.channel, spectrum.record
    channels = {block.channel for block in spectrum.blocks(status, working.width_mhz)}
    views = []
    for channel in sorted({working, *(c for c in channels if not overlaps(c, working))}):
        state, why = _STATES[dfs_state(channel, spectrum.permits)], ""
        if checking and overlaps(checking, channel):
            state = "checking"
        elif state == "barred" or not record.barred_mhz.isdisjoint(channel.members_mhz):
            state, why = "barred", "radar was seen there"
        elif (
            state != "free" and channel != working and (bar := spectrum.objection(channel, working))
        ):
            state, why = "avoided", bar[1]
        hits, wait_s = record.hits(channel, now_s), record.wait_s(channel, now_s)
        views.append(BlockView(channel, state, hits, wait_s, why))
    return tuple(views)


def offer(
    status: RadioStatus,
    permits: Sequence[Permit],
    settings: Settings,
    air: Air | None = None,
    blocks: Sequence[Candidate] | None = None,
) -> RadarOffer | None:
    """None where radar channels are fully on, or there are none to have."""
    working = status.channel
    if settings.dfs and settings.max_outage_s_per_day:
        return None
    if blocks is None:
        rules = status.power_dbm, status.host_rules
        on = replace(settings, dfs=True)
        blocks = choice(working, status.modes, permits, on, *rules, status.dfs_region).candidates
    others = [block for block in blocks if block.channel != working]
    radar = [block.channel for block in others if block.dfs != "none"]
    if not radar:
        return None
    have = 1 + len(others) - len(radar)
    gain = (
        f"Radar channels would give this radio {have + len(radar)} blocks of "
        f"{working.width_mhz} MHz to choose from, in place of {have}."
    )
    target = None
    if air and (heard := [channel for channel in radar if channel.number in air.looked_at_s]):
        best = min(heard, key=lambda channel: air.score(channel, working))
        here, there = air.crowd(working, working=True).loud, air.crowd(best).loud
        if there < here:
            target = best
            gain += f" It has {count(here, 'conflict')} here, and would have {there} on {best}."
        else:
            gain += " None of them has fewer conflicts now."
    elif air and not air.crowd(working, working=True).loud:
        gain += " It has no conflict now, so it would stay where it is."
    length_s = check_s(target or radar[0], permits, always=True)
    often = "once for each block" if status.dfs_region == "etsi" else "at each move to one"
    cost = (
        f"A radar check takes the AP off the air for {duration(length_s)}, {often}, while its "
        "clients are idle. Radar forces a switch now and then, and some older clients cannot use "
        "these channels."
    )
    budget_s = max(_USUAL_BUDGET_S, int(length_s * 1.1))
    lines = {"dfs": "true", "max_outage_s_per_day": str(budget_s)}
    unset = tuple((key, value) for key, value in lines.items() if not getattr(settings, key))
    return RadarOffer(gain, cost, unset, target)
