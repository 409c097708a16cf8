"""Complex Hadamard matrices and their equivalence."""
