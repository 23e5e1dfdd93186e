"""A server for one request and reply per connection, on one thread that never waits on a client.

Clients are bounded in number, size and time. When there is no room the oldest is dropped, so stuck
ones cannot lock anybody out.
"""

import selectors
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from cflagent.daemon.log import Log, describe_bug

MAX_CLIENTS = 32
MAX_REQUEST_BYTES = 8192
CLIENT_TIME_S = 30.0

# Given the request so far, returns the reply, whole or in chunks, or None to wait for more.
Responder = Callable[[bytes, socket.socket], bytes | Iterator[bytes] | None]


@dataclass
class _Client:
    deadline_s: float
    request: bytes = b""
    reply: Iterator[bytes] | None = None
    chunk = memoryview(b"")


class Server:
    def __init__(self, name: str, listener: socket.socket, respond: Responder, log: Log) -> None:
        self._listener = listener
        self._respond = respond
        self._log = log
        self._clients: dict[socket.socket, _Client] = {}  # oldest first
        self._last_bug = ""
        self._stop_signal, self._stop_sender = socket.socketpair()
        listener.listen(MAX_CLIENTS * 4)
        listener.setblocking(False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(listener, selectors.EVENT_READ)
        self._selector.register(self._stop_signal, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop_sender.close()
        self._thread.join(2.0)

    def _serve(self) -> None:
        with self._selector, self._listener, self._stop_signal:
            while self._turn():
                pass
            for connection in list(self._clients):
                self._drop(connection)

    def _turn(self) -> bool:
        ready = {key.fileobj for key, _ in self._selector.select(1.0 if self._clients else None)}
        for connection, client in list(self._clients.items()):
            if time.monotonic() > client.deadline_s or (
                connection in ready and not self._handle(connection, client)
            ):
                self._drop(connection)
        if self._listener in ready:
            self._accept()
        return self._stop_signal not in ready

    def _accept(self) -> None:
        try:
            connection, _ = self._listener.accept()
        except OSError:
            time.sleep(0.05)  # out of descriptors, perhaps: the listener stays ready, so don't spin
            return
        if len(self._clients) >= MAX_CLIENTS:
            self._drop(next(iter(self._clients)))
        connection.setblocking(False)
        self._selector.register(connection, selectors.EVENT_READ)
        self._clients[connection] = _Client(time.monotonic() + CLIENT_TIME_S)

    def _handle(self, connection: socket.socket, client: _Client) -> bool:
        """Read or write what can be at once. False when the connection is finished with."""
        try:
            if client.reply is None:
                return self._read(connection, client)
            client.chunk = client.chunk[connection.send(client.chunk) :]
            client.chunk = client.chunk or memoryview(next(client.reply, b""))
            return len(client.chunk) > 0
        except BlockingIOError:
            return True
        except OSError:
            return False
        except Exception as error:
            if (bug := describe_bug(error)) != self._last_bug:
                self._last_bug = bug
                self._log.error(f"{self._thread.name}: {bug}")
            return False

    def _read(self, connection: socket.socket, client: _Client) -> bool:
        more = connection.recv(MAX_REQUEST_BYTES)
        client.request += more
        if not more or len(client.request) > MAX_REQUEST_BYTES:
            return False
        if (reply := self._respond(client.request, connection)) is not None:
            client.reply = iter([reply]) if isinstance(reply, bytes) else reply
            client.chunk = memoryview(next(client.reply))
            self._selector.modify(connection, selectors.EVENT_WRITE)
        return True

    def _drop(self, connection: socket.socket) -> None:
        del self._clients[connection]
        self._selector.unregister(connection)
        with suppress(OSError):
            connection.close()
