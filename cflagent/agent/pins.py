"""The operator's orders: `pin` and `undo`. What one would cost is told from a view alone."""

from typing import NamedTuple

from cflagent.agent.open_channels import check_s, unlawful
from cflagent.agent.view import AgentView
from cflagent.core.candidates import dfs_state, limit_dbm
from cflagent.core.channels import Channel, blocks
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings
from cflagent.core.words import duration


class Pin(NamedTuple):
    number: int  # of the primary channel
    reason: Reason = Reason.PIN  # or UNDO
    serial: int = 0  # another one makes it a new order


class Quote(NamedTuple):
    target: Channel | None = None
    refusal: str = ""  # why it cannot be done, as a clause
    costs: tuple[str, ...] = ()  # sentences
    outage_s: float = 0.0
    power_loss_db: float = 0.0


def shapes(working: Channel, number: int) -> list[Channel]:
    """That primary at the width in use, with the secondary channel on the same side first."""
    if number == working.number:
        return [working]
    found = () if working.centre2_mhz else blocks(working.band, number, working.width_mhz)
    return sorted(found, key=lambda c: c.secondary_offset != working.secondary_offset)


def undo_number(view: AgentView) -> int | None:
    """The channel before the agent's last move. A move that has been undone is not undone again."""
    moves = list(view.moves)
    if not moves or moves[-1].reason in (Reason.UNDO, Reason.GO_BACK):
        return None
    while (
        len(moves) > 1 and moves[-2].reason is Reason.LOOK and moves[-2].target == moves[-1].origin
    ):
        moves.pop()  # it only passed through
    number = moves[-1].origin.number
    return None if view.channel and view.channel.number == number else number


def quote(view: AgentView, settings: Settings, number: int) -> Quote:
    status, permits = view.facts.status, view.facts.permits
    if status is None:
        return Quote(refusal="the AP is not serving, so its width and modes are not known")
    working = status.channel
    if number == working.number:
        return Quote(working)
    if not (found := shapes(working, number)):
        band = "" if working.band == "slot" else f" on {working.band} GHz"
        return Quote(refusal=f"there is no {working.width_mhz} MHz channel {number}{band}")
    barred_mhz, region = view.facts.barred_mhz, status.dfs_region
    bars = {c: unlawful(c, status.modes, permits, region, barred_mhz) for c in found}
    target = min(found, key=lambda channel: bool(bars[channel]))
    if bar := bars[target]:
        return Quote(target, f"{target} cannot be used: {bar[1]}")
    if status.leave_alone:
        return Quote(target, status.leave_alone)
    if status.drops_all_clients and not settings.switch_by_restart:
        return Quote(
            target, "any move drops this radio's clients; `switch_by_restart: true` allows that"
        )

    costs, outage_s = [], check_s(target, permits)
    if outage_s:
        costs.append(f"A radar check takes the AP off the air for {duration(outage_s)}.")
    elif status.drops_all_clients:
        costs.append("Every client is dropped for a few seconds.")
    if dfs_state(working, permits) != "none" and region != "etsi":
        costs.append(f"Coming back to {working} will take a radar check.")
    by_mhz = {permit.mhz: permit for permit in permits}
    powers_dbm = [dbm for dbm in (status.power_dbm, limit_dbm(working, by_mhz)) if dbm is not None]
    allowed_dbm = limit_dbm(target, by_mhz)
    loss_db = max(min(powers_dbm) - allowed_dbm, 0.0) if powers_dbm and allowed_dbm else 0.0
    if loss_db:
        costs.append(f"The power falls by {loss_db:.3g} dB, to {allowed_dbm:g} dBm.")
    for entry in view.ruled_out:
        if entry.number == number and entry.cause in (
            "harmed_clients",
            "unsupported",
            "indoor_only",
        ):
            costs.append(f"The agent keeps off {target}: {entry.why.partition(';')[0]}.")
    return Quote(target, "", tuple(costs), outage_s, loss_db)
