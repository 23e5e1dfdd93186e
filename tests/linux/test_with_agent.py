"""The real agent on the real backend, with the faults of hostapd that the lab cannot produce."""

import errno
import random

import pytest

from cflagent.agent.agent import Agent
from cflagent.agent.view import Notice
from cflagent.core.channels import narrow
from cflagent.core.reasons import Fault, Reason
from cflagent.core.settings import Settings
from cflagent.linux.beacons import sieve
from cflagent.linux.hostapd import control

ONE = narrow("2.4", 1)
NEIGHBOUR = 0x0A1122334455


class Run:
    """An agent in virtual time, whose AP starts beside a neighbour on channel 1."""

    def __init__(self, machine, ap, **settings):
        self.machine, self.ap, self.now_s, self.events = machine, ap, 0.0, []
        self.agent = Agent(
            machine.open(), Settings(**settings), random.Random(1), self.events.append
        )

    @property
    def view(self):
        return self.agent.view(self.now_s)

    @property
    def log(self):
        return "\n".join(event.text for event in self.events if isinstance(event, Notice))

    def step(self):
        if self.ap.on_air.get("wlan0") == ONE:
            self.machine.hear(NEIGHBOUR, 1)
        self.now_s = self.agent.step(self.now_s)

    def until(self, condition):
        for _ in range(400):
            self.step()
            if condition(self.view):
                return
        pytest.fail(f"never happened: {self.view.explanation}\n{self.log}")

    def until_failed(self, fault):
        self.until(lambda view: view.failures.get(fault))

    def until_moved(self):
        self.until(lambda view: view.satisfied and view.switches)
        assert set(self.ap.on_air.values()) == {self.view.channel} != {ONE}
        assert Fault.INTERNAL not in self.view.failures


def test_hostapd_answers_fail(machine):
    run = Run(machine, ap := machine.hostapd())
    ap.replies["CHAN_SWITCH"] = "FAIL\n"
    run.until(lambda _: run.now_s > 600)
    assert 2 <= len(ap.sent("CHAN_SWITCH")) == run.view.failures[Fault.SWITCH_REFUSED] <= 6
    assert "answered FAIL" in run.log
    ap.replies.clear()
    run.until_moved()


def test_a_switch_is_accepted_and_shown_in_status_but_never_happens(machine):
    run = Run(machine, ap := machine.hostapd())
    ap.follow = set()
    run.until_failed(Fault.SWITCH_UNCONFIRMED)
    assert ap.channel != ONE
    assert (run.view.channel, run.view.switches) == (ONE, {})
    ap.follow = {"wlan0"}
    run.until_moved()


def test_only_some_bsses_move(machine):
    run = Run(machine, ap := machine.hostapd(ssids=3))
    ap.follow = {"wlan0", "wlan0-2"}
    run.until_failed(Fault.SWITCH_PARTIAL)
    assert "only some" in run.log
    ap.follow = set(ap.names)
    run.until_moved()


def test_status_is_cut_short(machine):
    run = Run(machine, ap := machine.hostapd())
    ap.cut_at = 70
    run.until(lambda view: view.rounds > 10)
    assert (run.view.satisfied, run.view.failures) == (None, {Fault.BAD_STATUS: 11})
    assert "cut short" in run.log
    assert not ap.sent("CHAN_SWITCH")
    ap.cut_at = 4096
    run.until_moved()


def test_hostapd_obeys_a_switch_but_answers_late(machine, monkeypatch):
    run, request = Run(machine, ap := machine.hostapd()), control.request

    def stalls_on_a_switch(path, command, timeout_s=None):
        if not command.startswith("CHAN_SWITCH"):
            return request(path, command, timeout_s)
        ap.awake.clear()
        try:
            return request(path, command, 0.05)
        finally:
            ap.awake.set()

    monkeypatch.setattr(control, "request", stalls_on_a_switch)
    run.until_moved()
    assert (len(ap.sent("CHAN_SWITCH")), run.view.outside_changes) == (1, 0)


def test_a_lost_mode_is_reported(machine):
    run = Run(machine, ap := machine.hostapd(modes=("ht", "he")))
    run.until(lambda _: ap.sent("CHAN_SWITCH"))
    ap.modes = {"ht"}
    run.until_failed(Fault.SWITCH_DEGRADED)
    assert "lost he" in run.log


@pytest.mark.parametrize(
    ("fault", "value", "words"),
    [("can_announce", False, "cannot announce"), ("extra_status", "num_links=2\n", "multi-link")],
)
def test_radios_to_leave_alone(machine, fault, value, words):
    run = Run(machine, ap := machine.hostapd(version=12))
    setattr(ap, fault, value)
    run.until(lambda view: view.rounds > 20)
    assert (run.view.reason, run.view.scans) == (Reason.LEFT_ALONE, 0)
    assert words in run.view.explanation
    assert set(ap.commands) == {"STATUS", "DRIVER_FLAGS", "PING"}


def test_a_failed_sensor_is_unknown_and_no_reason_to_move(machine):
    run = Run(machine, ap := machine.hostapd())
    machine.sensors["nl80211"].refusal = errno.ENOMEM
    run.until(lambda view: view.rounds > 20)
    assert (run.view.satisfied, run.view.reason) == (None, Reason.SENSOR_UNKNOWN)
    assert not ap.sent("CHAN_SWITCH")
    machine.sensors["nl80211"].refusal = 0
    run.until_moved()


def test_a_forger_who_follows_the_ap_cannot_push_it_past_its_cap(machine, monkeypatch):
    # The sieve runs on real time, in which this hour's beacons would be a flood.
    monkeypatch.setattr(sieve._Budget, "MOST", 1e6)
    monkeypatch.setattr(sieve, "STRANGERS_PER_S", 1e6)
    run = Run(machine, ap := machine.hostapd(), max_switches_per_hour=3)
    rng = random.Random(2)
    while run.now_s < 3500:
        channel = ap.on_air["wlan0"]
        for _ in range(5):
            machine.hear(rng.getrandbits(40), channel.number, -20, mhz=channel.primary_mhz)
        run.step()
    assert (len(ap.sent("CHAN_SWITCH")), run.view.switches_left) == (3, 0)
