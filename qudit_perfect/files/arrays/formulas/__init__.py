"""Exact entries: a small parser of arithmetic, which never runs code."""
