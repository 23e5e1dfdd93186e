"""One radio's agent. agent.py has the state machine, and says how the other files serve it.

radio.py is all that it sees of the world, and view.py all that the world sees of it.
"""
