"""The daemon's JSON as lines for a terminal of 80 columns. It imports little: routers are slow."""

import textwrap
from collections.abc import Iterator

from cflagent.core.words import duration, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

Json = dict[str, "Any"]

_COLUMNS = 79
_ALWAYS_NAMED = ("followed", "reconnected", "lost")


def wrap(text: str, first: str = "", rest: str | None = None) -> list[str]:
    text = printable(text)
    if text and len(first) + len(text) <= _COLUMNS:
        return [first + text]
    return textwrap.wrap(
        text,
        _COLUMNS,
        initial_indent=first,
        subsequent_indent=" " * len(first) if rest is None else rest,
        break_on_hyphens=False,
    )


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def ago(age_s: float | None) -> str:
    return "never" if age_s is None else f"{duration(age_s)} ago"


def when(entry: Json) -> str:
    """By the AP's clock. Where that was never set, the age lacks any time that it was off."""
    return entry["time"][:16].replace("T", " ") if entry["time"] else ago(entry["age_s"])


def fates(clients: Json) -> str:
    return ", ".join(f"{n:,} {fate}" for fate, n in clients.items() if n or fate in _ALWAYS_NAMED)


def event_lines(event: Json) -> Iterator[str]:
    indent = " " * 20
    yield from wrap(event["text"], f"  {when(event):16}  ")
    if event.get("clients"):
        yield from wrap(f"Clients: {fates(event['clients'])}.", indent)
    if event.get("verdict"):
        yield from wrap(event["verdict"]["text"], indent)


def unsaved(reply: Json, what: str) -> list[str]:
    """For an order that the daemon obeys, but could not save."""
    if reply["lasting"]:
        return []
    why = f": {reply['unsaved']}" if reply.get("unsaved") else ""
    return wrap(f"{what} was not saved, and may end with the daemon{why}.")
