"""Runs scenarios side by side, since each spends most of its time waiting."""

import contextlib
import copy
import functools
import json
import threading
from concurrent import futures

import pytest

from tools.lab.air import Lab
from tools.lab.guest import TIMEOUT_S, Guest

AT_ONCE = 7
PERIOD_S = 1.5
BRISK_PERIOD_S = 1  # for scenarios that need many rounds
_poll = threading.local()


def scenario(play):
    """Makes a test of `play(air)`."""

    def test(played):
        played[play].result()

    test.play, test.__name__, test.__doc__ = play, play.__name__, play.__doc__
    return test


def long_scenario(play):
    """One that is started before the others."""
    play.long = True
    return scenario(play)


@contextlib.contextmanager
def playing(lab):
    """Gives a function that starts the plays that are new to it, and returns every future."""

    def run(play):
        with lab.air() as air:
            began_s = lab.guest.call("sleep", 0)
            try:
                play(air)
            except Exception as error:
                logs = (f"--- {each.command}\n{each.log()[-2500:]}" for each in air.processes)
                raise AssertionError("\n".join([str(error), *logs])) from error
            finally:
                print(f"{play.__name__}: {lab.guest.call('sleep', 0) - began_s:.0f} s in the guest")

    def start(plays):
        for play in sorted(plays, key=lambda play: not hasattr(play, "long")):
            if play not in started:
                started[play] = pool.submit(run, play)
        return started

    pool, started = futures.ThreadPoolExecutor(AT_ONCE), {}
    try:
        yield start
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # those under way end with the guest


def scenario_in(*guests):
    """Makes a test of `play(air, country)` in each of these guests, such as "DE" or "DE/alone".

    A guest's radios share their country and what is known of radar. So these have guests of their
    own, which run at once, and the scenarios in one of them must keep to different blocks.
    """

    def decorate(play):
        @pytest.mark.parametrize("guest", guests)
        def test(played_apart, guest):
            played_apart[guest].result()[play].result()

        test.play_apart, test.__name__, test.__doc__ = play, play.__name__, play.__doc__
        return test

    return decorate


def play_in_own_guest(name, plays, bin_dir):
    """Returns each play's future, when all have ended."""
    country = name[:2]
    bound = {p: functools.wraps(p)(functools.partial(p, country=country)) for p in plays}
    with Guest(country=country) as guest, playing(Lab(guest, bin_dir)) as start:
        started = start(bound.values())
        futures.wait(started.values())
    return {play: started[each] for play, each in bound.items()}


def radar_rules(country):
    return {"country_code": country, "ieee80211d": 1, "ieee80211h": 1}


class Watched:
    """An AP's daemon, as an operator sees it in the metrics."""

    def __init__(self, air, ap, **config):
        self.air, self.ap = air, ap
        self.daemon = air.daemon(ap, **{"period_s": PERIOD_S, **config})

    def beside(self, ap):
        """The same daemon, for another of its radios."""
        other = copy.copy(self)
        other.ap = ap
        return other

    def __call__(self, name, **labels):
        """A metric of this radio, or None while it is absent."""
        labels = {"interface": self.ap.interface, **labels}
        scrapes = getattr(_poll, "scrapes", {})
        if self.daemon not in scrapes:
            scrapes[self.daemon] = self.daemon.metrics()
        values = scrapes[self.daemon].values(f"cflagent_{name}", **labels)
        return sum(values) if values else None

    def status(self):
        (radio,) = json.loads(self.daemon.cli("status --json").stdout)["radios"]
        return radio

    def changes(self):
        """Each change of channel in the history: from, to and by whom."""
        (radio,) = json.loads(self.daemon.cli("history --json").stdout)["radios"]
        changes = (each for each in radio["events"] if each["kind"] == "change")
        return [(each["from"], each["to"], each["by"]) for each in changes]

    def wait_for(self, condition, what, timeout_s=TIMEOUT_S):
        """Each try of `condition` scrapes each daemon once at most, since that is slow."""

        def on_one_scrape():
            _poll.scrapes = {}
            try:
                return condition()
            finally:
                del _poll.scrapes

        self.air.wait_for(on_one_scrape, what, timeout_s)

    def until(self, name, value=1, **labels):
        what = f"{self.ap.interface}'s {name} {labels} to be {value}"
        self.wait_for(lambda: self(name, **labels) == value, what)

    def until_counted(self, name, more_than=0, **labels):
        what = f"{self.ap.interface}'s {name} {labels} to pass {more_than}"
        self.wait_for(lambda: (self(name, **labels) or 0) > more_than, what)

    def until_failed(self, fault):
        self.until_counted("failures_total", reason=fault)

    def until_staying(self, reason):
        self.until("decision", reason=reason)

    def rounds(self, how_many):
        before = self("rounds_total") or 0
        self.air.guest.call("sleep", how_many * self.daemon.config["period_s"])
        self.until_counted("rounds_total", before + how_many - 1)

    def until_clear_of(self, channel):
        """It has moved, found peace, and hostapd agrees about where."""
        what = f"{self.ap.interface} to leave {channel}"
        self.wait_for(lambda: self("channel") not in (None, channel) and self("satisfied"), what)
        assert self.ap.channel() == self("channel")


def interfaces_of(radio):
    paths = radio.guest.glob(f"/sys/class/ieee80211/{radio.phy}/device/net/*")
    return {path.rpartition("/")[2] for path in paths}


def monitors_of(radio):
    return {name for name in interfaces_of(radio) if name.startswith("cflmon")}
