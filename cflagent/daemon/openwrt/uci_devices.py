"""Which `wifi-device` section of /etc/config/wireless an interface belongs to.

Interface names differ between releases and chips, and only netifd knows which it gave to what.
"""

import re
import time
from typing import Any

from cflagent.daemon.openwrt import ubus

_ASK_AGAIN_S = 60.0
_ASK_AGAIN_UNKNOWN_S = 5.0


class WifiDevices:
    def __init__(self) -> None:
        self._devices: dict[str, str | None] = {}
        self._asked_at_s = -float("inf")

    def device_of(self, interface: str) -> str | None:
        """None until netifd has named it. An answer stands while the radio or netifd is down."""
        interface = re.sub(r"_link\d+$", "", interface)
        wait_s = _ASK_AGAIN_S if interface in self._devices else _ASK_AGAIN_UNKNOWN_S
        if time.monotonic() - self._asked_at_s >= wait_s:
            try:
                status = ubus.call("network.wireless", "status", {})
            except OSError:
                status = {}
            self._asked_at_s = time.monotonic()
            self._devices = self._devices | _by_interface(status)  # other threads read it
        return self._devices.get(interface)


def _by_interface(status: dict[str, Any]) -> dict[str, str | None]:
    devices: dict[str, str | None] = {}
    for device, about in status.items():
        for entry in about.get("interfaces") or () if isinstance(about, dict) else ():
            match entry:
                # Some makers' firmware gives only the name that the config asked for.
                case {"ifname": str(name)} | {"config": {"ifname": str(name)}}:
                    # A multi-link interface is on several, and its name does not tell which.
                    devices[name] = device if devices.get(name, device) == device else None
    return devices
