"""The target, in Weyl operators: its coefficients, its stabilisers and its cuts."""
