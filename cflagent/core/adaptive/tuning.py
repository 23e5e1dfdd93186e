"""Every tuned number of the adaptive policy. `python -m tools.benchmark.ablate` tests each rule.

Times are in rounds, which last `period_s`. Scores are as in score.py. Odds are natural logarithms,
so adding 1 makes a move about 2.7 times as likely.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The score.
    asymmetry_db: float = 2.6  # how far a link's two directions differ, through unequal powers
    odds_per_departure: float = 0.3  # a neighbour that keeps off our channel probably hears us
    unmoved_agent_chance: float = 0.4  # of being an agent, where no neighbour has ever moved
    courtesy: float = 0.72  # weight of our harm to a neighbour, which is only a guess
    typical_load: float = 0.04  # share of airtime: so much more of it costs one more neighbour
    harmless_interference: float = 0.1  # share of airtime that beacons and faint APs can fill
    too_busy: float = 0.35  # share of airtime: interference that dissatisfies by itself
    idle_hours_weight: float = 0.05  # of a load sample, taken while our own clients are idle
    load_drift: float = 0.008  # share of airtime, per root of a day: gives a memory of days

    # Improving moves.
    margin: float = 0.19  # score: a smaller gain may come from a wrong guess at who hears us
    settled_margin: float = 0.4  # score: such guesses would keep settled radios on the move
    margin_per_airtime: float = 0.05  # load varies from day to day by about this share of itself
    margin_errors: float = 0.8  # standard errors by which two learnt loads must differ
    improving_chance: float = 0.8  # per round: under 1, so that two radios do not move in step
    patience_rounds: float = 4.5  # a passing hotspot is gone by then
    patience_growth: float = 12.0  # times as long for each recent move, so that none is chased
    patience_half_life_rounds: float = 26_000  # three days: holds chasing under a move a day

    # Sideways moves.
    search_rounds: int = 360  # an hour, in which neighbours that started with us scan fast too
    sideways_chance: float = 0.45  # per round, at most
    odds_base: float = 15.0  # for a radio that has not moved, to a channel that is as good
    odds_per_loss: float = -30.0  # for each unit of score by which the other channel is worse
    odds_per_move: float = -1.6  # each move makes the next wait five times as long
    odds_per_choice: float = -6.0  # times the log of the other channels: near ties are then common
    reaction_rounds: float = 8.0  # how long searching neighbours need to notice a move
    rounds_per_move_forgiven: float = 86_400  # ten days: exploring for life, under a move a week

    # Passing a conflict on, where a clean plan seems possible.
    roomy_channels: int = 5  # at least: with fewer, most radios would have a conflict to pass
    roomy_neighbours: float = 1.7  # for each channel, at most
    close_db: float = 12.0  # neighbours this far over the threshold probably hear one another
    pass_odds_base: float = 3.0  # for a radio that has not moved, to a channel with as many
    pass_odds_per_conflict: float = -1.5  # for each more than it has now
    pass_odds_per_try: float = -0.7  # for each time that it has left that channel
    pass_odds_per_move: float = -0.3  # gentle, since few radios ever have a conflict to pass

    # Scans, and doing without.
    scan_backoff: float = 0.025  # rounds between scans, for each since a neighbour last moved
    scan_gap_rounds: int = 15  # the least in the long run: 0.07% of the time off channel
    idle_scan_gap_rounds: int = 45  # where there is no load to learn
    visits: int = 4  # moves to channels never heard, for a radio that cannot scan
    stale_penalty: float = 0.45  # score, times the share of neighbours that moved since a visit


TUNING = Tuning()
