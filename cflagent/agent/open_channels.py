"""Which channels are open to a radio now: by law, config, radar, its clients and failures."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from cflagent.agent.aims import Aims
from cflagent.agent.clients.evidence import Evidence
from cflagent.agent.journal import Journal
from cflagent.agent.radar.record import RadarRecord
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core import candidates
from cflagent.core.candidates import Candidate, Cause, Choice, RuledOut, dfs_state
from cflagent.core.channels import Channel, blocks
from cflagent.core.observations import DfsRegion, Permit
from cflagent.core.policy import Options
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings

Bar = tuple[Cause, str]

_USUAL_CHECK_S = 60.0
_MOST_MEMOS = 32


class Spectrum:
    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        aims: Aims,
        evidence: Evidence,
        air: Air,
    ) -> None:
        self.settings = settings
        self._journal = journal
        self._aims = aims
        self._evidence = evidence
        self._air = air
        self.record = RadarRecord()
        self.permits: Sequence[Permit] = ()
        self.region: DfsRegion = ""
        self.unreadable = ""  # why the law is not known now
        self._radar_mhz: frozenset[int] = frozenset()
        self._by_mhz: dict[int, Permit] = {}
        self._failed_until_s: dict[Channel, float] = {}
        # Memos, which end with the permits. Each is keyed on all else that it depends on.
        self._choices: dict[object, Choice] = {}
        self._probes: dict[Channel, tuple[tuple[Channel, ...], tuple[Channel, ...]]] = {}
        self._key: object = None
        self._options: Options | None = None
        # These go with the options.
        self.barred: dict[Channel, RuledOut] = {}  # candidates that are not open now
        self.ruled_out: tuple[RuledOut, ...] = ()  # those, and all that are no candidates
        self.worth_hearing: tuple[Channel, ...] = ()  # open, or open once it has been heard
        self.on_dfs = False  # the working channel is a radar channel

    def read(self, radio: Radio, now_s: float) -> bool:
        """Take in the regulatory data. True if radar has just been seen."""
        self.record.review(now_s)
        try:
            permits = radio.permits()
        except RadioError as error:
            self.unreadable = str(error)
            self._journal.failed("reading the regulatory rules", error)
            return False
        if self.unreadable:
            self.unreadable = ""
            self._journal.worked("reading the regulatory rules")
        before = self.permits
        if permits is before or permits == before:
            return False
        self.permits, self._by_mhz = permits, {permit.mhz: permit for permit in permits}
        self._key, self._choices, self._probes = None, {}, {}
        self._radar_mhz = frozenset(permit.mhz for permit in permits if permit.dfs != "none")
        if before and _rules(permits) != _rules(before):
            self._journal.regulatory_change()
        if fresh := self.record.news(before, permits):
            self._strike(fresh, now_s)
        return bool(fresh)

    def infer_radar(self, channel: Channel, now_s: float, *, sure: bool = True) -> None:
        """hostapd has acted as it does at radar, and the kernel may have forgotten it already."""
        members = [p.mhz for p in self.permits if p.dfs != "none" and p.mhz in channel.members_mhz]
        if members and not self.record.was_struck(channel, now_s):
            (self._strike if sure else self.record.suspect)(members, now_s)

    def _strike(self, frequencies_mhz: Sequence[int], now_s: float) -> None:
        self.record.strike(frequencies_mhz, now_s)
        self._journal.radar(frequencies_mhz)

    def avoid(self, channel: Channel, until_s: float) -> None:
        self._failed_until_s[channel] = until_s

    def is_radar_channel(self, channel: Channel) -> bool:
        return channel.band == "5" and not self._radar_mhz.isdisjoint(channel.members_mhz)

    def needs_check(self, channel: Channel) -> bool:
        return channel.band == "5" and dfs_state(channel, self.permits) == "usable"

    def law(self, channel: Channel, modes: frozenset[str]) -> Bar | None:
        """Why no move may go there, whoever wants it."""
        return unlawful(channel, modes, self.permits, self.region, self.record.barred_mhz)

    def objection(self, channel: Channel, working: Channel) -> Bar | None:
        """Why the agent would not choose a candidate now, whatever a check there would cost."""
        members = channel.members_mhz
        if self.record.avoided_mhz and not self.record.avoided_mhz.isdisjoint(members):
            lately = not self.record.barred_mhz.isdisjoint(members)
            return "radar", "radar was seen there" if lately else "radar keeps coming there"
        if channel.band == "5" and dfs_state(channel, self.permits) == "unavailable":
            return "radar", "radar was seen there"
        bar = self._evidence.limits.objection(channel, working, jammed=self._air.too_busy)
        if bar is None and channel in self._failed_until_s:
            return "switch_failed", "switching there failed"
        return bar

    def loses_power(self, channel: Channel) -> bool:
        """More than is allowed, against the operator's own channel."""
        home, allowed_dbm = self._aims.home, candidates.limit_dbm(channel, self._by_mhz)
        wanted_dbm = home and candidates.power_at_home_dbm(home, self._by_mhz)
        if wanted_dbm is None or allowed_dbm is None:
            return False
        return wanted_dbm - allowed_dbm > self.settings.max_power_loss_db

    def has_heard(self, channel: Channel) -> bool:
        looked_at_s = self._air.looked_at_s
        numbers = (probe.number for probe in self.probes(channel))
        return all(number in looked_at_s or number in self._air.reported for number in numbers)

    def probes(self, channel: Channel) -> tuple[Channel, ...]:
        return self._probes_and_fringe(channel)[0]

    def blocks(
        self, status: RadioStatus, width_mhz: int, *, in_need: bool = False
    ) -> tuple[Candidate, ...]:
        """The candidates at this width, were radar channels on.

        `in_need` is for an AP that must leave: any block will do that hostapd might pick itself.
        """
        working, settings = status.channel, replace(self.settings, dfs=True)
        numbers = (working.number, 36)  # the working primary has no block of every width
        shapes = (shape for n in numbers for shape in blocks(working.band, n, width_mhz))
        start = working if width_mhz == working.width_mhz else next(shapes, None)
        if start is None:
            return ()
        return self._choice(status._replace(channel=start), settings, in_need=in_need).candidates

    def options(self, status: RadioStatus, now_s: float) -> Options:
        """The same object for as long as nothing changes."""
        if self._failed_until_s:
            self._failed_until_s = {c: t for c, t in self._failed_until_s.items() if t > now_s}
        key = (
            status.channel,
            status.modes,
            status.clients == 0,
            status.can_announce,
            status.drops_clients,
            status.power_dbm,
            status.host_rules,
            status.dfs_region,
            self.settings,
            self._aims.home,
            self._evidence.limits,
            self._air.too_busy,
            self.record.barred_mhz,
            self.record.avoided_mhz,
            self._failed_until_s and frozenset(self._failed_until_s),
            len(self._air.looked_at_s),
            self._air.reported,
        )
        if self._options is None or key != self._key:
            self._key, self.region = key, status.dfs_region
            fresh, old = self._work_out(status), self._options
            self._options = old if old and vars(fresh) == vars(old) else fresh
        return self._options

    def _work_out(self, status: RadioStatus) -> Options:
        working, found = status.channel, self._choice(status, self.settings)
        self.on_dfs = self.is_radar_channel(working)
        # Only in Europe does a check outlast the use of its channel.
        loses_check = self.on_dfs and (self.region != "etsi" or not self.settings.dfs)
        one_way = self.on_dfs and self._is_one_way(status, loses_check)
        self.barred = {}
        for channel, dfs in found.candidates:
            bar = None if channel == working else self.objection(channel, working)
            if channel != working and not bar:
                if dfs == "usable" and status.clients != 0:
                    bar = "radar_check", "a radar check would drop clients"
                elif one_way and not self.has_heard(channel):
                    bar = "unheard", "it has not heard that channel, and could not come back"
            if bar:
                self.barred[channel] = RuledOut(channel.number, *bar)
        self.ruled_out = tuple(sorted((*found.ruled_out, *self.barred.values())))
        usable = [c for c in found.candidates if c.channel not in self.barred]
        channels = tuple(c.channel for c in usable)
        unheard = (channel for channel, bar in self.barred.items() if bar.cause == "unheard")
        self.worth_hearing = (*channels, *unheard)
        dear = status.drops_all_clients or self._evidence.limits.reconnects
        dear = dear or (loses_check and status.clients != 0)
        return Options(
            working,
            channels,
            {channel: self.probes(channel) for channel in (working, *channels)},
            frozenset(c.channel for c in usable if dear or c.dfs == "usable"),
            self._probes_and_fringe(working)[1],
        )

    def _is_one_way(self, status: RadioStatus, loses_check: bool) -> bool:
        """Whether a move from this radar channel could not be taken back."""
        settings, working = self.settings, status.channel
        if settings.channels and working.number not in settings.channels:
            return False  # the operator wants it gone from here
        if candidates.lacks_long_check(working, self._by_mhz, self.region):
            return True
        pays = settings.max_outage_s_per_day > 0 and self._air.too_busy
        return loses_check and not (settings.dfs and (status.clients == 0 or pays))

    def _choice(self, status: RadioStatus, settings: Settings, *, in_need: bool = False) -> Choice:
        rules = status.power_dbm, status.host_rules, status.dfs_region, self._aims.home
        key = status.channel, status.modes, settings, rules, in_need
        if key not in self._choices:
            if len(self._choices) >= _MOST_MEMOS:
                self._choices.clear()
            permits = self.permits
            if in_need:
                permits = [p._replace(indoor_only=False) for p in permits]
                settings = replace(settings, max_power_loss_db=float("inf"))
            self._choices[key] = candidates.choice(
                status.channel, status.modes, permits, settings, *rules
            )
        return self._choices[key]

    def _probes_and_fringe(
        self, channel: Channel
    ) -> tuple[tuple[Channel, ...], tuple[Channel, ...]]:
        if channel not in self._probes:
            found = (
                candidates.probes(channel, self.permits),
                candidates.fringe(channel, self.permits),
            )
            self._probes[channel] = found
        return self._probes[channel]


def unlawful(
    channel: Channel,
    modes: frozenset[str],
    permits: Sequence[Permit],
    region: DfsRegion,
    barred_mhz: Collection[int],
) -> Bar | None:
    by_mhz = {permit.mhz: permit for permit in permits}
    if not candidates.is_permitted(channel, modes, by_mhz):
        return "regulatory", "it is not allowed here at this width and with these modes"
    if candidates.lacks_long_check(channel, by_mhz, region):
        return "weather_radar", candidates.WEATHER_RADAR
    if any(mhz in barred_mhz or by_mhz[mhz].dfs == "unavailable" for mhz in channel.members_mhz):
        return "radar", "radar was seen there in the last 30 minutes"
    return None


def check_s(channel: Channel, permits: Sequence[Permit], *, always: bool = False) -> float:
    """How long a radar check would keep the AP off the air on the way there."""
    if not always and dfs_state(channel, permits) != "usable":
        return 0.0
    return max(p.cac_s or _USUAL_CHECK_S for p in permits if p.mhz in channel.members_mhz)


def _rules(permits: Sequence[Permit]) -> set[Permit]:
    """Regulatory data less the state of radar checks, which changes in normal work."""
    return {p if p.dfs == "none" else p._replace(dfs="usable") for p in permits}
