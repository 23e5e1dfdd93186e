"""Runs inside the guest and does what the host asks, a JSON line and a thread to each request.

Starting a program under emulation takes a tenth of a second or more, so whatever tests poll
(files, hostapd, metrics) is done here in process. Standard library only.
"""

import contextlib
import glob
import json
import os
import re
import signal
import socket
import struct
import subprocess
import threading
import time

_NETLINK_GENERIC = 16
_children: dict[int, subprocess.Popen[bytes]] = {}


def run(command: str, timeout_s: float | None) -> tuple[int, str, str]:
    pipe = subprocess.PIPE
    child = _start(command, pipe, pipe)
    try:
        out, err = child.communicate(timeout=timeout_s)
    except subprocess.TimeoutExpired:
        os.killpg(child.pid, signal.SIGKILL)
        raise
    return child.returncode, out.decode(errors="replace"), err.decode(errors="replace")


def spawn(command: str, log: str) -> int:
    with open(log, "ab") as output:
        child = _start(f"exec {command}", output.fileno(), output.fileno())
    _children[child.pid] = child
    return child.pid


def _start(command: str, stdout: int, stderr: int) -> subprocess.Popen[bytes]:
    null = subprocess.DEVNULL
    return subprocess.Popen(
        command, shell=True, stdin=null, stdout=stdout, stderr=stderr, start_new_session=True
    )


def poll(pid: int) -> int | None:
    return _children[pid].poll()


def send_signal(pid: int, number: int) -> None:
    _children[pid].send_signal(number)


def sleep(seconds: float) -> float:
    time.sleep(seconds)
    return time.monotonic()


def read(path: str) -> str:
    with open(path, errors="replace") as file:
        return file.read()


def write(path: str, text: str) -> None:
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "w") as file:
        file.write(text)


def find(pattern: str) -> list[str]:
    return sorted(glob.glob(pattern))


def datagram(path: str, text: str, timeout_s: float) -> str:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
        sock.settimeout(timeout_s)
        sock.bind("")
        sock.connect(path)
        sock.send(text.encode())
        return sock.recv(65536).decode(errors="replace")


def _freq_mhz(status: str) -> int:
    return int(re.findall(r"^freq=(\d+)", status, re.MULTILINE)[0])


def follow(leader: str, own: str, delay_s: float) -> None:
    """Keeps one hostapd on the channel of another, for as long as the first one runs."""

    def keep_up() -> None:
        with contextlib.suppress(OSError):
            while True:
                time.sleep(0.5)
                if _freq_mhz(datagram(leader, "STATUS", 60)) != _freq_mhz(
                    datagram(own, "STATUS", 60)
                ):
                    time.sleep(delay_s)
                    mhz = _freq_mhz(datagram(leader, "STATUS", 60))
                    datagram(own, f"CHAN_SWITCH 2 {mhz} ht", 60)

    threading.Thread(target=keep_up, daemon=True).start()


def confine(path: str, allowed_mhz: list[int]) -> None:
    """Makes a wpa_supplicant drop an AP that announces another channel, and look for it again.

    mac80211 does that by itself for a channel that is disabled, but all radios in a guest share
    one regulatory domain.
    """
    events = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    events.bind("")
    events.connect(path)
    events.settimeout(5)
    events.send(b"ATTACH")

    def watch() -> None:
        with events, contextlib.suppress(OSError):
            while True:
                try:
                    found = re.search(rb"CHANNEL-SWITCH freq=(\d+)", events.recv(4096))
                except TimeoutError:
                    events.send(b"PING")  # fails once wpa_supplicant is gone
                    continue
                if found and int(found[1]) not in allowed_mhz:
                    datagram(path, "DISCONNECT", 60)
                    time.sleep(2)  # until the countdown is over
                    datagram(path, "RECONNECT", 60)

    threading.Thread(target=watch, daemon=True).start()


def http_get(port: int, path: str) -> str:
    with socket.socket() as sock:
        sock.settimeout(60)
        sock.connect(("127.0.0.1", port))
        sock.sendall(f"GET {path} HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n".encode())
        with sock.makefile("rb") as reply:
            head, _, body = reply.read().partition(b"\r\n\r\n")
    if head.split()[1:2] != [b"200"]:
        raise OSError(f"HTTP reply {head[:80]!r}")
    return body.decode()


def _netlink(family: int, command: int, attributes: dict[int, bytes]) -> bytes:
    """Sends a generic netlink request, and returns the first reply's body."""
    body = struct.pack("BBH", command, 1, 0)
    for kind, value in attributes.items():
        body += struct.pack("HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)
    request_and_ack = 5
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, _NETLINK_GENERIC) as sock:
        sock.send(struct.pack("IHHII", 16 + len(body), family, request_and_ack, 1, 0) + body)
        return sock.recv(65536)[16:]


def _hwsim(command: int, phy: str, flags: dict[int, bytes]) -> None:
    get_family, family_name, family_id, radio_name = 3, 2, 1, 17
    rest = _netlink(16, get_family, {family_name: b"MAC80211_HWSIM\0"})[4:]
    while (header := struct.unpack_from("HHH", rest))[1] != family_id:
        rest = rest[(header[0] + 3) & ~3 :]
    reply = _netlink(header[2], command, {radio_name: phy.encode(), **flags})
    (status,) = struct.unpack_from("i", reply)
    if status < 0:
        raise OSError(-status, os.strerror(-status))


def add_radio(phy: str, multi_link: bool) -> None:
    channels, mlo_support = 9, 25
    _hwsim(4, phy, {channels: struct.pack("I", 2), mlo_support: b""} if multi_link else {})


def remove_radio(phy: str) -> None:
    _hwsim(5, phy, {})


def main() -> None:
    os.environ.update(PATH="/usr/sbin:/usr/bin:/sbin:/bin", LANG="C.UTF-8", HOME="/root")
    port = os.open(find("/dev/vport*")[0], os.O_RDWR)
    writer, writing = os.fdopen(port, "wb", closefd=False), threading.Lock()

    def answer(line: bytes) -> None:
        number, name, arguments = json.loads(line)
        try:
            reply = [number, globals()[name](*arguments), None]
        except Exception as error:
            reply = [number, None, f"{type(error).__name__}: {error}"]
        with writing, contextlib.suppress(OSError):
            writer.write(json.dumps(reply).encode() + b"\n")
            writer.flush()

    for line in os.fdopen(port, "rb"):
        threading.Thread(target=answer, args=(line,), daemon=True).start()


if __name__ == "__main__":
    main()
