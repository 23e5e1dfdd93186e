"""An agent's record of what happened: counted every time, and told once."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from cflagent.agent.radio import RadioError
from cflagent.agent.view import ClientCounts, Event, Move, Notice
from cflagent.core.channels import Channel
from cflagent.core.reasons import Fault, Reason
from cflagent.core.words import count

MOVES_KEPT = 5


class Journal:
    def __init__(self, on_event: Callable[[Event], None]) -> None:
        self._tell = on_event
        self.ailing: dict[str, Fault] = {}  # by the part that failed
        self.moves: deque[Move] = deque(maxlen=MOVES_KEPT)
        self.switches: Counter[Reason] = Counter()
        self.failures: Counter[Fault] = Counter()
        self.client_totals = ClientCounts()
        self.rounds = 0
        self.last_round_at_s: float | None = None
        self.scans = 0
        self.off_channel_s = 0.0
        self.outside_changes = 0
        self.radar_events = 0
        self.regulatory_changes = 0

    def notice(self, text: str, *, warning: bool = False) -> None:
        self._tell(Notice(text, warning))

    def failed(self, part: str, error: RadioError) -> None:
        self.failures[error.fault] += 1
        if self.ailing.get(part) is not error.fault:
            self.ailing[part] = error.fault
            self._tell(Notice(f"{part} is not working: {error}", warning=True))

    def worked(self, part: str) -> None:
        if self.ailing.pop(part, None):
            self._tell(Notice(f"{part} is working again"))

    def switch_failed(self, target: Channel, error: RadioError) -> None:
        self.failures[error.fault] += 1
        self._tell(Notice(f"the switch to {target} failed: {error}", warning=True))

    def moved(self, move: Move) -> None:
        self.moves.append(move)
        self.switches[move.reason] += 1
        self._tell(move)

    def verified(self, target: Channel, counts: ClientCounts) -> None:
        self.client_totals = ClientCounts(*map(sum, zip(self.client_totals, counts, strict=True)))
        if self.moves and self.moves[-1].target == target and self.moves[-1].clients is None:
            self.moves[-1] = replace(self.moves[-1], clients=counts)
        fates = ", ".join(f"{number} {fate}" for fate, number in counts._asdict().items())
        self.notice(f"clients after the move to {target}: {fates}", warning=counts.lost > 0)

    def harmed(self, harm: str) -> None:
        self.failures[Fault.SWITCH_HARMFUL] += 1
        self.notice(f"{harm}, so the move is to be undone", warning=True)

    def followers_changed(self, networks: int) -> None:
        some = (
            count(networks, "network follows", "networks follow") if networks else "nobody follows"
        )
        self.notice(
            f"{some} the radio from channel to channel now; a follower is no reason to move"
        )

    def outside_change(self, origin: Channel, target: Channel) -> None:
        self.outside_changes += 1
        self._tell(Notice(f"an operator or hostapd changed the channel from {origin} to {target}"))

    def radar(self, frequencies_mhz: Sequence[int]) -> None:
        self.radar_events += 1
        where = ", ".join(map(str, frequencies_mhz))
        self._tell(Notice(f"radar was seen on {where} MHz; keeping off for 30 min", warning=True))

    def regulatory_change(self) -> None:
        self.regulatory_changes += 1
        self._tell(Notice("the regulatory rules changed; working out the candidate channels anew"))
