"""Whether a radio is fine, in one word and one sentence.

"Satisfied" is the paper's word for no conflict at all, which a block of flats never offers. So this
goes by the reason of the latest decision instead.
"""

from typing import Literal, NamedTuple

from cflagent.core.reasons import MOVE_REASONS, Reason
from cflagent.core.words import count
from cflagent.daemon.history.meter import conflicts
from cflagent.daemon.status.snapshot import RadioSnapshot

Word = Literal["clear", "best_available", "wants_to_move", "held", "checking", "problem"]

_BY_REASON: dict[Reason, tuple[Word, str]] = {
    Reason.RADIO_DOWN: ("problem", "The AP is not serving"),
    Reason.SENSOR_UNKNOWN: ("problem", "It cannot listen"),
    Reason.LEFT_ALONE: ("problem", "It is left alone"),
    Reason.BACKING_OFF: ("problem", "It could not move"),
    Reason.ON_DFS_CHANNEL: ("held", "It stays where it is"),
    **dict.fromkeys(
        (Reason.STARTING, Reason.LEARNING, Reason.VERIFYING, Reason.OTHERS_ACTED, Reason.RADAR),
        ("checking", "It has not decided yet"),
    ),
    **dict.fromkeys((Reason.SWITCHING, *MOVE_REASONS), ("checking", "It is moving")),
    **dict.fromkeys(
        (
            Reason.WAITING,
            Reason.AWAITING_CHECK,
            Reason.REDRAWN,
            Reason.SWITCH_CAP,
            Reason.CLIENTS_BUSY,
            Reason.CLIENTS_AT_RISK,
            Reason.QUIET_HOURS,
            Reason.AWAITING_CHECK,
        ),
        ("wants_to_move", "It wants to move, and waits"),
    ),
}


class Health(NamedTuple):
    verdict: Word
    text: str


def health(radio: RadioSnapshot) -> Health:
    view = radio.view
    why = view.explanation.partition(": ")[2] or view.explanation
    word, opening = _BY_REASON.get(view.reason, (None, ""))
    if radio.stalled_s:
        return Health("problem", "It is stuck, and the service needs a restart.")
    if view.radar and any(b.state == "checking" for b in view.radar.blocks) and not view.channel:
        return Health("checking", "It is off the air for a radar check.")
    if word == "problem":
        return Health(word, f"{opening}: {why}.")
    if radio.paused:
        return Health("held", "It is paused: it listens, but does not move.")
    if pin := radio.pin:
        if view.channel and view.channel.number == pin.number:
            return Health("held", f"It is pinned to {pin.number}.")
        if view.facts.status and view.facts.status.observe_only:
            return Health("held", f"It moves to {pin.number} when the dry run ends.")
        stuck = view.reason is Reason.PINNED
        return Health("problem" if stuck else "checking", f"It is not on {pin.number} yet: {why}.")
    if view.would_move:
        return Health(
            "wants_to_move", f"It would move to {view.would_move.target}, but for the dry run."
        )
    # The law alone leaves most European radios one block of 80 MHz, and that is nobody's mistake.
    limited = radio.settings.channels or any(e.cause == "host_rules" for e in view.ruled_out)
    if limited and can_never_move(radio):
        return Health("problem", "It can never move: the settings leave it no other channel.")
    if word:
        return Health(word, f"{opening}: {why}.")
    if view.satisfied:
        return Health("clear", "The channel is clear.")
    if view.satisfied is None:
        return Health("checking", f"It has not decided yet: {why}.")
    if view.reason in (Reason.SEARCHING, Reason.LEAST_BAD, Reason.NO_CANDIDATES):
        trouble = count(n, "conflict") if (n := conflicts(view)) else "interference"
        other = (
            "no other channel is open to it" if can_never_move(radio) else "knows no better channel"
        )
        return Health("best_available", f"It has {trouble}, and {other}.")
    if view.reason is Reason.DRY_RUN:
        return Health("held", f"This is a dry run: {why}.")
    return Health("wants_to_move", f"It wants to move, and waits: {why}.")


def can_never_move(radio: RadioSnapshot) -> bool:
    """A candidate that is barred for a while is still listed."""
    view = radio.view
    listed = radio.settings.channels or ()
    if view.channel is None or listed == (view.channel.number,):  # that is the operator's wish
        return False
    return bool(view.candidates) and all(c.channel == view.channel for c in view.candidates)
