"""Scenarios that share one guest and cannot hear each other."""

import itertools
import shlex
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from tools.lab.devices import AccessPoint, Client, Daemon, Radio, hostapd_options
from tools.lab.guest import Guest, Process

P = TypeVar("P", bound=Process)


class Lab:
    """Hands out the names, ports and groups of one guest."""

    def __init__(self, guest: Guest, bin_dir: Path | None = None):
        self.guest = guest
        self.cflagent = shlex.quote(str((bin_dir or Path("/usr/bin")) / "cflagent"))
        self.python = shlex.quote(str((bin_dir or Path("/usr/bin")) / "python3"))
        self.numbers = itertools.count(1)
        self.airs: list[Air] = []
        # Not the lowest bit, which a radio has for a moment when it is new.
        self.free_groups = [1 << bit for bit in range(1, 63)]

    def air(self) -> "Air":
        self.airs.append(air := Air(self))
        return air

    def logs(self) -> dict[str, str]:
        """The log of each program in the scenarios that are open, by its command."""
        return {each.command: each.log() for air in self.airs for each in air.processes}


class Air:
    """One scenario. Its radios hear each other until `Radio.set_groups` says otherwise."""

    def __init__(self, lab: Lab):
        self.lab, self.guest = lab, lab.guest
        self.wait_for = self.guest.wait_for
        self.folder = f"/run/lab/air{next(lab.numbers)}"
        self.guest.write(f"{self.folder}/.made", "")
        self.processes: list[Process] = []
        self._radios: list[Radio] = []
        self._groups: list[int] = []
        self.group = self.new_group()

    def __enter__(self) -> "Air":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for process in reversed(self.processes):
            if process.pid:
                process.send_signal(signal.SIGKILL)
        for radio in self._radios:
            radio.remove()
        self.lab.free_groups += self._groups
        self.lab.airs.remove(self)

    def new_group(self) -> int:
        """A bit for `Radio.set_groups` that nobody else has."""
        self._groups.append(group := self.lab.free_groups.pop())
        return group

    def radio(self, multi_link: bool = False) -> Radio:
        radio = Radio(self.guest, next(self.lab.numbers), self.group, multi_link)
        self._radios.append(radio)
        return radio

    def spawn(self, command: str) -> Process:
        log_path = f"{self.folder}/{next(self.lab.numbers)}.log"
        return self._adopt(Process(self.guest, command, log_path), start=True)

    def ap(
        self,
        channel: int = 1,
        *,
        width_mhz: int = 20,
        ax: bool = False,
        ssids: int = 1,
        radio: Radio | None = None,
        control_dir: str | None = None,
        start: bool = True,
        wait: bool = True,
        **options: object,
    ) -> AccessPoint:
        """hostapd with WPA2, by default on a new radio. `options` are lines of hostapd.conf."""
        radio = radio or self.radio()
        control_dir = control_dir or f"{self.folder}/{radio.interface}"
        options = hostapd_options(channel, width_mhz, ax) | options
        ap = self._adopt(AccessPoint(radio, self.folder, control_dir, ssids, options), start)
        if start and wait:
            ap.wait_enabled()
        return ap

    def client(
        self,
        ap: AccessPoint,
        *,
        wait: bool = True,
        only_mhz: Sequence[int] = (),
        radio: Radio | None = None,
        **options: object,
    ) -> Client:
        """wpa_supplicant. `options` are lines of its network block.

        With `only_mhz`, it leaves an AP that goes elsewhere, and rejoins one that comes back.
        """
        if only_mhz:
            options["freq_list"] = options["scan_freq"] = " ".join(map(str, only_mhz))
        client = self._adopt(Client(radio or self.radio(), self.folder, ap, options), start=True)
        if wait or only_mhz:
            self.wait_for(client.connected, f"{client.interface} to join {ap.ssid}")
        if only_mhz:
            self.guest.call("confine", client.socket_path, list(only_mhz))
        return client

    def repeater(self, ap: AccessPoint, delay_s: float = 1.0) -> AccessPoint:
        """A 20 MHz AP, with its own address and SSID, that goes wherever `ap` goes."""
        repeater = self.ap(ap.channel())
        self.guest.call("follow", ap.socket_path, repeater.socket_path, delay_s)
        return repeater

    def hidden_ap(self, client: Client, channel: int, **options: Any) -> AccessPoint:
        """An AP that this client hears, and nobody else does."""
        radio, group = self.radio(), self.new_group()
        radio.set_groups(group)
        client.radio.set_groups(client.radio.groups | group)
        return self.ap(channel, radio=radio, **options)

    def second_box(self, ap: AccessPoint, channel: int) -> AccessPoint:
        """Another AP with the same SSID, on a wired LAN with `ap`, which needs a `bridge`.

        It has a network namespace of its own, so only the wire tells of it. Its socket is out of
        reach: read its log.
        """
        box, radio = self.spawn("unshare --net sh -c 'echo made; exec sleep 1d'"), self.radio()
        box.wait_for_log("made")
        inside, wire = f"nsenter --target {box.pid} --net", f"wire-{radio.interface}"
        self.guest.run(
            f"iw phy {radio.phy} set netns {box.pid} && ip link set {ap.options['bridge']} up && "
            f"ip link add {wire} up master {ap.options['bridge']} type veth "
            f"peer name eth0 netns {box.pid} && {inside} ip link add lan up type bridge && "
            f"{inside} ip link set eth0 up master lan"
        )
        second = self.ap(channel, radio=radio, start=False, ssid=ap.ssid, bridge="lan")
        second.command = f"{inside} {second.command}"
        second.start()
        second.wait_for_log("AP-ENABLED")
        return second

    def daemon(
        self,
        ap: AccessPoint,
        *,
        arguments: Sequence[str] = (),
        program: str | None = None,
        start: bool = True,
        wait: bool = True,
        **config: Any,
    ) -> Daemon:
        """cflagent for every AP that shares `ap.control_dir`. `config` are keys of its config."""
        number = next(self.lab.numbers)
        folder, port = f"{self.folder}/daemon{number}", 20000 + number
        daemon = Daemon(self.guest, program or self.lab.cflagent, folder, port, arguments)
        daemon.configure(**{"hostapd_dir": ap.control_dir, **config})
        self._adopt(daemon, start)
        if start and wait:
            daemon.wait_ready()
        return daemon

    def _adopt(self, process: P, start: bool) -> P:
        self.processes.append(process)
        if start:
            process.start()
        return process
