"""The kernel's account of one client. Drivers differ in what they count."""

import struct

from cflagent.core.observations import Station
from cflagent.linux.beacons.radiotap import signal_from
from cflagent.linux.nl80211.netlink import Message

_AUTHORIZED = 1 << 1


def read_station(message: Message) -> Station | None:
    """None for one that has not been let in, which any stranger can be."""
    get = (message.get_attr("station") or message).get_attr
    told, flags = struct.unpack_from("=II", get("sta_flags", bytes(8)))
    if told & ~flags & _AUTHORIZED:
        return None
    counts = [get(name, get(f"{name}32")) for name in ("rx_bytes", "tx_bytes")]
    rate = get("tx_rate")
    idle_ms = get("idle_ms")
    return Station(
        address=int.from_bytes(message.get_attr("mac", b""), "big"),
        idle_s=None if idle_ms is None else idle_ms / 1000,
        connected_s=get("connected_s"),
        rx_packets=get("rx_packets"),
        traffic_bytes=None if None in counts else sum(counts),
        signal_dbm=signal_from(get("mean_signal", 0)) or signal_from(get("signal", 0)),
        tx_rate_mbps=rate.get_attr("rate", rate.get_attr("rate16", 0)) / 10 or None
        if rate
        else None,
        tx_packets=get("tx_packets"),
        tx_retries=get("tx_retries"),
    )
