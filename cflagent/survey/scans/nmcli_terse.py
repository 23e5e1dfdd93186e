"""`nmcli -t device wifi list`, which has no heading: the values must tell which field is which."""

import re
from collections import Counter
from itertools import pairwise

from cflagent.survey.network import Network
from cflagent.survey.scans import fields
from cflagent.survey.scans.fields import ADDRESS, Reading
from cflagent.survey.scans.nmcli import SHAPES, YES, add_row

_NO = "no|nein|non|não|nie|ne|nee|nej|nem|ei|hayır|nu|tidak|нет|не|ні|όχι|否|いいえ|아니요"  # noqa: RUF001
# Fields that their values give away, in the order in which they are looked for.
_TELLTALES = {
    "BSSID": rf"{ADDRESS}|<MAC[^>]*>",
    **{name: SHAPES[name] for name in ("NAME", "DBUS-PATH", "RATE")},
    "FREQ": r"\d{4,5} [^\s\d/]+",
    "BANDWIDTH": r"(?:0|20|40|80|160|320) [^\s\d/]+",
    "BAND": r"(?:2[.,]4|5|6) [^\s\d]+",
    "IN-USE": r"\*| ",
    "ACTIVE": f"{YES}|{_NO}",
    "MODE": r"(?i:infra\w*|ad-hoc|mesh|n/a|інфра\w*|インフラ|인프라|kiépített|υποδομή)",
    "BARS": r"[*_ ]{1,4}|[^\x00-\x7f]{1,12}_{1,3}|[\u2582-\u2588]+|\?[?_]+",
    "SECURITY": SHAPES["SECURITY"],
    "WPA-FLAGS": SHAPES["WPA-FLAGS"],
    "RSN-FLAGS": SHAPES["RSN-FLAGS"],
    "DEVICE": r"wl(?:an\d+|[opsx]\d\w*|x\w{12})",
}
_COMMAND = re.compile(r"nmcli\b.*\s(?:-f|-g|--fields|--get-values)[ =]+['\"]?([A-Za-z,-]+)")


class AmbiguousError(ValueError):
    """The text is nmcli's, and could be read in two ways."""


def _split(line: str) -> list[str]:
    # With `--escape no`, only its shape holds an address together.
    line = re.sub(
        r"(?:^\s*|(?<=:))[0-9A-F]{2}(?::[0-9A-F]{2}){5}(?![^:])",
        lambda match: match[0].replace(":", "\\:"),
        line,
        count=0 if "\\:" in line else 1,
    )
    values = re.findall(r"((?:\\.|[^:\\])*):", line + ":")
    return [re.sub(r"\\([:\\])", r"\1", value) for value in values]


def read(lines: list[str]) -> Reading:
    reading = Reading("nmcli")
    likely = {
        number: line
        for number, line in enumerate(lines, 1)
        if re.search(r"(?:^\s*|:)\d{1,5}(?: \S+)?(?::|$)", line) and ":" in line
        if not _COMMAND.search(line) and not re.search(r"(?:^|\s)\d\d?:\d\d:\d\d(?:\s|$)", line)
    }
    if not likely:
        return reading
    fields.check_sightings(len(likely))
    numbered = {number: _split(line) for number, line in likely.items()}
    size = Counter(map(len, numbered.values())).most_common(1)[0][0]
    rows = [row for row in numbered.values() if len(row) == size]
    indent = min(len(row[0]) - len(row[0].lstrip()) for row in rows)
    if any(row[0].strip() for row in rows):
        for row in rows:
            row[0] = row[0][indent:]
    names = _named_in_prompt(lines, size) or _infer(list(zip(*rows, strict=True)))
    if names:
        for row in rows:
            add_row(dict(zip(names, row, strict=True)), reading)
        reading.warnings += [
            f"line {number} has {len(row)} fields and not {size}, and is left out"
            for number, row in numbered.items()
            if len(row) != size
        ]
    return reading


