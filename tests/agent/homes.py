"""One AP with clients, and ways to watch it."""

import pytest

from cflagent.agent.view import Move
from tests.sites import ONE, client, lone, ours, theirs, wait

HOUR_S, DAY_S = 3600, 86_400
SLOW = {"period_s": 300}  # for tests that take weeks
STUCK = client(only_channels=frozenset({1}))


def crowded(*stations, **more):
    """An AP that has every reason to leave channel 1."""
    return lone(ours(), theirs(ONE), stations=stations, **more)


def moves(box):
    return [event for event in box.events if isinstance(event, Move)]


def path(box):
    return [move.target.number for move in moves(box)]


def until(box, condition, step_s=1.0):
    for _ in range(20_000):
        if condition():
            return
        wait(box, step_s)
    pytest.fail(f"never happened: {box.view().explanation}")


def first(box):
    return box.world.cells[0].clients[0]


def reasons(view):
    return {entry.number: entry.cause for entry in view.ruled_out}
