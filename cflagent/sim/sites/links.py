"""Measured links: a table of from, to and rssi_dbm, or a list in a scenario."""

from collections.abc import Sequence

from cflagent.core.errors import InputError
from cflagent.sim.limits import MAX_APS, MAX_LINKS, TOO_MANY_APS, TOO_MANY_LINKS
from cflagent.sim.sites.entries import Hears
from cflagent.sim.sites.names import find_ap, natural, parse_name
from cflagent.text.decode import Warn
from cflagent.text.node import Node
from cflagent.text.table import Row, Table
from cflagent.text.values import quote

# The paper's path loss gives signals far above 0 dBm between points that nearly coincide.
_SIGNAL_DBM = (-300, 200)
_CACHED_SIGNALS = 50_000
_POSITIVE = "a signal above 0 dBm is taken as it stands; is its minus missing?"


def read_links(table: Table, names: Sequence[str], warn: Warn) -> tuple[list[str], Hears]:
    """The APs and what each hears. With no `names`, the APs are those that the table mentions."""
    reader = _Reader(table, names, warn)
    table.limit_rows(MAX_LINKS, TOO_MANY_LINKS)
    for row in table:
        reader.add(row)
    return reader.finish()


class _Reader:
    def __init__(self, table: Table, names: Sequence[str], warn: Warn) -> None:
        self._table = table
        self._warn = warn
        self._listed = bool(names)
        self._index = {name: i for i, name in enumerate(names)}
        self._hears: Hears = [{} for _ in names]
        self._repeats: dict[tuple[int, int], list[float]] = {}
        self._remarks: dict[str, Row] = {}
        # Cells repeat, so each is parsed once, and equal signals share one object.
        self._aps: dict[str, int] = {}
        self._signals: dict[str, float] = {}

    def add(self, row: Row) -> None:
        sender, listener = self._ap(row, "from"), self._ap(row, "to")
        if sender == listener:
            self._remarks.setdefault("a link from an AP to itself is left out", row)
            return
        signal_dbm = self._signal_dbm(row)
        heard = self._hears[listener]
        if sender in heard:
            self._repeats.setdefault((listener, sender), [heard[sender]]).append(signal_dbm)
            self._remarks.setdefault("a link that is listed more than once gets the median", row)
        heard[sender] = signal_dbm

    def _ap(self, row: Row, key: str) -> int:
        cell = self._table.cell(row, key)
        if cell not in self._aps:
            self._aps[cell] = self._table.parse(row, key, self._find)
        return self._aps[cell]

    def _find(self, cell: str) -> int:
        name = parse_name(cell)
        if not self._listed and name not in self._index:
            if len(self._index) == MAX_APS:
                raise ValueError(TOO_MANY_APS)
            self._index[name] = len(self._hears)
            self._hears.append({})
        return find_ap(name, self._index)

    def _signal_dbm(self, row: Row) -> float:
        cell = self._table.cell(row, "rssi")
        signal_dbm = self._signals.get(cell)
        if signal_dbm is None:
            signal_dbm = self._table.number(row, "rssi", *_SIGNAL_DBM, unit="dBm")
            if signal_dbm > 0:
                self._remarks.setdefault(_POSITIVE, row)
            if len(self._signals) < _CACHED_SIGNALS:
                self._signals[cell] = signal_dbm
        return signal_dbm

    def finish(self) -> tuple[list[str], Hears]:
        if not self._index:
            raise InputError(f"{self._table.source}: the table has a header and no rows")
        if self._signals and min(self._signals.values()) > 0:
            raise self._table.error(
                self._remarks[_POSITIVE], "every signal is positive; give dBm, such as -70", "rssi"
            )
        for remark, row in self._remarks.items():
            self._warn(str(self._table.error(row, remark)))
        self._warn_of_lookalikes()
        for (listener, sender), signals in self._repeats.items():
            signals.sort()
            middle = len(signals) // 2
            self._hears[listener][sender] = (signals[middle] + signals[~middle]) / 2
        # The order of rows and columns must not change what a seed does.
        names = list(self._index) if self._listed else sorted(self._index, key=natural)
        place = {self._index[name]: i for i, name in enumerate(names)}
        return names, [
            dict(sorted((place[j], signal) for j, signal in self._hears[i].items())) for i in place
        ]

    def _warn_of_lookalikes(self) -> None:
        spellings: dict[str, str] = {}
        for name in () if self._listed else self._index:
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                self._warn(f"{self._table.source}: {quote(other)} and {quote(name)} are two APs")
                return


def read_listed_links(node: Node, names: Sequence[str]) -> tuple[list[str], Hears]:
    """As `read_links`, from a list in the scenario itself."""
    keys = ("from", "to", "rssi_dbm")
    links = [(item, item.mapping((*keys, "both_ways"), required=keys)) for item in node.sequence()]
    if not names:
        mentioned = (found[key].parse(parse_name) for _, found in links for key in keys[:2])
        names = sorted(dict.fromkeys(mentioned), key=natural)
        if len(names) > MAX_APS:
            raise node.error(TOO_MANY_APS)
    index = {name: i for i, name in enumerate(names)}
    hears: Hears = [{} for _ in names]
    for item, found in links:
        sender, listener = (found[key].parse(lambda t: find_ap(t, index)) for key in keys[:2])
        if sender == listener:
            raise item.error("an AP cannot have a link to itself")
        pairs = [(listener, sender)]
        if "both_ways" in found and found["both_ways"].boolean():
            pairs.append((sender, listener))
        for i, j in pairs:
            if j in hears[i]:
                raise item.error(f"the link from {names[j]} to {names[i]} is listed twice")
            hears[i][j] = found["rssi_dbm"].number(-300, 0, "dBm")
    return list(names), hears
