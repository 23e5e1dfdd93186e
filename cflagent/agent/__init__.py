"""One radio's agent. A round goes through these files in turn; agent.py calls them.

sense    senses.py, beacon_requests.py, open_channels.py
hold     holds.py: why the policy is not even asked
decide   decider.py, with corrections.py and restraint.py
switch   clients/roll_call.py, then switcher.py
verify   clients/verifier.py, which teaches clients/history.py

radio.py is all that it sees of the world, and view.py all that the world sees of it.
"""
