"""Decides which beacons are worth a router's time. Merely receiving them all would cost too much.

A BSS says the same thing ten times a second. Once it has said so a few times in a round, the kernel
is told to drop its beacons of that length, but for a trickle that keeps the signal and the load
fresh. So a weak neighbour loses none of the beacons that confirm it, and a switch announcement,
which makes a beacon longer, passes at once. Any other change shows by the next round.

In a crowd of over 120 even that is too dear, so all but those known longest take turns. One that is
*resting* stays muted for nine rounds in ten, and is taken to be where it was until it announces a
switch.

Forged addresses cannot be muted one by one, so strangers have two budgets. When they send more
than is to be read, the kernel samples them. When they bring more than is to be parsed, only those
that were heard before are parsed, and they are known from then on. Known BSSs are exempt from both.
"""

import socket
from collections.abc import Collection, Sequence

from cflagent.linux.beacons.kernel_filter import MAX_KEYS, beacon_filter, filter_key
from cflagent.linux.beacons.outline import Outline
from cflagent.linux.beacons.parser import BSSID, Beacon, parse_beacon
from cflagent.linux.socket_filter import Step, attach_filter

QUOTA = 3  # beacons a round: enough to confirm a neighbour
STRANGERS_PER_S = 120.0
_STRANGERS_WHEN_FULL_PER_S = 20.0  # none of them can become known
MOST_KNOWN = MAX_KEYS - 16  # some need muting at two lengths
_NEVER_REST, _TURN_ROUNDS = 32, 10
_EXEMPT_BEACONS = 16  # a round; beyond that, somebody else may be sending under its address
_LONGEST_ROUND_S = 20.0
_REMEMBERED = 2048  # strangers, in each of two generations: fifteen seconds' worth or more
_FORGET_AFTER_S = 60.0
_LEAST_SHARE = 1 / 1024


class _Budget:
    """Of parses. It starts with enough to meet a crowded channel at once."""

    MOST = 600.0

    def __init__(self, per_s: float) -> None:
        self._per_s, self.left = per_s, self.MOST

    def refill(self, elapsed_s: float) -> None:
        self.left = min(self.left + elapsed_s * self._per_s, self.MOST)

    def parse(self, frame: bytes, heard_mhz: int) -> Beacon | None:
        if self.left < 1:
            return None
        self.left -= 1
        return parse_beacon(frame, heard_mhz)


class _Known:
    __slots__ = ("alike", "beacons", "heard_at_s", "key", "outline")

    def __init__(self, address: bytes, outline: Outline, now_s: float) -> None:
        self.key, self.outline, self.heard_at_s = filter_key(address), outline, now_s
        self.beacons = self.alike = 1  # in this round: all, and the latest that said the same


