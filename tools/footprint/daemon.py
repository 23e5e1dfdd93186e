"""The whole daemon's memory and CPU on this machine."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tools.footprint.air import NEIGHBOURS, street
from tools.lab.image import LabError
from tools.lab.install import install
from tools.router.site import HOOK, RADIOS, Site

FORGED = 100_000
ROUND_S = 10
SETTLE_S = 2.5 * ROUND_S
# Nothing would be gained by a move, since the neighbours are on every channel.
STAY = [{"interface": name, "channels": [channel.number]} for name, channel in RADIOS.items()]
_SCRAPE_INTERVAL_S = 15
_FORGED_PER_S = 4500


class Figures(NamedTuple):
    resident_mb: float
    cpu_share: float
    flooded_peak_mb: float


def peak_mb(process_status: str) -> float:
    """From the text of /proc/PID/status."""
    return int(process_status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def check_hearing(site: Site) -> None:
    """A cheap daemon that has gone deaf proves nothing."""
    radios = json.loads(site.cli("status", "--json").stdout)["radios"]
    fresh = [n for radio in radios for n in radio["neighbours"] if n["age_s"] < 1.5 * ROUND_S]
    real = sum(neighbour["bssid"].startswith("0a:") for neighbour in fresh)
    if real != NEIGHBOURS or any(radio["failures"] for radio in radios):
        raise LabError(f"the daemon hears {real} of {NEIGHBOURS} neighbours:\n{site.log()}")
    if site.overflows:
        print(f"({site.overflows:,} beacons so far have found the queue full)", file=sys.stderr)


def on_standins(seconds: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        command = [str(install(Path(folder), wheel=False) / "python"), "-m", "cflagent"]
        with Site(command, {"PYTHONPATH": str(HOOK.parent)}, street()) as site:
            site.configure(radios=STAY)
            status = Path(f"/proc/{site.start().pid}/status")
            time.sleep(SETTLE_S)
            began_s, before = time.monotonic(), site.scrape()
            while (left_s := began_s + seconds - time.monotonic()) > 0:
                time.sleep(min(left_s, _SCRAPE_INTERVAL_S))
                spent = site.scrape() - before
            cpu_share = spent["cpu_seconds_total"] / (time.monotonic() - began_s)
            check_hearing(site)
            resident_mb = peak_mb(status.read_text())
            site.air = street(forged_per_s=_FORGED_PER_S)
            time.sleep(FORGED / _FORGED_PER_S)
            check_hearing(site)
            return Figures(resident_mb, cpu_share, peak_mb(status.read_text()))


def in_lab_mb() -> float:
    """The installed daemon, on real hostapd and nl80211, after each of two radios has moved."""
    from tools.lab.air import Lab
    from tools.lab.guest import Guest

    with tempfile.TemporaryDirectory() as folder:
        installed = install(Path(folder), wheel=True)
        with Guest() as guest, Lab(guest, installed).air() as air:
            ours = [air.ap(c.number, control_dir=f"{air.folder}/ours") for c in RADIOS.values()]
            for channel in RADIOS.values():
                air.ap(channel.number)
            daemon = air.daemon(ours[0], period_s=2)
            air.wait_for(lambda: daemon.metrics().total("cflagent_switches_total") >= 2, "moves")
            return peak_mb(guest.read(f"/proc/{daemon.pid}/status"))
