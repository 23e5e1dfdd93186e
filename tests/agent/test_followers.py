"""A neighbour that goes wherever the radio goes is no reason to move."""

from dataclasses import replace

import pytest

from cflagent.agent.view import Move
from cflagent.core.channels import narrow
from cflagent.core.observations import Sighting
from cflagent.core.reasons import Reason
from cflagent.core.sensing.followers import FOLLOW_S, MOST_SUSPECTS, Followers
from cflagent.core.sensing.neighbours import NeighbourTable
from tests.sites import ELEVEN, ONE, SIX, clique, lone, ours, theirs, told, wait
from tools.soak.rig import boxes, run


def followed(*others, clients=1, policy="adaptive", **follower):
    return lone(ours(clients=clients), theirs(follows=0, **follower), *others, policy=policy)


def moves(box):
    return sum(isinstance(event, Move) for event in box.events)


@pytest.mark.parametrize("delay_s", [0, 30, 120, 400])
@pytest.mark.parametrize("kind", [{}, {"changes_address": True, "ssids": 3, "load": 0.5}])
def test_it_is_fled_three_times_at_most(delay_s, kind):
    box = followed(follow_delay_s=delay_s, **kind)
    view = wait(box, 3 * 3600)
    assert moves(box) <= 3
    assert (view.reason, view.satisfied) == (Reason.FOLLOWER, True)
    here = [n for n in view.neighbours if n.channel == view.channel]
    assert [(n.follows, n.conflict) for n in here] == [(True, False)]
    assert "from channel to channel" in told(box)


@pytest.mark.parametrize("changes_address", [False, True])
def test_a_real_neighbour_is_still_left_with_one_move_even_after_a_restart(changes_address):
    box = followed(theirs(on=False), follow_delay_s=60, changes_address=changes_address)
    wait(box, 3600)
    box.restart(reboot=True)
    before = moves(box)
    assert wait(box, 1800).reason is Reason.FOLLOWER
    box.world.place(2, box.ap.channel, "join")
    view = wait(box, 3600)
    assert (moves(box) - before, view.reason) == (1, Reason.FOLLOWER)
    assert box.ap.channel != box.world.aps[2].channel


def test_under_cfl_it_is_recognised_only_by_a_radio_that_has_clients():
    assert wait(followed(policy="cfl"), 1800).reason is Reason.FOLLOWER
    box = followed(policy="cfl", clients=0)
    wait(box, 1800)
    assert moves(box) > 30


@pytest.mark.parametrize("policy", ["adaptive", "cfl"])
def test_agents_that_collide_are_not_followers(policy):
    for seed in range(3):
        group = boxes(clique(*[ours(clients=1)] * 5, policy=policy), seed)
        run(group, 900)
        assert not any("from channel to channel" in told(box) for box in group)


@pytest.mark.parametrize("fading_db", [0.0, 4.0])
def test_a_dozen_with_all_sorts_of_delays_are_tested_by_the_same_few_moves(fading_db):
    dozen = [
        theirs(follows=0, follow_delay_s=45 * n, changes_address=n % 2 == 0) for n in range(1, 13)
    ]
    hears = [{n: -45.0 - 2 * n for n in range(1, 13)}, *[{}] * 12]
    (box,) = boxes(replace(clique(ours(clients=3), *dozen, fading_db=fading_db), hears=hears), 1)
    view = wait(box, (4 if fading_db else 48) * 3600)
    assert moves(box) <= 6
    assert view.reason is Reason.FOLLOWER


class Walk:
    """A table and its followers, with the radio moved by hand."""

    def __init__(self):
        self.table = NeighbourTable(-82.0)
        self.followers = Followers(self.table)
        self.now_s, self.channel = 0.0, ONE

    def hear(self, *bssids, on=None, after_s=10.0, signal_dbm=-55.0):
        self.now_s += after_s
        on = on or self.channel
        heard = [Sighting(bssid << 24, on, signal_dbm, 90) for bssid in bssids]
        self.table.hear(heard, on.number, self.now_s)
        self.table.miss(on.number, self.now_s, scan=on != self.channel)
        self.followers.observe(self.channel, 3, self.now_s)

    def move(self, target):
        self.followers.moved(self.channel, target, True, self.now_s)
        self.channel = target

    def tour(self, *bssids):
        self.hear(bssids[0])
        for bssid, target in zip(bssids[1:], (SIX, ELEVEN, ONE), strict=False):
            self.move(target)
            self.hear(bssid)
        return self

    @property
    def found(self):
        return [follower.bssid >> 24 for follower in self.followers.remembered()]


def test_one_that_stops_following_is_forgotten():
    walk = Walk().tour(1, 1, 1, 1)
    assert walk.found == [1]
    walk.move(SIX)
    walk.hear(after_s=FOLLOW_S + 1)
    assert (walk.found, walk.table.get(1 << 24).follows) == ([], False)


def test_one_that_is_switched_off_for_a_week_is_still_known():
    walk = Walk().tour(1, 1, 1, 1)
    for _ in range(7):
        walk.hear(after_s=86_400)
    walk.hear(1)
    assert walk.table.get(1 << 24).follows


def test_one_that_goes_somewhere_by_itself_starts_again():
    walk = Walk().tour(1, 1, 1)
    walk.hear(1, on=narrow("2.4", 3))
    walk.hear(1)
    walk.move(ONE)
    walk.hear(1)
    assert walk.found == []


def test_a_new_address_is_not_the_old_one_if_that_is_heard_again():
    walk = Walk().tour(1, 2, 3, 4)
    assert walk.found == [4]
    walk.hear(3, on=ELEVEN, after_s=300)
    assert walk.found == []


def test_an_address_for_each_channel_is_seen_through():
    walk = Walk().tour(1, 2, 3)
    for _ in range(5):
        walk.hear(on=ONE)
    walk.move(ONE)
    walk.hear(1)
    assert walk.found == [1]


def test_forged_addresses_do_not_grow_the_record():
    walk = Walk().tour(1, 1, 1, 1)
    for turn in range(1, 40):
        walk.move((SIX, ELEVEN, ONE)[turn % 3])
        walk.hear(*range(100 * turn, 100 * turn + 100))
    assert len(vars(walk.followers)["_suspects"]) <= MOST_SUSPECTS
