"""hostapd's control socket.

Each exchange has a socket of its own. So a late reply cannot be taken for the next one, a restart
of hostapd needs no handling, and unread replies cannot pile up and block hostapd. Nothing here
subscribes to events: hostapd up to 2.11 freezes when a subscriber stops reading.
"""

import os
import socket

from cflagent.agent.radio import RadioError
from cflagent.core.reasons import Fault

TIMEOUT_S = 3.0
_MAX_REPLY_BYTES = 16384


def socket_path(directory: str, interface: str) -> str:
    return os.path.join(directory, interface)


def request(path: str, command: str, timeout_s: float | None = None) -> str:
    return request_all(path, [command], timeout_s)[0]


def request_all(path: str, commands: list[str], timeout_s: float | None = None) -> list[str]:
    """Send every command before reading any reply, so that all are obeyed even if we die."""
    timeout_s = timeout_s or TIMEOUT_S
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
            client.settimeout(timeout_s)
            # An abstract address can be reached by a hostapd that is not root or has another
            # /tmp. Once connected, nobody else can send to it.
            client.bind("")
            client.connect(path)
            for command in commands:
                client.send(command.encode())
            return [client.recv(_MAX_REPLY_BYTES).decode("latin-1") for _ in commands]
    except TimeoutError:
        word = commands[0].split()[0]
        message = f"hostapd did not answer {word} within {timeout_s:g} s"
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
