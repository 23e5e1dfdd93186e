"""Every reason not to move, in one ordered table. The first that applies is the one given.

A rule is a function of a `Case`. The table says when it is first run, and which kinds of move it
lets pass. All of it is run once more just before a switch is sent.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from math import inf
from typing import Literal, NamedTuple

from cflagent.agent.open_channels import check_s
from cflagent.agent.radar.budget import RESTART_S
from cflagent.agent.radio import RadioError, RadioStatus
from cflagent.agent.state import State
from cflagent.agent.waits import Hold as Hold
from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.policy import Decision
from cflagent.core.reasons import Reason
from cflagent.core.words import count, duration

Verdict = Hold | Decision  # why the radio stays: imposed on it, or chosen by its policy

STARTING = Hold(Reason.STARTING, "it is listening for a first round")
PAUSED = Hold(Reason.PAUSED, "it is paused; `cflagent resume` lets it move again")

_RESERVED_SWITCHES = 2  # of the cap, never spent on exploring, so that real trouble can be left
_IDLE_S = 600.0
_LONGEST_WAIT_FOR_IDLE_S = 12 * HOUR_S
_LONG_CALM_S = 1800.0
_PLANNED = (Reason.RADAR_CHECK, Reason.LOOK, Reason.RESTORE)


class Case(NamedTuple):
    state: State
    status: RadioStatus
    now_s: float
    paused: bool
    move: Decision | None = None  # that is wanted
    unlisted: RadioError | None = None  # why the roll call failed


class Kind(Enum):
    OPTIONAL = auto()
    URGENT = auto()  # the working channel has become much worse
    BACK = auto()  # the way back from a move that did harm
    LAW = auto()  # off a channel that hostapd should not have taken
    ORDER = auto()  # the operator has just asked for it
    STANDING_ORDER = auto()  # back to a pinned channel, after radar or a restart


def _rules_unknown(case: Case) -> Hold | None:
    if error := case.state.spectrum.unreadable:
        return Hold(Reason.NO_CANDIDATES, f"it cannot tell which channels are allowed: {error}")
    return None


def _paused(case: Case) -> Hold | None:
    return PAUSED if case.paused else None


def _pinned(case: Case) -> Hold | None:
    if (order := case.state.aims.order) is None:
        return None
    why = "it is pinned"
    if order.number != case.status.channel.number:
        cause = "a move there harmed a client" if order.state == "harmful" else "it has been moved"
        why = f"it is pinned to {order.number}, but {cause}"
    return Hold(Reason.PINNED, f"{why}; `cflagent resume` lets it move again")


def _not_ours_to_move(case: Case) -> Hold | None:
    status = case.status
    if status.leave_alone:
        return Hold(Reason.LEFT_ALONE, status.leave_alone)
    if case.state.settings.switch_by_restart:
        return None
    if not status.can_announce:
        return Hold(
            Reason.LEFT_ALONE,
            "its driver cannot announce a switch; `switch_by_restart: true` allows moving by "
            "a restart, which drops clients",
        )
    if status.drops_clients:
        return Hold(
            Reason.LEFT_ALONE,
            f"{status.drops_clients}; `switch_by_restart: true` allows moves that drop clients",
        )
    return None


def _on_radar_channel(case: Case) -> Hold | None:
    settings = case.state.settings
    if case.state.spectrum.on_dfs and not (settings.dfs or settings.leave_dfs):
        return Hold(
            Reason.ON_DFS_CHANNEL,
            "this is a radar (DFS) channel and it could not come back; set `dfs: true` or "
            "`leave_dfs: true` to let it move",
        )
    return None


def _cooling_down(case: Case) -> Hold | None:
    return case.state.cooldown.hold(case.now_s)


def _verifying(case: Case) -> Hold | None:
    state = case.state
    if state.verifier.current and (
        doubt := state.verifier.doubt(case.now_s, urgent=state.air.too_busy)
    ):
        return Hold(Reason.VERIFYING, doubt)
    return None


def _clients_rejoining(case: Case) -> Hold | None:
    """A move before they are back would lose them unnoticed."""
    if awaited := case.state.roster.awaited(case.now_s):
        whom = count(awaited, "client that it knows", "clients that it knows")
        return Hold(Reason.VERIFYING, f"the AP may have restarted, and {whom} may yet rejoin")
    return None


def _clients_silent(case: Case) -> Hold | None:
    roll_call = case.state.roll_call
    if roll_call.silent and not (case.state.air.too_busy and roll_call.has_waited_out(case.now_s)):
        whom = count(len(roll_call.silent), "client has", "clients have")
        why = f"{whom} not answered a poll, and could be shut out unnoticed"
        return Hold(Reason.CLIENTS_AT_RISK, why)
    return None


def _split_by_others(case: Case) -> Hold | None:
    if case.status.split and not case.state.switcher.split_by:
        return Hold(Reason.LEFT_ALONE, "its BSSs are on different channels")
    return None


def _dry_run(case: Case) -> Hold | None:
    return Hold(Reason.DRY_RUN, "this is a dry run") if case.status.observe_only else None


def _cap_spent(case: Case) -> Hold | None:
    # An order passes the cap, so its way back must too.
    ordered = case.state.aims.order and _kind(case) is Kind.BACK
    if _switches_left(case) == 0 and not ordered:
        return Hold(Reason.SWITCH_CAP, "it has used all the switches that its cap allows")
    return None


def _no_switch_for_going_back(case: Case) -> Hold | None:
    if _switches_left(case) == 1 and case.status.clients != 0:
        why = "its cap would leave no switch for going back if a client were lost"
        return Hold(Reason.SWITCH_CAP, why)
    return None


def _backing_off(case: Case) -> Hold | None:
    assert case.move is not None
    if wait_s := case.state.switcher.wait_s(case.move.reason, case.now_s):
        why = f"the last switch failed, so it waits {duration(wait_s)} more"
        return Hold(Reason.BACKING_OFF, why)
    return None


def _would_interrupt_a_client(case: Case) -> Hold | None:
    """A reconnection costs little while that client is idle. `quiet_hours` say when that is."""
    state, now_s = case.state, case.now_s
    if state.settings.quiet_hours or state.air.too_busy or not state.evidence.limits.reconnects:
        return None
    clients = state.roster.listed.values()
    in_use = any(c.reconnects and now_s - c.active_at_s < _IDLE_S for c in clients)
    if in_use and (left_s := _LONGEST_WAIT_FOR_IDLE_S - state.reconnection.waited_s(now_s)) > 0:
        why = (
            f"a client that reconnects at a switch is in use, so it waits up to {duration(left_s)}"
        )
        return Hold(Reason.CLIENTS_BUSY, why)
    return None


def _outside_quiet_hours(case: Case) -> Hold | None:
    state = case.state
    if not state.settings.quiet_hours or quiet_hours_left_s(case):
        return None
    if (time_s := state.time_of_day(case.now_s)) is None:
        why = "`quiet_hours` is set, and the time of day is not known yet"
    else:
        wait_s = (state.settings.quiet_hours[0] - time_s) % DAY_S
        why = f"that can wait for `quiet_hours`, in {duration(wait_s)}"
    return Hold(Reason.QUIET_HOURS, why)


def clients_busy(case: Case) -> Hold | None:
    """Scans wait for this too."""
    state = case.state
    if not state.clients_are_busy:
        return None
    return state.deferral.hold(
        state.settings, case.now_s, urgent=bool(case.move and case.move.urgent)
    )


def _unverifiable(case: Case) -> Hold | None:
    if case.unlisted:
        return Hold(Reason.CLIENTS_AT_RISK, f"it could not verify the move: {case.unlisted}")
    return None


def _unlawful(case: Case) -> Hold | None:
    target = case.move and case.move.target
    if target and (bar := case.state.spectrum.law(target, case.status.modes)):
        return Hold(Reason.RADAR if bar[0] == "radar" else Reason.NO_CANDIDATES, bar[1])
    return None


def _target_closed(case: Case) -> Hold | None:
    """The roll call may have found a client that rules it out."""
    assert case.move and case.move.target
    spectrum, target = case.state.spectrum, case.move.target
    if case.move.reason in (*_PLANNED, Reason.PIN, Reason.UNDO):
        closed = spectrum.objection(target, case.status.channel)
        return closed and Hold(Reason.NO_CANDIDATES, closed[1])
    if target in spectrum.options(case.status, case.now_s).channels:
        return None
    bar = spectrum.barred.get(target)
    return Hold(Reason.NO_CANDIDATES, bar.why if bar else "that has just been ruled out")


def _check_too_dear(case: Case) -> Hold | None:
    """The AP is asked afresh, since a scan may have passed since it last was."""
    state, move = case.state, case.move
    if not (move and move.target and state.spectrum.needs_check(move.target)):
        return None
    try:
        case = case._replace(status=state.take_status(case.now_s))
    except RadioError as error:
        return Hold(Reason.RADIO_DOWN, str(error))
    if (
        case.status.clients != 0
        and _kind(case) in (Kind.OPTIONAL, Kind.URGENT)
        and move.reason not in _PLANNED
    ):
        return Hold(Reason.CLIENTS_BUSY, "a client came, and a radar check would drop it")
    return _outage_not_affordable(case, move.target)


def _outage_not_affordable(case: Case, target: Channel) -> Hold | None:
    state, now_s = case.state, case.now_s
    settings, calm = state.settings, state.calm
    if not settings.dfs:
        return Hold(Reason.AWAITING_CHECK, "a radar check needs `dfs: true`")
    if case.status.clients == 0:
        return None
    length_s = check_s(target, state.spectrum.permits, always=True) + RESTART_S
    idle_s, time_s = calm.idle_for_s(settings, now_s), state.time_of_day(now_s)
    if not settings.max_outage_s_per_day:
        why = "a radar check would drop clients"
    elif length_s > settings.max_outage_s_per_day:
        why = f"its radar check takes {length_s:.0f} s, which is more than `max_outage_s_per_day`"
    elif length_s > settings.max_outage_s_per_day - state.switcher.budget.spent_s(now_s):
        why = "the last 24 hours have left too little of `max_outage_s_per_day` for a radar check"
    elif quiet_hours_left_s(case) < length_s:
        why = "a radar check must wait for `quiet_hours`"
    elif idle_s < 0:
        why = "a radar check must wait until its clients are idle"
    elif settings.quiet_hours or (case.move and case.move.reason is Reason.GO_BACK):
        return None
    elif time_s is None:
        why = "a radar check must wait until the time of day is known"
    elif not calm.is_usually_idle(settings, time_s):
        why = "a radar check must wait for an hour that has been quiet before"
    elif idle_s < _LONG_CALM_S:
        why = "a radar check must wait until its clients have been idle for half an hour"
    else:
        return None
    return Hold(Reason.AWAITING_CHECK, why)


class Rule(NamedTuple):
    # asking: before the policy is asked, so that it stops scans too. moving: once a move is wanted,
    # and its words continue "it would move, but". switching: only after the roll call.
    stage: Literal["asking", "moving", "switching"]
    check: Callable[[Case], Hold | None]
    spares: tuple[Kind, ...] = ()


_AT_ONCE = (Kind.BACK, Kind.LAW, Kind.ORDER)
_NOT_OPTIONAL = (*_AT_ONCE, Kind.STANDING_ORDER)
RULES = (
    Rule("asking", _paused),
    Rule("asking", _pinned, _NOT_OPTIONAL),
    Rule("asking", _not_ours_to_move),
    Rule("asking", _on_radar_channel, (Kind.BACK, Kind.ORDER, Kind.STANDING_ORDER)),
    Rule("asking", _cooling_down, _AT_ONCE),
    Rule("asking", _verifying, _AT_ONCE),
    Rule("asking", _clients_rejoining, _AT_ONCE),
    Rule("asking", _clients_silent, _AT_ONCE),
    Rule("asking", _split_by_others, _AT_ONCE),
    Rule("asking", _rules_unknown),
    Rule("switching", _unverifiable, _AT_ONCE),
    Rule("switching", _target_closed, _AT_ONCE),
    Rule("moving", _dry_run),
    Rule("moving", _unlawful),
    Rule("moving", _cap_spent, (Kind.ORDER,)),
    Rule("moving", _no_switch_for_going_back, _AT_ONCE),
    Rule("moving", _backing_off),
    Rule("moving", _would_interrupt_a_client, _NOT_OPTIONAL),
    Rule("moving", _outside_quiet_hours, (*_NOT_OPTIONAL, Kind.URGENT)),
    Rule("moving", clients_busy, _NOT_OPTIONAL),
    Rule("moving", _check_too_dear, (Kind.ORDER,)),
)
_ASKING = [rule for rule in RULES if rule.stage == "asking"]
_MOVING = [rule for rule in RULES if rule.stage == "moving"]


def before_asking(case: Case) -> Hold | None:
    return _first(_ASKING, case)


def before_moving(case: Case) -> Hold | None:
    return _first(_MOVING, case)


def before_switching(case: Case) -> Hold | None:
    return _first(RULES, case)


def before_paying(case: Case, target: Channel) -> Hold | None:
    """Whether a radar check of `target` could be made now. Asked before any time is spent on it."""
    case = case._replace(move=Decision(Reason.RADAR_CHECK))
    hold = _dry_run(case) or _outage_not_affordable(case, target)
    return hold or before_moving(case)


def may_rescue(state: State, paused: bool, now_s: float) -> bool:
    """The table needs an AP that is on the air. These are its rules that bind one that is not."""
    settings, last = state.settings, state.last_status
    if paused or state.spectrum.unreadable or not (settings.dfs or settings.leave_dfs):
        return False
    if last and (last.observe_only or last.leave_alone):
        return False
    return state.switcher.cap.left(settings, now_s) > 0


def quiet_hours_left_s(case: Case) -> float:
    """0 outside them, and without end if there are none."""
    state = case.state
    if not state.settings.quiet_hours:
        return inf
    if (time_s := state.time_of_day(case.now_s)) is None:
        return 0.0
    start_s, end_s = state.settings.quiet_hours
    length_s = (end_s - start_s) % DAY_S
    return max(length_s - (time_s - start_s) % DAY_S, 0.0) if length_s else inf


def may_explore(case: Case) -> bool:
    """Whether a move that only might pay off is affordable."""
    state = case.state
    left = state.switcher.cap.left(state.settings, case.now_s)
    return left > _RESERVED_SWITCHES + (case.status.clients != 0) and not (
        case.status.observe_only or _outside_quiet_hours(case)
    )


def _first(rules: Sequence[Rule], case: Case) -> Hold | None:
    kind = case.move and _kind(case)
    for _, check, spares in rules:
        if not (kind and kind in spares) and (hold := check(case)):
            return hold
    return None


def _kind(case: Case) -> Kind:
    assert case.move is not None
    reason, order = case.move.reason, case.state.aims.order
    if reason is Reason.GO_BACK:
        return Kind.BACK
    if reason is Reason.RESCUE:
        return Kind.LAW
    if reason in (Reason.PIN, Reason.UNDO):
        return Kind.ORDER if order and order.state == "new" else Kind.STANDING_ORDER
    return Kind.URGENT if case.move.urgent else Kind.OPTIONAL


def _switches_left(case: Case) -> int | None:
    state = case.state
    gentle = state.aims.policy.gentle
    return state.switcher.cap.left(state.settings, case.now_s) if gentle else None
