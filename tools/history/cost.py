"""What the history costs: python -m tools.history.cost

An AP runs for five weeks of virtual time among busy neighbours, which gives the writes to flash and
a full history. Then a real daemon with two radios is started with and without that history, and is
asked for it, which gives the memory.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cflagent.core.errors import UserError
from cflagent.daemon.client import ask
from tools.history.bench import DAY_S, Bench

_DAYS = 35
# Clients, neighbours, and changes of channel a day.
_SITES = {"a home": (2, 2, 0), "flats": (12, 12, 0), "flats, moved every hour": (12, 12, 24)}
_RADIOS = ("ap0", "ap1")


def site(clients: int, neighbours: int) -> str:
    own = f"{{name: ap, channel: 1, clients: {clients}, load: 0.1, traffic: daily"
    others = (
        f"{{name: n{n}, channel: {(1, 6, 11)[n % 3]}, managed: false, load: 0.1, traffic: daily"
        for n in range(neighbours)
    )
    aps = (f"  - {ap}, position_m: [{3 * n}, 0, 0]}}" for n, ap in enumerate([own, *others]))
    return "\n".join(["period_s: 120", "aps:", *aps])


def flash(folder: Path, name: str) -> Path:
    clients, neighbours, moves = _SITES[name]
    bench = Bench(folder, site(clients, neighbours), seed=1)
    bench.start(dry_run=True)
    bench.run(DAY_S + 1800)
    bench.start()
    bench.store.writes.clear()
    bench.store.written_bytes.clear()
    for number in range(_DAYS * moves):
        bench.pin((6, 11, 1)[number % 3])
        bench.run(DAY_S / moves)
    bench.run(0 if moves else _DAYS * DAY_S)
    file, store = folder / "state/history-ap.jsonl", bench.store
    found = bench.history()
    hours, changes = len(found["hours"]), sum(e["kind"] == "change" for e in found["events"])
    print(
        f"{name}: {hours} hours, {changes} changes, a file of {file.stat().st_size / 1000:.0f} kB"
    )
    for kind in ("radio", "history"):
        writes, size = store.writes[kind] / _DAYS, store.written_bytes[kind] / _DAYS / 1000
        print(f"  {kind}: {writes:.1f} writes and {size:.1f} kB a day", flush=True)
    return file


def peak_mb(folder: Path, history: Path | None) -> float:
    """With no history it is not even asked for one, so the code that reads it counts too."""
    (folder / "state").mkdir(parents=True)
    for name in _RADIOS if history else ():
        shutil.copy(str(history), folder / f"state/history-{name}.jsonl")
    radios = ", ".join(f"{{interface: {name}}}" for name in _RADIOS)
    config = "runtime_dir: run\nstate_dir: state\nhostapd_dir: none\nmetrics: off\n"
    (folder / "config.yaml").write_text(f"{config}radios: [{radios}]")
    command = [sys.executable, "-m", "cflagent", "run", "--config", str(folder / "config.yaml")]
    environment = {k: v for k, v in os.environ.items() if k != "NOTIFY_SOCKET"}
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment) as daemon:
        try:
            while daemon.poll() is None and not _has_run_a_round(folder / "run"):
                time.sleep(0.2)
            for _ in range(3 if history else 0):
                assert all(r["hours"] for r in ask([str(folder / "run")], "history")["radios"])
            status = Path(f"/proc/{daemon.pid}/status").read_text()
        finally:
            daemon.terminate()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def _has_run_a_round(runtime_dir: Path) -> bool:
    try:
        return all(radio["rounds"] for radio in ask([str(runtime_dir)], "status")["radios"])
    except UserError:
        return False


def main() -> None:
    for name in sys.argv[1:] or _SITES:
        with tempfile.TemporaryDirectory() as folder:
            file = flash(Path(folder), name)
            without, full = peak_mb(Path(folder, "a"), None), peak_mb(Path(folder, "b"), file)
            print(f"  peak memory with two radios: {without:.2f} MB, and {full:.2f} MB with it")


if __name__ == "__main__":
    main()
