"""Whole circuits built from perfect tensors."""
