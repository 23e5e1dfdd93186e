"""The advice for one band, in sentences."""

from collections.abc import Collection, Iterator

from cflagent.core.candidates import probes
from cflagent.core.words import count
from cflagent.survey.advice import Advice, Plan, Step
from cflagent.survey.findings import Findings
from cflagent.survey.network import Network
from cflagent.survey.options import Option
from cflagent.survey.show.wording import cells, label, listed, name, named, place, signal


def headline(advice: Advice) -> str:
    step, plan = advice.step, advice.plan
    moves = sum(each.verdict in ("move", "choose") for each in plan[1:])
    if moves > 1 or (moves and step.verdict != "stay"):
        numbers = sorted({each.chosen.channel.number for each in plan if each.chosen})
        text = f"put your {len(plan)} APs on channel{'s' * (len(numbers) > 1)} "
        text += listed(map(str, numbers))
    elif step.chosen:
        text = _action(step) + ", and move one of your other APs" * moves
    elif advice.unheard:
        return "too few channels were listened to for advice."
    elif any(option.ruled_out == "avoided" for option in step.options):
        return f"--avoid leaves no {step.width_mhz} MHz channel."
    else:
        return f"no {step.width_mhz} MHz channel is allowed; try a smaller --width."
    if advice.with_radar:
        return f"{text}, unless you can use radar channels."
    return (
        f"{text}, or narrow to {advice.narrower[0].width_mhz} MHz."
        if advice.narrower
        else f"{text}."
    )


def _action(step: Step) -> str:
    if step.chosen is None:
        return "no channel can be advised"
    if step.verdict == "stay":
        return f"stay on channel {place(step.chosen.channel)}"
    if step.current:
        return f"move from channel {step.current.channel.number} to {place(step.chosen.channel)}"
    return f"use channel {place(step.chosen.channel)}"


def _ap(step: Step) -> str:
    """Enough to find it among APs of one name."""
    assert step.radio
    network = step.radio.network
    marks = [mark for mark in (cells(network)[0], signal(network, " dBm")) if mark != "-"]
    return name(network) + f" ({', '.join(marks)})" * bool(marks)


def reasons(advice: Advice, findings: Findings) -> Iterator[str]:
    plan, step = advice.plan, advice.step
    together = any(each.verdict in ("move", "choose") for each in plan[1:])
    if together:
        yield from (f"{_ap(each)}: {_action(each)}." for each in plan)
    yield from _comparison(advice, findings)
    if plan[1:] and not together:
        numbers = sorted({each.radio.channel.number for each in plan[1:] if each.radio})
        yield f"Your other AP{'s' * (len(plan) > 2)} can stay on {listed(map(str, numbers))}."
    moves = _moves(plan)
    yield from _radar_cost(moves)
    if indoors := dict.fromkeys(str(o.channel.number) for o in moves if o.indoor_only):
        yield f"Channel{'s' * (len(indoors) > 1)} {listed(indoors)} may be used indoors only."
    if advice.with_radar:
        yield f"Better with radar channels (--dfs): {_outline(advice.with_radar)}."
        yield from _radar_cost(_moves(advice.with_radar))
    if advice.narrower:
        width_mhz = advice.narrower[0].width_mhz
        yield (
            f"Better if the neighbours are busy (--width {width_mhz}): {_outline(advice.narrower)}."
            f" The cost: top speed falls to {width_mhz / step.width_mhz:.0%}."
        )
        if not any(option.radar for option in moves + _moves(advice.with_radar)):
            yield from _radar_cost(_moves(advice.narrower))
    shared = any(each.current and each.current.own_score for each in plan)
    if shared and (moves or advice.with_radar):
        yield "This is for wired APs: a repeater or a mesh kit may need them on one channel."
    for option in advice.better:
        if why := _obstacle(option, findings):
            yield f"Channel {option.channel.number} would be better, but {why}."
    if advice.linked and not step.tie:
        names = named([name(radio.network) for radio in advice.linked])
        yield f"Not counted, as probably yours and bound to follow your channel: {names}."
    if advice.unplanned:
        yield (
            f"{count(len(advice.unplanned), 'more AP')} of yours cannot be judged from this far, "
            "and should stay."
        )
    yield from _unheard(advice, findings)


def _moves(plan: Plan) -> list[Option]:
    return [step.chosen for step in plan if step.chosen and step.verdict != "stay"]


