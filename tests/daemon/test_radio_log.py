from types import SimpleNamespace

from cflagent.agent.view import Move, Notice
from cflagent.core.channels import narrow
from cflagent.core.reasons import Reason
from cflagent.daemon.log import Log
from cflagent.daemon.radio_log import RadioLog
from tests.daemon.harness import KeptLog

ONE, SIX = narrow("2.4", 1), narrow("2.4", 6)
DAY = range(1, 8641)  # rounds


def logged(reasons, level="info"):
    radio_log = RadioLog("wlan0", log := KeptLog(level))
    for number, reason in enumerate(reasons, 1):
        view = SimpleNamespace(
            radar=None, reason=reason, channel=ONE, rounds=number, explanation=reason.value
        )
        radio_log.decision(view, number * 10)
    return log.lines


def test_a_stay_is_logged_when_its_reason_changes():
    reasons = [Reason.SATISFIED] * 50 + [Reason.LEAST_BAD] * 50
    assert logged(reasons) == ["wlan0: satisfied", "wlan0: least_bad"]
    assert len(logged(reasons, "debug")) == 100
    assert logged(reasons, "warning") == []


def test_a_day_of_flapping_is_rationed_and_the_log_ends_on_the_truth():
    flapping = [Reason.SATISFIED if n % 2 else Reason.LEAST_BAD for n in DAY]
    lines = logged(flapping + [Reason.PAUSED] * 31)
    assert len(lines) < 330
    assert lines[-1] == "wlan0: paused"


def test_notices_are_rationed_and_moves_never():
    radio_log = RadioLog("wlan0", log := KeptLog())
    for n in DAY:
        radio_log.event(Notice(f"fault {n}", warning=True), n * 10)
        radio_log.event(Move(n * 10, ONE, SIX, Reason.DRAWN, "moved"), n * 10)
    assert len(log.with_("moved")) == len(DAY)
    assert len(log.with_("warning: wlan0: fault")) < 800
    assert log.with_("(11 earlier messages left out)")


def test_a_strangers_text_stays_on_one_harmless_line(capsys):
    Log().warning("a\nb\x1b[2J")
    assert capsys.readouterr().err.endswith("warning: a\\nb\\x1b[2J\n")