def _named_in_prompt(lines: list[str], size: int) -> list[str] | None:
    for command in filter(None, map(_COMMAND.search, lines)):
        names = command[1].upper().split(",")
        if len(names) == size and all(name in SHAPES for name in names):
            return names
    return None


def _infer(columns: list[tuple[str, ...]]) -> list[str] | None:
    names = [""] * len(columns)
    for name, shape in _TELLTALES.items():
        fits = re.compile(shape).fullmatch
        for at, column in enumerate(columns):
            filled = [value for value in column if value]
            if not names[at] and filled and all(fits(v) or fits(v.strip()) for v in filled):
                names[at] = name
                break
    numeric = [
        at
        for at, column in enumerate(columns)
        if not names[at] and all(re.fullmatch(r"[0-9]{1,3}", value) for value in column)
    ]
    texts = [at for at in range(len(names)) if not names[at] and at not in numeric]
    texts = [at for at in texts if not _is_hex_of_another(at, columns)]
    evidence = {"BSSID", "FREQ", "RATE", "SECURITY", "BARS"} & set(names)
    if not evidence and (len(texts) != 1 or len(numeric) != 2):
        return None
    if len(numeric) == 3 and not texts:  # every SSID is a number
        texts = [numeric.pop(0)]
    if texts:
        names[max(texts, key=lambda at: len(set(columns[at]) - {""}))] = "SSID"
    if len(numeric) > 2 or not _name_numbers(names, numeric, columns):
        return None
    placed = "CHAN" in names or "FREQ" in names
    return names if placed or {"BSSID", "SIGNAL"} <= set(names) else None


def _is_hex_of_another(at: int, columns: list[tuple[str, ...]]) -> bool:
    return any(
        any(text and text.encode().hex().upper() == value for text, value in pairs)
        for pairs in (zip(column, columns[at], strict=True) for column in columns)
    )


def _name_numbers(names: list[str], numeric: list[int], columns: list[tuple[str, ...]]) -> bool:
    """Tell CHAN from SIGNAL. False if the numbers can be neither."""
    values = {at: [int(value) for value in columns[at]] for at in numeric}

    def is_channel(at: int) -> bool:
        if "FREQ" in names:
            heard = (
                fields.placed(Network(), frequency=mhz) for mhz in columns[names.index("FREQ")]
            )
            pairs = zip(heard, values[at], strict=True)
            return all(n.channel is None or n.channel.number == value for n, value in pairs)
        # nmcli prints 0 for a frequency that it has no number for.
        return any(values[at]) and all(not n or fields.bands_with(n) for n in values[at])

    options = [
        dict(zip(numeric, order, strict=False))
        for order in (("CHAN", "SIGNAL"), ("SIGNAL", "CHAN"))
    ]
    options = [
        option
        for option in options
        if all(
            is_channel(at) if n == "CHAN" else max(values[at]) <= 100 for at, n in option.items()
        )
    ]
    if len(options) == 2 and numeric:
        options = _likelier(options, names, values)
    for at, name in (options[0] if options else {}).items():
        names[at] = name
    return bool(options)


def _likelier(
    options: list[dict[int, str]], names: list[str], values: dict[int, list[int]]
) -> list[dict[int, str]]:
    at = min(values)
    if "FREQ" in names or names[at + 1 : at + 2] == ["RATE"]:  # the latter is the default order
        return options[:1]

    def is_likely(option: dict[int, str]) -> bool:
        # nmcli lists the strongest first, and hardly ever hears nothing above 14%.
        return all(
            max(values[at]) > 14 and all(a >= b for a, b in pairwise(values[at]))
            for at, name in option.items()
            if name == "SIGNAL"
        )

    likely = [option for option in options if is_likely(option)]
    if len(likely) != 1:
        raise AmbiguousError(
            "in this terse output of nmcli, a channel cannot be told from a signal; "
            "scan without -t, or with -f ALL"
        )
    return likely
