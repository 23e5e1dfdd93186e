"""Lets a browser on the host reach the web server of a guest, which has no network."""

import base64
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tools.lab.guest import Guest


@contextmanager
def relay(guest: Guest) -> Iterator[str]:
    """Gives a URL on the host's loopback that stands for port 80 on the guest's."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            del self.headers["Connection"]
            lines = [self.requestline, *(": ".join(pair) for pair in self.headers.items())]
            request = "\r\n".join([*lines, "Connection: close", "", ""]).encode("latin-1") + body
            encoded = base64.b64encode(request).decode()
            script = f"exec 3<>/dev/tcp/127.0.0.1/80; base64 -d <<<{encoded} >&3; base64 <&3"
            reply = guest.run(f"bash -c '{script}'", check=False).stdout
            with suppress(OSError):  # the browser has left the page
                self.wfile.write(base64.b64decode(reply))

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
