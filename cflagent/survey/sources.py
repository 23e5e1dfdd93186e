"""The files that `inspect` is given, each read as the capture or the scan that it is."""

import gzip
import io
import re
import sys
import zlib
from typing import TYPE_CHECKING, NamedTuple

from cflagent.core.errors import InputError
from cflagent.core.words import count
from cflagent.survey.network import MAX_NETWORKS, Network
from cflagent.survey.scans import MAX_BYTES, read_scan
from cflagent.text.packed import GZIP

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_HEAD_BYTES = 4096
# pcap in either byte order, with Kuznetzov's variant and the one in nanoseconds; and pcapng.
_CAPTURE = rb"(?s)..\xb2\xa1|\xa1\xb2|\n\r\r\n.{4}(M<\+\x1a|\x1a\+<M)"
_ARCHIVES = {
    GZIP: "gzip twice",
    b"BZh9": "bzip2",
    b"\xfd7zX": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x04\x22\x4d\x18": "lz4",
    b"PK\x03\x04": "zip",
}


class Source(NamedTuple):
    name: str
    tool: str  # "capture", or the tool that scanned
    networks: tuple[Network, ...]
    warnings: tuple[str, ...]
    own: tuple[Network, ...] = ()
    # The rest is for captures only.
    listened_mhz: frozenset[int] | None = None
    frames: int | None = None
    cut_short: bool = False
    damaged: tuple[Network, ...] = ()
    damaged_beacons: int = 0


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: io.BufferedReader) -> None:
        self._head, self._rest = io.BytesIO(head), rest
        self.bytes_read = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        size = self._head.readinto(buffer) or self._rest.readinto1(buffer)
        self.bytes_read += size
        return size


def read_source(path: str) -> Source:
    """The path `-` is standard input."""
    piped = path == "-"
    name = "standard input" if piped else path
    try:
        with open(sys.stdin.fileno() if piped else path, "rb", closefd=not piped) as file:
            if file.isatty():
                raise InputError(f"{name}: is a terminal; pipe a scan in, or name a file")
            head = file.read(_HEAD_BYTES)
            packed = head.startswith(GZIP)
            inner = _unpacked(head) if packed else head
            for magic, packing in _ARCHIVES.items():
                if inner.startswith(magic):
                    raise InputError(f"{name}: is packed with {packing}; unpack it first")
            if re.match(_CAPTURE, inner):
                return _capture(_Rewound(head, file), packed, name)
            scan = read_scan(head + file.read(MAX_BYTES), name)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    return Source(name, scan.tool, scan.networks, scan.warnings, scan.own)


def _unpacked(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(31).decompress(head, 12)
    except zlib.error:
        return b""


def _capture(raw: _Rewound, packed: bool, name: str) -> Source:
    # Only a capture needs scapy, which is slow to import.
    from cflagent.survey.capture import Capture
    from cflagent.survey.census import take_census

    file: io.BufferedReader = io.BufferedReader(raw)
    capture = Capture(gzip.GzipFile(fileobj=file) if packed else file, name, lambda: raw.bytes_read)
    census = take_census(capture)
    if capture.records and capture.other_links == capture.records:
        raise InputError(f"{name}: holds no 802.11 frames; capture on an interface in monitor mode")
    warnings = []
    if capture.cut_short:
        number = capture.records + 1
        warnings.append(f"record {number:,} is cut short or damaged; showing what comes before it")
    if len(census.intact) == MAX_NETWORKS:
        warnings.append(f"only the first {MAX_NETWORKS:,} networks are read")
    if capture.clipped_beacons:
        warnings.append(
            f"the capture kept only the start of {count(capture.clipped_beacons, 'beacon')}, so "
            "BSSs may be missing or look narrower than they are; capture with tcpdump -s 0"
        )
    return Source(
        name,
        "capture",
        tuple(census.intact),
        tuple(warnings),
        listened_mhz=census.listened_mhz,
        frames=capture.records,
        cut_short=capture.cut_short,
        damaged=tuple(census.damaged),
        damaged_beacons=census.damaged_beacons,
    )
