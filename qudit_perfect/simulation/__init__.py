"""Simulating circuits, and reading the results in qudit terms."""
