"""The promise that no client stays lost through our doing.

A loss is the agent's doing if the client was connected when the agent asked for the move. The blame
ends when the client is served again or leaves, or when somebody else moves the AP. Time is counted
against the agent only while nothing stops it from going back.

Where many clients come and go, one more that vanishes proves nothing. So the promise is made only
to a client that has outstayed the visitors of the past hour.

Undoing a move can shut out a client that joined only after that move. No channel need suit both it
and those who were there first, so that is not held against the agent.
"""

from collections import deque
from dataclasses import dataclass

from cflagent.core.candidates import dfs_state, is_permitted
from cflagent.core.channels import Channel
from cflagent.core.reasons import Reason
from cflagent.sim.world.client_state import ClientState
from tools.soak.rig import Box

PATIENCE_S = 300.0
_SLOW_PATIENCE_S = 480.0  # where polls tell nothing, or it was lost before and slow to return
_USUAL_LEAVERS, _LEAVERS_S = 6, 3900.0  # so many within so long make a departure unremarkable
_BLIND_POLLS = {"silent_polls", "false_acks"}
_AFTER_FAILURE_S = 1800.0  # more, if a way back was tried and failed: the agent's longest wait
_SETTLING_S = 20.0  # for a late switch to happen


@dataclass
class _Case:
    origin: Channel
    asked_at_s: float
    patience_s: float
    lost_at_s: float | None = None
    free_s: float = 0.0  # in a row, in which the agent could have gone back
    tries: int = 0  # moves asked for since


class LostClients:
    def __init__(self, box: Box) -> None:
        self._box = box
        self._cases: dict[ClientState, _Case] = {}
        self._requests_s: deque[float] = deque(maxlen=box.settings.max_switches_per_day)
        self._left: deque[int] = deque(maxlen=3)  # channels; a split AP may take several moves
        self._agent = box.agent
        self._listed_at_s: dict[int, float] = {}  # by address, at the last inspection
        self._departures: deque[tuple[float, float]] = deque()  # when, and after how long
        self._once_lost: set[int] = set()  # addresses
        self.lost = 0
        self.recoveries_s: list[float] = []
        inform_others = box.world.on_change

        def changed(index: int, before: Channel | None, cause: str) -> None:
            inform_others(index, before, cause)
            if index == box.index and (cause != "agent" or box.agent.pin):
                self._cases.clear()

        box.world.on_change = changed

    def requested(self, target: Channel) -> None:
        """The agent has asked for a move."""
        box, now_s = self._box, self._box.world.now_s
        self._requests_s.append(now_s)
        for case in self._cases.values():
            case.tries += 1
            case.free_s = 0.0
        undoing = box.agent.switching_for is Reason.GO_BACK and target.number in self._left
        self._left.append(box.ap.channel.number)
        if undoing or box.agent.pin:
            return
        for client in box.world.cells[box.index].clients:
            if client.connected and self._is_steady(client):
                slow = box.ap.quirks & _BLIND_POLLS or client.address in self._once_lost
                patience_s = _SLOW_PATIENCE_S if slow else PATIENCE_S
                self._cases[client] = _Case(box.ap.channel, now_s, patience_s)

    def complaint(self, step_s: float) -> str:
        """Call every `step_s`. Says what is wrong, if anything."""
        now_s, split = self._box.world.now_s, self._box.radio.split  # a switch has failed
        self._note_departures()
        restarted, self._agent = self._agent is not self._box.agent, self._box.agent
        permits = {permit.mhz: permit for permit in self._box.ap.permits}
        for client, case in list(self._cases.items()):
            if not is_permitted(case.origin, frozenset({"he"}), permits):
                del self._cases[client]  # the rules have changed, and there is no way back
            elif client.lost_at_s is not None:
                self.lost += case.lost_at_s is None
                self._once_lost.add(client.address)
                case.lost_at_s = case.lost_at_s or client.lost_at_s
                case.free_s = 0.0 if restarted or self._is_hindered(case) else case.free_s + step_s
                if case.free_s > case.patience_s + _AFTER_FAILURE_S * (case.tries > 0 or split):
                    minutes = (now_s - case.lost_at_s) / 60
                    return f"a client ({client.spec.name}) has been lost for {minutes:.0f} minutes"
            elif not client.present or (client.connected and now_s > case.asked_at_s + _SETTLING_S):
                if case.lost_at_s is not None and client.listed_at_s and client.connected:
                    self.recoveries_s.append(client.listed_at_s - case.lost_at_s)
                del self._cases[client]
        return ""

    def _note_departures(self) -> None:
        world, before = self._box.world, self._listed_at_s
        self._listed_at_s = {
            client.address: before.get(client.address, client.listed_at_s)
            for client in world.cells[self._box.index].clients
            if client.listed_at_s is not None
        }
        for address in before.keys() - self._listed_at_s.keys():
            self._departures.append((world.now_s, world.now_s - before[address]))
        while self._departures and self._departures[0][0] < world.now_s - _LEAVERS_S:
            self._departures.popleft()

    def _is_steady(self, client: ClientState) -> bool:
        now_s = self._box.world.now_s
        stayed_s = now_s - self._listed_at_s.get(client.address, client.listed_at_s or now_s)
        # The agent sees stays only roughly, so those half as long count too.
        return sum(2 * stay_s >= stayed_s for _, stay_s in self._departures) < _USUAL_LEAVERS

    def _is_hindered(self, case: _Case) -> bool:
        box = self._box
        radio, ap = box.radio, box.ap
        if radio.hostapd or radio.rules_unreadable or radio.stations_unreadable or box.agent.paused:
            return True
        if "leave_alone" in radio.quirks or box.world.now_s < ap.serving_from_s:
            return True
        if not (radio.moves_gently or box.settings.switch_by_restart):
            return True
        radar = dfs_state(case.origin, ap.permits)
        if radar == "unavailable":
            return True
        # The first try at going back must always fit under the cap. Further ones may not.
        return (radar == "usable" and ap.clients > 0) or (case.tries > 0 and self._cap_is_spent())

    def _cap_is_spent(self) -> bool:
        settings, now_s = self._box.settings, self._box.world.now_s
        hour = sum(now_s - at_s <= 3600 for at_s in self._requests_s)
        day = sum(now_s - at_s <= 86_400 for at_s in self._requests_s)
        return hour >= settings.max_switches_per_hour or day >= settings.max_switches_per_day
