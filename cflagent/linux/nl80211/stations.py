"""The kernel's account of one client. Drivers differ in what they count.

A roll call lists hundreds each second, so they are read by hand.
"""

import struct
import sys

from cflagent.core.observations import Station
from cflagent.linux.beacons.radiotap import signal_from

BODY_AT = 20  # of a message, after the netlink and generic netlink headers
_MAC, _STATION = 6, 21
# enum nl80211_sta_info
_IDLE_MS, _RX_BYTES32, _TX_BYTES32, _SIGNAL, _TX_RATE = 1, 2, 3, 7, 8
_RX_PACKETS, _TX_PACKETS, _TX_RETRIES, _MEAN_SIGNAL = 9, 10, 11, 13
_CONNECTED_S, _FLAGS, _RX_BYTES, _TX_BYTES = 16, 17, 23, 24
_RATE16, _RATE = 1, 5  # in 100 kbit/s
_AUTHORIZED = 1 << 1
_KIND = 0x3FFF  # the bits above it mark a nest
_unpack_attribute = struct.Struct("=HH").unpack_from


def attributes(data: bytes, at: int = 0) -> dict[int, bytes]:
    found, last = {}, len(data) - 4
    while at <= last:
        length, kind = _unpack_attribute(data, at)
        found[kind & _KIND] = data[at + 4 : at + length]
        at += length + 3 & ~3 or 4
    return found


def read_station(message: bytes) -> Station | None:
    """None for one that has not been let in, which any stranger can be."""
    outer = attributes(message, BODY_AT)
    fields = attributes(outer.get(_STATION, b""))
    told, flags = struct.unpack_from("=II", fields.get(_FLAGS, b"") + bytes(8))
    if told & ~flags & _AUTHORIZED:
        return None
    received = _number(fields, _RX_BYTES, _RX_BYTES32)
    sent = _number(fields, _TX_BYTES, _TX_BYTES32)
    rate = _number(attributes(fields.get(_TX_RATE, b"")), _RATE, _RATE16)
    idle_ms = _number(fields, _IDLE_MS)
    return Station(
        address=int.from_bytes(outer.get(_MAC, b""), "big"),
        idle_s=None if idle_ms is None else idle_ms / 1000,
        connected_s=_number(fields, _CONNECTED_S),
        rx_packets=_number(fields, _RX_PACKETS),
        traffic_bytes=None if received is None or sent is None else received + sent,
        signal_dbm=signal_from(_number(fields, _MEAN_SIGNAL) or 0)
        or signal_from(_number(fields, _SIGNAL) or 0),
        tx_rate_mbps=rate / 10 if rate else None,
        tx_packets=_number(fields, _TX_PACKETS),
        tx_retries=_number(fields, _TX_RETRIES),
    )


def _number(fields: dict[int, bytes], kind: int, otherwise: int = -1) -> int | None:
    value = fields.get(kind) or fields.get(otherwise)
    return int.from_bytes(value, sys.byteorder) if value else None
