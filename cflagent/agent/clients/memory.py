"""What is kept of the clients across a restart. They appear only as salted hashes."""

from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

from cflagent.agent import saved_values as saved
from cflagent.agent.clients.history import (
    MOST_RECORDS,
    Avoidance,
    ClientHistory,
    ClientRecord,
    Span,
)
from cflagent.agent.clients.quality import Link
from cflagent.agent.clients.roster import SALT_BYTES, Roster
from cflagent.agent.clients.verifier import Fate, Verification, Verifier


class _Kept(NamedTuple):
    salt: bytes
    records: Mapping[int, ClientRecord]
    avoided: Mapping[Span, Avoidance]
    sent: Verification | None
    current: Verification | None


class ClientMemory(NamedTuple):
    roster: Roster
    history: ClientHistory
    verifier: Verifier

    def save(self, now_s: float) -> saved.Data:
        history, verifier = self.history, self.verifier
        kept = _Kept(
            self.roster.salt, history.records, history.avoided, verifier.sent, verifier.current
        )
        return {"clients": encode(kept, now_s)}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        if data.get("clients"):
            kept = decode(data["clients"], taken_at_s)
            self.roster.salt = kept.salt
            self.history.records.update(kept.records)
            self.history.avoided.update(kept.avoided)
            self.verifier.resume(kept.sent, kept.current)


def encode(memory: _Kept, now_s: float) -> dict[str, Any] | None:
    if not (memory.records or memory.avoided or memory.sent or memory.current):
        return None
    return {
        "salt": memory.salt.hex(),
        "records": [
            {
                "hash": client,
                "age_s": int(now_s - record.seen_at_s),
                "losses": record.losses,
                "drops": record.drops,
                "came_back": record.came_back,
                "lost_nearby": record.lost_nearby,
            }
            for client, record in memory.records.items()
        ],
        "avoided": [
            {"mhz": list(span), "times": entry.times, "left_s": int(entry.until_s - now_s)}
            for span, entry in memory.avoided.items()
        ],
        "sent": memory.sent and _encode_move(memory.sent, now_s),
        "current": memory.current and _encode_move(memory.current, now_s),
    }


def decode(data: Any, taken_at_s: float) -> _Kept:
    salt = bytes.fromhex(data["salt"])
    if len(salt) != SALT_BYTES:
        raise ValueError("the salt has the wrong length")
    records = {
        _hash(item["hash"]): ClientRecord(
            saved.moment_s(item["age_s"], taken_at_s),
            saved.whole(item["losses"]),
            saved.whole(item["drops"]),
            bool(item["came_back"]),
            bool(item["lost_nearby"]),
        )
        for item in data["records"][:MOST_RECORDS]
    }
    avoided = {}
    for item in data["avoided"]:
        first_mhz, last_mhz = map(saved.whole, item["mhz"])
        until_s = taken_at_s + saved.number(item["left_s"])
        avoided[first_mhz, last_mhz] = Avoidance(saved.whole(item["times"]), until_s)
    moves = (_decode_move(data[key], taken_at_s) for key in ("sent", "current"))
    return _Kept(salt, records, avoided, *moves)


def _encode_move(move: Verification, now_s: float) -> dict[str, Any]:
    return {
        "from": saved.plain(move.origin),
        "to": saved.plain(move.target),
        "sent_age_s": int(now_s - move.sent_at_s),
        "arrived_age_s": int(now_s - move.arrived_at_s),
        "before": [[client, *link] for client, link in move.before.items()],
        "fates": [[client, fate] for client, fate in move.fates.items()],
        "awaited": sorted(move.awaited),
        "by_restart": move.by_restart,
        "going_back": move.going_back,
        "counted": move.counted,
        "worse_off": move.worse_off,
    }


def _decode_move(data: Any, taken_at_s: float) -> Verification | None:
    if data is None:
        return None
    return Verification(
        saved.channel(data["from"]),
        saved.channel(data["to"]),
        saved.moment_s(data["sent_age_s"], taken_at_s),
        {
            _hash(client): Link(*(None if value is None else saved.number(value) for value in link))
            for client, *link in data["before"]
        },
        bool(data["by_restart"]),
        bool(data["going_back"]),
        set(map(_hash, data["awaited"])),
        saved.moment_s(data["arrived_age_s"], taken_at_s),
        {_hash(client): _fate(fate) for client, fate in data["fates"]},
        bool(data["counted"]),
        bool(data["worse_off"]),
    )


def _hash(value: Any) -> int:
    return saved.whole(value, 2**32)


def _fate(value: Any) -> Fate:
    fates: tuple[Fate, ...] = get_args(Fate)
    return fates[fates.index(value)]
