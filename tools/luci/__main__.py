"""Serves the LuCI page on a simulated dual-band router, which starts as a dry run.

Other arguments, such as --speed 100 or --country US, are passed to `cflagent run --fake`.
"""

import argparse
import signal
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from tools.luci.box import Box
from tools.luci.server import Site, serving


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.luci", description=__doc__)
    parser.add_argument(
        "--luci", type=Path, metavar="FOLDER", help="a checkout of LuCI (default: a plain stand-in)"
    )
    parser.add_argument("--port", type=int, default=0, help="default: any that is free")
    args, others = parser.parse_known_args()
    if args.luci and not (args.luci / "modules/luci-base").is_dir():
        parser.error(f"{args.luci} is no checkout of LuCI; it lacks modules/luci-base")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory(prefix="cflagent-luci-") as folder,
        closing(Box(Path(folder), others)) as box,
        serving(Site(box, args.luci), args.port) as url,
    ):
        box.configure(main={"dry_run": "1", "dry_run_scan": "1"})
        print(f"Open {url}status\nThe config and the log are in {folder}", flush=True)
        signal.pause()


main()
