"""`policy: adaptive`: a Communication-Free Learner whose probabilities come from what it hears.

As in the paper, nothing is sent, a satisfied radio stays, and a dissatisfied one draws from a
probability per channel, none of them zero. What differs is how those probabilities are set.

score.py          what a channel costs: the neighbours on it, and the airtime that they use
decide.py         from the scores to the probabilities, under the theory of operation
odds.py           the formulas behind a sideways move, and the wait before an improving one
scan_schedule.py  when to look at another channel, and at which
tuning.py         every number that those use, with its unit and its reason
"""
