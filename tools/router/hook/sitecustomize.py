"""Connects an unchanged `cflagent` to the stand-ins of tools/router/site.py.

qemu-user has no generic netlink. So as the modules that would use it are imported, the kernel is
replaced by calls to the site in $STANDIN_SITE, and the sensor by a socket that the site feeds.
It imports next to nothing, since what it costs is counted as the daemon's.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    import socket
    from typing import Any

_SITE = os.environ.get("STANDIN_SITE", "")


def _connect(name: str) -> "socket.socket":
    import socket

    line = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    line.connect(f"{_SITE}/{name}")
    return line


class _Kernel:
    def __init__(self) -> None:
        self._line = _connect("kernel")

    def __getattr__(self, name: str) -> "Any":
        import _pickle

        def call(*arguments: object, **options: object) -> object:
            self._line.send(_pickle.dumps((name, arguments, options)))
            answer = _pickle.loads(self._line.recv(1 << 16))
            if isinstance(answer, Exception):
                raise answer
            return answer

        return call


def _stand_in(module: "Any") -> None:
    name = module.__name__.rpartition(".")[2]
    if name == "kernel":
        module.Kernel = _Kernel
    elif name == "sensors":
        module.RegistrationSensor.open = lambda sensor: _connect(f"air{sensor._wiphy}")
    elif name == "config_files":
        module.USUAL_DIR = _SITE
    elif tools := os.environ.get("STANDIN_TOOLS"):
        module._SHELL, module._PATH = f"{tools}/sh", tools


class _Finder:
    _WANTED = ("nl80211.kernel", "beacons.sensors", "hostapd.config_files", "hostapd.events")

    def find_spec(self, name: str, path: "Any", target: object = None) -> "Any":
        if name.removeprefix("cflagent.linux.") not in self._WANTED:
            return None
        spec: Any = sys.modules["_frozen_importlib_external"].PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_change(module: object) -> None:
            execute(module)
            _stand_in(module)

        spec.loader.exec_module = execute_and_change
        return spec


if _SITE:
    sys.meta_path.insert(0, _Finder())
