"""Finds out, just before a move, which of the listed clients are really there.

Without it a client that had just walked out would look lost through the move, and a quiet one
could be lost unnoticed.
"""

from cflagent.agent.clients.history import Stations
from cflagent.agent.clients.roster import Roster, was_heard
from cflagent.agent.radio import RadioError, RadioStatus

_RECENT_S = 30.0  # a client silent for less is waited for; one silent for more must answer a poll
_ANSWER_S = 5.0  # a dozing client answers only when it wakes
_JUST_NOW_S = 1.0


class RollCall:
    def __init__(self, roster: Roster, now_s: float) -> None:
        self._roster = roster
        self._began_at_s = now_s
        self._first: Stations | None = None
        self.error: RadioError | None = None  # the list could not be read

    def take(self, status: RadioStatus, hurry: bool, now_s: float) -> Stations | None:
        """Those who are present, or None while that is in doubt and there is no hurry."""
        if status.clients == 0:
            return {}
        try:
            listed = self._roster.read(now_s)
        except RadioError as error:
            self.error = error
            return {}
        if hurry:
            return {c: s for c, s in listed.items() if was_heard(s, _RECENT_S, None)}
        first = self._first = listed if self._first is None else self._first
        spent_s = now_s - self._began_at_s
        present = {
            client: station
            for client, station in listed.items()
            if was_heard(station, spent_s + _JUST_NOW_S, first.get(client))
        }
        silent = [station for client, station in listed.items() if client not in present]
        if spent_s >= _ANSWER_S:
            silent = [station for station in silent if was_heard(station, _RECENT_S, None)]
        if not silent:
            return present
        self._roster.poll(silent)
        return None
