"""Steers where hostapd goes after radar, through its `chanlist`.

hostapd picks at random among the blocks whose lowest channel is listed. It narrows, down to 40 MHz,
only when no block of its width is left, and with nothing left it stays off the air. The list cannot
be read back, and outlives the daemon. So every list that is set here holds a way out that no radar
can bar, if the operator's own rules leave one.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from cflagent.agent.radio import RadioError
from cflagent.core.channels import WIDTHS_MHZ, Channel, blocks, locate
from cflagent.core.observations import Permit
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd import control
from cflagent.linux.hostapd.config import HostConfig

_BAND_5_MHZ = range(5170, 5896)


class Options(NamedTuple):
    """What hostapd has to choose from when radar drives it off `channel`."""

    channel: Channel
    permits: dict[int, Permit]  # by frequency
    config: HostConfig
    resizes_in_place: bool

    def block(self, lowest: int, width_mhz: int) -> Channel | None:
        """The block that hostapd could take for this entry of its list."""
        least_dbm = self.config.rules.min_power_dbm or 0
        for block in blocks("5", lowest, width_mhz):
            members = [self.permits.get(mhz) for mhz in block.members_mhz]
            if block.members_mhz[0] == block.primary_mhz and all(
                each
                and each.dfs != "unavailable"
                and each.max_width_mhz >= width_mhz
                and (each.max_power_dbm or least_dbm) >= least_dbm
                for each in members
            ):
                return block
        return None

    def states(self, block: Channel) -> set[str]:
        return {self.permits[mhz].dfs for mhz in block.members_mhz if mhz in self.permits}

    def refuge(self, lowest: int, width_mhz: int) -> Channel | None:
        """The same, once radar has barred the radar channels in use."""
        block = self.block(lowest, width_mhz)
        shared = set(block.members_mhz if block else ()).intersection(self.channel.members_mhz)
        return None if any(self.permits[mhz].dfs != "none" for mhz in shared) else block

    def narrowest(self, lowest: int) -> Channel | None:
        return self.refuge(lowest, min(self.channel.width_mhz, 40))

    @property
    def exposed(self) -> bool:
        return bool(self.states(self.channel) - {"none"})

    def strands(self, listed: Collection[int]) -> bool:
        return self.exposed and bool(listed) and not any(map(self.narrowest, listed))

    def costs_a_restart(self, lowest: int) -> bool:
        """At 160 MHz, hostapd reads 36 as 36 to 64, and would sooner check that than narrow."""
        if lowest == self.channel.number and not self.resizes_in_place:
            return self.exposed
        widths = (mhz for mhz in reversed(WIDTHS_MHZ) if mhz <= self.channel.width_mhz)
        widest = next(filter(None, (self.refuge(lowest, mhz) for mhz in widths)), None)
        return widest is not None and "usable" in self.states(widest)

    def numbers(self) -> list[int]:
        return [place[1] for mhz in self.permits if mhz in _BAND_5_MHZ and (place := locate(mhz))]

    def is_way_out(self, lowest: int) -> bool:
        block = self.narrowest(lowest)
        return block is not None and self.states(block) == {"none"}

    def ways_out(self) -> list[int]:
        """The entries that the operator allows, that cost no restart and that radar cannot bar."""
        allowed = self.config.rules.allowed_mhz
        return [
            number
            for number in self.numbers()
            if self.is_way_out(number)
            and not self.costs_a_restart(number)
            and (allowed is None or 5000 + 5 * number in allowed)
        ]

    def entries_for(self, wanted: Sequence[Channel]) -> list[int]:
        """The list that sends hostapd to one of these blocks."""
        lowest = {(block.members_mhz[0] - 5000) // 5: block for block in wanted}
        listed = [
            number
            for number, block in lowest.items()
            if "usable" in self.states(block) or not self.costs_a_restart(number)
        ]
        if not any(map(self.is_way_out, listed)):
            # Best one that starts no 80 MHz block, such as 44: hostapd then takes it only last.
            listed += sorted(self.ways_out(), key=lambda n: bool(self.block(n, 80)))[:1]
        return sorted(set(listed or lowest))


class Fallback:
    def __init__(self) -> None:
        self._listed: list[int] = []  # what was last set in place of the operator's list

    @property
    def steered(self) -> bool:
        return bool(self._listed)

    def point_at(self, path: str, options: Options, wanted: Sequence[Channel]) -> None:
        self._steer(path, options.entries_for(wanted))

    def restore(self, path: str, options: Options) -> None:
        """A list that cannot be read is not restored: no list at all would lift its limits."""
        own = options.config.chanlist
        if not options.config.rules.unreadable and not options.strands(own):
            _set_list(path, own)
            self._listed = []

    def prepare(self, path: str, options: Options) -> None:
        """Before a move to `options.channel`, since the daemon may not live to steer afterwards."""
        if options.strands(self._in_force(options)) and (ways_out := options.ways_out()):
            self._steer(path, ways_out)
        elif self._listed:
            self._steer(path, self._listed)  # hostapd may have reread its file since

    def has_block_to_wait_on(self, options: Options) -> bool:
        """In a background check, hostapd serves on a listed block as wide, or stays down."""
        listed = self._in_force(options) or options.numbers()
        found = (options.block(number, options.channel.width_mhz) for number in listed)
        return any(block and "usable" not in options.states(block) for block in found)

    def _in_force(self, options: Options) -> Sequence[int]:
        return self._listed or options.config.chanlist

    def _steer(self, path: str, listed: list[int]) -> None:
        self._listed = listed  # first: a late answer may still be a yes
        _set_list(path, listed)


def _set_list(path: str, listed: Sequence[int]) -> None:
    command = f"SET chanlist {' '.join(map(str, listed))}"
    if control.request(path, command) != "OK\n":
        raise RadioError(Fault.SWITCH_REFUSED, f"hostapd refused '{command}'")
