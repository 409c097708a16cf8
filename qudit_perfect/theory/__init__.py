"""Phase space, Cliffords, phase functions and constructions, in NumPy."""
