"""What one radio knows of the air, and the score that it gives each channel.

A score is roughly a count of conflicting neighbours. It is the harm both ways: a neighbour that we
hear costs us, and if it hears us we cost it. The second half is known only as a probability, and
weighs less for a neighbour that gives no sign of running an agent. Busy air adds to it.
"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from cflagent.core.channels import Channel, locate, overlaps
from cflagent.core.observations import HiddenAp
from cflagent.core.sensing.airtime import BusyMeter
from cflagent.core.sensing.neighbour import Neighbour
from cflagent.core.sensing.neighbours import NeighbourTable

_MATTERS = 0.01  # a neighbour less likely than this to hear us says nothing of our surroundings
_CERTAIN = 0.9
_IDLE_BUSY = 0.1  # beacons alone can fill this much, and their senders are counted already
_NEIGHBOURS_PER_BUSY = 10.0
_UNMEASURED_BUSY = 0.2  # an unmeasured channel is taken to be as busy as ours, up to this
_TOO_BUSY, _CALM_AGAIN = 0.35, 0.25


class Crowd(NamedTuple):
    """The neighbours that overlap one channel."""

    score: float
    loud: int  # those at or above the threshold


_NOBODY = Crowd(0.0, 0)


class Air:
    def __init__(self, threshold_dbm: float) -> None:
        self.neighbours = NeighbourTable(threshold_dbm)
        self.meter = BusyMeter()
        self.looked_at_s: dict[int, float] = {}  # when each channel number was last listened on
        self.doubtful: set[int] = set()  # channel numbers whose last scan left a question
        self.too_busy = False
        self.hidden: Sequence[HiddenAp] = ()
        self._version = -1
        self._near = 1  # how many neighbours matter
        self._close = True
        self._moves_s: list[float] = []  # when each of those last changed channel, in order
        self._groups: dict[Channel, list[float]] = {}
        self._crowds: dict[tuple[Channel, bool], Crowd] = {}

    def forget(self) -> None:
        """The radio is on another band now, where the same channel numbers mean other places."""
        self.meter = BusyMeter()
        self.looked_at_s.clear()
        self.doubtful.clear()

    def set_hidden(self, hidden: Sequence[HiddenAp]) -> None:
        """Replace what the clients say. An AP that we count already is not counted again."""
        self.hidden = hidden
        self.neighbours.version += 1

    def crowd(self, channel: Channel, *, working: bool = False) -> Crowd:
        """On the working channel only confirmed neighbours count."""
        if self._version != self.neighbours.version:
            self._tally()
        crowd = self._crowds.get((channel, working))
        if crowd is None:
            score = loud = 0.0
            at = 2 if working else 0
            for theirs, sums in self._groups.items():
                if overlaps(channel, theirs):
                    score += sums[at]
                    loud += sums[at + 1]
            crowd = self._crowds[channel, working] = Crowd(score, int(loud)) if score else _NOBODY
        return crowd

    def busy(self, channel: Channel) -> float | None:
        """The share of airtime that others use on its busiest part, if any part was measured."""
        shares = self.meter.shares
        if channel.width_mhz == 20:
            return shares.get(channel.number)
        places = [locate(mhz) for mhz in channel.members_mhz]
        return max((shares[p[1]] for p in places if p and p[1] in shares), default=None)

    def loaded(self) -> bool:
        """Whether busy air adds to any score."""
        shares = self.meter.shares
        return bool(shares) and max(shares.values()) > _IDLE_BUSY

    def busy_score(self, channel: Channel, working: Channel) -> float:
        share = self.busy(channel)
        if share is None:
            share = min(self.busy(working) or 0.0, _UNMEASURED_BUSY)
        return _NEIGHBOURS_PER_BUSY * (share - _IDLE_BUSY) if share > _IDLE_BUSY else 0.0

    def score(self, channel: Channel, working: Channel) -> float:
        crowd = self.crowd(channel, working=channel == working)
        return crowd.score + self.busy_score(channel, working)

    def is_clean(self, channel: Channel) -> bool:
        return not self.crowd(channel).loud and (self.busy(channel) or 0.0) < _CALM_AGAIN

    def judge_busy(self, working: Channel) -> None:
        self.too_busy = (self.busy(working) or 0.0) >= (_CALM_AGAIN if self.too_busy else _TOO_BUSY)

    def overlapping(self, channel: Channel) -> list[Neighbour]:
        """The confirmed transmitters that share spectrum with a channel, however faint."""
        return [
            bss
            for bss in self.neighbours.transmitters()
            if bss.confirmed and not bss.follows and overlaps(channel, bss.channel)
        ]

    def share_moved_since(self, since_s: float) -> float:
        """The share of the neighbours that matter which changed channel after this time."""
        if self._version != self.neighbours.version:
            self._tally()
        return (len(self._moves_s) - bisect_left(self._moves_s, since_s)) / self._near

    def all_agents_close(self) -> bool:
        """Whether every neighbour that has ever moved is all but certain to hear us."""
        if self._version != self.neighbours.version:
            self._tally()
        return self._close

    def _tally(self) -> None:
        everyone = [bss for bss in self.neighbours.transmitters() if not bss.follows]
        near = [bss.moved_at_s for bss in everyone if bss.outbound > _MATTERS]
        self._moves_s = sorted([at_s for at_s in near if at_s is not None])
        self._near = len(near) or 1
        self._close = all(bss.outbound > _CERTAIN for bss in everyone if bss.moved_at_s is not None)
        # Where most neighbours move, one that has not is probably an agent that had no need to.
        moved = len(self._moves_s) / self._near
        unmoved = max(1.5 * moved - 0.7, 0.1)
        groups: dict[Channel, list[float]] = {}
        self._groups = groups
        for bss in everyone:
            back = unmoved if bss.moved_at_s is None else 1.0
            weight = (bss.inbound + back * bss.outbound) / 2
            sums = groups.get(bss.channel)
            if sums is None:
                sums = groups[bss.channel] = [0.0] * 4
            sums[0] += weight
            sums[1] += bss.loud
            if bss.confirmed:
                sums[2] += weight
                sums[3] += bss.loud
        for hidden in self.hidden:
            heard = self.neighbours.get(hidden.bssid)
            if not (heard and (heard.follows or (heard.present and heard.loud))):
                sums = groups.setdefault(hidden.channel, [0.0] * 4)
                for at in (0, 2):
                    sums[at] += hidden.weight
                    sums[at + 1] += hidden.weight >= 0.5
        self._crowds.clear()
        self._version = self.neighbours.version
