"""The findings as text, at most 79 columns wide."""

import codecs
import re
import textwrap
from collections.abc import Collection, Iterator, Sequence

from cflagent.survey.findings import Findings
from cflagent.survey.network import Network
from cflagent.survey.radios import Crowding
from cflagent.survey.show import reasons, spectrum, wording
from cflagent.survey.show.grounds import grounds

_COLUMNS = 79
_BAR_COLUMNS = 20
# East Asian scripts and emoji take two columns. A router's Python has no `unicodedata` to ask.
_WIDE = "[\u1100-\u115f\u2600-\u27bf\u2b00-\ud7ff\uf900-\uff60\U0001f000-\U0003ffff]"
_FILLER = "\x01"  # stands in the second column of a wide character while lines are broken


def as_text(findings: Findings, encoding: str) -> str:
    """`encoding` is the terminal's. What it cannot show is escaped."""
    return "\n".join(_lines(findings, encoding))


def _wrap(text: str, encoding: str, lead: str = "", indent: str | None = None) -> Iterator[str]:
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    for line in textwrap.wrap(
        re.sub(_WIDE, rf"\g<0>{_FILLER}", text),
        _COLUMNS,
        initial_indent=lead,
        subsequent_indent=" " * len(lead) if indent is None else indent,
        break_on_hyphens=False,
    ):
        yield line.replace(_FILLER, "")


def _lines(findings: Findings, encoding: str) -> Iterator[str]:
    yield from _wrap(wording.summary(findings), encoding)
    for advice in findings.advice:
        yield from ("", *_wrap(f"{advice.band} GHz: {reasons.headline(advice)}", encoding))
        for sentence in reasons.reasons(advice, findings):
            yield from _wrap(sentence, encoding, "  ", "    ")
    if findings.advice:
        yield from ("", "What was assumed:")
        for sentence in grounds(findings):
            yield from _wrap(sentence, encoding, "  ", "    ")
        yield from _spectra(findings, encoding)
    if findings.networks:
        yield from ("", *_bss_table(findings.networks, findings.own, encoding))
    if findings.channels:
        yield from ("", *_channel_table(findings.channels, findings.wishes.threshold_dbm))
    if findings.damaged:
        yield from ("", "Damaged: seen only in frames whose checksum fails, so perhaps misread.")
        yield from _bss_table(findings.damaged, (), encoding)


def _spectra(findings: Findings, encoding: str) -> Iterator[str]:
    shades = spectrum.BLOCKS if codecs.lookup(encoding).name == "utf-8" else spectrum.ASCII
    for advice in findings.advice:
        yield from ("", f"{advice.band} GHz spectrum")
        yield from spectrum.draw(advice, findings.listened_mhz[advice.band], shades)
        if scores := reasons.scores(advice.step):
            yield from _wrap(scores, encoding, "  scores ")
    yield from ("", spectrum.legend(shades), *_wrap(wording.SCORE, encoding))
    if any(mhz is not None for mhz in findings.listened_mhz.values()):
        yield "On the axis, ? marks what the capture did not listen to."


def _bss_table(
    networks: Sequence[Network], own: Collection[Network], encoding: str
) -> Iterator[str]:
    counted = any(network.beacons is not None for network in networks)
    row = ("{:17}  {:>3}  {:>7}  {:>5}  {:>6}  " + "{:>7}  " * counted).format
    unit = "Signal" if wording.is_estimated(networks) else "dBm"
    mixed = "dBm" if unit == "Signal" else ""
    yield row("BSSID", "GHz", "Channel", "MHz", unit, "Beacons") + "SSID"
    for network in networks:
        beacons = "-" if network.beacons is None else f"{network.beacons:,}"
        lead = row(*wording.cells(network), wording.signal(network, mixed), beacons)
        yield from _wrap(wording.name(network) + "  (yours)" * (network in own), encoding, lead)
        if network.moving_to:
            yield f"{'':19}announces a switch to channel {network.moving_to}"


def _channel_table(channels: list[Crowding], threshold_dbm: float) -> Iterator[str]:
    row = "{:>3}  {:>7}  {:>4}  {:>12}  {:>11}  {:>9}  {}".format
    estimated = wording.is_estimated(each.loudest for each in channels if each.loudest)
    heading, unit = ("Loudest", " dBm") if estimated else ("Loudest dBm", "")
    yield row("GHz", "Channel", "BSSs", "Transmitters", heading, "Conflicts", "").rstrip()
    scale = min(1, _BAR_COLUMNS / max(1, *(each.conflicts for each in channels)))
    for channel, bss, transmitters, conflicts, loudest in channels:
        bar = "#" * max(round(conflicts * scale), conflicts > 0)
        figures = bss, transmitters, wording.signal(loudest, unit), conflicts
        yield row(channel.band, channel.number, *figures, bar).rstrip()
    yield ""
    yield from textwrap.wrap(
        "Transmitters are the radios that overlap a channel, yours too, however many SSIDs each "
        f"has. Conflicts are those at {threshold_dbm:g} dBm or more, or of unknown strength.",
        _COLUMNS,
    )
