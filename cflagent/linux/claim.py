"""One agent to a radio, whatever config or interface name each daemon was given.

The lock is a name in the abstract socket namespace. It needs no directory that the daemons agree
on, and the kernel frees it when its holder dies. Any user can bind such a name, though. So a holder
counts only if the kernel vouches that it could command hostapd anyway, and a daemon whose name is
taken by somebody else binds a variant, which its rivals find in /proc/net/unix.
"""

import array
import contextlib
import errno
import os
import re
import socket

from cflagent.linux.hostapd.control import CREDENTIALS

_SO_PEERGROUPS = 59
_BACKLOG = 128  # of those who ask who holds it; older kernels allow no more


def _name(key: str) -> str:
    return f"cflagent/radio/{key}"


def _names_in_use(key: str) -> list[str]:
    variant = re.compile(rb" @(%b/[0-9a-f]{16})$" % re.escape(_name(key).encode()))
    names = {_name(key)}
    with contextlib.suppress(OSError), open("/proc/net/unix", "rb") as table:
        names.update(found[1].decode() for line in table if (found := variant.search(line)))
    return sorted(names)


def _trusted_pid(name: str, hostapd_path: str) -> int | None:
    """The process that listens on this name, unless it has no power over hostapd."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as client:
        client.setblocking(False)
        try:
            client.connect(f"\0{name}")
        except OSError:
            return None
        peer = client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, CREDENTIALS.size)
        pid, uid, gid = CREDENTIALS.unpack(peer)
        groups = {gid}
        with contextlib.suppress(OSError):
            groups.update(
                array.array("I", client.getsockopt(socket.SOL_SOCKET, _SO_PEERGROUPS, 1024))
            )
    trusted_users, trusted_groups = {0, os.geteuid()}, {0}
    with contextlib.suppress(OSError):
        owner = os.stat(hostapd_path)
        trusted_users.add(owner.st_uid)
        trusted_groups.add(owner.st_gid)
    return int(pid) if uid in trusted_users or groups & trusted_groups else None


def holder(key: str, hostapd_path: str, other_than: str = "") -> int | None:
    """The id of the process that holds this radio, 0 if that cannot be told, None if it is free."""
    pids = (_trusted_pid(name, hostapd_path) for name in _names_in_use(key) if name != other_than)
    return next((pid for pid in pids if pid is not None), None)


class Claim:
    def __init__(self, hostapd_path: str) -> None:
        self._hostapd_path = hostapd_path
        self._key = self._name = ""
        self._socket: socket.socket | None = None

    def take(self, key: str) -> int | None:
        """Hold this radio in place of any other. If somebody else does, returns `holder`."""
        if self._socket and key == self._key:
            if self._hang_up(self._socket) < _BACKLOG:
                return None
            # With the queue full, a rival could not tell who we are, and may have moved in.
        else:
            self.release()
            if not self._bind(key, _name(key)):
                if (pid := holder(key, self._hostapd_path)) is not None:
                    return pid
                self._bind(key, f"{_name(key)}/{os.urandom(8).hex()}")
        # Looking only after binding means that two newcomers cannot miss each other.
        if (pid := holder(key, self._hostapd_path, other_than=self._name)) is not None:
            self.release()
        return pid

    def release(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._name = None, ""

    def _bind(self, key: str, name: str) -> bool:
        lock = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        try:
            lock.bind(f"\0{name}")
            lock.listen(_BACKLOG)
        except OSError as error:
            lock.close()
            if error.errno != errno.EADDRINUSE:
                raise
            return False
        lock.setblocking(False)
        self._key, self._name, self._socket = key, name, lock
        return True

    @staticmethod
    def _hang_up(lock: socket.socket) -> int:
        """Returns how many had been waiting."""
        for waiting in range(_BACKLOG + 1):
            try:
                lock.accept()[0].close()
            except OSError:
                return waiting
        return _BACKLOG
