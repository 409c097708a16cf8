"""Qudit gates, one family a file."""
