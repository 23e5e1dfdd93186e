"""A control socket that behaves as hostapd's does, with its traps and with faults to order."""

import contextlib
import os
import re
import select
import socket
import threading
from collections.abc import Callable, Iterable

from cflagent.core.channels import Channel, blocks, locate, narrow

_KEYS = {"ht": "n", "vht": "ac", "he": "ax", "eht": "be"}
_WIDTH_CODES = {20: 0, 40: 0, 80: 1, 160: 2, 320: 9}


class Hostapd:
    """One radio. `version` is the minor number: 9 to 12."""

    def __init__(
        self,
        directory: str | os.PathLike[str],
        channel: Channel,
        modes: Iterable[str] = ("ht",),
        *,
        name: str = "wlan0",
        ssids: int = 1,
        version: int = 10,
        wiphy: int = 0,
    ) -> None:
        self.directory, self.version, self.wiphy = os.fspath(directory), version, wiphy
        self.names = [name, *(f"{name}-{n}" for n in range(1, ssids))]
        self.modes = set(modes)
        self.channel = channel  # what STATUS says
        self.on_air = dict.fromkeys(self.names, channel)  # what the kernel says
        self.state = "ENABLED"
        self.clients = 0
        self.commands: list[str] = []
        self.settings: dict[str, str] = {}
        self.extra_status = ""
        self.modes_off: dict[str, set[str]] = {}  # by BSS, as with disable_11ax
        self.flags = ["AP"]
        self.stations: dict[str, str] = {}  # the reply to STA, by address
        self.subscribers: set[bytes] = set()
        # The events that a beacon request brings, given its token. None: the client is unable.
        self.reports: Callable[[int], list[str]] | None = None
        # Faults.
        self.hangs = False  # the driver announces a switch for ever
        self.can_announce = True
        self.resizes_in_place = True  # False, as before Linux 6.9: it restarts
        self.restarts = 0
        self.replies: dict[str, str] = {}  # by first word, in place of obeying
        self.follow = set(self.names)  # the BSSs that carry out a switch
        self.down_on: set[int] = set()  # channel numbers on which it cannot start
        self.radar_check_on: set[int] = set()
        self.check_age_s: int | None = None  # of the radar check that is running
        self.offers_160_mhz = channel.width_mhz == 160
        self.cut_at = 8192 if version >= 12 else 4096
        self.awake = threading.Event()  # cleared: it reads nothing, as under SIGSTOP
        self.awake.set()
        self._countdown: tuple[int, Channel] | None = None
        self._sockets: dict[socket.socket, str] = {}
        self._events: list[str] = []
        self.start()

    def bssid(self, name: str) -> int:
        return 0x020000000000 + (self.wiphy << 16) + self.names.index(name)

    def start(self) -> None:
        for name in self.names:
            path = os.path.join(self.directory, name)
            with contextlib.suppress(FileNotFoundError):
                os.unlink(path)
            server = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            server.bind(path)
            self._sockets[server] = name
        self._stop_reader, self._stop_writer = socket.socketpair()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def kill(self) -> None:
        """Leaves its sockets' files behind."""
        self._stop_writer.close()
        self.awake.set()
        self._thread.join()
        for each in (*self._sockets, self._stop_reader):
            each.close()
        self._sockets = {}

    def sent(self, word: str) -> list[str]:
        return [command for command in self.commands if command.split(" ")[0] == word]

    def finish_check(self) -> None:
        self.state, self.check_age_s = "ENABLED", None
        self.on_air = dict.fromkeys(self.names, self.channel)

    def strand(self, state: str = "DFS") -> None:
        """Radar, and no block left in the list. It narrows in vain, and keeps the old centre."""
        self.state, self.on_air, self.check_age_s = state, {}, None
        self.settings |= {f"{mode}_oper_chwidth": "0" for mode in self.modes - {"ht"}}

    def _serve(self) -> None:
        while True:
            ready = select.select([self._stop_reader, *self._sockets], [], [])[0]
            self.awake.wait()
            if self._stop_reader in ready:
                return
            data, sender = ready[0].recvfrom(4095)
            reply = self._obey(data.decode(), self._sockets[ready[0]], sender)
            if sender:
                with contextlib.suppress(OSError):
                    ready[0].sendto(reply.encode(), sender)
            while self._events:
                self.send_event(self._events.pop(0), ready[0])

    def send_event(self, text: str, server: socket.socket | None = None) -> None:
        """Waits for a subscriber that does not read, as hostapd does up to 2.11."""
        for subscriber in list(self.subscribers):
            with contextlib.suppress(OSError):
                (server or next(iter(self._sockets))).sendto(f"<3>{text}".encode(), subscriber)

    def _obey(self, command: str, name: str, sender: bytes) -> str:
        self.commands.append(command)
        word, _, rest = command.partition(" ")
        if word in self.replies:
            return self.replies[word]
        if command == "STATUS":
            self._count_down()
            return self.status(name)[: self.cut_at - 1]
        if command == "DRIVER_FLAGS":
            return "\n".join(["0000000100000040:", *self.flags, "AP_CSA\n" * self.can_announce])
        if word in ("ATTACH", "DETACH"):
            (self.subscribers.add if word == "ATTACH" else self.subscribers.discard)(sender)
            return "OK\n"
        if word == "REQ_BEACON" and self.reports:
            token = (len(self.sent(word)) - 1) % 255 + 1
            self._events = self.reports(token)
            return str(token)
        answers = {"PING": "PONG\n", "GET": f"2.{self.version}", "REQ_BEACON": "FAIL\n"}
        if answer := self.stations.get(rest, "FAIL\n") if word == "STA" else answers.get(word):
            return answer
        handlers = {
            "CHAN_SWITCH": self._switch,
            "SET": self._set,
            "ENABLE": self._enable,
            "DISABLE": self._disable,
        }
        if word not in handlers:
            return "UNKNOWN COMMAND\n"
        return "OK\n" if handlers[word](rest) else "FAIL\n"

    def status(self, name: str) -> str:
        channel, modes = self.channel, self.modes - self.modes_off.get(name, set())
        lines = [f"state={self.state}", f"phy=phy{self.wiphy}", f"freq={channel.primary_mhz}"]
        lines += ["cac_time_seconds=60", f"cac_time_left_seconds={self._check_left()}"]
        lines += [f"channel={self.settings.get('channel', channel.number)}"]
        lines += [f"secondary_channel={channel.secondary_offset}"]
        known = list(_KEYS)[: 4 if self.version >= 11 else 3]
        lines += [f"ieee80211{_KEYS[mode]}={mode in modes:d}" for mode in known]
        lines += ["beacon_int=100", "dtim_period=2"]
        index = channel.number + (channel.centre_mhz - channel.primary_mhz) // 5
        for mode in sorted(modes - {"ht"} - ({"he"} if self.version == 9 else set())):
            code = self.settings.get(f"{mode}_oper_chwidth", _WIDTH_CODES[channel.width_mhz])
            lines += [f"{mode}_oper_chwidth={code}"]
            lines += [f"{mode}_oper_centr_freq_seg0_idx={index}"]
        if "vht" in modes:
            lines += [f"vht_caps_info={0x338001B2 | 4 * self.offers_160_mhz:08x}"]
        for i, each in enumerate(self.names):
            address = self.bssid(each).to_bytes(6, "big").hex(":")
            lines += [f"bss[{i}]={each}", f"bssid[{i}]={address}", f"ssid[{i}]=net{i}"]
            lines += [f"num_sta[{i}]={self.clients if each == self.names[-1] else 0}"]
        return "\n".join(lines) + "\n" + self.extra_status

    def _check_left(self) -> int | str:
        if self.check_age_s is None:
            return "N/A"
        left_s = 60 - self.check_age_s
        return left_s % 2**32 if self.version <= 10 else max(left_s, 0)

    def _switch(self, words: str) -> bool:
        mhz = int(words.split()[1])
        given = {key: int(value) for key, value in re.findall(r" (\w+)=(-?\d+)", words)}
        modes = {mode for mode in _KEYS if f" {mode}" in words}
        width_mhz, place = given.get("bandwidth", 20), locate(mhz)
        if not place or not self.can_announce or self._countdown or self.state != "ENABLED":
            return False
        offset = given.get("sec_channel_offset", 0)
        centre_mhz = given.get("center_freq1", 0 if modes - {"ht"} else mhz + 10 * offset)
        target = Channel(*place, width_mhz, centre_mhz)
        if target not in blocks(*place, width_mhz) or offset != target.secondary_offset:
            return False
        if set(self.on_air.values()) == {target}:
            return False
        self.restarts += target.number == self.channel.number and not self.resizes_in_place
        self.modes = modes  # nothing is inherited
        self.channel = target if modes else narrow(*place)
        self.settings = {key: value for key, value in self.settings.items() if "chwidth" not in key}
        if target.number in self.down_on:
            self.state, self.on_air = "DISABLED", {}
        elif target.number in self.radar_check_on:
            self.state, self.on_air, self.check_age_s = "DFS", {}, 0
        else:
            self.offers_160_mhz = width_mhz == 160
            self._countdown = 3, self.channel
        return True

    def _count_down(self) -> None:
        """Time is counted in STATUS requests, which keeps tests free of the clock."""
        if self._countdown and not self.hangs:
            left, target = self._countdown
            self._countdown = (left - 1, target) if left > 1 else None
            if left == 1:
                self.on_air |= dict.fromkeys(self.follow, target)
                index = target.number + (target.centre_mhz - target.primary_mhz) // 5
                for mode in self.modes - {"ht"}:
                    self.settings[f"{mode}_oper_centr_freq_seg0_idx"] = str(index)

    def _set(self, words: str) -> bool:
        key, _, value = words.partition(" ")
        if (key == "op_class" and self.version < 10) or (key[:3] == "eht" and self.version < 11):
            return False
        self.settings[key] = value
        self.offers_160_mhz |= words == "vht_capab [VHT160]"
        return True

    def _disable(self, _: str) -> bool:
        was_up, self.state, self.on_air = self.state != "DISABLED", "DISABLED", {}
        self._countdown = self.check_age_s = None
        return was_up

    def _enable(self, _: str) -> bool:
        if self.state != "DISABLED":
            return False
        number = int(self.settings.get("channel", self.channel.number))
        side = {"[HT40+]": 1, "[HT40-]": -1}.get(self.settings.get("ht_capab", ""), 0)
        newest = next((mode for mode in ("eht", "he", "vht") if mode in self.modes), "")
        widths_mhz = {"0": 40 if side else 20, "1": 80, "2": 160}
        code = self.settings.get(f"{newest}_oper_chwidth", "")
        shapes = blocks(self.channel.band, number, widths_mhz.get(code, self.channel.width_mhz))
        index = int(self.settings.get(f"{newest}_oper_centr_freq_seg0_idx", 0))
        for shape in shapes:
            centred = not index or shape.centre_mhz == shape.primary_mhz + 5 * (index - number)
            if shape.secondary_offset == side and centred and number not in self.down_on:
                self.channel, self.state, self.check_age_s = shape, "DFS", 0
                if number not in self.radar_check_on:
                    self.finish_check()
        return self.state != "DISABLED"
