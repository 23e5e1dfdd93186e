"""Stands in for ubusd, as far as one object needs it."""

import socket
import threading
from contextlib import suppress
from pathlib import Path

from cflagent.daemon.openwrt import blobmsg, ubus
from cflagent.daemon.openwrt.ubus import A_DATA, A_METHOD, A_OBJECT, A_STATUS, Message, Table

NOT_FOUND, DENIED = 4, 6


class Bus:
    """Takes every call of a client for done, and can call the object that a client publishes."""

    def __init__(self, path: Path) -> None:
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(path))
        self._listener.listen()
        self._owner: ubus.Connection | None = None
        self._lock = threading.Lock()
        threading.Thread(target=self._accept, daemon=True).start()

    def call(self, method: str, arguments: Table) -> tuple[int, Table]:
        """The status and the reply. It waits for as long as the object's owner is frozen."""
        fields = {A_METHOD: blobmsg.c_string(method), A_DATA: blobmsg.encode(arguments)}
        with self._lock, suppress(OSError):
            if owner := self._owner:
                owner.send(Message(ubus.INVOKE, 0, 0, fields))
                data = b""
                while (reply := owner.receive()).kind == ubus.DATA:
                    data = reply.fields[A_DATA]
                return int.from_bytes(reply.fields[A_STATUS], "big"), blobmsg.decode(data)
        return NOT_FOUND, {}

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                self._attend(ubus.Connection(self._listener.accept()[0]))

    def _attend(self, client: ubus.Connection) -> None:
        with suppress(OSError):
            while True:
                asked = client.receive()
                client.send(asked._replace(kind=ubus.DATA, fields={A_OBJECT: bytes(4)}))
                client.send(asked._replace(kind=ubus.STATUS, fields={A_STATUS: bytes(4)}))
                if asked.kind == ubus.ADD_OBJECT:
                    if self._owner:
                        self._owner.close()
                    self._owner = client
                    return
        client.close()
