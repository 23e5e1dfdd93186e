"""The daemon's config: the file, and what is laid over it."""
