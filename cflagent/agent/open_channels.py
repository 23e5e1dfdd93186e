"""Which channels are open to a radio now: by regulation, radar, its clients and failures."""

from collections.abc import Sequence
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.clients.evidence import Evidence
from cflagent.agent.journal import Journal
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core.candidates import (
    Candidate,
    Cause,
    Choice,
    RuledOut,
    choice,
    dfs_state,
    fringe,
    is_permitted,
    probes,
)
from cflagent.core.channels import Channel
from cflagent.core.observations import Permit
from cflagent.core.policy import Options
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings

# The kernel enforces this too, but forgets it at a reboot.
NON_OCCUPANCY_S = 1800.0
_USUAL_CHECK_S = 60.0


class Spectrum:
    def __init__(self, journal: Journal, evidence: Evidence, air: Air) -> None:
        self._evidence = evidence
        self._air = air
        self._journal = journal
        self._permits: Sequence[Permit] | None = None
        self._key: object = None
        self._status: RadioStatus | None = None
        self._version: object = None  # of the clients' history
        self._options: Options | None = None
        self._failed_until_s: dict[Channel, float] = {}
        self._probes_key: object = None
        self._probes: dict[Channel, tuple[Channel, ...]] = {}
        self._fringes: dict[Channel, tuple[Channel, ...]] = {}
        self._choice = Choice((), ())
        self.radar_until_s: dict[int, float] = {}  # by MHz
        self.barred: dict[Channel, RuledOut] = {}  # candidates that are not open now
        self.unreadable: RadioError | None = None  # why the law is not known now
        self.on_dfs = False  # the working channel is a radar channel

    @property
    def permits(self) -> Sequence[Permit]:
        return self._permits or ()

    @property
    def ruled_out(self) -> tuple[RuledOut, ...]:
        return tuple(sorted((*self._choice.ruled_out, *self.barred.values())))

    def read(self, radio: Radio, now_s: float) -> list[int]:
        """Take in the regulatory data. Returns the frequencies where radar has just been seen."""
        try:
            permits = radio.permits()
        except RadioError as error:
            self.unreadable = error
            self._journal.failed("reading the regulatory rules", error)
            return []
        if self.unreadable:
            self.unreadable = None
            self._journal.worked("reading the regulatory rules")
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

    def avoid(self, channel: Channel, until_s: float) -> None:
        self._failed_until_s[channel] = until_s
        self._key = None

    def needs_check(self, channel: Channel) -> bool:
        return dfs_state(channel, self.permits) == "usable"

    def return_objection(
        self, channel: Channel, status: RadioStatus, settings: Settings
    ) -> tuple[Cause, str] | None:
        """Why the radio cannot go back to where it has just served. Only the law counts."""
        if not is_permitted(channel, status.modes, {p.mhz: p for p in self.permits}):
            return "regulatory", "it is no longer allowed"
        state = dfs_state(channel, self.permits)
        if state != "none" and not settings.dfs:
            return "dfs", "it is a radar channel, which needs `dfs: true`"
        return self._radar_bar(Candidate(channel, state), status)

    def check_s(self, channel: Channel) -> float:
        """How long a radar check would keep the AP off the air on the way there."""
        if not self.needs_check(channel):
            return 0.0
        members = channel.members_mhz
        return max(p.cac_s or _USUAL_CHECK_S for p in self.permits if p.mhz in members)

    def options(self, status: RadioStatus, settings: Settings, now_s: float) -> Options:
        """The same object for as long as nothing changes."""
        if self.radar_until_s or self._failed_until_s:
            self._expire(now_s)
        if (
            status is self._status
            and self._key
            and self._version == (self._evidence.limits, self._air.too_busy)
        ):
            assert self._options is not None
            return self._options
        self._status, self._version = status, (self._evidence.limits, self._air.too_busy)
        key = (
            status.channel,
            status.modes,
            status.clients == 0,
            status.can_announce,
            status.drops_clients,
            status.power_dbm,
            status.host_rules,
            (self._evidence.limits, self._air.too_busy),
        )
        if self._options is None or key != self._key:
            self._key = key
            fresh, old = self._work_out(status, settings), self._options
            if old is None or vars(fresh) != vars(old):
                self._options = fresh
        assert self._options is not None
        return self._options

    def forget_settings(self) -> None:
        self._key = self._probes_key = None

    def save(self, now_s: float) -> saved.Data:
        return {"radar": [[mhz, 1 + int(t - now_s)] for mhz, t in self.radar_until_s.items()]}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        for mhz, left_s in data["radar"]:
            self.radar_until_s[saved.whole(mhz)] = taken_at_s + saved.number(left_s)

    def _expire(self, now_s: float) -> None:
        count = len(self.radar_until_s) + len(self._failed_until_s)
        self.radar_until_s = {f: t for f, t in self.radar_until_s.items() if t > now_s}
        self._failed_until_s = {c: t for c, t in self._failed_until_s.items() if t > now_s}
        if len(self.radar_until_s) + len(self._failed_until_s) != count:
            self._key = None

    def _work_out(self, status: RadioStatus, settings: Settings) -> Options:
        permits, working = self.permits, status.channel
        self._choose(status, settings, permits)
        self.on_dfs = dfs_state(working, permits) != "none"
        self.barred = {
            candidate.channel: RuledOut(candidate.channel.number, *bar)
            for candidate in self._choice.candidates
            if candidate.channel != working and (bar := self._bar(candidate, status))
        }
        usable = [c for c in self._choice.candidates if c.channel not in self.barred]
        channels = tuple(c.channel for c in usable)
        return Options(
            working,
            channels,
            {channel: self._probes[channel] for channel in (working, *channels)},
            frozenset(
                c.channel
                for c in usable
                if c.dfs == "usable" or status.drops_all_clients or self._evidence.limits.reconnects
            ),
            self._fringes[working],
        )

    def _choose(self, status: RadioStatus, settings: Settings, permits: Sequence[Permit]) -> None:
        """Find the candidates and their probes, unless the radio only moved between them."""
        working = status.channel
        among = any(candidate.channel == working for candidate in self._choice.candidates)
        # Of the working channel, only its power limit and its place indoors bear on the others.
        members = working.members_mhz
        limits = {(p.max_power_dbm, p.indoor_only) for p in permits if p.mhz in members}
        key = (status.modes, status.power_dbm, status.host_rules, limits)
        if among and self._probes_key == key:
            return
        self._probes_key = key
        self._choice = choice(
            working, status.modes, permits, settings, status.power_dbm, status.host_rules
        )
        channels = [candidate.channel for candidate in self._choice.candidates]
        self._probes = {channel: probes(channel, permits) for channel in (working, *channels)}
        self._fringes = {channel: fringe(channel, permits) for channel in self._probes}

    def _bar(self, candidate: Candidate, status: RadioStatus) -> tuple[Cause, str] | None:
        channel = candidate.channel
        bar = self._radar_bar(candidate, status) or self._evidence.limits.objection(
            channel, status.channel, jammed=self._air.too_busy
        )
        if bar is None and channel in self._failed_until_s:
            return "switch_failed", "switching there failed"
        return bar

    def _radar_bar(self, candidate: Candidate, status: RadioStatus) -> tuple[Cause, str] | None:
        channel = candidate.channel
        remembered = self.radar_until_s and not self.radar_until_s.keys().isdisjoint(
            channel.members_mhz
        )
        if candidate.dfs == "unavailable" or remembered:
            return "radar", "radar was seen there"
        if candidate.dfs == "usable" and status.clients != 0:
            return "radar_check", "a radar check would drop clients"
        return None


def _rules(permits: Sequence[Permit]) -> set[Permit]:
    """Regulatory data less the state of radar checks, which changes in normal work."""
    return {p if p.dfs == "none" else p._replace(dfs="usable") for p in permits}
