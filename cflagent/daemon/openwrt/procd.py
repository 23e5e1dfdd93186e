"""What the daemon does under procd, OpenWrt's service manager, and nowhere else.

It feeds procd's watchdog, and offers the control socket's commands as the ubus object `cflagent`.
"""

import json
import os
import threading
import time
from collections.abc import Callable

from cflagent.daemon.log import Log, describe_bug
from cflagent.daemon.openwrt import blobmsg, ubus
from cflagent.text.values import quote, suggest

INSTANCE_VARIABLE = "CFLAGENT_PROCD_INSTANCE"  # set by the init script
FEED_EVERY_S = 10.0
_NAME = "cflagent"
_RADIO = {"interface": blobmsg.STRING}
METHODS: ubus.Methods = {
    "status": _RADIO,
    "pause": {**_RADIO, "for_s": blobmsg.INT32},
    "resume": _RADIO,
    "search": _RADIO,
    "history": {**_RADIO, "hours": blobmsg.INT32},
    "quote": {**_RADIO, "channel": blobmsg.INT32, "undo": blobmsg.BOOLEAN},
    "pin": {**_RADIO, "channel": blobmsg.INT32},
    "undo": _RADIO,
}
_KINDS: dict[int, tuple[tuple[type, ...], str]] = {
    blobmsg.STRING: ((str,), "a name in quotes"),
    blobmsg.INT32: ((int, float), "a number, without quotes"),
    blobmsg.BOOLEAN: ((bool,), "true or false"),
}


class Procd:
    def __init__(self, answer: Callable[[bytes], ubus.Table], log: Log) -> None:
        """`answer` turns a request line of the control socket into its reply."""
        self._instance = os.environ.get(INSTANCE_VARIABLE)
        self._answer = answer
        self._log = log
        self._fed_at_s = -float("inf")
        self._problem = ""
        self._last_bug = ""
        self._connection: ubus.Connection | None = None

    def alive(self) -> None:
        """From the main thread, for as long as the daemon is healthy."""
        if not self._instance or time.monotonic() - self._fed_at_s < FEED_EVERY_S:
            return
        self._fed_at_s = time.monotonic()
        try:
            ubus.call("service", "watchdog", {"name": _NAME, "instance": self._instance})
            if not self._connection:  # at first, and after ubusd has restarted
                self._publish()
            self._problem = ""
        except OSError as error:
            if str(error) != self._problem:
                self._problem = str(error)
                self._log.warning(f"cannot use ubus, and will keep trying: {error}")

    def close(self) -> None:
        if connection := self._connection:
            connection.close()

    def _publish(self) -> None:
        connection = ubus.Connection.open()
        try:
            connection.publish(_NAME, METHODS)
        except OSError:
            connection.close()
            raise
        self._connection = connection
        threading.Thread(target=self._serve, args=(connection,), name="ubus", daemon=True).start()

    def _serve(self, connection: ubus.Connection) -> None:
        try:
            connection.serve(METHODS, self._handle)
        except OSError:
            pass
        finally:
            connection.close()
            self._connection = None

    def _handle(self, method: str, arguments: ubus.Table) -> bytes | None:
        try:
            return blobmsg.encode(self._reply(method, arguments))  # which runs its iterators
        except Exception as error:
            if (bug := describe_bug(error)) != self._last_bug:
                self._last_bug = bug
                self._log.error(f"ubus: {bug}")
            return None

    def _reply(self, method: str, arguments: ubus.Table) -> ubus.Table:
        arguments.pop("ubus_rpc_session", None)  # uhttpd adds it to every call
        # A misspelt `interface` would otherwise mean every radio.
        for name in arguments.keys() - METHODS[method].keys():
            return {"error": f"unknown argument {quote(name)}; {suggest(name, METHODS[method])}"}
        for name, value in arguments.items():
            types, words = _KINDS[METHODS[method][name]]
            if value is not None and type(value) not in types:
                return {"error": f"{name} must be {words}"}
        request = json.dumps({"command": method, "interface": None, **arguments})
        reply = self._answer(request.encode() + b"\n")
        result: ubus.Table = reply.get("result", reply)
        return result
