"""The lab's guest made into a router, with two radios and some neighbours.

netifd does not run, since it drives only OpenWrt's patched hostapd. A stand-in answers its one
call that cflagent makes.
"""

import json
import os
import shlex
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tools.lab.air import Lab
from tools.lab.devices import AccessPoint
from tools.lab.guest import Guest
from tools.lab.install import CHECKOUT

HOSTILE_SSID = "<img src=x onerror=alert(1)>"
_FILES = {
    "usr/sbin": "procd ubusd rpcd uci reload_config service",
    "usr/bin": "ubus jshn jsonfilter ucode uhttpd",
    "usr/lib": "functions.sh functions/procd.sh functions/service.sh config/uci.sh uhttpd_ubus.so "
    "rpcd/ucode.so ucode/html.so ucode/lucihttp.so ucode/luci/core.so",
    "usr/share": "libubox/jshn.sh ucode/luci/dispatcher.uc rpcd/acl.d/unauthenticated.json",
    "etc": "rc.common init.d/rpcd config/luci",
    "www": "cgi-bin/luci luci-static/bootstrap/cascade.css",
}
# SSID, channel, width in MHz, power in dBm. The lab's radios hear each other 50 dB weaker.
_NEIGHBOURS = (
    (HOSTILE_SSID, 1, 20, 6),
    ("Upstairs", 1, 20, 0),
    ("Cafe & bar", 11, 20, 3),
    ("Next door", 40, 40, 2),
)
# Each has the empty password of the guest's `nobody`, and no rights but LuCI's and the page's.
_LOGINS = """
config rpcd
    option socket /var/run/ubus/ubus.sock
config login
    option username operator
    option password '$p$nobody'
    list read unauthenticated
    list read luci-base
    list read luci-app-cflagent
    list write luci-base
    list write luci-app-cflagent
config login
    option username viewer
    option password '$p$nobody'
    list read unauthenticated
    list read luci-base
    list read luci-app-cflagent
"""


def missing_files(folder: Path) -> list[str]:
    paths = [f"{parent}/{name}" for parent, names in _FILES.items() for name in names.split()]
    return [path for path in paths if not (folder / path).exists()]


class Router:
    def __init__(self, guest: Guest, out: Path):
        self.guest, self.out = guest, out
        self.air = Lab(guest).air()
        self.radios: dict[str, AccessPoint] = {}
        self.failures = 0

    def boot(self, programs: Path, scratch: Path) -> None:
        """Ends with the bundle installed as a dry run."""
        builder = CHECKOUT / "tools/packaging/build-openwrt"
        env = {**os.environ, "PYTHON": sys.executable}
        subprocess.run([builder, scratch], env=env, check=True, stdout=subprocess.DEVNULL)
        self._start_radios()
        self._start_programs(programs)
        self.sh(f"tar -C /tmp -xzf {shlex.quote(str(scratch))}/cflagent-openwrt.tar.gz")
        self.sh("sh /tmp/cflagent-openwrt/install.sh --dry-run")
        self.until(
            "install.sh starts a dry run on both radios",
            lambda: self.status()["dry_run"] and self.radio("radio0") and self.radio("radio1"),
        )

    def _start_radios(self) -> None:
        for ssid, channel, width_mhz, power_dbm in _NEIGHBOURS:
            self.air.ap(channel, width_mhz=width_mhz, ssid=ssid).radio.set_txpower(power_dbm)
        for device, channel, width_mhz in (("radio0", 1, 20), ("radio1", 44, 40)):
            ap = self.air.ap(channel, width_mhz=width_mhz, control_dir="/var/run/hostapd")
            self.radios[device] = ap

    def _start_programs(self, programs: Path) -> None:
        """All of this stays in the guest's memory, and the guest has no network."""
        self.sh(f"cp -a {shlex.quote(str(programs))}/. / && ldconfig")
        self.sh("mkdir -p /etc/rc.d /run/lock /run/ubus && passwd -d nobody")
        self.sh('ln -sf "$(command -v busybox)" /bin/sh')
        self.guest.write("/etc/config/rpcd", _LOGINS)
        self.guest.write("/etc/config/system", "config system\n")
        wireless = "".join(f"config wifi-device '{device}'\n" for device in self.radios)
        self.guest.write("/etc/config/wireless", wireless)
        status = {
            device: {"up": True, "interfaces": [{"section": "wifinet", "ifname": ap.interface}]}
            for device, ap in self.radios.items()
        }
        netifd = "/usr/libexec/rpcd/network.wireless"
        self.guest.write(
            netifd,
            f"""#!/bin/sh\n[ "$1" = list ] && echo '{{"status": {{}}}}' && exit\n"""
            f"echo '{json.dumps(status)}'\n",
        )
        self.sh(f"chmod +x {netifd}")
        self.air.spawn("busybox syslogd -n -O /run/syslog")
        self.ubusd = self.air.spawn("ubusd")
        self.procd = self.air.spawn("procd -S")
        self.guest.wait_for(lambda: self.sh("ubus list service"), "procd")
        self.sh("service rpcd start")
        self.guest.wait_for(lambda: self.sh("ubus list network.wireless"), "rpcd")

    def sh(self, command: str) -> str:
        return self.guest.run(command).stdout

    def ubus(self, path: str, method: str, **arguments: object) -> Any:
        words = shlex.join(["ubus", "-t", "20", "call", path, method, json.dumps(arguments)])
        return json.loads(self.sh(words) or "{}")

    def status(self) -> Any:
        return self.ubus("cflagent", "status")

    def radio(self, device: str) -> Any:
        """Its part of the status. Empty if the daemon does not manage it."""
        return next((each for each in self.status()["radios"] if each["device"] == device), {})

    def pid(self) -> int | None:
        """Of the daemon that procd runs, if there is just one."""
        service = self.ubus("service", "list", name="cflagent").get("cflagent", {})
        pids = [each["pid"] for each in service.get("instances", {}).values() if "pid" in each]
        return pids[0] if len(pids) == 1 else None

    def log(self) -> str:
        return self.guest.run("cat /run/syslog", check=False).stdout

    def expect(self, claim: str, holds: object) -> None:
        self.failures += not holds
        print("ok    " if holds else "FAILED", claim, flush=True)

    def until(self, claim: str, condition: Callable[[], object], timeout_s: float = 120) -> None:
        self.guest.wait_for(condition, f"this: {claim}", timeout_s)
        self.expect(claim, True)
