"""Keeps a sensor running for one radio, and knows when its silence proves nothing."""

import contextlib
import errno
from collections.abc import Callable, Mapping

from cflagent.agent.radio import RadioError
from cflagent.core.observations import Sighting
from cflagent.core.reasons import Fault
from cflagent.core.settings import SensorName
from cflagent.linux import netdev
from cflagent.linux.ap_state import Picture
from cflagent.linux.beacons.collector import Collector
from cflagent.linux.beacons.sensors import MonitorSensor, RegistrationSensor, Sensor
from cflagent.linux.drivers import Driver

SENSORS: Mapping[str, Callable[[int], Sensor]] = {
    "nl80211": RegistrationSensor,
    "monitor": MonitorSensor,
}
_NEEDS = {"nl80211": "CAP_NET_ADMIN", "monitor": "CAP_NET_ADMIN and CAP_NET_RAW"}
_NAMES = {"nl80211": "beacon registration", "monitor": "a monitor interface"}


def sensor_order(choice: SensorName, driver: Driver) -> list[str]:
    if choice != "auto":
        return [choice]
    return ["monitor"] if driver.needs_monitor else ["nl80211", "monitor"]


def explain_failure(name: str, error: OSError) -> str:
    if isinstance(error, PermissionError):
        return f"{_NAMES[name]} needs {_NEEDS[name]}"
    return f"{_NAMES[name]} failed: {error.strerror or error}"


class Listener:
    def __init__(self, choice: SensorName) -> None:
        self._choice = choice
        self._wiphy: int | None = None
        self._sensors: dict[str, Sensor] = {}
        self._collector: Collector | None = None
        self._working = ""
        self._on_air: tuple[int, int | None] | None = None
        self._had_clients = False
        self._mhz = 0  # the primary channel, at the last round

    def listen(self, picture: Picture) -> list[Sighting]:
        main = picture.main
        if main is None:
            raise RadioError(Fault.SENSOR, "this kernel has no nl80211, so nothing can be heard")
        driver = picture.driver
        if self._choice == "nl80211" and driver.needs_monitor:
            message = f"{driver.name} hears neighbours only through a monitor; set 'sensor: auto'"
            raise RadioError(Fault.SENSOR, message)
        first = self._on_air is None
        before, self._on_air = self._on_air, (main.ifindex, netdev.carrier_changes(main.name))
        has_clients = any(bss.clients for bss in picture.status.bsses)
        had_clients, self._had_clients = self._had_clients, has_clients
        if main.wiphy != self._wiphy:
            self._remove_sensors()
            self._wiphy = main.wiphy
        if self._collector is None:
            self._start(picture, main.wiphy, driver)
            if first:
                return []
            raise RadioError(Fault.SENSOR, "the sensor has only just started again")
        sightings, unmeasured = self._take(self._collector, picture, main.wiphy, driver)
        if first:
            return sightings
        if before != self._on_air:
            raise RadioError(Fault.SENSOR, "the AP was off the air for part of the round")
        if unmeasured and not sightings:
            raise RadioError(Fault.SENSOR, "the driver gives beacons with no signal strength")
        if driver.needs_client and not sightings and not (has_clients and had_clients):
            message = f"{driver.name} hears neighbours only while it has a client"
            raise RadioError(Fault.SENSOR, message)
        return sightings

    def away_on(self, mhz: int) -> contextlib.AbstractContextManager[None]:
        return self._collector.away_on(mhz) if self._collector else contextlib.nullcontext()

    def interrupt(self) -> None:
        """The caller knows that the AP was down, so the next call counts as a first one."""
        self._on_air = None

    def close(self) -> None:
        self._remove_sensors()
        self._on_air = None

    def _take(
        self, collector: Collector, picture: Picture, wiphy: int, driver: Driver
    ) -> tuple[list[Sighting], int]:
        collector.aim(picture.channel.band, picture.own_bssids, picture.foreign_spans)
        before, self._mhz = self._mhz, picture.channel.primary_mhz
        try:
            return collector.take(retuned=before != self._mhz)
        except OSError as error:
            message = explain_failure(self._working, error)
            if error.errno == errno.ENETDOWN:
                message = "the monitor interface was removed or taken down"
        self._stop()
        self._start(picture, wiphy, driver)
        raise RadioError(Fault.SENSOR, message)

    def _start(self, picture: Picture, wiphy: int, driver: Driver) -> None:
        failures = []
        for name in sensor_order(self._choice, driver):
            if name not in self._sensors:
                self._sensors[name] = SENSORS[name](wiphy)
            sensor = self._sensors[name]
            try:
                collector = Collector(sensor.open(), sensor)
                collector.aim(picture.channel.band, picture.own_bssids, picture.foreign_spans)
                collector.start()
            except OSError as error:
                failures.append(explain_failure(name, error))
                # A passing fault is no reason to burden the driver with a monitor for good.
                if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                    break
            else:
                self._collector, self._working = collector, name
                return
        raise RadioError(Fault.SENSOR, ", and ".join(failures))

    def _stop(self) -> None:
        if self._collector:
            self._collector.stop()
            self._collector = None

    def _remove_sensors(self) -> None:
        self._stop()
        while self._sensors:
            self._sensors.popitem()[1].close()
