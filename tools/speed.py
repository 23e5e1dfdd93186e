"""Time the simulator with the real agent, on ever longer blocks of flats.

Run it as `python -m tools.speed [APS ...] [--duration 7d]`. Each size runs `cflagent simulate` in
its own process, so the figures include starting Python and building the site.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_APS_PER_COLUMN = 10  # five floors of two rows


def measure(aps: int, duration: str) -> tuple[float, float]:
    """Seconds of CPU, and the peak of resident memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.yaml")
        path.write_text(f"generate: {{kind: flats, columns: {aps // _APS_PER_COLUMN}}}\n")
        command = [sys.executable, "-m", "cflagent", "simulate", str(path), "--duration", duration]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"the run of {aps:,} APs failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.speed", description=__doc__)
    parser.add_argument("aps", type=int, nargs="*", default=[100, 1000, 10_000])
    parser.add_argument("--duration", default="1h", help="simulated time (default: 1h)")
    args, before = parser.parse_args(), None
    for aps in args.aps:
        cpu_s, memory_mb = now = measure(aps, args.duration)
        ratios = (
            before and f": {cpu_s / before[0]:.1f} and {memory_mb / before[1]:.1f} times the last"
        )
        print(f"{aps:,} APs: {cpu_s:.1f} s of CPU, {memory_mb:,.0f} MB{ratios or ''}", flush=True)
        before = now


if __name__ == "__main__":
    main()
