"""Finds out, just before a move, which of the listed clients are really there.

Every client is polled in every step, so that the time in which one could leave unnoticed is a few
seconds. The radio does not move while a steady client is unaccounted for. It has either left, and
hostapd will drop it within five minutes, or it sleeps deeply, and will be heard by then.
"""

from math import inf

from cflagent.agent.clients.client import PROMPT_S, SILENCE_S, Client
from cflagent.agent.clients.roster import Roster
from cflagent.agent.radio import RadioStatus

_LONGEST_S = 2 * PROMPT_S
_REMEMBERED_S = 1800.0


class RollCall:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._began_at_s = 0.0
        self.silent: list[Client] = []  # steady, and unaccounted for by the last call
        self._silent_at_s = -inf  # when a call first found some

    def begin(self, now_s: float) -> None:
        self._began_at_s = now_s

    def is_over(self, status: RadioStatus, now_s: float, hurry_s: float | None) -> bool:
        """One step. With `hurry_s` it takes no longer, and waits for nobody afterwards.

        Raises RadioError if the clients cannot be listed.
        """
        roster, spent_s = self._roster, now_s - self._began_at_s
        roster.read(status, now_s)
        asked = [client for client in roster.listed.values() if not client.is_mute(now_s)]
        unheard = [client for client in asked if not client.is_accounted_for(now_s)]
        silent = self._not_elsewhere(list(filter(roster.is_steady, unheard)), now_s)
        untried = [c for c in asked if not c.is_prompt and c.answer_s <= PROMPT_S]
        limit_s = PROMPT_S if unheard or untried else 1.0 if asked else 0.0
        if silent or any(map(roster.is_steady, untried)):
            limit_s = _LONGEST_S
        if spent_s < (limit_s if hurry_s is None else min(limit_s, hurry_s)):
            roster.poll(asked, now_s)
            return False
        self.silent = silent if hurry_s is None else []
        if self.silent and self._began_at_s > self._silent_at_s + _REMEMBERED_S:
            self._silent_at_s = self._began_at_s
        return True

    def has_waited_out(self, now_s: float) -> bool:
        """Whether sleepers have lately had their time, so that those silent now have left."""
        return SILENCE_S < now_s - self._silent_at_s < _REMEMBERED_S + SILENCE_S

    def follow_up(self, status: RadioStatus, now_s: float) -> None:
        """Once a round, while any are silent."""
        self._roster.read(status, now_s)
        silent = [
            client
            for client in self.silent
            if client.station and client.asked_at_s is not None and not client.is_mute(now_s)
        ]
        self.silent = self._not_elsewhere(silent, now_s)
        self._roster.poll(self.silent, now_s)

    def _not_elsewhere(self, clients: list[Client], now_s: float) -> list[Client]:
        """A client that has roamed stays listed here too."""
        by_address = {client.station.address: client for client in clients if client.station}
        for address, seen_at_s in self._roster.elsewhere(by_address, now_s).items():
            if seen_at_s > by_address[address].heard_at_s:
                del by_address[address]
        return list(by_address.values())
