"""hostapd's reply to STATUS, from 2.9 on. A reply that does not fit just ends, with no error."""

import re
from functools import lru_cache
from typing import NamedTuple

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Channel, blocks, locate, narrow
from cflagent.core.reasons import Fault
from cflagent.core.words import printable
from cflagent.linux.beacons.operation import indexed, paired

_MODE_KEYS = {"ht": "ieee80211n", "vht": "ieee80211ac", "he": "ieee80211ax", "eht": "ieee80211be"}
WIDTHS_MHZ = {1: 80, 2: 160, 3: 80, 9: 320}  # *_oper_chwidth; 0 is 20 or 40, and 3 is 80+80
_RADAR_BLOCKS_MHZ = {50: 160, 58: 80, 106: 80, 114: 160, 122: 80, 138: 80}  # by their centres
_REPLY_LIMITS = (4096, 8192)
_LONGEST_BSS_BYTES = 240
_NUMBER = re.compile(r"-?[0-9]{1,9}")
_ADDRESS = re.compile(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}")
_INTERFACE = re.compile(r"[!-.0-~]{1,32}")


class Bss(NamedTuple):
    interface: str
    bssid: int
    clients: int
    link_id: int | None = None  # if it is one link of a multi-link AP
    ssid: str = ""  # with hostapd's escapes

    @property
    def socket_name(self) -> str:
        """hostapd 2.11 has no socket for each link."""
        return link_name(self.interface, self.link_id)


def link_name(interface: str, link_id: int | None) -> str:
    return interface if link_id is None else f"{interface}_link{link_id}"


class Status(NamedTuple):
    state: str
    bsses: tuple[Bss, ...]  # the first is the radio's main one; never empty
    maybe_more: bool  # the reply was so long that some BSSs may be missing
    # hostapd's belief. It changes as soon as a switch starts, so it confirms nothing.
    mhz: int
    channel: Channel | None
    modes: frozenset[str]  # of the BSS that was asked
    beacon_interval_tu: int
    dtim_period: int
    multi_link: bool
    punctured: bool
    outdoors: bool
    cac_s: int  # how long hostapd takes a radar check to last
    cac_left_s: int | None  # None while none runs; 0 or less once it is overdue
    # The block with radar whose centre it has kept, on narrowing to 40 MHz in vain.
    abandoned: Channel | None
    offers_160_mhz: bool  # in its 802.11ac capabilities


class _Fields(dict[str, str]):
    def number(self, key: str, default: int | None = None) -> int:
        text = self.get(key)
        if text is None and default is not None:
            return default
        return int(self.matching(key, _NUMBER))

    def matching(self, key: str, pattern: re.Pattern[str]) -> str:
        text = self.get(key)
        if text is None:
            raise RadioError(Fault.BAD_STATUS, f"hostapd's STATUS is cut short: it has no {key}")
        if not pattern.fullmatch(text):
            message = f"hostapd's STATUS makes no sense: {key}={printable(text[:40])}"
            raise RadioError(Fault.BAD_STATUS, message)
        return text


