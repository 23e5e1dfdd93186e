"""The CPU time that one beacon takes from the socket to the neighbour table, and in scapy."""

import socket
import statistics
import time
from collections.abc import Callable

from scapy.layers.dot11 import RadioTap

from cflagent.core.sensing.neighbours import NeighbourTable
from cflagent.linux.beacons.collector import Collector
from cflagent.linux.beacons.sensors import Heard, MonitorSensor, RegistrationSensor
from tools.standin import frames

NEIGHBOURS = 50
_BATCHES_A_ROUND = 50  # of two beacons from each neighbour: ten seconds of air
_TRIALS = 7


def neighbour_beacons(number: int, first: int = 0, how_many: int = NEIGHBOURS) -> list[bytes]:
    addresses = (0x0A0000000000 + (n + 1) * 0x01010100 for n in range(first, first + how_many))
    return [frames.home_router_beacon(address, number) for address in addresses]


def _ours_us(packets: list[bytes], unwrap: Callable[[bytes], Heard | None]) -> float:
    feed, receiver = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
    with feed, receiver:
        collector, table = Collector(receiver, unwrap), NeighbourTable(-82)
        collector.aim("2.4", frozenset())
        spent_s = 0.0
        for batch in range(_BATCHES_A_ROUND):
            for packet in packets * 2:
                feed.send(packet)
            began_s = time.process_time()
            collector.drain()
            if batch == _BATCHES_A_ROUND - 1:
                sightings = collector.take()[0]
                table.hear(sightings, 1, 0)
                table.transmitters()
            spent_s += time.process_time() - began_s
    sent = 2 * len(packets) * _BATCHES_A_ROUND
    if sum(sighting.beacons for sighting in sightings) != sent or len(table) != len(packets):
        raise RuntimeError("not every beacon reached the table")
    return spent_s / sent * 1e6


def _scapy_us(packets: list[bytes]) -> float:
    began_s = time.process_time()
    for packet in packets * 2:
        RadioTap(packet)
    return (time.process_time() - began_s) / (2 * len(packets)) * 1e6


def costs_us() -> dict[str, float]:
    """The median of several trials, which take turns so that all meet the same load."""
    beacons = neighbour_beacons(1)
    monitored = [frames.radiotap(beacon) for beacon in beacons]
    registered = [frames.registered(beacon) for beacon in beacons]
    ways: dict[str, Callable[[], float]] = {
        "nl80211": lambda: _ours_us(registered, RegistrationSensor.unwrap),
        "monitor": lambda: _ours_us(monitored, MonitorSensor.unwrap),
        "scapy": lambda: _scapy_us(monitored),
    }
    trials = [{name: way() for name, way in ways.items()} for _ in range(_TRIALS)]
    return {name: statistics.median(trial[name] for trial in trials) for name in ways}
