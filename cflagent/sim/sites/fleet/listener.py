"""What one AP's file says, whichever tool wrote it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cflagent.core.channels import Channel
from cflagent.survey.network import Network

_NAMED = 5


class Heard(NamedTuple):
    network: Network
    bss_count: int = 1  # a status lists one BSS for all that a radio has
    age_s: float = 0.0
    follows: bool = False  # it goes wherever the listener goes


@dataclass(eq=False)
class Listener:
    name: str
    heard: list[Heard]
    own: list[Network] = field(default_factory=list)  # as the file states it
    # From the file's name or from the table of APs: its BSSID, or just the address on its label.
    addresses: set[int] = field(default_factory=set)
    interface: str = ""  # in a status, which has a listener for each radio
    by_client: bool = False  # a laptop scanned, and may have stood beside the AP
    keys: dict[str, str] = field(default_factory=dict)  # of the scenario, as its daemon has them
    candidates: tuple[Channel, ...] = ()  # that its daemon may move to
    clients: int = 0

    @property
    def channel(self) -> Channel | None:
        return next((network.channel for network in self.own if network.channel), None)


def some(names: Sequence[str], shown: int = _NAMED) -> str:
    """`a, b, c and 7 more`."""
    rest = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest
