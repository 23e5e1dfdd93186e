"""Stands in for uhttpd and LuCI's server side. It holds the page to the rights in its ACL."""

import json
import mimetypes
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from cflagent.daemon.openwrt.ubus import OK
from tools.luci.box import CHECKOUT, Box
from tools.luci.bus import DENIED

FILES = CHECKOUT / "tools/packaging/openwrt/files"
PAGE = "/cgi-bin/luci/admin/services/cflagent"
_HTDOCS = ("modules/luci-base/htdocs", "themes/luci-theme-bootstrap/htdocs")  # in LuCI's checkout
# What LuCI itself grants to every page.
_BASE = {"read": {"uci": ["get", "changes"]}, "write": {"uci": ["add", "set", "delete"]}}

_DOCUMENT = """<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>cflagent</title>
<meta name="viewport" content="initial-scale=1.0"><link rel="icon" href="data:,">{head}</head><body>
<header><a class="brand" href="#">OpenWrt</a><ul class="nav" id="topmenu">{menu}</ul>
<div id="indicators" class="pull-right"></div></header>
<div id="maincontent" class="container"><div id="tabmenu"><ul class="tabs">{tabs}</ul></div>
<script src="{script}"></script><script>L = new LuCI({env});</script><div id="view"></div>
<script>L.require('ui').then(ui => ui.instantiateView('cflagent/{view}'));</script>
</div></body></html>"""
_REAL_HEAD = """<link rel="stylesheet" href="/luci-static/bootstrap/cascade.css">
<link rel="stylesheet" media="(max-width: 854px)" href="/luci-static/bootstrap/mobile.css">
<script src="/luci-static/resources/cbi.js"></script><script>
document.documentElement.dataset.darkmode = matchMedia('(prefers-color-scheme: dark)').matches;
</script>"""


class Site:
    def __init__(self, box: Box, luci: Path | None, poll_s: int = 5) -> None:
        """`luci` is a checkout of LuCI. Without one, stand_in.js takes its place."""
        self.box, self._luci, self._poll_s = box, luci, poll_s
        self._roots = [FILES / "www", Path(__file__).with_name("www")]
        self._roots += [luci / part for part in _HTDOCS if luci]
        self._sessions = {rights: secrets.token_hex(16) for rights in ("read", "write")}
        (self._acl,) = json.loads(next(FILES.glob("usr/share/rpcd/acl.d/*")).read_text()).values()

    def answer(self, url: str, body: bytes) -> tuple[str, bytes] | None:
        """The type and the content. With `?viewer`, the page is for a user who may only look."""
        path, _, query = url.partition("?")
        reply: Any
        if path in (f"{PAGE}/status", f"{PAGE}/settings"):
            return "text/html", self._document(path.split("/")[-1], "viewer" in query).encode()
        if path.startswith("/ubus"):
            asked = json.loads(body)
            reply = list(map(self._rpc, asked)) if isinstance(asked, list) else self._rpc(asked)
        elif "/admin/uci/" in path and self._sessions["write"].encode() in url.encode() + body:
            if "apply" in path:
                self.box.commit()
            reply = {"token": self._sessions["write"]}
        else:
            files = (
                root / path[1:] for root in self._roots if ".." not in path and path[1:2] != "/"
            )
            found = next(filter(Path.is_file, files), None)
            return found and (mimetypes.guess_type(path)[0] or "text/plain", found.read_bytes())
        return "application/json", json.dumps(reply).encode()

    def _document(self, view: str, viewer: bool) -> str:
        route = [*PAGE.split("/")[3:], view]
        env = {
            "resource": "/luci-static/resources",
            "scriptname": "/cgi-bin/luci",
            "ubuspath": "/ubus/",
            "requestpath": route,
            "dispatchpath": route,
            "pollinterval": self._poll_s,
            "sessionid": self._sessions["read" if viewer else "write"],
            "nodespec": {"satisfied": True, "readonly": viewer},
            **{"apply_rollback": 90, "apply_holdoff": 1, "apply_timeout": 5, "apply_display": 1},
        }
        tabs = (
            f'<li class="{"active" * (name == view)}"><a href="{name}">{name.title()}</a></li>'
            for name in ("status", "settings")
        )
        menu = ("Status", "System", "Services", "Network", "Log out")
        return _DOCUMENT.format(
            head=_REAL_HEAD if self._luci else '<link rel="stylesheet" href="/stand_in.css">',
            script="/luci-static/resources/luci.js" if self._luci else "/stand_in.js",
            menu="".join(f'<li><a href="#">{name}</a></li>' for name in menu),
            tabs="".join(tabs),
            env=json.dumps(env),
            view=view,
        )

    def _rpc(self, asked: dict[str, Any]) -> dict[str, Any]:
        result: list[Any] = [DENIED]
        session, *call = asked.get("params") or ["", "", "", {}]
        if call[:2] == ["session", "access"]:  # a form asks whether it may write
            result = [OK, {"access": session == self._sessions["write"]}]
        elif self._allows(session, *call[:2]):
            status, reply = self.box.call(*call)
            result = [status] if status else [status, reply]
        return {"jsonrpc": "2.0", "id": asked["id"], "result": result}

    def _allows(self, session: str, path: str, method: str) -> bool:
        held = {self._sessions["read"]: ["read"], self._sessions["write"]: ["read", "write"]}
        return any(
            method in granted.get(path, ())
            for rights in held.get(session, ())
            for granted in (_BASE[rights], self._acl[rights]["ubus"])
        )


@contextmanager
def serving(site: Site, port: int = 0) -> Iterator[str]:
    """Gives the page's URL, on the loopback."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            local = self.headers.get("Host", "").partition(":")[0] in ("127.0.0.1", "localhost")
            found = site.answer(self.path, body) if local else None
            kind, content = found or ("text/plain", b"not found")
            with suppress(OSError):  # the browser has left the page
                self.send_response(200 if found else 404)
                self.send_header("Content-Type", f"{kind}; charset=utf-8")
                self.end_headers()
                self.wfile.write(content)

        do_POST = do_GET

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{PAGE}/"
        finally:
            server.shutdown()
