"""The findings as JSON. What is unknown is null."""

from typing import Any

from cflagent.core.observations import format_bssid
from cflagent.survey.advice import Advice, Step
from cflagent.survey.findings import Findings
from cflagent.survey.network import Network
from cflagent.survey.options import Option
from cflagent.survey.radios import Radio
from cflagent.survey.show.grounds import grounds
from cflagent.survey.show.reasons import reasons


def as_json(findings: Findings) -> dict[str, Any]:
    sources, country = findings.sources, findings.country
    frames = [source.frames for source in sources if source.frames is not None]
    radios = {n: (at, radio) for at, radio in enumerate(findings.radios, 1) for n in radio.networks}
    return {
        "frames": sum(frames) if frames else None,
        "truncated": any(source.cut_short for source in sources),
        "threshold_dbm": findings.wishes.threshold_dbm,
        "sources": [{"file": s.name, "tool": s.tool, "warnings": s.warnings} for s in sources],
        "bss": [_network(n, n in findings.own, *radios.get(n, ())) for n in findings.networks],
        "damaged": [_network(network, False) for network in findings.damaged],
        "channels": [
            {
                "band": row.channel.band,
                "channel": row.channel.number,
                "bss": row.bss,
                "transmitters": row.transmitters,
                "conflicts": row.conflicts,
                "strongest_dbm": row.loudest.signal_dbm if row.loudest else None,
            }
            for row in findings.channels
        ],
        "country": {
            "code": next(iter(country.codes), None),
            "disputed_by": country.codes[1:],
            "named_by": country.named_by,
            "rules_from": country.rules_from,
        },
        "assumed": list(grounds(findings)) if findings.advice else [],
        "advice": [_advice(advice, findings) for advice in findings.advice],
    }


def _network(
    network: Network, own: bool, number: int | None = None, radio: Radio | None = None
) -> dict[str, Any]:
    channel = network.channel
    return {
        "bssid": None if network.bssid is None else format_bssid(network.bssid),
        "ssid": network.ssid,
        "band": channel and channel.band,
        "channel": channel and channel.number,
        "width_mhz": 20 * len(channel.members_mhz) if channel and network.width_known else None,
        "signal_dbm": network.signal_dbm,
        "signal_percent": network.signal_percent,
        "beacons": network.beacons,
        "moving_to": network.moving_to and network.moving_to.number,
        "own": own,
        "radio": number,
        "box": radio and radio.box,
        "whose": radio and radio.whose,
    }


def _advice(advice: Advice, findings: Findings) -> dict[str, Any]:
    step = advice.step
    return {
        "band": advice.band,
        "width_mhz": step.width_mhz,
        "verdict": step.verdict,
        "best": step.best and _option(step.best),
        "current": step.current and _option(step.current),
        "options": [_option(option) for option in step.options],
        "not_listened": advice.unheard,
        "why": list(reasons(advice, findings)),
        "plan": list(map(_step, advice.plan)),
        "with_radar": list(map(_step, advice.with_radar)),
        "narrower": list(map(_step, advice.narrower)),
    }


def _step(step: Step) -> dict[str, Any]:
    network = step.radio and step.radio.network
    return {
        "bssid": format_bssid(network.bssid) if network and network.bssid else None,
        "ssid": network and network.ssid,
        "from": step.radio and step.radio.channel.number,
        "to": step.chosen and step.chosen.channel.number,
        "width_mhz": step.width_mhz,
        "conflicts": len(step.chosen.loud) if step.chosen and step.chosen.listened else None,
        "tied_by": step.tie,
    }


def _option(option: Option) -> dict[str, Any]:
    return {
        "channel": option.channel.number,
        "centre_mhz": option.channel.centre_mhz,
        "score": round(option.score, 3) if option.listened else None,
        "conflicts": len(option.loud) if option.listened else None,
        "radar": option.radar,
        "weather_radar": option.long_check,
        "indoor_only": option.indoor_only,
        "limit_dbm": option.limit_dbm,
        "ruled_out": option.ruled_out,
    }
