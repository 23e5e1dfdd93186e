"""Hears hostapd's 802.11k events for a few seconds, in such a way that hostapd never waits for us.

Up to 2.11, hostapd sends events with a blocking call. A few hundred unread ones fill its send
buffer, and it then serves nobody. No socket option makes such a send fail; only a closed socket
does. So the daemon, which can be stopped at any moment, never holds a subscribed socket. `cat`
does, and copies it to a queue that does not block:

- If the daemon stops reading, the queue fills. If it dies, it breaks. Either way `cat` fails,
  the shell around it unsubscribes, and the socket closes. A long silence ends it too.
- If `cat` is stopped as well, the next event continues it: the socket's I/O signal is SIGCONT.
- The shell subscribes only on a word that the daemon sends after closing its own copy.

The queue is a socket pair and not a pipe. Busybox's `cat` copies with sendfile, which holds a
pipe's lock while it waits for the next event, and takes one of its 16 slots for each.
"""

import contextlib
import fcntl
import os
import re
import select
import signal
import socket
import struct
import time
from collections.abc import Iterator

from cflagent.agent.radio import RadioError
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd import control
from cflagent.linux.socket_filter import attach_filter

LONGEST_SILENCE_S = 10
_SHELL = "/bin/sh"
_PATH = "/usr/bin:/bin:/run/current-system/sw/bin"
# Standard error is the socket. The trap lets SIGTERM end `cat` alone.
_RELAY = """exec 3>&2 2>/dev/null; trap : TERM
read -r _ && printf ATTACH >&3 && cat <&3; printf DETACH >&3"""
_WORD, _BYTE, _IF_EQUAL, _RETURN = 0x20, 0x30, 0x15, 0x06
# Classic BPF: keep replies, and events that start with "<3>BEACON-RE".
_FILTER = (
    (_BYTE, 0, 0, 0),
    (_IF_EQUAL, 0, 4, ord("<")),
    (_WORD, 0, 0, 4),
    (_IF_EQUAL, 0, 3, int.from_bytes(b"EACO", "big")),
    (_WORD, 0, 0, 8),
    (_IF_EQUAL, 0, 1, int.from_bytes(b"N-RE", "big")),
    (_RETURN, 0, 0, 1024),
    (_RETURN, 0, 0, 0),
)
_LEVEL = re.compile(rb"<[0-9]>")
_READ_BYTES = 65536
_QUEUE_BYTES = 1 << 18  # some 300 events, where the host's limit allows it
_LONGEST_EVENT_BYTES = 1024
_TIMEOUTS_64 = (66, 67)  # the options' numbers on a 32-bit system whose time_t has 64 bits
_EXIT_S = 1.0


def is_possible() -> bool:
    cats = (os.path.join(folder, "cat") for folder in _PATH.split(":"))
    return os.access(_SHELL, os.X_OK) and any(os.access(cat, os.X_OK) for cat in cats)


class Events:
    def __init__(self, queue: int) -> None:
        self._queue = queue
        self._poll = select.poll()
        self._poll.register(queue, select.POLLIN)

    def read(self, timeout_s: float) -> list[bytes] | None:
        """Events without their level. None after silence, or if the relay has ended."""
        if not self._poll.poll(max(timeout_s, 0) * 1000):
            return None
        data = os.read(self._queue, _READ_BYTES)  # one write, which never cuts an event in two
        return (
            [each[:_LONGEST_EVENT_BYTES] for each in _LEVEL.split(data) if each] if data else None
        )


@contextlib.contextmanager
def subscription(path: str) -> Iterator[Events]:
    """Raises RadioError unless hostapd has accepted it."""
    with contextlib.ExitStack() as stack:
        with control.connected(path, "ATTACH") as client:
            try:
                output, go = _start_relay(client, stack)
            except OSError as error:
                message = f"cannot listen for hostapd's events: {error.strerror}"
                raise RadioError(Fault.SCAN, message) from error
        events = Events(output)
        with contextlib.suppress(BrokenPipeError):
            os.write(go, b"\n")
        if (events.read(control.TIMEOUT_S) or [])[:1] != [b"OK\n"]:
            message = f"hostapd did not accept ATTACH within {control.TIMEOUT_S:g} s"
            raise RadioError(Fault.TIMEOUT, message)
        yield events


def _start_relay(client: socket.socket, stack: contextlib.ExitStack) -> tuple[int, int]:
    """Returns our ends of its standard output and input."""
    client.setblocking(True)
    attach_filter(client, _FILTER)
    _set_timeout(client, socket.SO_RCVTIMEO, LONGEST_SILENCE_S)
    _set_timeout(client, socket.SO_SNDTIMEO, 1)  # for a hostapd whose own queue is full
    with contextlib.ExitStack() as theirs:
        ours, other_end = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        other_end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _QUEUE_BYTES)
        output, their_output = ours.detach(), other_end.detach()
        stack.callback(os.close, output)
        theirs.callback(os.close, their_output)
        their_input, go = os.pipe()
        stack.callback(os.close, go)
        theirs.callback(os.close, their_input)
        os.set_blocking(their_output, False)
        descriptors = their_input, their_output, client.fileno()
        pid = os.posix_spawn(
            _SHELL,
            ["sh", "-c", _RELAY],
            {"PATH": _PATH},
            file_actions=[(os.POSIX_SPAWN_DUP2, fd, n) for n, fd in enumerate(descriptors)],
            setpgroup=0,
            setsigmask=(),
            setsigdef=(signal.SIGTERM,),
        )
    stack.callback(_end, pid)
    fcntl.fcntl(client, fcntl.F_SETOWN, -pid)
    fcntl.fcntl(client, fcntl.F_SETSIG, signal.SIGCONT)
    fcntl.fcntl(client, fcntl.F_SETFL, os.O_ASYNC)
    return output, go


def _set_timeout(client: socket.socket, option: int, seconds: int) -> None:
    layout = "qq" if option in _TIMEOUTS_64 else "ll"
    client.setsockopt(socket.SOL_SOCKET, option, struct.pack(layout, seconds, 0))


def _end(pid: int) -> None:
    deadline_s = time.monotonic() + _EXIT_S
    with contextlib.suppress(ProcessLookupError, ChildProcessError):
        os.killpg(pid, signal.SIGTERM)
        while not os.waitpid(pid, os.WNOHANG)[0]:
            if time.monotonic() > deadline_s:
                os.killpg(pid, signal.SIGKILL)
            time.sleep(0.01)
