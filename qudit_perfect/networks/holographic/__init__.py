"""The pentagon code: a six-leg perfect tensor on each tile of the hyperbolic plane."""
