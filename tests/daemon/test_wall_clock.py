import calendar
import os
import time
from unittest import mock

import pytest

from cflagent.daemon.wall_clock import WallClock

H = 3600
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3\n"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Makes files under a root, and sets the date to 23:30 UTC on a day."""

    def set_up(files=(), day=(2027, 1, 15)):
        monkeypatch.setattr(time, "time", lambda: calendar.timegm((*day, 23, 30, 0)))
        for name, text in dict(files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return WallClock(str(tmp_path))

    tzset = time.tzset
    monkeypatch.delattr(time, "tzset")  # as in any Python that was cross-compiled
    with mock.patch.dict(os.environ):
        os.environ.pop("TZ", None)
        yield set_up
    tzset()


@pytest.mark.parametrize(("month", "hour"), [(1, 0.5), (7, 1.5)])
def test_openwrts_zone_is_read_with_its_summer_time(machine, month, hour):
    assert machine({"etc/TZ": BERLIN}, (2027, month, 15)).time_of_day_s() == hour * H


def test_a_new_zone_is_taken_up_while_running(machine, tmp_path):
    clock = machine({"etc/TZ": BERLIN})
    (tmp_path / "etc/TZ").write_text("<+0545>-5:45\n")
    clock.refresh()
    assert clock.time_of_day_s() == 5.25 * H
    (tmp_path / "etc/TZ").unlink()
    clock.refresh()
    assert "TZ" not in os.environ


def test_the_environments_zone_wins(machine):
    os.environ["TZ"] = "EST5"
    assert machine({"etc/TZ": BERLIN}).time_of_day_s() == 18.5 * H


def test_1970_is_unknown(machine):
    assert machine(day=(1970, 1, 1)).time_of_day_s() is None


@pytest.mark.parametrize(
    ("service", "proof"),
    [
        ("etc/hotplug.d/ntp/25-dnsmasqsec", "var/state/dnsmasqsec"),
        ("run/systemd/timesync/other", "run/systemd/timesync/synchronized"),
        ("etc/hotplug.d/ntp/25-dnsmasqsec", "sys/class/rtc/rtc0"),
    ],
)
def test_a_likely_date_is_unknown_without_a_time_server_or_a_hardware_clock(
    machine, service, proof
):
    clock = machine({service: "", "etc/TZ": "UTC0"})
    assert clock.unix_s() is clock.time_of_day_s() is None
    machine({proof: ""})
    clock.refresh()
    assert clock.time_of_day_s() == 23.5 * H
