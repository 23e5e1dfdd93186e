"""Measures the history: how often its verdicts are right, and what it costs."""
