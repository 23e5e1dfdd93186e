"""The findings as JSON. What is unknown is null."""

from typing import Any

from cflagent.core.observations import format_bssid
from cflagent.survey.advice import Advice, Option
from cflagent.survey.findings import Findings
from cflagent.survey.network import Network
from cflagent.survey.show import wording


def as_json(findings: Findings) -> dict[str, Any]:
    sources, country = findings.sources, findings.country
    frames = [source.frames for source in sources if source.frames is not None]
    return {
        "frames": sum(frames) if frames else None,
        "truncated": any(source.cut_short for source in sources),
        "threshold_dbm": findings.wishes.threshold_dbm,
        "sources": [{"file": s.name, "tool": s.tool, "warnings": s.warnings} for s in sources],
        "bss": [_network(network, network in findings.own) for network in findings.networks],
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
            "code": country.code or None,
            "named_by": country.named_by,
            "rules_from": country.rules_from,
        },
        "advice": [_advice(advice, findings) for advice in findings.advice],
    }


def _network(network: Network, own: bool) -> dict[str, Any]:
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
    }


def _advice(advice: Advice, findings: Findings) -> dict[str, Any]:
    return {
        "band": advice.band,
        "width_mhz": advice.width_mhz,
        "verdict": advice.verdict,
        "best": advice.best and _option(advice.best),
        "current": advice.current and _option(advice.current),
        "options": [_option(option) for option in advice.options],
        "not_listened": advice.unheard,
        "why": list(wording.reasons(advice, findings)),
    }


def _option(option: Option) -> dict[str, Any]:
    return {
        "channel": option.channel.number,
        "centre_mhz": option.channel.centre_mhz,
        "score": round(option.score, 3) if option.listened else None,
        "conflicts": len(option.loud) if option.listened else None,
        "radar": option.radar,
        "indoor_only": option.indoor_only,
        "limit_dbm": option.limit_dbm,
        "ruled_out": option.ruled_out,
    }
