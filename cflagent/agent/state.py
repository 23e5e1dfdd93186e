"""All that an agent keeps from one step to the next, and how that outlasts a restart.

Each owner saves and restores its own keys of one JSON object. They hold ages, never clock times, so
no change of clock can affect them. A new key must be optional, since older state lacks it.
"""

from collections.abc import Callable
from math import inf
from random import Random
from typing import Any, Protocol

from cflagent.agent import saved_values as saved
from cflagent.agent.aims import Aims
from cflagent.agent.clients.evidence import Evidence
from cflagent.agent.clients.requests import BeaconRequests
from cflagent.agent.clients.roll_call import RollCall
from cflagent.agent.clients.roster import Roster
from cflagent.agent.clients.verify import Verifier
from cflagent.agent.journal import Journal
from cflagent.agent.open_channels import Spectrum
from cflagent.agent.radar.budget import Looks
from cflagent.agent.radar.calm import Calm
from cflagent.agent.radio import Radio, RadioStatus
from cflagent.agent.senses import Senses
from cflagent.agent.switch import Switcher
from cflagent.agent.view import Counts, Event
from cflagent.agent.waits import Cooldown, Deferral, Patience
from cflagent.core.cap import HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.policy import Options
from cflagent.core.settings import Settings

Save = Callable[[saved.Data], None]
# Seconds since local midnight at a time on the agent's clock; None while the clock is not set.
TimeOfDay = Callable[[float], float | None]

_SAVE_EVERY_S = 6 * HOUR_S  # load is learnt over days, and a router's flash wears


class Owner(Protocol):
    def save(self, now_s: float) -> saved.Data: ...

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        """`taken_at_s` is when it was saved, on the present clock. Raises if it is damaged."""


class State:
    def __init__(
        self,
        radio: Radio,
        rng: Random,
        on_event: Callable[[Event], None],
        save: Save | None,
        time_of_day: TimeOfDay | None,
        counts: Counts,
        settings: Settings,
    ) -> None:
        self.radio = radio
        self.settings = settings
        self.time_of_day: TimeOfDay = time_of_day or (lambda now_s: None)
        self.status: RadioStatus | None = None
        self.last_status: RadioStatus | None = None  # even while the AP is down
        self.channel: Channel | None = None  # the last one known, even while the AP is down
        self.options: Options | None = None

        self.journal = journal = Journal(on_event, counts)
        self.senses = Senses(radio, settings.threshold_dbm, journal)
        self.air = self.senses.air
        self.evidence = evidence = Evidence()
        self.roster = roster = Roster(radio, evidence, journal)
        self.roll_call = RollCall(roster)
        self.verifier = Verifier(roster, evidence, journal, self._save_verification)
        self.requests = BeaconRequests(radio, roster, self.air, rng, counts.beacon_requests)
        self.aims = aims = Aims(settings, rng)
        self.spectrum = Spectrum(settings, journal, aims, evidence, self.air)
        self.switcher = Switcher(radio, self.spectrum, journal, self.save_switch)
        self.calm = Calm()
        self.looks = Looks()
        self.cooldown = Cooldown()
        self.deferral = Deferral()
        self.reconnection = Patience()
        self._owners: tuple[Owner, ...] = (
            self.aims,
            self.switcher,
            self.switcher.budget,
            self.spectrum.record,
            self.calm,
            self.looks,
            self.senses,
            journal,
            roster,
            evidence,
            self.verifier,
        )

        self._save_to = save
        self._save_at_s: float | None = None
        self._saved_in_doubt = False
        self._settled = self._barred = False
        self._began_at_s = self._clients_due_s = -inf

    @property
    def clients_are_busy(self) -> bool:
        limit_kbps = self.settings.busy_clients_kbps
        return self.senses.client_kbps >= limit_kbps > 0 and self.aims.policy.gentle

    def can_scan(self, status: RadioStatus, now_s: float) -> bool:
        # On some drivers one scan turns radar detection off until the next switch.
        return self.senses.can_scan(status, self.settings, now_s) and not self.spectrum.on_dfs

    def take_status(self, now_s: float) -> RadioStatus:
        """Raises RadioError."""
        status = self.status = self.last_status = self.radio.status()
        if self.settings.max_outage_s_per_day and status.channel.band == "5":
            self.calm.note(status, self.settings, self.time_of_day(now_s), now_s)
        return status

    def reconfigure(self, settings: Settings) -> None:
        before, self.settings = self.settings, settings
        self.aims.reconfigure(before, settings)
        self.air.neighbours.set_threshold(settings.threshold_dbm)
        self.spectrum.settings = settings

    def arrive(self, channel: Channel, now_s: float) -> None:
        self.senses.arrive(self.channel, channel, now_s)
        self.channel = channel

    def snapshot(self, now_s: float) -> saved.Data:
        attempt = self.switcher.attempt
        channel = attempt.target if attempt else self.channel
        data: saved.Data = {"channel": channel and saved.plain(channel)}
        for owner in self._owners:
            for name, part in owner.save(now_s).items():
                data[name] = {**data[name], **part} if name in data else part
        return data

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        with saved.reading():
            self.channel = saved_channel(data)
            for owner in self._owners:
                owner.restore(data, taken_at_s, now_s)
        self._settled = self.aims.policy.progress.settled
        self._saved_in_doubt = bool(self.verifier.sent or self.verifier.current)

    def save(self, now_s: float) -> None:
        self._save_at_s = now_s + _SAVE_EVERY_S
        if self._save_to:
            self._save_to(self.snapshot(now_s))
            self.roster.mark_saved()

    def save_if_due(self, now_s: float) -> None:
        if self._save_to is None or self.status is None:
            return
        if self._save_at_s is None:
            self._save_at_s = now_s + _SAVE_EVERY_S
        if self._began_at_s == -inf:
            self._began_at_s = now_s
        new_clients = self.roster.has_unsaved and now_s >= self._clients_due_s
        if new_clients:
            # At once, since a power cut may come; but ever less often, since guests keep coming.
            self._clients_due_s = now_s + min(max(now_s - self._began_at_s, 60), _SAVE_EVERY_S)
        # A radar bar's end is saved too: after a reboot, no time counts as having passed.
        was_barred, self._barred = self._barred, bool(self.spectrum.record.barred_mhz)
        was_settled, self._settled = self._settled, self.aims.policy.progress.settled
        news = new_clients or was_barred != self._barred or (self._settled and not was_settled)
        if news or now_s >= self._save_at_s:
            self.save(now_s)

    def save_switch(self, now_s: float) -> None:
        if self.aims.policy.gentle:  # `cfl` has no cap to protect, and moves too often for flash
            self.save(now_s)

    def _save_verification(self, now_s: float) -> None:
        in_doubt = bool(self.verifier.doubt(now_s) or self.verifier.harm)
        if self.aims.policy.gentle or in_doubt or self._saved_in_doubt:
            self.save(now_s)
        self._saved_in_doubt = in_doubt


def saved_channel(data: Any) -> Channel | None:
    return None if data["channel"] is None else saved.channel(data["channel"])
