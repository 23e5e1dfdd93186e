"""Whether a radio finds out that its sensor misses APs, and only then."""

from random import Random

from cflagent.core.adaptive.decide import AdaptivePolicy
from cflagent.core.observations import Sighting
from cflagent.core.policy import Options, Situation
from cflagent.core.sensing.air import Air
from tests.sites import ONE, SIX

HOUR = 360  # rounds


class Radio:
    """A policy and its air, with the sensor and the scans played by hand."""

    def __init__(self):
        self.air, self.policy = Air(-82.0), AdaptivePolicy(Random(1))
        self.options = Options(ONE, (ONE, SIX), {ONE: (ONE,), SIX: (SIX,)})
        self.now_s, self.checks, self.ever_missed, self.targets = 0.0, 0, False, []

    def run(self, rounds, sensor=(), scan=()):
        """`sensor` and `scan` are the APs that each hears on channel 1, or functions for them."""
        for _ in range(rounds):
            self.now_s += 10
            self._hear(sensor, ONE, 90)
            self.air.note_round(ONE, self.now_s)
            situation = Situation(self.now_s, 10.0, self.air, self.options, True, False)
            decision = self.policy.decide(situation)
            self.targets += [decision.target] if decision.target else []
            if probe := decision.scan:
                self.checks += probe == ONE
                self._hear(scan if probe == ONE else (), probe, 1)
                self.air.note_scan(probe.number, self.now_s, doubtful=False)
            self.ever_missed |= self.air.sensor_misses_aps
        return self.air.sensor_misses_aps

    def _hear(self, aps, on, beacons):
        heard = [Sighting(ap << 24, on, -60.0, beacons) for ap in (aps() if callable(aps) else aps)]
        self.air.neighbours.hear(heard, on.number, self.now_s)
        self.air.neighbours.miss(on.number, self.now_s, scan=beacons == 1)


def test_it_finds_out_within_four_minutes_and_recovers_when_the_sensor_does():
    radio = Radio()
    assert radio.run(24, scan=[1])
    assert radio.run(30 * HOUR, scan=[1])
    assert not radio.targets
    assert not radio.run(2, sensor=[1], scan=[1])
    radio.run(24, sensor=[1], scan=[1])
    assert SIX in radio.targets


def test_a_radio_that_has_long_been_satisfied_finds_out_within_about_an_hour():
    radio = Radio()
    assert not radio.run(10 * HOUR)
    assert radio.checks <= 13
    assert radio.run(HOUR + 24, scan=[1])


def test_the_verdict_lapses_when_nothing_upholds_it():
    radio = Radio()
    assert radio.run(24, scan=[1])
    assert radio.run(23 * HOUR)
    assert not radio.run(2 * HOUR)


def test_a_neighbour_that_arrives_during_a_check_is_no_proof():
    radio = Radio()
    radio.run(1, scan=[1])
    radio.run(HOUR, sensor=[1], scan=[1])
    assert (radio.checks, radio.ever_missed) == (1, False)


def test_hotspots_that_only_scans_happen_to_hear_are_no_proof_and_cause_few_scans():
    radio, addresses = Radio(), iter(range(1, 10_000))
    radio.run(5 * HOUR, scan=lambda: [next(addresses)])
    assert not radio.ever_missed
    assert radio.checks <= 4 * 5


def test_a_neighbour_that_fades_in_and_out_is_no_proof():
    radio, rng = Radio(), Random(1)

    def sometimes():
        return [1] if rng.random() < 0.5 else []

    radio.run(48 * HOUR, sensor=sometimes, scan=sometimes)
    assert not radio.ever_missed


def test_one_odd_ap_is_no_proof_but_missing_most_is():
    assert not Radio().run(25 * HOUR, sensor=[1, 2], scan=[1, 2, 3])
    assert Radio().run(25 * HOUR, sensor=[1], scan=[1, 2, 3])


def test_beacons_that_get_through_only_around_a_scan_do_not_clear_the_sensor():
    radio, leaked = Radio(), []

    def scan():
        leaked.append(1)
        return [1]

    assert radio.run(HOUR, sensor=lambda: [leaked.pop()] if leaked else [], scan=scan)
