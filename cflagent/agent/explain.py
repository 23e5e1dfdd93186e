"""Decisions in words."""

from cflagent.core.channels import Channel
from cflagent.core.policy import Options
from cflagent.core.reasons import Reason
from cflagent.core.sensing.air import Air
from cflagent.core.sub_bands import is_radar_channel
from cflagent.core.words import count

_OUTLOOK = {
    Reason.DRAWN: "the draw picked {target}",
    Reason.CLEAN_CHANNEL: "{target} is clean",
    Reason.BETTER_CHANNEL: "{target} is less crowded",
    Reason.SIDEWAYS: "{target} is about as good, and moving may let a neighbour do better",
    Reason.VISIT: "it cannot scan, and {target} may be better",
    Reason.CHANCE: "the small chance that every channel keeps fell on {target}",
    Reason.RADAR_CHECK: "{target} is worth a radar check, and no client is busy",
    Reason.REDRAWN: "this round's draw was to stay",
    Reason.LEARNING: "it is still scanning the other channels",
    Reason.WAITING: "it is waiting to see whether that lasts",
    Reason.SEARCHING: "no other channel is better now",
    Reason.LEAST_BAD: "no other channel is clearly better",
}


def judgement(reason: Reason, air: Air, working: Channel, target: Channel | None) -> str:
    """Why a policy moves or stays."""
    if reason is Reason.REUNITE:
        return "an earlier switch left the radio's BSSs on different channels"
    if reason is Reason.RESTORE:
        return "radar had left it with less width or power than it was set to"
    if reason is Reason.LOOK:
        if is_radar_channel(working):
            return f"{trouble(air, working)}; it cannot scan from here, so it goes to listen"
        return f"it has listened to the other blocks, and {target} is the best"
    if reason is Reason.SATISFIED:
        return "no neighbour on it reaches the threshold"
    return f"{trouble(air, working)}; {_OUTLOOK[reason].format(target=target)}"


def trouble(air: Air, working: Channel) -> str:
    """What is wrong with the working channel."""
    loud = [bss.signal_dbm for bss in air.overlapping(working) if bss.loud]
    parts = []
    if loud:
        signal = f"{'strongest ' if len(loud) > 1 else ''}{max(loud):.0f} dBm"
        parts.append(f"it shares {working} with {count(len(loud), 'neighbour')} ({signal})")
    if hidden := max(air.crowd(working, working=True).loud - len(loud), 0):
        parts.append(f"its clients hear {count(hidden, 'hidden neighbour')} on {working}")
    if air.airtime_score(working, working) > 0.5:
        share = min(air.load(working).share + air.interference(working), 1.0)
        parts.append(f"at busy times others need {share:.0%} of its airtime")
    return " and ".join(parts) or "a neighbour was on its channel"


def scores(air: Air, options: Options, *more: Channel) -> str:
    """Such as `scores 1: 2.0, 6: 0.0, 11: ?`."""
    working = options.working
    return "scores " + ", ".join(
        f"{c.number}: {air.score(c, working):.1f}" if is_known(air, c) else f"{c.number}: ?"
        for c in sorted({working, *options.channels, *more})
    )


def is_known(air: Air, channel: Channel) -> bool:
    return (
        channel.number in air.looked_at_s
        or channel.number in air.reported
        or air.crowd(channel).loud > 0
    )
