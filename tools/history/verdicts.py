"""How often a move is judged rightly: python -m tools.history.verdicts [--seeds 20]

An AP with five clients is moved from channel 1 to 6, at a random time of its second day. Each
channel has its own neighbours, who keep their own hours. Those on 6 are as busy as those on 1, or
half as busy. The verdict is read every three hours, as an impatient operator would.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from tools.history.bench import DAY_S, HOUR_S, Bench

TRAFFIC = ("constant", "daily", "evenings", "bursty")
_DAYS = 3
_SITE = """
period_s: {period_s}
fading_db: 3
aps:
  - {{name: ap, channel: 1, clients: 3, load: 0.1, traffic: daily, position_m: [0, 0, 0]}}
{neighbours}
stations:
  - {{name: laptop, ap: ap, wanders: true}}
  - {{name: phone, ap: ap, dozes: true}}
"""


def site(traffic: str, factor: float, seed: int, period_s: float) -> str:
    rng = Random(f"site {seed}")
    crowd, load = rng.randint(1, 3), rng.uniform(0.1, 0.4)
    neighbours = "\n".join(
        f"  - {{name: n{channel}-{n}, channel: {channel}, managed: false, traffic: {traffic}, "
        f"load: {load * share / crowd:.4f}, position_m: [{8 + n}, {channel}, 0]}}"
        for channel, share in ((1, 1.0), (6, factor))
        for n in range(crowd)
    )
    return _SITE.format(period_s=period_s, neighbours=neighbours)


def trial(traffic: str, factor: float, seed: int, days: int, period_s: float) -> list[str]:
    """The verdict after each three hours."""
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), site(traffic, factor, seed, period_s), seed)
        bench.start()
        bench.pin(1)
        bench.run(DAY_S * (1 + Random(seed).random()))
        bench.pin(6)
        verdicts = []
        for _ in range(days * 8):
            bench.run(3 * HOUR_S)
            (change,) = (event for event in bench.history()["events"] if event["kind"] == "change")
            verdicts.append(change["verdict"]["verdict"])
        return verdicts


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.history.verdicts", description=__doc__)
    parser.add_argument("traffic", nargs="*", default=TRAFFIC)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=4001)
    parser.add_argument("--days", type=int, default=_DAYS, help="after the move")
    parser.add_argument("--period", type=float, default=120, help="seconds; longer is quicker")
    args = parser.parse_args()
    for traffic in args.traffic:
        for case, factor in (("nothing changes", 1.0), ("busy air halves", 0.5)):
            seeds = range(args.first_seed, args.first_seed + args.seeds)
            runs = [trial(traffic, factor, seed, args.days, args.period) for seed in seeds]
            called = sum(not {"better", "worse"}.isdisjoint(run) for run in runs)
            print(f"{traffic}, {case}: ever called better or worse in {called} of {len(runs)}")
            for day in sorted({1, args.days}):
                counts = Counter(run[8 * day - 1] for run in runs)
                print(f"  after day {day}: {dict(counts.most_common())}", flush=True)


if __name__ == "__main__":
    main()
