"""The sentences and table cells that the terminal and the web page share."""

from collections.abc import Iterable, Iterator

from cflagent.core.candidates import probes
from cflagent.core.channels import Channel
from cflagent.core.observations import format_bssid
from cflagent.core.words import count, printable
from cflagent.survey.advice import Advice, Option
from cflagent.survey.findings import Findings
from cflagent.survey.network import Network

_NAMED = 3


def name(network: Network) -> str:
    if network.ssid is None:
        return "(not given)"
    return printable(network.ssid).strip() or "(hidden)"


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
        return f"{count(len(networks), 'network')}, from {_listed(tools)}."
    beacons = count(sum(network.beacons or 0 for network in networks), "beacon")
    text = f"{count(sum(frames), 'frame')}: {beacons} from {count(len(networks), 'BSS', 'BSSs')}"
    if damaged := sum(source.damaged_beacons for source in sources):
        text += f", and {count(damaged, 'damaged beacon')}"
    return f"{text}."


def assumptions(findings: Findings) -> Iterator[str]:
    """What the advice rests on."""
    code, named_by, rules_from, _ = findings.country
    if rules_from == "cautious default":
        unknown = f"The rules of {code} are not known here" if code else "The country is unknown"
        remedy = "" if named_by == "option" else " Name yours with --country."
        yield f"{unknown}, so only channels that most countries allow are advised.{remedy}"
    else:
        origin = ", as the networks here state (--country overrides)" * (named_by == "networks")
        book = (
            "this system's regulatory.db" if rules_from == "regulatory.db" else "a built-in table"
        )
        yield f"The country is {code}{origin}. Its rules are from {book}."
    if findings.own_is_presumed:
        yield "The network that the scan was connected to is taken as yours (--own overrides)."
    elif not findings.own and findings.unheard_names:
        yield "Your network was not heard, so its present channel is unknown."
    elif not findings.own:
        yield "Name your network with --own SSID, or it counts as a neighbour."
    if is_estimated(findings.networks):
        yield "Signals in percent are compared by a rough estimate of their dBm."
    if any(n.channel and not n.width_known for n in findings.networks):
        yield "Where the scan gives no width, a neighbour counts as 20 MHz wide; many are wider."
    if any(not a.others and findings.listened_mhz[a.band] is None for a in findings.advice):
        yield "A band with no neighbours can be a stale list: if in doubt, scan again."
    yield "A score is roughly the harm from neighbours, and 0 is best."


def headline(advice: Advice) -> str:
    best, current = advice.best, advice.current
    if best is None and advice.verdict == "unknown":
        if advice.unheard:
            return "too few channels were listened to for advice."
        return f"no {advice.width_mhz} MHz channel is allowed; try a smaller --width."
    if current and advice.verdict == "stay":
        return f"stay on channel {place(current.channel)}."
    assert best
    if current:
        return f"move from channel {current.channel.number} to {place(best.channel)}."
    return f"use channel {place(best.channel)}."


def place(channel: Channel) -> str:
    side = {1: ", secondary above", -1: ", secondary below", 0: ""}[channel.secondary_offset]
    return f"{channel.number} ({channel.width_mhz} MHz{side * (channel.band == '2.4')})"


def reasons(advice: Advice, findings: Findings) -> Iterator[str]:
    best, current = advice.best, advice.current
    if (
        current
        and not (advice.ours[0].width_known or findings.wishes.width_mhz)
        and (advice.width_mhz > 20)
    ):
        yield f"Your width is not in the scan; {advice.width_mhz} MHz is assumed (see --width)."
    if current:
        yield f"Your channel, {current.channel.number}, has {_company(current)}."
        if current.ruled_out == "indoor_only":
            yield "That channel is for indoor use only."
        elif current.ruled_out:
            yield f"The rules of {findings.country.code} do not allow that channel at this width."
    elif advice.ours:
        yield f"Your present channel cannot be {advice.width_mhz} MHz wide."
    if best and not (current and best.channel == current.channel):
        yield f"Channel {best.channel.number} has {_company(best)}."
        if advice.verdict == "stay":
            yield "The gain is too small to be worth a move."
    elif best and best.loud:
        rivals = [o for o in advice.options if not o.ruled_out and o.channel != best.channel]
        compared = "that was listened to " * bool(advice.unheard)
        yield (
            f"No other channel {compared}is better."
            if rivals
            else "No other channel is a candidate."
        )
    if best and advice.verdict != "stay":
        yield from _cautions(best)
    for option in advice.better:
        if why := _obstacle(option, findings):
            yield f"Channel {option.channel.number} would be better, but {why}."
    if advice.unheard:
        numbers = _listed(map(str, advice.unheard), "or")
        yield f"No frame shows that the capture listened on {numbers}, which may be busy."
    listened_mhz = findings.listened_mhz[advice.band]
    if best and listened_mhz is not None:
        beside = probes(best.channel, findings.country.permits)
        if missed := [str(c.number) for c in beside if c.centre_mhz not in listened_mhz]:
            numbers = _listed(missed, "or")
            yield f"Neighbours on {numbers} would overlap it too, and were not listened for."
    if len(advice.ours) > 1:
        numbers = _listed(dict.fromkeys(cells(network)[2] for network in advice.ours[1:]))
        yield f"Your other APs, on {numbers}, are not counted; name one BSSID to count them."


def scores(advice: Advice) -> str:
    """Of the candidates that were listened to."""
    options = {o.channel: o for o in advice.options if o.listened and not o.ruled_out}
    if advice.current and advice.current.listened:
        options.setdefault(advice.current.channel, advice.current)
    return ", ".join(f"{label(c)}={options[c].score:.2f}" for c in sorted(options))


def label(channel: Channel) -> str:
    side = {1: "+", -1: "-", 0: ""}[channel.secondary_offset] if channel.band == "2.4" else ""
    return f"{channel.number}{side}"


def _company(option: Option) -> str:
    if not option.loud:
        faint = f" (only {count(len(option.faint), 'faint one')})" * bool(option.faint)
        if not option.listened:
            return "no neighbour that conflicts in the part that was listened to"
        return f"no neighbour that conflicts{faint}" if faint else "no neighbour"
    named = [
        f"{name(n)}{'' if n.estimated_dbm is None else ' at ' + signal(n, ' dBm')}"
        for n in option.loud[:_NAMED]
    ]
    if len(option.loud) > _NAMED:
        named.append(f"{len(option.loud) - _NAMED:,} more")
    at_least = "" if option.listened else "at least "
    return f"{at_least}{count(len(option.loud), 'conflicting neighbour')}: {_listed(named)}"


def _cautions(option: Option) -> Iterator[str]:
    number = option.channel.number
    if option.radar:
        yield (
            f"Channel {number} is shared with radar: the AP first listens for 1 to 10 minutes, "
            "and must leave if it hears one."
        )
    if option.indoor_only:
        yield f"Channel {number} may be used indoors only."


def _obstacle(option: Option, findings: Findings) -> str:
    if option.ruled_out == "dfs":
        return "it is shared with radar; --dfs considers such channels"
    if option.ruled_out == "power":
        return f"its power limit of {option.limit_dbm:.0f} dBm would shorten your range"
    if option.ruled_out == "indoor_only":
        return "it is for indoor use only"
    if findings.country.rules_from == "cautious default":
        return "not every country allows it"
    return ""


def _listed(words: Iterable[str], last: str = "and") -> str:
    *most, final = words
    return f"{', '.join(most)} {last} {final}" if most else final
