"""What the daemon does for each request on its control socket. Runs on the caller's thread."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from cflagent.core.errors import InputError
from cflagent.core.words import duration
from cflagent.daemon.control import Request
from cflagent.daemon.status.document import diagnostics, history_report, status_report
from cflagent.daemon.status.snapshot import Snapshot
from cflagent.daemon.supervisor import Supervisor
from cflagent.daemon.worker import Context, Worker
from cflagent.text.values import quote, suggest

Json = dict[str, Any]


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
                self._context.pauses.resume(interface)
                return self._changed(interface, chosen, "resumed by the operator")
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
        reply = self._changed(interface, chosen, f"paused{length} by the operator")
        return reply | {"for_s": for_s, "paused_longer": longer}

    def _changed(self, interface: str | None, chosen: list[Worker], news: str) -> Json:
        for worker in chosen:
            worker.apply_pause()
        self._context.log.info(f"{interface or 'every radio'}: {news}")
        return {
            "lasting": not self._context.pauses.unsaved,
            "unsaved": self._context.pauses.unsaved or None,
        }

    def _search(self, chosen: list[Worker]) -> Json:
        if not chosen:
            raise InputError("the daemon has found no radio yet; 'cflagent check' tells why")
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
        return "this is a dry run, so it will not move" if self._context.dry_run else None


def _find(name: str, workers: Mapping[str, Worker]) -> str:
    """A radio goes by its interface, and on OpenWrt also by its wifi-device."""
    names = {worker.device: interface for interface, worker in workers.items() if worker.device}
    names |= {interface: interface for interface in workers}
    if name not in names:
        hint = suggest(name, names) if names else "it has found none yet"
        raise InputError(f"the daemon has no radio {quote(name)}; {hint}")
    return names[name]
