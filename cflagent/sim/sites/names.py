"""APs' names: the same name typed twice is the same AP."""

import re
from collections.abc import Mapping

from cflagent.sim.limits import MAX_NAME_CHARACTERS
from cflagent.text.values import quote, suggest


def parse_name(text: str) -> str:
    if not text:
        raise ValueError("the AP's name is missing")
    if len(text) > MAX_NAME_CHARACTERS:
        raise ValueError(f"the name is longer than the limit of {MAX_NAME_CHARACTERS} characters")
    if re.fullmatch(r"[0-9A-Fa-f]{2}([:-][0-9A-Fa-f]{2}){5}", text):
        return text.lower().replace("-", ":")
    if text.isascii():
        return text
    import unicodedata  # which a router may lack

    return unicodedata.normalize("NFC", text)  # macOS keeps accents apart from their letters


def find_ap(text: str, index: Mapping[str, int]) -> int:
    name = parse_name(text)
    if name not in index:
        raise ValueError(f"{quote(name)} is not among the site's APs; {suggest(name, index)}")
    return index[name]


def natural(name: str) -> list[str | int]:
    """A sort key that puts ap2 before ap10."""
    parts = re.split("([0-9]+)", name)
    return [*(int(part) if odd % 2 else part for odd, part in enumerate(parts))]


def numbered(count: int) -> list[str]:
    digits = len(str(max(count - 1, 0)))
    return [f"ap{number:0{digits}}" for number in range(count)]
