"""The radio's clients: who is there before a move, what it did to them, and what that teaches.

After a move, each client that was there must be heard again. If a *steady* client is missing, or
more of the others than usually leave in that time, the radio goes back to look. Only a client that
then returns is evidence against the channel, and that evidence fades.

    client.py     the one record of a client
    roster.py     who is listed, who is steady, and who is awaited after a restart of the AP
    roll_call.py  who is really there, just before a move
    verify.py     what became of them, with quality.py
    evidence.py   what that rules out, and for how long
    requests.py   802.11k, within request_budget.py
"""
