"""Two-unitarity, proofs, equivalence, invariants and algebras, in NumPy."""
