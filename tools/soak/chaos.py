"""Things that go wrong. Each is a generator that yields once, and mends the fault afterwards."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from random import Random
from typing import Any, get_args

from cflagent.agent.pins import Pin
from cflagent.core.channels import Channel, blocks
from cflagent.core.observations import Sighting
from cflagent.core.reasons import Fault, Reason
from cflagent.sim.scenario import Client, Crowd, Interference, Quirk, ReportFault, Roaming
from cflagent.sim.world.client_link import WEAKEST_LINK_DBM
from cflagent.sim.world.crowds import Visitors
from cflagent.sim.world.regulations import NON_OCCUPANCY_S
from tools.soak.rig import Box

_SWEEP_S = 20.0
_DURATIONS_S = (3.0, 20.0, 120.0, 900.0, 3600.0)
_LONGEST_VISIT_S = 2 * 3600.0
_HOSTAPD = (Fault.UNREACHABLE, Fault.TIMEOUT, Fault.BAD_STATUS, Fault.NOT_SERVING)
_PASSING_QUIRKS = [quirk for quirk in get_args(Quirk) if quirk != "long_weather_check"]

Spell = Iterator[None]


class Chaos:
    """Sends one box faults at random times. Different kinds overlap."""

    def __init__(self, box: Box, rng: Random, mean_gap_s: float, *, crashes: bool) -> None:
        self._box, self._rng, self._mean_gap_s, self._crashes = box, rng, mean_gap_s, crashes
        self._kinds = [
            *(self.hostapd, self.sensor, self.rules, self.scans, self.switching, self.quirk),
            *(self.operator, self.country, self.radar, self.clients, self.pause),
            *(self.flood, self.hound, self.squatter, self.squatter, self.crowd, self.jam, self.pin),
            *(self.driver, self.driver, self.station_list, self.guests, self.guests, self.guests),
            *([self.crash, self.crash_loop, self.power_cut] if crashes else []),
        ]
        if box.world.scenario.country:
            self._kinds += [
                self.radar,
                self.squatter,
                self.power_cut if crashes else self.pause,
            ] * 3
        self._active: set[str] = set()
        self.counts: Counter[str] = Counter()
        self.variety: Counter[str] = Counter()  # of drivers' quirks and of clients
        self._schedule()

    def hostapd(self) -> Spell:
        yield from self._set("hostapd", self._rng.choice(_HOSTAPD))
        if self._rng.random() < 0.5:  # it was restarted, on the channel in its config
            self._box.radio.split = False
            if self._box.ap.on:
                self._box.world.hostapd.reload(self._box.index)

    def sensor(self) -> Spell:
        return self._set("deaf", True)

    def rules(self) -> Spell:
        return self._set("rules_unreadable", True)

    def scans(self) -> Spell:
        return self._set("scans_refused", True)

    def switching(self) -> Spell:
        return self._set("switching", self._rng.choice(["refused", "ignored", "late", "partial"]))

    def quirk(self) -> Spell:
        quirks = [{"can_announce": False}, {"leave_alone": "it has a mesh link"}, {"clients": None}]
        return self._set("quirks", self._rng.choice(quirks))

    def operator(self) -> Spell:
        usual = self._rng.choice(self._box.world.scenario.channels)
        self._put(blocks(usual.band, usual.number, self._rng.choice([20, 40]))[0])
        yield
        self._put(usual)

    def country(self) -> Spell:
        ap, rng = self._box.ap, self._rng
        mhz = rng.choice(self._box.world.scenario.channels).members_mhz[-1]
        old = next(permit for permit in ap.permits if permit.mhz == mhz)
        rest = tuple(permit for permit in ap.permits if permit.mhz != mhz)
        stricter = [old._replace(max_width_mhz=20), old._replace(barred_modes=frozenset({"he"}))]
        ap.permits = (*rest, *rng.sample(stricter, rng.randrange(2)))
        yield
        if old.dfs != "none":
            seen = self._box.world.now_s < ap.radar_at_s.get(mhz, -inf) + NON_OCCUPANCY_S
            old = old._replace(dfs="unavailable" if seen else "usable")
        ap.permits = tuple(sorted([*(p for p in ap.permits if p.mhz != mhz), old]))

    def radar(self) -> Spell:
        """It hits the block in use, or lies in wait on another, and every AP there."""
        world, rng = self._box.world, self._rng
        block = rng.choice([self._box.ap.channel, rng.choice(world.scenario.channels)])

        if rng.random() < 0.3:
            self._box.ap.fallback_mhz = None  # hostapd has just read its file again

        def sweep() -> None:
            for index in range(len(world.aps)):
                world.radar(index, block)
            if "radar" in self._active:
                world.at(world.now_s + _SWEEP_S, sweep)

        sweep()
        yield

    def jam(self) -> Spell:
        world, channel = self._box.world, self._box.ap.channel
        noise = Interference(world.now_s, channel, 0.8, aps=(self._box.index,))
        world.interfere(noise, world.interference.append)
        yield
        world.interfere(noise, world.interference.remove)

    def power_cut(self) -> Spell:
        self._box.radio.split = False
        self._box.world.cut_power(self._box.index, self._rng.choice(_DURATIONS_S))
        yield

    def crowd(self) -> Spell:
        box, rng = self._box, self._rng
        crowd = Crowd(rng.choice([5, 30, 100]), rng.choice([300.0, 900.0]))
        visitors = Visitors(box.world, box.world.cells[box.index], box.index, crowd)
        box.world.at(box.world.now_s + rng.uniform(0, 600), partial(self._begin, self.squatter))
        yield
        visitors.open = False

    def clients(self) -> Spell:
        self._box.world.set_load(self._box.index, self._rng.choice([0.0, 0.05, 0.6]), 3)
        yield
        self._box.world.set_load(self._box.index, 0.0, 0)

    def driver(self) -> Spell:
        quirk = self._rng.choice(_PASSING_QUIRKS)
        self.variety[quirk] += 1
        self._box.radio.replace_driver(self._box.ap.spec.quirks | {quirk})
        yield
        self._box.radio.replace_driver(self._box.ap.spec.quirks)

    def station_list(self) -> Spell:
        return self._set("stations_unreadable", True)

    def guests(self) -> Spell:
        """Clients of any kind stay for hours, and soon there is a reason to move."""
        box, rng = self._box, self._rng
        cell, now_s = box.world.cells[box.index], box.world.now_s
        if self._crashes and not cell.clients:
            box.forget_clients()  # or one bad move would keep it careful, and untested, for days
        for _ in range(rng.randint(1, 3)):
            client = cell.add(self._guest())
            box.world.at(now_s + rng.uniform(600, _LONGEST_VISIT_S), partial(cell.remove, client))
        box.world.at(now_s + rng.uniform(0, 600), partial(self._begin, self.squatter))
        yield

    def _guest(self) -> Client:
        box, rng = self._box, self._rng
        scenario, here = box.world.scenario, box.ap.channel.number
        others = [channel.number for channel in scenario.channels if channel.number != here]
        some = frozenset({here, *rng.sample(others, rng.randrange(2))})
        kinds: dict[str, dict[str, Any]] = {
            "follows": {},
            "reconnects": {"reconnects": True},
            "some channels": {"only_channels": some},
            "some channels, and says so": {"only_channels": some, "says_channels": True},
            "some channels, and leaves": {"only_channels": some, "says_goodbye": True},
            "walks out": {"leaves_at_s": box.world.now_s + rng.uniform(0, 900)},
            "wanders": {"wanders": True},
            "roams": {"roams": rng.choice(get_args(Roaming)[1:]), "bridged": rng.random() < 0.5},
            "dual band": {"dual_band": True, "away_s": 1800.0},
            "new address": {"reconnects": True, "changes_address": True},
            "no radar channels": {"no_radar_channels": True},
            "weak": {"fades_db": dict.fromkeys(rng.sample(others, len(others) // 2), 5.0)},
            "worse off": {"fades_db": dict.fromkeys(others, 20.0)},
        }
        kind, dozes = rng.choice(list(kinds)), rng.random() < 0.3
        fault = rng.choice([None, *get_args(ReportFault)])
        self.variety.update([kind, f"reports: {fault}", *["dozes"] * dozes])
        hears = {index: rng.uniform(-90, -55) for index in range(len(scenario.aps))}
        hears[box.index] = WEAKEST_LINK_DBM + 1 + box.ap.power_loss_db if kind == "weak" else -55.0
        answers: dict[str, Any] = {"reports": True, "report_fault": fault} if fault else {}
        slow: dict[str, Any] = {"boot_s": rng.choice([0, 60, 200]), "wake_s": rng.choice([0, 8])}
        return Client(kind, box.index, hears, dozes=dozes, **slow, **answers, **kinds[kind])

    def squatter(self) -> Spell:
        """Loud strangers settle on the radio's channel, and stay there when it leaves."""
        taken, rng = self._box.ap.channel, self._rng
        heard = [Sighting(rng.getrandbits(48), taken, rng.uniform(-70, -40), 90) for _ in range(6)]
        return self._set("forged", lambda channel: heard * (channel.number == taken.number))

    def pause(self) -> Spell:
        self._box.agent.paused = True
        yield
        self._box.agent.paused = False

    def pin(self) -> Spell:
        """An order for any channel, lawful or not."""
        number = self._rng.choice(self._box.world.scenario.channels).number
        self._box.agent.pin = Pin(number, Reason.PIN, self.counts["pin"])
        yield
        self._box.agent.pin = None

    def flood(self) -> Spell:
        """New addresses in every spell of listening."""
        rng = self._rng

        def forge(channel: Channel) -> list[Sighting]:
            return [Sighting(rng.getrandbits(48), channel, -60.0, 1, "x" * 32) for _ in range(40)]

        return self._set("forged", forge)

    def hound(self) -> Spell:
        """A forger who follows the radio, and leaves every other channel clean."""
        ap, first = self._box.ap, self._rng.getrandbits(40)

        def forge(channel: Channel) -> list[Sighting]:
            here = channel.number == ap.channel.number
            return [Sighting(first + (n << 8), ap.channel, -40.0, 90) for n in range(6 * here)]

        return self._set("forged", forge)

    def crash(self) -> Spell:
        self._box.restart(reboot=self._rng.random() < 0.3)
        yield

    def crash_loop(self) -> Spell:
        box = self._box

        def again() -> None:
            if "crash_loop" in self._active:
                box.restart()
                box.world.at(box.world.now_s + self._rng.uniform(5, 90), again)

        again()
        yield

    def _set(self, name: str, value: Any) -> Spell:
        radio = self._box.radio
        before = None if name == "forged" else getattr(radio, name)
        setattr(radio, name, value)
        yield
        setattr(radio, name, before)

    def _put(self, channel: Channel) -> None:
        if self._box.ap.on:
            self._box.world.hostapd.start(self._box.index, channel, "operator")

    def _schedule(self) -> None:
        world = self._box.world
        world.at(world.now_s + self._rng.expovariate(1 / self._mean_gap_s), self._strike)

    def _strike(self) -> None:
        self._schedule()
        self._begin(self._rng.choice(self._kinds))

    def _begin(self, kind: Callable[[], Spell]) -> None:
        name, world = kind.__name__, self._box.world
        if name in self._active:
            return
        self._active.add(name)
        self.counts[name] += 1
        spell = kind()
        next(spell)

        def mend() -> None:
            next(spell, None)
            self._active.discard(name)

        world.at(world.now_s + self._rng.choice(_DURATIONS_S), mend)