def _comparison(advice: Advice, findings: Findings) -> Iterator[str]:
    radio, width_mhz, verdict, current, best, chosen, options, tie = advice.step
    own = [each.network for each in advice.ours]
    unstated = radio and not (radio.network.width_known or findings.wishes.width_mhz)
    if unstated and current and width_mhz > 20:
        yield f"Your width is not in the scan; {width_mhz} MHz is assumed (see --width)."
    if tie == "mesh":
        yield (
            f"This radio also carries a mesh, with {count(len(advice.linked), 'peer')} in range. "
            "Moving it alone would cut it off: all nodes must change channel together."
        )
    elif tie:
        yield "This radio is also a client of another AP, whose channel it must share."
    if current:
        yield f"Your channel, {current.channel.number}, has {_company(current, own)}."
        if current.ruled_out == "indoor_only":
            yield "That channel is for indoor use only."
        elif current.ruled_out == "avoided":
            yield "It overlaps a channel that you want to keep off."
        elif current.ruled_out:
            codes = listed(findings.country.codes)
            yield f"The rules of {codes} do not allow that channel at this width."
        if verdict == "stay" and chosen and len(chosen.loud) != len(current.loud):
            yield f"After the moves it has {_company(chosen, own)}."
    elif radio:
        yield f"Your present channel cannot be {width_mhz} MHz wide."
    if best and not (current and best.channel == current.channel):
        yield f"Channel {best.channel.number} has {_company(best, own)}."
        if verdict == "stay" and not tie:
            yield "The gain is too small to be worth a move."
    elif best and best.loud:
        rivals = any(not o.ruled_out and o.channel != best.channel for o in options)
        which = "without radar " * bool(advice.with_radar) + "that was listened to " * bool(
            rivals and advice.unheard
        )
        yield f"No other channel {which}is {'better' if rivals else 'a candidate'}."


def _outline(plan: Plan) -> str:
    if len(plan) == 1 and (chosen := plan[0].chosen):
        return f"channel {place(chosen.channel)} has {_company(chosen, (), short=True)}"
    places = (f"{_ap(step)} on {place(step.chosen.channel)}" for step in plan if step.chosen)
    left = sum(len(step.chosen.loud) for step in plan if step.chosen)
    return f"{listed(places)}, with {count(left, 'conflict') if left else 'no conflict'} left"


def _radar_cost(options: Collection[Option]) -> Iterator[str]:
    if radar := [option for option in options if option.radar]:
        numbers = listed(dict.fromkeys(str(option.channel.number) for option in radar))
        minutes = "10 minutes (weather radar)" if any(o.long_check for o in radar) else "a minute"
        yield (
            f"The cost of {numbers}: the AP is silent for {minutes} at each start while it checks "
            "for radar, and must leave if it hears one. Some TVs and older clients cannot join "
            "there."
        )


def _unheard(advice: Advice, findings: Findings) -> Iterator[str]:
    if advice.unheard:
        numbers = listed(map(str, advice.unheard), "or")
        yield f"No frame shows that the capture listened on {numbers}, which may be busy."
    listened_mhz, best = findings.listened_mhz[advice.band], advice.step.best
    if best and listened_mhz is not None:
        beside = probes(best.channel, findings.country.permits)
        if missed := [str(c.number) for c in beside if c.centre_mhz not in listened_mhz]:
            numbers = listed(missed, "or")
            yield f"Neighbours on {numbers} would overlap it too, and were not listened for."


def candidates(step: Step) -> list[Option]:
    """With the channel in use, in the order of the band."""
    options = {option.channel: option for option in step.options if not option.ruled_out}
    if step.current:
        staying = step.verdict == "stay" and step.chosen
        options.setdefault(step.current.channel, staying or step.current)
    return [options[channel] for channel in sorted(options)]


def scores(step: Step) -> str:
    """Of the candidates that were listened to."""
    return ", ".join(f"{label(o.channel)}={o.score:.2f}" for o in candidates(step) if o.listened)


def _company(option: Option, own: Collection[Network], short: bool = False) -> str:
    if not option.loud:
        faint = f" (only {count(len(option.faint), 'faint one')})" * bool(option.faint)
        if not option.listened:
            return "no neighbour that conflicts in the part that was listened to"
        return f"no neighbour that conflicts{faint}" if faint else "no neighbour"
    text = "at least " * (not option.listened) + count(len(option.loud), "conflicting neighbour")
    ours = {n._replace(channel=None) for n in own}  # the same on whichever channel
    names = [
        name(n)
        + " (yours)" * (n._replace(channel=None) in ours)
        + f" at {signal(n, ' dBm')}" * (n.estimated_dbm is not None)
        for n in option.loud
    ]
    return text if short else f"{text}: {named(names)}"


def _obstacle(option: Option, findings: Findings) -> str:
    if option.ruled_out == "power":
        return f"its power limit of {option.limit_dbm:.0f} dBm would shorten your range"
    if option.ruled_out == "indoor_only":
        return "it is for indoor use only"
    if findings.country.rules_from == "cautious default" or len(findings.country.codes) > 1:
        return "not every country allows it"
    return ""
