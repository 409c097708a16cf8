"""Verdicts on matrices, tensors and functions, in NumPy."""
