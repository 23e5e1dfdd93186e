"""Which channels are open to a radio now: by regulation, by radar, and by recent failures."""

from collections.abc import Sequence

from cflagent.agent.journal import Journal
from cflagent.agent.radio import RadioStatus
from cflagent.core.candidates import Candidate, candidates, dfs_state, fringe, probes
from cflagent.core.channels import Channel
from cflagent.core.observations import Permit
from cflagent.core.policy import Options
from cflagent.core.settings import Settings

# The kernel enforces this too, but forgets it at a reboot.
NON_OCCUPANCY_S = 1800.0
_USUAL_CHECK_S = 60.0


class Spectrum:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._permits: Sequence[Permit] | None = None
        self._key: object = None
        self._options: Options | None = None
        self._shunned_until_s: dict[Channel, float] = {}
        self._probes_key: object = None
        self._probes: dict[Channel, tuple[Channel, ...]] = {}
        self._fringes: dict[Channel, tuple[Channel, ...]] = {}
        self._candidates: tuple[Candidate, ...] = ()
        self.radar_until_s: dict[int, float] = {}  # by MHz
        self.barred: dict[Channel, str] = {}  # candidates that are not open now, and why
        self.on_dfs = False  # the working channel is a radar channel

    def read(self, permits: Sequence[Permit], now_s: float) -> list[int]:
        """Take in the regulatory data. Returns the frequencies where radar has just been seen."""
        before = self._permits
        if permits is before or permits == before:
            return []
        self._permits, self._key, self._probes_key = permits, None, None
        if before is None:
            return []
        if _rules(permits) != _rules(before):
            self._journal.regulatory_change()
        known = {permit.mhz for permit in before if permit.dfs == "unavailable"}
        fresh = [p.mhz for p in permits if p.dfs == "unavailable" and p.mhz not in known]
        if fresh:
            self.radar_until_s.update(dict.fromkeys(fresh, now_s + NON_OCCUPANCY_S))
            self._journal.radar(fresh)
        return fresh

    def shun(self, channel: Channel, until_s: float) -> None:
        self._shunned_until_s[channel] = until_s
        self._key = None

    def needs_check(self, channel: Channel) -> bool:
        return dfs_state(channel, self._permits or ()) == "usable"

    def check_s(self, channel: Channel) -> float:
        """How long a radar check would keep the AP off the air on the way there."""
        if not self.needs_check(channel):
            return 0.0
        members = channel.members_mhz
        return max(p.cac_s or _USUAL_CHECK_S for p in self._permits or () if p.mhz in members)

    def options(self, status: RadioStatus, settings: Settings, now_s: float) -> Options:
        """The same object for as long as nothing changes."""
        if self.radar_until_s or self._shunned_until_s:
            self._expire(now_s)
        key = (status.channel, status.modes, status.clients == 0, status.can_announce)
        if self._options is None or key != self._key:
            self._key = key
            fresh, old = self._work_out(status, settings), self._options
            if old is None or vars(fresh) != vars(old):
                self._options = fresh
        assert self._options is not None
        return self._options

    def forget_settings(self) -> None:
        self._key = self._probes_key = None

    def _expire(self, now_s: float) -> None:
        count = len(self.radar_until_s) + len(self._shunned_until_s)
        self.radar_until_s = {f: t for f, t in self.radar_until_s.items() if t > now_s}
        self._shunned_until_s = {c: t for c, t in self._shunned_until_s.items() if t > now_s}
        if len(self.radar_until_s) + len(self._shunned_until_s) != count:
            self._key = None

    def _work_out(self, status: RadioStatus, settings: Settings) -> Options:
        permits, working = self._permits or (), status.channel
        self._survey(status, settings, permits)
        self.on_dfs = dfs_state(working, permits) != "none"
        self.barred = {
            candidate.channel: why
            for candidate in self._candidates
            if candidate.channel != working and (why := self._bar(candidate, status))
        }
        usable = [c for c in self._candidates if c.channel not in self.barred]
        channels = tuple(c.channel for c in usable)
        return Options(
            working,
            channels,
            {channel: self._probes[channel] for channel in (working, *channels)},
            frozenset(c.channel for c in usable if c.dfs == "usable" or not status.can_announce),
            self._fringes[working],
        )

    def _survey(self, status: RadioStatus, settings: Settings, permits: Sequence[Permit]) -> None:
        """Find the candidates and their probes, unless the radio only moved between them."""
        working = status.channel
        among = any(candidate.channel == working for candidate in self._candidates)
        if among and self._probes_key == status.modes:
            return
        self._probes_key = status.modes
        self._candidates = candidates(working, status.modes, permits, settings)
        channels = [candidate.channel for candidate in self._candidates]
        self._probes = {channel: probes(channel, permits) for channel in (working, *channels)}
        self._fringes = {channel: fringe(channel, permits) for channel in self._probes}

    def _bar(self, candidate: Candidate, status: RadioStatus) -> str:
        channel = candidate.channel
        remembered = self.radar_until_s and not self.radar_until_s.keys().isdisjoint(
            channel.members_mhz
        )
        if candidate.dfs == "unavailable" or remembered:
            return "radar was seen there"
        if candidate.dfs == "usable" and status.clients != 0:
            return "a radar check would drop clients"
        return "switching there failed" if channel in self._shunned_until_s else ""


def _rules(permits: Sequence[Permit]) -> set[Permit]:
    """Regulatory data less the state of radar checks, which changes in normal work."""
    return {p if p.dfs == "none" else p._replace(dfs="usable") for p in permits}
