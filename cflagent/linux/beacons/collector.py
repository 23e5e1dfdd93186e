"""Moves beacons from a sensor's socket into a tally, on a thread of its own."""

import contextlib
import select
import socket
import threading
import time
from collections.abc import Iterator

from cflagent.core.channels import Band, locate
from cflagent.core.observations import Sighting
from cflagent.linux.beacons.kernel_filter import MAX_PACKET_BYTES
from cflagent.linux.beacons.sensors import Sensor
from cflagent.linux.beacons.sieve import Sieve
from cflagent.linux.beacons.tally import Tally

# Waking costs more than reading a frame, so frames are left to queue up in between. In this
# time a BSS sends its quota for the round, so that one reading is enough to mute it.
_INTERVAL_S = 0.32
_BATCH = 3000  # about as many as the air can carry in that time


class Collector:
    def __init__(self, receiver: socket.socket, sensor: Sensor) -> None:
        receiver.setblocking(False)
        self._receiver = receiver
        self._unwrap = sensor.unwrap
        self._sieve = Sieve(receiver, sensor.find_frame, time.monotonic())
        self._tally = Tally()
        self._lock = threading.Lock()
        self._running: tuple[threading.Thread, socket.socket] | None = None
        self._failure: OSError | None = None
        self._away_mhz: int | None = None
        self._unmeasured = 0
        self._in_band: dict[int, bool] = {}
        self._band: Band | None = None
        self._foreign: tuple[range, ...] = ()
        self._own: frozenset[int] = frozenset()

    def start(self) -> None:
        # Not an Event: on musl, setting the clock back prolongs its time-out.
        ours, theirs = socket.socketpair()
        thread = threading.Thread(target=self._run, args=(theirs,), name="beacons", daemon=True)
        thread.start()
        self._running = thread, ours

    def stop(self) -> None:
        if self._running:
            (thread, line), self._running = self._running, None
            line.close()
            thread.join()

    def aim(self, band: Band, own: frozenset[int], foreign: tuple[range, ...] = ()) -> None:
        """Leave out these BSSIDs, and what a chip's other radios hear.

        Those are on other bands, or in the `foreign` spans of this one.
        """
        with self._lock:
            self._band, self._own, self._foreign, self._in_band = band, own, foreign, {}

    @contextlib.contextmanager
    def away_on(self, mhz: int) -> Iterator[None]:
        """Leave out what is heard on this frequency meanwhile: it belongs to a scan."""
        self._away_mhz = mhz
        try:
            yield
        finally:
            self.drain()
            self._away_mhz = None

    def take(self, *, retuned: bool = False) -> tuple[list[Sighting], int]:
        """Sightings since the last call, and how many beacons came with no signal strength.

        `retuned`: the radio has changed channel since. Raises OSError once the socket has failed.
        """
        self.drain()
        with self._lock:
            if self._failure:
                raise self._failure
            unmeasured, self._unmeasured = self._unmeasured, 0
            now_s = time.monotonic()
            sightings = self._tally.take(now_s, () if retuned else self._sieve.resting)
            self._sieve.begin_round(now_s, may_rest=not retuned)
        return [s for s in sightings if s.bssid not in self._own], unmeasured

    def drain(self) -> None:
        with self._lock:
            now_s = time.monotonic()
            try:
                self._read(now_s)
                self._sieve.adjust(now_s)
            except OSError as error:
                self._failure = error

    def _read(self, now_s: float) -> None:
        receive, unwrap, add = self._receiver.recv, self._unwrap, self._tally.add
        for _ in range(_BATCH):
            try:
                packet = receive(MAX_PACKET_BYTES)
            except BlockingIOError:
                return
            if (heard := unwrap(packet)) is None:
                continue
            frame, signal_dbm, mhz = heard
            if mhz == self._away_mhz:
                continue
            if not (self._in_band.get(mhz) or self._is_in_band(mhz)):
                self._sieve.ignore(frame, len(packet))
                continue
            beacon = self._sieve.read(frame, mhz, len(packet), now_s)
            if beacon is None or beacon.bssid in self._own:
                continue
            if signal_dbm is None:
                self._unmeasured += 1
            else:
                add(beacon, signal_dbm, now_s)

    def _is_in_band(self, mhz: int) -> bool:
        place = locate(mhz)
        if place is None:
            return True  # the driver did not say
        self._in_band[mhz] = place[0] == self._band and not any(mhz in s for s in self._foreign)
        return self._in_band[mhz]

    def _run(self, line: socket.socket) -> None:
        try:
            with line:
                hung_up = select.poll()
                hung_up.register(line, select.POLLIN)
                while not hung_up.poll(_INTERVAL_S * 1000) and not self._failure:
                    self.drain()
        except Exception as error:  # whatever ends the reading must not pass for silence
            self._failure = OSError(0, f"its reader failed with {error!r}")
