"""Scans and statuses as the tools write them, for a made-up fleet."""

import json
import math
import random
from typing import NamedTuple

from cflagent.core.channels import frequency_mhz


class Bss(NamedTuple):
    bssid: str
    ssid: str
    channel: int
    secondary: str = "no secondary"

    @property
    def band(self):
        return "2.4" if self.channel < 15 else "5"

    @property
    def mhz(self):
        return frequency_mhz(self.band, self.channel)

    @property
    def width_mhz(self):
        return 20 if self.secondary == "no secondary" else 40


def iw_scan(heard):
    return "".join(
        f"BSS {bss.bssid}(on wlan0)\n\tfreq: {bss.mhz}\n\tsignal: {dbm:.2f} dBm\n"
        f"\tSSID: {bss.ssid}\n\tHT operation:\n\t\t * primary channel: {bss.channel}\n"
        f"\t\t * secondary channel offset: {bss.secondary}\n\t\t * STA channel width: any\n"
        for bss, dbm in heard.items()
    )


def iw_dev(*own):
    centre = {"no secondary": 0, "above": 10, "below": -10}
    return "phy#0\n" + "".join(
        f"\tInterface wlan{n}\n\t\taddr {bss.bssid}\n\t\tssid {bss.ssid}\n\t\ttype AP\n"
        f"\t\tchannel {bss.channel} ({bss.mhz} MHz), width: {bss.width_mhz} MHz, "
        f"center1: {bss.mhz + centre[bss.secondary]} MHz\n"
        for n, bss in enumerate(own)
    )


def nmcli(heard):
    rows = [("BSSID", "SSID", "CHAN", "SIGNAL")]
    for bss, dbm in heard.items():
        rows.append((bss.bssid, bss.ssid, bss.channel, min(round((dbm + 100) / 0.6), 100)))
    return "".join("{:<19}{:<20}{:<6}{}\n".format(*row) for row in rows)


def status(own, heard, released=False, **more):
    def channel(bss):
        return {"band": bss.band, "channel": bss.channel, "width_mhz": bss.width_mhz}

    radio = {"interface": "wlan0", "policy": "adaptive", "threshold_dbm": -82, **channel(own)}
    radio["neighbours"] = [
        {"bssid": bss.bssid, "ssid": bss.ssid, "bss_count": 1, "signal_dbm": dbm, **channel(bss)}
        for bss, dbm in heard.items()
    ]
    radio |= more if released else {"bssids": [own.bssid], **more}
    return json.dumps({"version": "0.1.0", "radios": [radio]}, indent=2)


def building(seed, ours, theirs, one_ssid=True):
    """Each of our APs with its scan. Powers differ, signals fade and some beacons are missed."""
    rng = random.Random(seed)
    side_m = 11 * math.sqrt(ours + theirs)
    aps = {
        Bss(
            "02:" + rng.randbytes(5).hex(":"),
            "office" if n < ours and one_ssid else f"net{n}",
            rng.choice((1, 6, 11)),
        ): ((rng.uniform(0, side_m), rng.uniform(0, side_m)), rng.uniform(15, 20))
        for n in range(ours + theirs)
    }

    def signal_dbm(sender, listener):
        (at, power_dbm), distance_m = aps[sender], math.dist(aps[sender][0], aps[listener][0])
        wall_db = random.Random(f"{seed} {sorted((at, aps[listener][0]))}").gauss(0, 5)
        return power_dbm - 40 - 40 * math.log10(distance_m + 2) + wall_db + rng.gauss(0, 2)

    return {
        own: {
            other: round(dbm)
            for other in aps
            if other != own and (dbm := signal_dbm(other, own)) > -90 and rng.random() > 0.05
        }
        for own in list(aps)[:ours]
    }
