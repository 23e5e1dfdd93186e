"""Boots a guest and talks to the server in it. Any number of threads may share one guest.

A guest has no network, port or named socket, so any number can run at once. It sees the host's
files at their own paths, and what it writes stays in its memory. It caches what it reads: a file
that the host changes after that may look as it did before.
"""

import base64
import itertools
import json
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent import futures
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tools.lab.image import LabError, build_image

T = TypeVar("T")
TIMEOUT_S = 120.0
SERVER = Path(__file__).with_name("server.py")
_POLL_S = 1.0
# The guest's clock counts instructions, so on a busy host it slows down instead of leaving hostapd
# or a client to miss a deadline. That allows one processor only, and systemd boots faster on two.
_STEADY_PACE, _TWO_PROCESSORS = "-smp 1 -icount shift=0", "-smp 2"


def _sleep(seconds: float) -> float:
    time.sleep(seconds)
    return time.monotonic()


def wait_for(
    condition: Callable[[], T],
    what: str,
    timeout_s: float = TIMEOUT_S,
    sleep: Callable[[float], float] = _sleep,
) -> T:
    """Polls until `condition()` is true, and returns its value. A LabError counts as not yet.

    `sleep` returns the time at which it woke.
    """
    now_s = sleep(0)
    deadline_s = now_s + timeout_s
    while True:
        try:
            if value := condition():
                return value
            last = repr(value)
        except LabError as error:
            last = str(error)
        if now_s > deadline_s:
            raise LabError(f"waited {timeout_s:g} s for {what}; last saw: {last}")
        now_s = sleep(_POLL_S)


@dataclass(frozen=True)
class Result:
    status: int
    stdout: str
    stderr: str


def _pc(systemd: bool, country: str) -> list[str]:
    image = build_image()
    server = shlex.join([sys.executable, "-IS", str(SERVER)])
    kernel_arguments = (
        "console=ttyS0 quiet panic=-1 mitigations=off nokaslr no_timer_check tsc=reliable "
        f"norandmaps cryptomgr.notests LAB_SYSTEMD={systemd:d} LAB_COUNTRY={country} "
        f"LAB_SERVER={base64.b64encode(server.encode()).decode()}"
    )
    qemu = (
        f"qemu-system-x86_64 {_TWO_PROCESSORS if systemd else _STEADY_PACE} -m 3072 "
        "-virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"
    )
    return [*qemu.split(), *image.options(kernel_arguments)]


class Guest:
    def __init__(
        self,
        *,
        systemd: bool = False,
        country: str = "US",
        terminal: bool = False,
        machine: Sequence[str] = (),
    ):
        """With `terminal`, the guest's /dev/ttyS1 is this process's standard input and output.

        `machine` is the command of another QEMU than the lab's, whose guest also runs SERVER.
        """
        machine = machine or _pc(systemd, country)
        self._folder = tempfile.TemporaryDirectory(prefix="cflagent-lab-")
        self._console = Path(self._folder.name) / "console"
        self._socket, theirs = socket.socketpair()
        self._numbers = itertools.count()
        self._pending: dict[int, futures.Future[Any]] = {}
        self._sending = threading.Lock()
        options = (
            "-accel tcg -nodefaults -display none -no-reboot -nic none "
            f"-chardev socket,id=server,fd={theirs.fileno()} -device virtio-serial-pci "
            "-device virtserialport,chardev=server -serial file:console"
        )
        if terminal:
            options += " -chardev stdio,id=terminal,signal=off -serial chardev:terminal"
        with theirs, open(self._console.with_name("qemu"), "w") as errors:
            self._qemu = subprocess.Popen(
                [*machine, *options.split()],
                cwd=self._folder.name,
                stdin=None if terminal else subprocess.DEVNULL,
                stdout=None if terminal else errors,
                stderr=errors,
                pass_fds=[theirs.fileno()],
            )
        self._receiver = threading.Thread(target=self._receive, daemon=True)
        self._receiver.start()
        try:
            self.call("find", "/")
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Guest":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._qemu.terminate()
        self._qemu.wait()
        self._receiver.join()
        self._socket.close()
        self._folder.cleanup()

    def console(self) -> str:
        """What the kernel and QEMU have printed."""
        files = sorted(self._console.parent.iterdir())
        return "".join(file.read_text(errors="replace") for file in files)

    def call(self, name: str, *arguments: object, timeout_s: float | None = 600) -> Any:
        """Calls a function of server.py."""
        future: futures.Future[Any] = futures.Future()
        try:
            with self._sending:
                number = next(self._numbers)
                self._pending[number] = future
                self._socket.sendall(json.dumps([number, name, arguments]).encode() + b"\n")
            value, error = future.result(timeout_s)
        except (OSError, futures.TimeoutError) as cause:
            # Not a LabError, which callers poll through: a dead guest does not come back.
            raise RuntimeError(f"the guest did not answer {name}:\n{self.console()}") from cause
        if error:
            raise LabError(f"{name}{arguments!r:.200}: {error}")
        return value

    def _receive(self) -> None:
        try:
            with self._socket.makefile("rb") as lines:
                for line in lines:
                    number, *outcome = json.loads(line)
                    self._pending.pop(number).set_result(outcome)
        except (OSError, ValueError):
            pass  # QEMU ended in the middle of a reply.
        for future in list(self._pending.values()):
            future.set_exception(OSError("the guest has stopped"))

    def run(self, command: str, *, check: bool = True, timeout_s: float | None = 300) -> Result:
        """Runs a shell command as root, to its end."""
        patience_s = timeout_s and timeout_s + 600
        result = Result(*self.call("run", command, timeout_s, timeout_s=patience_s))
        if check and result.status:
            raise LabError(f"{command} gave {result.status}:\n{result.stdout}{result.stderr}")
        return result

    def wait_for(self, condition: Callable[[], T], what: str, timeout_s: float = TIMEOUT_S) -> T:
        """As the function of that name, but by the guest's clock."""
        return wait_for(condition, what, timeout_s, lambda seconds: self.call("sleep", seconds))

    def read(self, path: str) -> str:
        return str(self.call("read", path))

    def write(self, path: str, text: str) -> None:
        self.call("write", path, text)

    def glob(self, pattern: str) -> list[str]:
        return list(self.call("find", pattern))


class Process:
    """A program in the guest's background. Its log is kept across restarts."""

    def __init__(self, guest: Guest, command: str, log_path: str):
        self.guest, self.command, self.log_path = guest, command, log_path
        self.pid = 0

    def start(self) -> None:
        self.pid = self.guest.call("spawn", self.command, self.log_path)

    def running(self) -> bool:
        return bool(self.pid) and self.guest.call("poll", self.pid) is None

    def send_signal(self, number: int) -> None:
        self.guest.call("send_signal", self.pid, number)

    def wait(self, timeout_s: float = TIMEOUT_S) -> int:
        """Returns the exit status, or minus the signal that ended it."""
        self.guest.wait_for(lambda: not self.running(), f"{self.command} to end", timeout_s)
        return int(self.guest.call("poll", self.pid))

    def stop(self, number: int = signal.SIGTERM) -> int:
        self.send_signal(number)
        return self.wait()

    def log(self) -> str:
        return self.guest.read(self.log_path) if self.pid else ""

    def wait_for_log(self, text: str, timeout_s: float = TIMEOUT_S) -> None:
        self.guest.wait_for(lambda: text in self.log(), f"{text!r} from {self.command}", timeout_s)
