"""Finding short circuits numerically: annealing over CZ layouts, least squares over angles."""
