"""Talking to hostapd: its control socket, commands, replies and config."""
