"""A site's channels, and what a channel number in one of its files stands for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from cflagent.core.channels import WIDTHS_MHZ, Band, Channel, blocks, narrow
from cflagent.sim.limits import MAX_COLOURS
from cflagent.text.node import Node
from cflagent.text.settings import BANDS, SETTING_READERS

_USUAL: Mapping[Band, Sequence[int]] = {
    "2.4": (1, 6, 11),
    "5": (36, 40, 44, 48, 149, 153, 157, 161, 165),
    "6": range(1, 94, 4),
}


def band_of(numbers: Sequence[int]) -> Band | None:
    """The lowest band that has all these channels."""
    return next((b for b in BANDS if all(blocks(b, number, 20) for number in numbers)), None)


def channel(band: Band, number: int, width_mhz: int = 20) -> Channel:
    found = blocks(band, number, width_mhz)
    if not found:
        raise ValueError(f"there is no {width_mhz} MHz channel {number} on {band} GHz")
    # On 2.4 GHz the usual 40 MHz channels reach up from 1 to 7, and down from the rest.
    return found[-1] if band == "2.4" and number <= 7 else found[0]


def slots(count: int) -> tuple[Channel, ...]:
    return tuple(narrow("slot", number) for number in range(1, count + 1))


@dataclass(frozen=True)
class Spectrum:
    channels: tuple[Channel, ...]
    # Where the command line replaced the file's channels, what the file's numbers now mean.
    renumbered: Mapping[int, Channel] = field(default_factory=dict)

    @property
    def band(self) -> Band:
        return self.channels[0].band

    @property
    def width_mhz(self) -> int:
        return self.channels[0].width_mhz

    def place(self, number: int, width_mhz: int | None = None) -> Channel:
        """The channel with this number in the site's band, by default at the site's width."""
        if number in self.renumbered:
            return self.renumbered[number]
        if self.band == "slot":
            if not 1 <= number <= len(self.channels):
                raise ValueError(f"the colours are 1 to {len(self.channels)}, not {number}")
            return self.channels[number - 1]
        return channel(self.band, number, width_mhz or self.width_mhz)

    def place_foreign(self, number: int, width_mhz: int | None = None) -> Channel:
        """Somebody else's AP need not keep to the site's colours, band or width."""
        if number in self.renumbered:
            return self.renumbered[number]
        if self.band == "slot":
            return narrow("slot", number)
        band = self.band if blocks(self.band, number, 20) else band_of([number]) or self.band
        usual_mhz = self.width_mhz if blocks(band, number, self.width_mhz) else 20
        return channel(band, number, width_mhz or usual_mhz)

    def replacing(self, old: "Spectrum") -> "Spectrum":
        """Keeps APs that shared a channel together, where the old numbers lose their meaning."""
        if old.band == self.band != "slot":
            return self
        count = len(self.channels)
        moved = {c.number: self.channels[i % count] for i, c in enumerate(old.channels)}
        return Spectrum(self.channels, moved)

    def cut_to(self, count: int) -> "Spectrum":
        """Only the first channels. Numbers that stood for later ones wrap around."""
        kept = self.channels[:count]
        moved = {n: kept[self.channels.index(c) % count] for n, c in self.renumbered.items()}
        return Spectrum(kept, moved)


def read_width(node: Node) -> int:
    width_mhz = node.integer(unit="MHz")
    if width_mhz not in WIDTHS_MHZ:
        raise node.error(f"must be 20, 40, 80, 160 or 320, not {width_mhz}")
    return width_mhz


def wants_chi(found: Mapping[str, Node]) -> bool:
    return "colours" in found and found["colours"].text().lower() in ("chi", "\u03c7")


def read_spectrum(found: Mapping[str, Node]) -> Spectrum:
    """From the keys channels, colours, band and width_mhz. For `chi`, all the colours there are."""
    if "colours" in found:
        for key in ("channels", "band", "width_mhz"):
            if key in found:
                raise found[key].error("does not go with colours; keep one of the two")
        count = MAX_COLOURS if wants_chi(found) else found["colours"].integer(1, MAX_COLOURS)
        return Spectrum(slots(count))
    width_mhz = read_width(found["width_mhz"]) if "width_mhz" in found else 20
    band = found["band"].parse(_parse_band) if "band" in found else None
    if "channels" not in found:
        return Spectrum(_usual(band or ("2.4" if width_mhz == 20 else "5"), width_mhz, found))
    numbers = SETTING_READERS["channels"](found["channels"])
    band = band or band_of(numbers)
    if band is None:
        raise found["channels"].error("these are in different bands; give one band at a time")
    try:
        return Spectrum(tuple(channel(band, number, width_mhz) for number in numbers))
    except ValueError as error:
        if found["channels"].line and "width_mhz" in found and not found["width_mhz"].line:
            # The option is what changed, and the file may be the embedded one.
            raise found["width_mhz"].error(f"{error}; give --band or --channels too") from None
        raise found["channels"].error(str(error)) from None


def _parse_band(text: str) -> Band:
    word = text.lower().removesuffix("ghz").strip().replace(",", ".").removesuffix(".0")
    for band in BANDS:
        if band == word:
            return band
    raise ValueError("must be 2.4, 5 or 6")


def _usual(band: Band, width_mhz: int, found: Mapping[str, Node]) -> tuple[Channel, ...]:
    if usual := one_for_each_block(band, _USUAL[band], width_mhz):
        return usual
    if band == "5" and "country" in found and width_mhz == 160:  # where every block has radar
        return one_for_each_block(band, (36, 100), width_mhz)
    raise found["width_mhz"].error(f"no usual {band} GHz channel is that wide; list channels")


def one_for_each_block(band: Band, numbers: Iterable[int], width_mhz: int) -> tuple[Channel, ...]:
    by_centre: dict[int, Channel] = {}
    for number in numbers:
        if blocks(band, number, width_mhz):
            wide = channel(band, number, width_mhz)
            # Few countries allow the channels above 165.
            if band != "5" or wide.members_mhz[-1] <= narrow("5", 165).primary_mhz:
                by_centre.setdefault(wide.centre_mhz, wide)
    return tuple(by_centre.values())
