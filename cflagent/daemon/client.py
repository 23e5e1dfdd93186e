"""The asking end of the control socket.

`status` spends most of its time on a router in importing, so this does without `socket`, `typing`
and the config's readers.
"""

import _socket
import json
import os
from collections.abc import Callable, Sequence

from cflagent.core.errors import InputError, UserError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SOCKET_NAME = "control.sock"
MAX_PAUSE_S = 366 * 86_400
_MAX_ADDRESS_BYTES = 100
_ANSWER_TIME_S = 20.0


class NoDaemonError(UserError):
    pass


class DeniedError(UserError):
    pass


def ask(
    folders: Sequence[str],
    command: str,
    interface: str | None = None,
    for_s: float | None = None,
    **more: int | None,
) -> "dict[str, Any]":
    """Put a command to the first daemon that runs in one of these folders."""
    fields = {"command": command, "interface": interface, "for_s": for_s, **more}
    request = json.dumps(fields).encode() + b"\n"
    problem: UserError = NoDaemonError(
        f"no daemon is running in {' or '.join(folders)}; start the service, "
        "or give the same --config as the daemon has"
    )
    for folder in folders:
        try:
            return _answer(exchange(folder, request))
        except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
            pass
        except PermissionError:
            problem = DeniedError("only root and the daemon's own user may do that; use sudo")
        except (OSError, ValueError):
            raise UserError(
                f"the daemon in {folder} does not answer; read its log, or restart the service"
            ) from None
    raise problem


def exchange(folder: str, request: bytes) -> bytes:
    connection = _socket.socket(_socket.AF_UNIX)
    try:
        connection.settimeout(_ANSWER_TIME_S)
        with_address(folder, connection.connect)
        connection.sendall(request)
        parts = [b""]
        while not parts[-1].endswith(b"\n") and (part := connection.recv(1 << 16)):
            parts.append(part)
        return b"".join(parts)
    finally:
        connection.close()


def with_address(folder: str, use: Callable[[str], None]) -> None:
    """A socket's address is far shorter than a path may be, so a long one goes by descriptor."""
    path = os.path.join(folder, SOCKET_NAME)
    if len(os.fsencode(path)) <= _MAX_ADDRESS_BYTES:
        return use(path)
    handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        return use(f"/proc/self/fd/{handle}/{SOCKET_NAME}")
    finally:
        os.close(handle)


def _answer(reply: bytes) -> "dict[str, Any]":
    match json.loads(reply):
        case {"result": dict(result)}:
            return result
        case {"denied": True}:
            raise PermissionError
        case {"error": str(message)}:
            raise InputError(message)
    raise ValueError("not a reply")
