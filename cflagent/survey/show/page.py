"""The findings as one web page, with no script and nothing to fetch."""

from collections.abc import Collection, Iterable, Iterator
from html import escape
from importlib.resources import files

from cflagent.core.channels import Channel, frequency_mhz, locate
from cflagent.core.words import printable
from cflagent.survey.advice import Advice
from cflagent.survey.findings import Findings
from cflagent.survey.network import Network, loudness
from cflagent.survey.show import wording

_WIDTH, _LEFT, _TOP, _FLOOR = 1000, 62, 26, 250
_LOUDEST_DBM, _FAINTEST_DBM = -20, -100
_SPANS_MHZ = {"2.4": (2398, 2496), "5": (5160, 5905), "6": (5935, 7135)}
_TICKS = {
    "2.4": range(1, 15),
    "5": (*range(36, 65, 4), *range(100, 145, 4), *range(149, 178, 4)),
    "6": range(5, 230, 16),
}
_NAME_CHARACTERS, _CHARACTER_PX, _LINE_PX = 18, 7, 13
_OBSTACLES = {
    "dfs": "needs --dfs",
    "power": "too little power",
    "indoor_only": "not outdoors",
    "regulatory": "not allowed, or not known to be",
}


def as_page(findings: Findings) -> str:
    style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    names = printable(", ".join(source.name for source in findings.sources))
    parts = [
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Wi-Fi channel advice</title><style>{style}</style>",
        "<h1>Wi-Fi channel advice</h1>",
        _note(f"{names}: {wording.summary(findings)}"),
        *(_note(f"Warning: {text}.") for source in findings.sources for text in source.warnings),
        _note(" ".join(wording.assumptions(findings))),
    ]
    for advice in findings.advice:
        parts.append(f"<h2>{advice.band} GHz: {escape(wording.headline(advice))}</h2>")
        parts += (f"<p>{escape(text)}</p>" for text in wording.reasons(advice, findings))
        parts += _chart(advice, findings)
        parts += _table(("Channel", "Score", "Conflicts", "Loudest", "Notes"), _options(advice))
    rows = (
        (
            wording.name(n) + " (yours)" * (n in findings.own),
            *wording.cells(n),
            wording.signal(n, " dBm"),
        )
        for n in findings.networks
    )
    parts.append("<h2>Networks</h2>")
    parts += _table(("SSID", "BSSID", "GHz", "Channel", "MHz", "Signal"), rows)
    return "\n".join([*parts, "</html>\n"])


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    yield '<div class="scroll"><table><tr>' + "".join(f"<th>{h}</th>" for h in headings) + "</tr>"
    for row in rows:
        yield "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
    yield "</table></div>"


def _options(advice: Advice) -> Iterator[tuple[str, ...]]:
    options = {option.channel: option for option in advice.options}
    if advice.current:
        options[advice.current.channel] = advice.current
    for channel, option in sorted(options.items()):
        notes = (
            "yours" * (option is advice.current),
            "best" * bool(advice.best and channel == advice.best.channel),
            "not listened to in full" * (not option.listened),
            "radar" * option.radar,
            "indoors only" * option.indoor_only,
            _OBSTACLES.get(option.ruled_out or "", ""),
        )
        loudest = next(iter(option.loud + option.faint), None)
        figures = (f"{option.score:.2f}", str(len(option.loud))) if option.listened else ("?", "?")
        note = ", ".join(filter(None, notes))
        yield wording.place(channel), *figures, wording.signal(loudest, " dBm"), note


def _x(band: str, mhz: float) -> float:
    low, high = _SPANS_MHZ[band]
    return round(_LEFT + (_WIDTH - _LEFT) * (min(max(mhz, low), high) - low) / (high - low), 1)


def _y(dbm: float) -> float:
    share = (min(max(dbm, _FAINTEST_DBM + 2), _LOUDEST_DBM) - _LOUDEST_DBM) / (
        _FAINTEST_DBM - _LOUDEST_DBM
    )
    return round(_TOP + share * (_FLOOR - _TOP), 1)


def _strip(band: str, centre_mhz: int, width_mhz: int, kind: str) -> str:
    left, right = (_x(band, centre_mhz + side * width_mhz / 2) for side in (-1, 1))
    size = f'width="{right - left:.1f}" height="{_FLOOR - _TOP}"'
    return f'<rect class="{kind}" x="{left}" y="{_TOP}" {size}/>'


