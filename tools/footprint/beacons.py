"""The CPU time that it takes to parse one beacon in full, and to dissect it in scapy."""

import statistics
import time
from collections.abc import Callable

from scapy.layers.dot11 import RadioTap

from cflagent.linux.beacons.parser import parse_beacon
from cflagent.linux.beacons.sensors import MonitorSensor
from tools.footprint.air import NEIGHBOURS, neighbour_beacon
from tools.standin import frames

_TRIALS = 7


def _ours(packet: bytes) -> None:
    heard = MonitorSensor.unwrap(packet)
    if not (heard and parse_beacon(heard[0], heard[2])):
        raise RuntimeError("a beacon was not understood")


def costs_us() -> tuple[float, float]:
    """Ours and scapy's: the median of several trials, which take turns to meet the same load."""
    packets = [frames.radiotap(neighbour_beacon(index, 1)) for index in range(NEIGHBOURS)]

    def cost_us(read: Callable[[bytes], object]) -> float:
        began_s = time.process_time()
        for packet in packets:
            read(packet)
        return (time.process_time() - began_s) / len(packets) * 1e6

    trials = [(cost_us(_ours), cost_us(RadioTap)) for _ in range(_TRIALS)]
    ours_us, scapy_us = map(statistics.median, zip(*trials, strict=True))
    return ours_us, scapy_us
