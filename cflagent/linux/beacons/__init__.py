"""Hearing beacons, decoding them, and adding them up by sender."""
