"""When to scan, and where. An AP serves nobody while it scans, so every scan needs a purpose.

There is at most one scan in a round. Each channel is due again after a time that grows while no
neighbour moves. Only a scan that really took place counts, so one that had to wait for busy
clients is asked for again.
"""

from itertools import repeat
from math import inf

from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.channels import Channel
from cflagent.core.policy import SEARCH_ROUNDS, Options, Situation


class ScanSchedule:
    def __init__(self) -> None:
        # However restless the neighbours, scans come out of an allowance of one search's worth.
        self._allowance = float(SEARCH_ROUNDS)
        self._counted: tuple[int, float] | None = None  # the scans taken off it, and when
        self._stirred_at_s = -inf
        self._stale_before_s: float | None = None  # None: from the next round on
        # The answer holds until it is due, or until something that it rests on changes.
        self._key: object = None
        self._probe: Channel | None = None
        self._due_s = -inf
        self._probes: tuple[Options, bool, dict[int, Channel]] | None = None
        self._target: tuple[Channel, Channel, int] | None = None  # from, to, and scans until then

    def hurry(self, now_s: float) -> None:
        """Something has changed, so more may."""
        self._stirred_at_s, self._key = now_s, None

    def look_around(self) -> None:
        """Scan every candidate once, soon."""
        self._stale_before_s = self._key = None

    def choose(self, situation: Situation, *, satisfied: bool) -> Channel | None:
        """The channel to scan in this round, if any."""
        air, now_s = situation.air, situation.now_s
        if not situation.can_scan:
            return None
        key = (situation.options, satisfied, air.neighbours.stirred_at_s, air.looks)
        if key != self._key or (self._probe is None and now_s >= self._due_s):
            self._key = key
            self._probe, self._due_s = self._next(situation, satisfied)
        return self._probe

    def before_move(self, situation: Situation, target: Channel) -> tuple[Channel | None, bool]:
        """What to scan before a move, and whether the move may follow in this round."""
        if not situation.can_scan:
            return None, True
        air, options = situation.air, situation.options
        primary, *sides = options.probes[target]
        stale_s = situation.now_s - TUNING.sides_fresh_rounds * situation.period_s
        for side in sides if target.width_mhz > 20 else ():
            if air.looked_at_s.get(side.number, -inf) < stale_s:
                return side, False
        if air.neighbours.usual_variance() <= TUNING.steady_db**2:
            return primary, True
        scans = air.scans[primary.number]
        if self._target is None or self._target[:2] != (options.working, target):
            self._target = options.working, target, scans
        return primary, scans - self._target[2] + 1 >= TUNING.looks_when_fading

    def _next(self, situation: Situation, satisfied: bool) -> tuple[Channel | None, float]:
        """What is due now; or else None, and when to think again."""
        now_s = situation.now_s
        if self._stale_before_s is None:
            self._stale_before_s = self._stirred_at_s = now_s
        probes = self._worth_scanning(situation.options, satisfied)
        allowed, disturbed = self._spare(situation) >= 1, situation.air.disturbed()
        may_press = allowed or situation.air.too_busy  # in a jam, a scan costs clients little
        if may_press and (probe := self._pressing(situation, probes, disturbed, satisfied)):
            return probe, now_s
        if not allowed:
            return None, now_s + TUNING.scan_gap_rounds * situation.period_s
        probe, due_s = self._most_overdue(situation, probes, disturbed, satisfied)
        return probe if now_s >= due_s else None, due_s

    def _spare(self, situation: Situation) -> float:
        scans, now_s = situation.air.scans.total(), situation.now_s
        counted, since_s = self._counted or (scans, now_s)
        earned = (now_s - since_s) / situation.period_s / TUNING.scan_gap_rounds
        self._allowance = min(self._allowance + earned - (scans - counted), SEARCH_ROUNDS)
        self._counted = scans, now_s
        return self._allowance

    def _worth_scanning(self, options: Options, satisfied: bool) -> dict[int, Channel]:
        if self._probes is None or self._probes[:2] != (options, satisfied):
            # Even a satisfied radio can be overlapped by a neighbour whose beacons it cannot hear.
            wanted = (options.working,) if satisfied else options.probes
            probes = {p.number: p for channel in wanted for p in options.probes[channel]}
            probes.update((p.number, p) for p in options.fringe)
            probes.pop(options.working.number, None)
            self._probes = options, satisfied, probes
        return self._probes[2]

    def _pressing(
        self,
        situation: Situation,
        probes: dict[int, Channel],
        disturbed: list[int],
        satisfied: bool,
    ) -> Channel | None:
        """What was never heard, may have changed, or was left in doubt."""
        air, options = situation.air, situation.options
        assert self._stale_before_s is not None
        oldest_s = min(map(air.looked_at_s.get, probes, repeat(-inf)), default=inf)
        if oldest_s >= self._stale_before_s and not air.doubtful:  # the usual case
            return None
        others = [c for c in options.channels if c != options.working and not satisfied]
        unheard = [probe for number, probe in probes.items() if number not in air.looked_at_s]
        if unheard:  # first, the rest of a channel that looks clean so far
            for channel in others:
                if channel.number in air.looked_at_s and air.is_clean(channel):
                    for probe in options.probes[channel]:
                        if probe in unheard:
                            return probe
        stale = [c for c in others if air.looked_at_s.get(c.number, -inf) < self._stale_before_s]
        if stale := [channel for channel in stale if channel.number in probes]:
            return probes[min(stale, key=lambda c: air.score(c, options.working)).number]
        for number, probe in probes.items():  # an old jam on one part must not bar a wide channel
            if number in disturbed and air.looked_at_s.get(number, inf) < self._stale_before_s:
                return probe
        air.doubtful.intersection_update(probes)
        if unheard or air.doubtful:
            return unheard[0] if unheard else probes[min(air.doubtful)]
        return None

    def _most_overdue(
        self,
        situation: Situation,
        probes: dict[int, Channel],
        disturbed: list[int],
        satisfied: bool,
    ) -> tuple[Channel | None, float]:
        """And when it is due."""
        air, now_s, period_s = situation.air, situation.now_s, situation.period_s
        options = situation.options
        candidates = () if satisfied else {channel.number for channel in options.channels}
        occupied, side = air.neighbours.occupied, TUNING.empty_side_rarity
        rarity = {
            n: 1 if n in candidates or occupied(n) or n in disturbed else side for n in probes
        }
        if satisfied:
            gap = float(TUNING.satisfied_scan_gap_rounds)
        else:
            calm_rounds = (now_s - max(self._stirred_at_s, air.neighbours.stirred_at_s)) / period_s
            loaded = air.traffic.loads.version and air.is_loaded(options.probes, options.working)
            longest = TUNING.scan_gap_rounds if loaded else TUNING.idle_scan_gap_rounds
            gap = min(TUNING.scan_backoff * calm_rounds, longest)
        cycle_s = gap * period_s * sum([1 / value for value in rarity.values()])
        cycle_s = max(cycle_s, period_s)
        due_s, number = min(
            [(air.looked_at_s[n] + cycle_s * value, n) for n, value in rarity.items()],
            default=(inf, 0),
        )
        return probes.get(number), due_s
