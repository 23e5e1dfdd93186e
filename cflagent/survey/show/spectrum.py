"""One band's spectrum in a terminal: frequency across, signal upwards."""

from collections.abc import Collection, Iterator

from cflagent.core.channels import Band, Channel, frequency_mhz
from cflagent.survey.advice import Advice
from cflagent.survey.show.wording import is_estimated

BLOCKS, ASCII = " ░▒▓█", " .:+#"  # for 0, 1, 2, 3 and more radios

_LEVELS_DBM = (-50, -60, -70, -80, -90)
_MARGIN = 9
_LABELS: dict[Band, tuple[int, ...]] = {
    "2.4": tuple(range(1, 15)),
    "5": (36, 44, 52, 60, 100, 108, 116, 124, 132, 140, 149, 157, 165, 173),
    "6": tuple(range(5, 230, 16)),
}


def _columns_mhz(band: Band) -> list[float]:
    """The frequency in the middle of each column; 0 for a gap."""
    if band == "2.4":
        return [2402 + (column + 0.5) * 4 / 3 for column in range(69)]
    if band == "6":
        return list(range(5955, 7116, 20))
    return [*range(5175, 5330, 10), 0, 0, 0, *range(5495, 5730, 10), 0, *range(5740, 5895, 10)]


def _covers(channel: Channel | None, mhz: float) -> bool:
    return channel is not None and any(abs(mhz - member) < 10 for member in channel.members_mhz)


def legend(shades: str) -> str:
    one, two, three, more = list(shades[1:])
    return f"Neighbours at that signal or more: {one} 1, {two} 2, {three} 3, {more} 4 and up."


def draw(advice: Advice, listened_mhz: Collection[int] | None, shades: str) -> Iterator[str]:
    columns = _columns_mhz(advice.band)
    signals = [
        [n.estimated_dbm or 0 for n in advice.others if _covers(n.channel, mhz)] for mhz in columns
    ]
    about = "~" if is_estimated(advice.others + advice.ours) else ""
    for level in _LEVELS_DBM:
        floor = -200 if level == _LEVELS_DBM[-1] else level
        label = f"{about}{level} dBm" if floor == level else "fainter"
        row = "".join(shades[min(sum(s >= floor for s in here), 4)] for here in signals)
        yield f"{label:>{_MARGIN - 1}}|{row}".rstrip()

    def floor_mark(mhz: float) -> str:
        heard = listened_mhz is None or any(abs(mhz - at) < 10 for at in listened_mhz)
        return " " if not mhz else "-" if heard else "?"

    yield f"{'+':>{_MARGIN}}" + "".join(map(floor_mark, columns))
    axis = f"{'channel':>{_MARGIN - 1}}"
    for number in _LABELS[advice.band]:
        mhz = frequency_mhz(advice.band, number)
        column = min(range(len(columns)), key=lambda at: abs(columns[at] - mhz))
        axis = axis.ljust(_MARGIN + column - (len(str(number)) - 1) // 2) + str(number)
    yield axis
    yours = advice.current.channel if advice.current else None
    best = advice.best.channel if advice.best and advice.verdict != "stay" else None
    for label, channel, mark in (("yours", yours, "="), ("advised", best, "^")):
        if channel:
            row = "".join(mark if _covers(channel, mhz) else " " for mhz in columns)
            yield f"{label:>{_MARGIN - 1}} {row}".rstrip()
