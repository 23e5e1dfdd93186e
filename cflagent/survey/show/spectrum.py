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


def _covers(channel: Channel, mhz: float) -> bool:
    return any(abs(mhz - member) < 10 for member in channel.members_mhz)


def legend(shades: str) -> str:
    one, two, three, more = list(shades[1:])
    return f"Neighbours at that signal or more: {one} 1, {two} 2, {three} 3, {more} 4 and up."


def draw(advice: Advice, listened_mhz: Collection[int] | None, shades: str) -> Iterator[str]:
    columns = _columns_mhz(advice.band)
    by_channel: dict[Channel, list[float]] = {}
    for radio in advice.others:
        by_channel.setdefault(radio.channel, []).append(radio.network.estimated_dbm or 0)
    signals = [
        [dbm for channel, levels in by_channel.items() if _covers(channel, mhz) for dbm in levels]
        for mhz in columns
    ]
    about = "~" if is_estimated(r.network for r in advice.others + advice.ours) else ""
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
    yours = [step.current.channel for step in advice.plan if step.current]
    moves = [s.chosen.channel for s in advice.plan if s.chosen and s.verdict != "stay"]
    for label, channels, mark in (("yours", yours, "="), ("advised", moves, "^")):
        if channels:
            row = "".join(
                mark if any(_covers(c, mhz) for c in channels) else " " for mhz in columns
            )
            yield f"{label:>{_MARGIN - 1}} {row}".rstrip()
