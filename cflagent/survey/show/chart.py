"""One band's spectrum as SVG: frequency across, signal upwards."""

from collections.abc import Collection, Iterable, Iterator
from html import escape

from cflagent.core.channels import Channel, frequency_mhz, locate
from cflagent.survey.advice import Advice
from cflagent.survey.network import Network, loudness
from cflagent.survey.show import wording

_LEFT, _TOP, _FLOOR = 38, 26, 250
_LOUDEST_DBM, _FAINTEST_DBM = -20, -100
_SPANS_MHZ = {"2.4": (2398, 2496), "5": (5160, 5905), "6": (5935, 7135)}
_TICKS = {
    "2.4": range(1, 15),
    "5": (*range(36, 65, 4), *range(100, 145, 4), *range(149, 178, 4)),
    "6": range(5, 230, 16),
}
_FEW_TICKS = {"5": (36, 52, 100, 116, 132, 149, 165), "6": range(5, 230, 32)}  # for a phone
_NAME_CHARACTERS, _CHARACTER_PX, _LINE_PX = 18, 7.6, 13
_MOST_SHAPES = 300


class Chart:
    def __init__(self, advice: Advice, width_px: int) -> None:
        self._advice, self._band, self._width_px = advice, advice.band, width_px

    def draw(self, listened_mhz: Collection[int] | None, threshold_dbm: float) -> Iterator[str]:
        advice, band, width_px = self._advice, self._band, self._width_px
        yield (
            f'<svg viewBox="0 0 {width_px} {_FLOOR + 24}" role="img" '
            f'aria-label="The networks on {band} GHz, by channel and signal">'
        )
        yield from self._background(listened_mhz)
        ours = [radio.network for radio in advice.ours]
        others = sorted((radio.network for radio in advice.others), key=loudness, reverse=True)
        shown = [*ours, *others][:_MOST_SHAPES]
        about = "~" * wording.is_estimated(shown)
        yield _text(_LEFT - 4, _TOP + 2, "dBm", "end")
        for dbm in range(-30, _FAINTEST_DBM, -10):
            yield f'<path class="grid" d="M{_LEFT} {_y(dbm)}H{width_px}"/>'
            yield _text(_LEFT - 4, _y(dbm) + 4, f"{about}{dbm}", "end")
        yield f'<path class="threshold" d="M{_LEFT} {_y(threshold_dbm)}H{width_px}"/>'
        yield _text(_LEFT - 8, _FLOOR + 17, "ch.", "end")
        for number in (width_px < 500 and _FEW_TICKS.get(band)) or _TICKS[band]:
            yield _text(self._x(frequency_mhz(band, number)), _FLOOR + 17, str(number), "tick")
        for at, network in reversed(list(enumerate(shown))):
            if network.channel:
                yield self._shape(network, network.channel, at < len(ours))
        yield from self._names(shown)
        yield "</svg>"

    def _x(self, mhz: float) -> float:
        low, high = _SPANS_MHZ[self._band]
        share = (min(max(mhz, low), high) - low) / (high - low)
        return round(_LEFT + (self._width_px - _LEFT) * share, 1)

    def _strip(self, centre_mhz: int, width_mhz: int, kind: str) -> str:
        left, right = (self._x(centre_mhz + side * width_mhz / 2) for side in (-1, 1))
        size = f'width="{right - left:.1f}" height="{_FLOOR - _TOP}"'
        return f'<rect class="{kind}" x="{left}" y="{_TOP}" {size}/>'

    def _background(self, listened_mhz: Collection[int] | None) -> Iterator[str]:
        if listened_mhz is not None:
            low, high = _SPANS_MHZ[self._band]
            yield self._strip((low + high) // 2, high - low, "deaf")
            for mhz in sorted(listened_mhz):
                if (place := locate(mhz)) and place[0] == self._band:
                    yield self._strip(mhz, 20, "heard")
        plan = self._advice.plan
        for channel in dict.fromkeys(step.chosen.channel for step in plan if step.chosen):
            yield self._strip(channel.centre_mhz, channel.width_mhz, "advised")
            verb = "" if len(plan) > 1 else "stay on " if plan[0].verdict == "stay" else "use "
            x = min(
                max(self._x(channel.centre_mhz), _LEFT + 9 * len(verb) / 2), self._width_px - 46
            )
            yield _text(x, _TOP - 6, f"{verb}{channel.number}", "verdict")

    def _shape(self, network: Network, channel: Channel, own: bool) -> str:
        path = ""
        for centre_mhz in filter(None, (channel.centre_mhz, channel.centre2_mhz)):
            left, right = (self._x(centre_mhz + side * channel.width_mhz / 2) for side in (-1, 1))
            slope, top = min((right - left) / 8, 8), _y(_level_dbm(network))
            path += f"M{left} {_FLOOR}L{left + slope:.1f} {top}"
            path += f"H{right - slope:.1f}L{right} {_FLOOR}"
        unsure = not network.width_known or network.estimated_dbm is None
        kind = ("own" if own else "other") + " unsure" * unsure
        title = f"{wording.name(network)}: channel {channel}, {wording.signal(network, ' dBm')}"
        return f'<path class="{kind}" d="{path}"><title>{escape(title)}</title></path>'

    def _names(self, networks: Iterable[Network]) -> Iterator[str]:
        """As many as fit without covering each other. The rest show under the pointer."""
        taken: list[tuple[float, float, float]] = []
        for network in networks:
            if network.channel:
                name = wording.name(network)
                name = name if len(name) <= _NAME_CHARACTERS else name[: _NAME_CHARACTERS - 1] + "…"
                reach = len(name) * _CHARACTER_PX / 2
                x = min(
                    max(self._x(network.channel.centre_mhz), _LEFT + reach), self._width_px - reach
                )
                y = _y(min(_level_dbm(network), _LOUDEST_DBM - 5)) - 4
                if all(abs(x - a) > reach + r or abs(y - b) > _LINE_PX for a, b, r in taken):
                    taken.append((x, y, reach))
                    yield _text(x, y, name, "name")


def _y(dbm: float) -> float:
    below_db = _LOUDEST_DBM - min(max(dbm, _FAINTEST_DBM + 2), _LOUDEST_DBM)
    return round(_TOP + below_db / (_LOUDEST_DBM - _FAINTEST_DBM) * (_FLOOR - _TOP), 1)


def _text(x: float, y: float, text: str, kind: str) -> str:
    return f'<text class="{kind}" x="{x}" y="{y}">{escape(text)}</text>'


def _level_dbm(network: Network) -> float:
    return network.estimated_dbm or -70  # somewhere that conflicts
