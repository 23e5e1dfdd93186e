"""hostapd's control socket.

Each exchange has a socket of its own. So a late reply cannot be taken for the next one, a restart
of hostapd needs no handling, and unread replies cannot pile up and block hostapd. Nothing here
subscribes to events, which takes the care that events.py describes.
"""

import contextlib
import os
import socket
import struct
from collections.abc import Iterator

from cflagent.agent.radio import RadioError
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd.status import Bss

TIMEOUT_S = 3.0
_MAX_REPLY_BYTES = 16384
CREDENTIALS = struct.Struct("iII")  # pid, uid and gid


def socket_path(directory: str, interface: str) -> str:
    return os.path.join(directory, interface)


def bss_path(directory: str, bss: Bss) -> str:
    path = socket_path(directory, bss.socket_name)
    return path if os.path.exists(path) else socket_path(directory, bss.interface)


def request(path: str, command: str, timeout_s: float | None = None) -> str:
    return request_all(path, [command], timeout_s)[0]


def request_all(path: str, commands: list[str], timeout_s: float | None = None) -> list[str]:
    """Send every command before reading any reply, so that all are obeyed even if we die."""
    with connected(path, commands[0], timeout_s) as client:
        for command in commands:
            client.send(command.encode())
        return [client.recv(_MAX_REPLY_BYTES).decode("latin-1") for _ in commands]


def server_pid(path: str) -> int:
    """The process behind a socket, or 0 if it is in another PID namespace."""
    with connected(path, "PING") as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        client.send(b"PING")
        extras = client.recvmsg(_MAX_REPLY_BYTES, socket.CMSG_SPACE(CREDENTIALS.size))[1]
    return int(CREDENTIALS.unpack(extras[0][2])[0]) if extras else 0


def version(path: str) -> str:
    """Such as `2.10`, or `2.12-devel` for a snapshot from before 2.12. Empty if it does not say."""
    reply = request(path, "GET version").strip()
    return reply[:40] if reply[:1].isdigit() and reply.isprintable() else ""


@contextlib.contextmanager
def connected(path: str, command: str, timeout_s: float | None = None) -> Iterator[socket.socket]:
    """A new socket to hostapd, on which any OSError becomes a RadioError."""
    timeout_s = timeout_s or TIMEOUT_S
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
            client.settimeout(timeout_s)
            # An abstract address can be reached by a hostapd that is not root or has another
            # /tmp. Once connected, nobody else can send to it.
            client.bind("")
            client.connect(path)
            yield client
    except TimeoutError:
        message = f"hostapd did not answer {command.split()[0]} within {timeout_s:g} s"
        raise RadioError(Fault.TIMEOUT, message) from None
    except OSError as error:
        raise RadioError(Fault.UNREACHABLE, _unreachable(path, error)) from error


def _unreachable(path: str, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return f"hostapd has no socket at {path}; start it, with ctrl_interface set"
    if isinstance(error, ConnectionError):
        return f"nobody is behind {path}; start hostapd"
    if isinstance(error, PermissionError):
        return f"no permission to use {path}; run as root or as the installed service"
    return f"cannot use {path}: {error.strerror or error}"
