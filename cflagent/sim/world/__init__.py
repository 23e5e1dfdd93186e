"""The simulated world: the air, APs, their clients, and the fake radio."""
