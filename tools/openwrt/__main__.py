"""Tests the OpenWrt bundle in the lab, on OpenWrt's own programs and real hostapd.

FOLDER is where OpenWrt's sources, built for this machine, are installed with the prefix /usr: it
has usr/, etc/ and www/ as a router does, with /lib and /sbin under usr/. The command names any
file that it lacks. The page's part also needs chromium and `pip install playwright`.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from tools.lab.guest import Guest
from tools.lab.image import LabError
from tools.openwrt import page, service
from tools.openwrt.router import Router, missing_files

PARTS = {
    "page": page.check,
    "settings": service.check_settings,
    "watchdog": service.check_watchdog,
    "removal": service.check_removal,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.openwrt", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="run these parts")
    parser.add_argument(
        "--out", type=Path, default=Path("build/openwrt"), help="for screenshots and the log"
    )
    args = parser.parse_args()
    if missing := missing_files(args.folder):
        parser.error(f"{args.folder} lacks {', '.join(missing)}")
    args.out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix="cflagent-openwrt-") as scratch, Guest() as guest:
            router = Router(guest, args.out)
            try:
                router.boot(args.folder.resolve(), Path(scratch))
                for name, check in PARTS.items():
                    if name in args.only:
                        check(router)
            finally:
                (args.out / "syslog").write_text(router.log())
    except LabError as error:
        print(f"FAILED: {error}\nThe router's log is in {args.out}/syslog.", file=sys.stderr)
        return 1
    return 1 if router.failures else 0


sys.exit(main())