@lru_cache(maxsize=4)  # it seldom changes from one round to the next
def parse_status(reply: str) -> Status:
    """Raises RadioError unless the reply reaches the end of the first BSS, as any real one does."""
    *lines, unfinished = reply.split("\n")
    fields = _Fields()
    for line in lines:
        key, _, value = line.partition("=")
        fields.setdefault(key, value)
    if "state" not in fields:
        answer = printable(reply.strip()[:40]) or "nothing"
        raise RadioError(Fault.BAD_STATUS, f"hostapd answered STATUS with {answer}")
    bsses = [_bss(fields, 0)]
    while f"num_sta[{len(bsses)}]" in fields:
        bsses.append(_bss(fields, len(bsses)))
    full = any(0 <= limit - len(reply) <= _LONGEST_BSS_BYTES for limit in _REPLY_LIMITS)
    # Each mode's line is there since the release that added the mode.
    modes = frozenset(
        mode for mode, key in _MODE_KEYS.items() if fields.number(key, None if mode == "ht" else 0)
    )
    vht_capabilities = fields.get("vht_caps_info", "")
    return Status(
        state=printable(fields["state"][:20]),
        bsses=tuple(bsses),
        maybe_more=full or bool(unfinished) or f"bss[{len(bsses)}]" in fields,
        mhz=fields.number("freq"),
        channel=_channel(fields, modes),
        modes=modes,
        beacon_interval_tu=max(fields.number("beacon_int", 100), 1),
        dtim_period=max(fields.number("dtim_period", 2), 1),
        multi_link=any(key == "num_links" or key.startswith("mld_addr[") for key in fields),
        punctured=fields.get("punct_bitmap", "0x0") != "0x0",
        outdoors=fields.get("country3") == "0x4F",
        cac_s=fields.number("cac_time_seconds", 0),
        cac_left_s=_seconds_left(fields.get("cac_time_left_seconds", "")),
        abandoned=_abandoned(fields, modes),
        offers_160_mhz=vht_capabilities[-1:] not in ("0", "1", "2", "3"),  # bits 2 and 3
    )


def _seconds_left(text: str) -> int | None:
    """hostapd 2.10 counts on below zero, and prints that as an unsigned number."""
    return (int(text) + 2**31) % 2**32 - 2**31 if re.fullmatch("[0-9]{1,20}", text) else None


def _bss(fields: _Fields, index: int) -> Bss:
    link_key = f"mld_link_id[{index}]"
    return Bss(
        fields.matching(f"bss[{index}]", _INTERFACE),
        int(fields.matching(f"bssid[{index}]", _ADDRESS).replace(":", ""), 16),
        max(fields.number(f"num_sta[{index}]"), 0),
        fields.number(link_key) if link_key in fields else None,
        fields.get(f"ssid[{index}]", ""),
    )


def _prefix(modes: frozenset[str]) -> str:
    """hostapd keeps only the newest generation's figures up to date."""
    return next((f"{mode}_oper_" for mode in ("eht", "he", "vht") if mode in modes), "")


def _abandoned(fields: _Fields, modes: frozenset[str]) -> Channel | None:
    place, prefix = locate(fields.number("freq")), _prefix(modes)
    if place is None or place[0] != "5" or fields.number(f"{prefix}chwidth", 0):
        return None
    width_mhz = _RADAR_BLOCKS_MHZ.get(fields.number(f"{prefix}centr_freq_seg0_idx", 0), 0)
    return next(iter(blocks(*place, width_mhz)), None)


def _channel(fields: _Fields, modes: frozenset[str]) -> Channel | None:
    # `channel` is only what was configured; `freq` is what is in use.
    place = locate(fields.number("freq"))
    if place is None:
        return None
    base = narrow(*place)
    side = fields.number("secondary_channel")
    prefix = _prefix(modes)
    code = fields.number(f"{prefix}chwidth", 0)
    index = fields.number(f"{prefix}centr_freq_seg0_idx", 0)
    if base.band == "6" and index and code not in (3, 9):
        # There the centre alone tells the width, and the width code may be left at 0.
        shapes = (shape for mhz in (20, 40, 80, 160) for shape in blocks(*place, mhz))
        return next((s for s in shapes if s == indexed(base, s.width_mhz, index)), None)
    if base.band == "2.4" or not code:
        return paired(base, side) if side else base
    width_mhz = WIDTHS_MHZ.get(code)
    if width_mhz is None:
        return None
    if not index:
        found = blocks(*place, width_mhz)
        return found[0] if len(found) == 1 and code != 3 else None
    index2 = fields.number(f"{prefix}centr_freq_seg1_idx", 0) if code == 3 else 0
    return indexed(base, width_mhz, index, index2)
