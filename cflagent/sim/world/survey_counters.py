"""A simulated driver's survey. Like most, it cannot tell its clients' frames from neighbours'."""

from random import Random

from cflagent.core.channels import Channel
from cflagent.core.observations import Survey
from cflagent.sim.world.building import World
from cflagent.sim.world.physics import BEACON_AIRTIME

_CONSTANT = Survey(1000.0, 125.0)
# Traffic comes in trains of about this length, which a short look may hit or miss.
_TRAIN_S = 0.03


class SurveyCounters:
    def __init__(self, world: World, index: int, rng: Random) -> None:
        self._world = world
        self._ap = ap = world.aps[index]
        self._medium = world.media[index]
        self._rng = rng
        self._own_beacons = BEACON_AIRTIME * ap.spec.ssids
        self._read_at_s = world.now_s
        self._own_airtime_s = ap.airtime_s(world.now_s)
        self._counters: dict[int, Survey] = {}
        self._changes = self._epoch = -1
        self._others = self._noise = 0.0  # on the working channel

    def working(self) -> Survey | None:
        ap, world = self._ap, self._world
        now_s, since_s = world.now_s, self._read_at_s
        self._read_at_s = now_s
        if self._changes != ap.changes or self._epoch != world.load_epoch:
            self._changes, self._epoch = ap.changes, world.load_epoch
            traffic, beacons, self._noise = self._medium.airtime(ap.channel)
            self._others = min(traffic + beacons, 1.0)
        airtime_s = ap.airtime_s(now_s)
        # Half of its own traffic is received, and half is sent.
        own = (airtime_s - self._own_airtime_s) / (now_s - since_s) / 2 if now_s > since_s else 0.0
        self._own_airtime_s = airtime_s
        if since_s < ap.serving_from_s:
            since_s = min(ap.serving_from_s, now_s)
        rx, tx = self._others + own, own + self._own_beacons
        return self._count(ap.channel.number, now_s - since_s, rx, tx, self._noise, own)

    def scanned(self, channel: Channel, dwell_s: float) -> Survey | None:
        traffic, beacons, noise = self._medium.airtime(channel)
        if 0 < traffic < 1:  # right on average, and mostly far off
            trains = dwell_s / _TRAIN_S
            traffic = self._rng.betavariate(traffic * trains, (1 - traffic) * trains)
        return self._count(channel.number, dwell_s, min(traffic + beacons, 1.0), 0.0, noise)

    def _count(
        self, number: int, spent_s: float, rx: float, tx: float, noise: float, own_rx: float = 0.0
    ) -> Survey | None:
        ap = self._ap
        style = ap.spec.survey
        if style == "constant" or style == "none":
            return _CONSTANT if style == "constant" else None
        spent_ms = spent_s * 1000
        demand = rx + tx + noise
        scale_ms = spent_ms / demand if demand > 1 else spent_ms
        busy_ms, rx_ms, tx_ms = demand * scale_ms, rx * scale_ms, tx * scale_ms
        own_style = style == "ath10k" or style == "mislabelled"
        if own_style:
            rx_ms = own_rx * scale_ms
        old = self._counters.get(number)
        if old and style != "clearing":
            spent_ms += old[0]
            busy_ms += old[1]
            rx_ms += old[2] or 0.0
            tx_ms += old[3] or 0.0
        new = self._counters[number] = Survey._make((spent_ms, busy_ms, rx_ms, tx_ms, None))
        survey = old if ap.quirks and "late_survey" in ap.quirks else new
        if survey and own_style and number != ap.channel.number:
            return survey._replace(rx_ms=None)  # its scans give no receive time
        if survey and style == "ath10k":
            return survey._replace(rx_ms=None, own_rx_ms=survey.rx_ms)
        return survey
