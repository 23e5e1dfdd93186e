"""Timed pauses, on a machine whose clocks the test sets."""

import json
import shutil
from math import inf
from pathlib import Path

import pytest

from cflagent.daemon import pauses, state
from cflagent.daemon.clock import BootTime
from tests.daemon.harness import KeptLog

H = 3600


class Machine:
    """Serves as both the agents' clock and the wall clock."""

    speed = 1.0

    def __init__(self, folder):
        self.folder = folder
        self.boots, self.uptime_s, self.date_s, self.date_is_known = 1, 100.0, 2e9, True
        self.pauses = None

    def now_s(self):
        return self.uptime_s - self._started_s

    def unix_s(self):
        return self.date_s if self.date_is_known else None

    def boot_time(self):
        return BootTime(str(self.boots), self.uptime_s)

    def start(self):
        self._started_s, self.log = self.uptime_s, KeptLog()
        store = state.StateStore(str(self.folder), str(self.folder / "run"), self.log)
        self.pauses = pauses.Pauses(store, self, self)
        self.pauses.load()
        self.pauses.expire()

    def run(self, seconds):
        ended = []
        for _ in range(seconds // 60):
            self.uptime_s += 60
            self.date_s += 60
            ended += self.pauses.expire()
        return ended

    def power_cut(self, seconds):
        self.boots, self.uptime_s, self.date_s = self.boots + 1, 0.0, self.date_s + seconds

    def left_s(self):
        return [self.pauses.left_s(name) for name in ("a", "b")]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    made = Machine(tmp_path)
    for module in (pauses, state):
        monkeypatch.setattr(module, "boot_time", made.boot_time)
    made.start()
    return made


def test_it_ends_by_itself_once_and_then_writes_no_more(machine):
    machine.pauses.pause("a", 2 * H)
    assert (machine.run(2 * H - 60), machine.left_s()) == ([], [60, 0])
    assert (machine.run(60), machine.left_s()) == (["a"], [0, 0])
    (machine.folder / "paused.json").unlink()
    assert machine.run(5 * H) == []
    assert not list(machine.folder.iterdir())


@pytest.mark.parametrize("jump_s", [0, 400 * 24 * H, -400 * 24 * H])
def test_neither_a_crash_nor_a_change_of_date_alters_it(machine, jump_s):
    machine.pauses.pause(None, 2 * H)
    machine.date_s += jump_s
    machine.run(600)
    machine.uptime_s += 600  # with no daemon
    machine.date_s += jump_s
    machine.start()
    assert machine.left_s() == [6000, 6000]


def test_the_time_switched_off_counts_once_the_clock_is_set(machine):
    machine.pauses.pause("a", 2 * H)
    machine.power_cut(H)
    machine.date_is_known = False
    machine.start()
    machine.pauses.close()
    machine.start()
    assert machine.left_s() == [2 * H, 0]
    machine.date_is_known = True
    machine.run(60)
    assert machine.left_s() == [H - 60, 0]


def test_a_clock_that_a_reboot_set_back_does_not_lengthen_it(machine):
    machine.pauses.pause("a", H)
    machine.power_cut(-100 * H)
    machine.start()
    assert machine.left_s() == [H, 0]


def test_with_no_date_it_still_ends_between_power_cuts(machine):
    machine.date_is_known = False
    machine.pauses.pause("a", 3 * H)
    for _ in range(3):
        assert machine.pauses.left_s("a") > 0
        machine.run(H + 600)
        machine.power_cut(60)
        machine.start()
    assert machine.left_s() == [0, 0]


def test_a_new_pause_is_not_cut_short_by_the_date_of_an_old_one(machine):
    machine.pauses.pause("a", H)
    machine.power_cut(5 * H)
    machine.date_is_known = False
    machine.start()
    machine.pauses.pause("a", 3 * H)
    machine.date_is_known = True
    machine.run(60)
    assert machine.left_s() == [3 * H - 60, 0]


@pytest.mark.parametrize(
    ("commands", "left_s"),
    [
        ([("a", inf), (None, H)], [inf, H]),
        ([("a", 60), (None, H)], [H, H]),
        ([(None, inf), (None, H)], [H, H]),
        ([(None, inf), ("a", H)], [H, inf]),
        ([(None, H), ("a", inf)], [inf, H]),
        ([(None, H), ("a", None)], [0, H]),
        ([("a", H), (None, inf)], [inf, inf]),
        ([("a", inf), ("b", H), (None, None)], [0, 0]),
    ],
)
def test_pauses_for_one_radio_and_for_all_combine_and_outlast_a_restart(machine, commands, left_s):
    for name, for_s in commands:
        machine.pauses.pause(name, for_s) if for_s else machine.pauses.resume(name)
    assert machine.left_s() == left_s
    machine.start()
    assert machine.left_s() == left_s


@pytest.mark.parametrize("bad", [{"left_s": {"a": "x"}}, {"left_s": {"a": inf}}, {"endless": [1]}])
def test_a_damaged_end_is_set_aside(machine, bad):
    machine.pauses.pause("a", H)
    file = machine.folder / "paused.json"
    saved = json.loads(file.read_text())
    file.write_text(json.dumps(saved | {"data": saved["data"] | bad}))
    machine.start()
    assert machine.log.with_("is damaged")


def test_the_timed_pauses_of_a_released_daemon_still_open(machine):
    """It was told `pause ap1`, `pause --for 300d` and `resume ap2`. Never remake the file."""
    shutil.copy(Path(__file__).with_name("format1-timed-pause") / "paused.json", machine.folder)
    machine.date_s = 1_824_049_110.76 - 5 * H
    machine.start()
    left_s = [machine.pauses.left_s(name) for name in ("ap0", "ap1", "ap2")]
    assert left_s == pytest.approx([5 * H, inf, 0], abs=1)
    assert not machine.log.lines


def test_a_pause_that_could_not_be_saved_is_saved_once_it_can_be(machine):
    (machine.folder / "paused.json").mkdir()
    machine.pauses.pause("a")
    assert machine.pauses.unsaved
    (machine.folder / "paused.json").rmdir()
    machine.run(120)
    assert not machine.pauses.unsaved
    assert json.loads((machine.folder / "paused.json").read_text())["data"]["except"] == ["a"]
