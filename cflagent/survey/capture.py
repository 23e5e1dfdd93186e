"""Frames from a pcap or pcapng file. scapy reads the records; the daemon never loads this."""

import gzip
import io
import logging
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from scapy.error import Scapy_Exception
from scapy.utils import RawPcapReader

from cflagent.core.errors import InputError
from cflagent.linux.beacons.parser import BEACON_FRAME_CONTROL
from cflagent.linux.beacons.radiotap import Reception, parse_radiotap, signal_from
from cflagent.text.packed import most_unpacked, swollen

_MAX_RECORD_BYTES = 1 << 24
_READ_COST_BYTES = 50  # so that tiny records count for the time that they take
_FREE_COST_BYTES = 20 << 20
_MOST_EMPTY = 1000  # records in a row; more are the zeros of a file that was never filled
_PPI_COMMON, _PPI_FCS_INCLUDED, _PPI_BAD_FCS = 2, 0x1, 0x4
_PLAIN, _PRISM, _RADIOTAP, _AVS, _PPI = 105, 119, 127, 163, 192
# A capture on Linux's `any` interface: where its header has the hardware type, and its length.
_COOKED = {113: (2, 16), 276: (8, 20)}
_HARDWARE = {801: _PLAIN, 802: _PRISM, 803: _RADIOTAP}


def checksum(frame: bytes) -> bytes:
    return zlib.crc32(frame).to_bytes(4, "little")


def is_damaged(reception: Reception) -> bool:
    return reception.bad_fcs or bool(reception.fcs and reception.fcs != checksum(reception.frame))


def _plain(packet: bytes, whole: bool) -> Reception:
    # Nothing says whether a checksum follows, so only one that is right can be recognised.
    return Reception(packet[:-4] if whole and packet[-4:] == checksum(packet[:-4]) else packet)


def _ppi(packet: bytes, whole: bool) -> Reception | None:
    _, options, length, inner = struct.unpack_from("<BBHI", packet)
    if inner != _PLAIN:
        return _READERS[inner](packet[length:], whole) if inner == _RADIOTAP else None
    frame, at = packet[length:], 8
    while at + 4 <= length:
        kind, size = struct.unpack_from("<HH", packet, at)
        if kind == _PPI_COMMON:
            flags, mhz, signal = struct.unpack_from("<8xH2xH4xB", packet, at + 4)
            stop = max(len(frame) - 4, 0) if flags & _PPI_FCS_INCLUDED and whole else len(frame)
            bad = bool(flags & _PPI_BAD_FCS)
            return Reception(frame[:stop], signal_from(signal), mhz, frame[stop:], bad)
        at += 4 + size + (-size % 4 if options & 1 else 0)
    return _plain(frame, whole)


def _prism_or_avs(packet: bytes, whole: bool) -> Reception:
    if packet[:3] == b"\x80\x21\x10":  # AVS, which drivers also put under Prism's link type
        length, unit, signal = struct.unpack_from(">4xI36xIi", packet)
        return _plain(packet[length:], whole)._replace(signal_dbm=signal if unit == 2 else None)
    return _plain(packet[144:], whole)  # Prism's signal is in units of the driver's choosing


_READERS: dict[int, Callable[[bytes, bool], Reception | None]] = {
    _PLAIN: _plain,
    _PRISM: _prism_or_avs,
    _RADIOTAP: parse_radiotap,
    _AVS: _prism_or_avs,
    _PPI: _ppi,
}


class _Source:
    """Keeps what was read since the last frame, because scapy stops silently at a broken one."""

    def __init__(
        self, file: "io.BufferedReader | gzip.GzipFile", charge: Callable[[int], None]
    ) -> None:
        self._file, self._charge = file, charge
        self.unused = bytearray()
        self.broken = False

    def read(self, size: int) -> bytes:
        data = b""
        try:
            # In steps, to get all that a compressed file holds before the place where it breaks.
            while len(data) < size <= _MAX_RECORD_BYTES and (
                more := self._file.read1(size - len(data))
            ):
                data += more
        except (EOFError, zlib.error, gzip.BadGzipFile):
            self.broken = True
        self._charge(len(data))
        self.unused += data
        return data

    def ends_cleanly(self, block_order: str) -> bool:
        """Whether all that is left are whole pcapng blocks with no frame, such as statistics."""
        at = 0
        while block_order and at + 12 <= len(self.unused):
            length = struct.unpack_from(f"{block_order}I", self.unused, at + 4)[0]
            if (
                length < 12
                or self.unused[at + length - 4 : at + length] != self.unused[at + 4 : at + 8]
            ):
                return False
            at += length
        return at == len(self.unused) and not self.read(1) and not self.broken


