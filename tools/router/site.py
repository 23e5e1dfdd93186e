"""Two stand-in radios, their kernel and their air, for a daemon in another process."""

import contextlib
import os
import pickle
import socket
import subprocess
import tempfile
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from prometheus_client.parser import text_string_to_metric_families

from cflagent.core.channels import narrow
from tools.standin import frames
from tools.standin.hostapd import Hostapd
from tools.standin.kernel import StandinKernel

RADIOS = {"wlan0": narrow("2.4", 1), "wlan1": narrow("5", 36)}
HOOK = Path(__file__).with_name("hook") / "sitecustomize.py"
BEACON_INTERVAL_S = 0.1
_SO_SNDBUFFORCE = 31 if os.uname().machine.startswith("mips") else 32

# Given a radio and the count of beacon intervals, each beacon that it hears, with its dBm.
Air = Callable[[Hostapd, int], Iterable[tuple[bytes, int]]]


class Site(contextlib.ExitStack):
    """`cflagent` is a command whose Python loads HOOK when it is given `env`."""

    def __init__(self, cflagent: Sequence[str], env: Mapping[str, str], air: Air) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.air = air
        self.overflows = 0  # beacons that found the daemon's queue full
        self._cflagent, self._env = cflagent, {**env, "STANDIN_SITE": str(self.folder)}
        self._closing = threading.Event()
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self._port = probe.getsockname()[1]
        (self.folder / "hostapd").mkdir()
        (self.folder / "log").touch()
        self.aps: list[Hostapd] = []
        self.feeds: dict[socket.socket, Hostapd] = {}
        self.kernel = StandinKernel(self.aps)
        self._serve("kernel", self._answer)
        # The lock on a radio is machine-wide, so keep clear of real ones.
        for wiphy, name in enumerate(RADIOS, start=(os.getpid() % 100_000 + 1) * 10):
            self._add_radio(name, wiphy)
        beacons = threading.Thread(target=self._send_beacons, daemon=True)
        beacons.start()
        self.callback(beacons.join)
        self.callback(self._closing.set)

    def configure(self, **settings: object) -> None:
        config = {
            "hostapd_dir": str(self.folder / "hostapd"),
            "state_dir": str(self.folder / "state"),
            "runtime_dir": str(self.folder / "run"),
            "metrics": {"listen": f"127.0.0.1:{self._port}"},
        }
        (self.folder / "config.yaml").write_text(yaml.safe_dump(config | settings))

    def configure_ap(self, ap: Hostapd, *lines: str) -> None:
        name = ap.names[0]
        (self.folder / f"{name}.conf").write_text("\n".join([f"interface={name}", *lines]))

    def start(self, **env: str) -> "subprocess.Popen[bytes]":
        with open(self.folder / "log", "ab") as log:
            daemon = subprocess.Popen(
                self._command("run"), cwd=self.folder, env=self._env | env, stderr=log
            )
        self.enter_context(daemon)
        self.callback(daemon.kill)
        return daemon

    def cli(self, *words: str, **env: str) -> "subprocess.CompletedProcess[str]":
        command = self._command(*words)
        return subprocess.run(
            command, cwd=self.folder, env=self._env | env, capture_output=True, text=True
        )

    def log(self) -> str:
        return (self.folder / "log").read_text()

    def scrape(self) -> Counter[str]:
        """Each metric, added up over its labels."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self._port}/metrics", timeout=60) as reply:
            families = text_string_to_metric_families(reply.read().decode())
        totals: Counter[str] = Counter()
        for sample in (sample for family in families for sample in family.samples):
            totals.update({sample.name.removeprefix("cflagent_"): sample.value})
        return totals

    def _command(self, *words: str) -> list[str]:
        return [*self._cflagent, *words, "--config", str(self.folder / "config.yaml")]

    def _add_radio(self, name: str, wiphy: int) -> None:
        ap = Hostapd(self.folder / "hostapd", RADIOS[name], name=name, wiphy=wiphy)
        self.callback(ap.kill)
        self.aps.append(ap)
        self.configure_ap(ap)

        def feed(line: socket.socket) -> None:
            line.setblocking(False)
            with contextlib.suppress(PermissionError):  # then a flood may overflow the queue
                line.setsockopt(socket.SOL_SOCKET, _SO_SNDBUFFORCE, 1 << 20)
            self.feeds[line] = ap

        self._serve(f"air{wiphy}", feed)

    def _serve(self, name: str, handle: Callable[[socket.socket], None]) -> None:
        listener = self.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
        listener.bind(str(self.folder / name))
        listener.listen()
        self.callback(listener.shutdown, socket.SHUT_RDWR)

        def accept() -> None:
            with contextlib.suppress(OSError):
                while True:
                    line = self.enter_context(listener.accept()[0])
                    threading.Thread(target=handle, args=(line,), daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()

    def _answer(self, line: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while request := line.recv(1 << 16):
                name, arguments, options = pickle.loads(request)
                try:
                    answer: Any = getattr(self.kernel, name)(*arguments, **options)
                except Exception as error:
                    answer = error
                line.send(pickle.dumps(answer))

    def _send_beacons(self) -> None:
        tick, began_s = 0, time.monotonic()
        while not self._closing.wait(began_s + tick * BEACON_INTERVAL_S - time.monotonic()):
            tick += 1
            for line, ap in list(self.feeds.items()):
                for frame, signal_dbm in self.air(ap, tick):
                    try:
                        line.send(frames.registered(frame, signal_dbm, ap.channel.primary_mhz))
                    except BlockingIOError:
                        self.overflows += 1
                    except OSError:
                        del self.feeds[line]
                        break
