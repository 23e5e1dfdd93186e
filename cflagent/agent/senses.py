"""Feeds what a radio hears into what the agent knows."""

from collections import deque

from cflagent.agent.journal import Journal
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core.channels import Channel
from cflagent.core.observations import Survey
from cflagent.core.sensing.air import Air
from cflagent.core.settings import Settings

_REFUSALS = 3  # scans refused in a row, after which it learns by visiting
_FIRST_RETRY_ROUNDS = 30
_LAST_RETRY_ROUNDS = 2880


class Senses:
    def __init__(self, radio: Radio, air: Air, journal: Journal) -> None:
        self._radio = radio
        self._air = air
        self._journal = journal
        self._since_s: float | None = None  # when the present interval of listening began
        self._client_bytes: int | None = None
        self._refusals = 0
        self._retry_rounds = _FIRST_RETRY_ROUNDS
        self._no_scans_until_s = float("-inf")
        self.client_kbps = 0.0
        # The latest raw readings, for a bug report: when, the channel number, and the counters.
        self.surveys: deque[tuple[float, int, Survey | None]] = deque(maxlen=12)

    def interrupt(self) -> None:
        """The interval under way was not spent listening on one channel."""
        self._since_s = None

    def arrive(self, channel: Channel) -> None:
        self.interrupt()
        self._air.neighbours.arrive(channel.number)
        self._air.too_busy = False
        # Drivers that will not scan from one channel may do so from another.
        if self._refusals and self._retry_rounds <= 2 * _FIRST_RETRY_ROUNDS:
            self._no_scans_until_s = float("-inf")

    def listen(self, status: RadioStatus, now_s: float) -> bool:
        """End one interval and begin the next. False if there was no whole one to judge by."""
        air, number, since_s = self._air, status.channel.number, self._since_s
        before, after = self._client_bytes, status.client_bytes
        self._client_bytes, self._since_s = after, None
        try:
            sightings = self._radio.listen()
        except RadioError as error:
            self._journal.failed("the sensor", error)
            raise
        self._since_s = now_s
        if since_s is None or now_s <= since_s:
            air.traffic.reader.begin(number, self._radio.survey())
            return False
        if self._journal.ailing:
            self._journal.worked("the sensor")
        air.neighbours.hear(sightings, number, now_s)
        air.neighbours.miss(number, now_s, scan=False)

        spent_s = now_s - since_s
        if before is None or after is None or after < before:
            own_bytes = 0 if status.clients == 0 else None
        else:
            own_bytes = after - before
        self.client_kbps = (own_bytes or 0) * 0.008 / spent_s
        survey, neighbours = self._radio.survey(), air.contenders(status.channel)
        self.surveys.append((now_s, number, survey))
        air.traffic.add_round(number, neighbours, survey, own_bytes, spent_s, now_s)
        air.note_round(status.channel, now_s)
        return True

    def can_scan(self, status: RadioStatus, settings: Settings, now_s: float) -> bool:
        return settings.scan and status.can_scan and now_s >= self._no_scans_until_s

    def scan(self, probe: Channel, period_s: float, now_s: float) -> bool:
        air, number = self._air, probe.number
        try:
            found = self._radio.scan(probe)
        except RadioError as error:
            self._journal.failed("scanning", error)
            self._refusals += 1
            if self._refusals >= _REFUSALS:
                self._no_scans_until_s = now_s + self._retry_rounds * period_s
                self._retry_rounds = min(self._retry_rounds * 2, _LAST_RETRY_ROUNDS)
            return False
        self._journal.worked("scanning")
        self._refusals, self._retry_rounds = 0, _FIRST_RETRY_ROUNDS
        self._journal.scans += 1
        self._journal.off_channel_s += found.off_channel_s
        air.neighbours.hear(found.sightings, number, now_s)
        unsure = air.neighbours.miss(number, now_s, scan=True)
        self.surveys.append((now_s, number, found.survey))
        surprise = air.traffic.add_scan(
            number, air.contenders(probe), found.survey, found.off_channel_s, now_s
        )
        air.note_scan(number, now_s, doubtful=unsure or surprise)
        return True
