"""What the daemon does for each request on its control socket. Runs on the caller's thread."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from cflagent.agent.pins import Quote, undo_number
from cflagent.agent.pins import quote as quote_pin
from cflagent.core.errors import InputError
from cflagent.core.reasons import Reason
from cflagent.core.words import duration
from cflagent.daemon.control import Request
from cflagent.daemon.status.document import diagnostics, history_report, status_report
from cflagent.daemon.status.snapshot import RadioSnapshot, Snapshot
from cflagent.daemon.supervisor import Supervisor
from cflagent.daemon.worker import Context, Worker
from cflagent.text.values import quote, suggest

Json = dict[str, Any]

_NO_RADIO = "the daemon has found no radio yet; 'cflagent check' tells why"


class Commands:
    def __init__(
        self, context: Context, supervisor: Supervisor, snapshot: Callable[[], Snapshot]
    ) -> None:
        self._context = context
        self._supervisor = supervisor
        self._snapshot = snapshot

    def handle(self, request: Request) -> Json:
        workers = self._supervisor.workers
        interface = None if request.interface is None else _find(request.interface, workers)
        chosen = [worker for name, worker in workers.items() if interface in (None, name)]
        match request.command:
            case "status":
                return status_report(self._snapshot(), interface)
            case "history":
                saved = self._context.store.paths("") is not None
                return history_report(self._snapshot(), interface, request.hours, saved)
            case "diagnostics":
                log = [f"{age_s} s ago: {line}" for age_s, line in self._context.log.recent()]
                return {"radios": diagnostics(self._snapshot()), "log": log}
            case "pause":
                return self._pause(interface, chosen, request.for_s)
            case "resume":
                return self._resume(interface, chosen)
            case "quote":
                return self._quote(chosen, request, request.undo)[1]
            case "pin" | "undo":
                return self._pin(chosen, request)
            case "search":
                return self._search(chosen)
        raise InputError(
            f"the daemon knows no {quote(request.command)}; restart it after an upgrade"
        )

    def _pause(self, interface: str | None, chosen: list[Worker], for_s: float | None) -> Json:
        pauses = self._context.pauses
        pauses.pause(interface, for_s or inf)
        length = f" for {duration(for_s)}" if for_s else ""
        longer = [w.interface for w in chosen if pauses.left_s(w.interface) > (for_s or inf) + 1]
        self._changed(interface, chosen, f"paused{length} by the operator")
        return _saved(pauses.unsaved) | {"for_s": for_s, "paused_longer": longer}

    def _resume(self, interface: str | None, chosen: list[Worker]) -> Json:
        pauses, pins = self._context.pauses, self._context.pins
        pauses.resume(interface)
        released = pins.release(interface)
        self._changed(interface, chosen, "resumed by the operator")
        return _saved(pauses.unsaved or pins.unsaved) | {"unpinned": released}

    def _quote(self, chosen: list[Worker], request: Request, undo: bool) -> tuple[Worker, Json]:
        if not chosen:
            raise InputError(_NO_RADIO)
        if chosen[1:] and not undo:
            raise InputError("name the radio to pin")
        worker, radio = max(((w, w.snapshot()) for w in chosen), key=lambda c: _moved_at_s(c[1]))
        view, number = radio.view, request.channel
        if number is None:
            number = undo_number(view) if undo else view.channel and view.channel.number
        if number is None:
            why = (
                "it has no move to undo" if undo else f"its channel is unknown: {view.explanation}"
            )
            found = Quote(refusal=why)
        else:
            found = quote_pin(view, radio.settings, number)
        target = None if found.refusal else found.target
        return worker, {
            "interface": worker.interface,
            "from": view.channel and view.channel.number,
            "to": target and target.number,
            "width_mhz": target and 20 * len(target.members_mhz),
            "moves": bool(target and target != view.channel),
            "refusal": found.refusal or None,
            "costs": list(found.costs),
            "outage_s": found.outage_s,
            "power_loss_db": found.power_loss_db,
            "dry_run": self._context.dry_run,
        }

    def _pin(self, chosen: list[Worker], request: Request) -> Json:
        pauses, pins, undo = self._context.pauses, self._context.pins, request.command == "undo"
        worker, reply = self._quote(chosen, request, undo)
        name = worker.interface
        if reply["refusal"]:
            raise InputError(f"{name}: {reply['refusal']}")
        pins.pin(name, reply["to"], Reason.UNDO if undo else Reason.PIN)
        # A pause would keep it from moving, and the pin holds it just as well.
        if unpaused := pauses.left_s(name) > 0:
            pauses.resume(name)
        self._changed(
            name, [worker], f"pinned to {reply['to']} by the operator's {request.command}"
        )
        worker.wake()
        return reply | _saved(pins.unsaved) | {"unpaused": unpaused}

    def _changed(self, interface: str | None, chosen: list[Worker], news: str) -> None:
        for worker in chosen:
            worker.apply_orders()
        self._context.log.info(f"{interface or 'every radio'}: {news}")

    def _search(self, chosen: list[Worker]) -> Json:
        if not chosen:
            raise InputError(_NO_RADIO)
        for worker in chosen:
            worker.request_search()
            self._context.log.info(f"{worker.interface}: the operator asked for a new search")
        return {"radios": {worker.interface: self._obstacle(worker) for worker in chosen}}

    def _obstacle(self, worker: Worker) -> str | None:
        """What will keep a search from doing what the operator expects."""
        if worker.refusal:
            return worker.refusal
        if worker.settings.policy == "cfl":
            return "policy cfl searches whenever it has a conflict, so this changes nothing"
        if self._context.pauses.left_s(worker.interface):
            return "it is paused, so the search waits for the pause to end"
        if worker.interface in self._context.pins.held:
            return "it is pinned, so the search waits for 'cflagent resume'"
        return "this is a dry run, so it will not move" if self._context.dry_run else None


def _saved(unsaved: str) -> Json:
    return {"lasting": not unsaved, "unsaved": unsaved or None}


def _moved_at_s(radio: RadioSnapshot) -> float:
    """An undo counts, so that a second one does not go on to another radio."""
    return radio.view.moves[-1].at_s if radio.view.moves else -inf


def _find(name: str, workers: Mapping[str, Worker]) -> str:
    """A radio goes by its interface, and on OpenWrt also by its wifi-device."""
    names = {worker.device: interface for interface, worker in workers.items() if worker.device}
    names |= {interface: interface for interface in workers}
    if name not in names:
        hint = suggest(name, names) if names else "it has found none yet"
        raise InputError(f"the daemon has no radio {quote(name)}; {hint}")
    return names[name]
