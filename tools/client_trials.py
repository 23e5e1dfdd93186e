"""Measures the check after a move: whom it shuts out, what it undoes, and how long it holds on."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from cflagent.agent.view import Move
from cflagent.core.cap import DAY_S, HOUR_S
from cflagent.core.channels import Channel
from cflagent.core.reasons import Reason
from cflagent.core.settings import Settings
from cflagent.sim.scenario import Ap, ApEvent, Client, Crowd, Interference, PowerCut, Scenario
from cflagent.sim.sites.spectrum import channel
from tools.soak.rig import Box, boxes, run

ONE, SIX, ELEVEN = THREE = tuple(channel("2.4", number) for number in (1, 6, 11))
BLOCKS = tuple(channel("5", number, 80) for number in (36, 149))
NIGHT = (2 * 3600, 5 * 3600)


def station(**kind: Any) -> Client:
    return Client("station", 0, {0: -60.0}, **kind)


def home(
    seed: int,
    stations: Sequence[Client] = (),
    *,
    neighbour_from_s: float = 0.0,
    events: Sequence[Any] = (),
    quiet_hours: tuple[int, int] | None = None,
    channels: tuple[Channel, ...] = THREE,
    **ap: Any,
) -> Box:
    """An AP on the first channel, which a neighbour joins. The others are empty."""
    start = channels[0]
    aps = [Ap("ours", start, **ap), Ap("theirs", start, managed=False, on=not neighbour_from_s)]
    events = [*events, ApEvent(neighbour_from_s, "join", 1)] if neighbour_from_s else events
    hears = [{1: -60.0}, {0: -60.0}]
    site = Scenario("home", channels, aps, hears, Settings(quiet_hours=quiet_hours))
    return boxes(replace(site, stations=stations, events=events), seed)[0]


def moves(box: Box) -> list[Move]:
    return [event for event in box.events if isinstance(event, Move)]


def _camera(**kind: Any) -> Client:
    return station(only_channels=frozenset({1}), **kind)


def _after_power_cut(seed: int, boot_s: float, **ap: Any) -> Box:
    cut = PowerCut(Random(seed).uniform(300, HOUR_S), 0, 120)
    return home(seed, [_camera(boot_s=boot_s)], neighbour_from_s=cut.at_s, events=[cut], **ap)


def _quirk(name: str) -> dict[str, Any]:
    return {"quirks": frozenset({name})}


# In each, the first station works on channel 1 alone.
SHUT_OUT: dict[str, Callable[[int], Box]] = {
    "a power cut, and a minute to boot": lambda seed: _after_power_cut(seed, 60),
    "a power cut, and 4 minutes to boot": lambda seed: _after_power_cut(seed, 240, clients=3),
    "among 150 sleepers": lambda seed: home(
        seed, [_camera(dozes=True), *[station(dozes=True)] * 150]
    ),
    "it takes 8 s to wake": lambda seed: home(seed, [_camera(dozes=True, wake_s=8)]),
    "it takes 90 s to wake": lambda seed: home(seed, [_camera(dozes=True, wake_s=90)], clients=2),
    "polls leave no trace": lambda seed: home(
        seed, [_camera(dozes=True)], clients=2, **_quirk("silent_polls")
    ),
    "the same, and its channel is jammed": lambda seed: home(
        seed,
        [_camera(dozes=True)],
        neighbour_from_s=DAY_S,
        events=[Interference(600, ONE, 0.8)],
        clients=2,
        **_quirk("silent_polls"),
    ),
    "false acknowledgements, asleep": lambda seed: home(
        seed, [_camera(dozes=True)], clients=2, **_quirk("false_acks")
    ),
    "false acknowledgements, awake": lambda seed: home(seed, [_camera()], **_quirk("false_acks")),
    "it says goodbye": lambda seed: home(seed, [_camera(says_goodbye=True)], clients=2),
    "among 100 who stay 45 minutes": lambda seed: home(seed, [_camera()], crowd=Crowd(100, 2700)),
    "among 100 who stay 15 minutes": lambda seed: home(
        seed, [_camera(dozes=True)], neighbour_from_s=HOUR_S, crowd=Crowd(100, 900)
    ),
    "a power cut, among 100": lambda seed: _after_power_cut(seed, 60, crowd=Crowd(100, 900)),
}


def longest_shut_out_s(box: Box, duration_s: float = 4 * HOUR_S) -> float:
    """The longest time on end for which the first station could not use its AP."""
    camera, longest_s = box.world.cells[0].clients[0], 0.0
    while box.world.now_s < duration_s or (camera.lost_at_s and longest_s < HOUR_S):
        run([box], 10)
        if camera.lost_at_s is not None:
            longest_s = max(longest_s, box.world.now_s - camera.lost_at_s)
    return longest_s


def undone(seed: int, stay_s: float, chases: int = 3) -> tuple[int, int]:
    """Moves, and those undone, of an AP that a neighbour joins at the start and every 3 hours."""
    box = home(seed, crowd=Crowd(100, stay_s))
    for _ in range(chases):
        box.world.place(1, box.ap.channel, "operator")
        run([box], 3 * HOUR_S)
    back = sum(move.reason is Reason.GO_BACK for move in moves(box))
    return len(moves(box)) - back, back


def _leaves_at_the_switch(box: Box, returns_after_s: float | None) -> Box:
    """The first station walks out as the first switch is sent. It may return for a while."""
    cell, world = box.world.cells[0], box.world
    phone = cell.clients[0]
    while not box.agent.switching_for:
        run([box], 0.5)
    cell.walk_out(phone)
    if returns_after_s:
        world.at(world.now_s + returns_after_s, lambda: cell.walk_in(phone))
        world.at(world.now_s + returns_after_s + 60, lambda: cell.walk_out(phone))
    return box


# In each, every client can use every channel.
HELD: dict[str, Callable[[int], Box]] = {
    "a guest leaves at the switch": lambda seed: _leaves_at_the_switch(
        home(seed, [station(), station(reconnects=True)]), None
    ),
    "a phone leaves, returns with the radio, and leaves": lambda seed: _leaves_at_the_switch(
        home(seed, [station()], clients=2), 120
    ),
    "the same, 5 minutes later, with quiet hours": lambda seed: _leaves_at_the_switch(
        home(seed, [station()], clients=2, quiet_hours=NIGHT), 300
    ),
    "a busy TV reconnects at every switch": lambda seed: home(
        seed, [station(reconnects=True)], load=0.005
    ),
    "a phone takes a new address at every switch": lambda seed: home(
        seed, [station(reconnects=True, changes_address=True)], clients=2
    ),
    "a phone roams at every switch, unseen": lambda seed: home(
        seed, [station(roams="at_switch", bridged=False, away_s=300)], clients=2
    ),
    "the same, between 36 and 149": lambda seed: home(
        seed, [station(roams="at_switch", bridged=False, away_s=600)], clients=2, channels=BLOCKS
    ),
    "ten sleepers, and polls leave no trace": lambda seed: home(
        seed, [station(dozes=True)] * 10, **_quirk("silent_polls")
    ),
    "30 who stay 45 minutes, and false acknowledgements": lambda seed: home(
        seed, crowd=Crowd(30, 2700), **_quirk("false_acks")
    ),
}


def longest_held_s(box: Box, chases: int = 3) -> float:
    """The longest that it took to come to rest away from a neighbour that joined it."""
    longest_s = 0.0
    for _ in range(chases):
        began_s = box.world.now_s
        clear_since_s = None
        while box.world.now_s < began_s + 3 * DAY_S:
            run([box], 300)
            now_s = box.world.now_s
            clear = box.ap.channel != box.world.aps[1].channel
            clear_since_s = (clear_since_s or now_s) if clear else None
            if clear_since_s and now_s > clear_since_s + HOUR_S:
                break
        longest_s = max(longest_s, (clear_since_s or box.world.now_s) - began_s)
        box.world.place(1, box.ap.channel, "operator")
    return longest_s


def jam_left_after_s(box: Box, seed: int) -> float:
    """Something takes 80% of the channel in use, at any time in the next hours."""
    run([box], Random(seed).choice((0.1, 1, 8)) * Random(seed + 1).uniform(600, HOUR_S))
    world, jammed = box.world, box.ap.channel
    began_s = left_s = world.now_s
    world.interfere(Interference(began_s, jammed, 0.8), world.interference.append)
    while world.now_s < left_s + 1200 and world.now_s < began_s + DAY_S:
        run([box], 10)
        if box.ap.channel == jammed:
            left_s = world.now_s
    return left_s - began_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--only", choices=("shut-out", "undone", "held", "jam"))
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    if args.only in (None, "shut-out"):
        print("A client that cannot follow: runs in which it stayed shut out; its longest wait")
        for name, build in SHUT_OUT.items():
            waits_s = [longest_shut_out_s(build(seed)) for seed in seeds]
            print(f"  {name}: {sum(s >= HOUR_S for s in waits_s)}; {max(waits_s) / 60:.1f} min")
    if args.only in (None, "undone"):
        print("Good moves undone, among 100 clients")
        for stay_s in (2700, 900):
            made, back = map(sum, zip(*(undone(seed, stay_s) for seed in seeds), strict=True))
            print(f"  who stay {stay_s // 60} minutes: {back} of {made}")
    if args.only in (None, "held"):
        print("The longest that a radio stayed beside a neighbour, with a clean channel free")
        for name, build in HELD.items():
            print(f"  {name}: {max(longest_held_s(build(seed)) for seed in seeds) / HOUR_S:.1f} h")
    if args.only in (None, "jam"):
        print("The longest that it stayed on a jammed channel")
        cases = {**HELD, "100 who stay 15 minutes": lambda seed: home(seed, crowd=Crowd(100, 900))}
        for name, build in cases.items():
            longest_s = max(jam_left_after_s(build(seed), seed) for seed in seeds)
            print(f"  {name}: {longest_s / 60:.0f} min")


if __name__ == "__main__":
    main()
