"""An agent's parts, wired together, with what they know now and what of that is saved."""

from collections.abc import Callable
from random import Random
from typing import Any

from cflagent.agent import memory
from cflagent.agent.beacon_requests import BeaconRequests
from cflagent.agent.clients.history import ClientHistory
from cflagent.agent.clients.memory import ClientMemory
from cflagent.agent.clients.roster import Roster
from cflagent.agent.clients.verifier import Verifier
from cflagent.agent.decider import Decider
from cflagent.agent.holds import STARTING, Verdict
from cflagent.agent.journal import Journal
from cflagent.agent.open_channels import Spectrum
from cflagent.agent.radio import Radio, RadioStatus
from cflagent.agent.restraint import Restraint, TimeOfDay
from cflagent.agent.senses import Senses
from cflagent.agent.switcher import Switcher
from cflagent.agent.view import Event
from cflagent.core.cap import HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.policy import Options
from cflagent.core.sensing.air import Air
from cflagent.core.sensing.followers import Followers
from cflagent.core.settings import Settings

_SAVE_EVERY_S = 6 * HOUR_S  # load is learnt over days, and a router's flash wears


class Parts:
    def __init__(
        self,
        radio: Radio,
        settings: Settings,
        rng: Random,
        on_event: Callable[[Event], None],
        save: Callable[[dict[str, Any]], None] | None,
        time_of_day: TimeOfDay | None,
    ) -> None:
        self.settings = settings
        self.journal = journal = Journal(on_event)
        self.air = air = Air(settings.threshold_dbm)
        self.senses = Senses(radio, air, journal)
        self.requests = BeaconRequests(radio, air, rng)
        self.followers = Followers(air.neighbours)
        self.history = history = ClientHistory()
        self.roster = Roster(radio, history, journal)
        self.verifier = Verifier(self.roster, history, journal, self._save_verification)
        self.spectrum = spectrum = Spectrum(journal, history)
        self.switcher = Switcher(radio, spectrum, journal, self._save_charge)
        restraint = Restraint(self.switcher, history, time_of_day)
        self.decider = Decider(radio, settings, rng, air, self.senses, spectrum, restraint)

        self.status: RadioStatus | None = None
        self.channel: Channel | None = None  # the last one known, even while the AP is down
        self.options: Options | None = None
        self.satisfied: bool | None = None
        self.sensor_up: bool | None = None
        self.verdict: Verdict = STARTING

        self._save_to = save
        self._save_at_s: float | None = None
        self._saved_in_doubt = False
        self._settled = False

    def reconfigure(self, settings: Settings) -> None:
        self.settings = settings
        self.decider.reconfigure(settings)
        self.air.neighbours.set_threshold(settings.threshold_dbm)
        self.spectrum.forget_settings()

    def listen(self, status: RadioStatus, now_s: float) -> bool:
        self.sensor_up = False  # unless it returns
        whole = self.senses.listen(status, now_s)
        self.sensor_up = True
        return whole

    def arrive(self, channel: Channel, now_s: float) -> None:
        if self.channel and self.channel.number != channel.number:
            surveyed = channel.number in self.air.looked_at_s
            self.followers.moved(self.channel, channel, surveyed, now_s)
        self.channel = channel
        self.senses.arrive(channel)

    def snapshot(self, now_s: float) -> dict[str, Any]:
        air, history, verifier = self.air, self.history, self.verifier
        attempt = self.switcher.attempt
        kept = memory.Memory(
            attempt.target if attempt else self.channel,
            self.decider.policy.progress,
            self.switcher.cap.recent(now_s),
            self.spectrum.radar_until_s,
            air.looked_at_s,
            [bss for bss in air.neighbours.transmitters() if bss.looks != 1],
            self.journal.moves,
            air.traffic.recent.interference,
            air.traffic.loads.remembered(),
            air.traffic.loads.clients_seen,
            self.followers.remembered(),
            ClientMemory(
                self.roster.salt, history.records, history.avoided, verifier.sent, verifier.current
            ),
        )
        age_s = min(now_s - self.decider.entered_list_at_s, 1e6)
        return {**memory.encode(kept, now_s), "entered_list_age_s": int(age_s)}

    def restore(self, snapshot: Any, now_s: float, elapsed_s: float) -> None:
        kept = memory.decode(snapshot, now_s - max(elapsed_s, 0.0))
        age_s = snapshot.get("entered_list_age_s")
        if isinstance(age_s, int):
            self.decider.entered_list_at_s = now_s - max(elapsed_s, 0.0) - min(abs(age_s), 10**6)
        self.channel = kept.channel
        self.decider.policy.progress = kept.progress
        self._settled = kept.progress.settled
        self.switcher.cap.times_s = list(kept.switch_times_s)
        self.spectrum.radar_until_s = kept.radar_until_s
        self.air.looked_at_s.update(kept.looked_at_s)
        self.air.traffic.recent.interference.update(kept.interference)
        self.air.traffic.recent.busy.update(kept.interference)
        self.air.traffic.loads.recall(kept.loads)
        self.air.traffic.loads.clients_seen = kept.clients_seen
        for neighbour in kept.neighbours:
            self.air.neighbours.recall(neighbour)
        self.journal.moves.extend(kept.moves)
        self.followers.recall(kept.followers, now_s)
        if clients := kept.clients:
            self.roster.salt = clients.salt
            self.history.records.update(clients.records)
            self.history.avoided.update(clients.avoided)
            self.verifier.resume(clients.sent, clients.current)
            self._saved_in_doubt = bool(clients.sent or clients.current)

    def save(self, now_s: float) -> None:
        self._save_at_s = now_s + _SAVE_EVERY_S
        if self._save_to:
            self._save_to(self.snapshot(now_s))

    def save_if_due(self, now_s: float) -> None:
        if self._save_to is None or self.status is None:
            return
        if self._save_at_s is None:
            self._save_at_s = now_s + _SAVE_EVERY_S
        was_settled, self._settled = self._settled, self.decider.policy.progress.settled
        if now_s >= self._save_at_s or (self._settled and not was_settled):
            self.save(now_s)

    def _save_charge(self, now_s: float) -> None:
        if self.decider.policy.gentle:  # `cfl` has no cap to protect, and moves too often for flash
            self.save(now_s)

    def _save_verification(self, now_s: float) -> None:
        in_doubt = bool(self.verifier.doubt or self.verifier.harm)
        if self.decider.policy.gentle or in_doubt or self._saved_in_doubt:
            self.save(now_s)
        self._saved_in_doubt = in_doubt
