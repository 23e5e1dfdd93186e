"""Replaces addresses and SSIDs throughout a tree of JSON values, in free text too.

Each gets a stand-in such as mac-3 or ssid-1, the same wherever it appears, so that a reader can
still follow one neighbour. Stand-ins are numbered, not hashed: a hash of an address can be reversed
by trying every address.
"""

import re
import socket
from collections.abc import Iterator
from typing import Any

from cflagent.core.words import printable

_SSID_KEYS = ("ssid", "ssids")
# Values from fixed lists, which a neighbour's SSID must not be able to blot out.
_FIXED_KEYS = (
    "versions",
    "version",
    "kernel",
    "reason",
    "cause",
    "band",
    "policy",
    "level",
    "modes",
    "time",
    "kind",
    "by",
    "state",
    "figures",
)
_NOBODYS = ("127.0.0.1", "0.0.0.0", "::1", "::")
_PAIR = "[0-9a-fA-F]{2}"
_PATTERNS = {
    "ip6": r"(?<![\w:])(?=[0-9a-fA-F:]*::|(?:\w+:){7})[0-9a-fA-F:]+[0-9a-fA-F](?:\.\d+){0,3}",
    # Without separators too, as in an interface named wlx00c0ca123456.
    "mac": rf"{_PAIR}(?:[:-]{_PAIR}){{5}}|(?<![0-9a-fA-F.])(?:{_PAIR}){{6}}(?![0-9a-fA-F])",
    "ip": r"(?<![\d.])\d{1,3}(?:\.\d{1,3}){3}(?!\d)",
    "user": r"(?<=/home/)[^/\s]+",
}


def redact(tree: Any) -> Any:
    """A copy. What counts as an SSID is learned from the keys `ssid` and `ssids` in the tree."""
    return _Redactor(set(_ssids(tree))).walk(tree)


def _ssids(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for name, child in value.items():
            yield from _ssids(child, name)
    elif isinstance(value, list | tuple):
        for child in value:
            yield from _ssids(child, key)
    elif key in _SSID_KEYS and isinstance(value, str):
        yield from (value, printable(value))


class _Redactor:
    def __init__(self, ssids: set[str]) -> None:
        self._numbers: dict[str, dict[str, int]] = {}
        # An SSID such as "6" or "." gives nobody away, and striking it would garble the rest.
        names = [ssid for ssid in ssids if not re.fullmatch("[ -@]{0,3}", ssid)]
        known = "|".join(map(_as_word, sorted(names, key=len, reverse=True))) or "(?!)"
        self._addresses = _any_of(_PATTERNS)
        # An SSID may hold an address, and an address may begin like a short SSID.
        self._anything = _any_of({"whole": rf"(?:{known})(?![:.-]\w)", **_PATTERNS, "ssid": known})

    def walk(self, value: Any, key: str = "") -> Any:
        if key in _FIXED_KEYS:
            return value
        if isinstance(value, dict):
            return {
                self._addresses.sub(self._replace, str(name)): self.walk(child, name)
                for name, child in value.items()
            }
        if isinstance(value, list | tuple):
            return [self.walk(child, key) for child in value]
        if not isinstance(value, str) or not value:
            return value
        if key in _SSID_KEYS:
            return self._stand_in("ssid", value)
        return self._anything.sub(self._replace, value)

    def _replace(self, found: re.Match[str]) -> str:
        text = found[0]
        match found.lastgroup:
            case "mac":
                return self._stand_in("mac", re.sub("[:-]", "", text.lower()))
            case "ip6" if not _is_ip6(text):
                return re.sub(_PATTERNS["mac"], "mac", text)
            case "ip" | "ip6":
                return text if text in _NOBODYS else self._stand_in("ip", text.lower())
            case "user":
                return "user"
        return self._stand_in("ssid", text)

    def _stand_in(self, kind: str, text: str) -> str:
        numbers = self._numbers.setdefault(kind, {})
        return f"{kind}-{numbers.setdefault(printable(text), len(numbers) + 1)}"


def _as_word(ssid: str) -> str:
    """So that an SSID such as "an" is not struck from the middle of "channel"."""
    before = "(?<![A-Za-z0-9])" if ssid[0].isalnum() and ssid[0].isascii() else ""
    after = "(?![A-Za-z0-9])" if ssid[-1].isalnum() and ssid[-1].isascii() else ""
    return before + re.escape(ssid) + after


def _any_of(patterns: dict[str, str]) -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in patterns.items()))


def _is_ip6(text: str) -> bool:
    try:
        socket.inet_pton(socket.AF_INET6, text)
    except OSError:
        return False
    return True
