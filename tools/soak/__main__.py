"""Run agents through random faults in virtual time, and check their promises throughout."""

import argparse
import sys
from statistics import median

from tools.soak.checks import BrokenPromiseError
from tools.soak.soak import SITES, soak

parser = argparse.ArgumentParser(prog="python -m tools.soak", description=__doc__)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--days", type=int, default=30)
parser.add_argument("--site", default="", help="only those with this in their name")
args = parser.parse_args()
if args.days < 1:
    parser.error("--days must be at least 1")

for site in (name for name in SITES if args.site in name):
    try:
        found = soak(site, args.seed, args.days)
    except BrokenPromiseError as error:
        sys.exit(f"{site}, seed {args.seed}: {error}")
    full, first, last, most = (size // 1000 for size in found.sizes_bytes)
    waits_s = found.recoveries_s or (0.0,)
    print(
        f"{site}: {args.days} days, {found.faults.total():,} faults of {len(found.faults)} kinds\n"
        f"  {found.switches:,} switches, at most {found.fullest_hour} in an hour and "
        f"{found.fullest_day} in a day; {found.saves:,} saves\n"
        f"  moves lost {found.clients_lost} clients; {len(found.recoveries_s)} were served again "
        f"after a median of {median(waits_s):.0f} s and at most {waits_s[-1]:.0f} s, and the rest "
        "left or saw somebody else move the AP\n"
        f"  {found.checks} radar checks with idle clients, at most {found.longest_outage_s:.0f} s "
        f"in a day; {found.rescues} rescues\n"
        f"  an agent held {first} kB on the first day, {last} on the last and at most {most}; "
        f"with full tables it holds {full}"
    )
