"""What an agent keeps across a restart, to and from plain JSON values.

It holds ages, never clock times, so no change of clock can affect it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.clients import memory as client_memory
from cflagent.agent.view import ClientCounts, Move
from cflagent.core.adaptive.tuning import TUNING
from cflagent.core.channels import Channel
from cflagent.core.policy import Progress
from cflagent.core.reasons import Reason
from cflagent.core.sensing.followers import MOST_SUSPECTS, Follower
from cflagent.core.sensing.load import MOST_TRACKED, Load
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
    interference: dict[int, float]  # by channel number
    loads: Sequence[tuple[int, Load]]  # by BSSID
    clients_seen: bool
    followers: Sequence[Follower]
    clients: client_memory.ClientMemory | None


def encode(memory: Memory, now_s: float) -> dict[str, Any]:
    def age(at_s: float) -> int:
        return int(now_s - at_s)  # rounded down, so that the cap errs on the safe side

    strongest = sorted(memory.neighbours, key=lambda n: -n.signal_dbm)[:NEIGHBOURS_KEPT]
    return {
        "channel": memory.channel and saved.plain(memory.channel),
        "progress": [memory.progress.rounds, round(memory.progress.moves), 0],
        "search": [round(value, 3) for value in memory.progress],
        "switch_ages_s": [age(at_s) for at_s in memory.switch_times_s],
        "radar": [[mhz, 1 - age(until_s)] for mhz, until_s in memory.radar_until_s.items()],
        "looked": [[number, age(at_s)] for number, at_s in memory.looked_at_s.items()],
        "busy": [[number, round(share, 2)] for number, share in memory.interference.items()],
        "loads": [[bssid, *(round(value, 3) for value in load)] for bssid, load in memory.loads],
        "clients_seen": memory.clients_seen,
        "neighbours": [
            {
                "bssid": n.bssid,
                "ssid": n.ssid,
                "channel": saved.plain(n.channel),
                "signal_dbm": round(n.signal_dbm, 1),
                "age_s": age(n.heard_at_s),
                "moves": n.moved_at_s is not None,
            }
            for n in strongest
        ],
        "moves": [
            {
                "age_s": age(move.at_s),
                "from": saved.plain(move.origin),
                "to": saved.plain(move.target),
                "reason": move.reason.value,
                "explanation": move.explanation,
                "clients": move.clients and list(move.clients),
            }
            for move in memory.moves
        ],
        "followers": [
            [f.bssid, round(f.signal_dbm, 1), age(f.heard_at_s)] for f in memory.followers
        ],
        "clients": memory.clients and client_memory.encode(memory.clients, now_s),
    }


def decode(data: Any, taken_at_s: float) -> Memory:
    """`taken_at_s` is when it was encoded, on the present clock. ValueError if it is damaged."""

    def at_s(age_s: Any) -> float:
        return saved.moment_s(age_s, taken_at_s)

    def neighbour(item: Any) -> Neighbour:
        bssid, channel = saved.whole(item["bssid"], 2**48), saved.channel(item["channel"])
        found = Neighbour(bssid, channel, saved.number(item["signal_dbm"]), at_s(item["age_s"]))
        found.ssid = str(item["ssid"])
        found.moved_at_s = float("-inf") if item["moves"] else None
        return found

    def move(item: Any) -> Move:
        places = saved.channel(item["from"]), saved.channel(item["to"])
        words = printable(str(item["explanation"]))
        counts = ClientCounts(*map(saved.whole, item["clients"])) if item.get("clients") else None
        return Move(at_s(item["age_s"]), *places, Reason(item["reason"]), words, counts)

    try:
        return Memory(
            None if data["channel"] is None else saved.channel(data["channel"]),
            _progress(data),
            sorted(map(at_s, data["switch_ages_s"])),
            {saved.whole(mhz): taken_at_s + saved.number(left_s) for mhz, left_s in data["radar"]},
            {saved.whole(number): at_s(age_s) for number, age_s in data["looked"]},
            list(
                {n.bssid: n for n in map(neighbour, data["neighbours"][:NEIGHBOURS_KEPT])}.values()
            ),
            [move(item) for item in data["moves"]],
            {
                saved.whole(number): min(abs(saved.number(share)), 1)
                for number, share in data.get("busy", ())
            },
            [
                (saved.whole(bssid, 2**48), Load(_share(share), _share(error)))
                for bssid, share, error in data.get("loads", ())[:MOST_TRACKED]
            ],
            bool(data.get("clients_seen")),
            [
                Follower(saved.whole(bssid, 2**48), saved.number(signal_dbm), at_s(age_s))
                for bssid, signal_dbm, age_s in data.get("followers", ())[:MOST_SUSPECTS]
            ],
            client_memory.decode(data["clients"], taken_at_s) if data.get("clients") else None,
        )
    except (KeyError, TypeError, OverflowError) as error:
        raise ValueError(f"it is not an agent's state ({type(error).__name__}: {error})") from None


def _progress(data: Any) -> Progress:
    """State without `search` has only `progress`, where a search ended after 350 rounds."""
    rounds, moves, _ = map(saved.whole, data["progress"])
    if "search" not in data:
        return Progress(TUNING.search_rounds if rounds >= 350 else rounds, moves)
    rounds, exact_moves, unanswered, late_moves = data["search"]
    return Progress(
        saved.whole(rounds),
        min(abs(saved.number(exact_moves)), 1e6),
        saved.whole(unanswered),
        abs(saved.number(late_moves)),
    )


def _share(value: Any) -> float:
    return min(max(saved.number(value), -1.0), 1.0)
