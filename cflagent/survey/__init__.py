"""Captures and scan output, read on a laptop, and the advice drawn from them."""
