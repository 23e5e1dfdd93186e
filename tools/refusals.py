"""Measure what made-up files cost that are small, or empty of meaning, and slow to read.

Run it as `python -m tools.refusals [NAME ...]`. The exit status is 1 if a command takes more than
5 s of processor time or 500 MB, or ends in anything but a result or a refusal.
"""

import argparse
import gzip
import io
import os
import random
import resource
import struct
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import openpyxl

from tools.standin.frames import beacon, ds, radiotap

_MOST_S, _MOST_MB = 5.0, 500
_MB = 2**20
_PCAP = struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 127)
_PCAPNG = struct.pack("<3IHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
_PIN = b"<Placemark><Point><coordinates>1,1</coordinates></Point></Placemark>\n"
_SHEET = (
    b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    b"<sheetData>%b</sheetData></worksheet>"
)


def _filled(head: bytes, unit: bytes, megabytes: float, tail: bytes = b"") -> bytes:
    return head + unit * int(megabytes * _MB / len(unit)) + tail


def _packed(head: bytes, unit: bytes, megabytes: int, noise: float = 0) -> bytes:
    """`noise` is the megabytes that cannot be packed. They hide how far the rest swells."""
    start = gzip.compress(head + unit)
    commented = start[:3] + b"\x10" + start[4:10] + b"x" * int(noise * _MB) + b"\0" + start[10:]
    return commented + gzip.compress(_filled(b"", unit, 1)) * megabytes


def workbook_of(rows: bytes, sheets: int = 1, noise: float = 0) -> bytes:
    book, plain, packed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for _ in range(sheets - 1):
        book.create_sheet()
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, _SHEET % rows if "worksheets/sheet" in name else old.read(name))
        new.writestr("xl/media/noise", random.Random(1).randbytes(int(noise * _MB)))
    return packed.getvalue()


def _record(packet: bytes) -> bytes:
    return struct.pack("<4I", 0, 0, len(packet), len(packet)) + packet


def _rows(head: str, row: str, number: int) -> bytes:
    rng = random.Random(1)
    rows = (row.format(rng.randbytes(6).hex(":"), n, rng.choice((1, 6, 11))) for n in range(number))
    return (head + "".join(rows)).encode()


def _flood(number: int) -> bytes:
    frames = (radiotap(beacon(2 << 40 | 977 * n, ds(1))) for n in range(number))
    return gzip.compress(_PCAP + b"".join(map(_record, frames)), 1)


_ONE_BEACON = _record(radiotap(beacon(2 << 40, ds(1))))
_NMCLI = "BSSID  SSID  CHAN  SIGNAL\n", "{}  n{}  {}  70\n"
FOR_SIMULATE: dict[str, Callable[[], bytes]] = {
    "cells.xlsx": lambda: workbook_of(b"<row>" + b"<c/>" * 15_000_000 + b"</row>"),
    "cells-and-noise.xlsx": lambda: workbook_of(b"<row>" + b"<c/>" * 15_000_000 + b"</row>", 1, 1),
    "rows.xlsx": lambda: workbook_of(b"<row/>" * 170_000),
    "last-rows.xlsx": lambda: workbook_of(b'<row r="1048576"><c><v>1</v></c></row>', 200),
    "blank.csv.gz": partial(_packed, b"x,y\n", b"\n", 2000),
    "blank-and-noise.csv.gz": partial(_packed, b"x,y\n", b"\n", 190, 2),
    "comments-and-noise.csv.gz": partial(_packed, b"x,y\n", b"#\n", 190, 2),
    "links-and-noise.csv.gz": partial(_packed, b"from,to,rssi\n", b"a,b,-50\n", 38, 0.5),
    "blank.csv": partial(_filled, b"x,y\n", b"\n", 190),
    "wide-commas.csv": partial(_filled, b"x,y\n", b",,,,,,,\n", 190),
    "commas.csv": partial(_filled, b"x,y\n", b",,\n", 190),
    "comments.col.gz": partial(_packed, b"p edge 2 1\n", b"c\n", 190),
    "blank.yaml": partial(_filled, b"aps:\n", b"\n", 15),
    "pins.kml.gz": partial(_packed, b"<kml>", _PIN, 160),
    "pins.kml": partial(_filled, b"<kml>", _PIN, 160, b"</kml>"),
    "marks.kml": partial(_filled, b"<kml>", b"<Placemark/>", 160, b"</kml>"),
}
FOR_INSPECT: dict[str, Callable[[], bytes]] = {
    "empty.pcap.gz": partial(_packed, _PCAP, bytes(16), 2000),
    "empty.pcap": partial(_filled, _PCAP, bytes(16), 100),
    "bytes.pcap.gz": partial(_packed, _PCAP, _record(b"x"), 800),
    "beacons.pcap.gz": partial(_packed, _PCAP, _ONE_BEACON, 500),
    "blocks.pcapng.gz": partial(_packed, _PCAPNG, struct.pack("<3I", 99, 12, 12), 1000),
    "flood.pcap.gz": partial(_flood, 60_000),
    "blank.txt": partial(_filled, b"x", b"\n", 7.9, b"x"),
    "numbers.json": partial(_filled, b'{"a":[', b"1,", 7.9, b"1]}"),
    "blank.txt.gz": partial(_packed, b"", b"\n", 1000),
    "words.txt": partial(_filled, b"", b"SSID: " + b"a " * 30 + b"\n", 7.9),
    "headings.txt": partial(_filled, b"", b"ssid," + b"a," * 30 + b"\n", 7.9),
    "fields.txt": partial(_filled, b"", b"a:1:" * 16 + b"\n", 7.9),
    "long-lines.txt": partial(_filled, b"", b"a -5 " * 199 + b"\n", 7.9),
    "iw.txt": partial(_rows, "", "BSS {}\n\tSSID: n{}\n\tDS Parameter set: channel {}\n", 9_999),
    "cells.txt": partial(_rows, "", "Cell 01 - Address: {}\n", 190_000),
    "table.txt": partial(_rows, *_NMCLI, 190_000),
    "full-table.txt": partial(_rows, *_NMCLI, 9_999),
    "objects.json": partial(_filled, b"[", b'{"a":1},', 7.9, b"{}]"),
    "lists.json": partial(_filled, b'[{"a":[', b"[],", 7.9, b"[]]}]"),
    "entries.plist": partial(_filled, b"<plist><array>", b"<dict/>", 7.9, b"</array></plist>"),
}


def _restrain() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (8, 8))
    resource.setrlimit(resource.RLIMIT_AS, (1500 * _MB, 1500 * _MB))


def _write(name: str, path: Path) -> None:
    """In a process of its own, since a child's peak of memory starts at its parent's."""
    if not (writer := os.fork()):
        path.write_bytes((FOR_SIMULATE | FOR_INSPECT)[name]())
        os._exit(0)
    os.waitpid(writer, 0)


def _measure(name: str, path: Path) -> bool:
    verb = "inspect" if name in FOR_INSPECT else "simulate"
    with tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, "-m", "cflagent", verb, str(path)]
        child = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=errors, preexec_fn=_restrain
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        said = errors.read().strip().rpartition(name)[2][:60]
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    good = child.returncode in (0, 2) and seconds <= _MOST_S and megabytes <= _MOST_MB
    size = f"{path.stat().st_size / _MB:.2f} MB"
    print(f"{name:26}{size:>10}{seconds:6.1f} s{megabytes:6.0f} MB {'' if good else 'MISS'}{said}")
    return good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().names or [*FOR_SIMULATE, *FOR_INSPECT]:
            _write(name, path := Path(folder, name))
            results.append(_measure(name, path))
            path.unlink()
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
