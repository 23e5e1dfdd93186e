"""Scans as JSON or as property lists: from ubus, Termux, system_profiler and airport."""

import json
import re
from collections.abc import Iterator
from typing import Any

from cflagent.survey.scans import cells, headed, macos
from cflagent.survey.scans.fields import Reading, TooMuchError

_CURRENT = "spairport_current_network_information"
_MOST_FAULTS = 40  # each can cost a pass over the text
_MOST_PARTS = 300_000
_BAD_PLIST = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


def read(text: str) -> Reading:
    if sum(map(text.count, "{[<")) > _MOST_PARTS:
        raise TooMuchError(f"{_MOST_PARTS:,} lists and tags")
    reading = Reading("")
    faults: list[int] = []
    for key, document, is_whole in (*_json_documents(text, faults), *_plists(text, faults)):
        if is_whole:
            reading.scans.append([])
        for name, entry in _tables(key, document):
            if "spairport_network_channel" in entry:
                reading.tool = "system_profiler"
                reading.add(macos.profiler_entry(entry, name == _CURRENT))
            elif "CHANNEL" in entry and "RSSI" in entry:
                reading.tool = "airport"
                reading.add(macos.airport_entry(entry))
            elif cells.is_ubus_entry(entry):
                reading.tool = "iwinfo"
                cells.read_ubus_entry(entry, reading)
            elif len(entry) > 2:
                headed.read_entry(entry, reading)
    reading.scans = [macos.without_echo(scan) for scan in reading.scans]
    if faults:
        line = text.count("\n", 0, faults[0]) + 1
        reading.warnings.append(f"cut short or damaged at line {line}; networks may be missing")
    return reading


def _json_documents(text: str, faults: list[int]) -> Iterator[tuple[str, Any, bool]]:
    """Every document among prompts and prose, and of a broken one, the parts that are whole."""
    decoder = json.JSONDecoder(strict=False)
    opening = re.compile(r'(?:\[\s*)?\{\s*"')
    at = 0
    while len(faults) < _MOST_FAULTS and (found := opening.search(text, at)):
        try:
            document, at = decoder.raw_decode(text, found.start())
        except (ValueError, RecursionError) as error:
            faults.append(getattr(error, "pos", found.start()))
            at = found.start() + 1
            continue
        key = _CURRENT if _CURRENT in text[max(found.start() - 50, 0) : found.start()] else ""
        yield key, document, not faults


def _plists(text: str, faults: list[int]) -> Iterator[tuple[str, Any, bool]]:
    if "<plist" not in text:
        return
    import plistlib  # a router's Python has no XML
    from xml.parsers.expat import ExpatError

    at = 0
    for part in text.split("<plist")[:_MOST_FAULTS]:
        start, at = at, at + len(part) + len("<plist")
        if not start:
            continue
        # airport writes an SSID's control characters as they are, which XML forbids.
        body, closed, _ = re.sub("[\x01-\x08\x0b-\x1f]", "\ufffd", part).partition("</plist>")
        if not closed:
            faults.append(start + len(part))
            body = _closed(body)
        try:
            yield "", plistlib.loads(f"<plist{body}</plist>".encode(errors="replace")), True
        except (ExpatError, *_BAD_PLIST):
            faults.append(start)


def _closed(body: str) -> str:
    """A property list that was cut short, up to its last whole table."""
    body = body[: body.rfind("</dict>") + len("</dict>")]
    unclosed: list[str] = []
    for closes, tag in re.findall("<(/?)(dict|array)>", body):
        if closes:
            del unclosed[-1:]
        else:
            unclosed.append(tag)
    return body + "".join(f"</{tag}>" for tag in reversed(unclosed))


def _tables(key: str, document: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Every table at any depth, in order, with the key that it stands under."""
    waiting = [(key, document)]
    while waiting:
        key, value = waiting.pop()
        if isinstance(value, dict):
            yield key, value
            waiting += reversed(value.items())
        elif isinstance(value, list):
            waiting += ((key, item) for item in reversed(value) if isinstance(item, dict | list))