class Sieve:
    def __init__(self, receiver: socket.socket, find_frame: Sequence[Step], now_s: float) -> None:
        self._receiver, self._find_frame = receiver, find_frame
        self._known: dict[bytes, _Known] = {}
        self._heard_once: tuple[set[bytes], set[bytes]] = set(), set()
        self._heard_now: set[bytes] = set()  # in this batch, and so perhaps in a mere burst
        self._for_known, self._for_strangers = _Budget(25), _Budget(8)
        self._muted: dict[tuple[bytes, int], int] = {}  # keys, by address and length
        self._newly_muted: set[tuple[bytes, int]] = set()  # the kernel has yet to be told
        self._share = 1.0  # of strangers' beacons, that the kernel lets through
        self._dropping = False
        self._outdated = 0  # beacons that a new filter would have treated otherwise
        self._strangers = 0  # their beacons since `_adjusted_at_s`
        self._adjusted_at_s = self._round_began_s = now_s
        self._rounds = 0
        self._resting: dict[bytes, int] = {}  # BSSIDs, by address

    @property
    def resting(self) -> Collection[int]:
        return self._resting.values()

    def read(self, frame: bytes, heard_mhz: int, packet_bytes: int, now_s: float) -> Beacon | None:
        """As `parse_beacon`, but None also for a frame that there is no time for."""
        address = frame[BSSID]
        known = self._known.get(address)
        if known is None:
            self._strangers += 1
            return self._read_stranger(address, frame, heard_mhz, now_s)
        if (address, packet_bytes) in self._newly_muted:
            self._outdated += 1
            return None
        known.beacons += 1
        budget = self._for_known
        if known.beacons > _EXEMPT_BEACONS:
            budget = self._for_strangers
            self._strangers += 1
        beacon = known.outline.match(frame, heard_mhz)
        if beacon is None:
            if (beacon := budget.parse(frame, heard_mhz)) is None:
                return None
            if beacon != known.outline.beacon:
                known.alike = 0
            known.outline = Outline(frame, heard_mhz, beacon)
        known.alike += 1
        known.heard_at_s = now_s
        if known.alike >= QUOTA:
            self._mute(address, packet_bytes, MAX_KEYS)
        return beacon

    def ignore(self, frame: bytes, packet_bytes: int) -> None:
        """This BSS is another radio's concern. This radio's own keep half of the room."""
        self._strangers += 1
        self._mute(frame[BSSID], packet_bytes, MAX_KEYS // 2)

    def adjust(self, now_s: float) -> None:
        """After each batch. Raises OSError if the kernel would go on dropping the wrong beacons."""
        if self._heard_now:
            newer = self._heard_once[0]
            newer |= self._heard_now
            self._heard_now = set()
            if len(newer) >= _REMEMBERED:
                self._heard_once = set(), newer
        elapsed_s, share = now_s - self._adjusted_at_s, self._share
        per_s = STRANGERS_PER_S if len(self._known) < MOST_KNOWN else _STRANGERS_WHEN_FULL_PER_S
        if elapsed_s * per_s >= STRANGERS_PER_S or self._strangers > 2 * STRANGERS_PER_S:
            self._for_known.refill(elapsed_s)
            self._for_strangers.refill(elapsed_s)
            load = self._strangers / max(elapsed_s, 0.3) / per_s
            if not 0.75 < load < 1.25:
                self._share = min(max(share / max(load, 0.25), _LEAST_SHARE), 1.0)
            self._adjusted_at_s, self._strangers = now_s, 0
        if now_s - self._round_began_s > _LONGEST_ROUND_S:
            self.begin_round(now_s)
        # A new filter is made once the old one has wasted about as much as that costs.
        elif self._share != share or self._outdated > 8 + len(self._muted) // 4:
            self._attach()

    def begin_round(self, now_s: float, *, may_rest: bool = True) -> None:
        """Raises OSError, as `adjust` does."""
        crowded = len(self._known) > MAX_KEYS // 2
        since_s = self._round_began_s if crowded else now_s - _FORGET_AFTER_S
        self._known = {
            address: known
            for address, known in self._known.items()
            if known.heard_at_s >= since_s or (may_rest and address in self._resting)
        }
        self._round_began_s, self._rounds = now_s, self._rounds + 1
        self._resting = resting = {}
        first_to_rest = _NEVER_REST if crowded and may_rest else MAX_KEYS
        for place, (address, known) in enumerate(self._known.items()):
            known.beacons, beacon = 0, known.outline.beacon
            if (
                place >= first_to_rest
                and (known.key + self._rounds) % _TURN_ROUNDS != 0
                and known.alike >= QUOTA
                and not beacon.moving_to
            ):
                resting[address] = beacon.bssid
            else:
                known.alike = 0
        self._muted = {pair: key for pair, key in self._muted.items() if pair[0] in resting}
        self._newly_muted = set()
        if self._dropping or self._muted:
            self._attach()

    def _read_stranger(
        self, address: bytes, frame: bytes, heard_mhz: int, now_s: float
    ) -> Beacon | None:
        budget, (newer, older) = self._for_strangers, self._heard_once
        if address not in newer and address not in older:
            again = address in self._heard_now
            self._heard_now.add(address)
            if self._share < 1 or budget.left < budget.MOST / 2:
                return None
            if not again:
                return budget.parse(frame, heard_mhz)
        beacon = budget.parse(frame, heard_mhz)
        if beacon and len(self._known) < MOST_KNOWN:
            self._known[address] = _Known(address, Outline(frame, heard_mhz, beacon), now_s)
            if self._share < 1:
                self._outdated += 32  # its next beacons are about to be lost
        return beacon

    def _mute(self, address: bytes, packet_bytes: int, room: int) -> None:
        pair = address, packet_bytes
        if pair not in self._muted and len(self._muted) < room:
            self._muted[pair] = filter_key(address, packet_bytes)
            self._newly_muted.add(pair)
        self._outdated += pair in self._newly_muted

    def _attach(self) -> None:
        exempt = [k.key for k in self._known.values() if k.beacons <= _EXEMPT_BEACONS]
        muted = list(self._muted.values())
        self._newly_muted, self._outdated = set(), 0
        try:
            program = beacon_filter(self._find_frame, muted, self._share, exempt)
            attach_filter(self._receiver, program)
            self._dropping = bool(muted) or self._share < 1
        except OSError:  # the kernel is short of memory: to read everything only costs time
            if self._dropping:
                attach_filter(self._receiver, beacon_filter(self._find_frame))
                self._dropping = False
