import os
import tempfile

import pytest

from cflagent.core.channels import narrow
from cflagent.core.settings import Settings
from cflagent.linux import netdev
from cflagent.linux.backend import LinuxBackend
from cflagent.linux.beacons import listener
from cflagent.linux.hostapd import config_files
from tools.standin import frames
from tools.standin.hostapd import Hostapd
from tools.standin.kernel import FedSensor, StandinKernel

CHANNEL_1 = narrow("2.4", 1)


class Machine:
    """The real backend over stand-ins."""

    def __init__(self, directory, files):
        self.files = files
        self.directory = directory
        self.aps = []
        self.radios = []
        self.kernel = StandinKernel(self.aps)
        self.sensors = {"nl80211": FedSensor(), "monitor": FedSensor()}

    @property
    def driver(self):
        return self.kernel.driver

    @driver.setter
    def driver(self, name):
        self.kernel.driver = name

    def hostapd(self, channel=CHANNEL_1, modes=("ht",), **options):
        # The lock on a radio is machine-wide, so keep clear of real ones and of other test runs.
        options.setdefault("wiphy", (os.getpid() % 100_000 + 1) * 10 + len(self.aps))
        self.aps.append(Hostapd(self.directory, channel, modes, **options))
        self.configure(self.aps[-1].names[0])
        return self.aps[-1]

    def configure(self, name, *lines):
        (self.files / f"{name}.conf").write_text("\n".join([f"interface={name}", *lines]))

    def ifindex(self, name="wlan0"):
        return next(each.ifindex for each in self.kernel.interfaces() if each.name == name)

    def backend(self, exclusive=True):
        return LinuxBackend(self.directory, exclusive, lambda: self.kernel)

    def open(self, name="wlan0", exclusive=True, **settings):
        self.radios.append(self.backend(exclusive).open(name, Settings(**settings)))
        return self.radios[-1]

    def hear(self, bssid, number, signal_dbm=-50, times=3, mhz=2412, sensor="nl80211"):
        packet = frames.registered(frames.beacon(bssid, frames.ds(number)), signal_dbm, mhz)
        for _ in range(times if self.sensors[sensor].is_open else 0):
            self.sensors[sensor].feed.send(packet)


@pytest.fixture
def machine(monkeypatch, tmp_path):
    # Not tmp_path: a socket's path holds 107 bytes at most.
    with tempfile.TemporaryDirectory() as directory:
        machine = Machine(directory, tmp_path)
        monkeypatch.setattr(netdev, "driver", lambda _: machine.driver)
        monkeypatch.setattr(netdev, "_SYSFS", str(tmp_path / "net"))
        for name in ("USUAL_DIR", "GENERATED_DIR"):
            monkeypatch.setattr(config_files, name, str(tmp_path))
        monkeypatch.setattr(config_files, "WIRELESS_PATH", str(tmp_path / "wireless"))
        monkeypatch.setattr(config_files, "COPY_PATH", str(tmp_path / "copy.json"))
        for name, sensor in machine.sensors.items():
            monkeypatch.setitem(listener.SENSORS, name, lambda _, sensor=sensor: sensor)
        yield machine
        for radio in machine.radios:
            radio.close()
        for ap in machine.aps:
            ap.kill()
