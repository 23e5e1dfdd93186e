"""Measure the daemon against its targets: python -m tools.footprint [--lab | --router]"""

import argparse
import platform
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tools.footprint import router
from tools.footprint.air import NEIGHBOURS
from tools.footprint.beacons import costs_us
from tools.footprint.daemon import FORGED, ROUND_S, in_lab_mb, on_standins
from tools.lab.image import LabError
from tools.router.emulated import EmulatedRouter
from tools.router.files import build_bundle

MAX_MB, MIN_SPEED_UP, MAX_CPU_SHARE = 25, 30, 0.02
MAX_INSTRUCTIONS = {"start": 885e6, "status": 200e6, "air": 5e6, "flood": 10e6, "crowd": 10e6}

Row = tuple[str, str, bool | None]  # what, its figure, and whether it meets its target


def _on_this_machine(seconds: int, lab: bool) -> Iterator[Row]:
    yield "Python", f"{platform.python_version()} on {platform.machine()}", None
    ours_us, scapy_us = costs_us()
    figure = f"{ours_us:.0f} us; in scapy {scapy_us:,.0f} us"
    yield "A beacon parsed in full", figure, scapy_us / ours_us >= MIN_SPEED_UP
    size_mb, share, flooded_mb = on_standins(seconds)
    yield f"CPU with {NEIGHBOURS} neighbours", f"{share:.2%} of one core", share <= MAX_CPU_SHARE
    yield _memory("Peak memory, two radios", size_mb)
    yield _memory(f"The same after {FORGED:,} forged BSSIDs", flooded_mb)
    if lab:
        yield _memory("Peak memory, two radios in the lab", in_lab_mb())


def _memory(what: str, size_mb: float) -> Row:
    return what, f"{size_mb:.1f} MB", size_mb <= MAX_MB


def _on_a_router(seconds: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        emulated = EmulatedRouter(Path(folder), build_bundle(Path(folder)), counted=True)
        for kind, what, cost in router.measure(emulated, max(round(seconds / ROUND_S), 1)):
            unit = "M instructions a second" if kind in router.RATES else "M instructions"
            limit = MAX_INSTRUCTIONS.get(kind)
            yield what, f"{cost / 1e6:.1f} {unit}", cost <= limit if limit else None


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.footprint", description="Measure the daemon's memory and CPU."
    )
    parser.add_argument("--seconds", type=int, default=60, help="of CPU measurement (default: 60)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--lab", action="store_true", help="also measure memory in the lab")
    where.add_argument(
        "--router", action="store_true", help="count MIPS instructions on a router's Python instead"
    )
    args = parser.parse_args()
    if args.seconds < 1:
        parser.error("--seconds must be 1 or more")
    rows = _on_a_router(args.seconds) if args.router else _on_this_machine(args.seconds, args.lab)
    missed = False
    try:
        for what, figure, met in rows:
            verdict = {True: "ok", False: "MISSED", None: ""}[met]
            print(f"{what:44}{figure:32}{verdict}".rstrip(), flush=True)
            missed |= met is False
    except LabError as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
