"""What an agent keeps across a restart, to and from plain JSON values.

It holds ages, never clock times, so no change of clock can affect it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any, get_args

from cflagent.agent.view import Move
from cflagent.core.channels import Band, Channel
from cflagent.core.policy import Progress
from cflagent.core.reasons import Reason
from cflagent.core.sensing.neighbour import Neighbour
from cflagent.core.words import printable

NEIGHBOURS_KEPT = 64  # the strongest; routers have little flash


@dataclass(frozen=True)
class Memory:
    channel: Channel | None
    progress: Progress
    switch_times_s: Sequence[float]
    radar_until_s: dict[int, float]
    looked_at_s: dict[int, float]
    neighbours: Sequence[Neighbour]
    moves: Sequence[Move]
    busy: dict[int, float]  # by channel number


def encode(memory: Memory, now_s: float) -> dict[str, Any]:
    def age(at_s: float) -> int:
        return int(now_s - at_s)  # rounded down, so that the cap errs on the safe side

    strongest = sorted(memory.neighbours, key=lambda n: -n.signal_dbm)[:NEIGHBOURS_KEPT]
    return {
        "channel": memory.channel and list(memory.channel),
        "progress": list(memory.progress),
        "switch_ages_s": [age(at_s) for at_s in memory.switch_times_s],
        "radar": [[mhz, 1 - age(until_s)] for mhz, until_s in memory.radar_until_s.items()],
        "looked": [[number, age(at_s)] for number, at_s in memory.looked_at_s.items()],
        "busy": [[number, round(share, 2)] for number, share in memory.busy.items()],
        "neighbours": [
            {
                "bssid": n.bssid,
                "ssid": n.ssid,
                "channel": list(n.channel),
                "signal_dbm": round(n.signal_dbm, 1),
                "age_s": age(n.heard_at_s),
                "moves": n.moved_at_s is not None,
            }
            for n in strongest
        ],
        "moves": [
            {
                "age_s": age(move.at_s),
                "from": list(move.origin),
                "to": list(move.target),
                "reason": move.reason.value,
                "explanation": move.explanation,
            }
            for move in memory.moves
        ],
    }


def decode(data: Any, taken_at_s: float) -> Memory:
    """`taken_at_s` is when it was encoded, on the present clock. ValueError if it is damaged."""

    def at_s(age_s: Any) -> float:
        return taken_at_s - max(_number(age_s), 0.0)

    def neighbour(item: Any) -> Neighbour:
        bssid, channel = _whole(item["bssid"], 2**48), _channel(item["channel"])
        found = Neighbour(bssid, channel, _number(item["signal_dbm"]), at_s(item["age_s"]))
        found.ssid = str(item["ssid"])
        found.moved_at_s = float("-inf") if item["moves"] else None
        return found

    def move(item: Any) -> Move:
        places = _channel(item["from"]), _channel(item["to"])
        words = printable(str(item["explanation"]))
        return Move(at_s(item["age_s"]), *places, Reason(item["reason"]), words)

    try:
        return Memory(
            None if data["channel"] is None else _channel(data["channel"]),
            Progress(*map(_whole, data["progress"])),
            sorted(map(at_s, data["switch_ages_s"])),
            {_whole(mhz): taken_at_s + _number(left_s) for mhz, left_s in data["radar"]},
            {_whole(number): at_s(age_s) for number, age_s in data["looked"]},
            list(
                {n.bssid: n for n in map(neighbour, data["neighbours"][:NEIGHBOURS_KEPT])}.values()
            ),
            [move(item) for item in data["moves"]],
            {_whole(number): min(abs(_number(share)), 1) for number, share in data.get("busy", ())},
        )
    except (KeyError, TypeError, OverflowError) as error:
        raise ValueError(f"it is not an agent's state ({type(error).__name__}: {error})") from None


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isfinite(value):
        raise ValueError(f"{value!r} is not a number")
    return float(value)


def _whole(value: Any, limit: int = 2**31) -> int:
    if type(value) is not int or not 0 <= value < limit:
        raise ValueError(f"{value!r} is not a whole number in range")
    return value


def _channel(value: Any) -> Channel:
    band, *numbers = value
    if band not in get_args(Band):
        raise ValueError(f"{band!r} is not a band")
    return Channel(band, *(_whole(number, 100_000) for number in numbers))
