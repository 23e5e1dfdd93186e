"""`cflagent run`, with a stand-in kernel and sensors that read inherited sockets.

Arguments: the config, then WIPHY:DESCRIPTOR for each radio. All else is the daemon as installed.
"""

import functools
import socket
import sys
from dataclasses import dataclass

from cflagent.cli.main import main
from cflagent.core.channels import Channel, narrow
from cflagent.linux import backend
from cflagent.linux.beacons import listener
from cflagent.linux.beacons.sensors import RegistrationSensor
from tools.standin.kernel import StandinKernel

RADIOS = {"wlan0": narrow("2.4", 1), "wlan1": narrow("5", 36)}


@dataclass
class _AccessPoint:
    wiphy: int
    names: list[str]
    on_air: dict[str, Channel]

    def bssid(self, name: str) -> int:
        return self.wiphy


def run(config: str, descriptors: dict[int, int]) -> int:
    class InheritedSensor(RegistrationSensor):
        def open(self) -> socket.socket:
            return socket.socket(fileno=descriptors[self._wiphy])

    aps = [
        _AccessPoint(wiphy, [name], {name: channel})
        for wiphy, (name, channel) in zip(descriptors, RADIOS.items(), strict=True)
    ]
    vars(listener)["SENSORS"] = {"nl80211": InheritedSensor}
    vars(backend)["LinuxBackend"] = functools.partial(
        backend.LinuxBackend, kernel=lambda: StandinKernel(aps)
    )
    status = main(["run", "--config", config])
    print(*sorted({"numpy", "scapy", "ssl", "http"} & set(sys.modules)))
    return status


if __name__ == "__main__":
    pairs = (argument.split(":") for argument in sys.argv[2:])
    sys.exit(run(sys.argv[1], {int(wiphy): int(descriptor) for wiphy, descriptor in pairs}))
