"""The LuCI page on a simulated router, for a browser on this machine."""
