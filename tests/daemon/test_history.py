"""The history, fed with made-up views on a machine whose clocks the test sets."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from cflagent.agent.view import (
    AgentView,
    ClientCounts,
    Displacement,
    Move,
    NeighbourView,
    Outage,
    Verified,
)
from cflagent.core.channels import narrow
from cflagent.core.observations import Station
from cflagent.core.reasons import Reason
from cflagent.daemon import control
from cflagent.daemon.clock import BootTime
from cflagent.daemon.history import ledger
from cflagent.daemon.history.document import Reader
from cflagent.daemon.history.recorder import Recorder
from cflagent.daemon.state import StateStore
from tests.daemon.harness import KeptLog
from tools.history import verdicts

H, DAY = 3600, 86_400
ROUND_S = 600
MIDNIGHT = 1_800_000_000 // DAY * DAY
PHONE, LAPTOP = 0x02AB_CDEF_1234, 0x02AB_CDEF_5678


class Machine:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "state/history-a.jsonl"
        self.boots, self.uptime_s, self.date_s, self.date_is_known = 1, 0, MIDNIGHT, True
        self.channel, self.rng, self.packets = narrow("2.4", 1), Random(1), 0
        self.start()

    def start(self, dry_run=False):
        """As after a crash, unless `stop` came first."""
        self.log, self.started_s, self.notices = KeptLog(), self.uptime_s, []
        self.store = StateStore(str(self.folder / "state"), str(self.folder / "run"), self.log)
        self.ledger = ledger.Ledger(self.store, "history-a")
        self.ledger.load()
        boot = BootTime(str(self.boots), self.uptime_s)
        self.recorder = Recorder(self.ledger, boot, 0.0, dry_run, self.notices.append)

    def stop(self):
        self.recorder.close()
        self.ledger.flush()
        self.store.close()

    def reboot(self, off_s):
        self.boots, self.uptime_s, self.date_s = self.boots + 1, 0, self.date_s + off_s
        shutil.rmtree(self.folder / "run", ignore_errors=True)
        self.start()

    @property
    def now_s(self):
        return self.uptime_s - self.started_s

    def run(self, length_s, busy=0.4, clients=None, conflicts=1, **more):
        """`busy` may be a function of the hour. `clients` are {address: signal}."""
        neighbour = NeighbourView("", "", 1, self.channel, -60, 0, True)
        view = AgentView(policy="adaptive", reason=Reason.LEAST_BAD, explanation="", **more)
        view = replace(view, channel=self.channel, neighbours=(neighbour,) * conflicts)
        for _ in range(length_s // ROUND_S):
            self.packets += 100
            share = busy(self.date_s // H % 24) if callable(busy) else busy
            view = replace(
                view,
                satisfied=False,
                busy=share and share * self.rng.uniform(0.8, 1.2),
                clients=len(clients or ()),
                stations=tuple(
                    Station(
                        a,
                        0,
                        1,
                        self.packets,
                        0,
                        dbm + self.rng.gauss(0, 1),
                        50.0,
                        self.packets,
                        self.packets // 10,
                    )
                    for a, dbm in (clients or {}).items()
                ),
                stations_at_s=self.now_s,
                last_round_at_s=self.now_s,
            )
            self.recorder.observe(view, self.now_s, self.date_s if self.date_is_known else None)
            self.uptime_s += ROUND_S
            self.date_s += ROUND_S

    def move(self, number, reason=Reason.BETTER_CHANNEL):
        origin, self.channel = self.channel, narrow("2.4", number)
        line = f"moved from {origin} to {number}: it is less crowded (scores 1: 2.0)"
        self.recorder.event(Move(self.now_s, origin, self.channel, reason, line))

    def history(self, hours=None):
        read = Reader(self.recorder, self.now_s).history
        return json.loads(control.reply_to(lambda _: read(hours), b'{"command": ""}'))["result"]

    def verdict(self, number=-1):
        return self.history()["events"][number]["verdict"]


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_every_kind_of_event_is_kept_with_its_time_through_a_reboot(machine):
    machine.run(H, clients={PHONE: -60})
    machine.move(6)
    machine.recorder.event(Verified(machine.now_s + 1, machine.channel, ClientCounts(2, 0, 1)))
    machine.run(ROUND_S)
    machine.run(H, interference=0.5)
    machine.run(H)
    machine.recorder.event(Outage(machine.now_s - 60, 60.0, "radar"))
    machine.recorder.event(Displacement(machine.now_s, machine.channel, narrow("2.4", 11), "radar"))
    machine.stop()
    machine.reboot(DAY)
    machine.run(H)  # on 6 again, where its config puts it
    found = machine.history()
    events = [(e["unix_s"] - MIDNIGHT, e["kind"], e.get("by")) for e in found["events"]]
    assert events == [
        (H, "change", "agent"),
        (H + 1, "lost_clients", None),
        (H + 600, "interference", None),
        (3 * H + 540, "outage", None),
        (3 * H + 600, "change", "radar"),
        (DAY + 3 * H + 600, "change", "unknown"),
    ]
    move, _, spell, *_ = found["events"]
    assert (move["from"], move["to"], move["clients"]["followed"]) == (1, 6, 2)
    assert move["age_s"] == DAY + 3 * H + 600
    assert move["text"] == "Moved from 1 to 6: it is less crowded."
    assert (spell["duration_s"], spell["share"]) == (3000, 0.5)
    hour = found["hours"][0]
    assert [hour[key] for key in ("conflicts", "clients", "rate_mbps", "retries")] == [
        1,
        1,
        50,
        0.1,
    ]
    assert (hour["busy"], hour["signal_dbm"]) == pytest.approx((0.4, -60), rel=0.1)
    assert [event["by"] for event in machine.history(hours=2)["events"]] == ["unknown"]


def test_interference_is_logged_and_shown_while_it_lasts(machine):
    machine.run(H, interference=0.5)
    assert [event["ongoing"] for event in machine.history()["events"]] == [True]
    machine.run(H)
    assert [notice.warning for notice in machine.notices] == [True, False]


def test_a_crash_loses_no_event_and_no_finished_hour(machine):
    machine.run(3 * H)
    machine.move(6)
    machine.run(ROUND_S)
    before = machine.history()
    before["hours"].pop()  # the one under way
    assert not machine.file.exists()
    spare = (machine.folder / "run/unsaved/history-a.jsonl").read_bytes()
    for _ in range(2):
        machine.start()
        assert machine.history() == before
        machine.ledger.flush()
        # As if it died before it could remove the spare.
        (machine.folder / "run/unsaved/history-a.jsonl").write_bytes(spare)


def test_what_came_before_the_clock_was_set_gets_its_date_afterwards(machine):
    machine.date_is_known = False
    machine.run(2 * H)
    machine.move(6)
    assert machine.history()["events"][0]["time"] is None
    machine.date_is_known = True
    machine.run(H)
    assert machine.history()["events"][0]["unix_s"] == MIDNIGHT + 2 * H


@pytest.mark.parametrize("jump_s", [3000 * DAY, -300 * DAY])
def test_a_clock_that_jumps_and_returns_loses_and_reorders_nothing(machine, jump_s):
    machine.run(3 * H)
    machine.stop()
    machine.reboot(0)
    machine.run(H)
    machine.move(6)
    machine.date_s += jump_s
    machine.run(2 * H)
    machine.move(11)
    machine.date_s -= jump_s
    machine.run(H)
    found = machine.history()
    assert [(e["to"], e["unix_s"] - MIDNIGHT) for e in found["events"]] == [(6, 4 * H), (11, 6 * H)]
    assert [(hour["unix_s"] - MIDNIGHT) // H for hour in found["hours"]] == list(range(7))


def test_a_sped_up_simulation_that_restarts_keeps_its_hours_of_the_day(machine):
    machine.run(7 * H)
    machine.stop()
    machine.uptime_s, machine.date_s = 25, MIDNIGHT + 25
    machine.start()
    machine.run(2 * H)
    hours = [(hour["unix_s"] - MIDNIGHT) // H for hour in machine.history()["hours"]]
    assert hours == [*range(-24, -17), 0, 1]


def test_it_gives_two_weeks_and_keeps_the_dry_run_to_compare_with(machine):
    machine.start(dry_run=True)
    machine.run(DAY, busy=0.6, clients={PHONE: -60})
    assert machine.history()["since_dry_run"] is None
    machine.stop()
    machine.start()
    machine.run(16 * DAY, busy=0.2, clients={PHONE: -60})
    machine.stop()
    machine.reboot(0)
    found = machine.history()
    assert len(found["hours"]) == pytest.approx(14 * 24, abs=1)
    assert (found["since_dry_run"]["verdict"], found["since_dry_run"]["clients"]) == ("better", 1)


def test_a_flood_of_changes_is_bounded_and_pushes_out_no_hour(machine):
    machine.run(DAY)
    for number in range(4000):
        machine.move(6 if number % 2 else 11)
        machine.uptime_s += 1
        if number > 3000 and number % 100 == 0:
            machine.ledger.flush()
    sizes = [path.stat().st_size for path in machine.folder.rglob("*.jsonl")]
    assert len(sizes) == 2
    assert max(sizes) <= ledger.MAX_FILE_BYTES
    found = machine.history()
    assert len(found["hours"]) == 24
    assert 24 * 14 <= len(found["events"]) < 1000


def test_a_flush_only_appends_and_no_address_is_in_it(machine):
    machine.run(2 * H, clients={PHONE: -60})
    machine.ledger.flush()
    first, inode = machine.file.read_bytes(), machine.file.stat().st_ino
    machine.run(2 * H, clients={PHONE: -60})
    machine.stop()
    whole = machine.file.read_bytes()
    assert whole.startswith(first)
    assert whole != first
    assert machine.file.stat().st_ino == inode
    for form in (b"%d" % PHONE, b"abcdef", b"ab:cd:ef", b"\xab\xcd\xef"):
        assert form not in whole.lower() + json.dumps(machine.history()).encode().lower()


@pytest.mark.parametrize(
    "damage",
    [b'["p",99', b"\0" * 5000, b'["c",9,"x",[],1,1,1,1,1,1,1]\n', b'["r",9,1,{"lost":"x"}]\n'],
    ids=["torn", "zeros", "wrong types", "wrong count"],
)
def test_a_damaged_line_costs_only_itself(machine, damage):
    machine.run(3 * H)
    machine.stop()
    with machine.file.open("ab") as file:
        file.write(damage)
    for _ in range(2):
        machine.start()
        machine.run(H)
        machine.stop()
    machine.start()
    assert (len(machine.history()["hours"]), machine.history()["events"]) == (5, [])


@pytest.mark.parametrize(("content", "kept_as"), [('{"format": 2}\n', ""), ("x", ".damaged")])
def test_a_file_that_it_cannot_read_is_not_overwritten(machine, content, kept_as):
    machine.file.parent.mkdir()
    machine.file.write_text(content)
    machine.start()
    machine.run(2 * H)
    machine.stop()
    assert Path(f"{machine.file}{kept_as}").read_text() == content
    assert machine.log.with_("warning")


def test_a_full_disk_is_caught_up_with_later(machine):
    machine.file.parent.write_text("not a folder")
    machine.run(3 * H)
    machine.ledger.flush()
    assert machine.store.failures == 1
    machine.file.parent.unlink()
    machine.stop()
    machine.reboot(0)
    assert len(machine.history()["hours"]) == 3


def evenings(hour):
    return 0.6 if hour >= 18 else 0.1


def test_an_evening_is_not_compared_with_a_night(machine):
    machine.run(DAY, busy=evenings)
    machine.move(6)
    machine.run(8 * H, busy=evenings)
    assert (machine.verdict()["verdict"], machine.verdict()["final"]) == ("too_early", False)
    machine.run(16 * H, busy=evenings)
    assert machine.verdict()["verdict"] == "no_clear_change"


@pytest.mark.parametrize(
    ("after", "verdict"),
    [
        ({"busy": 0.2}, "better"),
        ({"busy": 0.8}, "worse"),
        ({"clients": {PHONE: -70, LAPTOP: -80}}, "worse"),
        ({"clients": {PHONE: -60, LAPTOP: -85}}, "no_clear_change"),  # one went to another room
        ({"clients": {PHONE: -60, 3: -40, 4: -40, 5: -40}}, "no_clear_change"),  # other clients
        ({"clients": {PHONE: -70, LAPTOP: -80}, "busy": 0.2}, "no_clear_change"),
        ({"conflicts": 0}, "no_clear_change"),  # those neighbours took no airtime
        ({"conflicts": 0, "busy": None}, "better"),  # the driver cannot tell
    ],
)
def test_the_verdict_goes_by_the_same_clients(machine, after, verdict):
    before = {"clients": {PHONE: -60, LAPTOP: -70}}
    machine.run(DAY, **before)
    machine.move(6)
    machine.stop()
    machine.start()
    machine.run(DAY, **before | after)
    assert machine.verdict()["verdict"] == verdict


def test_a_move_with_nothing_before_it_is_never_judged(machine):
    machine.run(H, busy=0.9)
    machine.move(6)
    machine.run(DAY, busy=0.1)
    assert (machine.verdict()["verdict"], machine.verdict()["final"]) == ("too_early", True)


def test_the_moves_of_one_search_share_a_verdict(machine):
    machine.run(DAY)
    machine.move(6)
    machine.run(ROUND_S, busy=0.9)
    machine.move(11)
    machine.run(DAY, busy=0.1)
    assert machine.verdict(0) == machine.verdict(1)
    assert machine.verdict()["verdict"] == "better"


def test_a_move_that_was_taken_back_is_worse(machine):
    machine.move(6)
    machine.run(ROUND_S)
    machine.move(1, Reason.GO_BACK)
    assert machine.verdict(0)["verdict"] == "worse"


def test_fleeing_a_newcomer_is_not_called_worse_than_the_days_before_it_came(machine):
    machine.run(DAY, busy=0.05, conflicts=0)
    machine.run(ROUND_S, busy=0.9, conflicts=2)
    machine.move(6)
    machine.run(DAY, busy=0.3)
    assert machine.verdict()["verdict"] == "no_clear_change"
    assert "had just got worse" in machine.verdict()["text"]


@pytest.mark.parametrize(("factor", "verdict"), [(1.0, "no_clear_change"), (0.5, "better")])
def test_the_real_agent_measures_enough_for_a_verdict(factor, verdict):
    assert verdicts.trial("daily", factor, seed=2, days=1, period_s=120)[-1] == verdict
