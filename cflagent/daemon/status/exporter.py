"""Gets the metrics out: over HTTP, into a node exporter's textfile, or both.

Neither a port that is taken nor a folder that cannot be written stops the daemon. It warns once,
and keeps trying.
"""

import errno
import socket
from collections.abc import Callable

from cflagent.daemon.atomic import remove, write_atomically
from cflagent.daemon.config.file import Address, MetricsConfig
from cflagent.daemon.log import Log
from cflagent.daemon.server import Server
from cflagent.daemon.status.encoder import load_encoder
from cflagent.daemon.status.snapshot import Snapshot

TEXTFILE_EVERY_S = 10.0


class Exporter:
    def __init__(self, snapshot: Callable[[], Snapshot], log: Log) -> None:
        self._snapshot = snapshot
        self._log = log
        self._config = MetricsConfig(None, None)
        self._server: Server | None = None
        self._written_at_s = -TEXTFILE_EVERY_S
        self._listen_problem = self._write_problem = ""
        self.url: str | None = None

    def maintain(self, config: MetricsConfig, now_s: float) -> None:
        """Bring about `config`. Called every few seconds."""
        if config.listen != self._config.listen:
            self._stop_listening()
        if config.textfile != self._config.textfile:
            self._remove_textfile()
        self._config = config
        if config.listen and not self._server:
            self._listen(config.listen)
        if config.textfile and now_s - self._written_at_s >= TEXTFILE_EVERY_S:
            self._written_at_s = now_s
            self._write(config.textfile)

    def close(self) -> None:
        self._stop_listening()
        self._remove_textfile()

    def _listen(self, address: Address) -> None:
        load_encoder()
        try:
            listener = bind_listener(address)
        except OSError as error:
            other = " (another program has that port)" if error.errno == errno.EADDRINUSE else ""
            problem = f"cannot serve metrics on {address}: {error.strerror}{other}"
            if problem != self._listen_problem:
                self._log.warning(f"{problem}; will keep trying, or change metrics.listen")
            self._listen_problem = problem
            return
        self.url = f"http://{Address(address.host, listener.getsockname()[1])}/metrics"
        self._server = Server("metrics", listener, self._respond, self._log)
        self._log.info(f"metrics are at {self.url}")

    def _stop_listening(self) -> None:
        if self._server:
            self._server.close()
        self._server, self.url, self._listen_problem = None, None, ""

    def _write(self, path: str) -> None:
        problem = ""
        try:
            write_atomically(path, self._encode(), mode=0o644, durable=False)
        except OSError as error:
            problem = f"cannot write metrics to {path}: {error.strerror}; will keep trying"
        if problem and problem != self._write_problem:
            self._log.warning(problem)
        elif self._write_problem and not problem:
            self._log.info(f"{path} can be written again")
        self._write_problem = problem

    def _remove_textfile(self) -> None:
        """Left behind, it would go on saying that the daemon runs."""
        if self._config.textfile:
            remove(self._config.textfile)
        self._written_at_s, self._write_problem = -TEXTFILE_EVERY_S, ""

    def _encode(self) -> bytes:
        return load_encoder()(self._snapshot())

    def _respond(self, request: bytes, _connection: socket.socket) -> bytes | None:
        if b"\r\n\r\n" not in request and b"\n\n" not in request:
            return None
        match request.partition(b"\n")[0].split():
            case [b"GET" | b"HEAD" as method, target, _]:
                if target.partition(b"?")[0] in (b"/metrics", b"/metrics/"):
                    return _http("200 OK", self._encode(), with_body=method == b"GET")
                return _http("404 Not Found", b"See /metrics\n", with_body=method == b"GET")
            case [_, _, _]:
                return _http("405 Method Not Allowed", b"Use GET\n")
        return _http("400 Bad Request", b"Not HTTP\n")


def _http(status: str, body: bytes, with_body: bool = True) -> bytes:
    head = (
        f"HTTP/1.1 {status}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
        f"Content-Length: {len(body)}\r\nAllow: GET, HEAD\r\nConnection: close\r\n\r\n"
    )
    return head.encode() + (body if with_body else b"")


def bind_listener(address: Address) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in address.host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((address.host.encode(), address.port))  # as bytes, it needs no idna codec
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener
