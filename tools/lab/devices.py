"""What a scenario is made of: radios, and hostapd, wpa_supplicant and cflagent on them."""

import contextlib
import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from prometheus_client.parser import text_string_to_metric_families

from tools.lab.guest import TIMEOUT_S, Guest, Process, Result

# The key itself, since deriving it from a passphrase is slow under emulation.
_PSK = "5a" * 32
HOSTAPD = shlex.quote(os.environ.get("LAB_HOSTAPD", "hostapd"))


class Radio:
    """A new simulated radio with one interface, which is down."""

    def __init__(self, guest: Guest, number: int, groups: int, multi_link: bool = False):
        self.guest, self.phy, self.interface = guest, f"radio{number}", f"wl{number}"
        guest.call("add_radio", self.phy, multi_link)
        (given,) = guest.glob(f"/sys/class/ieee80211/{self.phy}/device/net/*")
        self.address = guest.read(f"{given}/address").strip()
        guest.run(f"ip link set {Path(given).name} name {self.interface}")
        self.set_groups(groups)

    def set_groups(self, mask: int) -> None:
        """Two radios hear each other only if their masks share a bit."""
        self.groups = mask
        self._debug("group", str(mask))

    def set_txpower(self, power_dbm: int) -> None:
        """Others receive this radio at its power minus 50 dB. The interface must be up."""
        self.guest.run(f"iw dev {self.interface} set txpower fixed {power_dbm * 100}")

    def radar(self) -> None:
        """The kernel also tells every other radio in the guest that the channel is taken."""
        self._debug("dfs_simulate_radar", "1")

    def remove(self) -> None:
        if self.guest.glob(f"/sys/class/ieee80211/{self.phy}"):
            self.guest.call("remove_radio", self.phy)

    def _debug(self, name: str, value: str) -> None:
        self.guest.write(f"/sys/kernel/debug/ieee80211/{self.phy}/hwsim/{name}", value)


def hostapd_options(channel: int, width_mhz: int, ax: bool) -> dict[str, object]:
    """802.11n, with 802.11ac from 80 MHz up, for a channel on 2.4 or 5 GHz."""
    options: dict[str, object] = {"hw_mode": "g" if channel <= 14 else "a", "channel": channel}
    options |= {"ieee80211n": 1, "wmm_enabled": 1, "ieee80211ax": int(ax)}
    first = 149 if channel >= 149 else 36
    if width_mhz >= 40:
        lower = channel <= 7 if channel <= 14 else (channel - first) % 8 == 0
        options["ht_capab"] = "[HT40+]" if lower else "[HT40-]"
    if width_mhz >= 80:
        span = width_mhz // 5
        centre = channel - (channel - first) % span + span // 2 - 2
        options |= {"ieee80211ac": 1, "vht_capab": "[VHT160]" if width_mhz == 160 else ""}
        for mode in ("vht", "he") if ax else ("vht",):
            options[f"{mode}_oper_chwidth"] = width_mhz // 80
            options[f"{mode}_oper_centr_freq_seg0_idx"] = centre
    return options


class _Controlled(Process):
    """hostapd and wpa_supplicant have the same kind of control socket."""

    def __init__(self, radio: Radio, command: str, folder: str, control_dir: str):
        super().__init__(radio.guest, command, f"{folder}/{radio.interface}.log")
        self.radio, self.interface, self.control_dir = radio, radio.interface, control_dir
        self.socket_path = f"{control_dir}/{radio.interface}"

    def request(self, text: str, timeout_s: float = 30) -> str:
        return str(self.guest.call("datagram", self.socket_path, text, timeout_s)).strip()

    def status(self) -> dict[str, str]:
        return dict(re.findall(r"^(.*?)=(.*)$", self.request("STATUS"), re.MULTILINE))

    def freq_mhz(self) -> int:
        return int(self.status()["freq"])


class AccessPoint(_Controlled):
    def __init__(
        self, radio: Radio, folder: str, control_dir: str, ssids: int, options: Mapping[str, object]
    ):
        self.config_path = f"{folder}/{radio.interface}.conf"
        super().__init__(radio, f"{HOSTAPD} -t {self.config_path}", folder, control_dir)
        self.ssid, self.options = f"lab-{radio.interface}", options
        self.interfaces = [radio.interface, *(f"{radio.interface}-{n}" for n in range(1, ssids))]
        common = [f"ctrl_interface={control_dir}", "wpa=2", "rsn_pairwise=CCMP"]
        common += [f"wpa_psk={_PSK}"]
        lines = [f"interface={radio.interface}", f"ssid={self.ssid}", *common]
        lines += [f"{key}={value}" for key, value in options.items()]
        for n, name in enumerate(self.interfaces[1:], start=1):
            lines += [f"bss={name}", f"bssid={radio.address[:-2]}{n:02x}", f"ssid=lab-{name}"]
            lines += common
        self.guest.write(self.config_path, "\n".join(lines) + "\n")

    def wait_enabled(self, timeout_s: float = TIMEOUT_S) -> None:
        self.guest.wait_for(
            lambda: self.status()["state"] == "ENABLED", f"{self.interface} up", timeout_s
        )

    @contextlib.contextmanager
    def naming_no_country(self) -> Iterator[None]:
        """For a client to join in. hostapd could not restart meanwhile.

        A client shares the AP's kernel, which forgets all radar checks when it hears of a country.
        """
        self.request("SET ieee80211d 0")
        if self.status()["state"] == "ENABLED":
            self.request("UPDATE_BEACON")
        yield
        self.request("SET ieee80211d 1")

    def channel(self) -> int:
        """From the frequency, because STATUS's `channel` is configuration and not state."""
        freq_mhz = self.freq_mhz()
        return (freq_mhz - (2407 if freq_mhz < 5000 else 5000 if freq_mhz < 5950 else 5950)) // 5


class Client(_Controlled):
    def __init__(self, radio: Radio, folder: str, ap: AccessPoint, options: Mapping[str, object]):
        config = f"{folder}/{radio.interface}.conf"
        command = f"wpa_supplicant -t -D nl80211 -i {radio.interface} -c {config}"
        super().__init__(radio, command, folder, f"{folder}/clients")
        lines = "".join(f"{key}={value}\n" for key, value in options.items())
        self.guest.write(
            config,
            f"ctrl_interface={self.control_dir}\np2p_disabled=1\n"
            f"initial_freq_list={ap.freq_mhz()}\n"  # A scan of every band takes ten seconds.
            f'network={{\nssid="{ap.ssid}"\npsk={_PSK}\n{lines}}}\n',
        )

    def connected(self) -> bool:
        return self.status()["wpa_state"] == "COMPLETED"

    def connections(self) -> int:
        """How often it has connected: 1 if it never had to reconnect."""
        return self.log().count("CTRL-EVENT-CONNECTED")


class Metrics:
    """One scrape of a daemon in the guest."""

    def __init__(self, guest: Guest, port: int):
        self.text = str(guest.call("http_get", port, "/metrics"))
        families = text_string_to_metric_families(self.text)
        self.samples = [sample for family in families for sample in family.samples]

    def values(self, name: str, **labels: str) -> list[float]:
        named = [sample for sample in self.samples if sample.name == name]
        return [sample.value for sample in named if labels.items() <= sample.labels.items()]

    def total(self, name: str, **labels: str) -> float:
        """The sum of the series that have these labels. KeyError if there is none."""
        if values := self.values(name, **labels):
            return sum(values)
        raise KeyError(f"no series {name} {labels}")


class Daemon(Process):
    """`cflagent run`, with folders and a metrics port of its own."""

    def __init__(
        self, guest: Guest, program: str, folder: str, port: int, arguments: Sequence[str]
    ):
        self.program, self.port, self.config_path = program, port, f"{folder}/config.yaml"
        self.config: dict[str, Any] = {
            "state_dir": f"{folder}/state",
            "runtime_dir": f"{folder}/run",
            "metrics": {"listen": f"127.0.0.1:{port}"},
        }
        command = f"{program} run --config {self.config_path} {shlex.join(arguments)}"
        super().__init__(guest, command, f"{folder}/log")

    def configure(self, **keys: Any) -> None:
        """Rewrites the config with these keys changed. It does not signal the daemon."""
        self.config |= keys
        self.guest.write(self.config_path, yaml.safe_dump(self.config))

    def cli(self, words: str, *, check: bool = True) -> Result:
        """Runs another command, such as "status --json", with this daemon's config."""
        return self.guest.run(f"{self.program} {words} --config {self.config_path}", check=check)

    def metrics(self) -> Metrics:
        return Metrics(self.guest, self.port)

    def wait_ready(self) -> None:
        self.guest.wait_for(lambda: not self.running() or self.metrics(), "the daemon's metrics")
        if not self.running():
            raise RuntimeError(f"the daemon has ended:\n{self.log()}")
