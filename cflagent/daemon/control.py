"""The daemon's end of the control socket: a line of JSON goes in, and a line of JSON comes out.

Only root and the daemon's own user get in. The socket's mode sees to that, and the caller's
identity is checked as well, in case somebody has widened the mode.
"""

import json
import os
import socket
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from cflagent.core.errors import InputError, UserError
from cflagent.daemon.atomic import remove
from cflagent.daemon.client import MAX_PAUSE_S, SOCKET_NAME, with_address
from cflagent.daemon.log import Log
from cflagent.daemon.server import Server

_CHUNK_BYTES = 8192
_MOST_BRACKETS = 64  # musl gives a thread 128 kB of stack, which deeper JSON could overrun


class Request(NamedTuple):
    command: str
    interface: str | None = None  # None: every radio
    for_s: float | None = None  # how long a pause lasts
    channel: int | None = None  # to pin to
    undo: bool = False  # a quote is for `undo`, and not for `pin`
    hours: int | None = None  # of history, counted back from now


# Raises InputError to refuse.
Handler = Callable[[Request], dict[str, Any]]


@contextmanager
def serving(folder: str, handle: Handler, log: Log) -> Iterator[None]:
    """The caller holds the folder's lock, so a socket that is already there is a dead one's."""
    path = os.path.join(folder, SOCKET_NAME)
    remove(path)
    listener = socket.socket(socket.AF_UNIX)
    try:
        with_address(folder, listener.bind)
        os.chmod(path, 0o600)  # nobody can connect until it listens
    except OSError as error:
        listener.close()
        raise UserError(
            f"cannot make {path}: {error.strerror or error}; set another runtime_dir"
        ) from None
    server = Server("control socket", listener, lambda *call: _respond(handle, *call), log)
    try:
        yield
    finally:
        remove(path)
        server.close()


def answer(handle: Handler, request: bytes) -> dict[str, Any]:
    """To a line from somebody who is allowed to ask. A long list in it may be an iterator."""
    try:
        return {"result": handle(_parse(request))}
    except InputError as error:
        return {"error": str(error)}


def reply_to(handle: Handler, request: bytes) -> bytes:
    """The same as a line of JSON."""
    return b"".join(_chunks(answer(handle, request)))


def _chunks(reply: dict[str, Any]) -> Iterator[bytes]:
    """Built whole, two weeks of history would take more memory than all the daemon's data."""
    chunk = ""
    for piece in _pieces(reply, depth=5):
        chunk += piece
        if len(chunk) >= _CHUNK_BYTES:
            yield chunk.encode()
            chunk = ""
    yield f"{chunk}\n".encode()


def _pieces(value: Any, depth: int) -> Iterator[str]:
    """As `json.dumps`. Down to `depth`, an iterator is written as a list."""
    if depth and isinstance(value, dict):
        yield "{"
        for number, (key, item) in enumerate(value.items()):
            yield f"{', ' if number else ''}{json.dumps(key)}: "
            yield from _pieces(item, depth - 1)
        yield "}"
    elif isinstance(value, Iterator):
        yield "["
        for number, item in enumerate(value):
            yield ", " if number else ""
            yield from _pieces(item, max(depth - 1, 0))
        yield "]"
    else:
        yield json.dumps(value)


def _respond(handle: Handler, request: bytes, connection: socket.socket) -> Iterator[bytes] | None:
    if not request.endswith(b"\n"):
        return None
    return _chunks(answer(handle, request) if _may_command(connection) else {"denied": True})


def _parse(request: bytes) -> Request:
    try:
        if request.count(b"[") + request.count(b"{") > _MOST_BRACKETS:
            raise RecursionError
        match Request._field_defaults | json.loads(request):
            case {
                "command": str(command),
                "interface": str() | None as interface,
                "for_s": int() | float() | None as for_s,
                "channel": int() | None as channel,
                "undo": bool(undo),
                "hours": int() | None as hours,
            }:
                if for_s is not None and not 0 < for_s <= MAX_PAUSE_S:
                    raise InputError("a pause must last more than 0 s, and at most a year")
                if hours is not None and not 0 < hours < 2**31:
                    raise InputError("the number of hours must be above 0")
                return Request(command, interface, for_s, channel, undo, hours)
    except (ValueError, TypeError, RecursionError):
        pass
    raise InputError("the daemon did not understand the request; restart it after an upgrade")


def _may_command(connection: socket.socket) -> bool:
    if not hasattr(socket, "SO_PEERCRED"):  # a laptop that is not Linux: the mode has to do
        return True
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    return struct.unpack("iII", credentials)[1] in (0, os.geteuid())
