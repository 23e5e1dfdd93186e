import errno
import json
import os
import time

import pytest

from cflagent.daemon import state
from cflagent.daemon.clock import BootTime, Clock
from cflagent.daemon.pauses import Pauses
from cflagent.daemon.state import StateStore
from cflagent.daemon.wall_clock import WallClock
from tests.daemon.harness import KeptLog


class Disk:
    def __init__(self, folder):
        self.folder = folder
        self.file = folder / "state/x.json"
        self.spare = folder / "run/unsaved/x.json"
        self.restart()

    def restart(self):
        self.log = KeptLog()
        self.store = StateStore(str(self.folder / "state"), str(self.folder / "run"), self.log)

    def recall(self):
        """What a new process is handed: [(data, elapsed_s)], or []."""
        self.restart()
        got = []
        self.store.load("x", lambda data, elapsed_s: got.append((data["n"], elapsed_s)))
        return got


@pytest.fixture
def disk(tmp_path, monkeypatch):
    monkeypatch.setattr(state, "boot_time", lambda: BootTime("one", 100.0))
    return Disk(tmp_path)


@pytest.mark.parametrize(
    ("now", "elapsed_s"),
    [(("one", 160.0), 60), (("two", 7.0), 7), (("one", 50.0), 0), (("", 900.0), 0)],
    ids=["same boot", "after a reboot", "backwards", "no boot id"],
)
def test_elapsed_time_is_a_lower_bound(disk, monkeypatch, now, elapsed_s):
    disk.store.save("x", {"n": 1})
    monkeypatch.setattr(state, "boot_time", lambda: BootTime(*now))
    assert disk.recall() == [(1, elapsed_s)]


@pytest.mark.parametrize("jump_s", [-1e9, 1e9])
def test_a_jump_of_the_wall_clock_changes_nothing(tmp_path, monkeypatch, jump_s):
    disk = Disk(tmp_path)
    disk.store.save("x", {"n": 1})
    wall_s = time.time() + jump_s
    monkeypatch.setattr(time, "time", lambda: wall_s)
    os.utime(disk.file, (0, 0))
    [(_, elapsed_s)] = disk.recall()
    assert 0 <= elapsed_s < 600


def test_the_data_is_on_the_disk_before_the_name_points_to_it(disk, monkeypatch):
    steps, rename = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda fd: steps.append(os.readlink(f"/proc/self/fd/{fd}")))
    monkeypatch.setattr(os, "replace", lambda a, b: (steps.append("rename"), rename(a, b)))
    disk.store.save("x", {"n": 1})
    assert steps == [f"{disk.file}.tmp", "rename", str(disk.file.parent)]


@pytest.mark.parametrize("step", ["fchmod", "fsync", "replace"])
def test_a_crash_in_the_middle_of_a_save_leaves_the_old_state(disk, monkeypatch, step):
    def die(*_):
        raise SystemExit

    disk.store.save("x", {"n": 1})
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, step, die)
        disk.store.save("x", {"n": 2})
    assert disk.recall() == [(1, 0)]
    disk.store.save("x", {"n": 3})
    assert disk.recall() == [(3, 0)]
    assert os.listdir(disk.file.parent) == ["x.json"]


GOOD = b'{"format":1,"boot_id":"one","uptime_s":1,"data":{"n":1}}'
DAMAGE = {
    "empty": b"",
    "zeroed": b"\0" * 99,
    "erased flash": b"\xff" * 99,
    "cut short": GOOD[:-5],
    "not ours": b"[1]",
    "nested": b"[" * 100_000,
    "no time": GOOD.replace(b's":1', b's":NaN'),
    "refused by the agent": GOOD.replace(b'"n"', b'"m"'),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damaged_state_is_set_aside(disk, kind):
    disk.file.parent.mkdir()
    disk.file.write_bytes(DAMAGE[kind])
    assert disk.recall() == []
    assert disk.log.with_("set aside as x.json.damaged")
    disk.store.save("x", {"n": 2})
    assert disk.file.with_suffix(".json.damaged").read_bytes() == DAMAGE[kind]
    assert disk.recall() == [(2, 0)]


def test_state_from_a_newer_version_is_never_overwritten(disk):
    disk.file.parent.mkdir()
    disk.file.write_text(newer := json.dumps({"format": 2, "anything": "else"}))
    assert disk.recall() == []
    assert disk.log.with_("newer cflagent")
    for n in (1, 2):
        disk.store.save("x", {"n": n})
        assert disk.recall() == [(n, 0)]
    assert disk.file.read_text() == newer


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_takes_nothing_warns_once_and_a_restart_still_remembers(
    disk, monkeypatch, code
):
    def fsync(fd):
        if "/state/x" in os.readlink(f"/proc/self/fd/{fd}"):
            raise OSError(code, os.strerror(code))

    disk.store.save("x", {"n": 1})
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        disk.store.save("x", {"n": 2})
        disk.store.save("x", {"n": 3})
    assert len(disk.log.with_(os.strerror(code))) == len(disk.log.lines) == 1
    assert disk.store.failures == 2
    assert os.listdir(disk.file.parent) == ["x.json"]
    assert disk.recall() == [(3, 0)]
    disk.store.save("x", {"n": 4})
    assert not disk.spare.exists()
    assert disk.recall() == [(4, 0)]


def test_nowhere_to_write_is_only_a_warning(disk):
    for name in ("state", "run"):
        (disk.folder / name).write_text("not a folder")
    disk.store.save("x", {"n": 1})
    assert disk.log.with_("a restart will forget")
    assert disk.recall() == []


def test_a_name_cannot_leave_the_folder(disk):
    disk.store.save("../x", {"n": 1})
    assert os.listdir(disk.file.parent) == ["..%2fx.json"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_what_root_saves_belongs_to_the_service(disk):
    disk.file.parent.mkdir()
    os.chown(disk.file.parent, 4321, 4321)
    disk.store.save("x", {"n": 1})
    assert disk.file.stat().st_uid == 4321


def test_pauses_outlast_a_restart_and_cover_radios_not_yet_seen(disk):
    def after_restart():
        pauses = Pauses(disk.store, Clock(), WallClock())
        pauses.load()
        return [name for name in ("a", "b", "new") if pauses.left_s(name)]

    pauses = Pauses(disk.store, Clock(), WallClock())
    pauses.resume(None)
    assert not disk.file.parent.exists()
    for interface, paused, expected in [
        ("a", True, ["a"]),
        ("a", True, ["a"]),
        (None, True, ["a", "b", "new"]),
        ("b", False, ["a", "new"]),
        (None, False, []),
    ]:
        (pauses.pause if paused else pauses.resume)(interface)
        assert after_restart() == expected
