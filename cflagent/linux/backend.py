"""The radios of this machine, found through hostapd's directory of sockets."""

import contextlib
import os
import re
import stat
import sys
from collections.abc import Callable

from cflagent.agent.radio import RadioError
from cflagent.core.errors import UserError
from cflagent.core.settings import Settings
from cflagent.linux.hostapd import control
from cflagent.linux.hostapd.status import link_name, parse_status
from cflagent.linux.nl80211.kernel import Interface, Kernel
from cflagent.linux.radio import LinuxRadio, held_by

_DISCOVERY_TIMEOUT_S = 0.5
_LINK = re.compile(r"(.+)_link[0-9]+")


def list_sockets(directory: str) -> dict[str, int]:
    """The BSSs that have a control socket, each with the time at which it was made.

    A multi-link AP is there under the name of each link, where hostapd gives those a socket.
    """
    found = {}
    with os.scandir(directory) as entries:
        for entry in entries:
            with contextlib.suppress(FileNotFoundError):
                details = entry.stat()
                if stat.S_ISSOCK(details.st_mode) and entry.name != "global":
                    found[entry.name] = details.st_ctime_ns
    whole = {link[1] for name in found if (link := _LINK.fullmatch(name))}
    return {name: made_ns for name, made_ns in found.items() if name not in whole}


class LinuxBackend:
    """With `exclusive` off it locks no radio, so that a dry run can watch beside a live daemon."""

    real = True

    def __init__(
        self, hostapd_dir: str, exclusive: bool = True, kernel: Callable[[], Kernel] = Kernel
    ) -> None:
        self._directory = os.fspath(hostapd_dir)
        self._exclusive = exclusive
        self._make_kernel = kernel
        self._settled: tuple[dict[str, int], list[str]] = {}, []

    def discover(self) -> list[str]:
        try:
            sockets = list_sockets(self._directory)
        except OSError:
            return []
        if sockets == self._settled[0]:
            return list(self._settled[1])
        interfaces = self._interfaces()
        # hostapd makes a radio's first BSS first.
        order = {name: interface.ifindex for name, interface in interfaces.items()}
        names = sorted(sockets, key=lambda name: (order.get(name, sys.maxsize), name))
        radios, silent = self._ask(names, interfaces)
        if not silent:
            self._settled = sockets, sorted(radios)
        # Where hostapd cannot say which BSSs share a radio, the kernel can.
        seen = {_place(interfaces, name) for name in radios}
        for name in silent:
            if _place(interfaces, name) not in seen:
                seen.add(_place(interfaces, name))
                radios.append(name)
        return sorted(radios)

    def open(self, interface: str, settings: Settings) -> LinuxRadio:
        """Raises UserError if another process holds the radio."""
        kernel = self._make_kernel()
        radio = LinuxRadio(self._directory, interface, settings, kernel, self._exclusive)
        pid = radio.claim()
        if pid is not None and pid != os.getpid():
            radio.close()
            raise UserError(f"{interface}: {held_by(pid)}; stop it first, or use a plain --dry-run")
        return radio

    def _interfaces(self) -> dict[str, Interface]:
        with contextlib.suppress(OSError), contextlib.closing(self._make_kernel()) as kernel:
            return {link_name(each.name, each.link_id): each for each in kernel.interfaces()}
        return {}

    def _ask(
        self, names: list[str], interfaces: dict[str, Interface]
    ) -> tuple[list[str], list[str]]:
        """The first BSS of each radio that answers, and the sockets that do not answer."""
        radios: dict[str, str] = {}
        silent = []
        covered: set[str] = set()
        for name in names:
            if name in covered:
                continue
            path = control.socket_path(self._directory, name)
            try:
                status = parse_status(control.request(path, "STATUS", _DISCOVERY_TIMEOUT_S))
            except RadioError as error:
                left_over = isinstance(error.__cause__, ConnectionError) and name not in interfaces
                if not left_over:
                    silent.append(name)
                continue
            bsses = [b.socket_name if b.socket_name in names else b.interface for b in status.bsses]
            covered.update(bsses)
            radios.setdefault(bsses[0], next((bss for bss in bsses if bss in names), name))
        return list(radios.values()), [name for name in silent if name not in covered]


def _place(interfaces: dict[str, Interface], name: str) -> object:
    interface = interfaces.get(name)
    return (interface.wiphy, interface.band) if interface else name
