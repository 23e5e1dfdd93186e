"""The findings as one web page, with no script and nothing to fetch."""

from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files

from cflagent.core.words import printable
from cflagent.survey.advice import Advice, Step
from cflagent.survey.findings import Findings
from cflagent.survey.options import Option
from cflagent.survey.show import reasons, wording
from cflagent.survey.show.chart import Chart
from cflagent.survey.show.grounds import grounds

_CHART_WIDTHS_PX = {"wide": 1000, "narrow": 360}  # the style sheet shows the one that fits
_OBSTACLES = {
    "dfs": "needs --dfs",
    "power": "too little power",
    "indoor_only": "not outdoors",
    "regulatory": "not allowed, or not known to be",
    "avoided": "kept off by --avoid",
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
    ]
    for advice in findings.advice:
        headline = f"{advice.band} GHz: {reasons.headline(advice)}"
        parts.append(f'<section class="advice"><h2>{escape(headline)}</h2>')
        parts += [*_list(reasons.reasons(advice, findings)), "</section>"]
    if findings.advice:
        parts += ["<h2>What was assumed</h2>", *_list(grounds(findings))]
    for advice in findings.advice:
        parts += _band(advice, findings)
    parts.append("<h2>Networks</h2>")
    parts += _table(("SSID", "GHz", "Channel", "MHz", "Signal"), _networks(findings))
    return "\n".join([*parts, "</html>\n"])


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _list(sentences: Iterable[str]) -> list[str]:
    return ["<ul>", *(f"<li>{escape(text)}</li>" for text in sentences), "</ul>"]


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    """What follows a line break in a cell is set small."""
    yield "<table><tr>" + "".join(f"<th>{heading}</th>" for heading in headings) + "</tr>"
    for row in rows:
        cells = (escape(cell).partition("\n") for cell in row)
        texts = (main + f"<small> {rest}</small>" * bool(rest) for main, _, rest in cells)
        yield "<tr>" + "".join(f"<td>{text}</td>" for text in texts) + "</tr>"
    yield "</table>"


def _networks(findings: Findings) -> Iterator[tuple[str, ...]]:
    for network in findings.networks:
        bssid, *place = wording.cells(network)
        name = wording.name(network) + " (yours)" * (network in findings.own)
        yield f"{name}\n{bssid.strip('-')}", *place, wording.signal(network, " dBm")


def _band(advice: Advice, findings: Findings) -> Iterator[str]:
    listened_mhz, step = findings.listened_mhz[advice.band], advice.step
    yield f"<h2>The channels on {advice.band} GHz</h2>"
    for kind, width_px in _CHART_WIDTHS_PX.items():
        yield f'<div class="{kind}">'
        yield from Chart(advice, width_px).draw(listened_mhz, findings.wishes.threshold_dbm)
        yield "</div>"
    estimated = wording.is_estimated(radio.network for radio in advice.ours + advice.others)
    yield _note(
        "Each shape is one radio: blue for yours, orange for a neighbour's. A dashed shape has an "
        "unknown width or signal. Neighbours above the dotted line conflict. Green is the advice."
        + " Grey spectrum was not listened to." * (listened_mhz is not None)
        + " Levels with ~ are estimated from percentages." * estimated
    )
    headings = ("Score", "Conflicts", "Loudest")
    allowed = reasons.candidates(step)
    if allowed:
        yield from _table(("Candidate", *headings), (_row(option, step) for option in allowed))
        moved = any(other.verdict != "stay" for other in advice.plan[1:])
        yield _note(wording.SCORE + " These are for after your other APs have moved." * moved)
    taken = {option.channel for option in allowed}
    if barred := [option for option in step.options if option.channel not in taken]:
        yield f"<details><summary>Channels that were left out ({len(barred)})</summary>"
        yield from _table(("Left out", *headings), (_row(option, step) for option in barred))
        yield "</details>"


def _row(option: Option, step: Step) -> tuple[str, ...]:
    notes = (
        "yours" * bool(step.current and option.channel == step.current.channel),
        "advised" * bool(step.chosen and option.channel == step.chosen.channel),
        _OBSTACLES.get(option.ruled_out or "", ""),
        "not listened to in full" * (not option.listened),
        ("weather radar" if option.long_check else "radar") * option.radar,
        "indoors only" * option.indoor_only,
    )
    loudest = next(iter(option.loud + option.faint), None)
    figures = (f"{option.score:.2f}", str(len(option.loud))) if option.listened else ("?", "?")
    about = f"{wording.place(option.channel)}\n{', '.join(filter(None, notes))}"
    return about, *figures, wording.signal(loudest, " dBm")
