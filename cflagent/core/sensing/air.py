"""All that one radio knows of the air, gathered by channel and handed to the score."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from cflagent.core.channels import Channel, locate, overlaps
from cflagent.core.observations import HiddenAp
from cflagent.core.sensing import score as scoring
from cflagent.core.sensing.load import Load
from cflagent.core.sensing.neighbour import Neighbour
from cflagent.core.sensing.neighbours import NeighbourTable
from cflagent.core.sensing.score import WEIGHTS
from cflagent.core.sensing.sensor_check import SensorCheck
from cflagent.core.sensing.traffic import Traffic

_MATTERS = 0.01  # a neighbour less likely than this to hear us says nothing of our surroundings
_CALM_AGAIN = 0.7  # of the interference that made a channel too busy
_CLOSE_DB = 12.0  # neighbours this far over the threshold probably hear one another
_NO_LOAD = Load(0.0, 0.0)


class Crowd(NamedTuple):
    """The neighbours that overlap one channel."""

    score: float
    loud: int  # those at or above the threshold


_NOBODY = Crowd(0.0, 0)


class Air:
    def __init__(self, threshold_dbm: float) -> None:
        self.neighbours = NeighbourTable(threshold_dbm)
        self.traffic = Traffic()
        self.sensor_check = SensorCheck()
        self.hidden: Sequence[HiddenAp] = ()
        # Channel numbers that a client has measured for a radio that may not scan.
        self.reported: frozenset[int] = frozenset()
        self.looked_at_s: dict[int, float] = {}  # when each channel number was last listened on
        self.scans: Counter[int] = Counter()  # by channel number
        self.doubtful: set[int] = set()  # channel numbers that are worth another look
        self.looks = 0  # counts scans, and additions to `doubtful`
        self.too_busy = False
        self._working: Channel | None = None
        self._interference_step = 0
        self._changes = 0
        # What follows is worked out from the neighbour table, whenever that has changed.
        self._tallied = -1
        self._near = 1  # how many neighbours matter
        self._moves_s: list[float] = []  # when each of those last changed channel, in order
        self._distant_agent = False
        self._groups: dict[Channel, list[float]] = {}
        self._loud: list[Neighbour] = []
        self._crowds: dict[tuple[Channel, bool], Crowd] = {}
        self._contenders: dict[Channel, list[Neighbour]] = {}
        self._rival_bssids: dict[Channel, list[int]] = {}

    @property
    def version(self) -> int:
        """Rises whenever a score may have changed by enough to matter."""
        known = len(self.looked_at_s)
        return self.neighbours.version + self.traffic.loads.version + self._changes + known

    @property
    def sensor_misses_aps(self) -> bool:
        """Scans of the working channel keep hearing loud APs that the sensor does not."""
        return self.sensor_check.misses

    def forget(self) -> None:
        """The radio is on another band now, where the same channel numbers mean other places."""
        self._changes = self.version + 1
        self.traffic = Traffic()
        self.looked_at_s.clear()
        self.doubtful.clear()

    def set_hidden(self, hidden: Sequence[HiddenAp]) -> None:
        """Replace what the clients say. An AP that we count already is not counted again."""
        self.hidden = hidden
        self.neighbours.version += 1

    def note_scan(self, number: int, now_s: float, *, doubtful: bool) -> None:
        self.looked_at_s[number] = now_s
        self.scans[number] += 1
        self.looks += 1
        if self._working and number == self._working.number:
            self.sensor_check.note_scan(self.contenders(self._working), now_s)
            return
        self._changes += self.traffic.recent.interference.get(number, 0.0) > 0.01
        if doubtful:
            self.doubtful.add(number)
        else:
            self.doubtful.discard(number)

    def note_round(self, working: Channel, now_s: float) -> None:
        self.looked_at_s[working.number] = now_s
        self._working, was_busy = working, self.too_busy
        self.sensor_check.note_round(working.number, self.contenders(working), now_s)
        share = self.traffic.recent.interference.get(working.number, 0.0)
        self.too_busy = share >= WEIGHTS.too_busy * (_CALM_AGAIN if was_busy else 1)
        if self.too_busy and not was_busy:
            self.sensor_check.doubt()
        step = int(share / WEIGHTS.harmless_interference)
        if step != self._interference_step:
            if step > self._interference_step:  # a neighbour on another primary may explain it
                self.doubtful.update(_numbers(working))
                self.looks += 1
            self._interference_step = step
            self._changes += 1

    def score(self, channel: Channel, working: Channel) -> float:
        crowd = self.crowd(channel, working=channel == working)
        return crowd.score + self.airtime_score(channel, working)

    def crowd(self, channel: Channel, *, working: bool = False) -> Crowd:
        """On the working channel only confirmed neighbours count."""
        if self._tallied != self.neighbours.version:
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

    def airtime_score(self, channel: Channel, working: Channel) -> float:
        shares = self.traffic.recent.interference
        interference = _worst(shares, channel)
        if interference is None:  # not measured, so it may be no better than ours
            interference = min(shares.get(working.number, 0.0), 2 * WEIGHTS.harmless_interference)
        if not self.traffic.loads.version:
            return scoring.airtime_score(0.0, 0, interference)
        bssids = self._rivals(channel)
        return scoring.airtime_score(self.traffic.loads.share(bssids), len(bssids), interference)

    def load(self, channel: Channel) -> Load:
        """What the neighbours there usually use."""
        loads = self.traffic.loads
        return loads.of(self._rivals(channel)) if loads.version else _NO_LOAD

    def busy(self, channel: Channel) -> float | None:
        """The share of airtime that others have lately used on its busiest measured part."""
        return _worst(self.traffic.recent.busy, channel)

    def interference(self, channel: Channel) -> float:
        return _worst(self.traffic.recent.interference, channel) or 0.0

    def disturbed(self) -> list[int]:
        """The 20 MHz channels on which the interference last measured adds to a score."""
        shares, harmless = self.traffic.recent.interference, WEIGHTS.harmless_interference
        if not shares or max(shares.values()) <= harmless:  # as nearly always
            return []
        return [number for number, share in shares.items() if share > harmless]

    def is_clean(self, channel: Channel) -> bool:
        calm = self.interference(channel) < WEIGHTS.too_busy * _CALM_AGAIN
        return calm and not self.crowd(channel).loud

    def is_loaded(self, channels: Iterable[Channel], working: Channel) -> bool:
        """Whether airtime adds to the score of any of these."""
        return any(self.airtime_score(channel, working) for channel in channels)

    def count_loud(self) -> tuple[int, int]:
        """The loud neighbours on all channels, and those of them that are close by."""
        if self._tallied != self.neighbours.version:
            self._tally()
        signals = [bss.signal_dbm for bss in self._loud if not bss.follows]
        close_dbm = self.neighbours.threshold_dbm + _CLOSE_DB
        return len(signals), sum(dbm > close_dbm for dbm in signals)

    def has_distant_agent(self) -> bool:
        """Whether a neighbour has moved that hears us, and is far enough off to hear others."""
        if self._tallied != self.neighbours.version:
            self._tally()
        return self._distant_agent

    def contenders(self, channel: Channel) -> list[Neighbour]:
        """The loud transmitters whose frames are on the air there, followers included."""
        if self._tallied != self.neighbours.version:
            self._tally()
        found = self._contenders.get(channel)
        if found is None:
            found = [bss for bss in self._loud if overlaps(channel, bss.channel)]
            self._contenders[channel] = found
        return found

    def overlapping(self, channel: Channel) -> list[Neighbour]:
        """The confirmed transmitters that share spectrum with a channel, however faint."""
        return [
            bss
            for bss in self.neighbours.transmitters()
            if bss.confirmed and not bss.follows and overlaps(channel, bss.channel)
        ]

    def share_moved_since(self, since_s: float) -> float:
        """The share of the neighbours that matter which changed channel after this time."""
        if self._tallied != self.neighbours.version:
            self._tally()
        return (len(self._moves_s) - bisect_left(self._moves_s, since_s)) / self._near

    def _rivals(self, channel: Channel) -> list[int]:
        contenders = self.contenders(channel)
        found = self._rival_bssids.get(channel)
        if found is None:
            found = self._rival_bssids[channel] = [b.bssid for b in contenders if not b.follows]
        return found

    def _tally(self) -> None:
        transmitters = self.neighbours.transmitters()
        self._loud = [bss for bss in transmitters if bss.loud]
        everyone = [bss for bss in transmitters if not bss.follows]
        near = [bss for bss in everyone if bss.hears_us > _MATTERS]
        self._moves_s = sorted([bss.moved_at_s for bss in near if bss.moved_at_s is not None])
        self._near = len(near) or 1
        close_dbm = self.neighbours.threshold_dbm + _CLOSE_DB
        self._distant_agent = any(
            bss.signal_dbm <= close_dbm and bss.moved_at_s is not None for bss in near
        )
        unmoved = scoring.chance_of_agent(len(self._moves_s) / self._near)
        # By channel: the score and the count of all there, and then of the confirmed alone.
        groups: dict[Channel, list[float]] = {}
        for bss in everyone:
            is_agent = unmoved if bss.moved_at_s is None else 1.0
            weight = scoring.neighbour_score(bss.we_hear, bss.hears_us, is_agent)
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
        self._groups, self._tallied = groups, self.neighbours.version
        self._crowds.clear()
        self._contenders.clear()
        self._rival_bssids.clear()


@lru_cache(maxsize=128)
def _numbers(channel: Channel) -> tuple[int, ...]:
    """Of the 20 MHz channels that it is made of."""
    return tuple(place[1] for mhz in channel.members_mhz if (place := locate(mhz)))


def _worst(shares: dict[int, float], channel: Channel) -> float | None:
    if channel.width_mhz == 20:
        return shares.get(channel.number)
    return max((shares[number] for number in _numbers(channel) if number in shares), default=None)
