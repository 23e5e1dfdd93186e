"""Compare the memory that `simulate` and `analyze` take with what they estimate beforehand.

Run it as `python -m tools.memory [SITE ...]`. Each site is dense in another way. The exit status
is 1 if a command takes more than its estimate, or fails.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from cflagent.sim.sites.load import load_scenario
from cflagent.sim.sites.ram import analysis_bytes, simulation_bytes

_MB = 2**20


def _crowd(aps: int, more: str = "", each: str = "") -> str:
    rng = random.Random(1)
    places = (f"[{rng.uniform(0, 35):.1f}, {rng.uniform(0, 35):.1f}]" for _ in range(aps))
    listed = "".join(f"  - {{name: a{n}, position_m: {at}{each}}}\n" for n, at in enumerate(places))
    return f"{more}\naps:\n{listed}"


SITES = {
    "crowd": _crowd(400, "fading_db: 3"),
    "one-way": _crowd(400, "power_dbm: [-20, 20]"),
    "ssids": _crowd(150, each=", ssids: 16"),
    "colours": _crowd(60, "colours: 500"),
    "wide": _crowd(200, "band: 6"),
    "demand": _crowd(60, "colours: 40", ", demand: 5"),
    "alone": "generate: {kind: flats, columns: 400, wall_db: 100, floor_db: 100}",
    "flats": "generate: {kind: flats, columns: 150}",
    "stations": "generate: {kind: flats, columns: 10, stations: 8}",
    "clients": _crowd(10, each=", clients: 2000"),
}


def _run(arguments: list[str]) -> tuple[int, float]:
    """The exit status, and the peak of resident memory in bytes."""
    command = [sys.executable, "-m", "cflagent", *arguments]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return child.returncode, usage.ru_maxrss * 1024


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.memory", description=__doc__)
    parser.add_argument("sites", nargs="*", default=SITES, help=f"among {', '.join(SITES)}")
    parser.add_argument("--duration", default="10m")
    args, failed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as folder:
        path, report = Path(folder, "site.yaml"), str(Path(folder, "site.html"))
        for name in args.sites:
            path.write_text(SITES[name])
            site = load_scenario(path)
            print(f"{name}: {len(site.aps):,} APs, {sum(map(len, site.hears)):,} links")
            commands = (
                (["simulate", "--duration", args.duration, "--report", report], simulation_bytes),
                (["analyze", "--time-limit", "3"], analysis_bytes),
            )
            for command, estimate in commands:
                status, peak_bytes = _run([*command, str(path), "--json"])
                failed |= status != 0 or peak_bytes > estimate(site)
                print(
                    f"  {command[0]}: took {peak_bytes / _MB:,.0f} MB, "
                    f"estimated {estimate(site) / _MB:,.0f} MB, exit status {status}",
                    flush=True,
                )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
