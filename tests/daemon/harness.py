"""Ways to run the daemon and to wait for it, shared by the tests of the daemon and its commands."""

import os
import subprocess
import sys
import threading
import time
import urllib.request
from collections import Counter
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from cflagent.core.errors import UserError
from cflagent.daemon import client
from cflagent.daemon.clock import Clock
from cflagent.daemon.config.file import load_config
from cflagent.daemon.log import Log
from cflagent.daemon.service import Daemon
from cflagent.daemon.signals import Signal, SignalQueue
from cflagent.sim.live import LiveBackend
from cflagent.sim.sites.load import load_scenario

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 60

# Three APs on one channel, all hearing each other.
TRIO = """
channels: [1, 6, 11]
aps:
  - {name: ap0, channel: 1, position_m: [0, 0, 0]}
  - {name: ap1, channel: 1, position_m: [5, 0, 0]}
  - {name: ap2, channel: 1, position_m: [0, 5, 0]}
"""


def until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "gave up waiting"
        time.sleep(0.01)
    return result


def fetch(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=PATIENCE_S) as reply:
        return reply.read().decode()


def samples(text):
    """{(name, label values in the order of their names...): value}"""
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


class KeptLog(Log):
    def __init__(self, level="info"):
        super().__init__(level)
        self.lines = []

    def _emit(self, priority, line):
        self.lines.append(line)

    def with_(self, words):
        return [line for line in self.lines if words in line]


class Running:
    """A daemon with a config and folders of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.config = folder / "config.yaml"
        self.runtime_dir = folder / "run"
        self.state_dir = folder / "state"
        self.site = folder / "site.yaml"
        self.site.write_text(TRIO)
        self.configure()

    def configure(self, text="", metrics='{listen: "127.0.0.1:0"}'):
        folders = "runtime_dir: run\nstate_dir: state\nhostapd_dir: hostapd\n"
        self.config.write_text(f"{folders}metrics: {metrics}\n{text}\n")

    def ask(self, command, interface=None, for_s=None):
        return client.ask([str(self.runtime_dir)], command, interface, for_s)

    def answers(self):
        try:
            return self.ask("status")
        except UserError:
            return None

    def radios(self):
        return {radio["interface"]: radio for radio in self.ask("status")["radios"]}

    def radio(self, name):
        return until(lambda: self.radios().get(name))

    def run_rounds(self, name, more):
        target = self.radio(name)["rounds"] + more
        until(lambda: self.radio(name)["rounds"] >= target)

    def settled(self):
        radios = self.radios().values()
        return all(r["satisfied"] for r in radios) and sorted(r["channel"] for r in radios)

    def scrape(self):
        return fetch(self.ask("status")["metrics_url"])

    def metrics(self):
        return samples(self.scrape())


class Process(Running):
    """`cflagent run`, as a user starts it."""

    child = None

    def start_fake(self, *arguments, **options):
        self.start("--fake", self.site, "--speed", "500", *arguments, **options)

    def start(self, *arguments, env=None, python=("-m", "cflagent")):
        with open(self.folder / "log", "w") as log:
            self.child = subprocess.Popen(
                [sys.executable, *python, "run", "--config", self.config, *arguments],
                stderr=log,
                env=environment(env),
            )
        until(lambda: self.child.poll() is not None or self.answers())
        assert self.child.poll() is None, self.log()

    def log(self):
        return (self.folder / "log").read_text()

    def close(self):
        if self.child:
            self.child.kill()
            self.child.wait()


class InThread(Running):
    """The daemon in this process, where a test can reach into its radios."""

    thread = None
    error = None

    def start(self, rig=lambda backend: None, speed=500, dry_run=False, scan=False):
        def read():
            return load_config(str(self.config))

        def run():
            try:
                daemon.run(self.signals)
            except UserError as error:
                self.error = error

        clock = Clock(speed)
        self.log, self.signals = KeptLog(), SignalQueue()
        self.backend = Rigged(load_scenario(self.site), clock.now_s)
        rig(self.backend)
        daemon = Daemon(read(), read, self.backend, clock, self.log, dry_run, scan)
        self.thread = threading.Thread(target=run, daemon=True)
        self.thread.start()
        until(lambda: not self.thread.is_alive() or self.answers())

    def reload(self):
        before = len(self.log.with_("reloaded"))
        self.signals.put(Signal.RELOAD)
        until(lambda: len(self.log.with_("reloaded")) > before)

    def close(self):
        if self.thread:
            self.signals.put(Signal.STOP)
            until(lambda: not self.thread.is_alive())


def environment(extra=None):
    """Whatever service manager runs the tests must not hear from the daemons that they start."""
    ours = {k: v for k, v in os.environ.items() if not k.startswith(("NOTIFY_", "WATCHDOG_"))}
    return ours | {"PYTHONPATH": str(ROOT)} | (extra or {})


class Rigged(LiveBackend):
    """Simulated radios that a test can hide, hand to another daemon, or trip up."""

    def __init__(self, scenario, clock):
        super().__init__(scenario, clock)
        self.hidden = set()  # from discovery
        self.taken = set()
        self.before = {}  # (interface, call) -> what happens first
        self.calls = Counter()  # of (interface, call)
        self.sensors = []  # as asked for on opening

    def discover(self):
        return [name for name in super().discover() if name not in self.hidden]

    def open(self, interface, settings):
        if interface in self.taken:
            raise UserError(f"{interface}: another cflagent already manages this radio")
        self.sensors.append((interface, settings.sensor))
        return _RiggedRadio(self, interface, super().open(interface, settings))

    def total(self, *calls):
        return sum(n for (_, call), n in list(self.calls.items()) if call in calls)


class _RiggedRadio:
    def __init__(self, backend, interface, radio):
        self._backend, self._interface, self._radio = backend, interface, radio

    def __getattr__(self, call):
        self._backend.calls[self._interface, call] += 1
        self._backend.before.get((self._interface, call), lambda: None)()
        return getattr(self._radio, call)


def failing(error):
    def fail():
        raise error

    return fail
