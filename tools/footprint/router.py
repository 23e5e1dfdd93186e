"""What the bundle costs on a router's Python, in MIPS instructions in user space."""

import time
from collections.abc import Iterator
from pathlib import Path

from tools.footprint.air import street
from tools.footprint.daemon import ROUND_S, SETTLE_S, STAY, check_hearing
from tools.lab.image import LabError
from tools.router.emulated import EmulatedRouter, instructions
from tools.router.site import RADIOS, Site

_AIRS = {
    "air": ("500 beacons a second", street()),
    "flood": ("5,000, of which 4,500 from new addresses", street(forged_per_s=4500)),
    # Nothing tells these from neighbours.
    "crowd": (
        "5,000, of which 4,500 from 450 addresses",
        street(forged_per_s=4500, forged_addresses=225),
    ),
}
RATES = tuple(_AIRS)


def measure(router: EmulatedRouter, rounds: int) -> Iterator[tuple[str, str, float]]:
    """The kind of each figure, its name, and its instructions: in RATES, a second."""
    with Site(router.cflagent, router.env, street(0)) as site:
        site.configure(radios=STAY)
        counted = site.folder / "daemon.count"
        daemon = site.start(ICOUNT_FILE=str(counted))
        while len(site.feeds) < len(RADIOS) or "metrics are at" not in site.log():
            if daemon.poll() is not None:
                raise LabError(f"the daemon did not start:\n{site.log()}")
            time.sleep(0.01)
        yield "start", "Start, until both radios listen", instructions(counted)
        for kind, (name, site.air) in _AIRS.items():
            time.sleep(SETTLE_S)
            before, began_s = instructions(counted), time.monotonic()
            time.sleep(rounds * ROUND_S)
            rate = (instructions(counted) - before) / (time.monotonic() - began_s)
            check_hearing(site)
            yield kind, name, rate
            if kind == "air":
                yield from _requests(site, counted)


def _requests(site: Site, counted: Path) -> Iterator[tuple[str, str, float]]:
    client = site.folder / "client.count"
    costs = []
    for _ in range(3):  # the least leaves out a round that falls in between
        before = instructions(counted)
        site.scrape()
        between = instructions(counted)
        site.cli("status", ICOUNT_FILE=str(client)).check_returncode()
        costs.append((between - before, instructions(counted) - between, instructions(client)))
    scrape, answer, status = map(min, zip(*costs, strict=True))
    yield "status", "cflagent status", status
    yield "", "The daemon's answer to it", answer
    yield "", "One scrape of the metrics", scrape