class _Interfaces(list[tuple[Any, ...]]):
    """scapy's list of a pcapng file's interfaces. It takes a limit of 0 for 0 bytes, not none."""

    def append(self, interface: tuple[Any, ...]) -> None:
        link_type, limit, *rest = interface
        super().append((link_type, limit or _MAX_RECORD_BYTES, *rest))


def _mend_pcapng(reader: Any) -> None:
    """Each section, as in files joined with cat, numbers its interfaces anew. scapy does not."""
    reader.interfaces = _Interfaces()
    read_header = reader._read_block_shb

    def begin_section() -> None:
        reader.interfaces.clear()
        read_header()

    reader._read_block_shb = begin_section


class Capture:
    """Iterate over it once; afterwards the attributes say what was passed over."""

    def __init__(
        self, file: "io.BufferedReader | gzip.GzipFile", name: str, stored_bytes: Callable[[], int]
    ) -> None:
        """`stored_bytes` tells how much has been read of the file as it is stored."""
        self._file, self._stored_bytes = file, stored_bytes
        self._cost_bytes = -_FREE_COST_BYTES
        self.name = name
        self.records = 0
        self.other_links = 0  # records that are not 802.11
        self.clipped_beacons = 0  # longer than the capture's limit for one frame
        self.cut_short = False

    def __iter__(self) -> Iterator[Reception]:
        logging.getLogger("scapy").setLevel(logging.ERROR)
        yield from self._frames(_Source(self._file, self._charge))

    def _charge(self, size: int) -> None:
        self._cost_bytes += size + _READ_COST_BYTES
        if self._cost_bytes > 0 and self._cost_bytes > most_unpacked(self._stored_bytes()):
            raise swollen(self.name)

    def _frames(self, source: _Source) -> Iterator[Reception]:
        for link_type, packet, whole in self._records(source):
            self.records += 1
            link_type &= 0xFFFF  # the high bits may say how long the checksum is
            if link_type in _COOKED:
                at, length = _COOKED[link_type]
                link_type = _HARDWARE.get(int.from_bytes(packet[at : at + 2], "big"), 0)
                packet = packet[length:]
            read = _READERS.get(link_type)
            if read is None:
                self.other_links += 1
                continue
            try:
                reception = read(packet, whole)
            except struct.error:
                continue
            if reception:
                is_beacon = reception.frame[:1] == bytes([BEACON_FRAME_CONTROL])
                self.clipped_beacons += is_beacon and not whole
                yield reception

    def _records(self, source: _Source) -> Iterator[tuple[int, bytes, bool]]:
        open_reader: Any = RawPcapReader
        try:
            reader = open_reader(source)
        except Scapy_Exception:
            problem = "is not a pcap or pcapng file; make one with tcpdump -w"
            raise InputError(f"{self.name}: {problem}") from None
        blocks = not hasattr(reader, "linktype")
        if blocks:
            _mend_pcapng(reader)
        source.unused.clear()
        empty = 0
        try:
            for packet, about in reader:
                empty = 0 if packet else empty + 1
                if empty > _MOST_EMPTY or (not blocks and len(packet) < min(about.caplen, 65535)):
                    break
                source.unused.clear()
                link_type = about.linktype if blocks else reader.linktype
                yield link_type, packet, len(packet) >= about.wirelen
        except (Scapy_Exception, struct.error, LookupError, ValueError, TypeError):
            source.broken = True  # scapy's ways of meeting a malformed block
        self.cut_short = not source.ends_cleanly(reader.endian if blocks else "")
