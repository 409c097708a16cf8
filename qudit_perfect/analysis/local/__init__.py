"""Equivalence of tensors under a unitary on each party, and its invariants."""
