"""Radar (DFS) channels: where the law allows the radio, and when a radar check is worth its outage.

record.py    where radar was seen, and for how long that closes a block
budget.py    the time off the air that the operator allows
calm.py      whether the clients are idle, and whether this hour usually is
planner.py   which block to pay a check for, and when
recovery.py  where hostapd goes at radar, and the rescue of an AP that is off the air
show.py      all that as a view, and what radar channels would win where they are off
"""
