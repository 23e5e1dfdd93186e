"""The tuned numbers of this folder: when the adaptive policy moves, and when it scans.

The score's weights are in sensing/score.py. Limits on sensing and safety are not tuned, and stand
beside the code that they bind. `python -m tools.benchmark.ablate` takes the main rules out in turn.

Times are in rounds, which last `period_s`. A score of 1 is one neighbour. Odds are natural
logarithms, so adding 1 makes a move about 2.7 times as likely.
"""


class Tuning:
    # Improving moves.
    margin: float = 0.19  # score: a smaller gain may come from a wrong guess at who hears us
    settled_margin: float = 0.4  # score: such guesses would keep settled radios on the move
    margin_per_airtime: float = 0.05  # load varies from day to day by about this share of itself
    margin_errors: float = 0.8  # standard errors by which two learnt loads must differ
    improving_chance: float = 0.8  # per round: under 1, so that two radios do not move in step
    patience_rounds: float = 4.5  # a passing hotspot is gone by then
    patience_growth: float = 12.0  # times as long for each recent move, so that none is chased
    patience_half_life_rounds: float = 26_000  # three days: holds chasing under a move a day
    worse: float = 0.4  # score: a rise on the working channel that only a newcomer explains
    urgent_rounds: int = 30  # after such a rise
    jam_patience_s: float = 240.0  # the longest wait on a jammed channel: a microwave oven's run
    jam_over_rounds: int = 60  # of calm: more than it takes to find a new channel jammed too
    costly_share: float = 0.25  # of the present score: the price of a move that interrupts service
    costly_most: float = 0.5  # score: the most that this price comes to

    # Sideways moves.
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
    hope: float = 0.5  # of the present score: what such a radio expects of a channel never heard
    empty_side_rarity: int = 20  # an empty channel that is no candidate is scanned so much less
    satisfied_scan_gap_rounds: int = 90  # all that it can learn is that it is not satisfied
    steady_db: float = 2.0  # signals that fade by more than this need several looks before a move
    looks_when_fading: int = 3
    sides_fresh_rounds: int = 720  # or else the rest of a wide channel is scanned before a move
    at_rest_rounds: int = 90  # between plans, while nothing new is heard and nobody may react


TUNING = Tuning()
