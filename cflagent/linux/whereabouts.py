"""Where else the box sees a client: on another of its radios, or through a bridge's other port.

An AP that takes a client on sends a frame in its name to the LAN, so that switches learn the new
way. The bridge table therefore shows a client that has roamed, with no message between APs.
"""

import contextlib
from collections.abc import Collection

from cflagent.core.observations import Whereabouts
from cflagent.linux import netdev
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Interface, Kernel

_SERVING = (messages.TYPE_AP, messages.TYPE_AP_VLAN)


def look_for(
    addresses: Collection[int], own: Collection[Interface], kernel: Kernel
) -> dict[int, Whereabouts]:
    """`own` are the interfaces that carry this radio's clients. The latest trace wins."""
    wanted, own_indexes = set(addresses), {each.ifindex for each in own}
    found: dict[int, Whereabouts] = {}

    def note(address: int, trace: Whereabouts) -> None:
        if address not in found or trace.age_s < found[address].age_s:
            found[address] = trace

    others: set[int] = set()
    with contextlib.suppress(OSError):
        others = {each.ifindex for each in kernel.interfaces() if each.type in _SERVING}
    associated = set()
    for ifindex in others - own_indexes:
        with contextlib.suppress(OSError):
            for station in kernel.stations(ifindex):
                if station.address in wanted and station.idle_s is not None:
                    associated.add((station.address, ifindex))
                    note(station.address, Whereabouts("other_radio", station.idle_s))
    entries = netdev.bridge_entries(wanted)
    here = [entry for entry in entries if entry.ifindex in own_indexes]
    for address, ifindex, age_s in entries:
        # A second bridge, behind the radio's own, learns of the frames that came through the radio.
        echo = any(each.address == address and each.age_s <= age_s + 0.1 for each in here)
        if not echo:
            place = (address, ifindex) in associated
            note(address, Whereabouts("other_radio" if place else "lan", age_s))
    return found
