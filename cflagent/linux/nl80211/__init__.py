"""Talking to the kernel: what a radio can do, whom it serves and what it measures."""
