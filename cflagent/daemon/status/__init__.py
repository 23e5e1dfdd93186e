"""What the daemon shows of itself: JSON, metrics and bug reports."""
