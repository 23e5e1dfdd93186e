"""Feeds what a radio hears into what the agent knows of the air, and saves that."""

from collections import deque
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.journal import Journal
from cflagent.agent.radio import Radio, RadioError, RadioStatus
from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import Survey
from cflagent.core.sensing.air import Air
from cflagent.core.sensing.followers import MOST_SUSPECTS, Follower, Followers
from cflagent.core.sensing.load import MOST_TRACKED, Load
from cflagent.core.sensing.neighbour import Neighbour
from cflagent.core.settings import Settings

_REFUSALS = 3  # scans refused in a row, after which it learns by visiting
_FIRST_RETRY_ROUNDS = 30
_LAST_RETRY_ROUNDS = 2880
# Arrivals in a row that make a follower. Under `cfl`, whose moves are blind, agents collide often.
_FOLLOWER_ARRIVALS, _FOLLOWER_ARRIVALS_CFL = 3, 5
_NEIGHBOURS_SAVED = 64  # the strongest; routers have little flash


class Senses:
    def __init__(self, radio: Radio, threshold_dbm: float, journal: Journal) -> None:
        self._radio = radio
        self.air = Air(threshold_dbm)
        self.followers = Followers(self.air.neighbours)
        self._journal = journal
        self._since_s: float | None = None  # when the present interval of listening began
        self._client_bytes: int | None = None
        self._refusals = 0
        self._retry_rounds = _FIRST_RETRY_ROUNDS
        self._no_scans_until_s = float("-inf")
        self.client_kbps = 0.0
        self.satisfied: bool | None = None  # by this round; None if it could not be judged
        self.sensor_up: bool | None = None  # None: not tried
        # The latest raw readings, for a bug report: when, the channel number, and the counters.
        self.surveys: deque[tuple[float, int, Survey | None]] = deque(maxlen=12)

    def interrupt(self) -> None:
        """The interval under way was not spent listening on one channel."""
        self._since_s = self.satisfied = None

    def lose_radio(self) -> None:
        self.interrupt()
        self.sensor_up = None

    def arrive(self, origin: Channel | None, channel: Channel, now_s: float) -> None:
        if origin and origin.number != channel.number:
            self.followers.moved(origin, channel, channel.number in self.air.looked_at_s, now_s)
        self.interrupt()
        self.air.neighbours.arrive(channel.number)
        self.air.too_busy = False
        # Drivers that will not scan from one channel may do so from another.
        if self._refusals and self._retry_rounds <= 2 * _FIRST_RETRY_ROUNDS:
            self._no_scans_until_s = float("-inf")

    def listen(self, status: RadioStatus, now_s: float) -> bool:
        """End one interval and begin the next. False if there was no whole one to judge by."""
        air, number, since_s = self.air, status.channel.number, self._since_s
        before, after = self._client_bytes, status.client_bytes
        self._client_bytes, self._since_s = after, None
        try:
            sightings = self._radio.listen()
        except RadioError as error:
            self.sensor_up = False
            self._journal.failed("the sensor", error)
            raise
        self._since_s, self.sensor_up = now_s, True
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

    def is_beaten_to(self, target: Channel, working: Channel, now_s: float) -> bool:
        """Whether a neighbour has just announced a move there. Both may have heard it empty."""
        self.interrupt()
        try:
            leaving = [sighting for sighting in self._radio.listen() if sighting.moving_to]
        except RadioError:
            return False  # the next round reports it
        self.air.neighbours.hear(leaving, working.number, now_s)
        return any(one.moving_to and overlaps(one.moving_to, target) for one in leaving)

    def watch_followers(self, status: RadioStatus, gentle: bool, now_s: float) -> bool:
        """True if who follows the radio has changed."""
        if not (gentle or status.clients):  # nobody is there to follow it: the paper's rule stands
            self.followers.clear()
            return False
        needed = _FOLLOWER_ARRIVALS if gentle else _FOLLOWER_ARRIVALS_CFL
        if changed := self.followers.observe(status.channel, needed, now_s):
            self._journal.followers_changed(len(self.followers.remembered()))
        return changed

    def judge(self, working: Channel, gentle: bool) -> None:
        loud = self.air.crowd(working, working=True).loud
        satisfied = not (loud or (self.air.too_busy and gentle))
        self.satisfied = None if self.air.sensor_misses_aps else satisfied

    def can_scan(self, status: RadioStatus, settings: Settings, now_s: float) -> bool:
        return settings.scan and status.can_scan and now_s >= self._no_scans_until_s

    def scan(self, probe: Channel, period_s: float, now_s: float) -> bool:
        air, number = self.air, probe.number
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
        self._journal.counts.scans += 1
        self._journal.counts.off_channel_s += found.off_channel_s
        air.neighbours.hear(found.sightings, number, now_s)
        unsure = air.neighbours.miss(number, now_s, scan=True)
        self.surveys.append((now_s, number, found.survey))
        surprise = air.traffic.add_scan(
            number, air.contenders(probe), found.survey, found.off_channel_s, now_s
        )
        air.note_scan(number, now_s, doubtful=unsure or surprise)
        return True

    def save(self, now_s: float) -> saved.Data:
        air, traffic = self.air, self.air.traffic
        # Those heard just once may be strays or forged, so they are the first to be left out.
        known = sorted(
            air.neighbours.transmitters(),
            key=lambda bss: (bss.looks == 1 and not bss.ever_confirmed, -bss.signal_dbm),
        )
        # A channel whose neighbours are not all saved would seem emptier than it is.
        partly = {bss.channel.number for bss in known[_NEIGHBOURS_SAVED:] if bss.loud}
        looked = ((n, at_s) for n, at_s in air.looked_at_s.items() if n not in partly)
        return {
            "looked": [[n, saved.age_s(at_s, now_s)] for n, at_s in looked],
            "busy": [[n, round(share, 2)] for n, share in traffic.recent.interference.items()],
            "loads": [
                [bssid, *(round(value, 3) for value in load)]
                for bssid, load in traffic.loads.remembered()
            ],
            "clients_seen": traffic.loads.clients_seen,
            "neighbours": [
                {
                    "bssid": bss.bssid,
                    "ssid": bss.ssid,
                    "channel": saved.plain(bss.channel),
                    "signal_dbm": round(bss.signal_dbm, 1),
                    "age_s": saved.age_s(bss.heard_at_s, now_s),
                    "moves": bss.moved_at_s is not None,
                }
                for bss in known[:_NEIGHBOURS_SAVED]
            ],
            "followers": [
                [one.bssid, round(one.signal_dbm, 1), saved.age_s(one.heard_at_s, now_s)]
                for one in self.followers.remembered()
            ],
        }

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        air, traffic = self.air, self.air.traffic
        for number, age_s in data["looked"]:
            air.looked_at_s[saved.whole(number)] = saved.moment_s(age_s, taken_at_s)
        shares = {saved.whole(n): abs(_share(share)) for n, share in data.get("busy", ())}
        traffic.recent.interference.update(shares)
        traffic.recent.busy.update(shares)
        traffic.loads.recall(
            [
                (saved.whole(bssid, 2**48), Load(_share(share), _share(error)))
                for bssid, share, error in data.get("loads", ())[:MOST_TRACKED]
            ]
        )
        traffic.loads.clients_seen = bool(data.get("clients_seen"))
        for neighbour in saved_neighbours(data, taken_at_s):
            air.neighbours.recall(neighbour)
        followers = [
            Follower(saved.whole(bssid, 2**48), saved.number(dbm), saved.moment_s(age, taken_at_s))
            for bssid, dbm, age in data.get("followers", ())[:MOST_SUSPECTS]
        ]
        self.followers.recall(followers, now_s)


def saved_neighbours(data: Any, taken_at_s: float) -> list[Neighbour]:
    found = [_neighbour(item, taken_at_s) for item in data["neighbours"][:_NEIGHBOURS_SAVED]]
    return list({bss.bssid: bss for bss in found}.values())


def _neighbour(item: Any, taken_at_s: float) -> Neighbour:
    found = Neighbour(
        saved.whole(item["bssid"], 2**48),
        saved.channel(item["channel"]),
        saved.number(item["signal_dbm"]),
        saved.moment_s(item["age_s"], taken_at_s),
    )
    found.ssid = str(item["ssid"])
    found.moved_at_s = float("-inf") if item["moves"] else None
    return found


def _share(value: Any) -> float:
    return min(max(saved.number(value), -1.0), 1.0)
