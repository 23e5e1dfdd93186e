"""Beacons, and the wrappings in which they arrive."""

import struct
import zlib


def element(kind: int, *body: int | bytes) -> bytes:
    data = b"".join(bytes([part]) if isinstance(part, int) else part for part in body)
    return bytes([kind, len(data)]) + data


def ds(number: int) -> bytes:
    return element(3, number)


def ht(number: int, side: int = 0, centre2: int = 0) -> bytes:
    offset = {0: 0, 1: 0x05, -1: 0x07}[side]
    return element(61, number, offset, struct.pack("<H", centre2 << 5), bytes(18))


def vht(code: int, centre0: int, centre1: int = 0) -> bytes:
    return element(192, code, centre0, centre1, b"\xfc\xff")


def he(vht_info: bytes = b"", co_hosted: bytes = b"", six: bytes = b"") -> bytes:
    flags = bool(vht_info) << 14 | bool(co_hosted) << 15 | bool(six) << 17
    return element(255, 36, flags.to_bytes(3, "little"), b"\x01\xfc\xff", vht_info, co_hosted, six)


def he6(number: int, code: int, centre0: int, centre1: int = 0) -> bytes:
    return he(six=bytes([number, code, centre0, centre1, 6]))


def eht(code: int, centre0: int, centre1: int = 0, punctured: int = 0) -> bytes:
    flags, bitmap = (3, struct.pack("<H", punctured)) if punctured else (1, b"")
    return element(255, 106, flags, b"\x11\0\0\0", code, centre0, centre1, bitmap)


def beacon(bssid: int, *elements: bytes, ssid: bytes = b"net") -> bytes:
    address = bssid.to_bytes(6, "big")
    header = b"\x80\0\0\0" + b"\xff" * 6 + address * 2 + b"\0\0"
    return header + struct.pack("<QHH", 1, 100, 0x0411) + element(0, ssid) + b"".join(elements)


def home_router_beacon(bssid: int, number: int) -> bytes:
    """The elements that an 802.11ax router with WPA2 sends on 2.4 GHz."""
    suite = b"\x00\x0f\xac"
    return beacon(
        bssid,
        element(1, b"\x82\x84\x8b\x96\x0c\x12\x18\x24"),
        ds(number),
        element(5, 0, 2, 0, 0),
        element(7, b"US \x01\x0b\x1e"),
        element(42, 0),
        element(50, b"\x30\x48\x60\x6c"),
        element(48, b"\1\0", suite, b"\4\1\0", suite, b"\4\1\0", suite, b"\2\x0c\0"),
        element(11, bytes(5)),
        element(45, b"\xef\x09\x17\xff\xff", bytes(21)),
        ht(number),
        element(127, b"\x04\0\0\x02\0\0\0\x40"),
        element(255, 35, bytes(21)),
        he(),
        element(255, 38, bytes(13)),
        element(221, b"\x00\x50\xf2\x02\x01\x01", bytes(18)),
        ssid=b"flat-%04x" % (bssid >> 16 & 0xFFFF),
    )


def beacon_report(
    bssid: int, number: int, rcpi: int = 100, *subelements: bytes, operating_class: int = 81
) -> bytes:
    """The body of an 802.11k report element, for one BSS."""
    fixed = struct.pack("<BBQHBBB", operating_class, number, 0, 120, 7, rcpi, 255)
    return fixed + bssid.to_bytes(6, "big") + bytes(5) + b"".join(subelements)


def reported_body(*elements: bytes, ssid: bytes = b"net") -> bytes:
    return element(1, bytes(12), element(0, ssid), *elements)


def report_event(address: int, token: int, report: bytes = b"", mode: int = 0) -> str:
    return f"BEACON-RESP-RX {address.to_bytes(6, 'big').hex(':')} {token} {mode:02x} {report.hex()}"


def radiotap(frame: bytes, signal_dbm: int = -50, mhz: int = 2412, flags: int = 0) -> bytes:
    """As mac80211 gives it with two antennas. The flag 0x10 appends a right checksum."""
    present = struct.pack("<III", 0xA000402F, 0xA0000820, 0x00000820)
    fields = struct.pack("<QBBHHbxH", 1, flags, 2, mhz, 0xA0, signal_dbm, 0)
    antennas = struct.pack("bBbB", signal_dbm - 2, 0, signal_dbm - 4, 1)
    body = present + fields + antennas
    checksum = struct.pack("<I", zlib.crc32(frame)) if flags & 0x10 else b""
    return struct.pack("<HH", 0, 4 + len(body)) + body + frame + checksum


def attribute(kind: int, value: bytes | int) -> bytes:
    data = struct.pack("=i", value) if isinstance(value, int) else value
    return struct.pack("=HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)


def netlink_message(command: int, *attributes: bytes) -> bytes:
    body = b"".join(attributes)
    return struct.pack("=IHHIIBBH", 20 + len(body), 30, 0, 0, 0, command, 1, 0) + body


def registered(frame: bytes, signal_dbm: int | None = -50, mhz: int = 2412) -> bytes:
    """As cfg80211 reports it to a socket that has registered for beacons."""
    signal = b"" if signal_dbm is None else attribute(151, signal_dbm)
    place = attribute(38, mhz) + attribute(290, 0)
    return netlink_message(59, attribute(1, 0), place, signal, attribute(51, frame))
