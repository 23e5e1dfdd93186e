"""`nmcli device wifi list` as a table or in multiline mode, with any list of fields."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

from cflagent.linux.beacons.parser import ssid_text
from cflagent.survey.network import Network
from cflagent.survey.scans import fields
from cflagent.survey.scans.fields import Reading

_FULL_SIGNAL_DBM = -40  # NetworkManager's 100%
_SCHEME = r"(?:WEP|WPA\d?|802\.1X|OWE(?:-TM)?|Enterprise)"
_FLAG = r"(?:(?:pair|group)_\w+|psk|802\.1X|sae|owe\w*|wpa-eap\S*|eap\S*)"
_FLAGS = rf"\(\w+\)|--|{_FLAG}(?: {_FLAG})*"
YES = "yes|ja|oui|s[iíì]|sim|tak|ano|áno|igen|kyllä|evet|da|ya|да|так|ναι|是|はい|예"  # noqa: RUF001
# What the value of each field looks like.
SHAPES = {
    "NAME": r"AP\[\d+\]",
    "IN-USE": r"\*",
    "BSSID": r"[^\s:]*(?::[^\s:]*){3,}|<[^>]*>|\[[^\]]*\]|(?i:x{6,}|\*{6,}|redacted)"
    r'|"[^"]*"',
    "MODE": r"[^\s\d]+",
    "BAND": r"(?:2[.,]4|5|6) ?[^\s\d]+|--",
    "CHAN": r"\d{1,3}",
    "FREQ": r"\d{4,5} ?[^\s\d/]+",
    "RATE": r"\d+ ?[^\s\d]+/\S+",
    "BANDWIDTH": r"\d{1,3} ?[^\s\d/]+",
    "SIGNAL": r"\d{1,3}",
    "BARS": r"[^\sA-Za-z0-9-]\S*",
    "SECURITY": rf"--|{_SCHEME}(?:\s+{_SCHEME})*",
    "WPA-FLAGS": _FLAGS,
    "RSN-FLAGS": _FLAGS,
    "SSID-HEX": r"(?:[0-9A-F]{2})+|--",
    "DEVICE": r"\S+",
    "ACTIVE": r"[^\s\d]+",
    "DBUS-PATH": r"/\S+",
    "SSID": r"\S(?:.{0,126}?\S)??",
}
_MAY_BE_BLANK = {"IN-USE", "BSSID", "SSID", "BARS", "SECURITY"}
_CUT = "CUT"  # stands for the fields that a pager cut off
_ROW_LIKE = r"\sInfra\w*\s+\d"
_NUMBERS = {"CHAN", "FREQ", "RATE", "BANDWIDTH", "BAND", "SIGNAL"}
# For rows whose heading is missing or translated: what nmcli has printed by default.
_DEFAULTS = (
    ("IN-USE", "BSSID", "SSID", "MODE", "CHAN", "RATE", "SIGNAL", "BARS", "SECURITY"),
    ("IN-USE", "BSSID", "SSID", "MODE", "BAND", "CHAN", "RATE", "SIGNAL", "BARS", "SECURITY"),
    ("SSID", "BSSID", "MODE", "FREQ", "RATE", "SIGNAL", "SECURITY", "ACTIVE"),
)


def add_row(row: Mapping[str, str | None], reading: Reading) -> None:
    get = row.get
    name = get("SSID")
    if "SSID" in row:
        name = "" if name in (None, "--") else name
    if name and "CHAN" not in row and "ACTIVE" in row and re.fullmatch("'.*'", name):
        name = name[1:-1]  # as nmcli 0.9 wrote it
    if re.fullmatch("(?:[0-9A-F]{2})+", digits := get("SSID-HEX") or "") and not name:
        name = ssid_text(bytes.fromhex(digits))
    active = (get("IN-USE") or "").strip() == "*" or bool(re.fullmatch(YES, get("ACTIVE") or ""))
    network = Network(fields.bssid_from(get("BSSID")), fields.ssid_from(name), associated=active)
    network = network._replace(mesh=get("MODE") in ("Mesh", "Ad-Hoc"))
    network = fields.placed(network, get("CHAN"), get("FREQ"), fields.band_from(get("BAND")))
    network = fields.with_percent(network, fields.number_from(get("SIGNAL")), _FULL_SIGNAL_DBM)
    if network.band_guessed and (channel := network.channel) and "SECURITY" in row:
        # 6 GHz admits only WPA3 and OWE.
        if not re.fullmatch(r"(?:WPA3|OWE)(?: 802\.1X)?", (get("SECURITY") or "").strip()):
            network = network._replace(band_guessed=False)
        elif channel.number % 16 == 5:  # where 6 GHz APs usually are
            reading.warnings.append(
                f"a network on channel {channel.number} is taken to be on "
                f"{channel.band} GHz, but may be on 6 GHz; scan with nmcli -f ALL"
            )
    reading.add(fields.widened(network, fields.whole(get("BANDWIDTH"))))


def _heading(line: str) -> tuple[str, ...] | None:
    words = ["IN-USE" if word == "*" else word for word in line.removesuffix(">").split()]
    if words and line.endswith(">"):  # the pager cut it
        words[-1] = _CUT
    if len(words) > 1 and words[0] == words[-1] == "IN-USE":
        words.pop()
    known = [word for word in words if word in SHAPES]
    plain = all(re.fullmatch(r"[A-Z][A-Z-]+", word) for word in words)
    if not plain or len(set(known)) != len(known) or len(known) < max(2, len(words) - 1):
        return None
    return tuple(words) if {"SSID", "BSSID", "CHAN", "FREQ"} & set(words) else None


@lru_cache(maxsize=64)
def _row_patterns(names: Sequence[str]) -> list[re.Pattern[str]]:
    """The whole row, and then one whose end is cut or strange. Columns are not counted, since
    wide characters and edited pastes shift them."""

    def column(name: str, greedy: bool = False) -> str:
        shape = SHAPES.get(name, r"\S+")
        if greedy and name == "SSID" and ("SSID", "BSSID") not in pairwise(names):
            shape = r"\S(?:.{0,126}\S)?"  # so that of two things like fields, the last counts
        return rf"(?:\s+(?P<{name.replace('-', '_')}>{shape}))" + "?" * (name in _MAY_BE_BLANK)

    patterns = ["(?!)" if _CUT in names else "".join(map(column, names))]
    last = max((at for at, name in enumerate(names) if name in _NUMBERS), default=len(names))
    if last + 1 < len(names) and "SSID" not in names[last:]:
        patterns.append("".join(column(name, True) for name in names[: last + 1]) + r"\s.*")
    return [re.compile(pattern) for pattern in patterns]


def _row(line: str, layouts: Sequence[Sequence[str]]) -> dict[str, str | None] | None:
    for attempt in (0, 1):
        for names in layouts:
            for pattern in _row_patterns(names)[attempt : attempt + 1]:
                if match := pattern.fullmatch(" " + line.strip()):
                    return {key.replace("_", "-"): v for key, v in match.groupdict().items()}
    return None


def read_table(lines: list[str]) -> Reading:
    reading = Reading("nmcli")
    names: tuple[str, ...] = ()
    adjoining = double_spaced = False
    for number, line in enumerate(lines, 1):
        if heading := _heading(line):
            reading.scans.append([])
            names, adjoining, double_spaced = heading, True, lines[number : number + 1] == [""]
        elif names and line.strip(" -="):
            row = _row(line, [names])
            # Away from its heading, a line is a row only if it has more than a name and a number.
            if row and (adjoining or len(_NUMBERS & set(names)) > 1):
                add_row(_without_stray_word(row, names), reading)
            elif re.search(_ROW_LIKE, line) or (adjoining and re.search(r"  \d|(:\w\w){3}", line)):
                reading.warnings.append(fields.left_out(number))
            else:
                adjoining = False
        elif not line and not double_spaced:
            adjoining = False
    return reading


def _without_stray_word(row: dict[str, str | None], names: Sequence[str]) -> dict[str, str | None]:
    """A word that was typed over a BSSID is no part of the SSID beside it."""
    if "BSSID" in row and not row["BSSID"] and "  " in (name := row.get("SSID") or ""):
        leads = names.index("BSSID") < names.index("SSID")
        row["SSID"] = (name.partition("  ")[2] if leads else name.rpartition("  ")[0]).strip()
    return row


def read_bare_table(lines: list[str]) -> Reading:
    reading = Reading("nmcli")
    for number, line in enumerate(lines, 1):
        if "/" in line and (row := _row(line, _DEFAULTS)):
            add_row(row, reading)
        elif re.search(_ROW_LIKE, line):
            reading.warnings.append(fields.left_out(number))
        elif "SSID" in line:
            reading.scans.append([])
    return reading


def read_multiline(lines: list[str]) -> Reading:
    """One field on each line: `nmcli -m multiline`, and `nmcli -f AP device show`."""
    reading = Reading("nmcli")
    rows: list[dict[str, str]] = []
    for line in lines:
        match = re.match(r"\s*(?:AP\[\d+\]\.)?([A-Z*-]+):\s*(.*)", line)
        if match and (name := match[1].replace("*", "IN-USE")) in SHAPES:
            if not rows or name in rows[-1]:
                rows.append({})
            rows[-1][name] = match[2].replace("\\:", ":") if name == "BSSID" else match[2]
    if any("CHAN" in row or "FREQ" in row or "SIGNAL" in row for row in rows):
        for row in rows:
            if row.keys() & {"SSID", "BSSID", "CHAN", "FREQ"}:
                add_row(row, reading)
    return reading
