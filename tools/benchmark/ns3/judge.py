"""Builds judge.cc when it is first needed, runs it, and keeps its answers."""

import os
import subprocess
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np

from cflagent.core.channels import Channel, frequency_mhz
from tools.benchmark.ns3.links import Floats, Links

WARM_S, MEASURED_S = 0.2, 0.3
_SOURCE = Path(__file__).with_name("judge.cc")
_LIBRARIES = ("core", "network", "mobility", "propagation", "spectrum", "wifi")
_REMEDY = "on Debian 12, run: sudo apt install g++ libns3-dev libgsl-dev libsqlite3-dev"


class JudgeError(Exception):
    """ns-3 is missing, or could not simulate this plan."""


def ns3_mbps(
    links: Links,
    channels: Sequence[Channel],
    run: int = 1,
    *,
    warm_s: float = WARM_S,
    measured_s: float = MEASURED_S,
) -> Floats:
    """Each AP's rate when all of them download at once. `run` seeds ns-3."""
    if len({c.width_mhz for c in channels if c.band != "2.4"}) > 1:
        raise JudgeError("ns-3's 802.11ac aborts when overlapping channels differ in width")
    if len(set(channels)) == 1:  # so that plans which differ only in the channel share an answer
        channels = [_lowest_like(channels[0])] * len(channels)
    rows = [
        f"{links.count} {warm_s} {measured_s} {run if links.count > 1 else 1}",
        *map(_describe, channels),
        *(" ".join(f"{dbm:.1f}" for dbm in row) for row in links.signal_dbm),
    ]
    question, program = "\n".join(rows), _program()
    kept = program.with_name(sha256(question.encode()).hexdigest()[:32])
    if not kept.exists():
        done = subprocess.run([program], input=question, text=True, capture_output=True)
        if done.returncode:
            raise JudgeError(f"ns-3 ended with status {done.returncode}: {done.stderr.strip()}")
        draft = kept.with_suffix(f".{os.getpid()}")
        draft.write_text(done.stdout)
        draft.replace(kept)
    return np.array(kept.read_text().split(), dtype=float)


def _lowest_like(channel: Channel) -> Channel:
    band, number = ("2.4", 1) if channel.band == "2.4" else ("5", 36)
    centre_mhz = frequency_mhz(band, number) + channel.width_mhz // 2 - 10
    return Channel(band, number, channel.width_mhz, centre_mhz)


def _describe(channel: Channel) -> str:
    if channel.band not in ("2.4", "5"):
        raise JudgeError("the judge takes overlapping channels on 2.4 and 5 GHz only")
    centre = (channel.centre_mhz - frequency_mhz(channel.band, 0)) // 5
    primary = channel.members_mhz.index(channel.primary_mhz)
    return f"{channel.band[0]} {centre} {channel.width_mhz} {primary}"


@cache
def _program() -> Path:
    """Answers are kept beside the program, in a folder named after its source."""
    root = Path(os.environ.get("CFLAGENT_NS3_CACHE") or _SOURCE.parents[3] / "build" / "ns3")
    program = root / sha256(_SOURCE.read_bytes()).hexdigest()[:12] / "judge"
    if not program.exists():
        program.parent.mkdir(parents=True, exist_ok=True)
        draft = program.with_suffix(f".{os.getpid()}")
        command = ["g++", "-O1", "-std=c++17", "-fno-access-control", _SOURCE, "-o", draft]
        try:
            built = subprocess.run(
                [*command, *(f"-lns3-{name}" for name in _LIBRARIES)],
                text=True,
                capture_output=True,
            )
        except FileNotFoundError:
            raise JudgeError(f"the ns-3 judge needs g++; {_REMEDY}") from None
        if built.returncode:
            cause = next((line for line in built.stderr.splitlines() if "error" in line), "")
            raise JudgeError(f"the ns-3 judge did not build ({cause}); {_REMEDY}")
        draft.replace(program)
    return program
