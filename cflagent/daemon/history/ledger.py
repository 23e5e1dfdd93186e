"""One radio's records: bounded in memory, and appended to a file.

Flash wears, so the file is written only when `flush` is called, and only with what is new. Until
then each record also goes to a spare file in runtime_dir, which is in memory and outlasts a crash.
Once most of the file is out of date, it is written afresh. A line that a power cut tore is skipped.
"""

import json
import os
import re
import threading
from bisect import bisect_left, insort
from collections.abc import Iterator
from functools import partial
from math import inf

from cflagent.daemon.atomic import append, remove, write_atomically
from cflagent.daemon.history.records import (
    LETTERS,
    Boot,
    Change,
    Period,
    R,
    Record,
    RollCall,
    decode,
    encode,
    time_of,
)
from cflagent.daemon.state import NewerFormatError, NoState

FORMAT = 1
KEEP_S = 14 * 86_400
BASELINE_S = 3 * 86_400  # of the last dry run, which are kept however old they are
# Each kind has its own room, so that a flood of one cannot push out the others.
_ROOM_BYTES = dict.fromkeys(LETTERS, 8000) | {Period: 80_000, Change: 56_000, RollCall: 12_000}
MAX_FILE_BYTES = 256_000
_KINDS = {letter.encode(): kind for kind, letter in LETTERS.items()}
_LINE = re.compile(rb'\["(\w)",\d{1,11},.*\]\n')
_DRY_PERIOD = re.compile(rb'\["p",\d+,\d+,\d+,true')
_MAX_LINE_BYTES = 2_000


