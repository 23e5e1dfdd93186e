"""The findings of `inspect` as text, JSON and HTML."""
