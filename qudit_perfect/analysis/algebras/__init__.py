"""Subalgebras, their overlaps, and the so(4) picture."""
