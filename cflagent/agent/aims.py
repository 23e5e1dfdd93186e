"""What the radio is after: its policy, how far that has come, and what its operator chose."""

from math import inf
from random import Random
from typing import Any, Literal, NamedTuple, get_args

from cflagent.agent import saved_values as saved
from cflagent.agent.radio import RadioStatus
from cflagent.core.adaptive.decide import AdaptivePolicy
from cflagent.core.candidates import Home
from cflagent.core.cap import DAY_S
from cflagent.core.cfl import CflPolicy
from cflagent.core.channels import Channel, blocks, overlaps
from cflagent.core.policy import SEARCH_ROUNDS, Policy, Progress
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings
from cflagent.core.sub_bands import is_radar_channel

_POWER_SETTLES_S = 60.0  # a driver may tell a new channel's power late
_POLICY_MOVES = (
    *(Reason.DRAWN, Reason.CLEAN_CHANNEL, Reason.BETTER_CHANNEL, Reason.SIDEWAYS, Reason.VISIT),
    *(Reason.CHANCE, Reason.REUNITE, Reason.GO_BACK, Reason.LISTED_CHANNEL),
)

# new: to be carried out at once. standing: carried out, and again if radar or a restart undoes it.
# harmful: it lost a client. overruled: a person has moved the radio since.
OrderState = Literal["new", "standing", "harmful", "overruled"]


class Order(NamedTuple):
    """What has become of the operator's pin."""

    number: int
    serial: int
    state: OrderState


class Aims:
    def __init__(self, settings: Settings, rng: Random) -> None:
        self._rng = rng
        self._entered_list_at_s = -inf
        self._power: tuple[Channel, float | None, float] | None = None  # where, and since when
        self.policy = _make_policy(settings, rng)
        self.home: Home | None = None
        self.evicted_from: Channel | None = None  # by radar, and not moved for a gain since
        self.last_free: Channel | None = None  # the last that it served on with no radar rules
        self.order: Order | None = None

    def watch(self, status: RadioStatus, dfs: bool, now_s: float) -> None:
        """Once a round. Keeps `home` true to what the operator has set."""
        working, power_dbm, home = status.channel, status.power_dbm, self.home
        last = self._power
        if home and last and last[0] == working and last[1] == power_dbm:
            return
        if not is_radar_channel(working):
            self.last_free = working
        elif not any(map(is_radar_channel, halves := blocks(working.band, working.number, 80))):
            self.last_free = halves[0] if halves else self.last_free  # the free half of 36 to 64
        if home is None:
            # Radar may have narrowed the AP before the agent first ran.
            wider = blocks(working.band, working.number, status.host_rules.width_mhz or 0)
            narrowed = dfs and wider and 20 < working.width_mhz < wider[0].width_mhz
            self.home = Home(wider[0] if narrowed else working, power_dbm)
        elif working == home.channel or (
            last and last[0] == working and now_s > last[2] + _POWER_SETTLES_S
        ):
            self.home = Home(home.channel, power_dbm)
        self._power = working, power_dbm, last[2] if last and last[0] == working else now_s

    def placed(self, status: RadioStatus, *, by_person: bool) -> None:
        """The operator or hostapd's config has put the AP where it is."""
        self.home, self.evicted_from = Home(status.channel, status.power_dbm), None
        self.policy.displaced()
        if by_person:
            self.mark_order("overruled")

    def evicted(self, origin: Channel) -> None:
        self.evicted_from = origin
        self.policy.displaced()

    def is_home(self, channel: Channel) -> bool:
        return bool(self.home and overlaps(self.home.channel, channel))

    def mark_order(self, state: OrderState) -> None:
        self.order = self.order and self.order._replace(state=state)

    def reconfigure(self, before: Settings, settings: Settings) -> None:
        if (settings.policy, settings.a, settings.b) != (before.policy, before.a, before.b):
            progress, self.policy = self.policy.progress, _make_policy(settings, self._rng)
            self.policy.progress = progress
        if settings.channels != before.channels:
            self.start_afresh()

    def start_afresh(self) -> None:
        """Wherever the radio is next, no operator has overruled the agent to put it there."""
        self._entered_list_at_s = -inf

    def moved(
        self, reason: Reason, origin: Channel, target: Channel, status: RadioStatus, now_s: float
    ) -> None:
        if reason in _POLICY_MOVES:
            self.policy.moved(reason)
        if reason is Reason.RESCUE:
            self.evicted(origin)
        if reason is Reason.RADAR_CHECK:
            self.evicted_from = None
        if reason is Reason.PIN or status.channel.width_mhz < target.width_mhz:
            self.home = Home(status.channel, status.power_dbm)  # or it cannot keep its width
        if reason is Reason.GO_BACK and self.order and self.order.number != status.channel.number:
            self.mark_order("harmful")
        if reason is Reason.LISTED_CHANNEL:
            self._entered_list_at_s = now_s

    def may_enter_list(self, now_s: float) -> bool:
        """Once: if somebody moves the radio out again that day, the agent does not fight them."""
        return now_s - self._entered_list_at_s > DAY_S

    def save(self, now_s: float) -> saved.Data:
        progress = self.policy.progress
        data: saved.Data = {
            "progress": [progress.rounds, round(progress.moves), 0],
            "search": [round(value, 3) for value in progress],
        }
        if not self.may_enter_list(now_s):
            data["entered_list_age_s"] = saved.age_s(self._entered_list_at_s, now_s)
        if self.home:
            data["home"] = [saved.plain(self.home.channel), self.home.power_dbm]
        for name, channel in (("evicted_from", self.evicted_from), ("last_free", self.last_free)):
            if channel:
                data[name] = saved.plain(channel)
        if self.order:
            data["order"] = list(self.order)
        return data

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        self.policy.progress = _progress(data)
        if "entered_list_age_s" in data:
            self._entered_list_at_s = saved.moment_s(data["entered_list_age_s"], taken_at_s)
        if "home" in data:
            channel, dbm = data["home"]
            self.home = Home(saved.channel(channel), None if dbm is None else saved.number(dbm))
        self.evicted_from, self.last_free = (
            saved.channel(data[name]) if name in data else None
            for name in ("evicted_from", "last_free")
        )
        if "order" in data:
            number, serial, state = data["order"]
            state = saved.one_of(get_args(OrderState), state)
            self.order = Order(saved.whole(number), saved.whole(serial, 2**63), state)


def _make_policy(settings: Settings, rng: Random) -> Policy:
    if settings.policy == "cfl":
        return CflPolicy(rng, settings.a, settings.b)
    return AdaptivePolicy(rng)


def _progress(data: Any) -> Progress:
    """State without `search` has only `progress`, where a search ended after 350 rounds."""
    rounds, moves, _ = map(saved.whole, data["progress"])
    if "search" not in data:
        return Progress(SEARCH_ROUNDS if rounds >= 350 else rounds, moves)
    rounds, exact_moves, unanswered, late_moves = data["search"]
    return Progress(
        saved.whole(rounds),
        min(abs(saved.number(exact_moves)), 1e6),
        saved.whole(unanswered),
        abs(saved.number(late_moves)),
    )