def _text(x: float, y: float, text: str, kind: str = "") -> str:
    return f'<text class="{kind}" x="{x}" y="{y}">{escape(text)}</text>'


def _chart(advice: Advice, findings: Findings) -> Iterator[str]:
    band, listened_mhz = advice.band, findings.listened_mhz[advice.band]
    yield (
        f'<div class="scroll"><svg viewBox="0 0 {_WIDTH} {_FLOOR + 24}" role="img" '
        f'aria-label="The networks on {band} GHz, by frequency and signal">'
    )
    yield from _background(advice, listened_mhz)
    shown = [*advice.ours, *sorted(advice.others, key=loudness, reverse=True)]
    about = "~" * wording.is_estimated(shown)
    for dbm in range(-30, _FAINTEST_DBM, -10):
        yield f'<path class="grid" d="M{_LEFT} {_y(dbm)}H{_WIDTH}"/>'
        yield _text(_LEFT - 4, _y(dbm) + 4, f"{about}{dbm} dBm", "end")
    yield f'<path class="threshold" d="M{_LEFT} {_y(findings.wishes.threshold_dbm)}H{_WIDTH}"/>'
    yield _text(_LEFT - 4, _FLOOR + 17, "channel", "end")
    for number in _TICKS[band]:
        yield _text(_x(band, frequency_mhz(band, number)), _FLOOR + 17, str(number), "tick")
    for network in reversed(shown):
        if network.channel:
            yield _shape(network, network.channel, network in advice.ours)
    yield from _names(shown)
    yield "</svg></div>"
    yield _note(
        "Each shape is one radio: blue for yours, orange for a neighbour's. A dashed shape has an "
        "unknown width or signal. Neighbours above the dotted line conflict."
        + " Grey spectrum was not listened to." * (listened_mhz is not None)
        + " Levels with ~ are estimated from percentages." * bool(about)
    )


def _background(advice: Advice, listened_mhz: Collection[int] | None) -> Iterator[str]:
    band = advice.band
    if listened_mhz is not None:
        low, high = _SPANS_MHZ[band]
        yield _strip(band, (low + high) // 2, high - low, "deaf")
        for mhz in sorted(listened_mhz):
            if (place := locate(mhz)) and place[0] == band:
                yield _strip(band, mhz, 20, "heard")
    chosen = advice.current if advice.verdict == "stay" else advice.best
    if chosen:
        yield _strip(band, chosen.channel.centre_mhz, chosen.channel.width_mhz, "advised")
        verb = "stay on" if advice.verdict == "stay" else "use"
        x = _x(band, chosen.channel.centre_mhz)
        yield _text(x, _TOP - 6, f"{verb} {chosen.channel.number}", "verdict")


def _level_dbm(network: Network) -> float:
    return network.estimated_dbm or -70  # somewhere that conflicts


def _shape(network: Network, channel: Channel, own: bool) -> str:
    path = ""
    for centre_mhz in filter(None, (channel.centre_mhz, channel.centre2_mhz)):
        left, right = (_x(channel.band, centre_mhz + s * channel.width_mhz / 2) for s in (-1, 1))
        slope, top = min((right - left) / 8, 8), _y(_level_dbm(network))
        path += f"M{left} {_FLOOR}L{left + slope:.1f} {top}H{right - slope:.1f}L{right} {_FLOOR}"
    unsure = not network.width_known or network.estimated_dbm is None
    kind = ("own" if own else "other") + " unsure" * unsure
    title = f"{wording.name(network)}: channel {channel}, {wording.signal(network, ' dBm')}"
    return f'<path class="{kind}" d="{path}"><title>{escape(title)}</title></path>'


def _names(networks: Iterable[Network]) -> Iterator[str]:
    """As many as fit without covering each other. The rest show when the pointer is on them."""
    taken: list[tuple[float, float, float]] = []
    for network in networks:
        if network.channel:
            name = wording.name(network)
            name = name if len(name) <= _NAME_CHARACTERS else name[: _NAME_CHARACTERS - 1] + "…"
            reach = len(name) * _CHARACTER_PX / 2
            x = _x(network.channel.band, network.channel.centre_mhz)
            x, y = min(max(x, _LEFT + reach), _WIDTH - reach), _y(_level_dbm(network)) - 4
            if all(abs(x - a) > reach + r or abs(y - b) > _LINE_PX for a, b, r in taken):
                taken.append((x, y, reach))
                yield _text(x, y, name, "name")
