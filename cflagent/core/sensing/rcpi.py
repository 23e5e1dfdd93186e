"""Reads the signals in a client's beacon report, whichever scale the client writes them in.

The standard has half a dB to a step from -110 dBm. Apple's clients send dBm as a signed byte. We
know roughly how loud we are at a client, so its report of our own BSS gives its scale away.
"""

from typing import NamedTuple

_UNKNOWN_RCPI = 255
_TYPICAL_DBM = -55.0  # a client's signal, where the driver does not give it
_WEAKEST_DBM, _STRONGEST_DBM = -100.0, 0.0
# The two directions of a link differ by the transmit powers and by fading, but not by this much.
_ASYMMETRY_DB = 25.0


class Scale(NamedTuple):
    db_per_step: float
    zero_dbm: float

    def dbm(self, rcpi: int) -> float | None:
        dbm = self.zero_dbm + self.db_per_step * rcpi
        return dbm if rcpi != _UNKNOWN_RCPI and _WEAKEST_DBM <= dbm <= _STRONGEST_DBM else None


class Calibration(NamedTuple):
    scale: Scale
    own_dbm: float  # our signal at the client


_SCALES = (Scale(0.5, -110.0), Scale(1.0, -256.0))


def calibrate(own_rcpi: int, uplink_dbm: float | None) -> Calibration | None:
    """None if no known scale agrees with `uplink_dbm`, the client's signal at the AP."""
    expected_dbm = _TYPICAL_DBM if uplink_dbm is None else uplink_dbm
    readings = [
        Calibration(scale, dbm)
        for scale in _SCALES
        if (dbm := scale.dbm(own_rcpi)) is not None
        and (uplink_dbm is None or abs(dbm - uplink_dbm) <= _ASYMMETRY_DB)
    ]
    return min(readings, key=lambda reading: abs(reading.own_dbm - expected_dbm), default=None)
