"""How many clients a radio has, and how much they send and receive."""

from cflagent.linux.ap_state import Picture
from cflagent.linux.nl80211 import messages
from cflagent.linux.nl80211.kernel import Kernel


class ClientMeter:
    """Turns the kernel's counters, which come and go with each client, into one running total."""

    def __init__(self) -> None:
        self._last: dict[bytes, int] | None = None
        self._total_bytes = 0

    def read(self, picture: Picture, kernel: Kernel) -> tuple[int | None, int | None]:
        """The number of clients and the total of bytes, each None if it is unknown."""
        listed = sum(bss.clients for bss in picture.status.bsses)
        sure = not picture.status.maybe_more
        stations = {} if sure and not listed else _stations(picture, kernel)
        if stations is None:
            return listed if sure or listed else None, None
        counted = {address: count for address, count in stations.items() if count is not None}
        if self._last is not None:
            for address, count in counted.items():
                before = self._last.get(address, 0)
                # Less than before: the client has joined anew, or a 32-bit counter has wrapped.
                self._total_bytes += count - before if count >= before else count
        self._last = counted
        return max(listed, len(stations)), self._total_bytes if counted or not stations else None


def _stations(picture: Picture, kernel: Kernel) -> dict[bytes, int | None] | None:
    if picture.main is None:
        return None
    # Clients in a VLAN, and four-address ones, sit on interfaces of their own.
    vlans = [i for i in picture.siblings if i.type == messages.TYPE_AP_VLAN]
    stations: dict[bytes, int | None] = {}
    try:
        for interface in picture.access_points + vlans:
            stations |= kernel.station_bytes(interface.ifindex)
    except OSError:
        return None
    return stations
