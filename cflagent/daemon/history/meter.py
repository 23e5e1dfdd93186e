"""Adds up what a radio measures, until it is a period."""

from collections.abc import Iterable, Sequence

from cflagent.agent.view import AgentView
from cflagent.core.observations import Station
from cflagent.daemon.history.records import Link, Period, pack_links

try:  # hashlib would load OpenSSL, which costs a router megabytes
    from _blake2 import blake2s
except ImportError:
    from hashlib import blake2s

LINKS_KEPT = 12  # clients of a period that are remembered one by one
_MOST_CLIENTS = 256
_TRAFFIC_PACKETS = 20  # the rate of a few frames says little: idle links use the lowest


class _Means:
    """Of several figures at once, any of which may be unknown at a reading."""

    __slots__ = ("_sums", "weights")

    def __init__(self, figures: int) -> None:
        self._sums = [0.0] * figures
        self.weights = [0.0] * figures

    def add(self, values: Iterable[float | None], weight: float = 1.0) -> None:
        for at, value in enumerate(values):
            if value is not None:
                self._sums[at] += value * weight
                self.weights[at] += weight

    def get(self) -> list[float | None]:
        return [s / w if w else None for s, w in zip(self._sums, self.weights, strict=True)]


def weighted_means(
    rows: Iterable[tuple[Sequence[float | None], float]], n: int
) -> list[float | None]:
    """The mean of each of `n` columns, over the rows that know it."""
    means = _Means(n)
    for values, weight in rows:
        means.add(values, weight)
    return means.get()


def mean_link(links: Iterable[Link]) -> Link:
    return Link(*weighted_means(((link, 1.0) for link in links), len(Link._fields)))


def conflicts(view: AgentView) -> int | None:
    return None if view.satisfied is None else sum(n.conflict for n in view.neighbours)


class LinkReader:
    """Turns one list of clients after another into each client's link in between.

    A client goes by a tag: a keyed hash of its address, so short that billions of addresses share
    each value. That tells a radio's own clients apart, and cannot be turned back into an address.
    """

    def __init__(self, key: bytes) -> None:
        self._key = key
        self._earlier: dict[int, Station] = {}

    def read(self, stations: Sequence[Station]) -> dict[int, Link]:
        earlier, self._earlier = self._earlier, {s.address: s for s in stations[:_MOST_CLIENTS]}
        return {
            self._tag(address): _link(earlier[address], station)
            for address, station in self._earlier.items()
            if address in earlier
        }

    def _tag(self, address: int) -> int:
        digest = blake2s(address.to_bytes(6, "big"), key=self._key, digest_size=2).digest()
        return int.from_bytes(digest, "big")


def _link(earlier: Station, now: Station) -> Link:
    """The kernel goes on listing old figures for a client that is silent, or gone."""
    heard = now.rx_packets is None or now.rx_packets != earlier.rx_packets
    sent, retried = (
        _gain(earlier.tx_packets, now.tx_packets),
        _gain(earlier.tx_retries, now.tx_retries),
    )
    if sent is None or sent < _TRAFFIC_PACKETS:
        return Link(now.signal_dbm if heard else None, None, None)
    retries = None if retried is None else retried / sent
    return Link(now.signal_dbm if heard else None, now.tx_rate_mbps, retries)


def _gain(earlier: int | None, now: int | None) -> int | None:
    """A counter starts again when its client reconnects."""
    return None if earlier is None or now is None or now < earlier else now - earlier


class Meter:
    def __init__(self, at_s: int, dry_run: bool) -> None:
        self.at_s = self._end_s = at_s
        self._dry_run = dry_run
        self._channel = 0
        self._measured_s = 0.0
        self._air = _Means(5)
        self._links: dict[int, _Means] = {}

    def add_round(self, view: AgentView, channel: int, length_s: float, at_s: int) -> None:
        interference = None if view.busy is None else view.interference
        figures = conflicts(view), view.busy, interference, view.client_kbps, view.clients
        self._air.add(figures, length_s)
        self._channel, self._end_s = channel, at_s
        self._measured_s += length_s

    def add_links(self, links: dict[int, Link]) -> None:
        for tag, link in links.items():
            if tag not in self._links and len(self._links) < _MOST_CLIENTS:
                self._links[tag] = _Means(len(link))
            if tag in self._links:
                self._links[tag].add(link)

    def period(self) -> Period:
        """May be called from another thread."""
        known = [(tag, m) for tag, m in list(self._links.items()) if any(m.weights)]
        # Those with traffic first, and then the same ones in every hour.
        known.sort(key=lambda entry: (not entry[1].weights[1], entry[0]))
        links = [(tag, Link(*means.get())) for tag, means in known]
        conflict_count, busy, interference, traffic_kbps, clients = self._air.get()
        signal_dbm, rate_mbps, retries = mean_link(link for _, link in links)
        return Period(
            self.at_s,
            self._end_s - self.at_s,
            round(self._measured_s),
            self._dry_run,
            self._channel,
            rounded(conflict_count, 2),
            rounded(busy, 3),
            rounded(interference, 2),
            rounded(traffic_kbps, 0),
            rounded(clients, 1),
            rounded(signal_dbm, 1),
            rounded(rate_mbps, 1),
            rounded(retries, 3),
            pack_links(links[:LINKS_KEPT]),
        )


def rounded(value: float | None, digits: int) -> float | None:
    """JSON has no infinity and no NaN."""
    return round(value, digits) if value is not None and abs(value) < float("inf") else None
