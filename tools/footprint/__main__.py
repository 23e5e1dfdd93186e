"""Measure the daemon against its targets: python -m tools.footprint [--lab]"""

import argparse
import platform
import sys

from tools.footprint.beacons import NEIGHBOURS, costs_us
from tools.footprint.daemon import FORGED, in_lab_mb, on_standins

MAX_MB, MAX_FLOODED_MB, MIN_SPEED_UP, MAX_CPU_SHARE = 25, 45, 30, 0.02


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.footprint", description="Measure the daemon's memory and CPU."
    )
    parser.add_argument("--seconds", type=int, default=60, help="of CPU measurement (default: 60)")
    parser.add_argument("--lab", action="store_true", help="also measure memory in the lab")
    args = parser.parse_args()
    if args.seconds < 1:
        parser.error("--seconds must be 1 or more")
    print(f"Python {platform.python_version()} on {platform.machine()}", flush=True)
    verdicts = []

    def report(what: str, figure: str, met: bool) -> None:
        verdicts.append(met)
        print(f"{what:40}{figure:32}{'ok' if met else 'MISSED'}", flush=True)

    costs = costs_us()
    print(f"{'A beacon in scapy':40}{costs['scapy']:.0f} us")
    for sensor in ("nl80211", "monitor"):
        times = costs["scapy"] / costs[sensor]
        figure = f"{costs[sensor]:.1f} us, {times:.0f} times less"
        report(f"A beacon through {sensor}", figure, times >= MIN_SPEED_UP)
    figures = on_standins(args.seconds)
    share = figures.cpu_share
    report(f"CPU with {NEIGHBOURS} neighbours", f"{share:.2%} of one core", share <= MAX_CPU_SHARE)
    report(
        "numpy, scapy, ssl or http loaded",
        figures.heavy_modules or "none",
        not figures.heavy_modules,
    )
    memory_mb = {
        "Peak memory, two radios": (figures.resident_mb, MAX_MB),
        f"The same after {FORGED:,} forged BSSIDs": (figures.flooded_peak_mb, MAX_FLOODED_MB),
    }
    if args.lab:
        memory_mb["Peak memory, two radios in the lab"] = in_lab_mb(), MAX_MB
    for what, (size_mb, limit_mb) in memory_mb.items():
        report(what, f"{size_mb:.1f} MB", size_mb <= limit_mb)
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
