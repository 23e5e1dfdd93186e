"""Moves that no policy asks for: they put right where the radio is, whatever the air is like."""

from cflagent.agent.switcher import Attempt
from cflagent.core.channels import Channel, blocks
from cflagent.core.policy import Decision, Options, Situation
from cflagent.core.reasons import Reason
from cflagent.core.sensing.air import Air


def way_back(origin: Channel, working: Channel) -> Channel:
    """Where it came from, at the width that it has now: a switch may have cost it some."""
    shapes = blocks(origin.band, origin.number, working.width_mhz)
    return origin if origin in shapes or not shapes else shapes[0]


def reunite(split_by: Attempt, options: Options, air: Air) -> Decision:
    # Some versions of hostapd refuse the whole switch if any BSS is already on the target.
    used = (split_by.before.channel, split_by.target)
    target = min(
        options.channels or used,
        key=lambda c: (c == options.working, c in used, air.score(c, options.working)),
    )
    if target not in options.channels:
        return Decision(Reason.LEAST_BAD)
    return Decision(Reason.REUNITE, target=target, wish=target, urgent=True)


def enter_list(situation: Situation, may_scan: bool) -> Decision:
    """Toward the best of the user's `channels`. It is one move, so all are scanned first."""
    air, options = situation.air, situation.options
    if may_scan and situation.can_scan:
        for channel in options.channels:
            for probe in options.probes[channel]:
                if probe.number not in air.looked_at_s:
                    return Decision(Reason.LISTED_CHANNEL, scan=probe)
    target = min(
        options.channels, key=lambda c: (c in options.costly, air.score(c, options.working))
    )
    return Decision(Reason.LISTED_CHANNEL, target=target, wish=target)
