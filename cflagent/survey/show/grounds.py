"""What the advice rests on, and how to correct it."""

from collections.abc import Iterator, Sequence

from cflagent.core.ssids import is_common
from cflagent.core.words import count
from cflagent.survey.findings import Findings
from cflagent.survey.network import Network, loudness
from cflagent.survey.show.wording import is_estimated, listed, name, named, signal

_BESIDE_DBM = -55  # a network this loud is probably in the same home


def grounds(findings: Findings) -> Iterator[str]:
    yield from _whose(findings)
    yield _country(findings)
    if any(len(advice.plan) > 1 for advice in findings.advice):
        yield (
            "Your APs are taken to hear each other, and the neighbours that are heard here. "
            "With a scan from each AP, 'cflagent simulate FOLDER' needs no such guess."
        )
    if is_estimated(findings.networks):
        yield "Signals in percent are compared by a rough estimate of their dBm."
    if any(n.channel and not n.width_known for n in findings.networks):
        yield "Where the scan gives no width, a neighbour counts as 20 MHz wide; many are wider."
    scanned = None in findings.listened_mhz.values()
    if scanned and not any(advice.others for advice in findings.advice):
        yield "A scan with no neighbours can be a stale list: if in doubt, scan again."


def _names(networks: Sequence[Network]) -> str:
    return named(list(dict.fromkeys(map(name, networks))))


def _whose(findings: Findings) -> Iterator[str]:
    known, presumed, _, unheard = findings.claims
    if not known:
        yield _nobody(findings.networks, any(text.startswith("--own") for text in unheard))
        return
    if presumed:
        yield f"The connected network, {_names(known)}, is taken as yours."
    sure = set(known)
    ours = [radio for radio in findings.radios if radio.whose != "stranger"]
    guessed = [(r, n) for r in ours for n in r.networks if n not in sure]
    this = [(radio, n) for radio, n in guessed if radio.whose == "this"]
    if alike := [n for r, n in this if n.bssid is None and sure.intersection(r.networks)]:
        yield (
            f"{count(len(alike), 'network')} with its channel, width and signal "
            f"{'is' if len(alike) == 1 else 'are'} probably this router: {_names(alike)}."
        )
    told = set(alike)
    if kin := [_placed(n) for _, n in this if n not in told]:
        yield f"By address or name, this router also sends {named(list(dict.fromkeys(kin)))}."
    others = {radio.box: n for radio, n in reversed(guessed) if radio.whose == "yours"}
    boxes = {radio.box for radio in ours if sure.intersection(radio.networks)}
    if found := [_placed(n) for box, n in sorted(others.items()) if box not in boxes]:
        verb = "is" if len(found) == 1 else "are"
        names = named(list(dict.fromkeys(found)))
        yield f"By name, {count(len(found), 'other AP')} {verb} yours too: {names}."
    ssids = {n.ssid for n in known if n.ssid}
    if namesakes := [n for n in findings.networks if n.ssid in ssids and n not in findings.own]:
        yield f"Other APs named {_names(namesakes)} are taken to be strangers'."
    elif len(boxes) > 1 and (common := [n for n in known if is_common(n.ssid or "")]):
        yield f"Strangers use the name {_names(common)} too, yet all such APs count as yours."
    elif len(boxes) > 1 and not presumed:
        yield f"{len(boxes):,} APs with the name {_names(known)} are all taken as yours."
    if presumed or guessed or namesakes or len(boxes) > 1:
        yield "If that is wrong, give --own or --not-own with an SSID or a BSSID."


def _placed(network: Network) -> str:
    called = name(network) if network.ssid else "a network with no name"
    return f"{called} on channel {network.channel and network.channel.number}"


def _nobody(networks: Sequence[Network], asked: bool) -> str:
    if asked:
        return "Your network was not heard, so its present channel is unknown."
    text = "Name your network with --own SSID, or it counts as a neighbour."
    loudest = max((network for network in networks if network.ssid), key=loudness, default=None)
    if loudest and loudness(loudest) >= _BESIDE_DBM:
        text += f" The loudest here is {name(loudest)}, at {signal(loudest, ' dBm')}."
    return text


def _country(findings: Findings) -> str:
    codes, named_by, rules_from, _, votes, own_code = findings.country
    if len(codes) > 1:
        claims = [f"{n:,} say{'s' * (n == 1)} {code}" for code, n in votes.most_common(4)]
        yours = f". Yours says {own_code}" * bool(own_code)
        return (
            f"The APs here disagree on the country: {listed(claims)}{yours}. Only what "
            f"{listed(codes[:4])} {'both' if len(codes) == 2 else 'all'} allow is advised. "
            "Name yours with --country."
        )
    if rules_from == "cautious default":
        unknown = (
            f"The rules of {codes[0]} are not known here" if codes else "The country is unknown"
        )
        remedy = "" if named_by == "option" else " Name yours with --country."
        return f"{unknown}, so only channels that most countries allow are advised.{remedy}"
    origin = ""
    if named_by == "networks" and len(votes) > 1:
        others = named([code for code in votes if code != codes[0]], "or")
        share = f"{votes[codes[0]]:,} of {votes.total():,} APs"
        origin = f", by {share}{', yours included' * bool(own_code)}; the rest say {others}"
    elif named_by == "networks":
        origin = ", as the networks here state"
    elif own_code and own_code != codes[0]:
        origin = f", though your router is set to {own_code}"
    book = "this system's regulatory.db" if rules_from == "regulatory.db" else "a built-in table"
    remedy = " (--country overrides)" * (named_by == "networks")
    return f"The country is {codes[0]}{origin}{remedy}. Its rules are from {book}."
