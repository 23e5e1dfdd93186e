import json
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cflagent.core.reasons import Reason
from tests.sites import ELEVEN, ONE, SIX, client, clique, lone, ours, theirs, wait
from tools.soak.rig import boxes, run


def crowded():
    return lone(ours(), *map(theirs, [ONE] * 3 + [SIX] + [ELEVEN] * 2))


def test_a_restart_keeps_what_it_knew_and_did():
    box = crowded()
    before = wait(box, 4000)
    box.restart()
    after = wait(box, 40)
    assert after.reason is Reason.LEAST_BAD
    assert [m.explanation for m in after.moves] == [m.explanation for m in before.moves] != []
    assert [c.score for c in after.candidates] == [c.score for c in before.candidates]


@pytest.mark.parametrize("seed", range(3))
def test_restarting_a_settled_site_moves_nobody(seed):
    group = boxes(clique(*[ours()] * 7), seed)
    run(group, 4000)
    for box in group:
        box.restart(reboot=True)
        box.events.clear()
    run(group, 4000)
    assert [box.events for box in group] == [[]] * 7


def test_a_channel_whose_neighbours_do_not_all_fit_is_not_saved_as_heard():
    box = lone(ours(), *map(theirs, [ONE] * 2 + [SIX] * 3 + [ELEVEN] * 70))
    wait(box, 1200)
    saved = box.agent.snapshot(box.world.now_s)
    kept = Counter(neighbour["channel"][1] for neighbour in saved["neighbours"])
    whole = {number for number, there in {1: 2, 6: 3, 11: 70}.items() if kept[number] == there}
    assert {number for number, _ in saved["looked"]} & {1, 6, 11} == whole == {1, 6}


def test_it_saves_seldom_but_every_few_hours():
    box = crowded()
    moves = len(wait(box, 86_400).moves)
    assert 3 <= box.saves <= moves + 5


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[key], (*path, key))


@pytest.fixture(scope="module")
def snapshot():
    """With a follower, a lost client, and a move that is being verified."""
    box = lone(ours(), theirs(follows=0), theirs(on=False))
    wait(box, 1800)
    box.world.cells[0].add(client(only_channels=frozenset({box.ap.channel.number})))
    box.world.cells[0].add(client())
    box.world.place(2, box.ap.channel, "join")
    while box.agent.switching_for is not Reason.GO_BACK:
        assert wait(box, 1).rounds < 900
    state = box.agent.snapshot(box.world.now_s)
    assert state["followers"] and all(state["clients"][k] for k in ("known", "sent", "current"))
    return json.dumps({"state": state})


JUNK = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(max_size=3),
    st.just([]),
    st.just({}),
)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.data(), JUNK)
def test_damaged_state_is_refused_or_harmless(snapshot, data, junk):
    whole = place = json.loads(snapshot)
    *way, last = data.draw(st.sampled_from(list(paths(whole))[1:]))
    for key in way:
        place = place[key]
    place[last] = junk
    box = crowded()
    try:
        box.agent.restore(whole["state"], 0.0, 0.0)
    except ValueError:
        assert box.view().moves == ()
    assert wait(box, 100).rounds > 5
    json.dumps(box.agent.snapshot(100), allow_nan=False)
