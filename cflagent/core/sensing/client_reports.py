"""From what clients report (802.11k) to hidden APs, and the weight of each in a channel's score.

- A hidden AP harms a client by how near it comes to our own signal there. Its weight is the mean
  harm over the clients, each counting by how much it is present and in use.
- A client that has never listed another network's SSID may be filtering. What it lists counts,
  and what it leaves out is no evidence of clean air.
- A measurement is evidence. A cached table, whose age is unknown, stands in only where none can
  be had, and an entry that a table merely repeats grows no younger.
- One client adds at most MOST_PER_CLIENT to the score of any channel.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cflagent.core.channels import Channel, overlaps
from cflagent.core.observations import HiddenAp, ReportedBss
from cflagent.core.radios import belongs, family, group, one_radio
from cflagent.core.sensing.neighbours import NeighbourTable
from cflagent.core.sensing.rcpi import Calibration, calibrate

MOST_PER_CLIENT = 3.0
DISSATISFYING = 0.5  # see HiddenAp.weight
KEPT_PER_CLIENT = 32  # radios, the loudest first
MOST_HIDDEN = 64
_READ_PER_REPORT = 128

# A weight of 1 is a neighbour with which we take turns, and so half the throughput. In ns-3 a busy
# hidden AP costs nothing from 25 dB under our signal, half at 15 dB, and nearly all at 5 dB.
_HARMLESS_DB, _HALVING_DB, _WORST_HARM = 25.0, 15.0, 2.0
# A client locks on to any preamble that it can detect, and then misses the start of our frame.
_PREAMBLE_DBM, _PREAMBLE_HARM = -82.0, 0.3
_NOISE_DBM = -92.0
_ONSET_DB = 6.0  # both set in over this range, so that a signal on the edge does not flicker

_TRUSTED_S, _FORGOTTEN_S = 12 * 3600.0, 36 * 3600.0  # a report fades from one age to the other
_READINGS = 16  # in the mean of a signal: with fewer, noise alone moves a settled radio
_MISSES = 4  # sweeps in a row, to believe in a departure; each loses about a tenth of the beacons
_LONGEST_STAY_S = 86_400.0
_IN_USE_KBPS, _MOST_USE = 100.0, 4.0  # each such rate counts like one more idle client, up to four


def harm(own_dbm: float, other_dbm: float) -> float:
    """What a hidden AP costs one client, which hears it and its own AP at these levels."""
    nearness = (_HARMLESS_DB - (own_dbm - other_dbm)) / (_HARMLESS_DB - _HALVING_DB)
    detected = _onset(other_dbm - _PREAMBLE_DBM + _ONSET_DB / 2)
    full = min(max(nearness, 0.0) + _PREAMBLE_HARM * detected, _WORST_HARM)
    return full * _onset(other_dbm - _NOISE_DBM)


def _onset(over_db: float) -> float:
    return min(max(over_db / _ONSET_DB, 0.0), 1.0)


class Heard(NamedTuple):
    """One foreign radio, as one client hears it."""

    bssid: int
    channel: Channel
    signal_dbm: float
    at_s: float
    ssid: str
    readings: int = 1
    missed: int = 0  # by the latest sweeps


@dataclass(slots=True)
class ClientReports:
    """What one client has said, and how much it counts."""

    heard: dict[int, Heard] = field(default_factory=dict)
    calibration: Calibration | None = None
    lists_strangers: bool = False
    # Grows while it is connected and drains while it is away, so a visitor is soon forgotten and
    # a resident is still provided for while out.
    stay_s: float = 0.0
    mean_kbps: float = 0.0
    _own_ssid: str = ""
    _own_readings: int = 0
    _table: frozenset[int] = frozenset()  # a hash of each entry of the last one
    _from_table: list[Heard] = field(default_factory=list)  # not yet measured or adopted

    def attend(self, elapsed_s: float, kbps: float) -> None:
        self.stay_s = min(self.stay_s + elapsed_s, _LONGEST_STAY_S)
        if self.stay_s:
            self.mean_kbps += (kbps - self.mean_kbps) * min(elapsed_s / self.stay_s, 1.0)

    def be_away(self, elapsed_s: float) -> None:
        self.stay_s = max(self.stay_s - elapsed_s, 0.0)

    def importance(self, settling_s: float) -> float:
        """1 for an idle client that has stayed for `settling_s`."""
        use = min(1 + self.mean_kbps / _IN_USE_KBPS, _MOST_USE)
        return min(self.stay_s / settling_s, 1.0) * use

    def read(
        self,
        report: Sequence[ReportedBss],
        own_bssids: frozenset[int],
        uplink_dbm: float | None,
        now_s: float,
    ) -> list[Heard]:
        """The foreign BSSs in a report, in dBm. None counts until `take_sweep` has it."""
        report = report[:_READ_PER_REPORT]
        if own := next((bss for bss in report if bss.bssid in own_bssids), None):
            self._take_calibration(calibrate(own.rcpi, uplink_dbm))
            self._own_ssid = own.ssid or self._own_ssid
        if self.calibration is None:
            return []
        found = [
            Heard(bss.bssid, bss.channel, dbm, now_s, bss.ssid)
            for bss in report
            if bss.bssid not in own_bssids
            and (dbm := self.calibration.scale.dbm(bss.rcpi)) is not None
        ]
        self.lists_strangers |= any(not bss.ssid or bss.ssid != self._own_ssid for bss in found)
        return found

    def take_table(self, table: Sequence[Heard]) -> list[Heard]:
        """Set aside, and return, the entries that the client has heard since its last table."""
        marks = {hash((bss.bssid, bss.channel, bss.signal_dbm)): bss for bss in table}
        news = [bss for mark, bss in marks.items() if mark not in self._table]
        self._table = frozenset(marks)
        self._from_table = loudest_radios([*self._from_table, *news])
        return news

    def adopt_table(self) -> None:
        """No measurement can be had, so the tables count. They remove nothing."""
        if self._from_table:
            self._merge(self._from_table, self.heard.values())

    def take_sweep(self, found: Sequence[Heard], swept: Sequence[Channel]) -> None:
        """Take in measurements of all these channels at once, so that none looks clean unasked."""
        kept = [
            bss._replace(missed=bss.missed + 1) if _is_on(bss, swept) else bss
            for bss in self.heard.values()
            if not (bss.missed + 1 >= _MISSES and _is_on(bss, swept))
        ]
        self._merge(found, kept)

    def is_news(self, bss: Heard) -> bool:
        """Whether it could dissatisfy, and was not known to be on that channel."""
        return self.harm(bss) >= DISSATISFYING and not any(
            one_radio(known, bss) for known in self.heard.values()
        )

    def harm(self, bss: Heard) -> float:
        return harm(self.calibration.own_dbm, bss.signal_dbm) if self.calibration else 0.0

    def harms(
        self, neighbours: NeighbourTable, channels: Sequence[Channel], now_s: float
    ) -> dict[Heard, float]:
        """Of the radios that the AP does not count already; bounded on each of `channels`."""
        harms = {}
        for bss in self.heard.values():
            freshness = min((_FORGOTTEN_S - now_s + bss.at_s) / (_FORGOTTEN_S - _TRUSTED_S), 1.0)
            weight, seen = self.harm(bss) * freshness, neighbours.get(bss.bssid)
            if weight <= 0 or (seen and (seen.follows or (seen.present and seen.loud))):
                continue
            if seen and seen.present and seen.heard_at_s > bss.at_s:
                bss = bss._replace(channel=seen.channel)  # the AP hears it faintly, and later
            harms[bss] = weight
        for channel in channels:
            there = [bss for bss in harms if overlaps(channel, bss.channel)]
            if (excess := sum(harms[bss] for bss in there) / MOST_PER_CLIENT) > 1:
                for bss in there:
                    harms[bss] /= excess
        return harms

    def _take_calibration(self, latest: Calibration | None) -> None:
        before, self.calibration = self.calibration, latest
        if not (before and latest and before.scale == latest.scale):
            self._own_readings = 1
            return
        self._own_readings = min(self._own_readings + 1, _READINGS)
        mean_dbm = before.own_dbm + (latest.own_dbm - before.own_dbm) / self._own_readings
        self.calibration = latest._replace(own_dbm=mean_dbm)

    def _merge(self, found: Sequence[Heard], kept: Iterable[Heard]) -> None:
        averaged = []
        for bss in found:
            if before := self.heard.get(bss.bssid):
                readings = min(before.readings + 1, _READINGS)
                mean_dbm = before.signal_dbm + (bss.signal_dbm - before.signal_dbm) / readings
                bss = bss._replace(signal_dbm=mean_dbm, readings=readings)
            averaged.append(bss)
        self.heard = {bss.bssid: bss for bss in loudest_radios([*kept, *averaged])}
        self._from_table = []


def hidden_aps(
    harms: Sequence[tuple[ClientReports, Mapping[Heard, float]]], settling_s: float
) -> list[HiddenAp]:
    """Pool the clients' `harms`. The heaviest come first."""
    importances = [client.importance(settling_s) for client, _ in harms]
    informed = sum(
        share
        for share, (client, _) in zip(importances, harms, strict=True)
        if client.lists_strangers
    )
    claims = sorted(
        (
            (weight * importances[who], who, bss)
            for who, (_, of) in enumerate(harms)
            for bss, weight in of.items()
        ),
        key=lambda claim: -claim[0],
    )
    radios: list[tuple[Heard, dict[int, float]]] = []
    for weight, who, bss in claims:
        for place, (first, by_client) in enumerate(radios):
            if who not in by_client and one_radio(first, bss):
                by_client[who] = weight
                loudest_dbm, at_s = max(first.signal_dbm, bss.signal_dbm), max(first.at_s, bss.at_s)
                radios[place] = first._replace(signal_dbm=loudest_dbm, at_s=at_s), by_client
                break
        else:
            if weight and len(radios) < MOST_HIDDEN:
                radios.append((bss, {who: weight}))
    hidden = []
    for bss, by_client in radios:
        filtering = sum(importances[who] for who in by_client if not harms[who][0].lists_strangers)
        weight = sum(by_client.values()) / max(informed + filtering, 1.0)
        hidden.append(HiddenAp(bss.bssid, bss.channel, weight, bss.signal_dbm, bss.at_s, bss.ssid))
    return sorted(hidden, key=lambda ap: -ap.weight)


def loudest_radios(heard: Iterable[Heard]) -> list[Heard]:
    """One BSS for each radio, and no more than are kept. The last word on a BSSID stands."""
    latest = {bss.bssid: bss for bss in heard}.values()
    ordered = sorted(latest, key=lambda bss: (bss.missed, -bss.signal_dbm, bss.bssid))
    # Signals are left out: single readings, and those of different clients, differ too much.
    radios = group(ordered, lambda bss: family(bss.bssid), belongs)
    return [radio[0] for radio in radios[:KEPT_PER_CLIENT]]


def _is_on(bss: Heard, channels: Sequence[Channel]) -> bool:
    return any(channel.number == bss.channel.number for channel in channels)
