"""What the kernel knows of any network interface, wireless or not."""

import contextlib
import fcntl
import os
import socket
import struct
from collections.abc import Container
from typing import NamedTuple

_SYSFS = "/sys/class/net"
_GET_FLAGS, _SET_FLAGS, _UP = 0x8913, 0x8914, 0x1
_IFREQ = struct.Struct("16sH22x")
_FDB_ENTRY = struct.Struct("=6sBBIB3x")  # address, port, is local, age, the port's high byte
_MOST_FDB_BYTES = 8192 * _FDB_ENTRY.size


class BridgeEntry(NamedTuple):
    address: int
    ifindex: int  # of the port, or of the interface under a port that is a VLAN
    age_s: float


def _flags(name: str, request: int = _GET_FLAGS, flags: int = 0) -> int:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as any_socket:
        reply = fcntl.ioctl(any_socket, request, _IFREQ.pack(os.fsencode(name), flags))
    return int(_IFREQ.unpack(reply)[1])


def is_up(name: str) -> bool:
    try:
        return bool(_flags(name) & _UP)
    except OSError:
        return False


def bring_up(name: str) -> None:
    _flags(name, _SET_FLAGS, _flags(name) | _UP)


def driver(name: str) -> str:
    try:
        return os.path.basename(os.readlink(f"{_SYSFS}/{name}/device/driver"))
    except OSError:
        return ""


def carrier_changes(name: str) -> int | None:
    """A count that goes up whenever an AP stops or starts sending beacons."""
    try:
        return _number(f"{name}/carrier_changes")
    except (OSError, ValueError):
        return None


def bridge_entries(addresses: Container[int]) -> list[BridgeEntry]:
    """What the host's bridges have learnt of these addresses.

    From sysfs, since a netlink dump also reads the table of a switch chip, which can take seconds.
    """
    entries = []
    with contextlib.suppress(OSError):
        for name in os.listdir(_SYSFS):
            with contextlib.suppress(OSError, ValueError, struct.error):  # most are no bridge
                entries += _bridge_entries(name, addresses)
    return entries


def _bridge_entries(bridge: str, addresses: Container[int]) -> list[BridgeEntry]:
    with open(f"{_SYSFS}/{bridge}/brforward", "rb") as file:
        table = file.read(_MOST_FDB_BYTES)
    learnt = [
        (address, high << 8 | low, ticks / os.sysconf("SC_CLK_TCK"))
        for mac, low, is_local, ticks, high in _FDB_ENTRY.iter_unpack(table)
        if not is_local and (address := int.from_bytes(mac, "big")) in addresses
    ]
    names = os.listdir(f"{_SYSFS}/{bridge}/brif") if learnt else []
    ports = {_number(f"{bridge}/brif/{name}/port_no"): _lowest(name) for name in names}
    return [BridgeEntry(address, ports[n], age_s) for address, n, age_s in learnt if n in ports]


def _lowest(name: str) -> int:
    lower = (entry for entry in os.listdir(f"{_SYSFS}/{name}") if entry.startswith("lower_"))
    return _number(f"{name}/{next(lower, '.')}/ifindex")


def _number(path: str) -> int:
    with open(f"{_SYSFS}/{path}", "rb") as file:
        return int(file.read(), 0)
