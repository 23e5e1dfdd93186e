"""`cflagent run --fake` in a folder, with stand-ins for what procd and rpcd do on a router."""

import copy
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from cflagent.daemon.atomic import write_atomically
from cflagent.daemon.openwrt import procd
from cflagent.daemon.openwrt.ubus import METHOD_NOT_FOUND, OK, Table
from cflagent.daemon.openwrt.uci_file import parse_sections
from tools.luci.bus import NOT_FOUND, Bus

CHECKOUT = Path(__file__).resolve().parents[2]
_DAEMON = (
    "import sys; from cflagent.daemon.openwrt import ubus; ubus.SOCKET_PATH = 'ubus.sock'; "
    "from cflagent.cli.main import main; sys.exit(main())"
)
_MAIN = {".type": "cflagent", "runtime_dir": "run", "state_dir": "state", "metrics_listen": "off"}


class Box:
    def __init__(self, folder: Path, arguments: list[str]) -> None:
        """`arguments` are further ones for `cflagent run --fake`."""
        self.folder, self.config = folder, folder / "cflagent"
        self.bus = Bus(folder / "ubus.sock")
        self.daemon: subprocess.Popen[bytes] | None = None
        self.started_at_s = 0.0
        self.at_boot = True
        self._arguments = arguments
        self._flags: list[str] = []
        self._lock = threading.RLock()
        self._pending: dict[str, Table] = {}  # the config, with the changes that are not applied

    def configure(self, **sections: Table) -> None:
        """Replaces the config, and reloads the service."""
        with self._lock:
            radios = {name: {".type": "radio", **has} for name, has in sections.items()}
            self._pending = radios | {"main": _MAIN | sections.get("main", {})}
            self.commit()

    def saved(self) -> dict[str, Table]:
        sections = parse_sections(self.config.read_text(), str(self.config), "cflagent")
        return {s.name: {key: node.value for key, node in s.options.items()} for s in sections}

    def commit(self) -> None:
        with self._lock:
            lines = []
            for name, section in self._pending.items():
                lines.append(f"config {section['.type']} {name}")
                options = {k: str(v).replace("'", "'\\''") for k, v in section.items()}
                lines += [f"\toption {k} '{v}'" for k, v in options.items() if k[0] != "."]
            write_atomically(
                str(self.config), "\n".join([*lines, ""]).encode(), 0o644, durable=False
            )
            self._reload()

    def stop(self) -> None:
        with self._lock:
            if daemon := self.daemon:
                daemon.terminate()
                daemon.send_signal(signal.SIGCONT)
                daemon.wait()
            self.daemon = None

    def close(self) -> None:
        self.stop()
        self.bus.close()

    def call(self, path: str, method: str, arguments: Table) -> tuple[int, Table]:
        if path == "cflagent":
            return self.bus.call(method, arguments)
        with self._lock:
            match path, method:
                case "luci.cflagent", "state":
                    return OK, self._state()
                case "luci.cflagent", "start":
                    self._pending["main"].pop("enabled", None)
                    self.at_boot = True
                    self.stop()
                    self.commit()
                    return OK, {}
                case "uci", _:
                    return self._uci(method, **arguments)
        return NOT_FOUND, {}

    def _reload(self) -> None:
        """As the init script does."""
        main = self.saved().get("main", {})
        flags = ["--dry-run"] if main.get("dry_run") == "1" else []
        flags += ["--scan"] if flags and main.get("dry_run_scan") == "1" else []
        if main.get("enabled") == "0" or flags != self._flags:
            self.stop()
        self._flags = flags
        if self.daemon:
            self.daemon.send_signal(signal.SIGHUP)
        elif main.get("enabled") != "0":
            command = [sys.executable, "-c", _DAEMON, "run", "--fake", "--config", "cflagent"]
            env = {**os.environ, "PYTHONPATH": str(CHECKOUT), procd.INSTANCE_VARIABLE: "preview"}
            with open(self.folder / "log", "a") as log:
                self.daemon = subprocess.Popen(
                    ["nohup", *command, *flags, *self._arguments],
                    cwd=self.folder,
                    env=env,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                )
            self.started_at_s = time.monotonic()

    def _state(self) -> Table:
        if self.saved().get("main", {}).get("enabled") == "0":
            return {"state": "disabled"}
        if not self.daemon:
            return {"state": "stopped", "at_boot": self.at_boot}
        if self.daemon.poll() is not None:
            return {"state": "failing", "log": (self.folder / "log").read_text().splitlines()[-1]}
        return {"state": "running", "age_s": round(time.monotonic() - self.started_at_s)}

    def _uci(self, method: str, config: str = "cflagent", **given: Any) -> tuple[int, Table]:
        sections, name = self._pending, given.get("section") or given.get("name") or ""
        if config != "cflagent":
            return OK, {"values": {}}
        match method:
            case "get":
                values = copy.deepcopy(sections)
                for index, name in enumerate(values):
                    values[name] |= {".name": name, ".index": index, ".anonymous": False}
                return OK, {"values": values}
            case "changes":
                return OK, {"changes": {}}
            case "add":
                sections.setdefault(name, {".type": given["type"]}).update(given["values"])
                return OK, {"section": name}
            case "set":
                sections[name].update(given["values"])
            case "delete" if given.get("options"):
                sections[name] = {
                    k: v for k, v in sections[name].items() if k not in given["options"]
                }
            case "delete":
                del sections[name]
            case "commit":
                self.commit()
            case _:
                return METHOD_NOT_FOUND, {}
        return OK, {}
