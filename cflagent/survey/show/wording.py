"""The words and table cells that the terminal and the web page share."""

from collections.abc import Iterable, Sequence

from cflagent.core.channels import Channel
from cflagent.core.observations import format_bssid
from cflagent.core.words import count, printable
from cflagent.survey.findings import Findings
from cflagent.survey.network import Network

SCORE = "A score estimates the harm from neighbours: 0 is none, and a loud one adds under 1."
_NAMED = 3


def name(network: Network) -> str:
    if network.ssid is None:
        return "(not given)"
    return printable(network.ssid).strip() or "(no name)"


def signal(network: Network | None, unit: str = "") -> str:
    if network and network.signal_dbm is not None:
        return f"{network.signal_dbm:g}{unit}"
    return (
        f"{network.signal_percent:.0f}%" if network and network.signal_percent is not None else "-"
    )


def cells(network: Network) -> tuple[str, str, str, str]:
    """Its BSSID, band, channel and width."""
    bssid = "-" if network.bssid is None else format_bssid(network.bssid)
    channel = network.channel
    if channel is None:
        return bssid, "-", "-", "-"
    width = "80+80" if channel.centre2_mhz else str(channel.width_mhz)
    return bssid, channel.band, str(channel.number), width if network.width_known else "-"


def is_estimated(networks: Iterable[Network]) -> bool:
    return any(n.signal_dbm is None and n.signal_percent is not None for n in networks)


def summary(findings: Findings) -> str:
    sources, networks = findings.sources, findings.networks
    frames = [source.frames for source in sources if source.frames is not None]
    if len(frames) < len(sources):
        tools = dict.fromkeys("a capture" if s.frames is not None else s.tool for s in sources)
        return f"{count(len(networks), 'network')}, from {listed(tools)}."
    beacons = count(sum(network.beacons or 0 for network in networks), "beacon")
    text = f"{count(sum(frames), 'frame')}: {beacons} from {count(len(networks), 'BSS', 'BSSs')}"
    if damaged := sum(source.damaged_beacons for source in sources):
        text += f", and {count(damaged, 'damaged beacon')}"
    return f"{text}."


def place(channel: Channel) -> str:
    side = {1: ", secondary above", -1: ", secondary below", 0: ""}[channel.secondary_offset]
    return f"{channel.number} ({channel.width_mhz} MHz{side * (channel.band == '2.4')})"


def label(channel: Channel) -> str:
    side = {1: "+", -1: "-", 0: ""}[channel.secondary_offset] if channel.band == "2.4" else ""
    return f"{channel.number}{side}"


def named(names: Sequence[str], last: str = "and") -> str:
    """`a, b, c and 7 more`."""
    rest = [f"{len(names) - _NAMED:,} more"] * (len(names) > _NAMED)
    return listed([*names[:_NAMED], *rest], last)


def listed(words: Iterable[str], last: str = "and") -> str:
    *most, final = words
    return f"{', '.join(most)} {last} {final}" if most else final
