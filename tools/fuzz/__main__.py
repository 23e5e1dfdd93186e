"""Fuzz the parsers with atheris: python -m tools.fuzz [TARGET ...] [--seconds N]"""

import argparse
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

NAMES = ("beacon", "radiotap", "netlink", "report", "status")


def fuzz_here(name: str, seconds: int, folder: Path) -> None:
    """Never returns: libFuzzer ends the process."""
    import atheris

    with atheris.instrument_imports(include=["cflagent"]):
        from tools.fuzz.targets import TARGETS

    corpus = folder / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[name].seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    limits = [f"-max_total_time={seconds}", "-max_len=4096", "-timeout=5", "-rss_limit_mb=512"]
    options = [*limits, f"-artifact_prefix={folder}/{name}-", str(corpus)]
    atheris.Setup([sys.argv[0], *options], TARGETS[name].check)
    atheris.Fuzz()


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description="Fuzz the parsers.")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(NAMES)}")
    parser.add_argument("--seconds", type=int, default=60, help="for each target (default: 60)")
    parser.add_argument(
        "--folder", type=Path, default=Path("build/fuzz"), help="keeps the corpus and any crash"
    )
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if unknown := set(args.targets) - set(NAMES):
        parser.error(f"no target {unknown.pop()}; choose from {', '.join(NAMES)}")
    if args.seconds < 1:
        parser.error("--seconds must be 1 or more")
    if importlib.util.find_spec("atheris") is None:
        parser.error("atheris is not installed; run: python -m pip install atheris")
    if args.here:
        fuzz_here(args.targets[0], args.seconds, args.folder)
    failed = False
    for name in args.targets or NAMES:
        options = ["--here", f"--seconds={args.seconds}", f"--folder={args.folder}"]
        command = [sys.executable, "-m", "tools.fuzz", name, *options]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace")
        done = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", run.stderr)
        if run.returncode or not done:
            failed = True
            print(f"{name}: FAILED\n{run.stdout[-3000:]}{run.stderr[-1500:]}", flush=True)
        else:
            print(f"{name}: {int(done[1]):,} inputs, {done[2]} edges, no failure", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
