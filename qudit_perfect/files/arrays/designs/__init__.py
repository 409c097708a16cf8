"""Combinatorial designs as states: Latin squares, orthogonal arrays and lists of kets."""
