"""Linux's `regulatory.db`, in the layout that the kernel's net/wireless/reg.c reads."""

import struct
from typing import NamedTuple

from cflagent.core.observations import DfsRegion

SYSTEM_PATH = "/lib/firmware/regulatory.db"

_HEADER = b"RGDB\0\0\0\x14"
_MAX_BYTES = 1 << 20
_NO_OFDM, _NO_OUTDOOR, _DFS, _NO_IR, _AUTO_BW = 1, 2, 4, 8, 16
_REGIONS: tuple[DfsRegion, ...] = ("", "fcc", "etsi", "jp")


class Rule(NamedTuple):
    low_mhz: float
    high_mhz: float
    power_dbm: float  # EIRP
    radar: bool = False
    indoor_only: bool = False
    max_width_mhz: int = 320
    region: DfsRegion = ""  # the same in all of a country's rules


def read_rules(country: str, path: str) -> list[Rule] | None:
    """Where an AP may send. None if the file is missing or damaged, or lacks the country."""
    try:
        with open(path, "rb") as file:
            data = file.read(_MAX_BYTES)
        if not data.startswith(_HEADER):
            return None
        for at in range(len(_HEADER), len(data), 4):
            code, pointer = struct.unpack_from(">2sH", data, at)
            if not pointer:
                break
            if code == country.encode():
                return _collection(data, 4 * pointer)
    except (OSError, struct.error):
        pass
    return None


def _collection(data: bytes, at: int) -> list[Rule]:
    length, count, code = struct.unpack_from("BBB", data, at)
    region = _REGIONS[code % len(_REGIONS)]
    rules = []
    for pointer in struct.unpack_from(f">{count}H", data, at + length + length % 2):
        flags, mbm, low_khz, high_khz, width_khz = struct.unpack_from(">xBH3I", data, 4 * pointer)
        # On 6 GHz the file has the rules for clients, which may not send first. Indoor APs may.
        if not flags & _NO_OFDM and (not flags & _NO_IR or low_khz >= 5_925_000):
            width_mhz = 320 if flags & _AUTO_BW else width_khz // 1000
            marks = bool(flags & _DFS), bool(flags & _NO_OUTDOOR)
            rules.append(
                Rule(low_khz / 1000, high_khz / 1000, mbm / 100, *marks, width_mhz, region)
            )
    return rules
