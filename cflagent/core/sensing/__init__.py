"""What a radio knows: its neighbours, their load, and what its clients hear."""
