"""What to believe of other channels when the radio cannot scan, and knows only where it has been.

Such knowledge goes stale as neighbours move, and the channel that looks best is often the one that
is most out of date. So the beliefs lean towards staying, except for a few moves made just to look.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from cflagent.core.channels import Channel
from cflagent.core.policy import Situation
from cflagent.core.sensing.neighbour import family

VISITS = 4  # moves made on a guess, in a search or after the working channel got worse
_OPTIMISM = 0.5  # a channel unknown or long unheard is guessed this much as bad
_LONG_ROUNDS = 360
_PER_STIR = 0.45  # times the share of neighbours that have moved since the last visit


class Belief(NamedTuple):
    score: float
    guess: bool = False


def from_visits(
    situation: Situation, others: Sequence[Channel], *, may_visit: bool, worse: bool, settled: bool
) -> dict[Channel, Belief]:
    """Channels of which it has no idea are left out."""
    air, working = situation.air, situation.options.working
    long_ago_s = situation.now_s - _LONG_ROUNDS * situation.period_s
    strays = _strays(situation, others, long_ago_s)
    beliefs = {}
    for channel in others:
        score, at_s = (
            air.score(channel, working) + strays[channel],
            air.looked_at_s.get(channel.number),
        )
        if at_s is None:
            if may_visit:
                beliefs[channel] = Belief(max(score, _OPTIMISM * air.score(working, working)), True)
        elif may_visit and worse and at_s < long_ago_s:
            beliefs[channel] = Belief(_OPTIMISM * score, score > 0)
        else:
            stir = 0.0 if settled else air.share_moved_since(at_s)
            beliefs[channel] = Belief(score + _PER_STIR * stir)
    return beliefs


def _strays(
    situation: Situation, others: Sequence[Channel], since_s: float
) -> dict[Channel, float]:
    """A neighbour that is no longer where it was has probably gone where we have not been since."""
    air = situation.air
    gone = {family(n.bssid): n for n in air.neighbours if not n.present and n.heard_at_s > since_s}
    found = dict.fromkeys(others, 0.0)
    for bss in gone.values():
        places = [
            channel
            for channel in others
            if air.looked_at_s.get(channel.number, -inf) <= bss.heard_at_s
            and channel != bss.channel
        ] or others
        for channel in places:
            found[channel] += (bss.inbound + bss.outbound) / 2 / len(places)
    return found
