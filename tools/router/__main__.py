"""Runs the OpenWrt bundle in a MIPS guest, where it moves a real hostapd AP and its client.

The guest has the cross-compiled Python, busybox, and Debian's kernel with simulated radios. It also
tells what the daemon costs there, with its nl80211 requests and the kernel's work on them.
"""

import argparse
import json
import signal
import sys
import tempfile
from pathlib import Path

from tools.footprint.air import NEIGHBOURS
from tools.footprint.daemon import ROUND_S, SETTLE_S, peak_mb
from tools.lab.air import Air, Lab
from tools.lab.devices import AccessPoint, Daemon
from tools.lab.guest import Guest
from tools.lab.image import LabError
from tools.router.files import build_bundle
from tools.router.machine import INSTRUCTIONS_PER_S, machine

_MEASURED_S = 6 * ROUND_S
# The longest filter that the daemon makes, twice, since the kernel holds both while it swaps them.
_FULL_FILTER = """
import socket, sys
sys.path.insert(0, "/usr/lib/cflagent")
from cflagent.linux.beacons.kernel_filter import MAX_KEYS, beacon_filter
from cflagent.linux.beacons.sensors import MonitorSensor, RegistrationSensor, attach_filter

receiver, keys = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM), range(1, MAX_KEYS + 1)
for sensor in (RegistrationSensor, MonitorSensor) * 2:
    attach_filter(receiver, beacon_filter(sensor.find_frame, keys, 0.5, keys))
"""


def _require(holds: object, what: str) -> None:
    if not holds:
        raise LabError(f"it is not so that {what}")
    print(f"ok: {what}", flush=True)


def _spent_m(daemon: Daemon) -> float:
    """Millions of instructions so far, of all of its threads and in the kernel too."""
    paths = daemon.guest.glob(f"/proc/{daemon.pid}/task/*/schedstat")
    spent_ns = sum(int(daemon.guest.read(path).split()[0]) for path in paths)
    return spent_ns / 1e9 * INSTRUCTIONS_PER_S / 1e6


def _measure(air: Air, daemon: Daemon) -> None:
    print(f"Start, until the metrics answer: {_spent_m(daemon):.0f} M instructions")
    air.guest.call("sleep", SETTLE_S)
    before_m, began_s = _spent_m(daemon), air.guest.call("sleep", 0)
    elapsed_s = air.guest.call("sleep", _MEASURED_S) - began_s
    rate_m = (_spent_m(daemon) - before_m) / elapsed_s
    print(f"With {NEIGHBOURS} neighbours: {rate_m:.1f} M instructions a second")
    radios = json.loads(daemon.cli("status --json").stdout)["radios"]
    heard = sum(each["bss_count"] for radio in radios for each in radio["neighbours"])
    _require(heard == NEIGHBOURS, f"it hears all {NEIGHBOURS}")


def _move(air: Air, daemon: Daemon, ap: AccessPoint) -> None:
    client = air.client(ap)
    daemon.configure(period_s=3, radios=[{"interface": ap.interface}])
    daemon.send_signal(signal.SIGHUP)
    air.wait_for(lambda: ap.channel() != 1, "a move", 300)
    air.wait_for(lambda: client.freq_mhz() == ap.freq_mhz(), "the client to follow")
    air.wait_for(
        lambda: daemon.metrics().total("cflagent_moved_clients_total", outcome="followed"),
        "the daemon to verify the client",
    )
    _require(
        client.connected() and client.connections() == 1,
        f"the client followed to channel {ap.channel()} without reconnecting",
    )
    air.wait_for(
        lambda: daemon.metrics().total("cflagent_beacon_requests_total", outcome="answered"),
        "the client's 802.11k report",
        300,
    )
    print(daemon.cli("status").stdout)


def run(air: Air) -> None:
    guest = air.guest
    print(guest.run("uname -srm; python3 -VV").stdout, end="")
    guest.write("/full_filter.py", _FULL_FILTER)
    guest.run("python3 -I /full_filter.py")
    folder = "/var/run/hostapd"
    ours = [air.ap(number, control_dir=folder, rrm_beacon_report=1) for number in (1, 36)]
    for ap in ours:
        air.ap(ap.channel(), ssids=NEIGHBOURS // len(ours))
    stay = [{"interface": ap.interface, "channels": [ap.channel()]} for ap in ours]
    daemon = air.daemon(ours[0], radios=stay)
    _measure(air, daemon)
    _move(air, daemon, ours[0])
    print(f"Peak memory: {peak_mb(guest.read(f'/proc/{daemon.pid}/status')):.1f} MB")
    _require("Ready" in daemon.cli("check").stdout, "check says Ready")
    _require(daemon.stop() == 0 and "this bug" not in daemon.log(), "it stops, and logged no bug")
    _require(guest.glob(f"{daemon.config['state_dir']}/radio-*"), "it saved its state")


def main() -> int:
    argparse.ArgumentParser(prog="python -m tools.router", description=__doc__).parse_args()
    try:
        with tempfile.TemporaryDirectory(prefix="cflagent-router-") as scratch:
            command = machine(Path(scratch), build_bundle(Path(scratch)))
            with Guest(machine=command) as guest:
                lab = Lab(guest)
                try:
                    run(lab.air())
                except (LabError, RuntimeError):
                    for name, log in lab.logs().items():
                        print(f"--- {name}\n{log[-3000:]}", file=sys.stderr)
                    raise
    except (LabError, RuntimeError) as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