class Ledger:
    """One thread adds and flushes. Any thread may read."""

    def __init__(self, store: NoState, name: str) -> None:
        self._store = store
        self._paths = store.paths(name, ".jsonl")
        self._lock = threading.Lock()
        self._lines: dict[type, list[bytes]] = {kind: [] for kind in LETTERS}
        self._unsaved: list[bytes] = []
        self._file_bytes = 0  # 0: the file has to be written afresh
        self._spare_bytes = 0
        self.key = os.urandom(16)  # for the clients' tags

    def load(self) -> None:
        if self._paths:
            self._store.read(self._paths[0], self._read_file)
            self._store.read(self._paths[1], self._read_spare)

    def add(self, record: Record) -> None:
        line = encode(record)
        with self._lock:
            self._keep(type(record), line)
            self._prune(type(record), record.at_s)
        if not self._paths:
            return
        self._unsaved.append(line)
        if sum(map(len, self._unsaved)) > MAX_FILE_BYTES - _MAX_LINE_BYTES:
            self._unsaved, self._file_bytes, self._spare_bytes = self._all_lines(), 0, 0
        self._spare_bytes = self._write(self._paths[1], self._spare_bytes, [line], self._unsaved)

    def flush(self) -> None:
        if not (self._paths and self._unsaved):
            return
        everything = self._all_lines()
        room_bytes = min(3 * sum(map(len, everything)) + 4096, MAX_FILE_BYTES)
        if self._file_bytes + sum(map(len, self._unsaved)) > room_bytes:
            self._file_bytes = 0
        self._file_bytes = self._write(self._paths[0], self._file_bytes, self._unsaved, everything)
        if self._file_bytes:
            self._unsaved, self._spare_bytes = [], 0
            remove(self._paths[1])

    def read(
        self, kind: type[R], from_s: float = -inf, to_s: float = inf, last: int = 0
    ) -> Iterator[R]:
        """Those that begin in this span, oldest first; with `last`, only the newest so many."""
        with self._lock:
            lines = self._lines[kind]
            start, end = (bisect_left(lines, at_s, key=time_of) for at_s in (from_s, to_s))
            lines = lines[start:end][-last:]
        return filter(None, (decode(kind, line) for line in lines))

    def times_s(self, kind: type[Record]) -> list[int]:
        with self._lock:
            return list(map(time_of, self._lines[kind]))

    def dry_run_span(self) -> tuple[int, int] | None:
        """When the first and the last period of the latest dry run's baseline began."""
        with self._lock:
            baseline = self._baseline()
        return (time_of(baseline[0]), time_of(baseline[-1])) if baseline else None

    def moves(self, from_s: float) -> int:
        """How many of the changes were the agent's own."""
        with self._lock:
            return sum(b',"agent",' in ln and time_of(ln) >= from_s for ln in self._lines[Change])

    def newest(self) -> tuple[bytes, ...]:
        """Changes whenever a record is added."""
        with self._lock:
            return tuple(lines[-1] for lines in self._lines.values() if lines)

    def _all_lines(self) -> list[bytes]:
        return [line for lines in self._lines.values() for line in lines]

    def _keep(self, kind: type[Record], line: bytes) -> None:
        lines = self._lines[kind]
        if kind is Boot and lines and time_of(lines[-1]) == time_of(line):
            lines.pop()
        insort(lines, line, key=time_of)

    def _baseline(self) -> list[bytes]:
        dry = list(filter(_DRY_PERIOD.match, self._lines[Period]))
        return [line for line in dry if time_of(line) > time_of(dry[-1]) - BASELINE_S]

    def _prune(self, kind: type[Record], now_s: int) -> None:
        lines = self._lines[kind]
        spared = set(self._baseline()) if kind is Period else set()
        excess_bytes, at = sum(map(len, lines)) - _ROOM_BYTES[kind], 0
        if sum(map(len, spared)) > _ROOM_BYTES[kind] / 2:
            spared.clear()
        # A boot dates the records after it, however long ago it was.
        while at < len(lines) and (
            excess_bytes > 0 or (kind is not Boot and time_of(lines[at]) < now_s - KEEP_S)
        ):
            if lines[at] in spared:
                at += 1
            else:
                excess_bytes -= len(lines.pop(at))

    def _write(self, path: str, size_bytes: int, new: list[bytes], whole: list[bytes]) -> int:
        """Append, or with a size of 0 write afresh. Gives the new size, and 0 after a failure."""
        durable = self._paths is not None and path == self._paths[0]
        if size_bytes and os.path.exists(path):
            data = b"".join(new)
            write = partial(append, path, data, durable)
        else:
            header = json.dumps({"format": FORMAT, "key": self.key.hex()}).encode() + b"\n"
            size_bytes, data = 0, b"".join([header, *whole])
            write = partial(write_atomically, path, data, 0o600, durable)
        otherwise = f"a {'reboot' if durable else 'crash'} will lose the latest history"
        return 0 if self._store.write(path, write, otherwise) else size_bytes + len(data)

    def _read_file(self, path: str) -> None:
        whole = True
        for number, line in enumerate(self._lines_in(path), 1):
            whole = self._take(line) and whole
            if number % 200 == 0:  # memory that was once needed is not given back
                self._prune_all()
        self._file_bytes = os.path.getsize(path) if whole else 0
        self._prune_all()

    def _read_spare(self, path: str) -> None:
        # A crash may have come just after a flush. Boots replace each other, so all are taken.
        known = set(self._all_lines()) - set(self._lines[Boot])
        self._unsaved = [ln for ln in self._lines_in(path) if ln not in known and self._take(ln)]
        self._prune_all()

    def _lines_in(self, path: str) -> Iterator[bytes]:
        with open(path, "rb") as file:
            match json.loads(file.readline(_MAX_LINE_BYTES)):
                case {"format": int(version)} if version > FORMAT:
                    raise NewerFormatError
                case {"format": 1, "key": str(key)} if len(key) == 32:
                    self.key = bytes.fromhex(key)
                case _:
                    raise ValueError("not a history")
            while file.tell() < 2 * MAX_FILE_BYTES and (line := file.readline(_MAX_LINE_BYTES)):
                yield line

    def _take(self, line: bytes) -> bool:
        found = _LINE.fullmatch(line)
        if not found or found[1] not in _KINDS:
            return False
        with self._lock:
            self._keep(_KINDS[found[1]], line)
        return True

    def _prune_all(self) -> None:
        with self._lock:
            for kind, lines in self._lines.items():
                if lines:
                    self._prune(kind, time_of(lines[-1]))
