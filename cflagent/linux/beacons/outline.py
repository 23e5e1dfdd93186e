"""Recognises a BSS's next beacon for a tenth of what parsing it would cost.

An outline holds every byte that the parser looked at in one beacon. A frame that agrees in all of
those would be parsed alike, so nothing is guessed. The load is read afresh, and the TIM, whose
length comes and goes with the clients' traffic, is cut out before comparing.
"""

from cflagent.linux.beacons.parser import BSS_LOAD, EXTENSION, KEPT_BYTES, Beacon, elements_offset

_TIM = 5


class Outline:
    __slots__ = ("_heard_mhz", "_load", "_mask", "_pattern", "_size", "_tim_at", "beacon")

    def __init__(self, frame: bytes, heard_mhz: int, beacon: Beacon) -> None:
        """`beacon` is what the parser made of the other two."""
        self.beacon, self._heard_mhz = beacon, heard_mhz
        self._tim_at = 0  # of its length
        load = None
        at = elements_offset(frame)
        read = bytearray(b"\xff\x80".ljust(16, b"\0") + b"\xff" * 6).ljust(at, b"\0")
        while at + 1 < len(frame):
            kind, length = frame[at : at + 2]
            if at + 2 + length > len(frame):
                read += b"\xff\xff"
                break
            if kind == _TIM and not self._tim_at:
                self._tim_at = at + 1
                read += b"\xff"
            else:
                kept = KEPT_BYTES.get(kind, 0)
                if kind == EXTENSION and length:
                    kept = 1 + KEPT_BYTES.get(256 + frame[at + 2], 0)
                elif kind == BSS_LOAD and load is None:
                    load, kept = slice(len(read) + 2, len(read) + 2 + min(kept, length)), 0
                read += (b"\xff" * (2 + min(kept, length))).ljust(2 + length, b"\0")
            at += 2 + length
        rest = self._without_tim(frame)
        self._load, self._size = load or slice(0), len(rest)
        self._mask = int.from_bytes(read.ljust(self._size, b"\0"), "big")
        self._pattern = int.from_bytes(rest, "big") & self._mask

    def match(self, frame: bytes, heard_mhz: int) -> Beacon | None:
        """What the parser would make of this frame, or None if only the parser can tell."""
        if heard_mhz != self._heard_mhz or len(frame) <= self._tim_at:
            return None
        rest = self._without_tim(frame)
        if len(rest) != self._size or int.from_bytes(rest, "big") & self._mask != self._pattern:
            return None
        if (load := rest[self._load]) != self.beacon.load:
            self.beacon = Beacon(*self.beacon[:-1], load)
        return self.beacon

    def _without_tim(self, frame: bytes) -> bytes:
        at = self._tim_at
        return frame[:at] + frame[at + 1 + frame[at] :] if at else frame
