"""`policy: adaptive`: a Communication-Free Learner whose probabilities come from what it hears.

As in the paper, nothing is sent, a satisfied radio stays, and a dissatisfied one draws from a
probability per channel, none of them zero. What differs is how those probabilities are set.

plan.py           from the scores to the probabilities: a pure function, and the theory
decide.py         what the radio remembers, the wait for a gain to last, and the draw
odds.py           the formulas behind a sideways move, and the margin and wait of an improving one
scan_schedule.py  when to look at another channel, and at which
tuning.py         their tuned numbers, each with its unit and its reason
"""
