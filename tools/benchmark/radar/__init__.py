"""What radar channels win at 80 MHz and what they cost: `python -m tools.benchmark.radar`."""
